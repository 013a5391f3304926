//! A path's gain as a Gaussian process, which may fade at any speed and break off now and then.
//!
//! The process is a damped oscillator, so a Kalman filter of two states gives the exact likelihood
//! of any bits. The filter's gains do not depend on the bits, and one plan serves all sequences.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use crate::likelihood::ln;

/// The rms Doppler spreads that are tried: from a steady path to one at 400 km/h.
const SPREADS_HZ: [f64; 10] = [0.05, 0.3, 1.0, 2.2, 4.5, 9.0, 17.0, 32.0, 60.0, 110.0];

/// Half of critical damping makes the spectrum nearly flat up to the spread, as scattering does.
const DAMPING: f64 = 0.5;

/// −ln of the chance of a break at one slot: one burst in ten has one among its 600 slots.
pub const BREAK_COST: f64 = 8.7;

/// Bounds the work. More breaks than this are better taken as fast fading.
const MAX_BREAKS: usize = 40;

/// The gain and its slope, scaled to equal variance.
pub type State = [Complex64; 2];
/// The state before any reading.
pub const UNKNOWN: State = [Complex64::ZERO; 2];

type Vector = [f64; 2];
type Matrix = [Vector; 2];

/// How a gain behaves.
#[derive(Clone, Debug)]
pub struct Fading {
    /// The time from one reading to the next.
    pub slot_s: f64,
    /// The mean square of the gain.
    pub power: f64,
    /// Its rms Doppler spread.
    pub spread_hz: f64,
    /// The slots after which the gain starts afresh.
    pub breaks: Vec<usize>,
}

/// Slots with no break between them.
struct Stretch {
    slots: Range<usize>,
    /// Their log-likelihood, and what it gains from the best break, which is before the slot `split`.
    fit: f64,
    gain: f64,
    split: usize,
}

/// The filter at one slot. A reading is the gain plus noise.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    /// The variance of the reading's noise.
    noise: f64,
    /// The inverse of the variance of the reading's innovation.
    precision: f64,
    /// What the reading and the predicted state each add to the next prediction.
    gain: Vector,
    carry: Matrix,
    /// The inverse of the readings' covariance: this one's own entry, and those with the past.
    own: f64,
    past: Vector,
    /// The variance of the gain here, given all the other readings.
    variance: f64,
}

impl Step {
    /// The prediction for the next slot.
    pub fn advance(&self, state: State, reading: Complex64) -> State {
        let ([a, b], gain) = (self.carry, self.gain);
        [mix(state, a) + reading * gain[0], mix(state, b) + reading * gain[1]]
    }

    /// What this and the later readings say of the state here.
    pub fn step_back(&self, later: State, reading: Complex64) -> State {
        let ([a, b], past) = (transpose(self.carry), self.past);
        [mix(later, a) + reading * past[0], mix(later, b) + reading * past[1]]
    }

    /// The log-likelihood of a reading given those before, over that of noise, but for a constant.
    pub fn causal_fit(&self, state: State, reading: Complex64) -> f64 {
        reading.norm_sqr() / self.noise - (reading - state[0]).norm_sqr() * self.precision
    }

    /// What [`Self::causal_fit`] leaves out.
    pub fn constant(&self) -> f64 {
        ln((self.noise * self.precision) as f32).into()
    }

    /// The terms of the whole burst's log-likelihood that hold this reading and no later one.
    pub fn fit(&self, state: State, reading: Complex64) -> f64 {
        reading.norm_sqr() * (self.noise.recip() - self.own)
            + 2.0 * (mix(state, self.past).conj() * reading).re
    }
}

/// The terms of the log-likelihood that pair a reading before some slot with one from there on.
pub fn bond(earlier: State, later: State) -> f64 {
    2.0 * (earlier[0].conj() * later[0] + earlier[1].conj() * later[1]).re
}

impl Fading {
    /// The likeliest behaviour of a gain of mean square `power`, and its log-likelihood.
    pub fn likeliest(
        slot_s: f64,
        power: f64,
        readings: &[Complex64],
        noise: &[f64],
    ) -> (Self, f64) {
        Self::likeliest_of(slot_s, power, &SPREADS_HZ.map(|hz| (hz, 0.0)), readings, noise)
    }

    /// The same among some `spreads`, slowest first, each with the log-likelihood that it costs.
    pub(super) fn likeliest_of(
        slot_s: f64,
        power: f64,
        spreads: &[(f64, f64)],
        readings: &[Complex64],
        noise: &[f64],
    ) -> (Self, f64) {
        let broken = |(spread_hz, cost): (f64, f64), to_beat: f64| {
            let (fading, fit) = Self { slot_s, power, spread_hz, breaks: vec![] }.broken(
                readings,
                noise,
                to_beat + cost,
            );
            (fading, fit - cost)
        };
        let mut best = broken(spreads[spreads.len() - 1], f64::NEG_INFINITY);
        for &spread in spreads.iter().rev().skip(1) {
            let next = broken(spread, best.1);
            // A slower gain only fits worse from here on, and takes many breaks to try.
            if next.1 < best.1 - 4.0 * BREAK_COST {
                break;
            }
            best = if next.1 > best.1 { next } else { best };
        }
        best
    }

