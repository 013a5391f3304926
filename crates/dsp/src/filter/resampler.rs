//! Tuning and resampling between any two rates, by a bank of fractional-delay filters.

use num_complex::Complex32;

use super::kaiser;
use super::oscillator::Oscillator;
use crate::simd::fir::{self, TAP_UNIT};
use crate::span::Span;

/// Filters in the bank. Taking the nearest leaves an error 45 dB below a tone at the band's edge.
const PHASES: usize = 128;

const ATTENUATION_DB: f64 = 55.0;

/// Positions in the input are fixed-point numbers with this value for one sample.
const ONE_SAMPLE: u64 = 1 << 32;

/// Cuts a band out of a stream, at a rate and from an instant of the caller's choice.
#[derive(Clone, Debug)]
pub struct Resampler {
    /// The taps of each filter in turn, each given twice.
    bank: Vec<f32>,
    /// Input samples in a filter.
    window: usize,
    phases: usize,
    output_rate_hz: f64,
}

impl Resampler {
    /// Passes ± `half_width_hz`, or as much of that as the slower rate has room for.
    pub fn new(input_rate_hz: f64, output_rate_hz: f64, half_width_hz: f64) -> Self {
        let slower_hz = input_rate_hz.min(output_rate_hz);
        let pass_hz = half_width_hz.min(0.42 * slower_hz);
        let fine_rate_hz = input_rate_hz * PHASES as f64;
        let (pass, stop) = (pass_hz / fine_rate_hz, (slower_hz - pass_hz) / fine_rate_hz);
        let taps = kaiser::low_pass(pass, stop, ATTENUATION_DB);
        let window = taps.len().div_ceil(PHASES).next_multiple_of(TAP_UNIT);
        let tap = |phase: usize, sample: usize| {
            let index = (taps.len() / 2 + (sample + 1) * PHASES)
                .checked_sub(window / 2 * PHASES + phase)
                .and_then(|index| taps.get(index));
            index.map_or(0.0, |tap| (tap * PHASES as f64) as f32)
        };
        let bank = (0..PHASES * window).flat_map(|i| [tap(i / window, i % window); 2]).collect();
        Self { bank, window, phases: PHASES, output_rate_hz }
    }

    /// Filters by `response`, a function of the time from its peak that is zero beyond `reach_s`.
    /// Instants are rounded to `grid_s` or finer, and a constant passes unchanged.
    pub fn with_response(
        input_rate_hz: f64,
        output_rate_hz: f64,
        reach_s: f64,
        grid_s: f64,
        response: impl Fn(f64) -> f64,
    ) -> Self {
        let window = (2 * (reach_s * input_rate_hz).ceil() as usize).next_multiple_of(TAP_UNIT);
        let phases = (grid_s * input_rate_hz).recip().ceil() as usize;
        let filter = |phase: usize| {
            let peak = (window / 2 - 1) as f64 + phase as f64 / phases as f64;
            let taps: Vec<_> = (0..window)
                .map(|sample| response((sample as f64 - peak) / input_rate_hz))
                .collect();
            let gain: f64 = taps.iter().sum();
            taps.into_iter().flat_map(move |tap| [(tap / gain) as f32; 2])
        };
        Self { bank: (0..phases).flat_map(filter).collect(), window, phases, output_rate_hz }
    }

    /// How many input samples on either side of an output's instant can count towards it.
    pub fn reach(&self) -> usize {
        self.window / 2 + 1
    }

    /// `count` samples from `start_s` on, with `center_hz` moved to 0 Hz by an oscillator whose
    /// phase is zero at time zero.
    pub fn extract(
        &self,
        input: Span<'_>,
        center_hz: f64,
        start_s: f64,
        count: usize,
    ) -> Vec<Complex32> {
        /// Outputs at a time, so that the tuned input stays in the cache.
        const PIECE: usize = 1024;
        let tuning = Oscillator { cycles_per_sample: -center_hz / input.rate_hz };
        let ratio = input.rate_hz / self.output_rate_hz;
        let fixed = |samples: f64| (samples * ONE_SAMPLE as f64) as u64;
        let mut tuned =
            vec![Complex32::ZERO; (PIECE.min(count) as f64 * ratio) as usize + self.window + 2];
        let mut out = vec![Complex32::ZERO; count];
        for (done, piece) in (0..).step_by(PIECE).zip(out.chunks_mut(PIECE)) {
            let position =
                start_s * input.rate_hz + f64::from(done) * ratio + 0.5 / self.phases as f64;
            let first = position.floor() as i64 + 1 - self.window as i64 / 2;
            input.copy_to(first, &mut tuned);
            tuning.mix(first, &mut tuned);
            let start = fixed(position - position.floor());
            let (step, phases, units) = (fixed(ratio), self.phases as u64, self.window / TAP_UNIT);
            let (tuned, bank) = (&tuned[..], self.bank.as_chunks().0);
            let window = move |index: usize| {
                let position = start + index as u64 * step;
                let phase = (position % ONE_SAMPLE * phases / ONE_SAMPLE) as usize;
                (&tuned[(position / ONE_SAMPLE) as usize..], [&bank[phase * units..]])
            };
            fir::filter(units, window, |[sum]| sum, piece);
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn resampled_tone(rate_hz: f64, offset_hz: f64) -> Vec<Complex32> {
        let mut tone = vec![Complex32::ONE; 40_000];
        Oscillator { cycles_per_sample: (5e3 + offset_hz) / rate_hz }.mix(0, &mut tone);
        Resampler::new(rate_hz, 76_800.0, 28e3).extract(
            Span::new(&tone, rate_hz),
            5e3,
            0.0123,
            3000,
        )
    }

    #[test]
    fn a_tone_keeps_its_phase_at_any_ratio() {
        for rate_hz in [48_000.0, 76_800.0, 125_000.0, 333_333.3, 480_000.0] {
            for (index, sample) in (0..).zip(resampled_tone(rate_hz, -17e3)) {
                let phase = TAU * (-17e3 * (0.0123 + f64::from(index) / 76_800.0)).fract();
                assert!((sample - Complex32::cis(phase as f32)).norm() < 0.012, "{rate_hz}");
            }
        }
    }

    #[test]
    fn nothing_aliases_into_the_band() {
        for offset_khz in (49..140).step_by(7) {
            let out = resampled_tone(300e3, f64::from(offset_khz) * 1e3);
            assert!(out.iter().all(|sample| sample.norm() < 0.003), "{offset_khz}");
        }
    }
}
