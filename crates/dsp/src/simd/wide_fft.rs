//! Fourier transforms in AVX-512, for which rustfft has no code.
//!
//! They follow Stockham: each pass reads one buffer and writes another, in an order that needs no
//! sorting at the end. A register holds eight samples. The first pass, of radix eight, leaves one
//! sample of each of eight shorter transforms in each register, and nothing crosses lanes after it.

use std::arch::x86_64::__m512d;
use std::array::from_fn;
use std::f64::consts::TAU;

use bytemuck::cast;
use num_complex::{Complex32, Complex64};
use pulp::x86::V4;
use pulp::{Simd, f32x16};

use crate::narrow;

const LANES: usize = 8;

/// Those of the later passes. The larger go first, as each pass costs a trip through the cache.
const RADICES: [usize; 8] = [8, 9, 7, 6, 5, 4, 3, 2];

/// A register's worth of samples, wherever they lie.
type Run = [Complex32; LANES];

pub(crate) struct WideFft {
    simd: V4,
    /// A twiddle factor of the first pass is that of its register's first lane, times one that
    /// depends only on the lane. A table of them all would crowd the samples out of the cache.
    coarse: Vec<[Complex32; LANES - 1]>,
    fine: [Run; LANES - 1],
    eighths: [Complex32; LANES],
    passes: Vec<Pass>,
}

struct Pass {
    /// The roots of unity. There are as many as the radix.
    roots: Vec<Complex32>,
    /// One fewer for each butterfly.
    twiddles: Vec<Complex32>,
}

impl WideFft {
    /// `sign` is that of the exponent. There is none without AVX-512, or unless `points` is 64
    /// times a number from 3 on whose factors are all under ten.
    pub fn new(points: usize, sign: f64) -> Option<Self> {
        let simd = V4::try_new().filter(|_| points > 128 && points.is_multiple_of(64))?;
        let root = |k: usize, n: usize| narrow(Complex64::cis(sign * TAU * k as f64 / n as f64));
        let (mut len, mut passes) = (points / LANES, Vec::new());
        while len > 1 {
            let radix = RADICES.into_iter().find(|&radix| len.is_multiple_of(radix))?;
            let twiddles = (0..len / radix).flat_map(|p| (1..radix).map(move |k| root(p * k, len)));
            let roots = (0..radix).map(|k| root(k, radix)).collect();
            passes.push(Pass { roots, twiddles: twiddles.collect() });
            len /= radix;
        }
        let twiddles = |first: usize| from_fn(|k| root(first * (k + 1), points));
        Some(Self {
            simd,
            coarse: (0..points / LANES).step_by(LANES).map(twiddles).collect(),
            fine: from_fn(|k| from_fn(|lane| root(lane * (k + 1), points))),
            eighths: from_fn(|k| root(k, LANES)),
            passes,
        })
    }

    pub fn points(&self) -> usize {
        self.coarse.len() * LANES * LANES
    }

    /// Transforms `samples`, or else the `bins` themselves. `scratch` is twice as long as they are.
    pub fn process(
        &self,
        samples: Option<&[Complex32]>,
        bins: &mut [Complex32],
        scratch: &mut [Complex32],
    ) {
        let (simd, bins) = (self.simd, bins.as_chunks_mut().0);
        let (one, other) = scratch.as_chunks_mut().0.split_at_mut(bins.len());
        // The passes go to and fro between two buffers, and must end in the bins.
        let is_even = self.passes.len().is_multiple_of(2);
        let (input, mut from, mut to, mut end) = match samples {
            Some(samples) if is_even => (Some(samples.as_chunks().0), bins, one, None),
            Some(samples) => (Some(samples.as_chunks().0), one, bins, None),
            None if is_even => (None, one, other, Some(bins)),
            None => (None, one, bins, None),
        };
        compiled_for(
            simd,
            #[inline(always)]
            || self.open(input.or(end.as_deref()).unwrap_or(to), from),
        );
        for (left, pass) in (0..self.passes.len()).rev().zip(&self.passes) {
            let out = end.take_if(|_| left == 0).unwrap_or(to);
            match pass.roots.len() {
                2 => pass.run::<2>(simd, from, out),
                3 => pass.run::<3>(simd, from, out),
                4 => pass.run::<4>(simd, from, out),
                5 => pass.run::<5>(simd, from, out),
                6 => pass.run::<6>(simd, from, out),
                7 => pass.run::<7>(simd, from, out),
                8 => pass.run::<8>(simd, from, out),
                _ => pass.run::<9>(simd, from, out),
            }
            std::mem::swap(&mut from, &mut to);
        }
    }

    #[inline(always)]
    fn open(&self, input: &[Run], out: &mut [Run]) {
        let (simd, count) = (self.simd, self.coarse.len());
        let (inputs, out) = (parts::<LANES>(input, count), &mut out.as_chunks_mut().0[..count]);
        let (roots, fine) = (self.eighths, self.fine);
        for (p, (out, coarse)) in out.iter_mut().zip(&self.coarse).enumerate() {
            let mut x = gather(inputs, p);
            butterfly(simd, &mut x, &roots);
            for ((x, &fine), &coarse) in x[1..].iter_mut().zip(&fine).zip(coarse) {
                *x = times(simd, simd.mul_e_c32s(*x, cast(fine)), coarse);
            }
            *out = cast::<_, [Run; LANES]>(transposed(simd, cast(x)));
        }
    }
}

