//! The integer filter for x86-64, on several outputs at once.
//!
//! Each weight is loaded once for all of them, and their sums across the lanes share one tree of
//! shuffles. The compiler finds neither by itself, and the two make the filter five times faster.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice_mut};
use num_complex::Complex32;

use crate::ByteDecimator;

/// Fills as much of `out` as is a whole number of groups, if this processor can, and says how much.
#[expect(unsafe_code, reason = "calls code compiled for instructions found at run time")]
pub(crate) fn filter(filter: &ByteDecimator, input: &[i16], out: &mut [Complex32]) -> usize {
    if is_x86_feature_detected!("avx512vnni") {
        // SAFETY: the processor has AVX-512 VNNI, as just checked.
        unsafe { filter_vnni(filter, input, out) }
    } else {
        filter_without_vnni(filter, input, out)
    }
}

#[expect(unsafe_code, reason = "calls code compiled for instructions found at run time")]
pub(crate) fn filter_without_vnni(
    filter: &ByteDecimator,
    input: &[i16],
    out: &mut [Complex32],
) -> usize {
    // SAFETY: the processor has AVX2, as just checked.
    if is_x86_feature_detected!("avx2") { unsafe { filter_avx2(filter, input, out) } } else { 0 }
}

/// The windows of `N` outputs from number `first` on, in registers of `WIDTH` values.
#[inline(always)]
fn windows<'a, const N: usize, const WIDTH: usize>(
    filter: &ByteDecimator,
    input: &'a [i16],
    first: usize,
    registers: usize,
) -> [&'a [[i16; WIDTH]]; N] {
    let mut windows = [&[][..]; N];
    for (output, window) in (first..).zip(&mut windows) {
        *window = &input[output * filter.stride..].as_chunks().0[..registers];
    }
    windows
}

#[target_feature(enable = "avx512vnni")]
fn filter_vnni(filter: &ByteDecimator, input: &[i16], out: &mut [Complex32]) -> usize {
    let (groups, _) = cast_slice_mut::<_, f32>(out).as_chunks_mut::<16>();
    let (re, im) = (filter.weights[0].as_chunks::<32>().0, filter.weights[1].as_chunks::<32>().0);
    for (group, outputs) in groups.iter_mut().enumerate() {
        let windows = windows::<8, 32>(filter, input, 8 * group, re.len());
        let mut sums = [[_mm512_setzero_si512(); 2]; 8];
        for (index, (&re, &im)) in re.iter().zip(im).enumerate() {
            for (sums, window) in sums.iter_mut().zip(windows) {
                sums[0] = _mm512_dpwssd_epi32(sums[0], cast(window[index]), cast(re));
                sums[1] = _mm512_dpwssd_epi32(sums[1], cast(window[index]), cast(im));
            }
        }
        // Each level halves the registers, until each lane holds one whole sum.
        let by_32 = |[a, b]: [__m512i; 2]| {
            _mm512_add_epi32(_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b))
        };
        let by_64 = |first: usize| {
            let (a, b) = (by_32(sums[first]), by_32(sums[first + 1]));
            _mm512_add_epi32(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b))
        };
        let by_128 = |a, b| {
            let even = _mm512_shuffle_i32x4::<0b10_00_10_00>(a, b);
            _mm512_add_epi32(even, _mm512_shuffle_i32x4::<0b11_01_11_01>(a, b))
        };
        let whole = by_128(by_128(by_64(0), by_64(2)), by_128(by_64(4), by_64(6)));
        *outputs = cast(_mm512_mul_ps(_mm512_cvtepi32_ps(whole), _mm512_set1_ps(filter.gain)));
    }
    8 * groups.len()
}

#[target_feature(enable = "avx2")]
fn filter_avx2(filter: &ByteDecimator, input: &[i16], out: &mut [Complex32]) -> usize {
    let (groups, _) = cast_slice_mut::<_, f32>(out).as_chunks_mut::<8>();
    let (re, im) = (filter.weights[0].as_chunks::<16>().0, filter.weights[1].as_chunks::<16>().0);
    for (group, outputs) in groups.iter_mut().enumerate() {
        let windows = windows::<4, 16>(filter, input, 4 * group, re.len());
        let mut sums = [[_mm256_setzero_si256(); 2]; 4];
        for (index, (&re, &im)) in re.iter().zip(im).enumerate() {
            for (sums, window) in sums.iter_mut().zip(windows) {
                sums[0] =
                    _mm256_add_epi32(sums[0], _mm256_madd_epi16(cast(window[index]), cast(re)));
                sums[1] =
                    _mm256_add_epi32(sums[1], _mm256_madd_epi16(cast(window[index]), cast(im)));
            }
        }
        let by_32 = |[a, b]: [__m256i; 2]| _mm256_hadd_epi32(a, b);
        let by_64 = |first: usize| _mm256_hadd_epi32(by_32(sums[first]), by_32(sums[first + 1]));
        let (a, b) = (by_64(0), by_64(2));
        let low = _mm256_permute2x128_si256::<0x20>(a, b);
        let whole = _mm256_add_epi32(low, _mm256_permute2x128_si256::<0x31>(a, b));
        *outputs = cast(_mm256_mul_ps(_mm256_cvtepi32_ps(whole), _mm256_set1_ps(filter.gain)));
    }
    4 * groups.len()
}
