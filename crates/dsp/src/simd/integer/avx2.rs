//! AVX2, on x86-64: one register holds all the lanes.

use std::arch::x86_64::__m256i;

use pulp::x86::V3;

use super::Integers;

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
    fn raise_bytes(self, a: __m256i) -> [__m256i; 2] {
        [self.avx2._mm256_slli_epi16::<8>(a), self.avx2._mm256_and_si256(a, self.splat(-256))]
    }

    #[inline(always)]
    fn transpose_pairs(self, [a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
        let x = self.avx2;
        let low = [x._mm256_unpacklo_epi32(a, b), x._mm256_unpacklo_epi32(c, d)];
        let high = [x._mm256_unpackhi_epi32(a, b), x._mm256_unpackhi_epi32(c, d)];
        [
            x._mm256_unpacklo_epi64(low[0], low[1]),
            x._mm256_unpackhi_epi64(low[0], low[1]),
            x._mm256_unpacklo_epi64(high[0], high[1]),
            x._mm256_unpackhi_epi64(high[0], high[1]),
        ]
    }

    #[inline(always)]
    fn add_products(self, sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_add_epi32(sums, self.avx2._mm256_madd_epi16(a, b))
    }

    #[inline(always)]
    fn round_sums(self, [first, second]: [__m256i; 2]) -> __m256i {
        let (x, half) = (self.avx2, self.avx._mm256_set1_epi32(1 << 15));
        let first = x._mm256_srli_epi32::<16>(x._mm256_add_epi32(first, half));
        x._mm256_blend_epi16::<0b1010_1010>(first, x._mm256_add_epi32(second, half))
    }
}
