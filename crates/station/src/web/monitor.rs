//! The routes that a monitor polls: `/health`, and `/metrics` in the text format of Prometheus.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use serde_json::json;

use super::Site;
use crate::Name;
use crate::board::Presence;
use crate::dead::{PARTS, dead_parts, troubles};

/// `GET /health`
pub async fn health(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let own = site.hub.board().own_name();
    let problems = troubles(&site.hub, &own);
    let code = if problems.is_empty() { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    (code, Json(json!({"healthy": problems.is_empty(), "problems": problems})))
}

/// `GET /metrics`
pub async fn metrics(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let (hub, mut text) = (&site.hub, Metrics::default());
    let own = hub.board().own_name();
    let (problems, dead) = (troubles(hub, &own).len(), dead_parts(hub, &own));
    let board = hub.board();
    let link = board.link.as_ref();
    let unheard_s = board.vigil.as_ref().map(|vigil| vigil.since.elapsed().as_secs_f64());
    let own_metrics = [
        ("start_time_seconds", "When the station started.", Some(site.started.as_second() as f64)),
        ("problems", "How many problems /health lists.", Some(problems as f64)),
        ("records_total", "New records since the start.", Some(board.records as f64)),
        ("reference_unheard_seconds", "How long the reference beacon is unheard.", unheard_s),
        ("broker_connected", "1 if the broker is connected.", link.map(|it| it.connected.into())),
        (
            "broker_waiting_records",
            "Records that the broker has not yet accepted.",
            link.map(|it| it.waiting as f64),
        ),
    ];
    for (name, help, value) in own_metrics {
        text.add(name, help, value.map(|value| (String::new(), value)));
    }
    // A collector may have the name of one of its receivers, and a series must not come twice.
    let mut stations = board.peers.clone();
    stations.entry(own).or_insert_with(|| board.presence());
    drop(board);
    let faults =
        stations.keys().flat_map(|name| PARTS.map(|part| (name.clone(), part))).map(|it| {
            (format!("{{{},part=\"{}\"}}", label(&it.0), it.1), dead.contains_key(&it).into())
        });
    text.add("fault", "1 while a part is dead, by its name for --on-fault.", faults);
    text.add_receivers(&stations);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text.0)
}

type Gauge = fn(&Presence) -> Option<f64>;

const OF_RECEIVERS: [(&str, &str, Gauge); 8] = [
    ("online", "1 unless the station has left the broker.", |it| Some(it.online.into())),
    ("silence_seconds", "How long no samples have come.", |it| Some(it.silent_s? as f64)),
    ("noise_dbfs_per_hertz", "The noise density in the band.", |it| {
        it.health.as_ref()?.noise_db().map(f64::from)
    }),
    ("clipping_ratio", "The share of recent samples at full scale.", |it| {
        Some(it.health.as_ref()?.clipping)
    }),
    ("load_ratio", "The time spent demodulating, divided by the length of the signal.", |it| {
        Some(it.health.as_ref()?.load)
    }),
    ("lost_seconds_total", "The length of all gaps in the samples.", |it| {
        Some(it.health.as_ref()?.lost_s)
    }),
    ("jammed_hertz", "How much of the beacons' channels is jammed.", |it| {
        Some(width(&it.health.as_ref()?.jammed_hz))
    }),
    ("skipped_hertz", "How much of the band had signals that went untried.", |it| {
        Some(width(&it.health.as_ref()?.skipped_hz))
    }),
];

#[derive(Default)]
struct Metrics(String);

impl Metrics {
    /// Each sample has its labels, in their braces. A metric without samples is left out.
    fn add(&mut self, name: &str, help: &str, samples: impl IntoIterator<Item = (String, f64)>) {
        let finite = samples.into_iter().filter(|(_, value)| value.is_finite());
        let lines: String =
            finite.map(|(labels, value)| format!("lut406_{name}{labels} {value}\n")).collect();
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        if !lines.is_empty() {
            self.0 += &format!("# HELP lut406_{name} {help}\n# TYPE lut406_{name} {kind}\n{lines}");
        }
    }

    fn add_receivers(&mut self, stations: &BTreeMap<Name, Presence>) {
        for (name, help, gauge) in OF_RECEIVERS {
            let sample = |(station, it)| Some((format!("{{{}}}", label(station)), gauge(it)?));
            self.add(name, help, stations.iter().filter_map(sample));
        }
    }
}

fn label(station: &Name) -> String {
    let name = station.as_str().replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
    format!("station=\"{name}\"")
}

fn width(ranges_hz: &[Range<f64>]) -> f64 {
    ranges_hz.iter().fold(0.0, |sum, range| sum + (range.end - range.start))
}
