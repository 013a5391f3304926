//! Plain code: what each operation means, and what runs on any other processor.

use std::array::from_fn;

use super::{FEWEST_LANES as LANES, Integers};

type Vector = [i16; LANES];

#[derive(Clone, Copy)]
pub(in crate::simd) struct Plain;

#[inline(always)]
fn each(a: Vector, b: Vector, operation: impl Fn(i16, i16) -> i16) -> Vector {
    from_fn(|lane| operation(a[lane], b[lane]))
}

#[inline(always)]
fn each_byte(a: Vector, b: Vector, operation: impl Fn(i8, i8) -> i8) -> Vector {
    let [a, b]: [[i8; 2 * LANES]; 2] = bytemuck::cast([a, b]);
    bytemuck::cast::<[i8; 2 * LANES], _>(from_fn(|byte| operation(a[byte], b[byte])))
}

impl Integers for Plain {
    type Vector = Vector;
    type Sums = [i32; LANES / 2];

    #[inline(always)]
    fn add(self, a: Vector, b: Vector) -> Vector {
        each(a, b, i16::wrapping_add)
    }

    #[inline(always)]
    fn subtract(self, a: Vector, b: Vector) -> Vector {
        each(a, b, i16::wrapping_sub)
    }

    #[inline(always)]
    fn max(self, a: Vector, b: Vector) -> Vector {
        each(a, b, i16::max)
    }

    #[inline(always)]
    fn scale(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16)
    }

    #[inline(always)]
    fn over(self, a: Vector, b: Vector) -> u32 {
        (0..LANES).map(|lane| (0b11 * u32::from(a[lane] > b[lane])) << (2 * lane)).sum()
    }

    #[inline(always)]
    fn add_bytes(self, a: Vector, b: Vector) -> Vector {
        each_byte(a, b, i8::wrapping_add)
    }

    #[inline(always)]
    fn subtract_bytes(self, a: Vector, b: Vector) -> Vector {
        each_byte(a, b, i8::wrapping_sub)
    }

    #[inline(always)]
    fn split_bytes(self, a: Vector) -> [Vector; 2] {
        from_fn(|byte| a.map(|word| word.to_ne_bytes()[byte].cast_signed().into()))
    }

    #[inline(always)]
    fn raise_bytes(self, a: Vector) -> [Vector; 2] {
        self.split_bytes(a).map(|bytes| bytes.map(|byte| byte << 8))
    }

    #[inline(always)]
    fn transpose_pairs(self, vectors: [Vector; 4]) -> [Vector; 4] {
        from_fn(|row| from_fn(|lane| vectors[lane / 2 % 4][lane / 8 * 8 + 2 * row + lane % 2]))
    }

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, a: Vector, b: Vector) -> Self::Sums {
        let product = |lane: usize| i32::from(a[lane]) * i32::from(b[lane]);
        from_fn(|pair| {
            sums[pair].wrapping_add(product(2 * pair)).wrapping_add(product(2 * pair + 1))
        })
    }

    #[inline(always)]
    fn round_sums(self, sums: [Self::Sums; 2]) -> Vector {
        from_fn(|lane| (sums[lane % 2][lane / 2].wrapping_add(1 << 15) >> 16) as i16)
    }
}
