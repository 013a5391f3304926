//! The bits of a burst whose gains are unknown: the likeliest sequence, and how firm each part is.

use std::array::from_fn;

use lut406_dsp::Complex64;

use crate::waveform::format::{CELL_SLOTS, CELLS, PREAMBLE_CELLS};
use lut406_dsp::fading::{self, Plan, State, Step, UNKNOWN};

/// The paths that are combined.
pub(super) const MAX_PATHS: usize = 4;

/// Survivors are merged when they agree on this many cells. The gain has then been learnt afresh
/// wherever fading is fast enough to need that.
const MEMORY_CELLS: usize = 2;
const SURVIVORS: usize = 1 << (2 * MEMORY_CELLS);

/// Passes over the soft bits. Each starts from the likeliest sequence, so few are needed.
const PASSES: usize = 3;

/// The levels that I and Q may have in a cell. The first two differ from the last two in I.
const PAIRS: [[f64; 2]; 4] = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];

/// The level of the I and the Q bit of each cell, between ±1.
pub(crate) type Levels = Vec<[f64; 2]>;

/// One path's symbols, with the filter for its gain.
pub(super) struct Finger<'a> {
    /// The I and the Q symbol of each slot.
    pub symbols: &'a [[Complex64; 2]],
    pub plan: Plan,
}

/// What the symbols say of the gain in each slot, with the bits at `levels`.
pub(super) fn readings(symbols: &[[Complex64; 2]], levels: &[[f64; 2]]) -> Vec<Complex64> {
    let slots = symbols.iter().enumerate();
    slots.map(|(slot, symbols)| reading(symbols, levels[slot / CELL_SLOTS])).collect()
}

fn reading(symbols: &[Complex64; 2], levels: [f64; 2]) -> Complex64 {
    (symbols[0] * levels[0] + symbols[1] * levels[1]) / 2.0
}

impl Finger<'_> {
    /// Takes `state` through a cell, and sums what `fit` makes of each slot.
    fn cross(
        &self,
        cell: usize,
        levels: [f64; 2],
        state: &mut State,
        fit: impl Fn(&Step, State, Complex64) -> f64,
    ) -> f64 {
        let slots = cell * CELL_SLOTS..(cell + 1) * CELL_SLOTS;
        let add = |(step, symbols): (&Step, _)| {
            let (before, reading) = (*state, reading(symbols, levels));
            *state = step.advance(before, reading);
            fit(step, before, reading)
        };
        self.plan.0[slots.clone()].iter().zip(&self.symbols[slots]).map(add).sum()
    }
}

/// The likeliest bits and their log-likelihood over that of noise, by per-survivor processing: each
/// sequence that is kept predicts the gains from its own past.
pub(super) fn likeliest(fingers: &[Finger<'_>]) -> (Levels, f64) {
    #[derive(Clone, Copy)]
    struct Survivor {
        fit: f64,
        states: [State; MAX_PATHS],
        pair: usize,
    }
    let dead = Survivor { fit: f64::NEG_INFINITY, states: [UNKNOWN; MAX_PATHS], pair: 0 };
    let mut survivors = [dead; SURVIVORS];
    survivors[0].fit = fingers.iter().flat_map(|finger| &finger.plan.0).map(Step::constant).sum();
    // For each cell and survivor, its pair and where it came from.
    let mut origins = vec![[(0, 0); SURVIVORS]; CELLS];
    for (cell, origins) in origins.iter_mut().enumerate() {
        let mut next = [dead; SURVIVORS];
        for (from, old) in survivors.iter().enumerate().filter(|(_, old)| old.fit.is_finite()) {
            for (pair, &levels) in choices(cell).iter().enumerate() {
                let mut new = Survivor { pair, ..*old };
                for (finger, state) in fingers.iter().zip(&mut new.states) {
                    new.fit += finger.cross(cell, levels, state, Step::causal_fit);
                }
                // Inverting all bits and the gain changes nothing, so survivors go by the changes.
                let to = (from * PAIRS.len() + (pair ^ old.pair)) % SURVIVORS;
                if new.fit > next[to].fit {
                    (next[to], origins[to]) = (new, (pair, from));
                }
            }
        }
        survivors = next;
    }
    let by_fit = |&a: &usize, &b: &usize| survivors[a].fit.total_cmp(&survivors[b].fit);
    let mut at = (0..SURVIVORS).max_by(by_fit).unwrap_or_default();
    let (fit, mut levels) = (survivors[at].fit, vec![PAIRS[0]; CELLS]);
    for (levels, origins) in levels.iter_mut().zip(&origins).rev() {
        (*levels, at) = (PAIRS[origins[at].0], origins[at].1);
    }
    (levels, fit)
}

fn choices(cell: usize) -> &'static [[f64; 2]] {
    if cell < PREAMBLE_CELLS { &PAIRS[..1] } else { &PAIRS }
}

/// How firm a sequence is, after the preamble.
#[derive(Clone, Debug, Default)]
pub(super) struct Firmness {
    /// ln P(0) − ln P(1) of each bit, given the others.
    pub llrs: Vec<f32>,
    /// For each cell, the log-likelihood lost by inverting it and all that follow. That is little
    /// where the gain passed near zero, and may have come out with either sign.
    pub slip_costs: Vec<f64>,
}

/// Weighs each cell against the gains that all the others give, and softens `levels` to match.
pub(super) fn firmness(fingers: &[Finger<'_>], levels: &mut Levels) -> Firmness {
    let mut firmness = Firmness::default();
    for _ in 0..PASSES {
        firmness = Firmness::default();
        let backward_pass =
            |finger: &Finger| finger.plan.backward_pass(&readings(finger.symbols, levels));
        let later: Vec<_> = fingers.iter().map(backward_pass).collect();
        let mut states = vec![UNKNOWN; fingers.len()];
        for (cell, levels) in levels.iter_mut().enumerate() {
            if cell >= PREAMBLE_CELLS {
                let (mut fits, mut bond) = ([0.0; 4], 0.0);
                for ((finger, &state), later) in fingers.iter().zip(&states).zip(&later) {
                    bond += fading::bond(state, later[cell * CELL_SLOTS]);
                    for (fit, pair) in fits.iter_mut().zip(PAIRS) {
                        let mut state = state;
                        *fit += finger.cross(cell, pair, &mut state, Step::fit);
                        *fit += fading::bond(state, later[(cell + 1) * CELL_SLOTS]);
                    }
                }
                let either = |a: usize, b: usize| {
                    fits[a].max(fits[b]) + (-(fits[a] - fits[b]).abs()).exp().ln_1p()
                };
                let llrs = [either(0, 1) - either(2, 3), either(0, 2) - either(1, 3)];
                *levels = from_fn(|i| (llrs[i] / 2.0).tanh());
                firmness.llrs.extend(llrs.map(|llr| llr as f32));
                firmness.slip_costs.push(2.0 * bond);
            }
            for (finger, state) in fingers.iter().zip(&mut states) {
                finger.cross(cell, *levels, state, |_, _, _| 0.0);
            }
        }
    }
    firmness
}
