//! AVX-512, on x86-64: one register holds 32 lanes.

use std::arch::x86_64::__m512i;

use super::Integers;

pulp::simd_type! {
    /// The first processors with AVX-512 have no VNNI, and slow down when they use it. They take AVX2.
    pub(in crate::simd) struct Avx512 {
        f: "avx512f",
        bw: "avx512bw",
        dq: "avx512dq",
        vl: "avx512vl",
        vnni: "avx512vnni",
        bmi1: "bmi1",
        bmi2: "bmi2",
    }
}

impl Integers for Avx512 {
    type Vector = __m512i;
    type Sums = __m512i;

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        self.bw._mm512_add_epi16(a, b)
    }

    #[inline(always)]
    fn subtract(self, a: __m512i, b: __m512i) -> __m512i {
        self.bw._mm512_sub_epi16(a, b)
    }

    #[inline(always)]
    fn max(self, a: __m512i, b: __m512i) -> __m512i {
        self.bw._mm512_max_epi16(a, b)
    }

    #[inline(always)]
    fn scale(self, a: __m512i, b: __m512i) -> __m512i {
        self.bw._mm512_mulhrs_epi16(a, b)
    }

    #[inline(always)]
    fn over(self, a: __m512i, b: __m512i) -> u32 {
        self.bw._mm512_cmpgt_epi16_mask(a, b)
    }

    #[inline(always)]
    fn add_bytes(self, a: __m512i, b: __m512i) -> __m512i {
        self.bw._mm512_add_epi8(a, b)
    }

    #[inline(always)]
    fn subtract_bytes(self, a: __m512i, b: __m512i) -> __m512i {
        self.bw._mm512_sub_epi8(a, b)
    }

    #[inline(always)]
    fn split_bytes(self, a: __m512i) -> [__m512i; 2] {
        [self.bw._mm512_maddubs_epi16(self.splat(1), a), self.bw._mm512_srai_epi16::<8>(a)]
    }

    #[inline(always)]
    fn raise_bytes(self, a: __m512i) -> [__m512i; 2] {
        [self.bw._mm512_slli_epi16::<8>(a), self.f._mm512_and_si512(a, self.splat(-256))]
    }

    #[inline(always)]
    fn transpose_pairs(self, [a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
        let x = self.f;
        let low = [x._mm512_unpacklo_epi32(a, b), x._mm512_unpacklo_epi32(c, d)];
        let high = [x._mm512_unpackhi_epi32(a, b), x._mm512_unpackhi_epi32(c, d)];
        [
            x._mm512_unpacklo_epi64(low[0], low[1]),
            x._mm512_unpackhi_epi64(low[0], low[1]),
            x._mm512_unpacklo_epi64(high[0], high[1]),
            x._mm512_unpackhi_epi64(high[0], high[1]),
        ]
    }

    #[inline(always)]
    fn add_products(self, sums: __m512i, a: __m512i, b: __m512i) -> __m512i {
        self.f._mm512_add_epi32(sums, self.bw._mm512_madd_epi16(a, b))
    }

    #[inline(always)]
    fn round_sums(self, [first, second]: [__m512i; 2]) -> __m512i {
        let (x, half) = (self.f, self.f._mm512_set1_epi32(1 << 15));
        let first = x._mm512_srli_epi32::<16>(x._mm512_add_epi32(first, half));
        self.bw._mm512_mask_blend_epi16(0xAAAA_AAAA, first, x._mm512_add_epi32(second, half))
    }
}