impl Pass {
    fn run<const R: usize>(&self, simd: V4, input: &[Run], out: &mut [Run]) {
        compiled_for(
            simd,
            #[inline(always)]
            || {
                let roots: [Complex32; R] = from_fn(|k| self.roots[k]);
                let (count, stride) =
                    (input.len() / R, (R - 1) * input.len() / R / self.twiddles.len());
                let inputs = parts::<R>(input, count);
                let groups =
                    out.chunks_exact_mut(R * stride).zip(self.twiddles.chunks_exact(R - 1));
                for (first, (out, twiddles)) in (0..).step_by(stride).zip(groups) {
                    for q in 0..stride {
                        let mut x = gather(inputs, first + q);
                        butterfly(simd, &mut x, &roots);
                        out[q] = cast(x[0]);
                        for k in 1..R {
                            // The last pass has only a first group, whose factors are one.
                            let x =
                                if first == 0 { x[k] } else { times(simd, x[k], twiddles[k - 1]) };
                            out[k * stride + q] = cast(x);
                        }
                    }
                }
            },
        )
    }
}

/// Only a closure that is known to be called once is sure to be inlined there.
#[inline(always)]
fn compiled_for(simd: V4, work: impl FnOnce()) {
    simd.vectorize(work)
}

#[inline(always)]
fn parts<const R: usize>(input: &[Run], len: usize) -> [&[Run]; R] {
    let mut parts = [input; R];
    for (index, part) in parts.iter_mut().enumerate() {
        *part = &input[index * len..][..len];
    }
    parts
}

#[inline(always)]
fn gather<const R: usize>(parts: [&[Run]; R], index: usize) -> [f32x16; R] {
    let mut x = [cast([0.0f32; 16]); R];
    for (x, part) in x.iter_mut().zip(parts) {
        *x = cast(part[index]);
    }
    x
}

#[inline(always)]
fn times(simd: V4, x: f32x16, factor: Complex32) -> f32x16 {
    let cross = simd.mul_f32s(simd.swap_re_im_c32s(x), simd.splat_f32s(factor.im));
    simd.mul_subadd_f32x16(x, simd.splat_f32s(factor.re), cross)
}

/// A transform in registers. It is halved while its length is even, and the rest is done directly.
#[inline(always)]
fn butterfly<const R: usize>(simd: V4, x: &mut [f32x16; R], roots: &[Complex32; R]) {
    let halvings = R.trailing_zeros();
    for halving in 0..halvings {
        let half = R >> (halving + 1);
        for pair in 0..R / 2 {
            let (low, turn) = (pair / half * 2 * half + pair % half, (pair % half) << halving);
            let (a, b) = (x[low], x[low + half]);
            let difference = simd.sub_f32s(a, b);
            x[low] = simd.add_f32s(a, b);
            x[low + half] =
                if turn == 0 { difference } else { times(simd, difference, roots[turn]) };
        }
    }
    let (halved, odd, count) = (*x, R >> halvings, 1usize << halvings);
    for part in 0..count {
        let first = part.reverse_bits().unbounded_shr(usize::BITS - halvings);
        let y: &[f32x16] = &halved[part * odd..][..odd];
        x[first] = y[0];
        for j in 1..odd / 2 + 1 {
            x[first] = simd.add_f32s(x[first], simd.add_f32s(y[j], y[odd - j]));
        }
        // Bins k and −k share the sums of their even parts, and of their odd parts.
        for k in 1..odd / 2 + 1 {
            let (mut even, mut uneven) = (y[0], simd.splat_f32s(0.0));
            for j in 1..odd / 2 + 1 {
                let Complex32 { re, im } = roots[j * k % odd * count];
                let (sum, difference) =
                    (simd.add_f32s(y[j], y[odd - j]), simd.sub_f32s(y[j], y[odd - j]));
                even = simd.mul_add_e_f32s(sum, simd.splat_f32s(re), even);
                uneven = simd.mul_add_e_f32s(difference, simd.splat_f32s(im), uneven);
            }
            let (one, uneven) = (simd.splat_f32s(1.0), simd.swap_re_im_c32s(uneven));
            x[first + k * count] = simd.mul_subadd_f32x16(even, one, uneven);
            x[first + (odd - k) * count] = simd.mul_addsub_f32x16(even, one, uneven);
        }
    }
}

/// Three perfect shuffles of 64 samples are a transposition.
#[inline(always)]
fn transposed(simd: V4, mut rows: [__m512d; LANES]) -> [__m512d; LANES] {
    let halves = [[0u64, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]];
    for _ in 0..3 {
        let before = rows;
        for (index, row) in rows.iter_mut().enumerate() {
            let (a, b) = (before[index / 2], before[index / 2 + LANES / 2]);
            *row = simd.avx512f._mm512_permutex2var_pd(a, cast(halves[index % 2]), b);
        }
    }
    rows
}
