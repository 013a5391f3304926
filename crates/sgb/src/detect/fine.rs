//! The fine search: the whole preamble, around one peak, in delay, frequency and drift.

use std::sync::LazyLock;

use lut406_dsp::{Complex32, Fft, phasor, rotate, simd, vector};

use super::coarse::Peak;
use crate::waveform::format::{self, CHIP_RATE_HZ, PREAMBLE_CHIPS};

/// Samples that are summed before the frequency is known any better: 3.3 ms, good for ±50 Hz.
const SEGMENT: usize = 256;
const SEGMENTS: usize = 2 * PREAMBLE_CHIPS / SEGMENT;
const SEGMENT_S: f64 = SEGMENT as f64 / 2.0 / CHIP_RATE_HZ;

/// Points of the transform over the segments, for bins of 1.6 Hz.
const POINTS: usize = 192;

/// A satellite in low orbit adds up to 100 Hz/s. Halfway between two of these costs 0.1 dB.
const DRIFTS_HZ_PER_S: [f64; 7] = [0.0, -40.0, 40.0, -80.0, 80.0, -120.0, 120.0];

/// The chips of the normal and the self-test preamble, I and Q in turn, each given twice.
static PREAMBLES: LazyLock<[Vec<[f32; 2]>; 2]> = LazyLock::new(|| {
    [false, true].map(|self_test| {
        let [i, q] = format::codes(self_test);
        (0..PREAMBLE_CHIPS).flat_map(|k| [[i[k]; 2], [q[k]; 2]]).collect()
    })
});

/// The best fit near a peak.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    pub sample: usize,
    /// The frequency at the middle of the preamble.
    pub offset_hz: f64,
    pub drift_hz_per_s: f64,
    pub snr: f32,
}

pub(super) struct FineSearch {
    fft: Fft,
    /// For each drift, what undoes it in each segment.
    chirps: Vec<[Complex32; SEGMENTS]>,
}

impl FineSearch {
    pub fn new() -> Self {
        let chirp = |drift: &f64| {
            std::array::from_fn(|k| {
                let time_s = (k as f64 - (SEGMENTS - 1) as f64 / 2.0) * SEGMENT_S;
                phasor((-drift * time_s * time_s / 2.0) as f32)
            })
        };
        Self { fft: Fft::forward(POINTS), chirps: DRIFTS_HZ_PER_S.iter().map(chirp).collect() }
    }

    /// `samples` are two a chip, at unit power.
    pub fn fit(&self, samples: &[Complex32], peak: &Peak) -> Fit {
        let despreader = Despreader::new(peak);
        let mut best = Fit::default();
        for sample in (peak.sample.saturating_sub(1)..).take(3) {
            let mut sums = [Complex32::ZERO; SEGMENTS];
            despreader.sum(&samples[sample..], &mut sums);
            for (chirp, drift_hz_per_s) in self.chirps.iter().zip(DRIFTS_HZ_PER_S) {
                if let Some((snr, offset_hz)) = self.tone_over(best.snr, &sums, chirp) {
                    let offset_hz = peak.offset_hz + offset_hz;
                    best = Fit { sample, offset_hz, drift_hz_per_s, snr };
                }
            }
        }
        best
    }

    /// The signal-to-noise ratio and frequency of the strongest tone, if that is over `snr`.
    fn tone_over(&self, snr: f32, sums: &[Complex32], chirp: &[Complex32]) -> Option<(f32, f64)> {
        let (mut bins, mut powers) = ([Complex32::ZERO; POINTS], [0.0; POINTS]);
        for ((bin, sum), turn) in bins.iter_mut().zip(sums).zip(chirp) {
            *bin = sum * turn;
        }
        self.fft.process(&mut bins);
        vector::powers(&bins, &mut powers);
        let peak = vector::peak(&powers);
        let found = Some(peak / (SEGMENT * SEGMENTS) as f32).filter(|&found| found > snr)?;
        let cycles = powers.iter().position(|&power| power == peak)? as f64 / POINTS as f64;
        Some((found, (cycles - cycles.round()) / SEGMENT_S))
    }
}

/// The signal-to-noise ratio of the preamble's first `chips`, at the very place of a peak.
pub(super) fn opening_snr(samples: &[Complex32], peak: &Peak, chips: usize) -> f32 {
    let sums = &mut [Complex32::ZERO; SEGMENTS][..2 * chips / SEGMENT];
    Despreader::new(peak).sum(&samples[peak.sample..], sums);
    sums.iter().sum::<Complex32>().norm_sqr() / (sums.len() * SEGMENT) as f32
}

/// Takes a peak's code and frequency out of the samples.
struct Despreader {
    chips: &'static [[f32; 2]],
    /// The tone within a segment, which also turns Q onto I, as [`simd::despread`] takes it.
    tuning: [[[f32; 2]; SEGMENT]; 2],
    cycles_per_segment: f32,
}

impl Despreader {
    fn new(peak: &Peak) -> Self {
        let cycles_per_sample = (-peak.offset_hz / (2.0 * CHIP_RATE_HZ)) as f32;
        let onto_i = -peak.spreading.q_sign.factor() / 4.0;
        let [mut re, mut im] = [[[0.0; 2]; SEGMENT]; 2];
        simd::vectorized(
            #[inline(always)]
            || {
                for (n, (re, im)) in (0i32..).zip(re.iter_mut().zip(&mut im)) {
                    let tone = phasor(cycles_per_sample * n as f32 + onto_i * (n & 1) as f32);
                    (*re, *im) = ([tone.re; 2], [tone.im; 2]);
                }
            },
        );
        Self {
            chips: &PREAMBLES[usize::from(peak.spreading.self_test)],
            tuning: [re, im],
            cycles_per_segment: (-peak.offset_hz * SEGMENT_S).fract() as f32,
        }
    }

    /// Writes the sum over each of the first segments.
    fn sum(&self, samples: &[Complex32], sums: &mut [Complex32]) {
        simd::despread(samples, self.chips, &self.tuning, sums);
        let cycles: [f32; SEGMENTS] = std::array::from_fn(|k| self.cycles_per_segment * k as f32);
        rotate(sums, &cycles);
    }
}
