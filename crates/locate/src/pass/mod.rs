//! Tells which low satellite a pass was of, and how far out the clock was.
//!
//! Alone, a beacon's Doppler curve fits a place beside the track of any satellite, at any time. But
//! all the curves of a pass share one satellite, whose height and speed show in their shapes, and
//! one from a known place dates it: the downlink's own carrier, or a reference beacon.

mod curve;
mod flight;
mod identify;
mod joint;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::OnceLock;

use lut406_record::Orbit;

use self::curve::Curve;
pub use self::curve::LEAST_POINTS;
use self::identify::Evidence;
pub use self::identify::{Choice, Identity};
pub use self::joint::log_sum;
use crate::geodesy::Site;
use crate::{Antenna, Measurement, Orbits, Settings, Source};

/// A beacon sends at least this often. After a longer silence, the satellite may be another.
const SILENCE_S: f64 = 300.0;

/// No low satellite is up for longer.
pub const LONGEST_S: f64 = 1200.0;

/// A carrier falls by at most 330 Hz a second, overhead. It rises only as a tuner wanders, and is
/// measured to better than the last.
const CARRIER_HZ_PER_S: [f64; 2] = [-400.0, 40.0];
const CARRIER_SLACK_HZ: f64 = 200.0;

/// The beacons that are weighed, and how many of them may be references. More add only work.
const MOST_CURVES: usize = 16;
const MOST_REFERENCES: usize = 2;

/// One measurement of a pass, with the indices of its beacon and of itself within that.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub source: usize,
    pub index: usize,
    measurement: &'a Measurement,
}

pub struct Pass<'a> {
    pub members: Vec<Member<'a>>,
    /// Those whose carrier follows on from the one before.
    carriers: Vec<&'a Measurement>,
    /// With the references' places, and without.
    identities: [OnceLock<Option<Identity<'a>>>; 2],
}

fn site(antenna: Antenna) -> Site {
    Site::new(antenna.position, antenna.height_m)
}

impl<'a> Pass<'a> {
    /// The passes of low satellites that the measurements were made in.
    pub fn all(sources: &[Source<'a>], orbits: &Orbits) -> Vec<Self> {
        let mut kinds: BTreeMap<_, Vec<Member>> = BTreeMap::new();
        for (source, Source { measurements, .. }) in sources.iter().enumerate() {
            for (index, measurement) in measurements.iter().enumerate() {
                let (number, downlink) = (measurement.satellite, measurement.downlink);
                let is_low = match (downlink, number) {
                    (Some(downlink), _) => downlink.orbit() == Orbit::Low,
                    (None, Some(number)) => {
                        orbits.get(number, measurement.time).is_some_and(|it| it.is_low())
                    }
                    (None, None) => true,
                };
                // Nothing says that two beacons were measured aboard the same unnamed satellite.
                let own = (number.is_none() && downlink.is_none()).then_some(source);
                if is_low && measurement.is_valid() && measurement.recalled.is_none() {
                    let kind = kinds.entry((number, downlink.is_some(), own)).or_default();
                    kind.push(Member { source, index, measurement });
                }
            }
        }
        kinds.into_values().flat_map(Self::split).collect()
    }

    fn split(mut members: Vec<Member<'a>>) -> Vec<Self> {
        members.sort_by_key(|it| it.measurement.time);
        let mut passes: Vec<Self> = Vec::new();
        for member in members {
            // An antenna hears no more than a few at once.
            let latest = passes.len().saturating_sub(MOST_CURVES)..passes.len();
            let longest = latest.filter(|&it| passes[it].goes_on_to(member.measurement));
            let index = longest.max_by_key(|&it| passes[it].members.len()).unwrap_or_else(|| {
                let (members, carriers, identities) = Default::default();
                passes.push(Self { members, carriers, identities });
                passes.len() - 1
            });
            passes[index].members.push(member);
            let measurement = member.measurement;
            passes[index].carriers.extend(measurement.carrier_offset_hz.map(|_| measurement));
        }
        // A stray carrier within a pass is a wrong measurement, not another satellite.
        passes.dedup_by(|stray, pass| {
            let is_stray = stray.members.len() < LEAST_POINTS
                && stray.members.iter().all(|it| it.measurement.time < pass.last().time);
            if is_stray {
                pass.members.append(&mut stray.members);
                pass.members.sort_by_key(|it| it.measurement.time);
            }
            is_stray
        });
        passes
    }

    /// Whether it is the one whose data stream gave `measurement`.
    pub fn has_sent(&self, measurement: &Measurement) -> bool {
        let is_with = |member: &Member| {
            Some(member.measurement.time) == measurement.recalled.map(|it| it.with)
        };
        measurement.recalled.is_some() && self.members.iter().any(is_with)
    }

    fn last(&self) -> &'a Measurement {
        self.members[self.members.len() - 1].measurement
    }

