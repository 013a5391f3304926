//! AVX2, on x86-64: one register holds all the lanes.

use std::arch::x86_64::__m256i;

use bytemuck::cast;
use pulp::x86::V3;

use super::{Integers, LANES};

/// Where each byte comes from, within its half of the register. A negative place gives zero.
const IN_PAIRS: [i8; 2 * LANES] = [
    -1, 0, -1, 2, -1, 1, -1, 3, -1, 4, -1, 6, -1, 5, -1, 7, //
    -1, 8, -1, 10, -1, 9, -1, 11, -1, 12, -1, 14, -1, 13, -1, 15,
];

impl Integers for V3 {
    type Vector = __m256i;
    type Sums = __m256i;

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_add_epi16(a, b)
    }

    #[inline(always)]
    fn subtract(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_sub_epi16(a, b)
    }

    #[inline(always)]
    fn max(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_max_epi16(a, b)
    }

    #[inline(always)]
    fn scale(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_mulhrs_epi16(a, b)
    }

    #[inline(always)]
    fn over(self, a: __m256i, b: __m256i) -> u32 {
        self.avx2._mm256_movemask_epi8(self.avx2._mm256_cmpgt_epi16(a, b)).cast_unsigned()
    }

    #[inline(always)]
    fn add_bytes(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_add_epi8(a, b)
    }

    #[inline(always)]
    fn subtract_bytes(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_sub_epi8(a, b)
    }

    #[inline(always)]
    fn split_bytes(self, a: __m256i) -> [__m256i; 2] {
        let first = self.avx2._mm256_maddubs_epi16(self.splat(1), a);
        [first, self.avx2._mm256_srai_epi16::<8>(a)]
    }

    #[inline(always)]
    fn widen_in_pairs(self, bytes: &[u8; LANES]) -> __m256i {
        let twice = self.avx2._mm256_broadcastsi128_si256(cast(*bytes));
        self.avx2._mm256_shuffle_epi8(twice, cast(IN_PAIRS))
    }

    #[inline(always)]
    fn swap_pairs(self, a: __m256i) -> __m256i {
        self.avx2._mm256_shuffle_epi32::<0b10_11_00_01>(a)
    }

    #[inline(always)]
    fn add_products(self, sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_add_epi32(sums, self.avx2._mm256_madd_epi16(a, b))
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [__m256i; 4]) -> [[i32; 2]; 4] {
        let x = self.avx2;
        let ab = x._mm256_add_epi32(x._mm256_unpacklo_epi64(a, b), x._mm256_unpackhi_epi64(a, b));
        let cd = x._mm256_add_epi32(x._mm256_unpacklo_epi64(c, d), x._mm256_unpackhi_epi64(c, d));
        let crossed = x._mm256_permute2x128_si256::<0x21>(ab, cd);
        cast(x._mm256_add_epi32(crossed, x._mm256_blend_epi32::<0xF0>(ab, cd)))
    }
}
