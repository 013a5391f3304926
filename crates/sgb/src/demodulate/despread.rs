//! Despreading at every delay at once.
//!
//! Each bit, or each slot of it, is correlated with its bare chips over ±12 chips. That leaves
//! timing and pulse shape open: they are applied afterwards, to the correlation's spectrum.

use std::sync::LazyLock;

use lut406_dsp::{Complex32, Complex64, Fft, Oscillator, phasor, rotate, simd, widen};

use super::track::{Parabola, part_time_s};
use crate::tasks;
use crate::waveform::Pulse;
use crate::waveform::format::{self, BIT_CHIPS, CELLS, CHIP_RATE_HZ, CHIPS, Spreading};

pub(super) const SAMPLES_PER_CHIP: usize = 4;

/// Chips of delay on either side: room for a clock 200 ppm off and for the tails of the pulse.
pub(super) const REACH_CHIPS: usize = 12;

pub(super) const LAGS: usize = 2 * REACH_CHIPS * SAMPLES_PER_CHIP;

/// The bins kept of a correlation's spectrum: ±51 kHz, which is 99 % of a half-sine's energy.
pub(super) const BINS: usize = 64;

const CELL_SAMPLES: usize = BIT_CHIPS * SAMPLES_PER_CHIP;

/// The samples of a burst. The first is [`REACH_CHIPS`] before the middle of the first I chip.
pub(super) const SAMPLES: usize = CHIPS * SAMPLES_PER_CHIP + LAGS;

/// The shares in which threads take the work. Each has whole cells.
const TASKS: usize = 10;
const _: () = assert!(CELLS.is_multiple_of(TASKS));

/// A part with less than this share of its samples is wholly an erasure.
const LEAST_RECORDED: f32 = 0.25;

type Spectrum = [Complex32; BINS];

/// The frequency of a bin, in cycles a chip.
pub(super) fn frequency(bin: usize) -> f32 {
    (bin as i32 - (BINS / 2) as i32) as f32 / (2 * REACH_CHIPS) as f32
}

/// The filter matched to a pulse.
pub(crate) struct Filter {
    pub pulse: Pulse,
    /// Their squares add up to one.
    pub weights: [f32; BINS],
    /// The size of a whole bit's symbol from a burst of unit power.
    pub gain: f64,
}

/// The half-sine comes first: it lies between the others, so it serves until the pulse is known.
pub(super) static FILTERS: LazyLock<[Filter; 3]> = LazyLock::new(|| {
    [Pulse::HalfSine, Pulse::RootRaisedCosine, Pulse::Rectangular].map(|pulse| {
        let spectrum = pulse.spectrum((0..BINS).map(|bin| frequency(bin).into()));
        let norm = spectrum.iter().map(|x| x * x).sum::<f32>().sqrt();
        let weights = std::array::from_fn(|bin| spectrum[bin] / norm);
        Filter { pulse, weights, gain: f64::from(norm) * CELL_SAMPLES as f64 }
    })
});

/// The correlation spectra of I and Q in each part of a burst, Q turned to point as I does.
#[derive(Clone)]
pub(super) struct Despread {
    parts: Vec<[Spectrum; 2]>,
    /// The share of each part that was recorded. Its spectra are scaled up as if all had been.
    pub recorded: Vec<f64>,
}

impl Despread {
    /// Despreads [`SAMPLES`] samples in `cell_parts` parts a cell, less a carrier whose phase is
    /// `cycles` at each time from the middle of the burst. `recorded` gives the share that was, of so
    /// many samples from some sample on.
    pub fn new(
        samples: &[Complex32],
        recorded: impl Fn(usize, usize) -> f32,
        spreading: Spreading,
        cell_parts: usize,
        cycles: impl Fn(f64) -> f64 + Sync,
    ) -> Self {
        const SAMPLE_S: f64 = 1.0 / (SAMPLES_PER_CHIP as f64 * CHIP_RATE_HZ);
        let (fft, codes) = (Fft::forward(LAGS), format::codes(spreading.self_test));
        let turns = [Complex32::ONE, -Complex32::I * spreading.q_sign.factor()];
        let (parts, chips, len) =
            (CELLS * cell_parts, BIT_CHIPS / cell_parts, CELL_SAMPLES / cell_parts);
        let recorded: Vec<_> = (0..parts)
            .map(|part| recorded(part * len + LAGS / 2, len))
            .map(|share| if share > LEAST_RECORDED { share } else { 0.0 })
            .collect();
        let part = |part: usize| {
            let mut tuned = samples[part * len..][..len + LAGS].to_vec();
            let (middle_s, half_s) = (part_time_s(part, parts), (len / 2) as f64 * SAMPLE_S);
            let slope = (cycles(middle_s + half_s) - cycles(middle_s - half_s)) / len as f64;
            let lead = ((len + LAGS - SAMPLES_PER_CHIP) / 2) as f64;
            Oscillator { cycles_per_sample: -slope }.mix(0, &mut tuned);
            let start = phasor(-(cycles(middle_s) - slope * lead).fract() as f32);
            let start = if recorded[part] > 0.0 { start / recorded[part] } else { Complex32::ZERO };
            [0, 1].map(|half| {
                let chips = &codes[half][part * chips..][..chips];
                let mut lags = correlate(&tuned[half * SAMPLES_PER_CHIP / 2..], chips);
                lags.rotate_left(LAGS / 2);
                fft.process(&mut lags);
                let turn = turns[half] * start;
                std::array::from_fn(|bin| lags[(bin + LAGS - BINS / 2) % LAGS] * turn)
            })
        };
        let share = parts / TASKS;
        let task =
            |index: usize| (index * share..(index + 1) * share).map(part).collect::<Vec<_>>();
        let parts = tasks::run((0..TASKS).collect(), task).concat();
        Self { parts, recorded: recorded.into_iter().map(f64::from).collect() }
    }

