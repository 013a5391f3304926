//! Frame and bit synchronisation that need no carrier phase.
//!
//! Neighbouring bits are compared, so the gain may fade and turn as it likes over more than 5 ms.
//! That takes a few decibels more than the coherent search of [`sync`](super::sync).

use lut406_dsp::{Complex32, narrow, vector};

use super::baseband::Integrator;
use super::matched_filter::{Bit, BitClock};
use crate::waveform::format::{self, BIT_RATE_HZ, SHORT_BITS, SYNC_BITS};

/// Points in a bit at which the matched filter is computed.
pub(crate) const TICKS: usize = 16;
pub(crate) const TICK_S: f64 = 1.0 / (BIT_RATE_HZ * TICKS as f64);

/// A worn beacon's bit rate may be 4 % off. The pattern is tried in steps that slip an eighth of a
/// bit at its ends, and the clock in steps that slip a twentieth at the end of a short burst.
const MOST_RATE_ERROR: f64 = 0.04;
const PATTERN_RATE_STEP: f64 = 0.02;
const CLOCK_RATE_STEP: f64 = 0.001;

/// The bits of carrier before the pattern that must show no data.
const QUIET_BITS: usize = 12;

/// Bits on each side whose power an output is measured against.
const NEIGHBOURS: usize = 6;

/// The least score of a sync pattern, as a share of its products. Noise has a standard deviation
/// of a tenth, around a mean below zero.
const LEAST_SCORE: f32 = 0.2;

/// The data's filter for a bit that starts at each tick, at unit local power.
pub(crate) struct Outputs {
    start_s: f64,
    values: Vec<Complex32>,
    powers: Vec<f32>,
}

impl Outputs {
    /// For patterns from `earliest_s` on.
    pub fn new(signal: &Integrator, earliest_s: f64, end_s: f64) -> Self {
        let start_s = earliest_s - QUIET_BITS as f64 / BIT_RATE_HZ;
        let clock = BitClock { start_s, bit_s: BIT_RATE_HZ.recip() };
        let ticks = 0..((end_s - start_s) / TICK_S) as u32 + TICKS as u32;
        let integrals: Vec<_> =
            ticks.map(|tick| clock.integral(signal, f64::from(tick) / TICKS as f64)).collect();
        let bit = |at: &[_; TICKS + 1]| Bit::between(at[0], at[TICKS / 2], at[TICKS]);
        let bits: Vec<_> = integrals.array_windows().map(bit).collect();
        let powers: Vec<f64> =
            bits.chunks(TICKS).map(|bit| bit.iter().map(Bit::power).sum()).collect();
        let levelled = bits.chunks(TICKS).enumerate().flat_map(|(index, ticks)| {
            let near =
                &powers[index.saturating_sub(NEIGHBOURS)..powers.len().min(index + NEIGHBOURS + 1)];
            let power = near.iter().sum::<f64>() / (near.len() * TICKS) as f64;
            let gain = if power > 0.0 { power.sqrt().recip() } else { 0.0 };
            ticks.iter().map(move |bit| narrow(bit.difference * gain))
        });
        let values: Vec<_> = levelled.collect();
        Self { start_s, powers: values.iter().map(Complex32::norm_sqr).collect(), values }
    }

    /// The clock of the likeliest sync pattern that starts by `latest_s`, good over its 24 bits.
    pub fn pattern(&self, latest_s: f64) -> Option<BitClock> {
        self.best_pattern(latest_s).filter(|best| best.0 > LEAST_SCORE).map(|best| best.1)
    }

