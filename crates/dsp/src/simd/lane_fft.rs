//! Sixteen Fourier transforms at once, one in each lane of a vector register.

use std::f64::consts::TAU;

use num_complex::Complex32;
use pulp::Simd;

use super::register::{Register, Row};

/// A forward transform of radix 4, in place, that leaves its bins in digit-reversed order.
pub(super) struct LaneFft {
    /// The twiddle factors of each pass but the last.
    passes: Vec<Vec<[Complex32; 3]>>,
    /// The row that holds each bin, which is also the bin that each row holds.
    order: Vec<usize>,
}

impl LaneFft {
    /// A transform of 4^`digits` points.
    pub fn new(digits: u32) -> Self {
        let pass = |digits| {
            let len = 4usize.pow(digits);
            let twiddle = |k: usize| Complex32::cis((-TAU * k as f64 / len as f64) as f32);
            (0..len / 4).map(|k| [k, 2 * k, 3 * k].map(twiddle)).collect()
        };
        let reversed = |bin: usize| (0..digits).fold(0, |row, i| row << 2 | bin >> (2 * i) & 3);
        Self {
            passes: (2..=digits).rev().map(pass).collect(),
            order: (0..4usize.pow(digits)).map(reversed).collect(),
        }
    }

    pub fn points(&self) -> usize {
        self.order.len()
    }

    /// The row of a bin, or the bin of a row.
    pub fn reversed(&self, index: usize) -> usize {
        self.order[index & (self.order.len() - 1)]
    }

    /// Transforms `rows`, and lists the rows near which some lane has a power over `threshold`.
    #[inline(always)]
    pub fn process<S: Simd>(
        &self,
        simd: S,
        rows: &mut [Row],
        threshold: f32,
        strong: &mut Vec<usize>,
    ) {
        strong.clear();
        pass(simd, rows, &self.passes[0]);
        // Each quarter is finished while it is in the nearest cache.
        let len = rows.len() / 4;
        for (index, quarter) in rows.chunks_exact_mut(len).enumerate() {
            for twiddles in &self.passes[1..] {
                pass(simd, quarter, twiddles);
            }
            for (first, group) in (index * len..).step_by(4).zip(quarter.as_chunks_mut().0) {
                if last_butterfly(simd, group) > threshold {
                    strong.extend(first..first + 4);
                }
            }
        }
    }
}

#[inline(always)]
fn butterfly<S: Simd>(simd: S, [a, b, c, d]: [&Row; 4], part: usize) -> [Register<S>; 4] {
    let [a, b, c, d] =
        [a.load(simd, part), b.load(simd, part), c.load(simd, part), d.load(simd, part)];
    let [first, third] = (a - c).in_quadrature(b - d);
    [(a + c) + (b + d), first, (a + c) - (b + d), third]
}

#[inline(always)]
fn pass<S: Simd>(simd: S, rows: &mut [Row], twiddles: &[[Complex32; 3]]) {
    let len = twiddles.len();
    for group in rows.chunks_exact_mut(4 * len) {
        let (front, back) = group.split_at_mut(2 * len);
        let ((a, b), (c, d)) = (front.split_at_mut(len), back.split_at_mut(len));
        for ((((a, b), c), d), twiddles) in a.iter_mut().zip(b).zip(c).zip(d).zip(twiddles) {
            for part in Row::parts::<S>() {
                let out = butterfly(simd, [a, b, c, d], part);
                a.store(part, out[0]);
                b.store(part, out[1].times(twiddles[0]));
                c.store(part, out[2].times(twiddles[1]));
                d.store(part, out[3].times(twiddles[2]));
            }
        }
    }
}

/// A butterfly without twiddles, which returns the highest power among its results.
#[inline(always)]
fn last_butterfly<S: Simd>(simd: S, group: &mut [Row; 4]) -> f32 {
    let mut highest = simd.splat_f32s(0.0);
    for part in Row::parts::<S>() {
        let out = butterfly(simd, group.each_ref(), part);
        for (row, value) in group.iter_mut().zip(out) {
            row.store(part, value);
            highest = simd.max_f32s(highest, value.powers());
        }
    }
    simd.reduce_max_f32s(highest)
}

#[cfg(test)]
mod tests {
    use crate::Fft;
    use rand::{Rng, SeedableRng};

    use super::super::register::LANES;
    use super::*;

    #[test]
    fn every_lane_agrees_with_a_plain_transform() {
        check(pulp::Scalar::new());
        check_on_this_processor();
    }

    #[pulp::with_simd(check_on_this_processor = pulp::Arch::new())]
    fn check<S: Simd>(simd: S) {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for digits in [2, 3, 5] {
            let fft = LaneFft::new(digits);
            let row = |_| Row { re: rng.random(), im: rng.random() };
            let input: Vec<_> = (0..fft.points()).map(row).collect();
            let (mut rows, mut strong) = (input.clone(), Vec::new());
            fft.process(simd, &mut rows, fft.points().pow(2) as f32 / 4.0, &mut strong);
            assert_eq!(strong, [0, 1, 2, 3], "only the mean stands out");
            for lane in 0..LANES {
                let mut plain: Vec<_> = input.iter().map(|row| row.lane(lane)).collect();
                Fft::forward(fft.points()).process(&mut plain);
                for (bin, plain) in plain.iter().enumerate() {
                    assert!((rows[fft.reversed(bin)].lane(lane) - plain).norm() < 1e-3);
                }
            }
        }
    }
}
