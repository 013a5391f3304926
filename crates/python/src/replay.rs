//! Recordings, on the threads that the program uses.

use std::path::PathBuf;
use std::task::Poll;
use std::time::{Duration, Instant};

use lut406_commands::receive::SampleArgs;
use lut406_receiver::{Event, Receiver};
use lut406_source::{Excerpt, Recording, Source};
use pyo3::prelude::*;
use serde_json::json;

use crate::fault::Outcome;
use crate::flags::{Both, Flags, Receiving, parse};
use crate::items::{self, Item};

/// How long the GIL is let go at a time. To take it for each event would wait on other threads.
const TURN: Duration = Duration::from_millis(100);

#[pyfunction]
pub fn describe(py: Python<'_>, path: PathBuf, flags: Flags) -> Outcome<String> {
    let overrides = parse::<SampleArgs>(flags)?.overrides();
    let recording = py.detach(|| Recording::open(&path, &overrides))?;
    let mut facts = items::info(recording.info());
    facts["description"] = json!(recording.description());
    Ok(facts.to_string())
}

/// Reads the recording over those seconds, and calls `take` with each list of items.
#[pyfunction]
pub fn replay(
    py: Python<'_>,
    path: PathBuf,
    flags: Flags,
    times_s: (f64, f64),
    captures: bool,
    take: Bound<'_, PyAny>,
) -> Outcome<()> {
    let Both::<SampleArgs, Receiving> { first: samples, second: receiving } = parse(flags)?;
    let config = receiving.config(captures);
    let mut receiver = py.detach(|| -> Outcome<_> {
        let recording = Recording::open(&path, &samples.overrides())?;
        let rate_hz = recording.info().rate_hz * (1.0 + config.ppm * 1e-6);
        let [start, stop] = [times_s.0, times_s.1].map(|time_s| (time_s * rate_hz).round() as u64);
        Ok(Receiver::start(Box::new(Excerpt::new(recording, start..stop)), config)?)
    })?;
    loop {
        let (items, has_ended) = py.detach(|| gather(&mut receiver));
        take.call1((items,))?;
        py.check_signals()?;
        if has_ended {
            py.detach(|| receiver.finish())?;
            return Ok(());
        }
    }
}

/// The items of one turn, and whether they are the last.
fn gather(receiver: &mut Receiver) -> (Vec<Item>, bool) {
    let (mut items, end) = (Vec::new(), Instant::now() + TURN);
    while let Some(left) = end.checked_duration_since(Instant::now()) {
        items.push(match receiver.next_within(left) {
            Poll::Ready(None) => return (items, true),
            // A recording has no gap but what the excerpt passes over.
            Poll::Ready(Some(Event::Notice(text)))
                if !text.ends_with(lut406_wording::GAP_AT_SOURCE) =>
            {
                items::notice(text)
            }
            Poll::Ready(Some(Event::Record(record))) => items::record(&record),
            Poll::Ready(Some(Event::Unread(unread))) => items::unread(&unread),
            Poll::Ready(Some(Event::Capture(capture))) => items::capture(&capture),
            _ => continue,
        });
    }
    (items, false)
}
