//! The measurements with a satellite chosen for each, and their linear form about a track.

use std::collections::BTreeMap;

use nalgebra::{Vector2, Vector6};

use super::model::{ARC_STATES, Epoch, Lock, Model, state};
use super::prior::{AXES, Axis};
use super::sighting::{Beacon, Sighting};
use super::term::{Kind, OutlierClass, Term};
use crate::bursts::{Bursts, HORIZON};
use crate::carrier::{Descent, SAME_PASS_S};
use crate::geodesy::{LIGHT_M_S, Site};
use crate::link::Link;
use crate::search::{Start, median};
use crate::transmission::Transmission;
use crate::{Measurement, Settings};

/// A satellite not heard for this long is taken to have new errors.
const ARC_GAP_S: f64 = 4.0 * 3600.0;

/// The log-likelihood that a copy loses for each unit of sine below the horizon, and at most.
const HIDDEN_SLOPE: f64 = 200.0;
const HIDDEN_MOST: f64 = 7.0;

/// Noise over this hides whether a beacon is steadier than most.
const FINE_SIGMA_HZ: f64 = 0.2;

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
    bursts: Vec<(&'a Transmission<'a>, Vec<Sighting<'a>>)>,
    start: Site,
    states: usize,
    height_m: Option<f64>,
    /// That of the antenna's clock.
    pub time_error_s: f64,
    /// For the copies that have no satellite.
    log_unmatched: f64,
    /// The axes that matter here, and those of them for which nothing is usual.
    pub axes: Vec<Axis>,
    pub unknown_axes: Vec<Axis>,
}

impl<'a> Scene<'a> {
    /// `None` if the elements fail at a moment that is needed.
    pub fn new(bursts: &'a Bursts<'a>, start: &Start, settings: &Settings) -> Option<Self> {
        let mut scene = Self {
            bursts: Vec::new(),
            start: start.site,
            states: state::COMMON,
            height_m: settings.height_m,
            time_error_s: settings.time_error_s,
            log_unmatched: 0.0,
            axes: Vec::new(),
            unknown_axes: Vec::new(),
        };
        for (burst, matches) in bursts.all.iter().zip(&start.matches) {
            let mut sightings = Vec::new();
            for (copy, matched) in burst.copies.iter().zip(matches) {
                let measurement = copy.measurement;
                let Some(matched) = matched else {
                    let has_carrier = settings.antenna.and(measurement.carrier_offset_hz).is_some();
                    let downlink = (burst.is_lone() && has_carrier).then_some(Kind::Downlink);
                    scene.log_unmatched += kinds(burst, measurement)
                        .chain(downlink)
                        .map(OutlierClass::log_junk)
                        .sum::<f64>();
                    continue;
                };
                let satellite = burst.relays[matched.relay].0;
                let antenna = settings.antenna.filter(|_| burst.is_lone());
                let descent = antenna.and_then(|it| Descent::new(measurement, satellite, &it));
                let flight_s = descent.map_or(0.0, |it| it.leg.range_m / LIGHT_M_S);
                let link = |later_s| {
                    Link::new(satellite, measurement.time, later_s - flight_s, copy.ground.as_ref())
                };
                sightings.push(Sighting {
                    measurement,
                    satellite,
                    links: [link(0.0)?, link(measurement.frequency_delay_s)?],
                    descent,
                    error: satellite.error(measurement.time, settings.orbit_error_m),
                    time_error_s: settings.time_error_s,
                    arc: 0,
                    starts_arc: false,
                    suspect: matched.suspect,
                });
            }
            scene.bursts.push((burst, sightings));
        }
        if scene.has_downlink() {
            scene.states = state::WITH_DOWNLINK;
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
                let next = later.insert(sighting.satellite.number, burst.time);
                ends.push(next.is_none_or(|next| -burst.seconds_after(next) > ARC_GAP_S));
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
            Axis::Clock => any(&|_, it| it.downlink.is_some()),
            Axis::Antenna | Axis::Tuner => self.has_downlink(),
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

    /// Whether the carrier of a downlink was measured.
    pub fn has_downlink(&self) -> bool {
        self.sightings().any(|(_, it)| it.descent.is_some_and(|it| it.error_hz.is_some()))
    }

    fn sightings(&self) -> impl Iterator<Item = (&Transmission<'a>, &Sighting<'a>)> {
        self.bursts.iter().flat_map(|(burst, all)| all.iter().map(move |one| (*burst, one)))
    }

    /// The satellite of each copy that has one.
    pub fn satellites(&self) -> impl Iterator<Item = u32> {
        self.sightings().map(|(_, sighting)| sighting.satellite.number)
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
        model.log_constant = self.log_unmatched;
        let (mut before, mut lone_before) = (self.bursts[0].0.time, None);
        let (mut carrier_terms, mut downlink_terms) = (Vec::new(), Vec::new());
        let mut locked_before = None;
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
            let mut downlink = None;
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
                if let Some(term) = sighting.downlink_term(burst, &beacon) {
                    let number = sighting.satellite.number;
                    let held = (locked_before.replace((number, burst.time)))
                        .filter(|&(other, _)| other == number)
                        .map(|(_, time)| burst.seconds_after(time));
                    downlink =
                        Some(held.filter(|&s| s < SAME_PASS_S).map_or(Lock::New, Lock::Held));
                    downlink_terms.push(model.terms.len());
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
                downlink,
                new_arcs: sightings.iter().filter(|it| it.starts_arc).map(|it| it.arc).collect(),
                terms: first..model.terms.len(),
            });
        }
        centre(&carrier_terms, &mut model.terms);
        centre(&downlink_terms, &mut model.terms);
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
