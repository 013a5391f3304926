//! Tracks the carrier and reads the bits together, by the forward-backward algorithm.
//!
//! The state is the carrier's phase and frequency, on a grid. Both wander, since the equaliser is
//! not exact and cannot bring back the lowest frequencies.

use std::array::from_fn;
use std::f32::consts::TAU;

use lut406_dsp::Complex32;
use lut406_dsp::vector::{add_scaled, dot};
use lut406_fgb::format::INDEX_RAD;

use crate::waveform::ROW;

/// Steps of the grid in a turn.
const PHASES: usize = 16;
const STEP_RAD: f32 = TAU / PHASES as f32;

/// Frequencies are a step a half-bit apart, which is 50 Hz. These cover ±800 Hz.
const FREQUENCIES: usize = 2 * PHASES;

/// The modulation index, to the nearest step.
const INDEX: usize = (INDEX_RAD as f32 / STEP_RAD + 0.5) as usize;

/// A probability for each frequency and phase.
type Grid = [[f32; PHASES]; FREQUENCIES];

/// A sample's phase has von Mises's distribution. At the threshold of FM its concentration is about
/// 5, but it counts for half, since neighbouring samples share their noise.
const CONCENTRATION: f32 = 2.5;

/// The cosine of a sample's error at which noise explains it as well: ln I₀(κ) / κ for that κ.
const NOISE_COSINE: f32 = 0.48;

/// From one half-bit to the next, each further step in phase, or in frequency, is less likely by
/// these factors. They suit a poor radio, such as one that clips, so a good one's soft bits are modest.
const JITTER: f32 = 0.3;
const WANDER: f32 = 0.45;

/// What a burst's phase says.
pub(super) struct Reading {
    /// ln P(0) − ln P(1) of each bit.
    pub llrs: Vec<f32>,
    /// The phase as it would be without noise or wander: the modulation, and a turn for each click.
    pub clean: Vec<f32>,
}

/// What a sweep knows of one bit.
struct Visit {
    /// The state in the half-bit that comes first, from earlier bits alone.
    before: Grid,
    /// The state in the other half together with each value of the bit, from this bit too.
    after: [Grid; 2],
    /// The likelihood of each half, given all before it.
    likelihoods: [f32; 2],
}

/// Reads whole bits of `phase`.
pub(super) fn read(phase: &[f32]) -> Reading {
    let rows = phase.as_chunks::<ROW>().0;
    let halves: Vec<_> = rows.iter().map(likelihoods).collect();
    let forward = sweep(&halves, INDEX, false);
    let backward = sweep(&halves, INDEX, true);

    let mut reading = Reading { llrs: Vec::new(), clean: Vec::new() };
    let mut carrier = 0.0;
    for (bit, (forward, backward)) in forward.iter().zip(backward.iter().rev()).enumerate() {
        let given = |value: usize| {
            dot::<PHASES>(forward.after[value].as_flattened(), backward.before.as_flattened())
        };
        let llr = (given(0) / given(1)).ln();
        reading.llrs.push(llr);

        let value = usize::from(llr < 0.0);
        for (half, (near, far)) in [(backward, forward), (forward, backward)].iter().enumerate() {
            let (middle, turn) = likeliest(&near.after[value], &far.before);
            carrier = middle + whole_turns(carrier + turn - middle);
            let level = if value == half { -INDEX_RAD } else { INDEX_RAD } as f32;
            for (n, sample) in rows[2 * bit + half].iter().enumerate() {
                let slipped = sample - level - carrier - turn * from_middle(n);
                reading.clean.push(level + whole_turns(slipped));
            }
        }
    }
    reading
}

/// The log-likelihood of each bit's samples given those before, over that of noise: if they are a
/// burst's, and if they are a steady carrier's.
pub(super) fn fits(phase: &[f32]) -> [Vec<f32>; 2] {
    let halves: Vec<_> = phase.as_chunks().0.iter().map(likelihoods).collect();
    [INDEX, 0].map(|index| {
        let mut fits: Vec<f32> = Vec::new();
        for visit in sweep(&halves, index, false) {
            // A carrier that lingers after the last bit passes for the first half of another. So
            // what a first half has for a signal goes to the bit before it.
            let [first, second] = visit.likelihoods.map(f32::ln);
            fits.last_mut().into_iter().for_each(|earlier| *earlier += first.max(0.0));
            fits.push(first.min(0.0) + second);
        }
        fits
    })
}

