//! Starts, stops and joins the threads.

mod threads;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, bounded};
use lut406_core::{BackEnd, FrontEnd, Settings, Summary};
use lut406_source::{Source, StreamInfo};

use crate::config::Config;
use crate::error::Error;
use crate::event::Event;
use crate::input::reader::{Shared, SourceReader};

/// Steps between the front end and the back end. A recording's are enough to keep the front end
/// busy while a burst is decoded, and an array's aerials share them. A radio's are few, so that a
/// backlog shows in the ring.
const QUEUED_STEPS: usize = 24;
const LIVE_QUEUED_STEPS: usize = 2;

/// Events that the caller has not yet taken. Beyond these, the pipeline waits.
const QUEUED_EVENTS: usize = 256;

/// A [`Pipeline`](lut406_core::Pipeline) that reads a source on threads of its own. Iterate over it for
/// its events, then [`finish`](Self::finish) it. Dropping it stops it.
#[derive(Debug)]
pub struct Receiver {
    events: crossbeam_channel::Receiver<Event>,
    stop: StopOnDrop,
    /// Only a live reader is sure to return, and has a radio to close.
    live_reader: Option<JoinHandle<()>>,
    front_end: JoinHandle<Result<f64, Error>>,
    back_end: JoinHandle<Summary>,
}

/// Stops a [`Receiver`] from any thread.
#[derive(Clone, Debug)]
pub struct StopHandle(Arc<Shared>);

impl StopHandle {
    /// Reads no further, but for one more second of a live source, in which the bursts on the air
    /// end. What has been read is still decoded, and then the events end.
    pub fn stop(&self) {
        self.0.stop.store(true, Relaxed);
    }
}

#[derive(Debug)]
struct StopOnDrop(StopHandle);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.0.abandoned.store(true, Relaxed);
        self.0.stop();
    }
}

impl Receiver {
    /// Starts to decode `source`.
    pub fn start(source: Box<dyn Source>, config: Config) -> Result<Self, Error> {
        config.check()?;
        let StreamInfo { live, frames, channels, .. } = *source.info();
        let steps = if live { LIVE_QUEUED_STEPS } else { QUEUED_STEPS.div_ceil(channels.max(1)) };
        let (feed_in, feed) = bounded(steps);
        let (spares_in, spares) = bounded(QUEUED_STEPS + 2);
        let (events_in, events) = bounded(QUEUED_EVENTS);
        let settings = Settings::from(&config);
        let front_end = FrontEnd::new(source.info(), &settings)?;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(config.threads.map_or(0, NonZeroUsize::get))
            .thread_name(|number| format!("demodulator {number}"))
            .build()
            .map_err(|cause| Error::Threads(std::io::Error::other(cause)))?;

        let shared = Arc::<Shared>::default();
        let (reader, mut intake) = SourceReader::new(source, &shared);
        // A stream of known length is a file, which never keeps a reader waiting.
        let live_reader = if frames.is_some() && !live {
            intake.adopt(reader);
            None
        } else {
            Some(spawn("reader", || reader.run())?).filter(|_| live)
        };
        let (back_end, stop) =
            (BackEnd::new(settings), StopOnDrop(StopHandle(Arc::clone(&shared))));
        let demodulate = move || {
            threads::back_end(back_end, feed, &spares_in, &events_in, &shared, config.unread)
        };
        Ok(Self {
            events,
            stop,
            live_reader,
            front_end: spawn("front end", move || {
                threads::front_end(front_end, intake, &feed_in, &spares)
            })?,
            back_end: spawn("back end", move || pool.install(demodulate))?,
        })
    }

    /// A way to stop this receiver from another thread.
    pub fn stop_handle(&self) -> StopHandle {
        self.stop.0.clone()
    }

    /// As [`Iterator::next`], but pending if no event comes within `timeout`.
    pub fn next_within(&mut self, timeout: Duration) -> Poll<Option<Event>> {
        match self.events.recv_timeout(timeout) {
            Err(RecvTimeoutError::Timeout) => Poll::Pending,
            event => Poll::Ready(event.ok()),
        }
    }

    /// Stops, if the stream has not ended, and says how the run went. Events not yet taken are lost.
    pub fn finish(self) -> Result<Summary, Error> {
        drop((self.stop, self.events));
        let mut summary = join(self.back_end);
        let duration_s = join(self.front_end);
        if let Some(reader) = self.live_reader {
            join(reader);
        }
        summary.duration_s = duration_s?;
        Ok(summary)
    }
}

impl Iterator for Receiver {
    type Item = Event;

    /// Waits for the next event. They end when the stream has ended, failed or been stopped.
    fn next(&mut self) -> Option<Event> {
        self.events.recv().ok()
    }
}

fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Error> {
    thread::Builder::new().name(name.to_owned()).spawn(work).map_err(Error::Threads)
}

fn join<T>(thread: JoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
