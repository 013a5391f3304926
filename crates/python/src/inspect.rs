//! Bursts against the standard's limits.

use std::path::PathBuf;

use jiff::SignedDuration;
use lut406_commands::inspect::{Stream, TestArgs};
use lut406_commands::receive::SampleArgs;
use lut406_conformance::{Inspected, Report};
use lut406_source::{Event, MemorySource, Overrides, Recording, Samples, Source, StreamInfo};
use pyo3::prelude::*;

use crate::fault::{Outcome, check_signals};
use crate::flags::{Both, Flags, parse};
use crate::receiver::StreamArgs;
use crate::samples::from_bytes;

/// The JSON of each burst, and any warnings.
type Reports = (Vec<String>, Vec<String>);

#[pyfunction]
pub fn inspect_file(py: Python<'_>, path: PathBuf, flags: Flags) -> Outcome<Reports> {
    let Both::<SampleArgs, TestArgs> { first: samples, second: test } = parse(flags)?;
    let (overrides, name) = (samples.overrides(), path.display().to_string());
    py.detach(|| inspect(Recording::open(&path, &overrides)?, &name, &test, &overrides))
}

#[pyfunction]
pub fn inspect_samples(
    py: Python<'_>,
    bytes: &[u8],
    format: Option<&str>,
    flags: Flags,
) -> Outcome<Reports> {
    let Both::<StreamArgs, TestArgs> { first: stream, second: test } = parse(flags)?;
    py.detach(|| {
        let source = MemorySource::new(from_bytes(bytes, format)?, stream.info());
        inspect(source, "an array", &test, &Overrides::default())
    })
}

fn inspect(
    mut source: impl Source,
    name: &str,
    test: &TestArgs,
    overrides: &Overrides,
) -> Outcome<Reports> {
    let (mut all, mut notes, mut samples) = (Vec::new(), Vec::new(), Samples::default());
    let setup = test.setup(overrides, |text| notes.push(text));
    // The stream as it has been since that time.
    let mut since: (StreamInfo, f64) = (source.info().clone(), 0.0);
    let mut stream = Stream::new(&since.0, &test.config(), setup)?;
    loop {
        check_signals()?;
        let event = source.read(&mut samples)?;
        let reports = match &event {
            Event::Samples => stream.push(&samples),
            Event::Gap { frames } => stream.skip(*frames),
            Event::Restart => stream.restart(source.info())?,
            Event::End => stream.finish()?,
            Event::Idle => continue,
            Event::Notice(text) => {
                notes.push(text.clone());
                continue;
            }
        };
        let to_json = |report: Report| {
            let after = SignedDuration::try_from_secs_f64(report.start_s - since.1).ok();
            let time = since.0.start_time.zip(after).and_then(|(at, it)| at.checked_add(it).ok());
            Inspected::new(report, name, time).to_json().to_string()
        };
        all.extend(reports.into_iter().map(to_json));
        match event {
            Event::Restart => since = (source.info().clone(), stream.position_s),
            Event::End => return Ok((all, [notes, stream.notices].concat())),
            _ => {}
        }
    }
}
