//! Sorts one beacon's measurements into bursts, and finds the satellites that each may have used.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use lut406_record::{Downlink, Orbit};

use crate::geodesy::Site;
use crate::link::{Ground, Link};
use crate::orbits::{Orbits, Satellite};
use crate::transmission::{Arrival, Transmission};
use crate::{LeftOut, Measurement, NoFix, Settings, carrier};

/// Copies of a burst arrive within this.
const SAME_BURST: SignedDuration = SignedDuration::from_millis(200);

/// Beacons must last a day. What is older may be another distress, somewhere else.
const OLDEST: SignedDuration = SignedDuration::from_hours(24);

/// Longer than any gap within a pass.
const SILENCE_S: f64 = 900.0;

/// Measurements of unnamed satellites this alike are one copy, listed twice.
const SAME_COPY: (SignedDuration, f64) = (SignedDuration::from_micros(1), 0.01);

/// The sine of the lowest elevation at which a satellite is heard: 3° below the horizon, for
/// refraction and hills.
pub const HORIZON: f64 = -0.052;

/// More than any constellation shows at once. A whole catalogue would fit anything.
const MOST_IN_VIEW: usize = 24;

/// The bursts of one beacon that say something of its place, in order of time.
pub struct Bursts<'a> {
    pub all: Vec<Transmission<'a>>,
    pub left_out: Vec<(LeftOut, usize)>,
}

impl<'a> Bursts<'a> {
    pub fn gather(
        measurements: &'a [Measurement],
        orbits: &'a Orbits,
        settings: &Settings,
    ) -> Result<Self, NoFix> {
        let mut left_out = BTreeMap::new();
        let mut leave = |why| *left_out.entry(why).or_insert(0) += 1;
        let mut sorted: Vec<_> = measurements.iter().collect();
        sorted.sort_by(|a, b| a.time.cmp(&b.time).then(a.frequency_hz.total_cmp(&b.frequency_hz)));
        let last = sorted.last().map_or(Timestamp::MIN, |measurement| measurement.time);
        let sky = Sky { orbits, settings, last };

        // What was measured aboard shares no clock with what was measured on the ground.
        let mut kinds: [Vec<Transmission>; 2] = Default::default();
        for measurement in sorted {
            let bursts = &mut kinds[usize::from(measurement.needs_antenna())];
            let time = measurement.time;
            if bursts.last().is_none_or(|burst| time.duration_since(burst.time) > SAME_BURST) {
                bursts.push(Transmission { time, copies: Vec::new(), relays: Vec::new() });
            }
            let index = bursts.len() - 1;
            sky.add(measurement, &mut bursts[index]).unwrap_or_else(&mut leave);
        }
        let mut all: Vec<_> = kinds.into_iter().flatten().collect();
        all.retain(|burst| {
            // The tuner wanders by more than one medium-orbit satellite's Doppler changes.
            let is_idle = burst.is_lone() && burst.copies[0].ground.is_some();
            if is_idle {
                leave(LeftOut::SingleCopy);
            }
            !is_idle && !burst.copies.is_empty()
        });
        all.sort_by_key(|burst| burst.time);
        settings.antenna.inspect(|antenna| carrier::identify(&mut all, antenna));

        let bursts = Self { all, left_out: left_out.into_iter().collect() };
        if bursts.equations() >= 2 {
            return Ok(bursts);
        }
        let faults = bursts.left_out.iter().filter(|(why, _)| *why != LeftOut::Duplicate);
        Err(faults.max_by_key(|(_, count)| count).map_or(NoFix::TooFew, |&(why, _)| why.into()))
    }

    /// How many numbers are left for the place, once the beacon's time and frequency are found.
    pub fn equations(&self) -> usize {
        let lone = self.all.iter().filter(|burst| burst.is_lone()).count();
        let differences = |burst: &Transmission| {
            let timed = burst.copies.iter().filter(|copy| copy.measurement.time_sigma_s.is_some());
            burst.copies.len() - 1 + timed.count().saturating_sub(1)
        };
        lone.saturating_sub(1) + self.all.iter().map(differences).sum::<usize>()
    }

    /// The index of the first burst after the last long silence.
    pub fn latest_spell(&self) -> usize {
        let is_silence = |pair: &[Transmission]| pair[1].seconds_after(pair[0].time) > SILENCE_S;
        self.all.windows(2).rposition(is_silence).map_or(0, |index| index + 1)
    }

