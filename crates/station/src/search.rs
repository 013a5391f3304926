//! The search for one beacon: what the team has entered and measured, and where that puts it.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use lut406_locate::ground::{self, Clues, Reading};
use lut406_locate::{Fix, NoFix};
use lut406_message::{Message, Position};
use lut406_team::{Action, Draft, HOMER, Log, LogEntry, Refusal};

use crate::beacons::{Beacon, Summary};
use crate::entry::Route;
use crate::homer::{Companion, HomerLevel};
use crate::hub::Hub;
use crate::incident::{Incident, SILENCE, Subject};
use crate::unread::Sighting;

/// What is entered this long before a beacon is heard belongs to the search that then follows.
const CALL_OUT: SignedDuration = SignedDuration::from_hours(24);

/// More beacons than a team looks at in turn.
const KEPT_AREAS: usize = 16;

/// All that is known of a beacon's present activation, or of an earlier incident.
pub struct Search {
    pub beacon: Beacon,
    /// `None` for a beacon that has not been heard.
    pub summary: Option<Summary>,
    pub incident: Option<Incident>,
    /// Oldest first.
    pub log: Vec<LogEntry>,
    pub satellite_fix: Option<Fix>,
    /// A homer that may be this beacon's.
    pub homer: Option<Companion>,
    homer_readings: Vec<Reading>,
    /// Bursts that were too weak to read, and like its own.
    pub matches: Vec<Sighting>,
    is_of_a_homer: bool,
}

impl Search {
    /// `beacon` is all that was heard under the ID. `None` if it has no such incident.
    pub fn new(subject: &Subject, beacon: Beacon, log: &Log, now: Timestamp) -> Option<Self> {
        let beacon = beacon.narrow(subject.time())?;
        let (summary, standing) = (Summary::of(&beacon), log.standing(subject.hex_id()));
        let incident = summary.as_ref().and_then(|it| Incident::of(it, &standing, now));
        let belongs = |entry: &&LogEntry| {
            let Some(summary) = &summary else { return now.duration_since(entry.time) < CALL_OUT };
            let (time, lead) = entry.heard.map_or((entry.time, CALL_OUT), |heard| (heard, SILENCE));
            summary.switched_on.duration_since(time) < lead && summary.may_last_until(time)
        };
        let log = standing.into_iter().filter(belongs).cloned().collect();
        Some(Self {
            beacon,
            summary,
            incident,
            log,
            satellite_fix: None,
            homer: None,
            homer_readings: Vec::new(),
            matches: Vec::new(),
            is_of_a_homer: subject.hex_id() == HOMER,
        })
    }

    /// Takes the levels that bear on it. A search for a homer alone takes those of the last hours.
    pub fn add_homers<'a>(&mut self, levels: impl Iterator<Item = &'a HomerLevel>) {
        if self.is_of_a_homer {
            let now = Timestamp::now();
            let recent = levels.filter(|it| now.duration_since(it.time) < SILENCE);
            self.homer_readings = recent.filter_map(HomerLevel::reading).collect();
        } else if let Some(summary) = &self.summary {
            let message = self.beacon.current().last().map(|sent| &sent.best().record.message);
            (self.homer, self.homer_readings) = Companion::of(summary, message, levels)
                .map_or((None, Vec::new()), |(homer, readings)| (Some(homer), readings));
        }
    }

    pub fn evidence(&self) -> Evidence {
        let current = self.beacon.current();
        let heard = current.iter().flat_map(|sent| sent.receptions());
        let levels = heard.filter_map(|entry| {
            let mut reading = Reading::from_record(&entry.record)?;
            reading.time = entry.heard();
            Some(reading)
        });
        let matches = self.matches.iter().filter(|it| !it.line.clipped).filter_map(|it| {
            let station = it.line.station.as_deref().unwrap_or_default();
            let mut reading = Reading::new(it.time, station, it.line.station_position?);
            reading.level_db = Some(it.line.burst.cn0_dbhz?);
            Some(reading)
        });
        let mut messages = current.iter().map(|sent| &sent.best().record.message);
        Evidence {
            readings: levels
                .chain(matches)
                .chain(self.homer_readings.iter().cloned())
                .chain(self.log.iter().filter_map(LogEntry::reading))
                .collect(),
            // A later one is made from the same bursts and more, so it replaces the others.
            reported_position: self.log.iter().rev().find_map(LogEntry::reported_position),
            message: messages.rfind(|it| it.position().is_some()).cloned(),
            satellite_fix: self.satellite_fix.clone(),
        }
    }

    /// The burst that ties an entry to this activation. `None` for what is likely to be of the next.
    fn anchor(&self, entry: &LogEntry) -> Option<Timestamp> {
        let summary = self.summary.as_ref().filter(|it| it.route != Route::Stored)?;
        let is_on = entry.time.duration_since(summary.last_sign()) < SILENCE;
        let is_clue = matches!(entry.action, Action::Bearing { .. } | Action::Position { .. });
        let looks_back = summary.is_earlier() || self.incident.is_some() && !is_clue;
        let times = self.beacon.current().into_iter().map(|sent| sent.time());
        times.rev().find(|&time| time <= entry.time).filter(|_| is_on || looks_back)
    }
}

