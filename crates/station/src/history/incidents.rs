//! The incidents in a history, and their reports.

use jiff::Timestamp;
use lut406_locate::batch::Beacons;
use lut406_locate::{Orbits, Settings};

use super::{Filter, History, homers, log, recall, schema, unread};
use crate::beacons::Summary;
use crate::fixing::Attempt;
use crate::incident::{Incident, Subject};
use crate::search::Search;
use crate::unread::Sighting;
use crate::{Error, KnownBeacons, Units, report};

/// How a report is made from a history.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {
    /// Positions are given in these too.
    pub units: Units,
    /// Names the beacon, in place of the name that it had when it was heard.
    pub known: Option<KnownBeacons>,
    /// Has a relayed beacon fixed. The antenna is taken for that of every station.
    pub orbits: Option<(Orbits, Settings)>,
}

impl History {
    /// The incidents among the last 1000 bursts of each beacon, oldest first.
    pub fn incidents(&self) -> Result<Vec<Incident>, Error> {
        let read = || {
            let (log, now, mut incidents) = (log::all(&self.db)?, Timestamp::now(), Vec::new());
            for hex_id in recall::distressed(&self.db)? {
                let all = Summary::all_of(&recall::beacon(&self.db, &hex_id)?.0);
                let standing = log.standing(&hex_id);
                incidents.extend(all.iter().filter_map(|it| Incident::of(it, &standing, now)));
            }
            incidents.sort_by(|a, b| (a.start, &a.id).cmp(&(b.start, &b.id)));
            Ok(incidents)
        };
        read().map_err(|error| schema::failure(&self.path, error))
    }

    /// A page of HTML for the rescue centre. An ID alone means the beacon's last incident, if it has
    /// had any. `None` if there is no such beacon or incident.
    pub fn report(
        &self,
        subject: &Subject,
        options: &ReportOptions,
    ) -> Result<Option<String>, Error> {
        let failed = |error| schema::failure(&self.path, error);
        let (beacon, _) = recall::beacon(&self.db, subject.hex_id()).map_err(failed)?;
        let last = Summary::all_of(&beacon).into_iter().filter(|it| it.activation.is_some());
        let last = last.max_by_key(|it| it.last_heard).filter(|_| subject.time().is_none());
        let (subject, now) = (last.map_or(subject.clone(), |it| it.key), Timestamp::now());
        let log = log::all(&self.db).map_err(failed)?;
        let Some(mut search) = Search::new(&subject, beacon, &log, now) else { return Ok(None) };
        if let Some((summary, known)) = search.summary.as_mut().zip(options.known.as_ref()) {
            summary.label(known);
        }
        let unread = unread::of_event(&self.db, &Sighting::event_of_matches(subject.hex_id()))
            .map_err(failed)?;
        search.matches = unread.matches(subject.hex_id(), search.summary.as_ref());
        search.add_homers(homers::last(&self.db).map_err(failed)?.iter());
        search.satellite_fix = options.orbits.as_ref().and_then(|(orbits, settings)| {
            Attempt::alone(&search.beacon, orbits, settings)?.fix.ok()
        });
        Ok(report::html(&search, &search.evidence().area(), options.units, now))
    }

    /// Adds the bearings and positions that the team has entered. With categories in `filter`, only
    /// the beacons that are already there get any.
    pub fn add_entered(&self, filter: &Filter, beacons: &mut Beacons) -> Result<(), Error> {
        let log = log::all(&self.db).map_err(|error| schema::failure(&self.path, error))?;
        let is_there = |hex_id: &str| beacons.all().iter().any(|it| it.name == hex_id);
        let mut hex_ids = Vec::from_iter(log.beacons());
        hex_ids.retain(|id| filter.wants_id(id) && (filter.categories.is_empty() || is_there(id)));
        hex_ids.sort_unstable();
        for entry in hex_ids.into_iter().flat_map(|hex_id| log.standing(hex_id)) {
            if filter.since.is_some_and(|since| entry.time < since)
                || filter.until.is_some_and(|until| entry.time >= until)
                || filter.station.as_ref().is_some_and(|name| *name != entry.station)
            {
                continue;
            }
            if let Some(reading) = entry.reading() {
                beacons.add_reading(&entry.hex_id, reading);
            } else if let Some((place, radius_m)) = entry.reported_position() {
                beacons.add_reported_position(&entry.hex_id, entry.time, place, radius_m);
            }
        }
        Ok(())
    }
}
