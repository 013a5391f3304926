//! The measurements with a satellite chosen for each, and their linear form about a track.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{Vector2, Vector6};

use super::budget::Budget;
use super::model::{ARC_STATES, Epoch, Model, state};
use super::prior::{AXES, Axis};
use super::sighting::{Beacon, Sighting};
use super::term::{Kind, OutlierClass, Term};
use crate::bursts::{Bursts, Dating, HORIZON};
use crate::clock::Calibration;
use crate::geodesy::Site;
use crate::link::DESCENT_S;
use crate::measurement::Recalled;
use crate::pass::LEAST_POINTS;
use crate::search::{Start, median};
use crate::transmission::{Relay, Transmission};
use crate::{LeftOut, Measurement, Settings};

/// A satellite not heard for this long is taken to have new errors.
const ARC_GAP_S: f64 = 4.0 * 3600.0;

/// The log-likelihood that a copy loses for each unit of sine below the horizon, and at most.
const HIDDEN_SLOPE: f64 = 200.0;
const HIDDEN_MOST: f64 = 7.0;

/// Noise over this hides whether a beacon is steadier than most.
const FINE_SIGMA_HZ: f64 = 0.2;

/// The rms error of a clock that is known to be wrong, about its estimate.
const WRONG_CLOCK_S: f64 = 30.0;

/// Another beacon's reading of the clock has the errors of the same orbits as this one's own. So
/// widened, it narrows an own reading that is as good by only a tenth.
const WITNESS_WIDENING: f64 = 2.0;

/// So many copies of a burst fit no other satellites than their own.
const TELLING_COPIES: usize = 4;

/// Where a beacon is at each burst: east, north and up from `origin`, then its velocity.
#[derive(Clone, Debug)]
pub struct Track {
    /// On the ground, under the last point.
    pub origin: Site,
    pub points: Vec<Vector6<f64>>,
}

impl Track {
    pub fn moved(&self, by_m: Vector2<f64>) -> Self {
        Self { origin: self.origin.moved(by_m.push(0.0)), points: self.points.clone() }
    }

    /// Goes a `share` of the way to `points`.
    pub fn approach(&mut self, points: &[Vector6<f64>], share: f64) {
        self.points.iter_mut().zip(points).for_each(|(own, to)| *own = own.lerp(to, share));
        let last_m = self.points[self.points.len() - 1].xy();
        self.origin = self.origin.moved(last_m.push(0.0));
        for point in &mut self.points {
            (point.x, point.y) = (point.x - last_m.x, point.y - last_m.y);
        }
    }
}

pub struct Scene<'a> {
    pub all: &'a Bursts<'a>,
    pub budget: &'a Budget,
    bursts: Vec<(&'a Transmission<'a>, Vec<Sighting<'a>>)>,
    start: Site,
    states: usize,
    height_m: Option<f64>,
    /// That of the clock, where no pass shows it.
    pub time_error_s: f64,
    /// For the choice of satellites, and for the copies that have none.
    log_choice: f64,
    /// The axes that matter here, and those of them for which nothing is usual.
    pub axes: Vec<Axis>,
    pub unknown_axes: Vec<Axis>,
}

impl<'a> Scene<'a> {
    /// `None` if the elements fail at a moment that is needed.
    pub fn new(
        bursts: &'a Bursts<'a>,
        start: &Start,
        settings: &Settings,
        budget: &'a Budget,
    ) -> Option<Self> {
        let mut scene = Self {
            all: bursts,
            budget,
            bursts: Vec::new(),
            start: start.site,
            states: state::COMMON,
            height_m: settings.height_m,
            time_error_s: 0.0,
            log_choice: 0.0,
            axes: Vec::new(),
            unknown_axes: Vec::new(),
        };
        let mut by_pass = BTreeMap::new();
        for (burst, matches) in bursts.all.iter().zip(&start.matches) {
            let mut sightings = Vec::new();
            for (copy, matched) in burst.copies.iter().zip(matches) {
                let measurement = copy.measurement;
                let Some(matched) = matched else {
                    scene.log_choice +=
                        kinds(burst, measurement).map(OutlierClass::log_junk).sum::<f64>();
                    continue;
                };
                let Relay { satellite, choice, log_prior, link } = burst.relays[matched.relay];
                let calibration = choice.and_then(|it| it.calibration);
                by_pass
                    .extend(burst.pass.filter(|_| burst.is_lone()).map(|it| (it.index, log_prior)));
                let mut error = satellite.error(measurement.time, settings.orbit_error_m);
                if let Some(Calibration { used, .. }) = calibration {
                    error.along_m = used.sigma_s * link.satellite.velocity.norm();
                    error.across_m *= choice.map_or(1.0, |it| it.across_share);
                } else {
                    scene.time_error_s = scene.time_error_s.max(match bursts.dating {
                        Dating::Stated => settings.time_error_of(measurement),
                        Dating::Near(_) => WRONG_CLOCK_S,
                        Dating::Shown(reading) => WITNESS_WIDENING * reading.sigma_s,
                    });
                }
                if let Some(Recalled { with, time_sigma_s }) = measurement.recalled {
                    // A pass takes its own error along the track for the clock's, and hands that on.
                    let [now, then] = [with, measurement.time]
                        .map(|it| satellite.error(it, settings.orbit_error_m));
                    let orbit_m = calibration.map_or(0.0, |_| now.along_m.max(then.along_m));
                    let dating_m = time_sigma_s * link.satellite.velocity.norm();
                    error.along_m = error.along_m.hypot(orbit_m).hypot(dating_m);
                    error.across_m = then.across_m;
                }
                // A low satellite's downlink gives the frequency as it was aboard.
                let is_aboard_earlier = measurement.downlink.is_some() && copy.ground.is_none();
                let early_s = if is_aboard_earlier { DESCENT_S } else { 0.0 };
                let link = |later_s| {
                    let (time, ground) = (measurement.time, copy.ground.as_ref());
                    bursts.dating.link(satellite, choice, time, later_s - early_s, ground)
                };
                sightings.push(Sighting {
                    measurement,
                    satellite,
                    links: [link(0.0)?, link(measurement.frequency_delay_s)?],
                    error,
                    calibration,
                    is_on_clock: calibration.is_none(),
                    arc: 0,
                    starts_arc: false,
                    suspect: matched.suspect,
                });
            }
            scene.bursts.push((burst, sightings));
        }
        scene.log_choice += by_pass.values().sum::<f64>();
        if !scene.needs_clock() {
            // The clock has no error then, and its state only tells what one would do.
            scene.bursts.iter_mut().flat_map(|it| &mut it.1).for_each(|it| it.is_on_clock = true);
        }
        scene.place_arcs();
        scene.choose_axes();
        (scene.sightings().count() > 1).then_some(scene)
    }

