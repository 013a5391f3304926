//! The receiver that is pushed samples.

use std::num::NonZeroUsize;
use std::sync::Mutex;

use anyhow::{Context, anyhow};
use jiff::Timestamp;
use lut406_core::{Event, Kind, Pipeline, StreamInfo};
use lut406_source::parse_hertz;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::fault::Outcome;
use crate::flags::{Both, Flags, Receiving, parse};
use crate::items::{self, Item};
use crate::samples::from_bytes;

const FINISHED: &str = "this receiver has finished: make a new one";

/// What a recording's header would say.
#[derive(clap::Args)]
pub struct StreamArgs {
    #[arg(long, value_parser = parse_hertz)]
    rate: f64,
    #[arg(long, value_parser = parse_hertz)]
    center: Option<f64>,
    #[arg(long, value_parser = ["iq", "audio"], default_value = "iq")]
    input: String,
    #[arg(long)]
    start_time: Option<Timestamp>,
}

impl StreamArgs {
    pub fn info(&self) -> StreamInfo {
        let kind = if self.input == "iq" { Kind::Iq } else { Kind::Audio };
        let mut info = StreamInfo::new(kind, self.rate);
        (info.center_hz, info.start_time) = (self.center, self.start_time);
        info
    }
}

#[pyclass(frozen, module = "lut406._native")]
pub struct Receiver {
    pipeline: Mutex<Option<Pipeline>>,
    /// The global pool would have no threads in a process that was forked.
    pool: ThreadPool,
}

#[pymethods]
impl Receiver {
    #[new]
    fn new(flags: Flags, captures: bool) -> Outcome<Self> {
        let Both::<StreamArgs, Receiving> { first: stream, second: receiving } = parse(flags)?;
        let config = receiving.config(captures);
        config.check()?;
        let pipeline = Pipeline::new(&stream.info(), (&config).into())?;
        let threads = config.threads.map_or(0, NonZeroUsize::get);
        let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
        Ok(Self { pipeline: Mutex::new(Some(pipeline)), pool })
    }

    fn push(&self, py: Python<'_>, bytes: &[u8], format: Option<&str>) -> Outcome<Vec<Item>> {
        self.work(py, |it| Ok(it.as_mut().context(FINISHED)?.push(&from_bytes(bytes, format)?)))
    }

    fn skip(&self, py: Python<'_>, frames: u32) -> Outcome<Vec<Item>> {
        self.work(py, |it| Ok(it.as_mut().context(FINISHED)?.skip(frames.into())))
    }

    fn finish(&self, py: Python<'_>) -> Outcome<Vec<Item>> {
        self.work(py, |it| Ok(it.take().context(FINISHED)?.finish().0))
    }
}

impl Receiver {
    fn work(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<Pipeline>) -> anyhow::Result<Vec<Event>> + Send,
    ) -> Outcome<Vec<Item>> {
        py.detach(|| {
            let mut pipeline = self.pipeline.lock().map_err(|_| anyhow!(FINISHED))?;
            let pipeline = &mut *pipeline;
            Ok(self.pool.install(|| work(pipeline))?.iter().filter_map(item).collect())
        })
    }
}

fn item(event: &Event) -> Option<Item> {
    Some(match event {
        Event::Record(record) => items::record(record),
        Event::Unread(unread) => items::unread(unread),
        Event::Capture(capture) => items::capture(capture),
        Event::Notice(notice) => items::notice(lut406_wording::notice(notice)),
        _ => return None,
    })
}
