//! Impulsive noise, as from spark plugs and power lines.

use std::ops::RangeInclusive;

use lut406_dsp::Complex32;
use rand::{Rng, SeedableRng};
use rand_distr::Exp1;
use rand_pcg::Pcg64Mcg;

use crate::emission::turned;
use crate::error::{Error, check};

/// A spark is far shorter than a sample. What is recorded is the ringing of the receiver's filters,
/// which are as wide as the recording, so its amplitude falls by 1/e in a few samples at any rate.
const DECAY_SAMPLES: f32 = 4.0;

/// Sixteen time constants are 139 dB, which leave the strongest impulse far under the noise.
const RING_SAMPLES: u64 = 16 * DECAY_SAMPLES as u64;

const MAX_STRENGTH_DB: f64 = 100.0;

/// Ten times the sparks of a twelve-cylinder engine at 10,000 rpm.
const MAX_RATE_HZ: f64 = 10_000.0;

/// Impulses at random times, each of which rings at a random frequency in the recording's band.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impulses {
    /// How many come in a second, on average.
    pub rate_hz: f64,
    /// The peak power of each over the power of the white noise, drawn evenly in decibels.
    pub strength_db: RangeInclusive<f64>,
}

impl Impulses {
    /// Impulses at this mean rate, with strengths in this range.
    pub const fn new(rate_hz: f64, strength_db: RangeInclusive<f64>) -> Self {
        Self { rate_hz, strength_db }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let (weakest_db, strongest_db) = self.strength_db.clone().into_inner();
        check("the number of impulses a second", self.rate_hz, 0.0..=MAX_RATE_HZ)?;
        check("the weakest impulse in dB", weakest_db, 0.0..=MAX_STRENGTH_DB)?;
        check("the strongest impulse in dB", strongest_db, weakest_db..=MAX_STRENGTH_DB)
    }
}

/// Plays [`Impulses`].
#[derive(Clone, Debug)]
pub(crate) struct Sparks {
    per_sample: f64,
    strength_db: RangeInclusive<f64>,
    /// The time of the next one, in samples.
    next: f64,
    ringing: Vec<Ring>,
    rng: Pcg64Mcg,
}

#[derive(Clone, Debug)]
struct Ring {
    value: Complex32,
    pole: Complex32,
    end: u64,
}

impl Sparks {
    pub fn new(impulses: &Impulses, rate_hz: f64, seed: u64) -> Self {
        let mut sparks = Self {
            // A rate of −0 would make every wait −∞.
            per_sample: impulses.rate_hz.abs() / rate_hz,
            strength_db: impulses.strength_db.clone(),
            next: 0.0,
            ringing: Vec::new(),
            rng: Pcg64Mcg::seed_from_u64(seed),
        };
        sparks.wait();
        sparks
    }

    /// A level over the rms of the noise that they all but never pass: two of the strongest at
    /// once, on four times the rms of the rest, which Campbell's theorem gives.
    pub fn peak(&self) -> f32 {
        let energy = 1.0 / (1.0 - (-2.0 / DECAY_SAMPLES).exp());
        amplitude(*self.strength_db.end()) * (2.0 + 4.0 * (self.per_sample as f32 * energy).sqrt())
    }

    /// Adds them to `block`, which starts at sample `first` and follows the block before.
    pub fn add_to(&mut self, block: &mut [Complex32], first: u64, noise_rms: f32) {
        for (n, sample) in (first..).zip(block) {
            while self.next < (n + 1) as f64 {
                let peak = noise_rms * amplitude(self.rng.random_range(self.strength_db.clone()));
                self.ringing.push(Ring {
                    value: peak * turned(self.rng.random()),
                    pole: (-1.0 / DECAY_SAMPLES).exp() * turned(self.rng.random()),
                    end: n + RING_SAMPLES,
                });
                self.wait();
            }
            self.ringing.retain_mut(|ring| {
                *sample += ring.value;
                ring.value *= ring.pole;
                ring.end > n + 1
            });
        }
    }

    /// The gaps of a Poisson process are exponential.
    fn wait(&mut self) {
        self.next += self.rng.sample::<f64, _>(Exp1) / self.per_sample;
    }
}

fn amplitude(strength_db: f64) -> f32 {
    10f64.powf(strength_db / 20.0) as f32
}
