//! NEON, on 64-bit ARM: two registers hold the lanes.

use std::arch::aarch64::{int16x8_t, int32x4_t};

use bytemuck::cast;
use pulp::aarch64::Neon;

use super::{Integers, LANES};

type Vector = [int16x8_t; 2];

/// Where each byte comes from. A place beyond the register gives zero.
const IN_PAIRS: [[u8; LANES]; 2] = [
    [99, 0, 99, 2, 99, 1, 99, 3, 99, 4, 99, 6, 99, 5, 99, 7],
    [99, 8, 99, 10, 99, 9, 99, 11, 99, 12, 99, 14, 99, 13, 99, 15],
];

/// Each lane's bits in a mask.
const LANE_BITS: [u16; 8] = [3, 3 << 2, 3 << 4, 3 << 6, 3 << 8, 3 << 10, 3 << 12, 3 << 14];

#[inline(always)]
fn each(a: Vector, b: Vector, operation: impl Fn(int16x8_t, int16x8_t) -> int16x8_t) -> Vector {
    [operation(a[0], b[0]), operation(a[1], b[1])]
}

impl Integers for Neon {
    type Vector = Vector;
    type Sums = [int32x4_t; 2];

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
    fn widen_in_pairs(self, bytes: &[u8; LANES]) -> Vector {
        IN_PAIRS.map(|places| cast(self.neon.vqtbl1q_u8(cast(*bytes), cast(places))))
    }

    #[inline(always)]
    fn swap_pairs(self, a: Vector) -> Vector {
        a.map(|a| cast(self.neon.vrev64q_s32(cast(a))))
    }

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, a: Vector, b: Vector) -> Self::Sums {
        let x = self.neon;
        [0, 1].map(|half| {
            let low = x.vmlal_s16(sums[half], x.vget_low_s16(a[half]), x.vget_low_s16(b[half]));
            x.vmlal_high_s16(low, a[half], b[half])
        })
    }

    #[inline(always)]
    fn totals(self, sums: [Self::Sums; 4]) -> [[i32; 2]; 4] {
        let [a, b, c, d] = sums.map(|[a, b]| self.neon.vaddq_s32(a, b));
        cast([self.neon.vpaddq_s32(a, b), self.neon.vpaddq_s32(c, d)])
    }
}
