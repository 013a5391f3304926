//! Complex numbers in the lanes of a vector register.
//!
//! Nothing here moves between lanes, so the same code is quick on AVX-512, AVX2 and NEON.

use std::ops::{Add, Range, Sub};

use num_complex::Complex32;
use pulp::Simd;

/// Floats in the widest vector register, that of AVX-512.
pub(super) const LANES: usize = 16;

/// One complex number in each lane, in memory.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Row {
    pub re: [f32; LANES],
    pub im: [f32; LANES],
}

impl Row {
    /// The numbers of the registers that make up a row.
    #[inline(always)]
    pub fn parts<S: Simd>() -> Range<usize> {
        0..LANES / S::F32_LANES
    }

    pub fn lane(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, part: usize) -> Register<S> {
        Register::load(simd, &self.re, &self.im, part * S::F32_LANES)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, part: usize, value: Register<S>) {
        S::as_mut_simd_f32s(&mut self.re).0[part] = value.re;
        S::as_mut_simd_f32s(&mut self.im).0[part] = value.im;
    }
}

/// As much of a row as this processor holds at once.
#[derive(Clone, Copy)]
pub(super) struct Register<S: Simd> {
    simd: S,
    re: S::f32s,
    im: S::f32s,
}

impl<S: Simd> Register<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { simd, re: simd.splat_f32s(0.0), im: simd.splat_f32s(0.0) }
    }

    #[inline(always)]
    pub fn load(simd: S, re: &[f32], im: &[f32], at: usize) -> Self {
        let (re, im) = (&re[at..][..S::F32_LANES], &im[at..][..S::F32_LANES]);
        Self { simd, re: S::as_simd_f32s(re).0[0], im: S::as_simd_f32s(im).0[0] }
    }

    #[inline(always)]
    pub fn powers(self) -> S::f32s {
        self.simd.mul_add_e_f32s(self.re, self.re, self.simd.mul_f32s(self.im, self.im))
    }

    /// Adds `other` times `factor`.
    #[inline(always)]
    pub fn add_scaled(&mut self, other: Self, factor: f32) {
        let factor = self.simd.splat_f32s(factor);
        self.re = self.simd.mul_add_e_f32s(other.re, factor, self.re);
        self.im = self.simd.mul_add_e_f32s(other.im, factor, self.im);
    }

    /// This minus, and plus, j times `other`.
    #[inline(always)]
    pub fn in_quadrature(self, other: Self) -> [Self; 2] {
        let Self { simd, re, im } = self;
        [
            Self { simd, re: simd.add_f32s(re, other.im), im: simd.sub_f32s(im, other.re) },
            Self { simd, re: simd.sub_f32s(re, other.im), im: simd.add_f32s(im, other.re) },
        ]
    }

    #[inline(always)]
    pub fn times(self, factor: Complex32) -> Self {
        let Self { simd, re, im } = self;
        let (cos, sin) = (simd.splat_f32s(factor.re), simd.splat_f32s(factor.im));
        Self {
            simd,
            re: simd.negate_mul_add_e_f32s(im, sin, simd.mul_f32s(re, cos)),
            im: simd.mul_add_e_f32s(re, sin, simd.mul_f32s(im, cos)),
        }
    }
}

impl<S: Simd> Add for Register<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self { simd, re, im } = self;
        Self { simd, re: simd.add_f32s(re, other.re), im: simd.add_f32s(im, other.im) }
    }
}

impl<S: Simd> Sub for Register<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let Self { simd, re, im } = self;
        Self { simd, re: simd.sub_f32s(re, other.re), im: simd.sub_f32s(im, other.im) }
    }
}
