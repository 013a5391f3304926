//! Tells which low satellite a pass was of, and whether the clock was far out, by the Doppler curve
//! of its downlink's carrier.
//!
//! When two are up at once, a beacon's own curve fits a place beside the track of each.

use std::collections::BTreeMap;

use jiff::SignedDuration;
use lut406_record::Orbit;
use nalgebra::DVector;

use crate::geodesy::Site;
use crate::link::{Ground, Leg, Link};
use crate::orbits::Satellite;
use crate::transmission::Transmission;
use crate::{Antenna, Measurement};

/// A beacon sends at least this often. After a longer silence, the carrier may be another's.
pub const SAME_PASS_S: f64 = 300.0;

/// Less its unknown offset, the right satellite's curve fits to this, rms: a tuner drifts, and the
/// clock may be a second or two out.
const FITS_HZ: f64 = 200.0;

/// A satellite is ruled out if another fits, and its own curve is this far off.
const MISFITS_HZ: f64 = 3.0 * FITS_HZ;

/// A tuner's wander is smooth, with some three degrees of freedom in a pass. A shift in time takes
/// one, and leaves less than this share of the wander by chance once in a hundred passes.
const CHANCE_SHARE: f64 = 0.1;

/// Gauss-Newton steps. A Doppler curve bends over minutes, so these find a shift of a minute or two.
const SHIFT_STEPS: usize = 5;

/// Leaves the bursts of each pass only the satellites that their carrier allows.
pub fn identify(bursts: &mut [Transmission], antenna: &Antenna) {
    let mut bursts: Vec<_> = bursts.iter_mut().filter(|burst| has_carrier(burst)).collect();
    for pass in bursts.chunk_by_mut(|a, b| is_same_pass(a, b)) {
        let mut errors_hz: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
        for (number, error_hz) in pass.iter().flat_map(|burst| errors(burst, antenna)) {
            errors_hz.entry(number).or_default().push(error_hz);
        }
        let fits = |(_, errors_hz): (&u32, &Vec<f64>)| {
            errors_hz.len() == pass.len() && scatter(errors_hz) < FITS_HZ
        };
        if !errors_hz.iter().any(fits) {
            continue;
        }
        for burst in pass {
            let is_possible =
                |number| errors_hz.get(&number).is_some_and(|it| scatter(it) < MISFITS_HZ);
            burst.relays.retain(|(satellite, _)| is_possible(satellite.number));
            burst.copies[0].options = (0..burst.relays.len()).collect();
        }
    }
}

/// The clock's error in each pass whose carrier is one of these satellites' curve, shifted in time.
/// The filter is linear in that error, and would take a large one for a wild tuner.
pub fn clock_errors_s(bursts: &[Transmission], satellites: &[u32], antenna: &Antenna) -> Vec<f64> {
    let bursts: Vec<_> = bursts.iter().filter(|burst| has_carrier(burst)).collect();
    let passes = bursts.chunk_by(|a, b| is_same_pass(a, b));
    // An offset and a shift fit any two bursts.
    let choices = passes.filter(|pass| pass.len() > 2).flat_map(|pass| {
        let used = pass[0].relays.iter().filter(|(it, _)| satellites.contains(&it.number));
        used.map(move |&(satellite, _)| (pass, satellite))
    });
    choices.filter_map(|(pass, satellite)| shift_s(pass, satellite, antenna)).collect()
}

/// The shift that fits the curve best, if it fits better than chance allows.
fn shift_s(pass: &[&Transmission], satellite: &Satellite, antenna: &Antenna) -> Option<f64> {
    let misfit_hz = |shift_s: f64| {
        let shift = SignedDuration::try_from_secs_f64(shift_s).ok()?;
        let error_hz = |burst: &&Transmission| {
            let mut measurement = burst.copies[0].measurement.clone();
            measurement.time = measurement.time.checked_sub(shift).ok()?;
            Descent::new(&measurement, satellite, antenna)?.error_hz
        };
        let errors_hz = DVector::from_vec(pass.iter().map(error_hz).collect::<Option<_>>()?);
        Some(errors_hz.add_scalar(-errors_hz.mean()))
    };
    let mut shift_s = 0.0;
    for _ in 0..SHIFT_STEPS {
        let here = misfit_hz(shift_s)?;
        let slope = misfit_hz(shift_s + 1.0)? - &here;
        shift_s -= here.dot(&slope) / slope.norm_squared();
        shift_s = shift_s.clamp(-SAME_PASS_S, SAME_PASS_S);
    }
    (misfit_hz(shift_s)?.norm() < CHANCE_SHARE * misfit_hz(0.0)?.norm()).then_some(shift_s)
}

fn has_carrier(burst: &Transmission) -> bool {
    burst.is_lone() && burst.copies[0].measurement.carrier_offset_hz.is_some()
}

fn is_same_pass(earlier: &Transmission, later: &Transmission) -> bool {
    later.seconds_after(earlier.time) < SAME_PASS_S
}

/// The way down from a low satellite, by which a measurement came.
#[derive(Clone, Copy)]
pub struct Descent {
    pub link: Link,
    pub leg: Leg,
    pub antenna: Site,
    pub center_hz: f64,
    /// What the carrier's offset has besides this satellite's Doppler, if it was measured.
    pub error_hz: Option<f64>,
}

impl Descent {
    pub fn new(
        measurement: &Measurement,
        satellite: &Satellite,
        antenna: &Antenna,
    ) -> Option<Self> {
        let center_hz = measurement.downlink.filter(|it| it.orbit() == Orbit::Low)?.center_hz();
        let site = Site::new(antenna.position, antenna.height_m);
        let ground = Ground { site, translation_hz: 0.0 };
        let link = Link::new(satellite, measurement.time, 0.0, Some(&ground))?;
        let leg = link.down?;
        let error_hz = measurement.carrier_offset_hz.map(|hz| hz - (leg.doppler - 1.0) * center_hz);
        Some(Self { link, leg, antenna: site, center_hz, error_hz })
    }
}

/// The carrier's error by each satellite that may have sent it.
fn errors(burst: &Transmission, antenna: &Antenna) -> Vec<(u32, f64)> {
    let measurement = burst.copies[0].measurement;
    let error = |satellite: &Satellite| {
        Some((satellite.number, Descent::new(measurement, satellite, antenna)?.error_hz?))
    };
    burst.relays.iter().filter_map(|&(satellite, _)| error(satellite)).collect()
}

fn scatter(values: &[f64]) -> f64 {
    let mean = |of: &dyn Fn(f64) -> f64| {
        values.iter().map(|&value| of(value)).sum::<f64>() / values.len() as f64
    };
    let middle = mean(&|value| value);
    mean(&|value| (value - middle).powi(2)).sqrt()
}
