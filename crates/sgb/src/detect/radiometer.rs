//! How likely it is that a weak burst begins in a window, by the power of the second that follows.
//!
//! The weakest burst that can be decoded adds 1 % to the noise in its band, which is two standard
//! deviations. That detects nothing, but it says where the deep search's time is best spent.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_dsp::likelihood::ln;
use lut406_dsp::statistics::{mean, median, variance};
use lut406_dsp::{Complex32, Fft, Span, vector, window};

use crate::baseband::SILENCE;
use crate::waveform::Pulse;
use crate::waveform::format::{CHIP_RATE_HZ, DURATION_S};

/// The burst that the odds are for: 27 dB-Hz.
const WEAKEST_CN0_HZ: f32 = 500.0;

/// Bins of about a kilohertz, so that a carrier spoils few.
const POINTS: usize = 256;
const LANES: usize = 16;

const BURST_BLOCKS: usize = 8;
const BLOCK_S: f64 = DURATION_S / BURST_BLOCKS as f64;

/// The noise is learnt from 30 s, and is unknown until there are three.
const FLOOR_BLOCKS: Range<usize> = 3 * BURST_BLOCKS..30 * BURST_BLOCKS;

/// Under a Hann window, powers covary by 4/9 and 1/36 with the next bins on each side, and by 1/36
/// with the frames that overlap theirs. Their sum has this many times the variance of independent ones.
const COVARIANCE: f64 = 2.1;

/// The likelihood of a change that is neither noise nor a weak burst, such as a step of the gain,
/// over that of no change.
const OUTLIER: f32 = 1e-3;

/// Bins with less than this share of a burst's peak density show the gain, which has fallen if they
/// are so many standard deviations low.
const BESIDE: f32 = 0.2;
const FALLEN_SIGMAS: f32 = 2.5;

pub(super) struct Radiometer {
    fft: Fft,
    window: Vec<f32>,
    /// The logarithm of the power in each bin of each block, oldest first.
    blocks: VecDeque<[f32; POINTS]>,
    /// The number of the next block in the stream.
    next: i64,
}

impl Radiometer {
    pub fn new() -> Self {
        let (fft, window) = (Fft::forward(POINTS), window::hann(POINTS).collect());
        Self { fft, window, blocks: VecDeque::new(), next: 0 }
    }

    /// Says that the stream has changed from `time_s` on.
    pub fn forget(&mut self, time_s: f64) {
        while self.next as f64 * BLOCK_S > time_s && self.blocks.pop_back().is_some() {
            self.next -= 1;
        }
    }

    /// The likelihood that a weak burst at `center_hz` begins within `starts_s`, over that of none.
    /// Where the noise or the gain is unsteady, it is near one.
    pub fn odds(&mut self, span: Span<'_>, starts_s: &Range<f64>, center_hz: f64) -> f32 {
        let first = (starts_s.start.midpoint(starts_s.end) / BLOCK_S).round() as i64;
        self.measure(span, first..first + BURST_BLOCKS as i64);
        // The block before the burst's first may hold its start.
        let known = self.blocks.len().saturating_sub(BURST_BLOCKS + 1);
        if known < FLOOR_BLOCKS.start {
            return 1.0;
        }
        let rises = rises(&self.blocks[known - 1], span.rate_hz, center_hz);
        let (rise, peak) = (vector::dot::<LANES>(&rises, &rises), vector::peak(&rises));
        let beside = Vec::from_iter(rises.iter().map(|rise| f32::from(*rise < BESIDE * peak)));
        let [(excess, sigma), (gain, gain_sigma)] =
            [rises, beside].map(|weights| self.excess(&weights, known, span.rate_hz));
        let likelihood = |of: f32| (-((excess - of) / sigma).powi(2) / 2.0).exp() + OUTLIER;
        let odds = likelihood(rise) / likelihood(0.0);
        // A gain that falls could hide a burst's power.
        if gain > -FALLEN_SIGMAS * gain_sigma { odds } else { odds.max(1.0) }
    }

    /// How far the newest second stands over the first `known` blocks, with these `weights` for its
    /// bins, and the standard deviation of that.
    fn excess(&self, weights: &[f32], known: usize, rate_hz: f64) -> (f32, f32) {
        let level = |block: &[f32; POINTS]| f64::from(vector::dot::<LANES>(block, weights));
        let levels = Vec::from_iter(self.blocks.iter().map(level));
        let second = |levels: &[f64]| mean(levels.iter().copied());
        let floor = Vec::from_iter(levels[..known].windows(BURST_BLOCKS).map(second));
        let frames = 2.0 * DURATION_S * rate_hz / POINTS as f64;
        let of_noise = f64::from(vector::dot::<LANES>(weights, weights)) * COVARIANCE / frames;
        // The floor's own error adds to that of the second.
        let spread = variance(&floor).max(of_noise) * (1.0 + BURST_BLOCKS as f64 / known as f64);
        ((second(&levels[known + 1..]) - mean(floor)) as f32, spread.sqrt() as f32)
    }