    /// Leaves out all that is before it. Returns whether there was any, and enough remains.
    pub fn keep_latest_spell(&mut self) -> bool {
        let earlier: usize = self.all.drain(..self.latest_spell()).map(|it| it.copies.len()).sum();
        self.left_out.push((LeftOut::Elsewhere, earlier));
        earlier > 0 && self.equations() >= 2
    }

    pub fn last(&self) -> Timestamp {
        self.all[self.all.len() - 1].time
    }
}

struct Sky<'a, 'b> {
    orbits: &'a Orbits,
    settings: &'b Settings,
    last: Timestamp,
}

impl<'a> Sky<'a, '_> {
    fn add(
        &self,
        measurement: &'a Measurement,
        burst: &mut Transmission<'a>,
    ) -> Result<(), LeftOut> {
        if !measurement.is_valid() {
            return Err(LeftOut::Invalid);
        } else if measurement.downlink.is_some_and(|it| it.orbit() == Orbit::Geostationary) {
            return Err(LeftOut::Geostationary);
        } else if self.last.duration_since(measurement.time) > OLDEST {
            return Err(LeftOut::Old);
        } else if burst.copies.iter().any(|copy| is_same(copy.measurement, measurement)) {
            return Err(LeftOut::Duplicate);
        } else if burst.copies.len() == MOST_IN_VIEW {
            return Err(LeftOut::Crowded);
        }
        let downlink = measurement.downlink.filter(|_| measurement.needs_antenna());
        let ground = downlink.map(|downlink| self.ground(downlink)).transpose()?;
        let alike = |copy: &&Arrival| {
            let other = copy.measurement;
            (other.satellite, other.downlink) == (measurement.satellite, measurement.downlink)
        };
        let options = match burst.copies.iter().find(alike) {
            Some(copy) => copy.options.clone(),
            None => {
                let relays = self.relays(measurement, burst.time, ground.as_ref())?;
                let first = burst.relays.len();
                burst.relays.extend(relays);
                (first..burst.relays.len()).collect()
            }
        };
        burst.copies.push(Arrival { measurement, ground, options });
        Ok(())
    }

    fn ground(&self, downlink: Downlink) -> Result<Ground, LeftOut> {
        let antenna = self.settings.antenna.ok_or(LeftOut::NoAntenna)?;
        let site = Site::new(antenna.position, antenna.height_m);
        Ok(Ground { site, translation_hz: downlink.translation_hz() })
    }

    fn relays(
        &self,
        measurement: &Measurement,
        time: Timestamp,
        ground: Option<&Ground>,
    ) -> Result<Vec<(&'a Satellite, Link)>, LeftOut> {
        let orbit = measurement.downlink.map(Downlink::orbit);
        let mut satellites: Vec<_> = match (measurement.satellite, orbit) {
            (Some(number), _) => self.orbits.get(number, self.last).into_iter().collect(),
            (None, Some(Orbit::Medium(constellation))) => {
                let all = self.orbits.all(self.last);
                all.filter(|satellite| satellite.belongs_to(constellation)).collect()
            }
            (None, _) => self.orbits.all(self.last).filter(|it| it.is_low()).collect(),
        };
        let ages = satellites.iter().map(|satellite| satellite.age_days(self.last) as u32);
        let days = ages.min().ok_or(LeftOut::NoElements(measurement.satellite))?;
        satellites.retain(|satellite| !satellite.is_stale(self.last));
        let link = |satellite| Some((satellite, Link::new(satellite, time, 0.0, ground)?));
        let mut relays: Vec<_> = satellites.into_iter().filter_map(link).collect();
        if relays.is_empty() {
            return Err(LeftOut::StaleElements(days));
        }
        let antenna = measurement.downlink.and_then(|downlink| self.ground(downlink).ok());
        relays.retain(|(_, link)| {
            antenna.is_none_or(|it| it.site.sine_of_elevation(&link.satellite.position) > HORIZON)
        });
        match relays.len() {
            0 => Err(LeftOut::BelowHorizon),
            1..=MOST_IN_VIEW => Ok(relays),
            _ => Err(LeftOut::Crowded),
        }
    }
}

fn is_same(one: &Measurement, other: &Measurement) -> bool {
    (one.satellite, one.downlink) == (other.satellite, other.downlink)
        && (one.satellite.is_some()
            || (other.time.duration_since(one.time) <= SAME_COPY.0
                && (other.uplink_hz() - one.uplink_hz()).abs() <= SAME_COPY.1))
}
