//! The thread that empties the source. It never makes a radio wait.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Instant;

use jiff::Timestamp;
use lut406_source::{Error, Event, Samples, Source, StreamInfo};

use super::lead::Lead;
use super::ring::{self, Reader, Writer};

/// Slots in the ring: four seconds of a radio that delivers every millisecond.
const SLOTS: usize = 4096;

/// Slots kept free of samples, so that a gap or a notice never has to wait.
const RESERVED_SLOTS: usize = 16;

/// A radio may be this far ahead of the front end, and never by more than so many frames.
const LIVE_QUEUE_S: f64 = 4.0;
const LIVE_QUEUE_FRAMES: usize = 1 << 24;

/// A second-generation burst, and a little for the radio's delay.
const LONGEST_BURST_S: f64 = 1.1;

/// A pipe is read only a little ahead, so that its blocks are still in the cache.
const PIPE_QUEUE_FRAMES: usize = 1 << 19;

/// What the reader hands on.
pub(crate) enum Item {
    Block(Samples),
    /// Frames that the source lost, or that were dropped here for want of room.
    Gap {
        frames: u64,
        dropped: bool,
    },
    Restart(StreamInfo),
    /// A live source has corrected its start time, against the computer's clock.
    Restamp(StreamInfo),
    Notice(String),
    Failed(Error),
}

/// What the threads know of each other.
#[derive(Debug, Default)]
pub(crate) struct Shared {
    pub stop: AtomicBool,
    /// Whether, besides, nobody waits for more records.
    pub abandoned: AtomicBool,
    /// Frames in the ring.
    pub queued_frames: AtomicUsize,
    /// Whether samples are lost if the ring fills.
    pub real_time: AtomicBool,
}

/// The front end's side of the reader.
pub(crate) struct Intake {
    items: Reader<Item>,
    spares: Writer<Samples>,
    shared: Arc<Shared>,
    is_live: bool,
    /// A reader that has no thread of its own.
    reader: Option<SourceReader>,
}

impl Intake {
    /// Reads on demand from now on. A file's blocks then stay in one core's cache.
    pub fn adopt(&mut self, reader: SourceReader) {
        self.reader = Some(reader);
    }

    /// The next item. Only a live reader is waited for after a stop: another may be stuck in a pipe.
    pub fn next(&mut self) -> Option<Item> {
        while self.reader.is_some() && self.items.is_empty() {
            self.reader.take_if(|reader| !reader.read());
        }
        let item = self.items.pop(|| !self.is_live && self.shared.stop.load(Relaxed))?;
        if let Item::Block(block) = &item {
            self.shared.queued_frames.fetch_sub(block.frames(), Relaxed);
        }
        Some(item)
    }

    /// Returns a block, to be filled again.
    pub fn recycle(&mut self, block: Samples) {
        let _ = self.spares.try_push(block);
    }
}

/// The reading thread's state.
pub(crate) struct SourceReader {
    source: Box<dyn Source>,
    items: Writer<Item>,
    spares: Reader<Samples>,
    shared: Arc<Shared>,
    block: Samples,
    /// When a stop was asked for, and the length of the signal since.
    stopping: Option<(Instant, f64)>,
    lead: Lead,
    dropped_frames: u64,
    start_time: Option<Timestamp>,
}

impl SourceReader {
    pub fn new(source: Box<dyn Source>, shared: &Arc<Shared>) -> (Self, Intake) {
        let ((items, items_out), (spares_in, spares)) = (ring::ring(SLOTS), ring::ring(SLOTS));
        let intake = Intake {
            items: items_out,
            spares: spares_in,
            shared: Arc::clone(shared),
            is_live: source.info().live,
            reader: None,
        };
        let (shared, lead, start_time) =
            (Arc::clone(shared), Lead::new(), source.info().start_time);
        (
            Self {
                source,
                items,
                spares,
                shared,
                block: Samples::default(),
                stopping: None,
                lead,
                dropped_frames: 0,
                start_time,
            },
            intake,
        )
    }

    pub fn run(mut self) {
        while self.read() {}
        self.report_dropped();
    }

    /// Reads once, and says whether there is more to read.
    fn read(&mut self) -> bool {
        if !self.items.is_open() || self.is_stopped() {
            return false;
        }
        if self.block.frames() == 0 {
            self.block = self.spares.try_pop().unwrap_or_default();
        }
        match self.source.read(&mut self.block) {
            Ok(Event::Samples) => self.offer(),
            Ok(Event::Gap { frames }) => self.send(Item::Gap { frames, dropped: false }),
            Ok(Event::Restart) => self.send(Item::Restart(self.source.info().clone())),
            Ok(Event::Notice(notice)) => self.send(Item::Notice(notice)),
            Ok(Event::Idle) => {}
            Ok(Event::End) => return false,
            Err(error) => {
                self.send(Item::Failed(error));
                return false;
            }
        }
        true
    }

    /// A radio is heard for a little after a stop, since a burst may be on the air.
    fn is_stopped(&mut self) -> bool {
        if !self.shared.stop.load(Relaxed) {
            return false;
        }
        let (asked, heard_s) = *self.stopping.get_or_insert_with(|| (Instant::now(), 0.0));
        !self.source.info().live
            || self.shared.abandoned.load(Relaxed)
            || heard_s.max(asked.elapsed().as_secs_f64()) >= LONGEST_BURST_S
    }

    /// Queues the block that was read, or drops it.
    fn offer(&mut self) {
        let (frames, info) = (self.block.frames(), self.source.info());
        let (live, channels) = (info.live, info.channels);
        // The ring counts the frames of all channels.
        let rate_hz = info.rate_hz * channels as f64;
        let mut signal_s = frames as f64 / rate_hz;
        if let Some((_, heard_s)) = &mut self.stopping {
            *heard_s += signal_s;
        }
        let limit = match live {
            true => LIVE_QUEUE_FRAMES.min((LIVE_QUEUE_S * rate_hz) as usize),
            false => PIPE_QUEUE_FRAMES,
        };
        loop {
            let real_time = live && !self.lead.is_ahead_after(std::mem::take(&mut signal_s));
            self.shared.real_time.store(real_time, Relaxed);
            if self.has_room(limit) {
                break;
            } else if real_time || !self.items.is_open() {
                self.dropped_frames += (frames / channels) as u64;
                return;
            }
            self.items.wait();
        }
        self.shared.queued_frames.fetch_add(frames, Relaxed);
        let start_time = self.source.info().start_time;
        if std::mem::replace(&mut self.start_time, start_time) != start_time {
            self.send(Item::Restamp(self.source.info().clone()));
        }
        let block = std::mem::take(&mut self.block);
        self.send(Item::Block(block));
    }

    fn has_room(&self, limit: usize) -> bool {
        // After an overflow the queue drains by half, for one long gap instead of many short ones.
        let limit = if self.dropped_frames > 0 { limit / 2 } else { limit };
        self.shared.queued_frames.load(Relaxed) < limit && self.items.vacancies() > RESERVED_SLOTS
    }

    fn send(&mut self, item: Item) {
        self.report_dropped();
        self.items.push(item);
    }

    fn report_dropped(&mut self) {
        let frames = std::mem::take(&mut self.dropped_frames);
        if frames > 0 {
            self.items.push(Item::Gap { frames, dropped: true });
        }
    }
}
