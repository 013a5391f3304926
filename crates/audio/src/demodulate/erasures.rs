//! Tells where the burst is really there.
//!
//! A self-test stops at 440 ms, a squelch chatters, a recording ends. The trellis still decides
//! bits there, and may even be sure of them. So each bit's time is also explained as holding no
//! signal, only noise of some level, and a Markov chain weighs the explanations.

use std::array::from_fn;

use lut406_dsp::likelihood::{IMPOSSIBLE, ln_sum};

use super::channel::{Channel, Noise};
use super::rows::Rows;
use crate::waveform::ROW;

/// The noise powers tried for a stretch without signal, over that under the burst.
const LEVELS: [f32; 6] = [0.1, 1.0, 3.0, 10.0, 50.0, 1000.0];

/// The burst, then each level of noise.
const STATES: usize = 1 + LEVELS.len();

/// The log-likelihood of one bit's time in each state.
pub(crate) type Explanations = [f32; STATES];

/// The logarithm of the chance that the state changes at a given bit.
const LN_CHANGE: f32 = -12.0;

/// Explains each step of a trellis, given its log-likelihood if the signal is present.
pub(crate) fn explain_audio(
    channel: &Channel,
    rows: &Rows,
    if_present: &[f32],
) -> Vec<Explanations> {
    let white = channel.whiten(rows);
    (0..if_present.len())
        .map(|step| {
            let absent = |level| if_absent(channel.noise, level, &white, rows, step);
            from_fn(|state| state.checked_sub(1).map_or(if_present[step], |k| absent(LEVELS[k])))
        })
        .collect()
}

/// Explains a bit of the phase, where all noise is alike but silence is a steady carrier. The
/// arguments are log-likelihoods over that of noise.
pub(crate) fn explain_phase(if_present: f32, if_steady: f32) -> Explanations {
    from_fn(|state| *[if_present, if_steady].get(state).unwrap_or(&0.0))
}

/// The log-odds that the signal is present at each step.
pub(crate) fn ln_odds(steps: &[Explanations]) -> Vec<f32> {
    let before = sweep(steps.iter());
    let after = sweep(steps.iter().rev());
    let odds = before.iter().zip(after.iter().rev()).zip(steps).map(|((before, after), step)| {
        let through = |state: usize| before[state] + step[state] + after[state];
        through(0) - (1..STATES).map(through).fold(IMPOSSIBLE, ln_sum)
    });
    odds.collect()
}

/// What is left of a soft bit when the odds that there is a bit at all are e^`ln_odds`.
pub(crate) fn discount(llr: f32, ln_odds: f32) -> f32 {
    let for_bit = ln_odds - ln_sum(0.0, -llr.abs());
    let either = 0.5f32.ln();
    (ln_sum(for_bit, either) - ln_sum(for_bit - llr.abs(), either)).copysign(llr)
}

fn if_absent(noise: Noise, level: f32, white: &[f32], rows: &Rows, step: usize) -> f32 {
    let noise = Noise { spread: noise.spread * level, ..noise };
    let halves = (2 * step..2 * step + 2).map(|half| {
        let heard = rows.heard_in(half);
        let [row] = noise.ln_likelihoods(|_, phase| heard[phase] * white[half * ROW + phase]);
        row - 0.5 * level.ln() * heard.iter().sum::<f32>()
    });
    halves.sum()
}

/// The log-likelihood of each state at each step, from the steps before it alone.
fn sweep<'a>(steps: impl Iterator<Item = &'a [f32; STATES]>) -> Vec<[f32; STATES]> {
    let advance = |states: &mut [f32; STATES], step: &[f32; STATES]| {
        let with_step: [_; STATES] = from_fn(|state| states[state] + step[state]);
        let any = with_step.into_iter().fold(IMPOSSIBLE, ln_sum);
        Some(std::mem::replace(states, with_step.map(|stay| ln_sum(stay - any, LN_CHANGE))))
    };
    steps.scan([0.0; STATES], advance).collect()
}
