//! What the way from a beacon to the receiver does to a burst.

mod channel;
mod echo;
mod fading;
mod gain;
mod impulses;
mod knots;
mod wander;

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub(crate) use self::channel::{Channel, Draw};
pub use self::echo::Echo;
pub use self::fading::Fading;
pub(crate) use self::gain::Gain;
pub use self::impulses::Impulses;
pub(crate) use self::impulses::Sparks;
use crate::error::{Error, check};

/// Each echo costs as much time as a burst. The usual models of a radio channel have 6 to 24 paths.
const MAX_ECHOES: f64 = 32.0;

/// What all the bursts of one beacon go through. Each gets a [`Channel`] of its own from it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Propagation {
    pub fading: Option<Fading>,
    pub wander_hz: f64,
    pub echoes: Vec<Echo>,
    pub gain: Option<Gain>,
}

impl Propagation {
    pub fn check(&self) -> Result<(), Error> {
        check("the wander in Hz", self.wander_hz, 0.0..=wander::MAX_WANDER_HZ)?;
        check("the number of echoes", self.echoes.len() as f64, 0.0..=MAX_ECHOES)?;
        self.echoes.iter().try_for_each(Echo::check)?;
        self.paths().filter_map(|path| path.fading).try_for_each(|fading| fading.check())
    }

    /// Whether a burst arrives just as it was sent.
    pub fn is_ideal(&self) -> bool {
        self.fading.is_none()
            && self.wander_hz == 0.0
            && self.echoes.is_empty()
            && self.gain.is_none()
    }

    /// How long after the first path the last one arrives.
    pub fn delay_spread_s(&self) -> f64 {
        self.paths().map(|path| path.delay_s).fold(0.0, f64::max)
    }

    /// A level that the paths together all but never pass, over the rms level of the burst.
    pub fn peak(&self, extent_s: Range<f64>) -> Result<f64, Error> {
        let peak = |path: Echo| self.amplitude(&path) * path.fading.map_or(1.0, Fading::peak);
        let gain = self.gain.as_ref().map_or(Ok(1.0), |gain| gain.peak(extent_s))?;
        Ok(gain * self.paths().map(peak).sum::<f64>())
    }

    /// The first path, which is an echo of no delay, and then the echoes.
    fn paths(&self) -> impl Iterator<Item = Echo> {
        let first = Echo { fading: self.fading, ..Echo::new(0.0, 0.0) };
        std::iter::once(first).chain(self.echoes.iter().copied())
    }

    /// The paths share unit power, so that C/N0 stays that of the whole.
    fn amplitude(&self, path: &Echo) -> f64 {
        (path.power() / self.paths().map(|path| path.power()).sum::<f64>()).sqrt()
    }
}

/// One of many seeds under `seed`. Each random thing has its own, so that adding one to a scene
/// leaves the others as they were.
pub(crate) fn subseed(seed: u64, index: u64) -> u64 {
    Pcg64Mcg::seed_from_u64(seed).random::<u64>().wrapping_add(index)
}
