//! Frame and bit synchronisation that need no carrier phase.
//!
//! Neighbouring bits are compared, so the gain may fade and turn as it likes over more than 5 ms.
//! That takes a few decibels more than the coherent search of [`sync`](super::sync).

use std::ops::Range;

use lut406_dsp::simd::vectorized;
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, narrow};

use super::baseband::Integrator;
use super::matched_filter::{Bit, BitClock};
use super::track::CARRIER_BITS;
use crate::waveform::format::{self, BIT_RATE_HZ, LONG_BITS, SHORT_BITS, SYNC_BITS};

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

/// What a bit that shows data counts for a frame that has data there, and against one that has the
/// bare carrier, beside the pattern's products. It is small, as there are 200 of them.
const DATA_WEIGHT: f32 = 0.3;

/// The data's filter for a bit that starts at each tick, at unit local power.
pub(crate) struct Outputs {
    start_s: f64,
    values: Vec<Complex32>,
    powers: Vec<f32>,
    /// How many bits' times before each show data. Their output swings between full and nothing
    /// within a bit, on any clock, and that of a carrier stands still, at any frequency.
    data_before: Vec<f32>,
}

/// A place where the sync pattern may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pattern {
    /// The share of its products that fit.
    pub score: f32,
    /// Good over its 24 bits.
    pub clock: BitClock,
}

impl Pattern {
    pub fn is_clear(&self) -> bool {
        self.score > LEAST_SCORE
    }
}

impl Outputs {
    /// For bursts whose modulation lies within `times_s`.
    pub fn new(signal: &Integrator, times_s: Range<f64>, noise_density: f64) -> Self {
        let start_s = times_s.start - QUIET_BITS as f64 / BIT_RATE_HZ;
        let count = ((times_s.end - start_s) * BIT_RATE_HZ) as usize + 1;
        let clock = BitClock { start_s, bit_s: BIT_RATE_HZ.recip() };
        let integral = |tick: u32| clock.integral(signal, f64::from(tick) / TICKS as f64);
        let integrals: Vec<_> = (0..((count + 1) * TICKS) as u32).map(integral).collect();
        let bit = |at: &[_; TICKS + 1]| Bit::between(at[0], at[TICKS / 2], at[TICKS]);
        let (mut values, mut levels) = (Vec::with_capacity(count * TICKS), vec![0.0; count]);
        for (tick, bit) in integrals.array_windows().map(bit).enumerate() {
            values.push(narrow(bit.difference));
            levels[tick / TICKS] += bit.power() / TICKS as f64;
        }
        let (mut powers, mut data_before) = (vec![0.0; values.len()], vec![0.0]);
        let bits = values.chunks_mut(TICKS).zip(powers.chunks_mut(TICKS));
        for (index, (values, powers)) in bits.enumerate() {
            let level = mean(
                levels[index.saturating_sub(NEIGHBOURS)..count.min(index + NEIGHBOURS + 1)]
                    .iter()
                    .copied(),
            );
            let gain = if level > 0.0 { level.sqrt().recip() as f32 } else { 0.0 };
            let (mut least, mut most) = (f32::INFINITY, 0f32);
            for (value, power) in values.iter_mut().zip(powers) {
                *value *= gain;
                *power = value.norm_sqr();
                (least, most) = (least.min(*power), most.max(*power));
            }
            // Noise swings too, by about what a bit's two outputs hold of it.
            let noise = (2.0 * noise_density * BIT_RATE_HZ / level).min(1.0) as f32;
            data_before.push(data_before[index] + (1.0 - noise) * (most - least - noise));
        }
        Self { start_s, values, powers, data_before }
    }

