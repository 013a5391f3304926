//! NEON, on 64-bit ARM: two registers hold the lanes.

use std::arch::aarch64::{int16x8_t, int32x4_t};

use bytemuck::cast;
use pulp::aarch64::Neon;

use super::Integers;

type Vector = [int16x8_t; 2];

/// Each lane's bits in a mask.
const LANE_BITS: [u16; 8] = [3, 3 << 2, 3 << 4, 3 << 6, 3 << 8, 3 << 10, 3 << 12, 3 << 14];

#[inline(always)]
fn each(a: Vector, b: Vector, operation: impl Fn(int16x8_t, int16x8_t) -> int16x8_t) -> Vector {
    [operation(a[0], b[0]), operation(a[1], b[1])]
}

impl Integers for Neon {
    type Vector = Vector;
    /// One for each lane. Those of a pair are added at the end.
    type Sums = [[int32x4_t; 2]; 2];

    #[inline(always)]
    fn add(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| self.neon.vaddq_s16(a, b))
    }

    #[inline(always)]
    fn subtract(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| self.neon.vsubq_s16(a, b))
    }

    #[inline(always)]
    fn max(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| self.neon.vmaxq_s16(a, b))
    }

    #[inline(always)]
    fn scale(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| self.neon.vqrdmulhq_s16(a, b))
    }

    #[inline(always)]
    fn over(self, a: Vector, b: Vector) -> u32 {
        let x = self.neon;
        let mask = |a, b| u32::from(x.vaddvq_u16(x.vandq_u16(x.vcgtq_s16(a, b), cast(LANE_BITS))));
        mask(a[0], b[0]) | mask(a[1], b[1]) << 16
    }

    #[inline(always)]
    fn add_bytes(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| cast(self.neon.vaddq_s8(cast(a), cast(b))))
    }

    #[inline(always)]
    fn subtract_bytes(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| cast(self.neon.vsubq_s8(cast(a), cast(b))))
    }

    #[inline(always)]
    fn split_bytes(self, a: Vector) -> [Vector; 2] {
        let second = |a: Vector| a.map(|a| self.neon.vshrq_n_s16::<8>(a));
        [second(a.map(|a| self.neon.vshlq_n_s16::<8>(a))), second(a)]
    }

    #[inline(always)]
    fn raise_bytes(self, a: Vector) -> [Vector; 2] {
        let second = each(a, self.splat(-256), |a, mask| self.neon.vandq_s16(a, mask));
        [a.map(|a| self.neon.vshlq_n_s16::<8>(a)), second]
    }

    #[inline(always)]
    fn transpose_pairs(self, vectors: [Vector; 4]) -> [Vector; 4] {
        let x = self.neon;
        // Two perfect shuffles of sixteen are a transposition.
        let shuffled = |[a, b, c, d]: [int32x4_t; 4]| {
            [x.vzip1q_s32(a, c), x.vzip2q_s32(a, c), x.vzip1q_s32(b, d), x.vzip2q_s32(b, d)]
        };
        let half = |half: usize| shuffled(shuffled(vectors.map(|vector| cast(vector[half]))));
        let (first, second) = (half(0), half(1));
        std::array::from_fn(|row| cast([first[row], second[row]]))
    }

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, a: Vector, b: Vector) -> Self::Sums {
        let x = self.neon;
        [0, 1].map(|half| {
            let ([low, high], a, b) = (sums[half], a[half], b[half]);
            [x.vmlal_s16(low, x.vget_low_s16(a), x.vget_low_s16(b)), x.vmlal_high_s16(high, a, b)]
        })
    }

    #[inline(always)]
    fn round_sums(self, sums: [Self::Sums; 2]) -> Vector {
        let x = self.neon;
        let rounded = |[low, high]: [int32x4_t; 2]| {
            cast(x.vaddq_s32(x.vpaddq_s32(low, high), x.vdupq_n_s32(1 << 15)))
        };
        [0, 1].map(|half| x.vtrn2q_s16(rounded(sums[0][half]), rounded(sums[1][half])))
    }
}
