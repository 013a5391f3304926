//! Plain code: what each operation means, and what runs on any other processor.

use std::array::from_fn;

use super::{Integers, LANES};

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
    type Sums = [i32; LANES];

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
    fn widen_in_pairs(self, bytes: &[u8; LANES]) -> Vector {
        from_fn(|lane| i16::from(bytes[lane / 4 * 4 + [0, 2, 1, 3][lane % 4]]) << 8)
    }

    #[inline(always)]
    fn swap_pairs(self, a: Vector) -> Vector {
        from_fn(|lane| a[lane ^ 2])
    }

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, a: Vector, b: Vector) -> Self::Sums {
        from_fn(|lane| sums[lane].wrapping_add(i32::from(a[lane]) * i32::from(b[lane])))
    }

    #[inline(always)]
    fn totals(self, sums: [Self::Sums; 4]) -> [[i32; 2]; 4] {
        sums.map(|sums| {
            let mut totals = [0i32; 2];
            for (lane, sum) in sums.into_iter().enumerate() {
                totals[lane / 2 % 2] = totals[lane / 2 % 2].wrapping_add(sum);
            }
            totals
        })
    }
}