/// What a probable area is made from.
#[derive(PartialEq)]
pub struct Evidence {
    pub readings: Vec<Reading>,
    reported_position: Option<(Position, f64)>,
    message: Option<Message>,
    satellite_fix: Option<Fix>,
}

/// Where a beacon probably is by what was measured on the ground, or why that cannot be said.
pub type Area = Arc<Result<Fix, NoFix>>;

impl Evidence {
    pub fn area(&self) -> Area {
        let mut clues = Clues::default();
        (clues.satellite_fix, clues.message) = (self.satellite_fix.as_ref(), self.message.as_ref());
        clues.reported_position = self.reported_position;
        Arc::new(ground::locate(&self.readings, &clues))
    }
}

/// The last areas, since one takes up to a few seconds and every phone asks for it.
#[derive(Default)]
pub struct Areas(VecDeque<(Evidence, Area)>);

impl Areas {
    pub fn of(&mut self, evidence: Evidence) -> Area {
        let known = self.0.iter().position(|(known, _)| *known == evidence);
        let known = known.and_then(|at| self.0.remove(at));
        let area = known.map_or_else(|| evidence.area(), |(_, area)| area);
        self.0.push_front((evidence, area.clone()));
        self.0.truncate(KEPT_AREAS);
        area
    }
}

impl Hub {
    /// `None` if the beacon has no such incident. This reads the disk.
    pub fn search(&self, subject: &Subject) -> Option<Search> {
        let beacon = self.beacon(subject.hex_id());
        let mut search = Search::new(subject, beacon, &self.log(), Timestamp::now())?;
        if let Some(summary) = &mut search.summary {
            self.board().known.as_ref().inspect(|known| summary.label(known));
            let attempt = self.attempt(summary);
            search.satellite_fix = attempt.and_then(|it| it.fix.clone().ok());
        }
        search.matches = self.board().unread.matches(subject.hex_id(), search.summary.as_ref());
        search.add_homers(self.board().homers.levels.iter());
        Some(search)
    }

    /// Checks a draft, and then stores, shows and shares it. One that comes again changes nothing.
    pub fn enter(&self, subject: &Subject, draft: Draft) -> Result<LogEntry, Refusal> {
        let refuse = |why: &str| Refusal(why.into());
        let station = self.board().own_name();
        let mut entry = draft.check(subject.hex_id(), station.as_str(), Timestamp::now())?;
        if let Some(known) = self.log().get(&entry.hex_id, &entry.id) {
            return Ok(known.clone());
        }
        let search = self.search(subject).ok_or(refuse("This beacon has no such incident."))?;
        entry.heard = search.anchor(&entry);
        match &entry.action {
            Action::Acknowledge | Action::Close if search.incident.is_none() => {
                return Err(refuse("This beacon has sent no distress call."));
            }
            Action::Acknowledge | Action::Close if entry.heard.is_none() => {
                return Err(refuse("This call began after that was entered. Look at it again."));
            }
            Action::Undo { of } => match self.log().get(&entry.hex_id, of).map(|it| &it.action) {
                None => return Err(refuse("This beacon has no such entry to undo.")),
                Some(Action::Undo { .. }) => return Err(refuse("An undo cannot be undone.")),
                Some(_) => {}
            },
            _ => {}
        }
        self.add_to_log(entry.clone());
        Ok(entry)
    }

    /// Shows and stores an entry, unless it is known. It waits up to a second for the disk.
    pub fn add_to_log(&self, entry: LogEntry) {
        if self.show_in_log(entry.clone()) {
            self.keeper.as_ref().and_then(|keeper| keeper.store_log_entry(entry));
        }
    }

    /// False if it was known.
    pub fn show_in_log(&self, entry: LogEntry) -> bool {
        let is_new = self.log().add(entry);
        if is_new {
            self.board().revision += 1;
            self.log_grew.notify_one();
        }
        is_new
    }
}