    /// The same less a further carrier, which must be too slow to smear a part.
    pub fn turned(&self, cycles: Parabola) -> Self {
        let mut turned = self.clone();
        for (part, spectra) in turned.parts.iter_mut().enumerate() {
            let turn = phasor(-cycles.at(self.time_s(part)) as f32);
            spectra.as_flattened_mut().iter_mut().for_each(|bin| *bin *= turn);
        }
        turned
    }

    /// The time of the middle of a part, from the middle of the burst.
    pub fn time_s(&self, part: usize) -> f64 {
        part_time_s(part, self.parts.len())
    }

    /// The I and the Q symbol of each part.
    pub fn symbols(&self, filter: &Filter, delay: Parabola) -> Vec<[Complex64; 2]> {
        let symbols = |(part, spectra): (usize, &[Spectrum; 2])| {
            let taps = delayed(&filter.weights, delay.at(self.time_s(part)) as f32);
            spectra.each_ref().map(|spectrum| widen(dot(spectrum, &taps)))
        };
        self.parts.iter().enumerate().map(symbols).collect()
    }

    /// The spectrum of the chips: the sum over all parts, with `weights` for their I and their Q.
    pub fn spectrum(&self, delay: Parabola, weights: &[[Complex64; 2]]) -> [Complex64; BINS] {
        let mut sums = [Complex64::ZERO; BINS];
        for (part, ([i, q], weights)) in self.parts.iter().zip(weights).enumerate() {
            let turns = delayed(&[1.0; BINS], delay.at(self.time_s(part)) as f32);
            for (bin, sum) in sums.iter_mut().enumerate() {
                *sum +=
                    (widen(i[bin]) * weights[0] + widen(q[bin]) * weights[1]) * widen(turns[bin]);
            }
        }
        sums
    }

    /// The variance of the symbols in each part, from all that the pulse leaves unexplained.
    pub fn noise(&self, filter: &Filter, delay: Parabola) -> Vec<f64> {
        let explained: f32 = filter.weights.iter().map(|weight| weight.powi(4)).sum();
        let noise = |(part, spectra): (usize, &[Spectrum; 2])| {
            let taps = delayed(&filter.weights, delay.at(self.time_s(part)) as f32);
            let rest = |spectrum: &Spectrum| {
                let symbol = dot(spectrum, &taps);
                let bins = spectrum.iter().zip(&taps);
                bins.map(|(x, tap)| (x - symbol * tap.conj()).norm_sqr() * tap.norm_sqr())
                    .sum::<f32>()
            };
            f64::from(spectra.iter().map(rest).sum::<f32>() / 2.0 / (1.0 - explained))
        };
        self.parts.iter().enumerate().map(noise).collect()
    }

    /// The power in each part at each lag, as a share of the part's whole.
    pub fn power_shares(&self, filter: &Filter) -> impl ExactSizeIterator<Item = [f32; LAGS]> {
        let fft = Fft::inverse(LAGS);
        let shares = move |spectra: &[Spectrum; 2]| {
            let mut powers = [0.0; LAGS];
            for spectrum in spectra {
                let mut lags = [Complex32::ZERO; LAGS];
                for ((lag, x), weight) in lags.iter_mut().zip(spectrum).zip(filter.weights) {
                    *lag = x * weight;
                }
                fft.process(&mut lags);
                powers.iter_mut().zip(lags).for_each(|(power, lag)| *power += lag.norm_sqr());
            }
            powers.rotate_left(LAGS / 2);
            let whole = powers.iter().sum::<f32>().max(f32::MIN_POSITIVE);
            powers.map(|power| power / whole)
        };
        self.parts.iter().map(shares)
    }
}

/// The sum of `chips` times every fourth sample, from each of the first [`LAGS`] samples on.
fn correlate(samples: &[Complex32], chips: &[f32]) -> [Complex32; LAGS] {
    let mut lags = [Complex32::ZERO; LAGS];
    simd::add_shifted(&mut lags, samples, SAMPLES_PER_CHIP, chips);
    lags
}

/// The weights that pick a pulse `chips` late out of a spectrum.
fn delayed(weights: &[f32; BINS], chips: f32) -> Spectrum {
    let mut taps = weights.map(Complex32::from);
    rotate(&mut taps, &std::array::from_fn::<_, BINS, _>(|bin| frequency(bin) * chips));
    taps
}

fn dot(a: &Spectrum, b: &Spectrum) -> Complex32 {
    let mut sum = [Complex32::ZERO];
    simd::dots([(&a[..], &b[..])].into_iter(), &mut sum);
    sum[0]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_correlation_agrees_with_a_plain_loop() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let samples =
            [(); CELL_SAMPLES + LAGS].map(|()| Complex32::new(rng.random(), rng.random()));
        let chips = &format::codes(true)[0][..BIT_CHIPS];
        for (lag, sum) in correlate(&samples, chips).iter().enumerate() {
            let every_chip = samples[lag..].iter().step_by(SAMPLES_PER_CHIP);
            let plain: Complex32 = every_chip.zip(chips).map(|(x, chip)| x * chip).sum();
            assert!((sum - plain).norm() < 1e-3);
        }
    }
}
