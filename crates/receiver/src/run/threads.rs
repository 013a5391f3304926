//! The two halves of a [`Pipeline`](crate::Pipeline), each on a thread of its own.

use std::sync::atomic::Ordering::Relaxed;

use crossbeam_channel::{Receiver, Sender};
use lut406_dsp::Complex32;

use crate::front_end::{Feed, FrontEnd};
use crate::input::reader::{Intake, Item, Shared};
use crate::pipeline::back_end::BackEnd;
use crate::{Error, Event, Summary};

/// Runs until the stream ends or the back end is gone, and gives the stream's length in seconds.
pub(super) fn front_end(
    mut front_end: FrontEnd,
    mut intake: Intake,
    feed: &Sender<Feed>,
    spares: &Receiver<Vec<Complex32>>,
) -> Result<f64, Error> {
    let hand_on = |front_end: &mut FrontEnd| {
        std::iter::from_fn(|| front_end.take()).all(|next| feed.send(next).is_ok())
    };
    let mut outcome = Ok(());
    while outcome.is_ok()
        && hand_on(&mut front_end)
        && let Some(item) = intake.next()
    {
        spares.try_iter().for_each(|used| front_end.recycle(used));
        match item {
            Item::Block(block) => {
                front_end.push(&block);
                intake.recycle(block);
            }
            Item::Gap { frames, dropped } => front_end.skip(frames, dropped),
            Item::Restart(info) => outcome = front_end.restart(&info),
            Item::Restamp(info) => front_end.restamp(&info),
            Item::Notice(notice) => front_end.notice(notice),
            Item::Failed(error) => outcome = Err(error.into()),
        }
    }
    front_end.end_segment();
    hand_on(&mut front_end);
    outcome.map(|()| front_end.elapsed_s())
}

/// Runs until the front end is gone.
pub(super) fn back_end(
    mut back_end: BackEnd,
    feed: Receiver<Feed>,
    spares: &Sender<Vec<Complex32>>,
    events: &Sender<Event>,
    shared: &Shared,
) -> Summary {
    for next in feed {
        let is_behind_a_radio = shared.real_time.load(Relaxed);
        back_end.backlog_frames =
            if is_behind_a_radio { shared.queued_frames.load(Relaxed) } else { 0 };
        if let Some(used) = back_end.process(next) {
            let _ = spares.try_send(used);
        }
        for event in back_end.events.drain(..) {
            // Nobody listens once the receiver has been dropped, which also stops the reader.
            let _ = events.send(event);
        }
    }
    back_end.summary
}