/// Goes through bits that turn the phase by `index` steps, in the order of time or against it.
fn sweep(halves: &[Grid], index: usize, backward: bool) -> Vec<Visit> {
    let mut before = [[1.0 / (PHASES * FREQUENCIES) as f32; PHASES]; FREQUENCIES];
    let (bits, first) = (halves.len() / 2, usize::from(backward));
    let mut visits = Vec::with_capacity(bits);
    for count in 0..bits {
        let bit = if backward { bits - 1 - count } else { count };
        let (mut after, mut halfway) = ([before; 2], 0.0);
        for (value, state) in after.iter_mut().enumerate() {
            let lead = if value == first { PHASES - index } else { index };
            observe(state, &halves[2 * bit + first], lead);
            halfway += total(state);
            *state = drift(state, backward);
            observe(state, &halves[2 * bit + 1 - first], PHASES - lead);
        }
        let mut either = [[0.0; PHASES]; FREQUENCIES];
        let whole = total(&after[0]) + total(&after[1]);
        for state in &after {
            add_scaled(either.as_flattened_mut(), state.as_flattened(), 1.0 / whole);
        }
        visits.push(Visit { before, after, likelihoods: [halfway / 2.0, whole / halfway] });
        before = drift(&either, backward);
    }
    visits
}

/// For each frequency and phase of the signal, the likelihood of a row over that of noise.
fn likelihoods(row: &[f32; ROW]) -> Grid {
    let steps: [_; ROW] = from_fn(|n| Complex32::cis(-STEP_RAD * from_middle(n)));
    let mut phasors: [_; ROW] = from_fn(|n| Complex32::cis(row[n] - turn_rad(0) * from_middle(n)));
    let phases: [_; PHASES] = from_fn(|phase| Complex32::cis(-STEP_RAD * phase as f32));
    from_fn(|_| {
        let sum: Complex32 = phasors.iter().sum();
        phasors = from_fn(|n| phasors[n] * steps[n]);
        phases.map(|phase| (CONCENTRATION * ((sum * phase).re - NOISE_COSINE * ROW as f32)).exp())
    })
}

/// Takes in a half-bit in which the signal is `lead` steps ahead of the carrier.
fn observe(state: &mut Grid, likelihoods: &Grid, lead: usize) {
    for (state, &likelihoods) in state.iter_mut().zip(likelihoods) {
        let twice = [likelihoods; 2];
        state.iter_mut().zip(&twice.as_flattened()[lead..]).for_each(|(x, by)| *x *= by);
    }
}

/// The state a half-bit on. The jumps of frequency and phase have Laplace's distribution, whose
/// tails hold what the equaliser leaves of a click.
fn drift(state: &Grid, backward: bool) -> Grid {
    let mut state = *state;
    let neighbours = (1..FREQUENCIES).map(|n| (n - 1, n));
    for (from, to) in neighbours.clone().chain(neighbours.rev().map(|(a, b)| (b, a))) {
        state[to] = from_fn(|phase| state[to][phase] + WANDER * state[from][phase]);
    }
    let scale = (1.0 - WANDER).powi(2) * (1.0 - JITTER) / (1.0 + JITTER);
    let jumps: [_; PHASES] = from_fn(|n| scale * JITTER.powi(n.min(PHASES - n) as i32));
    from_fn(|frequency| {
        let turn = if backward { FREQUENCIES - frequency } else { frequency };
        let (twice, mut sums) = ([state[frequency]; 2], [0.0; PHASES]);
        for (shift, from) in twice.as_flattened().array_windows::<PHASES>().take(PHASES).enumerate()
        {
            let chance = jumps[(shift + turn) % PHASES];
            sums = from_fn(|phase| sums[phase] + chance * from[phase]);
        }
        sums
    })
}

fn total(state: &Grid) -> f32 {
    dot::<PHASES>(state.as_flattened(), &[1.0; PHASES * FREQUENCIES])
}

/// The phase of the state that two sweeps together favour, and its turn in a half-bit.
fn likeliest(one: &Grid, other: &Grid) -> (f32, f32) {
    let products = one.as_flattened().iter().zip(other.as_flattened()).map(|(a, b)| a * b);
    let (best, _) = products.enumerate().fold((0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
    ((best % PHASES) as f32 * STEP_RAD, turn_rad(best / PHASES))
}

/// How far a frequency of the grid turns in a half-bit.
fn turn_rad(frequency: usize) -> f32 {
    (frequency as f32 - (FREQUENCIES / 2) as f32) * STEP_RAD
}

/// The half-bits from the middle of a row to its sample `n`.
fn from_middle(n: usize) -> f32 {
    (n as f32 + 0.5) / ROW as f32 - 0.5
}

/// The multiple of 2π that is nearest.
fn whole_turns(rad: f32) -> f32 {
    TAU * (rad / TAU).round()
}
