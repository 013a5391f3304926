//! A decoded burst, made again at the full rate to be subtracted.

mod edges;

use std::ops::Range;

use lut406_dsp::simd::vectorized;
use lut406_dsp::{Complex32, Complex64, SpanMut, narrow, phasor};
use lut406_engine::Remains;

use crate::demodulate::baseband::Gap;
use crate::demodulate::curve::Curve;
use crate::waveform::Modulator;

/// Samples made at a time: few enough for the first-level cache, and for the gain to be a line.
const PIECE_S: f64 = 2.5e-3;

/// A carrier, with a burst's modulation on it.
pub(crate) struct Modulated<'a> {
    /// Its time 0 is `start_s`.
    pub modulator: &'a Modulator,
    pub start_s: f64,
    /// The carrier's phase is that of all three together.
    pub tuned_hz: f64,
    pub cycles: &'a Curve<f64>,
    pub gain: &'a Curve<Complex64>,
    pub gap: Option<Gap>,
}

impl Modulated<'_> {
    pub fn subtract_from(&self, signal: &mut SpanMut<'_>) {
        let Range { start, end } = self.modulator.extent_s();
        let [start_s, end_s] = [start, end].map(|time_s| self.start_s + time_s);
        let Gap { at_s, lost_s } = self.gap.unwrap_or(Gap { at_s: end_s, lost_s: 0.0 });
        self.subtract_part(signal, start_s..at_s, 0.0);
        self.subtract_part(signal, at_s..end_s - lost_s, lost_s);
    }

    /// During `times_s` of the stream, the burst is `ahead_s` further on than the stream's clock.
    fn subtract_part(&self, signal: &mut SpanMut<'_>, times_s: Range<f64>, ahead_s: f64) {
        let index_at = |time_s: f64| signal.as_span().index_at(time_s);
        let part = signal.part(index_at(times_s.start)..index_at(times_s.end));
        let (len, period_s) = ((PIECE_S * part.rate_hz).ceil() as usize, part.rate_hz.recip());
        let mut modulation = vec![0.0; len];
        for (first, samples) in (part.first..).step_by(len).zip(part.samples.chunks_mut(len)) {
            let first_s = first as f64 * period_s + ahead_s;
            let tuned = self.tuned_hz * period_s * first as f64;
            modulation.fill(0.0);
            self.modulator.add_cycles(first_s - self.start_s, period_s, &mut modulation);
            self.subtract_piece(samples, &modulation, (first_s, period_s), tuned);
        }
    }

    /// Within a piece, all but the `modulation` is a straight line. It starts `tuned` cycles on.
    fn subtract_piece(
        &self,
        samples: &mut [Complex32],
        modulation: &[f32],
        (first_s, period_s): (f64, f64),
        tuned: f64,
    ) {
        let (ends_s, share) = ([first_s, first_s + PIECE_S], period_s / PIECE_S);
        let [from, to] = ends_s.map(|time_s| self.gain.at(time_s));
        let (gain, gain_step) = (narrow(from), narrow((to - from) * share));
        let [from, to] = ends_s.map(|time_s| self.cycles.extended_at(time_s));
        let (cycles, cycles_step) = (
            (from + tuned).fract() as f32,
            ((to - from) * share + self.tuned_hz * period_s) as f32,
        );
        // The envelope is the least of one, a ramp that rises and a ramp that falls.
        let (Range { start, end }, rise_s) = (self.modulator.extent_s(), self.modulator.rise_s);
        let since_s = first_s - self.start_s;
        let [risen, left, ramp_step] =
            [since_s - start, end - since_s, period_s].map(|s| (s / rise_s) as f32);
        vectorized(
            #[inline(always)]
            || {
                for (n, (sample, modulation)) in samples.iter_mut().zip(modulation).enumerate() {
                    let n = n as i32 as f32;
                    let envelope = (risen + ramp_step * n).min(left - ramp_step * n).min(1.0);
                    // What was blanked or lost never held the burst.
                    let is_recorded = (sample.re != 0.0) | (sample.im != 0.0);
                    let size = if is_recorded { envelope } else { 0.0 };
                    *sample -= (gain + gain_step * n)
                        * size
                        * phasor(cycles + cycles_step * n + modulation);
                }
            },
        );
    }
}

/// The most of a burst's power that `remains` in a line `apart_hz` from its carrier.
pub(crate) fn left_share(remains: Remains, apart_hz: f64) -> f64 {
    /// The main lobe of the data. Beyond it, their spectrum falls with the square of the distance.
    const MAIN_LOBE_HZ: f64 = 600.0;
    // The lines of the data are 10 dB under the carrier, and cancelling gains 7 to 23 dB on that.
    let share = match remains {
        Remains::Whole => 0.1,
        Remains::OfFading => 0.02,
        Remains::OfSteady => 5e-4,
    };
    share * (MAIN_LOBE_HZ / apart_hz).powi(2).min(1.0)
}

/// The same for the comb of lines that its edges make, each being a pulse. The comb is 24 dB down,
/// and as wide as the edges are sharp. Edges that the blanker has bent cannot be cancelled.
pub(crate) fn comb_share(apart_hz: f64) -> f64 {
    const WIDTH_HZ: f64 = 4e3;
    4e-3 * (WIDTH_HZ / apart_hz).powi(2).min(1.0)
}
