//! The spectrum beside a burst: its noise, and the steady carriers that have to go.

use std::f32::consts::PI;

use lut406_dsp::{Complex32, Fft, Oscillator, Span, phasor, vector, window};

use super::baseband::Baseband;

/// Tones further off than this hardly reach the matched filter.
const REACH_HZ: f64 = 3e3;

/// A tone this close to the burst's carrier cannot be measured apart from it.
const NEAREST_HZ: f64 = 10.0;

/// A line this far over the noise is no chance.
const THRESHOLD: f32 = 25.0;

/// A tone whose amplitude changes by this share is not steady.
const UNSTEADY: f32 = 0.3;

/// A lead-in must be this long, and a carrier in it then spreads this far.
const SHORTEST_LEAD_IN_S: f64 = 0.14;
const CARRIER_WIDTH_HZ: f64 = 40.0;

const MOST_TONES: usize = 3;

/// The densities within [`REACH_HZ`] of 0 Hz.
pub(crate) struct Periodogram {
    powers: Vec<f32>,
    bin_hz: f64,
}

impl Periodogram {
    /// There is none of a few samples.
    pub fn new(signal: Span<'_>) -> Option<Self> {
        let len = Some(signal.samples.len()).filter(|&len| len >= 64)?;
        let scale = (window::HANN_POWER * len as f64 * signal.rate_hz).sqrt().recip() as f32;
        // A Hann window, whose sine is quicker to turn than to compute.
        let mut sines = vec![phasor(0.25 / len as f32); len];
        Oscillator { cycles_per_sample: 0.5 / len as f64 }.mix(0, &mut sines);
        let tapered = |(x, sine): (&Complex32, Complex32)| x * (scale * sine.im * sine.im);
        let mut bins: Vec<_> = signal.samples.iter().zip(sines).map(tapered).collect();
        let points = len.next_power_of_two();
        bins.resize(points, Complex32::ZERO);
        Fft::forward(points).process(&mut bins);
        let bin_hz = signal.rate_hz / points as f64;
        let reach = ((REACH_HZ / bin_hz) as usize).min(points / 3);
        let near = bins[points - reach..].iter().chain(&bins[..=reach]);
        Some(Self { powers: near.map(Complex32::norm_sqr).collect(), bin_hz })
    }

    pub fn noise_density(&self) -> f32 {
        vector::noise_mean(&self.powers)
    }

    /// The strongest line that is `nearest_hz` or more from 0 Hz.
    fn strongest_line_hz(&self, nearest_hz: f64) -> Option<f64> {
        let hz = |bin: usize| (bin as f64 - (self.powers.len() / 2) as f64) * self.bin_hz;
        let lines = self.powers.iter().enumerate().filter(|&(bin, _)| hz(bin).abs() >= nearest_hz);
        let (bin, &power) = lines.max_by(|a, b| a.1.total_cmp(b.1))?;
        (power > THRESHOLD * self.noise_density()).then(|| hz(bin))
    }
}

/// The noise density on both sides of a burst's main lobe, if the signal is wide enough to show it.
/// No window is used, since that would halve the samples that count.
pub(crate) fn noise_beside_a_burst(signal: Span<'_>) -> Option<f32> {
    /// The main lobe ends at twice the bit rate.
    const NEAREST_HZ: f64 = 900.0;
    let points = signal.samples.len().next_power_of_two();
    let [near, far] = [NEAREST_HZ, REACH_HZ.min(signal.rate_hz / 3.0)]
        .map(|hz| (hz / signal.rate_hz * points as f64) as usize);
    (far > 2 * near).then_some(())?;
    let mut bins = signal.samples.to_vec();
    bins.resize(points, Complex32::ZERO);
    Fft::forward(points).process(&mut bins);
    let powers: Vec<_> = bins[near..far]
        .iter()
        .chain(&bins[points - far..points - near])
        .map(Complex32::norm_sqr)
        .collect();
    let recorded = signal.samples.iter().filter(|&&sample| sample != Complex32::ZERO).count();
    Some(vector::noise_mean(&powers) / (recorded as f64 * signal.rate_hz) as f32)
}

/// Subtracts tones that were already on before `quiet_until_s`, and stay on.
pub(crate) fn cancel(baseband: &mut Baseband, quiet_until_s: f64) {
    // At the start of a stream the burst's own carrier has to serve, and is looked past.
    let is_early = quiet_until_s < SHORTEST_LEAD_IN_S;
    let nearest_hz = if is_early { CARRIER_WIDTH_HZ } else { 0.0 };
    for _ in 0..MOST_TONES {
        let lead_in = baseband.during(0.0..quiet_until_s.max(SHORTEST_LEAD_IN_S));
        let Some((tone_hz, amplitude)) = steady_tone(baseband.span(), lead_in, nearest_hz) else {
            return;
        };
        let mut tone = vec![amplitude; baseband.samples.len()];
        Oscillator { cycles_per_sample: tone_hz / baseband.rate_hz }.mix(0, &mut tone);
        baseband.samples.iter_mut().zip(tone).for_each(|(sample, tone)| *sample -= tone);
    }
}

/// The frequency and amplitude of the strongest line in `lead_in`, if it is steady.
fn steady_tone(whole: Span<'_>, lead_in: Span<'_>, nearest_hz: f64) -> Option<(f64, Complex32)> {
    let line_hz = refine(lead_in, Periodogram::new(lead_in)?.strongest_line_hz(nearest_hz)?);
    // Under the burst's carrier, the tone is known only from the lead-in.
    let (steady_in, seen_in) = if line_hz.abs() < NEAREST_HZ {
        let middle = (lead_in.first + lead_in.end()) / 2;
        (lead_in, lead_in.part(lead_in.first..middle))
    } else {
        (whole, lead_in)
    };
    let tone_hz = refine(steady_in, line_hz);
    let [amplitude, seen] = [steady_in, seen_in].map(|signal| amplitude_at(signal, tone_hz));
    ((amplitude - seen).norm() < UNSTEADY * seen.norm()).then_some((tone_hz, amplitude))
}

/// Corrects a frequency by how far the phase turns from the first half to the second.
fn refine(signal: Span<'_>, tone_hz: f64) -> f64 {
    let half = signal.samples.len() / 2;
    let mixed = tuned(signal, tone_hz);
    let [early, late] = [0, half].map(|first| mixed[first..][..half].iter().sum::<Complex32>());
    let cycles = f64::from((late * early.conj()).arg() / (2.0 * PI));
    tone_hz + cycles * signal.rate_hz / half as f64
}

/// The complex amplitude of a tone at the first sample.
fn amplitude_at(signal: Span<'_>, tone_hz: f64) -> Complex32 {
    tuned(signal, tone_hz).iter().sum::<Complex32>() / signal.samples.len() as f32
}

fn tuned(signal: Span<'_>, tone_hz: f64) -> Vec<Complex32> {
    let mut samples = signal.samples.to_vec();
    Oscillator { cycles_per_sample: -tone_hz / signal.rate_hz }.mix(0, &mut samples);
    samples
}
