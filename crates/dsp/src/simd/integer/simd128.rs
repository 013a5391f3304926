//! WebAssembly's SIMD: two registers hold the lanes.

use std::arch::wasm32::*;

use super::Integers;

type Vector = [v128; 2];

/// A module that was compiled with these instructions does not load where they are lacking.
#[derive(Clone, Copy)]
pub(super) struct Simd128;

/// No function, since an instruction is no closure and cannot be passed as one.
macro_rules! each {
    ($a:expr, $b:expr, $operation:expr) => {{
        let (a, b): (Vector, Vector) = ($a, $b);
        [$operation(a[0], b[0]), $operation(a[1], b[1])]
    }};
}

#[inline(always)]
fn both(a: Vector, operation: impl Fn(v128) -> v128) -> Vector {
    [operation(a[0]), operation(a[1])]
}

/// Two of these are a transposition.
#[inline(always)]
fn shuffled([a, b, c, d]: [v128; 4]) -> [v128; 4] {
    let (low, high) = (i32x4_shuffle::<0, 4, 1, 5>, i32x4_shuffle::<2, 6, 3, 7>);
    [low(a, c), high(a, c), low(b, d), high(b, d)]
}

impl Integers for Simd128 {
    type Vector = Vector;
    type Sums = Vector;

    #[inline(always)]
    fn add(self, a: Vector, b: Vector) -> Vector {
        each!(a, b, i16x8_add)
    }

    #[inline(always)]
    fn subtract(self, a: Vector, b: Vector) -> Vector {
        each!(a, b, i16x8_sub)
    }

    #[inline(always)]
    fn max(self, a: Vector, b: Vector) -> Vector {
        each!(a, b, i16x8_max)
    }

    #[inline(always)]
    fn scale(self, a: Vector, b: Vector) -> Vector {
        each!(a, b, i16x8_q15mulr_sat)
    }

    #[inline(always)]
    fn over(self, a: Vector, b: Vector) -> u32 {
        let [low, high] = each!(a, b, i16x8_gt);
        u32::from(i8x16_bitmask(low)) | u32::from(i8x16_bitmask(high)) << 16
    }

    #[inline(always)]
    fn add_bytes(self, a: Vector, b: Vector) -> Vector {
        each!(a, b, i8x16_add)
    }

    #[inline(always)]
    fn subtract_bytes(self, a: Vector, b: Vector) -> Vector {
        each!(a, b, i8x16_sub)
    }

    #[inline(always)]
    fn split_bytes(self, a: Vector) -> [Vector; 2] {
        [both(a, |a| i16x8_shr(i16x8_shl(a, 8), 8)), both(a, |a| i16x8_shr(a, 8))]
    }

    #[inline(always)]
    fn raise_bytes(self, a: Vector) -> [Vector; 2] {
        [both(a, |a| i16x8_shl(a, 8)), both(a, |a| v128_and(a, i16x8_splat(-256)))]
    }

    #[inline(always)]
    fn transpose_pairs(self, [a, b, c, d]: [Vector; 4]) -> [Vector; 4] {
        let low = shuffled(shuffled([a[0], b[0], c[0], d[0]]));
        let high = shuffled(shuffled([a[1], b[1], c[1], d[1]]));
        [[low[0], high[0]], [low[1], high[1]], [low[2], high[2]], [low[3], high[3]]]
    }

    #[inline(always)]
    fn add_products(self, sums: Vector, a: Vector, b: Vector) -> Vector {
        each!(sums, each!(a, b, i32x4_dot_i16x8), i32x4_add)
    }

    #[inline(always)]
    fn round_sums(self, [first, second]: [Vector; 2]) -> Vector {
        let rounded = |sums| both(sums, |sum| i32x4_add(sum, i32x4_splat(1 << 15)));
        each!(rounded(first), rounded(second), i16x8_shuffle::<1, 9, 3, 11, 5, 13, 7, 15>)
    }
}
