//! Results in JSON and CSV.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::located::Located;

const COLUMNS: [&str; 34] = [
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
    "by_satellites",
    "unchecked",
    "shift_per_clock_second_m",
    "clock_error_s",
    "clock_error_95_s",
    "unlisted_satellite_probability",
    "warnings",
    "bearings",
    "wild_bearings",
    "levels",
    "elsewhere_probability",
];

impl Located {
    /// The object that `lut406 locate --output json` prints.
    pub fn to_json(&self) -> Value {
        let mut json = json!({"beacon": self.name, "candidates": []});
        match &self.fix {
            Ok(fix) => {
                extend(&mut json, json!(fix));
                extend(
                    &mut json,
                    json!({"warnings": fix.warnings(), "left_out": self.left_out, "encoded_position": self.encoded_position()}),
                );
            }
            Err(_) => json["reason"] = json!(self.reason),
        }
        for (index, candidate) in self.candidates().iter().enumerate() {
            let distance_m = self.encoded_position().map(|position| candidate.distance_m(position));
            json["candidates"][index]["encoded_distance_m"] = json!(distance_m);
        }
        round("", &mut json);
        json
    }

    /// One flat object for each candidate, or one with the reason.
    pub(super) fn rows(&self) -> Vec<Value> {
        let mut shared = self.to_json();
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

/// Writes a line of JSON for each beacon.
pub fn write_json(all: &[Located], mut to: impl Write) -> io::Result<()> {
    all.iter().try_for_each(|located| writeln!(to, "{}", located.to_json()))
}

/// Writes a header, and then a row for each candidate and for each beacon that has none.
pub fn write_csv(all: &[Located], to: impl Write) -> io::Result<()> {
    let rows: Vec<_> = all.iter().flat_map(Located::rows).collect();
    lut406_text::csv::write(&COLUMNS, &rows, true, to)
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
                Some("s") if key.starts_with("clock") => 2,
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
