//! The likeliest course of the frequency through a burst, and its bits, by the Viterbi algorithm.
//!
//! Each pair of bits is matched with any phase, so a carrier may chirp, step and fade meanwhile.

use std::f64::consts::TAU;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, phasor, widen};

use super::baseband::Integrator;
use super::curve::Curve;
use super::matched_filter::BitClock;
use super::sync::Sync;
use super::track::CARRIER_BITS;
use crate::waveform::format::{self, INDEX_RAD, SYNC_BITS};

/// Frequencies tried: ±375 Hz, short of the data's first lines. Half a step costs a pair 1 %.
const STEP_HZ: f64 = 25.0;
const FREQUENCIES: usize = 31;

/// What a path loses in log-likelihood for a step to the next frequency, and to any other.
const LN_STEP: f64 = 3.0;
const LN_LEAP: f64 = 14.0;

/// The index and the frequency are known only so well that a half-bit is never matched to better
/// than 10 dB. Nor is its noise more than half its power, or there would be no pattern.
const NOISE_SHARES: [f64; 2] = [0.1, 0.5];

/// Bits on each side over which the power is averaged, and over which the path's steps are spread.
const POWER_BITS: usize = 8;
const SMOOTHING_BITS: usize = 2;

/// The bits that both sync patterns share.
const COMMON_BITS: usize = 16;

/// The best path.
pub(crate) struct Course {
    pub cycles: Curve<f64>,
    pub sync: Sync,
    /// From bit 0: +1 for a one.
    pub signs: Vec<f64>,
}

/// A frequency and the sign of the last bit's first half.
type States<T> = [[T; 2]; FREQUENCIES];

/// Follows `length` bits on `clock`, and the carrier before them.
pub(crate) fn follow(
    signal: &Integrator,
    clock: BitClock,
    length: usize,
    noise_density: f64,
) -> Course {
    let edge_s = |half: usize| clock.at(half as f64 / 2.0 - CARRIER_BITS as f64);
    let half = |half: usize| signal.between(edge_s(half), edge_s(half + 1));
    let bits: Vec<_> =
        (0..CARRIER_BITS + length).map(|bit| [half(2 * bit), half(2 * bit + 1)]).collect();
    let metrics = metrics(&bits, clock.bit_s, noise_density);
    let [upright, inverted] =
        [false, true].map(|inverted| (best_path(&metrics, inverted), inverted));
    let ((_, path), inverted) = if inverted.0.0 > upright.0.0 { inverted } else { upright };

    let signs: Vec<_> = path[CARRIER_BITS..]
        .iter()
        .map(|&(_, positive)| if positive != inverted { 1.0 } else { -1.0 })
        .collect();
    let normal = format::sync_pattern(false);
    let as_normal =
        (COMMON_BITS..SYNC_BITS).map(|bit| if normal[bit] { signs[bit] } else { -signs[bit] });
    let sync = Sync { clock, self_test: as_normal.sum::<f64>() < 0.0, inverted };
    let smoothed =
        |bit| mean(around(&path, bit, SMOOTHING_BITS).iter().map(|state| frequency_hz(state.0)));
    let advance = |cycles: &mut f64, bit| {
        *cycles += smoothed(bit) * clock.bit_s;
        Some(*cycles)
    };
    // A pair is centred on the start of its second bit, so its turn ends in the middle of that.
    let values = (0..path.len()).scan(0.0, advance).collect();
    Course { cycles: Curve { first_s: edge_s(1), step_s: clock.bit_s, values }, sync, signs }
}

fn frequency_hz(index: usize) -> f64 {
    (index as f64 - (FREQUENCIES / 2) as f64) * STEP_HZ
}

fn around<T>(values: &[T], index: usize, reach: usize) -> &[T] {
    &values[index.saturating_sub(reach)..values.len().min(index + reach + 1)]
}

