//! Keeps TAK maps up to date. Each has a thread, so that none waits for another.

mod picture;

use std::sync::{Arc, Mutex, mpsc};
use std::thread::sleep;
use std::time::{Duration, Instant};

use lut406_tak::TakAddress;
use lut406_tak::event::Event;
use lut406_tak::feed::Feed;

use self::picture::Picture;
use crate::Error;
use crate::board::Part;
use crate::hook::GRACE;
use crate::hub::Hub;
use crate::station::spawn;
use crate::stopping::Stopping;

const TICK: Duration = Duration::from_millis(500);

/// The pause after a failure.
const RETRY: Duration = Duration::from_secs(2);

type Events = Arc<Vec<Event>>;

/// Nothing is sent on it: it closes when the last map's thread ends.
pub struct Feeds(Mutex<mpsc::Receiver<()>>);

impl Feeds {
    pub fn start(hub: &Arc<Hub>, maps: &[TakAddress], stopping: &Stopping) -> Result<Self, Error> {
        let (running, ended) = mpsc::channel();
        let mut feeds = Vec::new();
        for address in maps {
            let (feed, events) = mpsc::channel();
            let (hub, address, running) = (hub.clone(), address.clone(), running.clone());
            spawn("tak", move || {
                send(&hub, address, &events);
                drop(running);
            })?;
            feeds.push(feed);
        }
        if !feeds.is_empty() {
            let (hub, stopping) = (hub.clone(), stopping.clone());
            spawn("tak picture", move || survey(&hub, &feeds, &stopping))?;
        }
        Ok(Self(ended.into()))
    }

    /// Waits for the last events of a station that is stopping. False if they take too long.
    pub fn finish(&mut self) -> bool {
        let ended = self.0.get_mut().map(|ended| ended.recv_timeout(GRACE));
        !matches!(ended, Ok(Err(mpsc::RecvTimeoutError::Timeout)))
    }
}

/// An area may take seconds, so what is known goes out before each.
fn survey(hub: &Hub, feeds: &[mpsc::Sender<Events>], stopping: &Stopping) {
    let mut picture = Picture::default();
    loop {
        let is_last = stopping.is_due();
        let events = Arc::new(picture.events(hub));
        feeds.iter().for_each(|feed| drop(feed.send(events.clone())));
        let is_in_a_hurry = hub.board().is_in_a_hurry;
        let has_worked = !is_in_a_hurry && picture.work_out_an_area(hub);
        match (has_worked, is_last) {
            (false, true) => return,
            (true, true) => {}
            (_, false) => sleep(TICK),
        }
    }
}

fn send(hub: &Hub, address: TakAddress, pictures: &mpsc::Receiver<Events>) {
    let (mut feed, part) = (Feed::new(address.clone()), Part::Tak(address.clone()));
    let mut show = |events: &[Event]| match feed.show(events) {
        Ok(()) => {
            if feed.is_steady() {
                hub.recovered(part.clone(), &format!("TAK at {address} is reached again"));
            }
            None
        }
        Err(why) => {
            hub.failed(
                part.clone(),
                format!("cannot send to TAK at {address}: {why}; still trying"),
            );
            Some(Instant::now())
        }
    };
    let (mut events, mut failed) = (Events::default(), None::<Instant>);
    while let Ok(next) = pictures.recv() {
        events = pictures.try_iter().last().unwrap_or(next);
        if failed.is_none_or(|at| at.elapsed() >= RETRY) {
            failed = show(&events);
        }
    }
    if failed.is_some() && !events.is_empty() && show(&events).is_some() {
        hub.notice(&format!("TAK at {address} has not been sent the last update"));
    }
}
