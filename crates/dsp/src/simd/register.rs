//! Complex integers in the lanes of a vector register. Nothing here moves between lanes.

use std::ops::{Add, Sub};

use num_complex::Complex32;

use super::integer::{Integers, factor};

/// One complex number in each lane, in memory: the real parts, and then the imaginary.
pub(super) type Row<I> = [<I as Integers>::Vector; 2];

/// The number in one `lane` of a row.
#[inline(always)]
pub(super) fn lane_of<I: Integers>(row: &Row<I>, lane: usize) -> Complex32 {
    let words: &[i16] = bytemuck::cast_slice(row);
    Complex32::new(words[lane].into(), words[I::LANES + lane].into())
}

/// A value for each lane of a pair, the same in all pairs. 32 bits are spread over a register as
/// they are loaded, and 16 would take a further step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair(u32);

impl Pair {
    pub fn new(values: [i16; 2]) -> Self {
        Self(bytemuck::cast(values))
    }

    #[inline(always)]
    pub fn spread<I: Integers>(self, it: I) -> I::Vector {
        it.splat_pair(self.0)
    }
}

/// A complex factor for each lane of a pair.
#[derive(Clone, Debug)]
pub(super) struct Factor {
    re: Pair,
    im: Pair,
}

impl Factor {
    pub fn of_angle(radians: f64) -> Self {
        Self::of_polar(1.0, [radians; 2])
    }

    pub fn of_polar(size: f64, radians: [f64; 2]) -> Self {
        let pair = |part: fn(f64) -> f64| Pair::new(radians.map(|it| factor(size * part(it))));
        Self { re: pair(f64::cos), im: pair(f64::sin) }
    }
}

/// A row, as this processor holds it.
#[derive(Clone, Copy)]
pub(super) struct Register<I: Integers> {
    it: I,
    re: I::Vector,
    im: I::Vector,
}

impl<I: Integers> Register<I> {
    #[inline(always)]
    pub fn new(it: I, [re, im]: Row<I>) -> Self {
        Self { it, re, im }
    }

    /// From a byte each for the real and the imaginary part.
    #[inline(always)]
    pub fn of_bytes(it: I, bytes: I::Vector) -> Self {
        Self::new(it, it.split_bytes(bytes))
    }

    #[inline(always)]
    pub fn splat(it: I, factor: &Factor) -> Self {
        Self { it, re: factor.re.spread(it), im: factor.im.spread(it) }
    }

    #[inline(always)]
    pub fn row(self) -> Row<I> {
        [self.re, self.im]
    }

    /// The squared magnitudes, over 2¹⁵. They are right to within one.
    #[inline(always)]
    pub fn powers(self) -> I::Vector {
        self.it.add(self.it.scale(self.re, self.re), self.it.scale(self.im, self.im))
    }

    /// This minus, and plus, j times `other`.
    #[inline(always)]
    pub fn in_quadrature(self, other: Self) -> [Self; 2] {
        let Self { it, re, im } = self;
        [
            Self { it, re: it.add(re, other.im), im: it.subtract(im, other.re) },
            Self { it, re: it.subtract(re, other.im), im: it.add(im, other.re) },
        ]
    }

    /// Times a real factor, as [`Integers::scale`] has it.
    #[inline(always)]
    pub fn scaled(self, factor: I::Vector) -> Self {
        Self { it: self.it, re: self.it.scale(self.re, factor), im: self.it.scale(self.im, factor) }
    }

    /// Times a complex one.
    #[inline(always)]
    pub fn times(self, factor: Self) -> Self {
        self.scaled(factor.re).in_quadrature(self.scaled(factor.im))[1]
    }
}

impl<I: Integers> Add for Register<I> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self { it, re, im } = self;
        Self { it, re: it.add(re, other.re), im: it.add(im, other.im) }
    }
}

impl<I: Integers> Sub for Register<I> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let Self { it, re, im } = self;
        Self { it, re: it.subtract(re, other.re), im: it.subtract(im, other.im) }
    }
}
