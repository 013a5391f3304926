//! One Doppler curve of a pass, and what it says of the errors that all the curves share.

use std::f64::consts::{PI, TAU};

use jiff::Timestamp;
use nalgebra::{DMatrix, DVector, Matrix2, SMatrix, Vector2, Vector3};

use super::flight::{CLOCK, Flight, Moment, SHARED, Shared};
use super::joint::{Factor, Footing};
use crate::Measurement;
use crate::bursts::HORIZON;
use crate::fit::Wander;
use crate::geodesy::{EQUATOR_M, LIGHT_M_S, Site};
use crate::link::{DESCENT_S, Leg};
use crate::orbits::State;

/// An offset and a place fit any curve of fewer points.
pub const LEAST_POINTS: usize = 3;

/// More points than these say no more of a curve that is smooth.
const MOST_POINTS: usize = 16;

/// One way in which an oscillator behaves: the belief in it, its scatter in hertz, and its wander.
struct Oscillator(f64, f64, Wander);

const fn oscillator(belief: f64, scatter_hz: f64, sigma: f64, memory_s: f64) -> Oscillator {
    Oscillator(belief, scatter_hz, Wander { sigma, memory_s })
}

/// Within T.001 2.3.1, drifting, warming up or failing, and spoilt by outliers.
const BEACONS: [Oscillator; 4] = [
    oscillator(0.72, 0.4, 0.2 / 60.0, 4000.0),
    oscillator(0.15, 1.0, 0.04, 1000.0),
    oscillator(0.09, 5.0, 0.5, 500.0),
    oscillator(0.04, 200.0, 5.0, 200.0),
];

/// At 1544 MHz: from a disciplined oscillator, by a dongle's TCXO at about 0.1 Hz/s, to a plain
/// crystal that is warming up. Each follows its temperature, which turns within minutes. The air
/// alone moves the carrier by half a hertz.
const TUNERS: [Oscillator; 6] = [
    oscillator(0.25, 0.5, 0.01, 200.0),
    oscillator(0.3, 0.5, 0.06, 200.0),
    oscillator(0.2, 0.7, 0.3, 200.0),
    oscillator(0.13, 2.0, 1.5, 200.0),
    oscillator(0.08, 10.0, 7.0, 200.0),
    oscillator(0.04, 100.0, 30.0, 200.0),
];

/// The belief in each error of a stated place, and its rms along each axis: from a GPS or a map,
/// to the name of the nearest town.
const STATED_PLACES: [(f64, f64); 3] = [(0.84, 100.0), (0.13, 700.0), (0.03, 8e3)];

/// The belief that an antenna is further off still, spread evenly over the logarithm of the
/// distance from the first of these to the second. And that a beacon's stated place means nothing.
const MISPLACED_ANTENNA: (f64, [f64; 2]) = (0.01, [30e3, 3e6]);
const MISPLACED_BEACON: f64 = 0.1;

/// The rms height of a place, and the rms speed of a beacon that may be still or adrift.
const HEIGHT_M: f64 = 300.0;
const SPEED_M_S: f64 = 0.8;

/// Priors that say nothing. That of a place is only as wide as a curve is linear in it.
const ANY_FREQUENCY_HZ: f64 = 3e3;
const NEARBY_M: f64 = 100e3;
const EARTH_M2: f64 = 4.0 * PI * EQUATOR_M * EQUATOR_M;

/// Where the search for a place starts: so far from the track, and at steps along it.
const ASIDE_M: [f64; 4] = [150e3, 500e3, 1100e3, 2000e3];
const ALONG_M: f64 = 400e3;
const MOST_STEPS: usize = 16;
const SETTLED_M: f64 = 1e3;

#[derive(Clone, Copy)]
struct Point {
    time: Timestamp,
    /// From `time` to the instant at which the satellite had this frequency.
    later_s: f64,
    frequency_hz: f64,
    sigma_hz: f64,
}

/// The frequencies of one beacon aboard, or of the downlink's carrier at the antenna.
pub struct Curve {
    /// The beacon's index. `None` for the carrier.
    pub source: Option<usize>,
    /// Where the beacon or the antenna is said to be.
    pub place: Option<Site>,
    points: Vec<Point>,
}

impl Curve {
    pub fn of_beacon(source: usize, place: Option<Site>, all: &[&Measurement]) -> Option<Self> {
        let points = all.iter().map(|it| Point {
            time: it.time,
            later_s: it.frequency_delay_s - it.downlink.map_or(0.0, |_| DESCENT_S),
            frequency_hz: it.uplink_hz(),
            sigma_hz: it.frequency_sigma_hz.unwrap_or(0.0),
        });
        Self::new(Some(source), place, points.collect())
    }

