//! A decoded burst, made again at the full rate to be subtracted.

use std::ops::Range;

use lut406_dsp::{Complex32, Complex64, Oscillator, SpanMut, narrow, rotate, vector};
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
        let (mut replica, mut cycles) = (vec![Complex32::ZERO; len], vec![0.0; len]);
        for (first, samples) in (part.first..).step_by(len).zip(part.samples.chunks_mut(len)) {
            self.make(first as f64 * period_s + ahead_s, period_s, &mut replica, &mut cycles);
            Oscillator { cycles_per_sample: self.tuned_hz * period_s }.mix(first, &mut replica);
            vector::subtract_where_recorded(samples, &replica);
        }
    }

    /// Fills `replica`, untuned, from the time `first_s` on.
    fn make(&self, first_s: f64, period_s: f64, replica: &mut [Complex32], cycles: &mut [f32]) {
        let [from, to] = [first_s, first_s + PIECE_S].map(|time_s| narrow(self.gain.at(time_s)));
        let change = (to - from) * (period_s / PIECE_S) as f32;
        for (n, sample) in (0..).zip(&mut *replica) {
            *sample = from + change * n as f32;
        }
        let since_s = first_s - self.start_s;
        if since_s < 0.0 || since_s + 2.0 * PIECE_S > self.modulator.duration_s() {
            for (n, sample) in replica.iter_mut().enumerate() {
                *sample *= self.modulator.envelope(since_s + n as f64 * period_s) as f32;
            }
        }
        let swept = |time_s: f64| self.cycles.extended_at(time_s);
        let slope = (swept(first_s + PIECE_S) - swept(first_s)) / PIECE_S * period_s;
        let first = swept(first_s).fract() as f32;
        for (n, cycles) in (0..).zip(&mut *cycles) {
            *cycles = first + slope as f32 * n as f32;
        }
        self.modulator.add_cycles(since_s, period_s, cycles);
        rotate(replica, cycles);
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
