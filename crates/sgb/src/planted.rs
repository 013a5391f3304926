//! A burst of known delay, frequency and gain in white noise, for the estimators' tests.
//!
//! A search is allowed one step of its grid, as noise may tip it to either point beside the truth.
//! A fit is allowed [`SIGMAS`] of its standard deviation, by the Cramér-Rao bound where none is named.

use std::f64::consts::{PI, TAU};

use lut406_dsp::{Complex32, Complex64, Span, narrow};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::baseband::Passband;
use crate::waveform::Modulator;
use crate::waveform::format::{self, Spreading, WORD_BITS};

/// Chance passes this once in 16,000 times.
pub const SIGMAS: f64 = 4.0;

/// A burst lasts a second, so this is also its energy over the noise density.
pub const CN0_HZ: f64 = 1e4;

pub const RATE_HZ: f64 = 250e3;
pub const WHOLE: Passband = Passband { low_hz: -RATE_HZ / 2.0, high_hz: RATE_HZ / 2.0 };
const STREAM_S: f64 = 1.1;

pub struct Planted {
    pub burst: Modulator,
    pub spreading: Spreading,
    pub levels: Vec<[f64; 2]>,
    pub start_s: f64,
    /// At the middle of the burst.
    pub frequency_hz: f64,
    pub drift_hz_per_s: f64,
    pub gain: Complex64,
    pub rng: Pcg64Mcg,
}

impl Planted {
    /// Bursts of each spreading, with frequency, drift and the chip rate's error anywhere up to these.
    pub fn cases(most_hz: f64, most_drift: f64, most_rate_hz: f64) -> impl Iterator<Item = Self> {
        (0..).zip(Spreading::ALL.repeat(2)).map(move |(seed, spreading)| {
            let mut rng = Pcg64Mcg::seed_from_u64(seed);
            let word = [(); WORD_BITS].map(|()| rng.random());
            let mut within = |most: f64| most * rng.random_range(-1.0..1.0);
            let mut burst = Modulator::new(&word, spreading.self_test);
            burst.q_sign = spreading.q_sign;
            burst.chip_rate_hz += within(most_rate_hz);
            Self {
                burst,
                spreading,
                levels: format::cell_levels(&word),
                start_s: 0.05 + within(0.005),
                frequency_hz: within(most_hz),
                drift_hz_per_s: within(most_drift),
                gain: Complex64::from_polar(within(3.0).exp(), within(PI)),
                rng,
            }
        })
    }

    /// The frequency `after_s` into the burst.
    pub fn frequency_at(&self, after_s: f64) -> f64 {
        self.frequency_hz + self.drift_hz_per_s * (after_s - 0.5)
    }

    /// The gain with the carrier in it.
    pub fn carrier_at(&self, time_s: f64) -> Complex64 {
        let chirp = self.drift_hz_per_s * (time_s - self.start_s - 0.5).powi(2) / 2.0;
        self.gain * Complex64::cis(TAU * (self.frequency_hz * time_s + chirp))
    }

    pub fn at(&self, time_s: f64) -> Complex32 {
        narrow(self.carrier_at(time_s)) * self.burst.baseband(time_s - self.start_s)
    }

    pub fn samples(&self) -> Vec<Complex32> {
        self.in_noise(|time_s| self.at(time_s))
    }

    /// Any `signal`, in the noise that goes with this burst.
    pub fn in_noise(&self, signal: impl Fn(f64) -> Complex32) -> Vec<Complex32> {
        let sigma = (self.gain.norm() * (RATE_HZ / CN0_HZ / 2.0).sqrt()) as f32;
        let mut rng = self.rng.clone();
        let mut normal = || sigma * rng.sample::<f32, _>(StandardNormal);
        let sample = |n: u32| signal(f64::from(n) / RATE_HZ) + Complex32::new(normal(), normal());
        (0..(STREAM_S * RATE_HZ) as u32).map(sample).collect()
    }
}

pub fn span(samples: &[Complex32]) -> Span<'_> {
    Span::new(samples, RATE_HZ)
}

#[track_caller]
pub fn assert_near(found: f64, planted: f64, bound: f64) {
    assert!((found - planted).abs() <= bound, "{found} is not {planted} ± {bound}");
}
