//! The two halves of a [`Pipeline`](lut406_core::Pipeline), each on a thread of its own.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use lut406_core::{BackEnd, Feed, FrontEnd, Shedder, Summary};
use lut406_dsp::Complex32;

use crate::error::Error;
use crate::event::Event;
use crate::input::reader::{Intake, Item, Shared};
use crate::meter::Meter;

/// What goes from one half to the other.
pub(super) enum Handover {
    /// With the front end's time on the whole stream so far.
    Feed(Feed, Duration),
    /// What the source has to say, in its place in the stream.
    Notice(String),
}

/// Runs until the stream ends or the back end is gone, and gives the stream's length in seconds.
pub(super) fn front_end(
    mut front_end: FrontEnd,
    mut intake: Intake,
    feed: &Sender<Handover>,
    spares: &Receiver<Vec<Complex32>>,
) -> Result<f64, Error> {
    let hand_on = |front_end: &mut FrontEnd, work| {
        std::iter::from_fn(|| front_end.take())
            .all(|next| feed.send(Handover::Feed(next, work)).is_ok())
    };
    let (mut outcome, mut work) = (Ok(()), Duration::ZERO);
    while outcome.is_ok()
        && hand_on(&mut front_end, work)
        && let Some(item) = intake.next()
    {
        spares.try_iter().for_each(|used| front_end.recycle(used));
        match item {
            Item::Block(block) => {
                let began = Instant::now();
                front_end.push(&block);
                work += began.elapsed();
                intake.recycle(block);
            }
            Item::Gap { frames, dropped } => front_end.skip(frames, dropped),
            Item::Restart(info) => outcome = front_end.restart(&info).map_err(Error::from),
            Item::Restamp(info) => front_end.restamp(&info),
            Item::Notice(notice) => drop(feed.send(Handover::Notice(notice))),
            Item::Failed(error) => outcome = Err(error.into()),
        }
    }
    front_end.end_segment();
    hand_on(&mut front_end, work);
    outcome.map(|()| front_end.elapsed_s())
}

/// Runs until the front end is gone.
pub(super) fn back_end(
    mut back_end: BackEnd,
    feed: Receiver<Handover>,
    spares: &Sender<Vec<Complex32>>,
    events: &Sender<Event>,
    shared: &Shared,
    wants_unread: bool,
) -> Summary {
    // Nobody listens once the receiver has been dropped, which also stops the reader.
    let send = |event| drop(events.send(event));
    let (mut meter, mut shedder) = (Meter::default(), Shedder::default());
    for handover in feed {
        let next;
        (next, meter.front_end_time) = match handover {
            Handover::Feed(next, work) => (next, work),
            Handover::Notice(notice) => {
                send(Event::Notice(notice));
                continue;
            }
        };
        let backlog =
            if shared.real_time.load(Relaxed) { shared.queued_frames.load(Relaxed) } else { 0 };
        let change = back_end
            .deep_backlog_s(backlog)
            .and_then(|backlog_s| shedder.update(back_end.position_s(), backlog_s));
        change.into_iter().for_each(|rests| send(Event::Notice(pace(rests).to_owned())));
        back_end.is_shedding = shedder.is_shedding();

        let began = Instant::now();
        if let Some(used) = back_end.process(next) {
            let _ = spares.try_send(used);
        }
        if meter.count(began.elapsed(), back_end.position_s()) {
            send(Event::Status(meter.report(back_end.status())));
        }
        back_end.events.drain(..).filter_map(|event| Event::of(event, wants_unread)).for_each(send);
    }
    back_end.summary
}

fn pace(is_shedding: bool) -> &'static str {
    match is_shedding {
        true => "falling behind: the deep search is shed for now (--search quick is lighter)",
        false => "caught up: the deep search is back",
    }
}
