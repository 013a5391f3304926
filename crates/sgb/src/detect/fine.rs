//! The fine search: the whole preamble, around one peak, in delay, frequency and drift.

use std::sync::LazyLock;

use lut406_dsp::{Complex32, Fft, Oscillator, phasor, simd, vector};

use super::coarse::Peak;
use crate::waveform::format::{self, CHIP_RATE_HZ, PREAMBLE_CHIPS, Spreading};

/// Samples that are summed before the frequency is known any better: 3.3 ms, good for ±50 Hz.
const SEGMENT: usize = 256;
const SEGMENTS: usize = 2 * PREAMBLE_CHIPS / SEGMENT;
const SEGMENT_S: f64 = SEGMENT as f64 / 2.0 / CHIP_RATE_HZ;

/// Points of the transform over the segments, for bins of 1.6 Hz.
const POINTS: usize = 192;

/// A satellite in low orbit adds up to 100 Hz/s. Halfway between two of these costs 0.1 dB.
const DRIFTS_HZ_PER_S: [f64; 7] = [0.0, -40.0, 40.0, -80.0, 80.0, -120.0, 120.0];

/// The chips of each preamble, I and Q in turn, and Q turned onto I, in the order of [`Spreading::ALL`].
static PREAMBLES: LazyLock<[Vec<Complex32>; 4]> = LazyLock::new(|| {
    Spreading::ALL.map(|spreading| {
        let [i, q] = format::codes(spreading.self_test);
        let onto_i = -Complex32::I * spreading.q_sign.factor();
        (0..PREAMBLE_CHIPS).flat_map(|k| [i[k].into(), onto_i * q[k]]).collect()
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
        let mut tuning = [Complex32::ONE; SEGMENT];
        let oscillator = Oscillator { cycles_per_sample: -peak.offset_hz / (2.0 * CHIP_RATE_HZ) };
        oscillator.mix(0, &mut tuning);
        let preamble = &PREAMBLES[peak.spreading.index()];
        let first = peak.sample.saturating_sub(1);

        let mut best = Fit::default();
        for (sample, mut sums) in (first..).zip(despread(&samples[first..], preamble, &tuning)) {
            Oscillator { cycles_per_sample: oscillator.cycles_per_sample * SEGMENT as f64 }
                .mix(0, &mut sums);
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

/// The sum over each segment of the samples times the chips and the tuning, at three delays.
fn despread(
    samples: &[Complex32],
    chips: &[Complex32],
    tuning: &[Complex32; SEGMENT],
) -> [[Complex32; SEGMENTS]; 3] {
    let mut sums = [[Complex32::ZERO; 3]; SEGMENTS];
    for ((first, chips), sums) in (0..).step_by(SEGMENT).zip(chips.chunks(SEGMENT)).zip(&mut sums) {
        let mut replica = *tuning;
        simd::multiply(&mut replica, chips);
        simd::dots(samples[first..].windows(SEGMENT).map(|late| (late, &replica[..])), sums);
    }
    [0, 1, 2].map(|delay| sums.map(|sums| sums[delay]))
}
