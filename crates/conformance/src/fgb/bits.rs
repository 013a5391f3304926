//! The clock and the bits of a burst as it was sent, with no use of its sync pattern or parity.

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_dsp::statistics::{mean, median, peak_position};
use lut406_dsp::{Complex32, Complex64, Fft, vector};

use super::Tuned;
use crate::stability::unwrap;

/// The half-bit rates that are looked for.
const HALF_BIT_RATES_HZ: Range<f64> = 680.0..920.0;

/// Edges are looked for this often, between means over this long.
const PROBE_S: f64 = 125e-6;
const SIDE_S: f64 = 0.5e-3;

/// Their line stands this far over the noise beside it. Noise alone does once in 10¹⁰ bursts.
const LEAST_LINE: f32 = 30.0;

/// Even a faulty burst is modulated through this stretch after its start, and no longer after this.
const MODULATED_S: Range<f64> = 0.25..0.35;
const LONGEST_S: f64 = 0.65;

/// A bit's amplitude is held against that of so many half-bits before it.
const RECENT: usize = 48;

/// A bit has this share of the usual amplitude and swing, or more.
const LEAST_SHARE: f64 = 0.6;

/// A burst's bits.
pub(super) struct Biphase {
    /// The middle of the first edge, and the time from one half-bit to the next.
    pub start_s: f64,
    pub half_bit_s: f64,
    /// ln P(0) − ln P(1) of each bit, from bit 1.
    pub llrs: Vec<f64>,
    /// Whether the phase still swings after the last of them, so that they lost their step.
    pub goes_on: bool,
}

impl Biphase {
    pub fn read(tuned: &Tuned, on_s: Range<f64>) -> Option<Self> {
        let on_s = on_s.start..on_s.end.min(on_s.start + LONGEST_S);
        let (first_s, half_bit_s) = clock(tuned, on_s.start + 0.02..on_s.end - 0.01)?;
        let boundary_s = |half_bit: usize| first_s + half_bit as f64 * half_bit_s;
        let count = ((on_s.end - first_s) / half_bit_s) as usize + 4;
        let inner =
            |k: usize| boundary_s(k) + 0.1 * half_bit_s..boundary_s(k + 1) - 0.1 * half_bit_s;
        let halves: Vec<_> = (0..count).map(|k| tuned.mean(inner(k))).collect();

        let half_bit = |since_s: f64| ((on_s.start + since_s - first_s) / half_bit_s) as usize;
        let modulated = half_bit(MODULATED_S.start)..half_bit(MODULATED_S.end);
        let (start, carrier, noise) = start_of_modulation(&halves, modulated)?;
        let pairs = halves[start..].as_chunks::<2>().0;
        // A bit's two halves always differ, and both have power. The bits end where that ends.
        let swing = |[a, b]: &[Complex64; 2]| (a - b).norm() / (a.norm() + b.norm());
        let usual = median(pairs.iter().take(48).map(swing))?;
        let amplitude = |half_bit: usize| {
            let before = &halves[half_bit.saturating_sub(RECENT)..half_bit];
            median(before.iter().map(|it| it.norm())).unwrap_or(f64::NAN)
        };
        let share = |half_bit: usize| {
            let pair @ [a, b] = [halves[half_bit], halves[half_bit + 1]];
            (a.norm().min(b.norm()) / amplitude(half_bit)).min(swing(&pair) / usual).min(1.0)
        };
        let bits = change((0..pairs.len()).map(|bit| LEAST_SHARE - share(start + 2 * bit)));
        let (pairs, after) = (pairs.get(..bits).filter(|it| it.len() >= 24)?, start + 2 * bits);
        // A half-bit that straddles an edge keeps cos 1.2 of its amplitude. A carrier that stays
        // on may step twice.
        let goes_on = (after..halves.len() - 1).filter(|&k| share(k) > 0.36).count() > 2;

        // The product of a bit's halves has twice the carrier's phase, whatever the bit is.
        let product = |bit: usize| pairs.get(bit).map_or(Complex64::ZERO, |[a, b]| a * b);
        let doubled = |bit: usize| {
            let near = product(bit.wrapping_sub(1)) + 2.0 * product(bit) + product(bit + 1);
            (near * carrier.conj().powi(2)).arg()
        };
        let mut axes_rad: Vec<_> = (0..bits).map(doubled).collect();
        unwrap(&mut axes_rad);
        let size = mean(pairs.iter().map(|[a, b]| (a - b).norm()));
        let llr = |([a, b], axis_rad): (&[Complex64; 2], f64)| {
            let along = ((a - b) * Complex64::cis(-axis_rad / 2.0 - carrier.arg())).im;
            // What is left of a bit that dropped out says nothing.
            let is_there = along.abs() > size / 4.0;
            let llr = -2.0 * size * along / noise.max(1e-6 * size * size);
            if is_there { llr } else { llr.clamp(-1.0, 1.0) }
        };
        let llrs = pairs.iter().zip(axes_rad).map(llr).collect();
        Some(Self { start_s: boundary_s(start), half_bit_s, llrs, goes_on })
    }

    pub fn half_bits(&self) -> isize {
        2 * self.llrs.len() as isize
    }

