//! What is said of each beacon, and its form in JSON and CSV.

use lut406_locate::{Candidate, Fix, Orbits, Settings, Unusable, locate};
use lut406_message::{Message, Position};
use serde_json::{Value, json};

use super::beacons::Beacon;

const COLUMNS: [&str; 23] = [
    "beacon",
    "candidate",
    "latitude",
    "longitude",
    "probability",
    "radius_95_m",
    "ellipse_95.semi_major_m",
    "ellipse_95.semi_minor_m",
    "ellipse_95.azimuth_deg",
    "moving_probability",
    "radius_95_if_moving_m",
    "speed_m_s",
    "course_deg",
    "encoded_distance_m",
    "time",
    "bursts",
    "measurements",
    "outliers",
    "satellites",
    "time_residual_s",
    "frequency_residual_hz",
    "left_out",
    "reason",
];

pub struct Report<'a> {
    pub name: &'a str,
    pub message: Option<&'a Message>,
    /// The fix, or why there is none.
    pub fix: Result<Fix, String>,
    /// What was not used for the fix, as counts with reasons.
    pub left_out: Vec<String>,
}

impl<'a> Report<'a> {
    pub fn new(beacon: &'a Beacon, orbits: &Orbits, settings: &Settings) -> Self {
        let commonest = beacon.unusable.iter().max_by_key(|(_, count)| **count);
        let fix = match commonest {
            Some((Unusable::UnknownDownlink, _)) if beacon.measurements.is_empty() => {
                Err("its frequency is of no known downlink: name one with --downlink".into())
            }
            Some((why, _)) if beacon.measurements.is_empty() => {
                Err(format!("its records are {why}"))
            }
            _ if beacon.stations.len() > 1 => Err(
                "several stations heard it, and --location is of one: give that station's records \
                 alone, or choose it with --station"
                    .into(),
            ),
            _ => locate(&beacon.measurements, orbits, settings).map_err(|why| why.to_string()),
        };
        let left_out = fix.iter().flat_map(|fix| {
            let unusable = beacon.unusable.iter().map(|(why, count)| format!("{count} {why}"));
            unusable.chain(fix.left_out.iter().map(|(why, count)| format!("{count} {why}")))
        });
        let (left_out, message) = (left_out.collect(), beacon.message.as_ref().map(|it| &it.1));
        Self { name: &beacon.name, message, fix, left_out }
    }

    pub fn candidates(&self) -> &[Candidate] {
        self.fix.as_ref().map_or(&[], |fix| &fix.candidates)
    }

    /// The position that the beacon sent.
    pub fn encoded(&self) -> Option<Position> {
        self.message?.position()
    }

    fn json(&self) -> Value {
        let mut json = json!({"beacon": self.name, "candidates": []});
        match &self.fix {
            Ok(fix) => {
                extend(&mut json, json!(fix));
                extend(
                    &mut json,
                    json!({"left_out": self.left_out, "encoded_position": self.encoded()}),
                );
            }
            Err(reason) => json["reason"] = reason.as_str().into(),
        }
        for (index, candidate) in self.candidates().iter().enumerate() {
            let distance_m = self.encoded().map(|position| candidate.distance_m(position));
            json["candidates"][index]["encoded_distance_m"] = json!(distance_m);
        }
        round("", &mut json);
        json
    }

    /// One flat object for each candidate, or one with the reason.
    pub fn rows(&self) -> Vec<Value> {
        let mut shared = self.json();
        let candidates = shared.as_object_mut().and_then(|it| it.shift_remove("candidates"));
        let row = |(number, candidate): (usize, &Value)| {
            let mut row = json!({"beacon": self.name, "candidate": number});
            extend(&mut row, candidate.clone());
            extend(&mut row, shared.clone());
            row
        };
        match candidates.as_ref().and_then(Value::as_array).filter(|all| !all.is_empty()) {
            Some(candidates) => (1..).zip(candidates).map(row).collect(),
            None => vec![shared],
        }
    }
}

pub fn json_lines(reports: &[Report]) -> String {
    reports.iter().map(|report| format!("{}\n", report.json())).collect()
}

pub fn csv(reports: &[Report]) -> anyhow::Result<String> {
    let rows: Vec<_> = reports.iter().flat_map(Report::rows).collect();
    crate::output::csv::table(&COLUMNS.map(String::from), &rows, true)
}

fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

/// To the digits that can mean something, by the unit in the name.
fn round(key: &str, value: &mut Value) {
    match value {
        Value::Object(parts) => parts.iter_mut().for_each(|(key, part)| round(key, part)),
        Value::Array(items) => items.iter_mut().for_each(|item| round(key, item)),
        Value::Number(number) if number.is_f64() => {
            let scale = 10f64.powi(match key.rsplit('_').next() {
                Some("m" | "deg") => 0,
                Some("s") if key.ends_with("_m_s") => 1,
                Some("s") => 9,
                Some("hz") => 3,
                Some("probability") => 3,
                _ => 6,
            });
            *value = json!(number.as_f64().map(|it| (it * scale).round() / scale + 0.0));
        }
        _ => {}
    }
}
