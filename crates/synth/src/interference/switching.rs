//! A switch between aerials, as in a pseudo-Doppler direction finder or a diversity receiver.

use lut406_dsp::Complex32;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::interferer::TIMES_S;
use crate::emission::turned;
use crate::error::{Error, check};

const MAX_AERIALS: f64 = 64.0;

/// Aerials that take turns. Each gives everything, the noise too, a gain and a phase of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Switching {
    /// How many aerials there are.
    pub aerials: usize,
    /// The time from one step to the next.
    pub dwell_s: f64,
    /// The silence at the end of each aerial's turn.
    pub dropout_s: f64,
    /// How far the last aerial is under the first, at which C/N0 is stated. The rest lie evenly between.
    pub spread_db: f64,
}

impl Switching {
    /// This many aerials, with random phases.
    pub const fn new(aerials: usize, dwell_s: f64, dropout_s: f64, spread_db: f64) -> Self {
        Self { aerials, dwell_s, dropout_s, spread_db }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check("the number of antennas", self.aerials as f64, 2.0..=MAX_AERIALS)?;
        check("the time on each antenna in seconds", self.dwell_s, TIMES_S)?;
        check("the switch's dropout in seconds", self.dropout_s, 0.0..=self.dwell_s)?;
        check("the spread of the antennas in dB", self.spread_db, 0.0..=200.0)
    }
}

/// Plays [`Switching`].
#[derive(Clone, Debug)]
pub(crate) struct Switch {
    switching: Switching,
    gains: Vec<Complex32>,
}

impl Switch {
    pub fn new(switching: Switching, seed: u64) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let step_db = switching.spread_db / (switching.aerials - 1) as f64;
        let gain =
            |aerial| 10f64.powf(-step_db * aerial as f64 / 20.0) as f32 * turned(rng.random());
        Self { switching, gains: (0..switching.aerials).map(gain).collect() }
    }

    /// Acts on `block`, which starts at sample `first`.
    pub fn apply(&self, block: &mut [Complex32], first: u64, rate_hz: f64) {
        let Switching { dwell_s, dropout_s, .. } = self.switching;
        for (n, sample) in (first..).zip(block) {
            let turns = n as f64 / (rate_hz * dwell_s);
            let is_on = turns.fract() < 1.0 - dropout_s / dwell_s;
            *sample *=
                self.gains[(turns as u64 % self.gains.len() as u64) as usize] * f32::from(is_on);
        }
    }
}
