//! Where else a known burst may be: the lines of the spectrum, and the best delay at each.

use lut406_decide::COPIES_WITHIN_S;
use lut406_dsp::statistics::peak_position;
use lut406_dsp::{Complex32, Fft, Span, phasor, rotate, vector};

use crate::waveform::Modulator;

/// How far apart two copies can be: twice the Doppler of GLONASS, up and down.
const REACH_HZ: f64 = 12.5e3;

/// The transforms span this long, for bins of a hertz: the carrier then loses 1 dB at most.
const SPAN_S: f64 = 1.0;

/// The bins around a carrier that are correlated, and the delays that they give: four a
/// millisecond, which is within the reach of an edge.
const BINS: usize = 2048;
const DELAYS: usize = 4096;

/// A copy's carrier has this many times the power of noise in its bin, or more, at 24 dB-Hz. No
/// weaker copy can be told from a stranger.
const LEAST_POWER: f32 = 30.0;

/// The lines that are tried at once.
const MOST_LINES: usize = 24;

/// Lines this close are one.
const SAME_LINE_HZ: f64 = 3.0;

/// A place that may hold a copy.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub start_s: f64,
    /// At the middle of the burst.
    pub frequency_hz: f64,
    power: f32,
}

pub(super) struct Search {
    fft: Fft,
    /// The conjugate of the burst's spectrum, lowest frequency first.
    matched: Vec<Complex32>,
    start_s: f64,
    /// What takes the beacon's own drift out of the signal, in cycles.
    dechirp: Vec<f32>,
}

impl Search {
    /// For a `burst` that starts at `start_s` in `signal`, and drifts so.
    pub fn new(signal: Span<'_>, burst: &Modulator, start_s: f64, drift_hz_per_s: f64) -> Self {
        let len =
            Fft::fast_len(((SPAN_S * signal.rate_hz) as usize).max(signal.samples.len()).max(BINS));
        let since_s = |n: usize| signal.time_of(signal.first + n as i64) - start_s;
        let mut cycles = vec![0.0; signal.samples.len()];
        burst.add_cycles(since_s(0), signal.rate_hz.recip(), &mut cycles);
        let sample = |(n, &cycles)| phasor(cycles) * burst.envelope(since_s(n)) as f32;
        let mut bins: Vec<_> = cycles.iter().enumerate().map(sample).collect();
        bins.resize(len, Complex32::ZERO);
        let fft = Fft::forward(len);
        fft.process(&mut bins);
        bins.rotate_right(BINS / 2);
        let chirp = |n| -drift_hz_per_s * (since_s(n) - burst.duration_s() / 2.0).powi(2) / 2.0;
        Self {
            fft,
            matched: bins[..BINS].iter().map(|bin| bin.conj() / len as f32).collect(),
            start_s,
            dechirp: (0..cycles.len()).map(|n| chirp(n) as f32).collect(),
        }
    }

    /// The likeliest places in what is left of the signal, best first, but for those at `tried_hz`.
    pub fn sightings(&self, signal: Span<'_>, tried_hz: &[f64]) -> Vec<Sighting> {
        let (len, mut bins) = (self.fft.points(), signal.samples.to_vec());
        rotate(&mut bins, &self.dechirp);
        bins.resize(len, Complex32::ZERO);
        self.fft.process(&mut bins);
        bins.rotate_right(len / 2);
        let mut powers = vec![0.0; len];
        vector::powers(&bins, &mut powers);

        let bin_hz = signal.rate_hz / len as f64;
        let reach = ((REACH_HZ / bin_hz) as usize).min((len - BINS) / 2);
        let searched = len / 2 - reach..len / 2 + reach;
        let least = LEAST_POWER * vector::noise_mean(&powers[searched.clone()]);
        let hz = |bin: f64| (bin - (len / 2) as f64) * bin_hz;
        let is_line = |&bin: &usize| {
            powers[bin] > least.max(powers[bin - 1]).max(powers[bin + 1])
                && tried_hz.iter().all(|tried| (tried - hz(bin as f64)).abs() > SAME_LINE_HZ)
        };
        let mut lines: Vec<_> = searched.filter(is_line).collect();
        lines.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));

        let sighting = |&bin: &usize| {
            let (late_s, power) = self.best_delay(&bins[bin - BINS / 2..][..BINS], bin_hz);
            let frequency_hz = hz((bin - 1) as f64 + peak_position(&powers[bin - 1..bin + 2]));
            Sighting { start_s: self.start_s + late_s, frequency_hz, power }
        };
        let mut sightings: Vec<_> = lines.iter().take(MOST_LINES).map(sighting).collect();
        sightings.sort_by(|a, b| b.power.total_cmp(&a.power));
        sightings
    }

    /// The delay at which the burst best matches `bins`, and the power of that match.
    fn best_delay(&self, bins: &[Complex32], bin_hz: f64) -> (f64, f32) {
        let mut lags: Vec<_> = bins.iter().zip(&self.matched).map(|(a, b)| a * b).collect();
        lags.resize(DELAYS, Complex32::ZERO);
        Fft::inverse(DELAYS).process(&mut lags);
        let lag_s = (DELAYS as f64 * bin_hz).recip();
        let reach = (COPIES_WITHIN_S / lag_s) as usize;
        lags.rotate_right(reach);
        let powers: Vec<_> = lags[..=2 * reach].iter().map(Complex32::norm_sqr).collect();
        ((peak_position(&powers) - reach as f64) * lag_s, vector::peak(&powers))
    }
}
