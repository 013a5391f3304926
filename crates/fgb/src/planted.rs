//! A burst of known delay, frequency and gain in white noise, for the estimators' tests.
//!
//! A search is allowed one step of its grid, as noise may tip it to either point beside the truth.
//! A fit is allowed [`SIGMAS`] of its standard deviation, by the Cramér-Rao bound where none is named.

use std::f64::consts::{PI, TAU};

use lut406_dsp::{Complex32, Complex64, Span, SpanMut, Spectrogram, narrow};
use lut406_engine::Band;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::demodulate::Demodulator;
use crate::demodulate::baseband::{Baseband, Sweep};
use crate::demodulate::reception::Reception;
use crate::detect::Candidate;
use crate::waveform::Modulator;
use crate::waveform::format::{CARRIER_S, LONG_BITS, SYNC_BITS};

/// Chance passes this once in 16,000 times.
pub const SIGMAS: f64 = 4.0;

pub const RATE_HZ: f64 = 48e3;
pub const CN0_HZ: f64 = 3e4;
pub const STREAM_S: f64 = 1.25;

pub struct Planted {
    pub burst: Modulator,
    pub self_test: bool,
    pub start_s: f64,
    /// Its time is the middle of the burst.
    pub sweep: Sweep,
    pub gain: Complex64,
    pub rng: Pcg64Mcg,
}

impl Planted {
    /// Long bursts of each mode and polarity, with frequency, drift and the bit rate's relative
    /// error anywhere up to these.
    pub fn cases(most_hz: f64, most_drift: f64, most_rate: f64) -> impl Iterator<Item = Self> {
        (0..12).map(move |seed| {
            let (mut rng, self_test) = (Pcg64Mcg::seed_from_u64(seed), seed & 1 == 1);
            let bits: Vec<_> =
                (SYNC_BITS..LONG_BITS).map(|n| n == SYNC_BITS || rng.random()).collect();
            let mut within = |most: f64| most * rng.random_range(-1.0..1.0);
            let (mut burst, start_s) = (Modulator::new(&bits, self_test), 0.45 + within(0.05));
            burst.bit_rate_hz *= 1.0 + within(most_rate);
            burst.index_rad *= if seed & 2 == 0 { 1.0 } else { -1.0 };
            let sweep = Sweep {
                time_s: start_s + burst.duration_s() / 2.0,
                frequency_hz: within(most_hz),
                drift_hz_per_s: within(most_drift),
            };
            let gain = Complex64::from_polar(within(3.0).exp(), within(PI));
            Self { burst, self_test, start_s, sweep, gain, rng }
        })
    }

    pub fn noise_density(&self) -> f64 {
        self.gain.norm_sqr() / CN0_HZ
    }

    /// The gain with the sweep in it.
    pub fn carrier_at(&self, time_s: f64) -> Complex64 {
        self.gain * Complex64::cis(TAU * self.sweep.cycles_at(time_s))
    }

    /// When a bit starts, counted from the first of the sync pattern.
    pub fn bit_s(&self, bits: f64) -> f64 {
        self.start_s + CARRIER_S + bits / self.burst.bit_rate_hz
    }

    pub fn clean(&self) -> Vec<Complex32> {
        let at = |t: f64| narrow(self.carrier_at(t)) * self.burst.baseband(t - self.start_s);
        (0..(STREAM_S * RATE_HZ) as u32).map(|n| at(f64::from(n) / RATE_HZ)).collect()
    }

    /// The same noise at every call.
    pub fn samples(&self) -> Vec<Complex32> {
        let (mut rng, sigma) = (self.rng.clone(), (self.noise_density() * RATE_HZ / 2.0).sqrt());
        let mut normal = || sigma as f32 * rng.sample::<f32, _>(StandardNormal);
        self.clean().iter().map(|x| x + Complex32::new(normal(), normal())).collect()
    }

    /// As the demodulator has it, from a detector that is exact.
    pub fn reception(&self) -> Reception {
        let (time_s, noise) = (self.start_s + CARRIER_S / 2.0, self.noise_density() as f32);
        let frequency_hz = self.sweep.frequency_at(time_s);
        let candidate =
            Candidate { time_s, frequency_hz, power: 1e3 * noise, noise, likeness: 1.0 };
        let (mut samples, spectrogram) =
            (self.samples(), &mut Spectrogram::new(RATE_HZ, -4e3..4e3));
        let band = Band {
            samples: SpanMut::new(&mut samples, RATE_HZ),
            spectrogram,
            erasures: &[],
            others: None,
        };
        let demodulator = Demodulator::new(&band, candidate, &[LONG_BITS]);
        demodulator.unwrap().coherently().unwrap()
    }

    /// A phase that turns steadily for T gives 6 / (4π² C/N0 T³) for the frequency at the middle.
    pub fn frequency_sigma_hz(&self) -> f64 {
        (6.0 / (TAU * TAU * CN0_HZ * self.burst.duration_s().powi(3))).sqrt()
    }

    /// That of the middle of the data. The information is 2 C/N0 ∫φ′²: a half-cosine step of ±β
    /// that lasts T adds (πβ)² / 2T to the integral, and each bit has one or more.
    pub fn delay_sigma_s(&self) -> f64 {
        let step = (PI * self.burst.index_rad).powi(2) / (2.0 * self.burst.step_s());
        (2.0 * CN0_HZ * LONG_BITS as f64 * step).sqrt().recip()
    }

    /// The energy of what is `left` of the burst, over its own.
    pub fn share_left(&self, left: &[Complex32]) -> f64 {
        let energy = left.iter().map(|x| f64::from(x.norm_sqr())).sum::<f64>() / RATE_HZ;
        energy / (self.gain.norm_sqr() * self.burst.duration_s())
    }
}

pub fn span(samples: &[Complex32]) -> Span<'_> {
    Span::new(samples, RATE_HZ)
}

pub fn baseband(samples: &[Complex32]) -> Baseband {
    Baseband::extract(span(samples), 0.0, 0.0..STREAM_S)
}

#[track_caller]
pub fn assert_near(found: f64, planted: f64, bound: f64) {
    assert!((found - planted).abs() <= bound, "{found} is not {planted} ± {bound}");
}
