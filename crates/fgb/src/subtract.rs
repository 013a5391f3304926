//! A decoded burst, made again at the full rate to be subtracted.

use lut406_dsp::{Complex32, Oscillator, SpanMut, rotate, vector};

use crate::demodulate::baseband::Sweep;
use crate::waveform::Modulator;

/// Samples made at a time: few enough for the first-level cache, and for the sweep to be a line.
const PIECE_S: f64 = 2.5e-3;

pub(crate) struct Replica<'a> {
    /// Its time 0 is `start_s`.
    pub modulator: &'a Modulator,
    pub start_s: f64,
    /// The carrier's phase is that of all three together.
    pub tuned_hz: f64,
    pub sweeps: [Sweep; 2],
    /// The complex amplitude, until each time.
    pub gains: Vec<(f64, Complex32)>,
}

impl Replica<'_> {
    pub fn subtract_from(&self, signal: &mut SpanMut<'_>) {
        let extent_s = self.modulator.extent_s();
        let index_at = |time_s: f64| signal.as_span().index_at(self.start_s + time_s);
        let part = signal.part(index_at(extent_s.start)..index_at(extent_s.end));
        let (len, period_s) = ((PIECE_S * part.rate_hz).ceil() as usize, part.rate_hz.recip());
        let (mut replica, mut cycles) = (vec![Complex32::ZERO; len], vec![0.0; len]);
        for (first, samples) in (part.first..).step_by(len).zip(part.samples.chunks_mut(len)) {
            self.make(first as f64 * period_s, period_s, &mut replica, &mut cycles);
            Oscillator { cycles_per_sample: self.tuned_hz * period_s }.mix(first, &mut replica);
            vector::subtract_where_recorded(samples, &replica);
        }
    }

    /// Fills `replica`, untuned, from the time `first_s` on.
    fn make(&self, first_s: f64, period_s: f64, replica: &mut [Complex32], cycles: &mut [f32]) {
        let cell = self.gains.partition_point(|&(until_s, _)| until_s < first_s + PIECE_S / 2.0);
        replica.fill(
            self.gains.get(cell).or(self.gains.last()).map_or(Complex32::ZERO, |gain| gain.1),
        );
        let since_s = first_s - self.start_s;
        if since_s < 0.0 || since_s + 2.0 * PIECE_S > self.modulator.duration_s() {
            for (n, sample) in replica.iter_mut().enumerate() {
                *sample *= self.modulator.envelope(since_s + n as f64 * period_s) as f32;
            }
        }
        let swept =
            |time_s: f64| self.sweeps.iter().map(|sweep| sweep.cycles_at(time_s)).sum::<f64>();
        let slope = (swept(first_s + PIECE_S) - swept(first_s)) / PIECE_S * period_s;
        let first = swept(first_s).fract() as f32;
        for (n, cycles) in (0..).zip(&mut *cycles) {
            *cycles = first + slope as f32 * n as f32;
        }
        self.modulator.add_cycles(since_s, period_s, cycles);
        rotate(replica, cycles);
    }
}