    /// Adds breaks to a gain that has none, best first, while they gain more than they cost, and while
    /// as many more as there is room for could still bring the fit up to the one `to_beat`.
    pub(super) fn broken(self, readings: &[Complex64], noise: &[f64], to_beat: f64) -> (Self, f64) {
        let (mut stretches, mut breaks) =
            (vec![self.stretch(0..readings.len(), readings, noise)], Vec::new());
        loop {
            let fit =
                stretches.iter().map(|it| it.fit).sum::<f64>() - BREAK_COST * breaks.len() as f64;
            let by_gain = |&a: &usize, &b: &usize| stretches[a].gain.total_cmp(&stretches[b].gain);
            let best = stretches.swap_remove((0..stretches.len()).max_by(by_gain).unwrap_or(0));
            let most = (MAX_BREAKS - breaks.len()) as f64 * (best.gain - BREAK_COST);
            if !(most > 0.0 && fit + most > to_beat) {
                return (Self { breaks, ..self }, fit);
            }
            // A break changes nothing beyond the stretch that it is in.
            breaks.push(best.split - 1);
            let parts = [best.slots.start..best.split, best.split..best.slots.end];
            stretches.extend(parts.map(|slots| self.stretch(slots, readings, noise)));
        }
    }

    fn stretch(&self, slots: Range<usize>, readings: &[Complex64], noise: &[f64]) -> Stretch {
        let (readings, noise, len) = (&readings[slots.clone()], &noise[slots.clone()], slots.len());
        let (mut before, mut after) = (vec![0.0; len + 1], vec![0.0; len + 1]);
        // The process looks the same backwards. The two go side by side, since each step waits for
        // the one before it.
        let (mut forth, mut back) = (self.running_fit(), self.running_fit());
        for (slot, mirrored) in (0..len).zip((0..len).rev()) {
            before[slot + 1] = forth(slot, readings[slot], noise[slot]);
            after[mirrored] = back(slot, readings[mirrored], noise[mirrored]);
        }
        let (fit, splits) = (before[len], (1..len).map(|slot| (before[slot] + after[slot], slot)));
        let (split_fit, split) = splits.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((fit, 0));
        Stretch { fit, gain: split_fit - fit, split: slots.start + split, slots }
    }

    /// Takes each slot in turn with its reading and noise, and gives the log-likelihood of the
    /// readings so far, over that of noise alone.
    fn running_fit(&self) -> impl FnMut(usize, Complex64, f64) -> f64 {
        let (mut filter, mut state, mut sum) = (self.filter(), UNKNOWN, 0.0);
        #[inline(always)]
        move |slot, reading, noise| {
            let step = filter((slot, &noise));
            sum += step.causal_fit(state, reading) + step.constant();
            state = step.advance(state, reading);
            sum
        }
    }

    /// The filter's steps for readings with the given variances of noise.
    pub fn plan(&self, noise: &[f64]) -> Plan {
        let mut steps: Vec<_> = noise.iter().enumerate().map(self.filter()).collect();
        // The curvature of the later readings' misfit against the state.
        let mut later = [[0.0; 2]; 2];
        for step in steps.iter_mut().rev() {
            let (pull, back) = (apply(later, step.gain), transpose(step.carry));
            step.own = step.precision + dot(step.gain, pull);
            step.past = [step.precision - dot(back[0], pull), -dot(back[1], pull)];
            step.variance -= dot(step.gain, pull) / (step.own * step.precision);
            later = sandwich(back, later);
            later[0][0] += step.precision;
        }
        Plan(steps)
    }

    /// Takes each slot in turn with its noise, and gives the step there.
    fn filter(&self) -> impl FnMut((usize, &f64)) -> Step {
        let angle = TAU * self.spread_hz * self.slot_s;
        let ringing = (1.0 - DAMPING * DAMPING).sqrt();
        let (sin, cos) = (angle * ringing).sin_cos();
        let (sin, cos) = [sin / ringing, cos].map(|x| x * (-DAMPING * angle).exp()).into();
        let moving = [[cos + DAMPING * sin, sin], [-sin, cos - DAMPING * sin]];
        // What the readings so far have taken off the variance of the state.
        let mut known = [[0.0; 2]; 2];
        #[inline(always)]
        move |(slot, &noise)| {
            let motion = if self.breaks.contains(&slot) { [[0.0; 2]; 2] } else { moving };
            let covariance = [self.power - known[0][0], -known[0][1]];
            let precision = (covariance[0] + noise).recip();
            let weights = [covariance[0] * precision, covariance[1] * precision];
            for (row, weight) in known.iter_mut().zip(weights) {
                *row = [row[0] + weight * covariance[0], row[1] + weight * covariance[1]];
            }
            known = sandwich(motion, known);
            let gain = apply(motion, weights);
            let mut carry = motion;
            carry.iter_mut().zip(gain).for_each(|(row, gain)| row[0] -= gain);
            Step { noise, precision, gain, carry, variance: covariance[0], ..Step::default() }
        }
    }
}