    /// Gives each arc its states. Those of an arc that is over are used again, so that the cost of
    /// a burst does not grow with the number of passes.
    fn place_arcs(&mut self) {
        // From the end back, since an arc's states are free only once its last burst is known.
        let (mut later, mut ends) = (BTreeMap::new(), Vec::new());
        for (burst, sightings) in self.bursts.iter().rev() {
            for sighting in sightings.iter().rev() {
                // Each pass that shows the clock leaves an error of its own.
                let pass = sighting.calibration.and(burst.pass).map(|it| it.index);
                let next = later.insert(sighting.satellite.number, (burst.time, pass));
                ends.push(next.is_none_or(|(time, next)| {
                    next != pass || -burst.seconds_after(time) > ARC_GAP_S
                }));
            }
        }
        let (mut open, mut free) = (BTreeMap::new(), Vec::new());
        for (_, sightings) in &mut self.bursts {
            let mut over = Vec::new();
            for sighting in sightings {
                let number = sighting.satellite.number;
                sighting.starts_arc = !open.contains_key(&number);
                sighting.arc = *open.entry(number).or_insert_with(|| {
                    free.pop().unwrap_or_else(|| {
                        self.states += ARC_STATES;
                        self.states - ARC_STATES
                    })
                });
                if ends.pop() == Some(true) {
                    over.extend(open.remove(&number));
                }
            }
            free.append(&mut over);
        }
    }

    fn choose_axes(&mut self) {
        let any = |test: &dyn Fn(&Transmission, &Measurement) -> bool| {
            self.sightings().any(|(burst, sighting)| test(burst, sighting.measurement))
        };
        let matters = |axis: &Axis| match axis {
            Axis::Slope | Axis::SlopeMemory | Axis::Walk => any(&|burst, _| burst.is_lone()),
            Axis::Jitter => any(&|burst, it| {
                burst.is_lone() && it.frequency_sigma_hz.is_some_and(|hz| hz < FINE_SIGMA_HZ)
            }),
            Axis::TimeScatter => any(&|burst, it| kinds(burst, it).count() == 2),
            // One pass cannot show a wrong clock. Its fix says so, and takes the clock as stated.
            Axis::Clock => {
                matches!(self.all.dating, Dating::Stated)
                    && self.needs_clock()
                    && (self.numbers().len() > 1 || self.all.latest_spell() > 0)
            }
            Axis::Height => self.height_m.is_none(),
            _ => true,
        };
        let is_unknown = |axis: &Axis| match axis {
            Axis::Slope | Axis::Walk => any(&|_, it| !it.drift_is_limited),
            Axis::FrequencyScatter => any(&|_, it| it.frequency_sigma_hz.is_none()),
            _ => false,
        };
        let axes: Vec<_> = AXES.into_iter().filter(matters).collect();
        (self.unknown_axes, self.axes) = (axes.iter().copied().filter(is_unknown).collect(), axes);
    }

    fn needs_clock(&self) -> bool {
        self.sightings().any(|(_, it)| it.calibration.is_none())
    }

    /// What the passes show of the clock.
    pub fn calibrations(&self) -> impl Iterator<Item = Calibration> {
        self.sightings().filter_map(|(_, it)| it.calibration)
    }