    pub fn of_carrier(antenna: Option<Site>, all: &[&Measurement]) -> Option<Self> {
        let point = |it: &&Measurement| {
            let frequency_hz = it.downlink?.center_hz() + it.carrier_offset_hz?;
            Some(Point { time: it.time, later_s: -DESCENT_S, frequency_hz, sigma_hz: 0.0 })
        };
        Self::new(None, antenna, all.iter().filter_map(point).collect())
    }

    fn new(source: Option<usize>, place: Option<Site>, mut all: Vec<Point>) -> Option<Self> {
        all.dedup_by_key(|point| point.time);
        let count = Some(all.len().min(MOST_POINTS)).filter(|&count| count >= LEAST_POINTS)?;
        let points = (0..count).map(|index| all[index * (all.len() - 1) / (count - 1)]).collect();
        Some(Self { source, place, points })
    }

    pub fn points(&self) -> usize {
        self.points.len()
    }

    /// What `flight` leaves of the curve at its stated place. `None` if the satellite is not up.
    pub fn misfit_hz(&self, flight: &Flight) -> Option<DVector<f64>> {
        let (site, path) = (self.place?, self.path(flight)?);
        let is_up = |moment: &Moment| site.sine_of_elevation(&moment.state.position) > HORIZON;
        path.iter().all(is_up).then(|| self.residuals_hz(&self.legs(&path, &site)))
    }

    /// Every way in which the curve may have come about. Without `trust`, its place is unknown.
    pub fn factors(&self, flight: &Flight, trust: bool) -> Option<Vec<Factor>> {
        let (path, stated) = (self.path(flight)?, self.place.filter(|_| trust));
        let mut factors = Vec::new();
        if let Some(site) = stated {
            factors.extend(self.near(flight, &path, &site, &STATED_PLACES, Footing::Stated));
        }
        for site in self.places(&path) {
            let (belief, footing) = match (stated, self.source) {
                (None, _) => (1.0 / EARTH_M2, Footing::Free),
                (Some(_), Some(_)) => (MISPLACED_BEACON / EARTH_M2, Footing::Free),
                (Some(stated), None) => {
                    let (belief, [least_m, most_m]) = MISPLACED_ANTENNA;
                    let off_m = stated.chord_m(&site).max(least_m);
                    (belief / (TAU * off_m * off_m * (most_m / least_m).ln()), Footing::Misplaced)
                }
            };
            let nearby = [(belief * TAU * NEARBY_M * NEARBY_M, NEARBY_M)];
            factors.extend(self.near(flight, &path, &site, &nearby, footing));
        }
        Some(factors)
    }

    fn path(&self, flight: &Flight) -> Option<Vec<Moment>> {
        self.points.iter().map(|point| flight.at(point.time, point.later_s)).collect()
    }

    fn legs(&self, path: &[Moment], site: &Site) -> Vec<Leg> {
        let leg = |state: &State| match self.source {
            Some(_) => Leg::up(state, site, &Vector3::zeros()),
            None => Leg::down(state, site),
        };
        path.iter().map(|moment| leg(&moment.state)).collect()
    }

    /// What must have been sent at each point, less the mean.
    fn residuals_hz(&self, legs: &[Leg]) -> DVector<f64> {
        let sent =
            self.points.iter().zip(legs).map(|(point, leg)| point.frequency_hz / leg.doppler);
        let sent = DVector::from_iterator(legs.len(), sent);
        sent.add_scalar(-sent.mean())
    }

    /// What a metre a second of range rate does to the frequency.
    fn hz_for_rate(&self) -> f64 {
        -self.points[0].frequency_hz / LIGHT_M_S
    }

    /// The place that fits best on each side of the track.
    fn places(&self, path: &[Moment]) -> [Site; 2] {
        let middle = &path[path.len() / 2].state;
        let (below, ahead) =
            (middle.position.normalize(), middle.over_ground().position.normalize());
        let aside = below.cross(&ahead);
        let cost = |site: &Site| self.residuals_hz(&self.legs(path, site)).norm();
        let grid = (-6..=6).flat_map(|step| ASIDE_M.map(|it| (f64::from(step) * ALONG_M, it)));
        let (_, up) = grid
            .map(|(along_m, aside_m)| EQUATOR_M * below + along_m * ahead + aside_m * aside)
            .map(|up| (cost(&Site::under(up, 0.0)), up))
            .fold((f64::INFINITY, below), |best, next| if next.0 < best.0 { next } else { best });
        [up, up - 2.0 * up.dot(&aside) * aside].map(|up| self.settle(path, Site::under(up, 0.0)))
    }

