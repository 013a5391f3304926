//! Sequence detection with soft output: the forward-backward algorithm over biphase-L bits.

use std::array::from_fn;
use std::f32::consts::LN_2;

use lut406_dsp::likelihood::{IMPOSSIBLE, ln_sum};
use lut406_dsp::simd::vectorized;
use lut406_fgb::format::INDEX_RAD;

use super::channel::{Channel, SPAN, edges};
use super::rows::{LEAD, Row, Rows};
use crate::waveform::{BIT, ROW, levels};

/// The bits that bear on the rows of the newest.
const MEMORY: usize = SPAN / 2 + 1;

/// A branch is those bits, the newest lowest. A state is a branch without its oldest bit.
const BRANCHES: usize = 1 << MEMORY;
const STATES: usize = BRANCHES / 2;

/// An FM receiver near its threshold sometimes takes an edge the long way round the circle. The
/// edge then has this many times its height taken from it: a whole turn.
const TURN: f32 = (std::f64::consts::PI / INDEX_RAD) as f32;

/// The logarithm of the odds of that.
const LN_LONG_WAY: f32 = -3.0;

/// The log-likelihood of each branch at each bit.
pub(crate) struct Trellis(Vec<[f32; BRANCHES]>);

impl Trellis {
    /// Only paths that start with the bits `known` are possible.
    pub fn new(channel: &Channel, rows: &Rows, known: &[bool]) -> Self {
        let mut steps = branch_likelihoods(channel, rows);
        for (step, &bit) in steps.iter_mut().zip(known) {
            step.iter_mut().skip(usize::from(!bit)).step_by(2).for_each(|x| *x = IMPOSSIBLE);
        }
        Self(steps)
    }

    /// The log-likelihood of the best path.
    pub fn best(&self) -> f32 {
        let last =
            self.0.iter().fold([0.0; STATES], |states, step| forward(&states, step, f32::max));
        last.into_iter().fold(IMPOSSIBLE, f32::max)
    }

    /// The log-likelihood of each step given those before it, over all paths.
    pub fn step_likelihoods(&self) -> Vec<f32> {
        let advance = |states: &mut [f32; STATES], step| {
            let next = forward(states, step, ln_sum);
            let total = next.into_iter().fold(IMPOSSIBLE, ln_sum);
            *states = next.map(|state| state - total);
            Some(total - LN_2)
        };
        self.0.iter().scan([-(STATES as f32).ln(); STATES], advance).collect()
    }

    /// ln P(0) − ln P(1) of each bit.
    pub fn soft_bits(&self) -> Vec<f32> {
        let mut before = vec![[0.0; STATES]];
        for step in &self.0 {
            before.push(forward(&before[before.len() - 1], step, ln_sum));
        }
        let mut after = [0.0; STATES];
        let mut llrs = vec![0.0; self.0.len()];
        for (bit, step) in self.0.iter().enumerate().rev() {
            let through = |state: usize| before[bit + 1][state] + after[state];
            let given = |value| (value..STATES).step_by(2).map(through).fold(IMPOSSIBLE, ln_sum);
            llrs[bit] = given(0) - given(1);
            let onwards = |branch: usize| step[branch] + after[branch % STATES];
            after = from_fn(|state| ln_sum(onwards(2 * state), onwards(2 * state + 1)));
        }
        llrs
    }
}

fn forward(
    states: &[f32; STATES],
    step: &[f32; BRANCHES],
    merge: impl Fn(f32, f32) -> f32,
) -> [f32; STATES] {
    let via = |branch: usize| states[branch / 2] + step[branch];
    from_fn(|state| merge(via(state), via(state + STATES)))
}

fn branch_likelihoods(channel: &Channel, rows: &Rows) -> Vec<[f32; BRANCHES]> {
    vectorized(
        #[inline(always)]
        || {
            let halves = [0, 1].map(|half| Expected::new(channel, half));
            let white = channel.whiten(rows);
            let mut steps = vec![[0.0; BRANCHES]; rows.len() / (BIT)];
            for (half, row) in white.as_chunks::<ROW>().0.iter().enumerate() {
                let (heard, expected) = (rows.heard_in(half), &halves[half % 2]);
                let likelihoods: [_; 2 * BRANCHES] = channel.noise.ln_likelihoods(
                    #[inline(always)]
                    |way, phase| heard[phase] * (row[phase] - expected.rows[phase][way]),
                );
                for (branch, sum) in steps[half / 2].iter_mut().enumerate() {
                    let long_way = likelihoods[BRANCHES + branch] + expected.ln_long_way[branch];
                    *sum += ln_sum(likelihoods[branch], long_way);
                }
            }
            steps
        },
    )
}

/// What each branch makes of the row of one half of its newest bit.
struct Expected {
    /// Each sample, for every branch with its edge as sent, then with it the long way round.
    rows: [[f32; 2 * BRANCHES]; ROW],
    ln_long_way: [f32; BRANCHES],
}

impl Expected {
    fn new(channel: &Channel, half: usize) -> Self {
        let edges: [_; BRANCHES] = from_fn(|branch| {
            let bits: [_; MEMORY] = from_fn(|k| branch >> (MEMORY - 1 - k) & 1 == 1);
            edges(&levels(&bits), 2 * (MEMORY - 1) + half)
        });
        let ways: [Row; 2 * BRANCHES] = from_fn(|way| {
            let mut edges = edges[way % BRANCHES];
            edges[LEAD] *= if way < BRANCHES { 1.0 } else { 1.0 - TURN };
            channel.expected(edges)
        });
        Self {
            rows: from_fn(|phase| ways.map(|row| row[phase])),
            ln_long_way: edges
                .map(|edges| if edges[LEAD] == 0.0 { IMPOSSIBLE } else { LN_LONG_WAY }),
        }
    }
}
