//! Looks for a pattern's bits after a carrier.

use lut406_dsp::likelihood::ln_sum;
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Resampler, Span, phasor};
use lut406_record::Burst;

use super::Pattern;
use super::carriers::{Carrier, HOP_S};
use crate::format::{BIT_RATE_HZ, CARRIER_S, FIRST_FIELD_BITS, INDEX_RAD, SYNC_BITS};

/// The band that is cut out holds 95 % of the data's power.
pub const RATE_HZ: f64 = 8000.0;
pub const HALF_WIDTH_HZ: f64 = 2600.0;
const DATA_SHARE: f64 = 0.95;

const HALF_BIT: usize = (RATE_HZ / BIT_RATE_HZ / 2.0) as usize;
const CARRIER: usize = (RATE_HZ * CARRIER_S) as usize;

/// The start is looked for this far each side of the carrier's frame. Noise may move the frame's peak.
const REACH_S: f64 = 1.75 * HOP_S;
const STARTS: usize = (2.0 * REACH_S * RATE_HZ) as usize;

/// The bit rate is within 1 % (T.001 2.2.4). A step of these moves the pattern's ends by 0.2 ms.
const RATE_STEPS: i32 = 7;
const RATE_STEP: f64 = 0.01 / RATE_STEPS as f64;

/// What noise leaves unknown of the frequency.
const OFFSETS_HZ: [f32; 7] = [-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5];

/// The energies of carrier and data together, over the noise density. In noise their sum passes `e`
/// with the probability (1 + e) exp(−e). A second of the whole band holds some 10⁹ places, times, bit
/// rates and patterns, so this gives a false match in about two months.
const LEAST_ENERGY: f32 = 40.0;

/// The carrier of another transmitter brings half of that energy for nothing. So the data alone must
/// have so much that such carriers, with this many independent tries at each, pass once in twelve days.
const TRIES: f32 = 2000.0;
const FALSE_EVERY_S: f32 = 1e6;

/// The data must be at least this share of what the carrier leads one to expect.
const LEAST_DEPTH: f32 = 0.5;

/// The logarithms of the odds that the bits are the pattern's and not random ones: for those after
/// the synchronisation, which another beacon then passes once in e⁹ = 8,000 bursts at most, and for
/// all, which allows for the search over starts.
const LEAST_ID_ODDS: f32 = 9.0;
const LEAST_ODDS: f32 = 14.0;

/// Real IDs are not random: they share a country, a protocol and runs of zeros. So the bits must also
/// be twenty times likelier to be the pattern's than those of a beacon that has this share of them.
const KINDRED_AGREEMENT: f32 = 0.7;
const LEAST_KINDRED_ODDS: f32 = 3.0;

/// A pattern at its best place.
struct Fit {
    /// The sample at which the first bit starts, and the samples in each.
    start: usize,
    bit_len: f64,
    offset_hz: f32,
    /// Over the noise density.
    energy: f32,
    /// That of a bit, as the carrier alone gives it.
    amplitude: f32,
    /// Each bit's correlation, times its sign in the pattern and turned to be real. Noise gives each
    /// part a variance of a half.
    bits: Vec<Complex32>,
}

/// The pattern that fits best, if any does. Carriers that are more than noise have lately come
/// `strong_hz` times a second.
pub fn best<'a>(
    band: Span<'_>,
    resampler: &Resampler,
    carrier: &Carrier,
    patterns: &'a [Pattern],
    strong_hz: f32,
) -> Option<(&'a Pattern, Burst)> {
    let count = STARTS + CARRIER + (SYNC_BITS + FIRST_FIELD_BITS + 3) * 2 * HALF_BIT;
    let first_s = carrier.start_s - REACH_S;
    let mut samples = resampler.extract(band, carrier.offset_hz, first_s, count);
    // The noise then has unit power in the sum of any samples, over the root of their number.
    let scale = (carrier.noise * RATE_HZ as f32).sqrt().recip();
    samples.iter_mut().for_each(|it| *it *= scale);
    let step = |bit: &[Complex32]| {
        let (early, late) = bit.split_at(HALF_BIT);
        (early.iter().sum::<Complex32>() - late.iter().sum::<Complex32>())
            / (bit.len() as f32).sqrt()
    };
    let steps = Vec::from_iter(samples.windows(2 * HALF_BIT).map(step));
    let fits = patterns.iter().map(|pattern| (pattern, fit(pattern, &samples, &steps)));
    let least_data = (strong_hz * TRIES * FALSE_EVERY_S).ln();
    let passed =
        fits.filter(|(_, fit)| fit.energy > LEAST_ENERGY && fit.is_of_the_pattern(least_data));
    let (pattern, fit) = passed.max_by(|a, b| a.1.energy.total_cmp(&b.1.energy))?;

    let data_s = DATA_SHARE * INDEX_RAD.sin().powi(2) * fit.bits.len() as f64 / BIT_RATE_HZ;
    let mut burst =
        Burst::new(first_s + (fit.start as f64 + SYNC_BITS as f64 * fit.bit_len - 0.5) / RATE_HZ);
    burst.frequency_hz = Some(carrier.offset_hz + f64::from(fit.offset_hz));
    // The noise adds one to each of the two energies.
    burst.cn0_dbhz = Some(10.0 * ((f64::from(fit.energy) - 2.0) / (CARRIER_S + data_s)).log10());
    Some((pattern, burst))
}