    /// The likeliest sync pattern that starts by `latest_s`, however poor. Where it lies in a fade,
    /// some of the message may look more like it, but has data before it and too few after.
    pub fn best_pattern(&self, latest_s: f64) -> Option<Pattern> {
        // The two patterns differ only in whether bit 17 is as bit 16.
        let [normal, test] = [false, true].map(format::sync_pattern);
        let sign = |pattern: [bool; SYNC_BITS], bit: usize| {
            if pattern[bit] == pattern[bit + 1] { 0.5 } else { -0.5 }
        };
        let signs: [f32; SYNC_BITS - 1] =
            std::array::from_fn(|bit| sign(normal, bit) + sign(test, bit));
        let count = ((latest_s - self.start_s) / TICK_S) as usize - QUIET_BITS * TICKS;
        let pairs = self.values.iter().zip(&self.values[TICKS..]);
        let products: Vec<_> = pairs.map(|(a, b)| b * a.conj()).collect();
        let framed: Vec<_> =
            (0..count.div_ceil(TICKS)).map(|bit| self.framed(QUIET_BITS + bit)).collect();
        let mut best = (f32::NEG_INFINITY, None);
        for stretch in stretches(MOST_RATE_ERROR, PATTERN_RATE_STEP) {
            let ticks: [_; QUIET_BITS + SYNC_BITS] =
                std::array::from_fn(|bit| ((bit * TICKS) as f64 * stretch).round() as usize);
            let (quiet, pattern) = ticks.split_at(QUIET_BITS);
            let (mut data, mut sums) = (vec![0.0; count], vec![Complex32::ZERO; count]);
            vectorized(
                #[inline(always)]
                || {
                    for &tick in quiet {
                        data.iter_mut().zip(&self.powers[tick..]).for_each(|(sum, x)| *sum += x);
                    }
                    for (&tick, sign) in pattern.iter().zip(signs) {
                        sums.iter_mut()
                            .zip(&products[tick..])
                            .for_each(|(sum, x)| *sum += x * sign);
                    }
                },
            );
            for (first, (data, sum)) in data.iter().zip(sums).enumerate().step_by(2) {
                let score = sum.norm_sqr().sqrt() - data / 2.0;
                let whole = score + framed[first / TICKS];
                if whole > best.0 {
                    let start_s = self.start_s + (first + pattern[0]) as f64 * TICK_S;
                    let clock = BitClock { start_s, bit_s: stretch / BIT_RATE_HZ };
                    best = (whole, Some(Pattern { score: score / SYNC_BITS as f32, clock }));
                }
            }
        }
        best.1
    }

    /// How well the data lie within a frame that starts at `bit`, and not in its carrier.
    fn framed(&self, bit: usize) -> f32 {
        let before = |bit: usize| self.data_before[bit.min(self.data_before.len() - 1)];
        let carrier = before(bit) - before(bit.saturating_sub(CARRIER_BITS));
        DATA_WEIGHT * (before(bit + LONG_BITS) - before(bit) - carrier)
    }

    /// The clock within half a bit of the `pattern`'s on which a short burst's data have the most
    /// power. The pattern alone may be half a bit off, as its fifteen ones then look like zeros.
    pub fn clock(&self, pattern: BitClock) -> BitClock {
        let mut best = (f32::NEG_INFINITY, pattern);
        for clock in Self::clocks_through(pattern, TICKS as i32 / 2) {
            let mut sums = [0.0; TICKS];
            for powers in (0..SHORT_BITS).map(|bit| self.early_powers(clock, bit)) {
                sums.iter_mut().zip(powers).for_each(|(sum, power)| *sum += power);
            }
            for (early, sum) in (0..).zip(sums) {
                if sum > best.0 {
                    let start_s = clock.start_s - f64::from(early) * TICK_S;
                    best = (sum, BitClock { start_s, ..clock });
                }
            }
        }
        best.1
    }

    /// Clocks of every rate that pass so many ticks `late` of the middle of the `pattern`.
    pub fn clocks_through(pattern: BitClock, late: i32) -> impl Iterator<Item = BitClock> {
        let pivot = SYNC_BITS as f64 / 2.0;
        stretches(MOST_RATE_ERROR, CLOCK_RATE_STEP).map(move |stretch| {
            let bit_s = stretch / BIT_RATE_HZ;
            BitClock {
                start_s: pattern.at(pivot) + f64::from(late) * TICK_S - pivot * bit_s,
                bit_s,
            }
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
