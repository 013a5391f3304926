//! Whether the best solution explains the measurements well enough to be a fix.

use crate::NoFix;
use crate::fit::{Axis, Mobility, Solution};
use crate::geodesy::LIGHT_M_S;

/// With more outliers or larger errors than these, something is wrong with the input.
const MOST_OUTLIERS: f64 = 0.4;
const MOST_ORBIT_ERROR_M: f64 = 40e3;
const MOST_TIME_RESIDUAL_S: f64 = 250e-6;
const MOST_FREQUENCY_RESIDUAL_HZ: f64 = 50.0;

/// One satellite may have been moved. If many seem so far off, it is the antenna that is.
const MOST_COMMON_ORBIT_ERROR_M: f64 = 10e3;

/// A large residual is no fault if the stated sigmas are within this factor of it.
const FORESEEN: f64 = 3.0;

pub struct Residuals {
    pub outliers: usize,
    pub time_s: Option<f64>,
    pub frequency_hz: Option<f64>,
}

pub fn check(best: &Solution) -> Result<Residuals, NoFix> {
    let bursts = best.scene.all;
    let (outliers, [time_m, frequency_hz]) = best.residuals();
    let (levels, time_s) = (best.given.levels, time_m.map(|metres| metres / LIGHT_M_S));
    let is_spoilt_from = |first: usize| {
        let copies: usize = bursts.all[first..].iter().map(|burst| burst.copies.len()).sum();
        let outliers: usize = outliers[first..].iter().sum();
        outliers > 1 && outliers as f64 > MOST_OUTLIERS * copies as f64
    };
    let is_unforeseen = |axis| levels.of(axis) > FORESEEN;
    let total: usize = outliers.iter().sum();
    let faults = [
        is_spoilt_from(0),
        // A fix that ignores the latest bursts is not of their time.
        is_spoilt_from(bursts.latest_spell()),
        // An aircraft's height and speed are free enough to fit all but one of a few satellites.
        best.given.mobility == Mobility::Flying && total > 1 && total >= bursts.all.len(),
        levels.carrier_scatter_hz() > MOST_FREQUENCY_RESIDUAL_HZ,
        best.orbit_error_m() > MOST_ORBIT_ERROR_M,
        best.orbit_error_m() > MOST_COMMON_ORBIT_ERROR_M
            && is_unforeseen(Axis::Orbit)
            && best.scene.numbers().len() > 2,
        time_s > Some(MOST_TIME_RESIDUAL_S) && is_unforeseen(Axis::TimeScatter),
        frequency_hz > Some(MOST_FREQUENCY_RESIDUAL_HZ) && is_unforeseen(Axis::FrequencyScatter),
    ];
    if faults.contains(&true) {
        return Err(NoFix::Inconsistent);
    }
    Ok(Residuals { outliers: total, time_s, frequency_hz })
}