    /// The same however poor, and its score.
    pub fn best_pattern(&self, latest_s: f64) -> Option<(f32, BitClock)> {
        // The two patterns differ only in whether bit 17 is as bit 16.
        let [normal, test] = [false, true].map(format::sync_pattern);
        let sign = |pattern: [bool; SYNC_BITS], bit: usize| {
            if pattern[bit] == pattern[bit + 1] { 0.5 } else { -0.5 }
        };
        let signs: [f32; SYNC_BITS - 1] =
            std::array::from_fn(|bit| sign(normal, bit) + sign(test, bit));
        let products: Vec<_> =
            self.values.iter().zip(&self.values[TICKS..]).map(|(a, b)| b * a.conj()).collect();
        let starts = ((latest_s - self.start_s) / TICK_S) as usize;
        let mut best = (0.0, None);
        for stretch in stretches(MOST_RATE_ERROR, PATTERN_RATE_STEP) {
            let ticks: [_; QUIET_BITS + SYNC_BITS] =
                std::array::from_fn(|bit| ((bit * TICKS) as f64 * stretch).round() as usize);
            let (quiet, pattern) = ticks.split_at(QUIET_BITS);
            let count = starts - pattern[0];
            let (mut data, mut sums) = (vec![0.0; count], vec![Complex32::ZERO; count]);
            quiet.iter().for_each(|&tick| vector::add_scaled(&mut data, &self.powers[tick..], 1.0));
            for (&tick, sign) in pattern.iter().zip(signs) {
                sums.iter_mut().zip(&products[tick..]).for_each(|(sum, x)| *sum += x * sign);
            }
            for (first, (data, sum)) in data.iter().zip(sums).enumerate().step_by(2) {
                let score = sum.norm_sqr().sqrt() - data / 2.0;
                if score > best.0 {
                    let start_s = self.start_s + (first + pattern[0]) as f64 * TICK_S;
                    best = (score, Some(BitClock { start_s, bit_s: stretch / BIT_RATE_HZ }));
                }
            }
        }
        Some((best.0 / SYNC_BITS as f32, best.1?))
    }

    /// The clock near the `pattern`'s on which a short burst's data have the most power.
    pub fn clock(&self, pattern: BitClock) -> BitClock {
        let scored = Self::clocks_near(pattern)
            .map(|clock| (self.powers(clock).take(SHORT_BITS).sum::<f32>(), clock));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(pattern, |best| best.1)
    }

    /// Clocks of every rate that pass within two ticks of the middle of the `pattern`.
    pub fn clocks_near(pattern: BitClock) -> impl Iterator<Item = BitClock> {
        let pivot = SYNC_BITS as f64 / 2.0;
        stretches(MOST_RATE_ERROR, CLOCK_RATE_STEP).flat_map(move |stretch| {
            let bit_s = stretch / BIT_RATE_HZ;
            (-2..=2).map(move |late| BitClock {
                start_s: pattern.at(pivot) + f64::from(late) * TICK_S - pivot * bit_s,
                bit_s,
            })
        })
    }

    /// The power of the data in one bit of `clock`, if it came early by each number of ticks.
    pub fn early_powers(&self, clock: BitClock, bit: usize) -> [f32; TICKS] {
        let tick = ((clock.at(bit as f64) - self.start_s) / TICK_S + 0.5) as usize;
        let powers = self.powers.get(..=tick).and_then(<[_]>::last_chunk::<TICKS>);
        powers.map_or([0.0; TICKS], |powers| std::array::from_fn(|early| powers[TICKS - 1 - early]))
    }

    /// The power of the data in each bit of `clock`.
    pub fn powers(&self, clock: BitClock) -> impl Iterator<Item = f32> {
        let (first, step) = ((clock.start_s - self.start_s) / TICK_S + 0.5, clock.bit_s / TICK_S);
        (0..).map(move |bit| {
            self.powers.get((first + f64::from(bit) * step) as usize).copied().unwrap_or(0.0)
        })
    }
}

/// The lengths of a bit, over the nominal one, within `reach` of it.
fn stretches(reach: f64, step: f64) -> impl Iterator<Item = f64> {
    let steps = (reach / step).round() as i32;
    (-steps..=steps).map(move |index| 1.0 + f64::from(index) * step)
}
