//! Confirms a burst by a stretch of its code after the preamble, whatever its bits and gain.

use lut406_dsp::{Complex32, Oscillator, phasor};

use super::coarse::Peak;
use super::fine::Fit;
use crate::waveform::format::{self, BIT_CHIPS, CELL_S, CHIP_RATE_HZ};

/// The cells whose powers are added, half of them before the one that the coarse search used.
pub(super) const CELLS: usize = 20;

/// What the coarse search leaves open of the frequency, in steps that cost 0.2 dB.
const OFFSETS_HZ: [f64; 5] = [0.0, -40.0, 40.0, -80.0, 80.0];

/// The sum of the powers that noise passes with a chance under e^−`nats`, by Chernoff's bound.
pub(super) fn threshold(nats: f32) -> f32 {
    let terms = (2 * CELLS) as f32;
    (0..20).fold(terms + nats, |sum, _| terms + nats + terms * (sum / terms).ln())
}

/// The summed power of the bits near a peak. `samples` are two a chip at unit power, and
/// `peak.sample` is the first chip of `first_cell`.
pub(super) fn fit(samples: &[Complex32], peak: &Peak, first_cell: usize) -> Fit {
    let codes = format::codes(peak.spreading.self_test);
    let first = peak.sample.saturating_sub(1);
    let mut tuned = samples[first..][..2 * (CELLS * BIT_CHIPS + 2)].to_vec();
    Oscillator { cycles_per_sample: -peak.offset_hz / (2.0 * CHIP_RATE_HZ) }.mix(0, &mut tuned);
    let mut best = Fit::default();
    for late in 0..3 {
        let halves = |bit: usize| {
            let (chip, channel) = (bit / 2 * BIT_CHIPS, bit % 2);
            [chip, chip + BIT_CHIPS / 2].map(|chip| {
                let chips = &codes[channel][first_cell * BIT_CHIPS + chip..][..BIT_CHIPS / 2];
                correlate(&tuned[2 * chip + channel + late..], chips)
            })
        };
        let bits: Vec<_> = (0..2 * CELLS).map(halves).collect();
        for offset_hz in OFFSETS_HZ {
            let turn = phasor((-offset_hz * CELL_S / 2.0) as f32);
            let power: f32 = bits.iter().map(|[a, b]| (a + b * turn).norm_sqr()).sum();
            let (snr, offset_hz) = (power / BIT_CHIPS as f32, peak.offset_hz + offset_hz);
            if snr > best.snr {
                best = Fit { sample: first + late, offset_hz, drift_hz_per_s: 0.0, snr };
            }
        }
    }
    best
}

/// The sum of every other sample times its chip, in four parts that need not wait for each other.
fn correlate(samples: &[Complex32], chips: &[f32]) -> Complex32 {
    let mut sums = [Complex32::ZERO; 4];
    for (samples, chips) in samples.as_chunks::<8>().0.iter().zip(chips.as_chunks::<4>().0) {
        sums = std::array::from_fn(|n| sums[n] + samples[2 * n] * chips[n]);
    }
    sums.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_passes_the_threshold_a_little_less_often_than_asked() {
        // The tail of a sum of exponentials is a Poisson sum.
        let sum = f64::from(threshold(30.0));
        let term = |k: usize| (1..=k).map(|i| sum / i as f64).product::<f64>() * (-sum).exp();
        let chance: f64 = (0..2 * CELLS).map(term).sum();
        // Chernoff's bound is loose by about (sum / terms − 1) √(2π terms), which is under e⁴.
        assert!((-34.0..-30.0).contains(&chance.ln()), "{}", chance.ln());
    }
}
