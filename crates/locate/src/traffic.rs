//! The beacons that one station heard, which share its clock and the satellites of its passes.

use std::sync::OnceLock;

use jiff::Timestamp;

use crate::bursts::{Dating, InPass, OLDEST};
use crate::clock::Reading;
use crate::pass::{LONGEST_S, Pass};
use crate::solve::{Solved, Task};
use crate::{Antenna, Fix, Measurement, NoFix, Orbits, Settings, Unchecked};

/// So many other beacons are asked about the clock.
const MOST_WITNESSES: usize = 3;

/// A clock is corrected by their reading only if that is so many deviations from zero, since most
/// clocks are right. A reading short of that can still leave the clock unchecked.
const SURELY_WRONG: f64 = 3.0;

/// What was measured of one beacon.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Source<'a> {
    /// In any order.
    pub measurements: &'a [Measurement],
    /// Where it is, for a reference beacon. That checks the clock for the fixes of the others.
    pub place: Option<Antenna>,
}

impl<'a> Source<'a> {
    /// A beacon whose place is not known.
    pub fn new(measurements: &'a [Measurement]) -> Self {
        Self { measurements, place: None }
    }
}

/// Beacons that were measured by one clock. Each helps to tell the satellite and the clock's error
/// for the others. What they share is worked out once, and they may be fixed in parallel.
pub struct Traffic<'a> {
    sources: Vec<Source<'a>>,
    orbits: &'a Orbits,
    settings: &'a Settings,
    passes: Vec<Pass<'a>>,
    /// For each measurement of each source.
    pass_of: Vec<Vec<Option<usize>>>,
    /// The time of the last that came through medium orbit, and how many did, for each source.
    relayed: Vec<Option<(Timestamp, usize)>>,
    /// Each source by the stated clock.
    alone: Vec<OnceLock<Result<Solved, NoFix>>>,
    /// What each reference shows of the clock.
    by_place: Vec<OnceLock<Option<Reading>>>,
}

impl<'a> Traffic<'a> {
    /// Sorts the measurements into passes, and leaves the rest until a fix is asked for.
    pub fn new(sources: Vec<Source<'a>>, orbits: &'a Orbits, settings: &'a Settings) -> Self {
        let passes = Pass::all(&sources, orbits);
        let sender = |measurement| passes.iter().position(|pass| pass.has_sent(measurement));
        let mut pass_of: Vec<Vec<_>> =
            sources.iter().map(|it| it.measurements.iter().map(sender).collect()).collect();
        for (index, pass) in passes.iter().enumerate() {
            pass.members.iter().for_each(|it| pass_of[it.source][it.index] = Some(index));
        }
        let relayed = |source: &Source| {
            let times =
                source.measurements.iter().filter(|it| it.needs_antenna()).map(|it| it.time);
            Some((times.clone().max()?, times.count()))
        };
        let relayed = sources.iter().map(relayed).collect();
        let alone = sources.iter().map(|_| OnceLock::new()).collect();
        let by_place = sources.iter().map(|_| OnceLock::new()).collect();
        Self { sources, orbits, settings, passes, pass_of, relayed, alone, by_place }
    }

    /// Fixes the source with this index, at the time of its last burst.
    ///
    /// # Panics
    ///
    /// If there is no such source.
    pub fn locate(&self, source: usize) -> Result<Fix, NoFix> {
        let alone = self.alone(source).clone();
        let is_settled =
            alone.as_ref().is_ok_and(|it| !it.fix.unchecked.contains(&Unchecked::Clock));
        let Some(shown) = (!is_settled).then(|| self.witnessed(source)).flatten() else {
            return alone.map(|it| it.fix);
        };
        let is_as_stated = shown.error_s.abs() < SURELY_WRONG * shown.sigma_s;
        let solved = match alone {
            Ok(solved) if is_as_stated => Ok(solved.witnessed(shown)),
            Err(why) if is_as_stated => Err(why),
            _ => self.task(source).solve(Dating::Shown(shown)),
        };
        solved.map(|it| it.fix)
    }

    fn alone(&self, source: usize) -> &Result<Solved, NoFix> {
        self.alone[source].get_or_init(|| self.task(source).solve(Dating::Stated))
    }

    fn task(&self, source: usize) -> Task<'_> {
        let measurements = self.sources[source].measurements;
        let last = measurements.iter().map(|it| it.time).max().unwrap_or_default();
        let in_pass = |(index, measurement): (&Option<usize>, &Measurement)| {
            let pass = index.filter(|_| last.duration_since(measurement.time) <= OLDEST)?;
            let identity =
                self.passes[pass].identity(source, &self.sources, self.orbits, self.settings);
            Some(InPass { index: pass, source, identity: identity? })
        };
        Task {
            measurements,
            passes: self.pass_of[source].iter().zip(measurements).map(in_pass).collect(),
            orbits: self.orbits,
            settings: self.settings,
        }
    }

    /// The best that other beacons show of the antenna's clock through medium-orbit satellites. They
    /// share the errors of the orbits, so an average would be little better.
    fn witnessed(&self, source: usize) -> Option<Reading> {
        let (last, _) = self.relayed[source]?;
        let witness = |(other, relayed): (usize, &Option<(Timestamp, usize)>)| {
            let (time, count) = (*relayed)?;
            let is_near = time.duration_since(last).as_secs_f64().abs() < LONGEST_S;
            (is_near && other != source)
                .then(|| (self.sources[other].place.is_some(), count, other))
        };
        let mut others: Vec<_> = self.relayed.iter().enumerate().filter_map(witness).collect();
        others.sort_unstable();
        let reading = |&(.., other): &(bool, usize, usize)| {
            let alone = self.alone(other).as_ref().ok();
            let by_place = self.sources[other].place.and_then(|place| {
                *self.by_place[other].get_or_init(|| self.task(other).calibrate(alone, place))
            });
            by_place.or_else(|| alone?.reading())
        };
        let readings = others.iter().rev().take(MOST_WITNESSES).filter_map(reading);
        readings.min_by(|a, b| a.sigma_s.total_cmp(&b.sigma_s))
    }
}
