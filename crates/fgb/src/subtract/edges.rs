//! What a replica leaves of a strong burst's edges.
//!
//! T.001 leaves the shape of an edge open, and the sharpest are too short for the demodulator's
//! rate. Their error spreads over tens of kilohertz, but it is the same at each edge of one sense.
//! So it is averaged over those at the full rate, and subtracted from each.

use std::ops::Range;

use lut406_dsp::{Complex32, SpanMut, narrow, phasor};

use super::Modulated;
use crate::waveform::shape;

/// The shape is kept at so many instants for each sample, since edges fall between samples.
const PHASES: f64 = 2.0;

/// A real edge may reach this much further than the replica's does.
const MARGIN_S: f64 = 40e-6;

impl Modulated<'_> {
    /// Takes the mean error of the edges out of a `signal` from which the replica has gone.
    pub fn subtract_edges(&self, signal: &mut SpanMut<'_>) {
        let span_s = 2.0 * (self.modulator.step_reach_s() + MARGIN_S);
        let instants = (span_s * signal.rate_hz * PHASES) as usize + 1;
        // The sum at each instant of a falling and of a rising edge, and its weight.
        let mut shapes = vec![[(Complex32::ZERO, 0.0); 2]; instants];
        self.along_edges(signal, &mut shapes, |sample, carrier, (sum, weight)| {
            *sum += *sample * carrier.conj();
            *weight += carrier.norm_sqr();
        });
        self.along_edges(signal, &mut shapes, |sample, carrier, (sum, weight)| {
            *sample -= carrier * *sum / weight.max(f32::MIN_POSITIVE);
        });
    }

    /// Visits each recorded sample of an edge, with the carrier there and its place in the `shapes`.
    fn along_edges<T>(
        &self,
        signal: &mut SpanMut<'_>,
        shapes: &mut [[T; 2]],
        visit: impl Fn(&mut Complex32, Complex32, &mut T),
    ) {
        let rate_hz = signal.rate_hz;
        // The first step starts from the bare carrier, and is like no other.
        for Range { start, end } in shape::steps_s(self.modulator).skip(1) {
            let is_rising = self.modulator.edge_near((start + end) / 2.0).rise > 0.0;
            let [start_s, end_s] = [start - MARGIN_S, end + MARGIN_S].map(|s| self.start_s + s);
            let [first, end] = [start_s, end_s].map(|time_s| (time_s * rate_hz).ceil() as i64);
            let part = signal.part(first..end);
            let [first_s, next_s] = [0, 1].map(|n| (part.first + n) as f64 / rate_hz);
            let cycles = |time_s: f64| self.tuned_hz * time_s + self.cycles.extended_at(time_s);
            let turn = phasor((cycles(next_s) - cycles(first_s)) as f32);
            let gain = narrow(self.gain.at((start_s + end_s) / 2.0));
            let mut carrier = gain * phasor(cycles(first_s).fract() as f32);
            let late = ((first_s - start_s) * rate_hz * PHASES) as usize;
            let instants = shapes.iter_mut().skip(late).step_by(PHASES as usize);
            for (sample, shapes) in part.samples.iter_mut().zip(instants) {
                if *sample != Complex32::ZERO {
                    visit(sample, carrier, &mut shapes[usize::from(is_rising)]);
                }
                carrier *= turn;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demodulate::curve::Curve;
    use crate::planted::{Planted, RATE_HZ};

    #[test]
    fn edges_that_are_sharper_than_the_replicas_are_cancelled() {
        fn level<T: Copy>(value: T) -> Curve<T> {
            Curve { first_s: 0.0, step_s: 1.0, values: vec![value; 2] }
        }
        for mut it in Planted::cases(3e3, 0.0, 0.01) {
            (it.burst.edge_s, it.sweep.time_s) = (50e-6, 0.0);
            let mut softer = it.burst.clone();
            softer.edge_s = 150e-6;
            let replica = Modulated {
                modulator: &softer,
                start_s: it.start_s,
                tuned_hz: it.sweep.frequency_hz,
                cycles: &level(0.0),
                gain: &level(it.gain),
                gap: None,
            };
            let mut left = it.clean();
            replica.subtract_from(&mut SpanMut::new(&mut left, RATE_HZ));
            let before = it.share_left(&left);
            replica.subtract_edges(&mut SpanMut::new(&mut left, RATE_HZ));
            // An instant is 10 µs wide, so it is 3 µs off, and the phase moves by 30 mrad in each of
            // those for 3 % of the time: 3 in 10,000. The first step adds a 200th of what there was.
            assert!(before > 5e-3 && it.share_left(&left) < 3e-4 + before / 200.0, "{before}");
        }
    }
}