    /// Goes on to the last of `numbers`.
    fn measure(&mut self, span: Span<'_>, numbers: Range<i64>) {
        let index = |number: i64| span.index_at(number as f64 * BLOCK_S);
        if index(self.next) < span.first {
            self.blocks.clear();
            self.next = numbers.start.max(0);
        }
        let (mut bins, mut powers) = ([Complex32::ZERO; POINTS], [0.0; POINTS]);
        while self.next < numbers.end {
            let block = span.part(index(self.next)..i64::MAX).samples.windows(POINTS);
            let mut sums = [SILENCE; POINTS];
            for frame in block.take((BLOCK_S * span.rate_hz) as usize).step_by(POINTS / 2) {
                vector::weigh(frame, &self.window, &mut bins);
                self.fft.process(&mut bins);
                vector::powers(&bins, &mut powers);
                vector::add_scaled(&mut sums, &powers, 1.0);
            }
            self.blocks.push_back(sums.map(ln));
            self.next += 1;
        }
        self.blocks.drain(..self.blocks.len().saturating_sub(FLOOR_BLOCKS.end));
    }
}

/// What the weakest burst adds to the logarithm of each bin: nothing where `block` holds interference.
fn rises(block: &[f32; POINTS], rate_hz: f64, center_hz: f64) -> Vec<f32> {
    let offset_hz = |bin: usize| f64::from(bin as u8 as i8) / POINTS as f64 * rate_hz - center_hz;
    let cycles = (0..POINTS).map(|bin| offset_hz(bin) / CHIP_RATE_HZ);
    let masking = median(*block).unwrap_or_default() + std::f32::consts::LN_2;
    let rise = |(amplitude, &level): (f32, &f32)| {
        // The pulse has half of a burst's energy.
        f32::from(level < masking) * 2.0 * amplitude.powi(2) * WEAKEST_CN0_HZ / CHIP_RATE_HZ as f32
    };
    Pulse::HalfSine.spectrum(cycles).into_iter().zip(block).map(rise).collect()
}

#[cfg(test)]
mod tests {
    use lut406_dsp::Oscillator;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::waveform::Modulator;

    const RATE_HZ: f64 = 125e3;
    const CENTER_HZ: f64 = 9e3;
    const TRIALS: usize = 40;

    /// The logarithm of the odds in each of some seconds that are `spoilt`, after 20 s of noise of
    /// unit density at some `gain`.
    fn ln_odds(gain: fn(usize) -> f32, spoilt: impl Fn(usize, Complex32) -> Complex32) -> Vec<f32> {
        let (mut rng, len) = (rand_pcg::Pcg64Mcg::seed_from_u64(1), RATE_HZ as usize);
        let mut part = || rng.sample::<f32, _>(rand_distr::StandardNormal);
        let mut noise = || Complex32::new(part(), part()) * (RATE_HZ as f32 / 2.0).sqrt();
        let mut samples = Vec::from_iter((0..21 * len + POINTS).map(|n| noise() * gain(n / len)));
        let mut radiometer = Radiometer::new();
        let trial = |_| {
            (0..len).for_each(|n| samples[20 * len + n] = spoilt(n, noise()));
            radiometer.forget(20.0);
            radiometer.odds(Span::new(&samples, RATE_HZ), &(19.875..20.125), CENTER_HZ).ln()
        };
        (0..TRIALS).map(trial).collect()
    }

    fn burst(cn0_hz: f32) -> Vec<Complex32> {
        let burst = Modulator::new(&[false; crate::WORD_BITS], false);
        let sample = |n: u32| burst.baseband(f64::from(n) / RATE_HZ) * cn0_hz.sqrt();
        let mut samples = Vec::from_iter((0..RATE_HZ as u32).map(sample));
        Oscillator { cycles_per_sample: CENTER_HZ / RATE_HZ }.mix(0, &mut samples);
        samples
    }

    /// A half-sine's spectrum is worth 65 kHz, so the burst stands d = 500 / √65,000 = 1.96. The
    /// window and the floor leave d² = 3.5, which is both the variance of the logarithm and what a
    /// burst adds to it. The same noise is used twice, so only the measured floor's variance is
    /// unsure, by √(2/20) of itself, and then it only lowers d².
    #[test]
    fn the_weakest_burst_raises_the_odds_as_much_as_they_claim() {
        let burst = burst(WEAKEST_CN0_HZ);
        let (without, with) = (ln_odds(|_| 1.0, |_, x| x), ln_odds(|_| 1.0, |n, x| x + burst[n]));
        let added = mean(with) - mean(without.iter().copied());
        assert!((3.5 / 1.95..3.5 * 1.1).contains(&added), "{added}");
        // Forty trials give a variance to 22 %.
        assert!(variance(&without) < 1.67 * added, "{}", variance(&without));
    }

    #[test]
    fn a_gain_that_falls_hides_no_burst() {
        // It adds 5 % to the power in its band, which the gain takes away, and 1 % more.
        let burst = burst(3000.0);
        let odds = ln_odds(|_| 1.0, |n, x| (x + burst[n]) * 0.97);
        assert!(odds.iter().all(|&odds| odds >= 0.0), "{odds:?}");
    }

    /// A power that swings by 10 % leaves d = 0.1, and no excess is over 0.15 of that swing.
    #[test]
    fn unsteady_noise_says_nothing() {
        let odds = ln_odds(|second| [0.95, 1.05][second % 2], |_, x| x);
        assert!(odds.iter().all(|odds| odds.abs() < 0.1), "{odds:?}");
    }
}