    /// The time at which a half-bit starts. Those of the plain carrier have negative numbers.
    pub fn boundary_s(&self, half_bit: isize) -> f64 {
        self.start_s + half_bit as f64 * self.half_bit_s
    }

    /// The sign of its phase: 0 for the plain carrier, and after the last bit.
    pub fn level(&self, half_bit: isize) -> i8 {
        let llr = usize::try_from(half_bit).ok().and_then(|half_bit| self.llrs.get(half_bit / 2));
        llr.map_or(0, |&llr| if (llr < 0.0) == (half_bit % 2 == 0) { 1 } else { -1 })
    }

    /// The boundaries at which the phase goes from one side to the other, and the side that it ends on.
    pub fn edges(&self) -> impl Iterator<Item = (isize, i8)> {
        (1..self.half_bits())
            .filter(|&k| self.level(k) != self.level(k - 1))
            .map(|k| (k, self.level(k)))
    }
}

/// A boundary between half-bits, and their length. Edges come only there, whatever the data.
fn clock(tuned: &Tuned, times_s: Range<f64>) -> Option<(f64, f64)> {
    let count = ((times_s.end - times_s.start) / PROBE_S) as usize;
    let step = |index: usize| {
        let time_s = times_s.start + index as f64 * PROBE_S;
        (tuned.mean(time_s..time_s + SIDE_S) - tuned.mean(time_s - SIDE_S..time_s)).norm_sqr()
    };
    let steps: Vec<_> = (0..count).map(step).collect();
    let (level, len) = (mean(steps.iter().copied()), Fft::fast_len(16 * count.max(1024)));
    let mut bins: Vec<_> =
        steps.iter().map(|step| Complex32::from((step / level - 1.0) as f32)).collect();
    bins.resize(len, Complex32::ZERO);
    Fft::forward(len).process(&mut bins);
    let [low, high] = [HALF_BIT_RATES_HZ.start, HALF_BIT_RATES_HZ.end]
        .map(|hz| (hz * PROBE_S * len as f64) as usize);
    let powers: Vec<_> = bins[low..high].iter().map(Complex32::norm_sqr).collect();
    (vector::peak(&powers) > LEAST_LINE * vector::noise_mean(&powers)).then_some(())?;

    let rate_hz = (low as f64 + peak_position(&powers)) / len as f64 / PROBE_S;
    let turned = |(index, step): (u32, &f64)| {
        (step - level) * Complex64::cis(-TAU * rate_hz * f64::from(index) * PROBE_S)
    };
    let line: Complex64 = (0..).zip(&steps).map(turned).sum();
    Some((times_s.start + (-line.arg() / TAU).rem_euclid(1.0) / rate_hz, rate_hz.recip()))
}

/// The first half-bit that is modulated, the carrier there, and the variance of a half-bit.
fn start_of_modulation(
    halves: &[Complex64],
    modulated: Range<usize>,
) -> Option<(usize, Complex64, f64)> {
    /// The first step is half of the others, so it may be missed by a few half-bits.
    const MARGIN: usize = 4;
    const CARRIER: usize = 16;
    let end = modulated.end.min(halves.len());
    let step = |[a, b]: &[Complex64; 2]| {
        (a - b).norm_sqr() / (a.norm_sqr() + b.norm_sqr()).max(f64::MIN_POSITIVE)
    };
    let steps: Vec<_> = halves[..end].array_windows().map(step).collect();
    let usual = mean(steps.get(modulated.start..)?.iter().copied());
    let rough = change(steps.iter().map(|step| step - usual / 2.0)) + 1;
    let first = rough.checked_sub(MARGIN)?;
    let plain = halves.get(first.checked_sub(CARRIER)?..first)?;
    // By now the frequency may have wandered from where it began.
    let apart: Complex64 = plain.iter().zip(&plain[MARGIN..]).map(|(a, b)| b * a.conj()).sum();
    let undo = |k: usize| Complex64::cis(apart.arg() / MARGIN as f64 * (first as f64 - k as f64));
    let carrier = (first - CARRIER / 2..first).map(|k| halves[k] * undo(k)).sum::<Complex64>()
        / (CARRIER / 2) as f64;
    let noise = mean(halves[..first].array_windows().map(|[a, b]| (a - b).norm_sqr())) / 2.0;

    let away = |k: usize| Some((halves.get(k)? * undo(k) - carrier).norm());
    let away: Vec<_> = (first..first + 3 * MARGIN).map(away).collect::<Option<_>>()?;
    let side = |parity: usize| mean(away[2 * MARGIN + parity..].iter().step_by(2).copied());
    let least = side(0).min(side(1));
    let start = first + change(away.iter().map(|it| it - least / 2.0));
    Some((start, carrier / undo(start), noise))
}

/// How many of `values` come before they turn from mostly negative to mostly positive.
fn change(values: impl Iterator<Item = f64>) -> usize {
    let (mut sum, mut least) = (0.0, (0.0, 0));
    for (index, value) in values.enumerate() {
        sum += value;
        if sum < least.0 {
            least = (sum, index + 1);
        }
    }
    least.1
}
