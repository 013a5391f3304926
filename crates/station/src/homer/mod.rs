//! Homers at a station: the live level for a searcher, and slower levels for the team.

mod evidence;
mod gather;
mod level;
mod live;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::Spool;
use crate::alert::{Alert, News};
use crate::board::Part;
use crate::entry::Heard;
use crate::hub::Hub;

pub(crate) use evidence::Companion;
pub(crate) use gather::Gatherer;
pub(crate) use level::HomerLevel;
pub use live::HomerInterval;
pub(crate) use live::Live;

/// Seven hours of one station's levels, and as many as a probable area takes.
pub(crate) const KEPT: usize = 5000;

/// What a station knows of homers.
#[derive(Debug, Default)]
pub(crate) struct Homers {
    pub live: Live,
    pub gatherer: Gatherer,
    /// Of all stations, in order of time.
    pub levels: VecDeque<HomerLevel>,
}

impl Homers {
    /// False if it was known.
    pub fn add(&mut self, level: HomerLevel) -> bool {
        let at = self.levels.partition_point(|it| it.time <= level.time);
        let mut same_time = self.levels.range(..at).rev().take_while(|it| it.time == level.time);
        if same_time.any(|it| it.station == level.station && it.frequency_hz == level.frequency_hz)
        {
            return false;
        }
        self.levels.insert(at, level);
        self.levels.drain(..self.levels.len().saturating_sub(KEPT));
        true
    }
}

/// The way by which a homer's receiver tells its station what it hears. It never waits, so it suits
/// the thread that reads a radio.
#[derive(Clone)]
pub struct HomerSink {
    hub: Arc<Hub>,
    levels: Arc<Spool<HomerLevel>>,
}

impl HomerSink {
    pub(crate) fn new(hub: &Arc<Hub>) -> std::io::Result<Self> {
        let taker = hub.clone();
        let levels = Spool::new("homers", KEPT, move |level| {
            taker.accept_homer(level);
            true
        })?;
        Ok(Self { hub: hub.clone(), levels: levels.into() })
    }

    /// Says that one radio serves both bands, so that the page shows how much of the time it is away.
    pub fn expect_absences(&self) {
        self.hub.board().homers.live.expect_absences();
    }

    /// Says why a second radio gives no samples or, with `None`, that it does.
    pub fn show_radio(&self, fault: Option<&str>) {
        match fault {
            Some(fault) => self.hub.failed(Part::HomerRadio, fault.into()),
            None => self.hub.recovered(Part::HomerRadio, "the homer's radio works again"),
        }
    }

    /// Shows an interval at once. Every few seconds, each homer's level is stored and published.
    pub fn hear(&self, interval: HomerInterval) {
        let mut board = self.hub.board();
        let (name, place) = (board.name.clone(), board.place_at(interval.time));
        let Homers { gatherer, levels, live } = &mut board.homers;
        let gathered = gatherer.add(&interval, name.as_ref(), place, levels);
        live.add(interval);
        drop(board);
        self.hub.homer_heard.notify_waiters();
        gathered.into_iter().for_each(|level| _ = self.levels.push(level));
    }

    /// Waits for the levels that are on their way.
    pub(crate) fn finish(&self) {
        self.levels.drain(Duration::from_secs(2));
    }
}

impl Hub {
    /// Shows a level, stores it, publishes it, and raises its event's one alert.
    pub fn accept_homer(&self, level: HomerLevel) {
        let mut board = self.board();
        let was_told =
            board.homers.levels.iter().any(|it| it.event == level.event && it.has_lasted());
        if !board.homers.add(level.clone()) {
            return;
        }
        board.revision += 1;
        drop(board);
        // A history that has the level has the last word on its alert.
        let stored = self.keeper.as_ref().and_then(|keeper| keeper.store_homer(&level));
        let is_news = self.scope.is_some_and(|it| it.homer) && level.has_lasted() && !was_told;
        if is_news && stored.is_none() {
            let _ = self.alerts.send(News::Raised(Box::new(Alert::homer(level.clone()))));
        }
        self.publish(Heard::Homer(Box::new(level)));
    }
}