    /// The probability that the satellites are not in the elements, and what to say then. Several
    /// satellites that agree on a place vouch for each other, if each gives a curve of its own.
    pub fn unexplained(&self) -> (f64, LeftOut) {
        let (mut by_satellite, mut reason) = (BTreeMap::new(), LeftOut::UnknownSatellite);
        for (burst, sighting) in self.sightings() {
            let identity = burst.pass.map(|it| it.identity);
            let (count, least) = by_satellite.entry(sighting.satellite.number).or_insert((0, 1f64));
            (*count, *least) = (*count + 1, least.min(identity.map_or(0.0, |it| it.unexplained)));
            reason = identity.map_or(reason, |it| it.reason);
        }
        let enough = by_satellite.values().map(|it| it.0).max().unwrap_or(0).min(LEAST_POINTS);
        (by_satellite.values().filter(|it| it.0 >= enough).map(|it| it.1).product(), reason)
    }

    /// Whether any satellite is named, or is told by more than the beacon's own curve.
    pub fn is_sure_of_satellites(&self) -> bool {
        let is_sure =
            |it: &Sighting| it.measurement.satellite.is_some() || it.calibration.is_some();
        self.bursts.iter().any(|(_, all)| all.len() >= TELLING_COPIES || all.iter().any(is_sure))
    }

    fn sightings(&self) -> impl Iterator<Item = (&Transmission<'a>, &Sighting<'a>)> {
        self.bursts.iter().flat_map(|(burst, all)| all.iter().map(move |one| (*burst, one)))
    }

    /// The satellite of each copy that has one.
    pub fn satellites(&self) -> impl Iterator<Item = u32> {
        self.sightings().map(|(_, sighting)| sighting.satellite.number)
    }

    /// Each of them once, in order.
    pub fn numbers(&self) -> Vec<u32> {
        BTreeSet::from_iter(self.satellites()).into_iter().collect()
    }

    /// How many copies of each burst have no satellite.
    pub fn unmatched(&self) -> impl Iterator<Item = usize> {
        self.bursts.iter().map(|(burst, sightings)| burst.copies.len() - sightings.len())
    }

    pub fn least_orbit_error_m(&self) -> f64 {
        self.sightings().map(|(_, sighting)| sighting.error.along_m).fold(f64::INFINITY, f64::min)
    }

    /// Where the search left the beacon.
    pub fn at_rest(&self) -> Track {
        Track { origin: self.start, points: vec![Vector6::zeros(); self.bursts.len()] }
    }

    pub fn linearise(&self, track: &Track) -> Model {
        let mut model =
            Model::new(self.states, track.points[0].xy().push(self.height_m.unwrap_or(0.0)));
        model.log_constant = self.log_choice;
        let (mut before, mut lone_before) = (self.bursts[0].0.time, None);
        let mut carrier_terms = Vec::new();
        for (&(burst, ref sightings), point) in self.bursts.iter().zip(&track.points) {
            let beacon = Beacon {
                site: track.origin.moved(point.xyz()),
                velocity: track.origin.axes * point.fixed_rows::<3>(3),
                point,
                origin: &track.origin,
                first: self.bursts[0].0.time,
            };
            let first = model.terms.len();
            let lone_before = burst.is_lone().then(|| lone_before.replace(burst.time)).flatten();
            for (copy, sighting) in sightings.iter().enumerate() {
                let sine = beacon.site.sine_of_elevation(&sighting.links[0].satellite.position);
                model.log_constant -= (HIDDEN_SLOPE * (HORIZON - sine)).clamp(0.0, HIDDEN_MOST);
                for kind in kinds(burst, sighting.measurement) {
                    let term = sighting.term(kind, (copy, burst), &beacon);
                    if lone_before.is_some() {
                        model.terms.push(term.step());
                    }
                    model.terms.push(term);
                }
            }
            // The unknown time and frequency are counted from where most copies put them.
            let of = |kind, terms: &[Term]| {
                Vec::from_iter((first..terms.len()).filter(|&index| terms[index].kind == kind))
            };
            if burst.is_lone() {
                carrier_terms.extend(of(Kind::Frequency, &model.terms));
            } else {
                for kind in [Kind::Time, Kind::Frequency] {
                    centre(&of(kind, &model.terms), &mut model.terms);
                }
            }
            model.epochs.push(Epoch {
                elapsed_s: burst.seconds_after(std::mem::replace(&mut before, burst.time)),
                carrier_elapsed_s: lone_before.map(|time| burst.seconds_after(time)),
                new_arcs: sightings
                    .iter()
                    .filter(|it| it.starts_arc)
                    .map(|it| (it.arc, it.calibration.is_some()))
                    .collect(),
                terms: first..model.terms.len(),
            });
        }
        centre(&carrier_terms, &mut model.terms);
        model
    }
}

/// A time counts only against those of other copies.
fn kinds(burst: &Transmission, measurement: &Measurement) -> impl Iterator<Item = Kind> + use<> {
    let is_timed = !burst.is_lone() && measurement.time_sigma_s.is_some();
    is_timed.then_some(Kind::Time).into_iter().chain([Kind::Frequency])
}

fn centre(indices: &[usize], terms: &mut [Term]) {
    let middle = median(&mut Vec::from_iter(indices.iter().map(|&index| terms[index].residual)));
    indices.iter().for_each(|&index| terms[index].residual -= middle);
}
