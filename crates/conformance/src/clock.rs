//! The error of a radio's clock, from a carrier whose frequency is known.

use lut406_dsp::statistics::{mean, median, peak_position};
use lut406_dsp::{Complex32, Fft, vector, window};

/// No crystal is further off.
const MOST_PPM: f64 = 200.0;

/// Each frame is this long, which resolves 0.05 ppm at 406 MHz.
const FRAME_S: f64 = 0.05;
const LEAST_FRAMES: usize = 10;

/// The carrier stands this far over the noise in every frame, which noise does once in 10¹³ bins.
const LEAST_SNR: f32 = 30.0;

/// It is this much stronger than anything else in reach, outside its own skirt of so many bins.
const LEAST_LEAD: f32 = 10.0;
const SKIRT: usize = 8;

/// What a calibration found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ClockError {
    /// How fast the clock runs, in parts per million.
    pub ppm: f64,
    /// It stayed within this of that, all through the recording.
    pub uncertainty_ppm: f64,
}

/// Why a recording calibrates nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what it is")]
pub enum ClockFault {
    #[error("it is too short: record a second or more")]
    Short,
    #[error("it has no steady carrier within 200 ppm of the known frequency, away from its centre")]
    NoCarrier,
    #[error("it has more than one carrier within 200 ppm of the known frequency: choose another")]
    Ambiguous,
}

impl ClockError {
    /// From IQ at its nominal rate and centre, which holds a carrier of `known_hz`.
    pub fn measure(
        samples: &[Complex32],
        rate_hz: f64,
        center_hz: f64,
        known_hz: f64,
    ) -> Result<Self, ClockFault> {
        let wanted = ((FRAME_S * rate_hz) as usize).max(4 * SKIRT);
        (wanted <= samples.len() / LEAST_FRAMES).then_some(()).ok_or(ClockFault::Short)?;
        let len = Fft::fast_len(wanted);
        let (fft, hann) = (Fft::forward(len), Vec::from_iter(window::hann(len)));
        let (bin_hz, middle) = (rate_hz / len as f64, len / 2);
        let [first, last] = [-MOST_PPM, MOST_PPM].map(|ppm| {
            let bin = (known_hz * (1.0 + ppm * 1e-6) - center_hz) / bin_hz + middle as f64;
            (bin as usize).min(len)
        });
        let apparent_hz = |frame: &[Complex32]| {
            let mut bins = vec![Complex32::ZERO; len];
            vector::weigh(frame, &hann, &mut bins);
            fft.process(&mut bins);
            bins.rotate_right(middle);
            // A tuner leaves a line of its own at its centre.
            bins[middle - SKIRT..=middle + SKIRT].fill(Complex32::ZERO);
            let near = bins.get(first..last).unwrap_or_default();
            let powers: Vec<_> = near.iter().map(Complex32::norm_sqr).collect();
            // The median of the noise's powers is ln 2 of their mean.
            let noise = median(powers.iter().copied()).ok_or(ClockFault::NoCarrier)? / 2f32.ln();
            let (peak, place) = (vector::peak(&powers), peak_position(&powers));
            let is_clear = (first as f64 + place - middle as f64).abs() > (SKIRT + 2) as f64;
            (peak > LEAST_SNR * noise && is_clear).then_some(()).ok_or(ClockFault::NoCarrier)?;
            let others =
                powers.iter().enumerate().filter(|it| it.0.abs_diff(place as usize) > SKIRT);
            let rival = others.map(|it| *it.1).fold(0.0, f32::max);
            let is_alone = rival < (LEAST_SNR * noise).max(peak / LEAST_LEAD);
            is_alone.then_some(()).ok_or(ClockFault::Ambiguous)?;
            Ok(center_hz + (first as f64 + place - middle as f64) * bin_hz)
        };
        let all_hz = samples.chunks_exact(len).map(apparent_hz).collect::<Result<Vec<_>, _>>()?;
        let mean_hz = mean(all_hz.iter().copied());
        let stray_hz = all_hz.iter().map(|hz| (hz - mean_hz).abs()).fold(0.0, f64::max);
        // A peak is placed between its bins to a fifth of one.
        let uncertainty_ppm = (stray_hz + bin_hz / 5.0) / known_hz * 1e6;
        Ok(Self { ppm: (known_hz / mean_hz - 1.0) * 1e6, uncertainty_ppm })
    }
}
