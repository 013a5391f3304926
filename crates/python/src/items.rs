//! A receiver's events, in the form in which they cross to Python.

use lut406_core::{Capture, Kind, Record, StreamInfo, Unread};
use serde_json::{Value, json};

/// What it is, its JSON or its sentence, and any samples.
pub type Item = (&'static str, String, Vec<u8>);

pub fn notice(text: String) -> Item {
    ("notice", text, Vec::new())
}

pub fn record(record: &Record) -> Item {
    ("record", json!(record).to_string(), Vec::new())
}

pub fn unread(unread: &Unread) -> Item {
    ("unread", json!(unread).to_string(), Vec::new())
}

pub fn capture(capture: &Capture) -> Item {
    let traces = capture.traces.iter().map(|it| {
        json!({"name": it.name, "start_s": it.start_s, "step_s": it.step_s, "values": it.values})
    });
    let facts = json!({
        "report": capture.outcome.as_ref().map_or_else(|_| json!(capture.unread), |it| json!(it)),
        "info": info(&capture.info),
        "start_s": capture.start_s,
        "traces": Vec::from_iter(traces),
    });
    ("burst", facts.to_string(), capture.samples.bytes(0..capture.samples.frames()).to_vec())
}

pub fn info(info: &StreamInfo) -> Value {
    json!({
        "input": if info.kind == Kind::Iq { "iq" } else { "audio" },
        "rate": info.rate_hz,
        "center": info.center_hz,
        "start_time": info.start_time,
        "duration_s": info.frames.map(|frames| frames as f64 / info.rate_hz),
    })
}
