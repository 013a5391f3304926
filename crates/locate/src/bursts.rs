//! Sorts one beacon's measurements into bursts, and finds the satellites that each may have used.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use lut406_record::{Downlink, Orbit};

use crate::clock::Reading;
use crate::geodesy::Site;
use crate::link::{Ground, Link};
use crate::orbits::{Orbits, Satellite};
use crate::pass::{Choice, Identity};
use crate::solve::Task;
use crate::transmission::{Arrival, Relay, Transmission};
use crate::{LeftOut, Measurement, NoFix, Settings};

/// Copies of a burst arrive within this.
const SAME_BURST: SignedDuration = SignedDuration::from_millis(200);

/// Beacons must last a day. What is older may be another distress, somewhere else.
pub const OLDEST: SignedDuration = SignedDuration::from_hours(24);

/// Longer than any gap within a pass.
const SILENCE_S: f64 = 900.0;

/// Measurements of unnamed satellites this alike are one copy, listed twice.
const SAME_COPY: (SignedDuration, f64) = (SignedDuration::from_micros(1), 0.01);

/// The sine of the lowest elevation at which a satellite is heard: 3° below the horizon, for
/// refraction and hills.
pub const HORIZON: f64 = -0.052;

/// More than any constellation shows at once. A whole catalogue would fit anything.
pub const MOST_IN_VIEW: usize = 24;

/// A pass is left out if it is more likely than this to be of a satellite that the elements lack.
const MOST_UNEXPLAINED: f64 = 0.5;

/// What is taken for the clock's error, where no pass shows it.
#[derive(Clone, Copy, Debug)]
pub enum Dating {
    /// It is probably as small as stated.
    Stated,
    /// It is unknown, and about so many seconds.
    Near(f64),
    /// Another beacon shows it.
    Shown(Reading),
}

impl Dating {
    pub fn error_s(self) -> f64 {
        match self {
            Self::Stated => 0.0,
            Self::Near(error_s) | Self::Shown(Reading { error_s, .. }) => error_s,
        }
    }

    /// For a signal that arrives `later_s` after `time` by the clock, on the `ground` or else aboard.
    pub fn link(
        self,
        satellite: &Satellite,
        choice: Option<&Choice>,
        time: Timestamp,
        later_s: f64,
        ground: Option<&Ground>,
    ) -> Option<Link> {
        match choice.filter(|it| it.calibration.is_some()) {
            // What a pass shows of the orbit holds for that pass alone.
            Some(Choice { flight, .. }) if !flight.spans(time) => {
                Link::new(satellite, time, later_s - flight.late_s, ground)
            }
            Some(choice) => Some(Link::aboard(choice.flight.at(time, later_s)?.state)),
            None => Link::new(satellite, time, later_s - self.error_s(), ground),
        }
    }
}

/// A measurement's part in a pass.
#[derive(Clone, Copy)]
pub struct InPass<'a> {
    /// Of the pass, and of the beacon.
    pub index: usize,
    pub source: usize,
    pub identity: &'a Identity<'a>,
}

/// The bursts of one beacon that say something of its place, in order of time.
pub struct Bursts<'a> {
    pub all: Vec<Transmission<'a>>,
    pub left_out: Vec<(LeftOut, usize)>,
    pub dating: Dating,
}

impl<'a> Bursts<'a> {
    pub fn gather(task: &Task<'a>, dating: Dating) -> Result<Self, NoFix> {
        let mut left_out = BTreeMap::new();
        let mut leave = |why| *left_out.entry(why).or_insert(0) += 1;
        let mut sorted: Vec<_> = task.measurements.iter().zip(&task.passes).collect();
        sorted.sort_by(|(a, _), (b, _)| {
            a.time.cmp(&b.time).then(a.frequency_hz.total_cmp(&b.frequency_hz))
        });
        let last = sorted.last().map_or(Timestamp::MIN, |(measurement, _)| measurement.time);
        let sky = Sky { orbits: task.orbits, settings: task.settings, last, dating };

        // What was measured aboard shares no clock with what was measured on the ground.
        let mut kinds: [Vec<Transmission>; 2] = Default::default();
        for (measurement, &in_pass) in sorted {
            let bursts = &mut kinds[usize::from(measurement.needs_antenna())];
            let time = measurement.time;
            if bursts.last().is_none_or(|burst| time.duration_since(burst.time) > SAME_BURST) {
                bursts.push(Transmission {
                    time,
                    copies: Vec::new(),
                    relays: Vec::new(),
                    pass: None,
                });
            }
            let index = bursts.len() - 1;
            sky.add(measurement, in_pass, &mut bursts[index]).unwrap_or_else(&mut leave);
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

        let bursts = Self { all, left_out: left_out.into_iter().collect(), dating };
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
    dating: Dating,
}

impl<'a> Sky<'a, '_> {
    fn add(
        &self,
        measurement: &'a Measurement,
        in_pass: Option<InPass<'a>>,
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
                let relays = match in_pass {
                    Some(in_pass) => self.chosen(in_pass, burst.time)?,
                    // The antenna's horizon says nothing of a satellite hours ago.
                    None if measurement.recalled.is_some() => {
                        return Err(LeftOut::UnknownSatellite);
                    }
                    None => self.relays(measurement, burst.time, ground.as_ref())?,
                };
                burst.pass = burst.pass.or(in_pass);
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

    /// The satellites that its pass allows.
    fn chosen(&self, in_pass: InPass<'a>, time: Timestamp) -> Result<Vec<Relay<'a>>, LeftOut> {
        let InPass { source, identity, .. } = in_pass;
        let relays = identity.choices.iter().filter_map(|choice| {
            let link = self.dating.link(choice.flight.satellite, Some(choice), time, 0.0, None)?;
            let log_prior = choice.log_prior(source);
            Some(Relay {
                satellite: choice.flight.satellite,
                link,
                choice: Some(choice),
                log_prior,
            })
        });
        let relays: Vec<_> = relays.take(MOST_IN_VIEW).collect();
        let is_explained = identity.unexplained < MOST_UNEXPLAINED && !relays.is_empty();
        if is_explained { Ok(relays) } else { Err(identity.reason) }
    }

    fn relays(
        &self,
        measurement: &Measurement,
        time: Timestamp,
        ground: Option<&Ground>,
    ) -> Result<Vec<Relay<'a>>, LeftOut> {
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
        let relay = |satellite| {
            let link = self.dating.link(satellite, None, time, 0.0, ground)?;
            Some(Relay { satellite, link, choice: None, log_prior: 0.0 })
        };
        let mut relays: Vec<_> = satellites.into_iter().filter_map(relay).collect();
        if relays.is_empty() {
            return Err(LeftOut::StaleElements(days));
        }
        let antenna = measurement.downlink.and_then(|downlink| self.ground(downlink).ok());
        relays.retain(|Relay { link, .. }| {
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