    /// Gauss-Newton steps, which are shortened whenever one fits worse.
    fn settle(&self, path: &[Moment], mut site: Site) -> Site {
        let (mut legs, mut reach_m) = (self.legs(path, &site), ALONG_M);
        for _ in 0..MOST_STEPS {
            let residuals_hz = self.residuals_hz(&legs);
            let slope =
                |leg: &Leg| self.hz_for_rate() * site.axes.tr_mul(&leg.rate_by_ground()).xy();
            let mean = legs.iter().map(slope).sum::<Vector2<f64>>() / legs.len() as f64;
            let (mut normal, mut pull) = (Matrix2::identity() / NEARBY_M.powi(2), Vector2::zeros());
            for (slope, residual_hz) in legs.iter().map(|it| slope(it) - mean).zip(&residuals_hz) {
                (normal, pull) = (normal + slope * slope.transpose(), pull + *residual_hz * slope);
            }
            let step_m = (normal.try_inverse().unwrap_or_default() * pull).cap_magnitude(reach_m);
            if step_m.norm() < SETTLED_M {
                break;
            }
            let next = site.moved(step_m.push(0.0));
            let next_legs = self.legs(path, &next);
            if self.residuals_hz(&next_legs).norm() < residuals_hz.norm() {
                (site, legs) = (next, next_legs);
            } else {
                reach_m = step_m.norm() / 3.0;
            }
        }
        site
    }

    /// A factor for each kind of oscillator and each of `places`: a belief, and an error about `site`.
    fn near(
        &self,
        flight: &Flight,
        path: &[Moment],
        site: &Site,
        places: &[(f64, f64)],
        footing: Footing,
    ) -> Vec<Factor> {
        let (legs, count, scale) = (self.legs(path, site), path.len(), self.hz_for_rate());
        // The slopes by the shared errors, and then the residuals.
        let mut system = DMatrix::from_fn(count, SHARED + 1, |row, error| {
            // A curve from an unknown place moves with the clock, and says nothing of it.
            let by = path[row]
                .by_error
                .get(error)
                .filter(|_| error != CLOCK || footing == Footing::Stated);
            by.map_or(0.0, |by| scale * legs[row].shifted(&by.position, &by.velocity).1)
        });
        let residuals_hz = self.residuals_hz(&legs) + system.columns(0, SHARED) * flight.shared;
        system.set_column(SHARED, &residuals_hz);

        let moves = self.source.is_some() && footing != Footing::Stated;
        let (oscillators, speed_m_s) = match self.source {
            Some(_) => (&BEACONS[..], if moves { SPEED_M_S } else { 0.0 }),
            None => (&TUNERS[..], 0.0),
        };
        let slopes =
            |leg: &Leg| [leg.rate_by_ground(), leg.toward].map(|it| scale * site.axes.tr_mul(&it));
        let slopes: Vec<_> = legs.iter().map(slopes).collect();
        let since_s =
            |at: usize| self.points[at].time.duration_since(self.points[0].time).as_secs_f64();
        let mut factors = Vec::new();
        for Oscillator(belief, scatter_hz, wander) in oscillators {
            let own = DMatrix::from_fn(count, count, |i, j| {
                let noise = if i == j { scatter_hz.hypot(self.points[i].sigma_hz) } else { 0.0 };
                noise * noise
                    + ANY_FREQUENCY_HZ.powi(2)
                    + wander.covariance(since_s(i), since_s(j))
                    + HEIGHT_M.powi(2) * slopes[i][0].z * slopes[j][0].z
                    + speed_m_s.powi(2) * slopes[i][1].xy().dot(&slopes[j][1].xy())
            });
            for &(share, sigma_m) in places {
                let covariance = own.map_with_location(|i, j, own| {
                    own + sigma_m * sigma_m * slopes[i][0].xy().dot(&slopes[j][0].xy())
                });
                factors.extend(factor(covariance, &system, belief * share, footing));
            }
        }
        factors
    }
}

fn factor(
    covariance: DMatrix<f64>,
    system: &DMatrix<f64>,
    belief: f64,
    footing: Footing,
) -> Option<Factor> {
    let root = covariance.cholesky()?.unpack_dirty();
    let white = root.solve_lower_triangular(system)?;
    let products = white.tr_mul(&white);
    let log_spread: f64 = root.diagonal().iter().map(|it| it.ln()).sum();
    Some(Factor {
        information: SMatrix::from(products.fixed_view::<SHARED, SHARED>(0, 0)),
        pull: Shared::from(products.fixed_view::<SHARED, 1>(0, SHARED)),
        log_scale: belief.ln() - log_spread - products[(SHARED, SHARED)] / 2.0,
        footing,
    })
}