/// The log-likelihood of each bit with the one before it, by state and then by that one's sign.
fn metrics(bits: &[[Complex64; 2]], bit_s: f64, noise_density: f64) -> Vec<States<[f64; 2]>> {
    let powers: Vec<_> =
        bits.iter().map(|halves| mean(halves.map(|half| half.norm_sqr()))).collect();
    let turns: [_; FREQUENCIES] =
        std::array::from_fn(|index| Complex64::cis(-TAU * frequency_hz(index) * bit_s / 2.0));
    let mut before = [[Complex64::ZERO; 2]; FREQUENCIES];
    let metric = |(bit, &[first, second]): (usize, &[Complex64; 2])| {
        let power = mean(around(&powers, bit, POWER_BITS).iter().copied());
        let noise =
            (noise_density * bit_s / 2.0).clamp(NOISE_SHARES[0] * power, NOISE_SHARES[1] * power);
        // A pair has four halves, and each bit is in two pairs.
        let scale = if noise > 0.0 { (8.0 * noise).recip() } else { 0.0 };
        let swing = widen(phasor(if bit < CARRIER_BITS { 0.0 } else { (INDEX_RAD / TAU) as f32 }));
        std::array::from_fn(|index| {
            let second = second * turns[index];
            let matched = [swing, swing.conj()].map(|undo| first * undo + second * undo.conj());
            let earlier = std::mem::replace(&mut before[index], matched);
            matched.map(|now| {
                earlier.map(|then| (then + now * turns[index].powi(2)).norm_sqr() * scale)
            })
        })
    };
    bits.iter().enumerate().map(metric).collect()
}

/// The score, and each bit's frequency and whether it starts positive.
fn best_path(metrics: &[States<[f64; 2]>], inverted: bool) -> (f64, Vec<(usize, bool)>) {
    let pattern = format::sync_pattern(false);
    let best = |scores: &States<f64>, sign: usize| {
        (0..FREQUENCIES).max_by(|&a, &b| scores[a][sign].total_cmp(&scores[b][sign])).unwrap_or(0)
    };
    let mut scores = [[0.0; 2]; FREQUENCIES];
    let mut origins: Vec<States<(usize, usize)>> = Vec::with_capacity(metrics.len());
    for (bit, metrics) in metrics.iter().enumerate() {
        let leaders = [0, 1].map(|sign| best(&scores, sign));
        let known = bit
            .checked_sub(CARRIER_BITS)
            .filter(|&bit| bit < COMMON_BITS)
            .map(|bit| pattern[bit] != inverted);
        let mut next = [[f64::NEG_INFINITY; 2]; FREQUENCIES];
        let mut from = [[(0, 0); 2]; FREQUENCIES];
        for index in 0..FREQUENCIES {
            for earlier in 0..2 {
                let ways = [
                    (index.saturating_sub(1), LN_STEP),
                    ((index + 1).min(FREQUENCIES - 1), LN_STEP),
                    (leaders[earlier], LN_LEAP),
                ];
                let (origin, score) = ways.into_iter().fold(
                    (index, scores[index][earlier]),
                    |best, (origin, cost)| {
                        let score = scores[origin][earlier] - cost;
                        if score > best.1 { (origin, score) } else { best }
                    },
                );
                for sign in
                    (0..2).filter(|&sign| known.is_none_or(|positive| positive == (sign == 1)))
                {
                    let score = score + metrics[index][sign][earlier];
                    if score > next[index][sign] {
                        (next[index][sign], from[index][sign]) = (score, (origin, earlier));
                    }
                }
            }
        }
        scores = next;
        origins.push(from);
    }
    let [negative, positive] = [0, 1].map(|sign| (best(&scores, sign), sign));
    let last = if scores[positive.0][1] > scores[negative.0][0] { positive } else { negative };
    let back = |state: &mut (usize, usize), from: &States<(usize, usize)>| {
        let (index, sign) = std::mem::replace(state, from[state.0][state.1]);
        Some((index, sign == 1))
    };
    let mut path: Vec<_> = origins.iter().rev().scan(last, back).collect();
    path.reverse();
    (scores[last.0][last.1], path)
}
