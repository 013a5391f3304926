//! Whether an antenna is connected.
//!
//! At 406 MHz an antenna brings in about as much noise as an open socket makes, so the band itself
//! cannot tell. Broadcasts can: nearly everywhere they come in strongly on any piece of wire.

use std::ops::Range;
use std::time::{Duration, Instant};

use lut406_dsp::statistics::{median, quantile};
use lut406_dsp::{Complex32, Fft, window};
use lut406_source::{Event, Radio, Samples, Source, Tuning};

use super::report::{Check, Finding};
use crate::output::say;
use crate::session::Stop;

const FM_BAND_HZ: Range<f64> = 87.5e6..108e6;

/// A broadcast fills this much, however quiet its programme, and a dongle's own spurs do not.
const BROADCAST_HZ: f64 = 40e3;
const BIN_HZ: f64 = 4e3;

/// What leaks into a radio without an antenna is seldom this far over the noise.
const STRONG_DB: f32 = 20.0;

/// The share of the sample rate that a radio's filter leaves flat.
const FLAT: f64 = 0.8;

/// After the tuner has settled, the spectrum is of this much signal.
const SETTLING_S: f64 = 0.1;
const SPECTRUM_S: f64 = 0.05;
const PATIENCE: Duration = Duration::from_secs(3);

const BY_HAND: &str = "Run a beacon's self-test 10 m away to test the whole receiver.";

/// `device` is none if it cannot be tuned to the broadcasts.
pub fn check(device: Option<&str>, tuning: &Tuning, stop: &Stop) -> Finding {
    let check = Check::Antenna;
    match device.and_then(|device| strongest_broadcast(device, tuning, stop)) {
        Some(Broadcast { hz, over_noise_db }) if over_noise_db >= STRONG_DB => check.good(format!(
            "A broadcast on {:.1} MHz is {over_noise_db:.0} dB over the noise, so an antenna is \
             probably connected.",
            hz / 1e6
        )),
        Some(_) => check.warning(
            "No FM broadcast comes in strongly, so there may be no antenna. Check it and its \
             cable, and give --bias-tee if it has an amplifier. Behind a filter for 406 MHz, or \
             far from any town, this is normal.",
        ),
        None => check
            .unchecked(format!("FM broadcasts could not be used to test the antenna. {BY_HAND}")),
    }
}

#[derive(Clone, Copy, Debug)]
struct Broadcast {
    hz: f64,
    over_noise_db: f32,
}

/// The first that is strong, or else the last candidate.
fn strongest_broadcast(device: &str, tuning: &Tuning, stop: &Stop) -> Option<Broadcast> {
    say("Looking for FM broadcasts, to test the antenna.");
    let (mut tuning, mut center_hz) = (tuning.clone(), FM_BAND_HZ.start);
    // A low rate would take many more steps.
    tuning.rate_hz = None;
    loop {
        tuning.center_hz = Some(center_hz);
        let mut radio = Radio::open(device, &tuning).ok().filter(|_| !stop.is_due())?;
        let rate_hz = radio.info().rate_hz;
        let found = strongest(&take(&mut radio)?, rate_hz, center_hz)?;
        center_hz += FLAT * rate_hz - BROADCAST_HZ;
        if found.over_noise_db >= STRONG_DB || center_hz - FLAT * rate_hz / 2.0 > FM_BAND_HZ.end {
            return Some(found);
        }
    }
}

fn take(radio: &mut Radio) -> Option<Vec<Complex32>> {
    let frames = |seconds: f64| (seconds * radio.info().rate_hz) as usize;
    let (skipped, wanted) = (frames(SETTLING_S), frames(SETTLING_S + SPECTRUM_S));
    let (mut all, mut block, began) = (Vec::new(), Samples::default(), Instant::now());
    while all.len() < wanted {
        if radio.read(&mut block).ok().filter(|_| began.elapsed() < PATIENCE)? == Event::Samples {
            all.extend(block.to_complex());
        }
    }
    Some(all.split_off(skipped))
}

fn strongest(samples: &[Complex32], rate_hz: f64, center_hz: f64) -> Option<Broadcast> {
    let points = Fft::fast_len((rate_hz / BIN_HZ) as usize);
    let (fft, taper) = (Fft::forward(points), Vec::from_iter(window::hann(points)));
    let mut powers = vec![f32::MIN_POSITIVE; points];
    for piece in samples.chunks_exact(points) {
        let mut bins: Vec<_> = piece.iter().zip(&taper).map(|(z, weight)| z * weight).collect();
        fft.process(&mut bins);
        powers.iter_mut().zip(bins).for_each(|(power, z)| *power += z.norm_sqr());
    }
    powers.rotate_right(points / 2);
    let (bin_hz, edge) = (rate_hz / points as f64, (points as f64 * (1.0 - FLAT) / 2.0) as usize);
    let (flat, width) = (&powers[edge..points - edge], (BROADCAST_HZ / bin_hz) as usize | 1);
    // In a city most of the band is taken, and the noise shows only between the broadcasts.
    let noise = quantile(flat.iter().copied(), 0.1)?;
    let levels = flat.windows(width).filter_map(|bins| median(bins.iter().copied()));
    let (first, level) = levels.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let offset_hz = ((edge + first + width / 2) as f64 - (points / 2) as f64) * bin_hz;
    Some(Broadcast { hz: center_hz + offset_hz, over_noise_db: 10.0 * (level / noise).log10() })
}