/// The filter's steps through a burst.
pub struct Plan(pub Vec<Step>);

impl Plan {
    /// What the readings from each slot on say of the state there, and nothing after the last.
    pub fn backward_pass(&self, readings: &[Complex64]) -> Vec<State> {
        let mut states = vec![UNKNOWN; readings.len() + 1];
        for (slot, (step, &reading)) in self.0.iter().zip(readings).enumerate().rev() {
            states[slot] = step.step_back(states[slot + 1], reading);
        }
        states
    }

    /// The gain in each slot and its variance, as all the other readings have it.
    pub fn leave_one_out(&self, readings: &[Complex64]) -> Vec<(Complex64, f64)> {
        let mut state = UNKNOWN;
        let gain = |((step, &reading), &later): ((&Step, &Complex64), &State)| {
            let mean = (mix(state, step.past) + mix(later, step.gain)) / step.own;
            state = step.advance(state, reading);
            (mean, step.variance.max(0.0))
        };
        self.0.iter().zip(readings).zip(&self.backward_pass(readings)[1..]).map(gain).collect()
    }

    /// The gain in each slot, given all the readings.
    pub fn smooth(&self, readings: &[Complex64]) -> Vec<Complex64> {
        let others = self.leave_one_out(readings).into_iter().zip(&self.0).zip(readings);
        others
            .map(|(((mean, _), step), reading)| {
                reading - (reading - mean) * (step.own * step.noise)
            })
            .collect()
    }
}

fn mix(state: State, weights: Vector) -> Complex64 {
    state[0] * weights[0] + state[1] * weights[1]
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn apply(matrix: Matrix, vector: Vector) -> Vector {
    [dot(matrix[0], vector), dot(matrix[1], vector)]
}

fn transpose([[a, b], [c, d]]: Matrix) -> Matrix {
    [[a, c], [b, d]]
}

/// `outer` × `inner` × the transpose of `outer`, for a symmetric `inner`.
fn sandwich(outer: Matrix, inner: Matrix) -> Matrix {
    [apply(outer, apply(inner, outer[0])), apply(outer, apply(inner, outer[1]))]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::statistics::mean;

    const SLOTS: usize = 600;
    const SLOT_S: f64 = 1.0 / 600.0;
    const NOISE: [f64; SLOTS] = [0.01; SLOTS];

    fn readings(gain: impl Fn(usize) -> Complex64) -> Vec<Complex64> {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut part =
            || rng.sample::<f64, _>(rand_distr::StandardNormal) * (NOISE[0] / 2.0).sqrt();
        (0..SLOTS).map(|slot| gain(slot) + Complex64::new(part(), part())).collect()
    }

    fn turning(slot: usize) -> Complex64 {
        Complex64::cis(TAU * 17.0 * SLOT_S * slot as f64)
    }

    #[test]
    fn a_bond_is_what_inverting_the_later_readings_costs() {
        let fading = Fading { slot_s: SLOT_S, power: 1.0, spread_hz: 17.0, breaks: vec![100] };
        let (plan, mut readings) = (fading.plan(&NOISE), readings(turning));
        let fit = |readings: &[_]| {
            let mut fit = fading.running_fit();
            (0..readings.len()).fold(0.0, |_, slot| fit(slot, readings[slot], NOISE[slot]))
        };
        let before = plan.0.iter().zip(&readings[..300]);
        let earlier = before.fold(UNKNOWN, |state, (step, &reading)| step.advance(state, reading));
        let (bond, whole) = (bond(earlier, plan.backward_pass(&readings)[300]), fit(&readings));
        readings[300..].iter_mut().for_each(|reading| *reading = -*reading);
        assert!((whole - fit(&readings) - 2.0 * bond).abs() < 1e-6);
    }

    #[test]
    fn a_jump_is_a_break_in_a_steady_gain() {
        let readings = readings(|slot| if slot <= 200 { Complex64::ONE } else { Complex64::I });
        let fading = Fading::likeliest(SLOT_S, 1.0, &readings, &NOISE).0;
        assert!(fading.breaks == [200] && fading.spread_hz < 1.0, "{fading:?}");
    }

    #[test]
    fn a_turning_gain_is_known_better_than_one_reading_tells() {
        let readings = readings(turning);
        let fading = Fading::likeliest(SLOT_S, 1.0, &readings, &NOISE).0;
        let gains = fading.plan(&NOISE).smooth(&readings);
        let error = mean((0..SLOTS).map(|slot| (gains[slot] - turning(slot)).norm_sqr()));
        // A tone of 17 Hz needs less than half of the readings' ±300 Hz.
        assert!(fading.breaks.is_empty() && error < NOISE[0] / 2.0, "{fading:?} {error}");
    }
}
