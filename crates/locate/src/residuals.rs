//! Whether the best solution explains the measurements well enough to be a fix.

use crate::bursts::Bursts;
use crate::fit::{Axis, Solution};
use crate::geodesy::LIGHT_M_S;
use crate::{NoFix, Settings, carrier};

/// With more outliers or larger errors than these, something is wrong with the input.
const MOST_OUTLIERS: f64 = 0.4;
const MOST_ORBIT_ERROR_M: f64 = 40e3;
const MOST_TIME_RESIDUAL_S: f64 = 250e-6;
const MOST_FREQUENCY_RESIDUAL_HZ: f64 = 50.0;

/// A downlink's carrier that needs more than these to fit is beyond the model's linear form, and any
/// one of them may stand in for another. A low satellite goes 20 km in the time.
const MOST_CLOCK_ERROR_S: f64 = 3.0;
const MOST_ANTENNA_ERROR_M: f64 = 20e3;
const MOST_TUNER_HZ_PER_S: f64 = 20.0;

/// A large residual is no fault if the stated sigmas are within this factor of it.
const FORESEEN: f64 = 3.0;

pub struct Residuals {
    pub outliers: usize,
    pub time_s: Option<f64>,
    pub frequency_hz: Option<f64>,
}

pub fn check(bursts: &Bursts, best: &Solution, settings: &Settings) -> Result<Residuals, NoFix> {
    let (outliers, [time_m, frequency_hz]) = best.residuals();
    let (levels, time_s) = (best.given.levels, time_m.map(|metres| metres / LIGHT_M_S));
    let is_spoilt_from = |first: usize| {
        let copies: usize = bursts.all[first..].iter().map(|burst| burst.copies.len()).sum();
        let outliers: usize = outliers[first..].iter().sum();
        outliers > 1 && outliers as f64 > MOST_OUTLIERS * copies as f64
    };
    let is_unforeseen = |axis| levels.of(axis) > FORESEEN;
    let satellites: Vec<_> = best.scene.satellites().collect();
    let mut shifts_s = settings
        .antenna
        .iter()
        .flat_map(|antenna| carrier::clock_errors_s(&bursts.all, &satellites, antenna));
    let faults = [
        is_spoilt_from(0),
        // A fix that ignores the latest bursts is not of their time.
        is_spoilt_from(bursts.latest_spell()),
        levels.carrier_scatter_hz() > MOST_FREQUENCY_RESIDUAL_HZ,
        best.orbit_error_m() > MOST_ORBIT_ERROR_M,
        best.clock_error_s() > Some(MOST_CLOCK_ERROR_S),
        shifts_s.any(|shift_s| shift_s.abs() > MOST_CLOCK_ERROR_S),
        levels.of(Axis::Antenna) > MOST_ANTENNA_ERROR_M,
        levels.of(Axis::Tuner) > MOST_TUNER_HZ_PER_S,
        time_s > Some(MOST_TIME_RESIDUAL_S) && is_unforeseen(Axis::TimeScatter),
        frequency_hz > Some(MOST_FREQUENCY_RESIDUAL_HZ) && is_unforeseen(Axis::FrequencyScatter),
    ];
    if faults.contains(&true) {
        return Err(NoFix::Inconsistent);
    }
    Ok(Residuals { outliers: outliers.iter().sum(), time_s, frequency_hz })
}