    fn goes_on_to(&self, next: &Measurement) -> bool {
        let since_s = |earlier: &Measurement| next.time.duration_since(earlier.time).as_secs_f64();
        let follows = |last: &&Measurement| {
            let change = next.carrier_offset_hz.zip(last.carrier_offset_hz).map(|(a, b)| a - b);
            let [least_hz, most_hz] = CARRIER_HZ_PER_S.map(|slope| slope * since_s(last));
            let allowed = least_hz - CARRIER_SLACK_HZ..most_hz + CARRIER_SLACK_HZ;
            change.is_none_or(|hz| allowed.contains(&hz))
        };
        since_s(self.last()) < SILENCE_S
            && since_s(self.members[0].measurement) < LONGEST_S
            && self.carriers.last().is_none_or(follows)
    }

    /// What the pass says for this beacon. A reference is not fixed by its own stated place.
    pub fn identity(
        &self,
        source: usize,
        sources: &[Source],
        orbits: &'a Orbits,
        settings: &Settings,
    ) -> Option<&Identity<'a>> {
        let is_reference = sources[source].place.is_some();
        let identify = || {
            let (first, middle) = (self.members[0].measurement, self.members.len() / 2);
            let middle = self.members[middle].measurement.time;
            let curves = self.curves(|it| sources[it].place.filter(|_| !is_reference), settings);
            let mut satellites: Vec<_> = match first.satellite {
                Some(_) if curves.iter().all(|it| it.place.is_none()) => return None,
                Some(number) => orbits.get(number, middle).into_iter().collect(),
                None => orbits.all(middle).collect(),
            };
            satellites.retain(|it| it.is_low() && !it.is_stale(middle));
            let time_error_s = settings.time_error_of(first);
            let (is_named, antenna) =
                (first.satellite.is_some(), first.downlink.and(settings.antenna).map(site));
            Evidence { curves, middle, antenna, is_named, time_error_s, settings }
                .identify(&satellites)
        };
        self.identities[usize::from(is_reference)].get_or_init(identify).as_ref()
    }

    /// The longest, and those from stated places last.
    fn curves(
        &self,
        place_of: impl Fn(usize) -> Option<Antenna>,
        settings: &Settings,
    ) -> Vec<Curve> {
        let mut by_source: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for member in &self.members {
            by_source.entry(member.source).or_default().push(member.measurement);
        }
        let curve = |(&source, all): (&usize, &Vec<_>)| {
            Curve::of_beacon(source, place_of(source).map(site), all)
        };
        let mut curves: Vec<_> = by_source.iter().filter_map(curve).collect();
        curves.sort_by_key(|it| (it.place.is_none(), Reverse(it.points())));
        curves.truncate(MOST_CURVES);
        curves.iter_mut().skip(MOST_REFERENCES).for_each(|it| it.place = None);
        curves.extend(Curve::of_carrier(settings.antenna.map(site), &self.carriers));
        curves.sort_by_key(|it| it.place.is_some());
        curves
    }
}
