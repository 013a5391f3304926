//! Tells which low satellite a pass was of, by the Doppler curve of its downlink's carrier.
//!
//! When two are up at once, a beacon's own curve fits a place beside the track of each.

use std::collections::BTreeMap;

use crate::Antenna;
use crate::bursts::Burst;
use crate::geodesy::Site;
use crate::link::{Ground, Link};

/// A beacon sends at least this often. After a longer silence, the carrier may be another's.
const SAME_PASS_S: f64 = 300.0;

/// Less its unknown offset, the right satellite's curve fits to this, rms: the carrier is timed to
/// an eighth of a second, a tuner drifts, and the clock may be a second out.
const FITS_HZ: f64 = 200.0;

/// A satellite is ruled out if another fits, and its own curve is this far off.
const MISFITS_HZ: f64 = 3.0 * FITS_HZ;

/// Leaves the bursts of each pass only the satellites that their carrier allows.
pub fn identify(bursts: &mut [Burst], antenna: &Antenna) {
    let ground =
        Ground { site: Site::new(antenna.position, antenna.height_m), translation_hz: 0.0 };
    let has_carrier = |burst: &&mut Burst| {
        burst.is_lone() && burst.copies[0].measurement.carrier_offset_hz.is_some()
    };
    let mut bursts: Vec<_> = bursts.iter_mut().filter(has_carrier).collect();
    for pass in bursts.chunk_by_mut(|a, b| b.seconds_after(a.time) < SAME_PASS_S) {
        let mut errors_hz: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
        for (number, error_hz) in pass.iter().flat_map(|burst| errors(burst, &ground)) {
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

/// What the carrier's offset has besides the Doppler of each satellite that may have sent it.
fn errors(burst: &Burst, ground: &Ground) -> Vec<(u32, f64)> {
    let measurement = burst.copies[0].measurement;
    let error = |satellite| {
        let down =
            Link::new(satellite, measurement.time, measurement.frequency_delay_s, Some(ground))?
                .down?;
        let doppler_hz = (down.doppler - 1.0) * measurement.downlink?.center_hz();
        Some((satellite.number, measurement.carrier_offset_hz? - doppler_hz))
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