fn fit(pattern: &Pattern, samples: &[Complex32], steps: &[Complex32]) -> Fit {
    let at = |bit: usize, bit_len: f64| (bit as f64 * bit_len).round() as usize;
    let mut best = (0.0, CARRIER, 2.0 * HALF_BIT as f64);
    for step in -RATE_STEPS..=RATE_STEPS {
        let bit_len = 2.0 * HALF_BIT as f64 * (1.0 + f64::from(step) * RATE_STEP);
        let mut sums = [Complex32::ZERO; STARTS];
        for (bit, sign) in pattern.signs.iter().enumerate() {
            let steps = &steps[CARRIER + at(bit, bit_len)..];
            sums.iter_mut().zip(steps).for_each(|(sum, step)| *sum += step * sign);
        }
        for (start, sum) in (CARRIER..).zip(sums) {
            best = if sum.norm_sqr() > best.0 { (sum.norm_sqr(), start, bit_len) } else { best };
        }
    }
    let (_, start, bit_len) = best;
    let turned_by = |offset_hz: f32| {
        let turn = |index: usize| phasor(-offset_hz * index as f32 / RATE_HZ as f32);
        let carrier: Complex32 =
            (start - CARRIER..start).map(|index| samples[index] * turn(index)).sum();
        let bit = |(bit, sign): (usize, &f32)| {
            steps[start + at(bit, bit_len)] * turn(start + at(bit, bit_len)) * sign
        };
        let mut bits = Vec::from_iter(pattern.signs.iter().enumerate().map(bit));
        let data: Complex32 = bits.iter().sum();
        bits.iter_mut().for_each(|it| *it *= data.conj() / data.norm().max(f32::MIN_POSITIVE));
        let energy = carrier.norm_sqr() / CARRIER as f32 + data.norm_sqr() / bits.len() as f32;
        let amplitude = carrier.norm() / CARRIER as f32
            * (bit_len * DATA_SHARE).sqrt() as f32
            * INDEX_RAD.sin() as f32;
        Fit { start, bit_len, offset_hz, energy, amplitude, bits }
    };
    let fits = OFFSETS_HZ.map(turned_by).into_iter();
    fits.max_by(|a, b| a.energy.total_cmp(&b.energy)).expect("there are offsets")
}

impl Fit {
    /// A strong stranger has much energy in any pattern, and its clear bits that differ then count
    /// against it.
    fn is_of_the_pattern(&self, least_data: f32) -> bool {
        // The bits give their own noise only to √(2/n), so it counts where it is clearly more.
        let doubt = 1.0 + 2.0 * (2.0 / self.bits.len() as f32).sqrt();
        let variance = (mean(self.bits.iter().map(|it| it.im * it.im)) / doubt).max(0.5);
        let power = mean(self.bits.iter().map(|it| it.re * it.re)) - variance;
        let amplitude = self
            .amplitude
            .midpoint(mean(self.bits.iter().map(|it| it.re)))
            .max(power.max(0.0).sqrt());
        let odds = |bits: &[Complex32], agreement: f32| -> f32 {
            let (same, other) = (agreement.ln(), (1.0 - agreement).ln());
            bits.iter().map(|it| -ln_sum(same, other - 2.0 * amplitude * it.re / variance)).sum()
        };
        let id = &self.bits[SYNC_BITS..];
        let agreed = mean(self.bits.iter().map(|it| it.re));
        agreed.powi(2) * self.bits.len() as f32 / (2.0 * variance) > least_data
            && agreed > LEAST_DEPTH * self.amplitude
            && odds(&self.bits, 0.5) > LEAST_ODDS
            && odds(id, 0.5) > LEAST_ID_ODDS
            && odds(id, KINDRED_AGREEMENT) > LEAST_KINDRED_ODDS
    }
}
