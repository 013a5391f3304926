//! The paths that one burst takes, and the gain of each over time.

use std::ops::Range;
use std::sync::Arc;

use lut406_dsp::Complex32;
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::knots::Knots;
use super::{Gain, Propagation, subseed, wander};
use crate::emission::turned;

/// All that decides a [`Channel`]. A scene keeps one for each burst, so it holds no tables.
#[derive(Clone, Debug)]
pub(crate) struct Draw {
    pub propagation: Arc<Propagation>,
    /// The times in the burst outside which it is zero.
    pub extent_s: Range<f64>,
    pub seed: u64,
}

/// One burst's way to the receiver.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    paths: Vec<Path>,
    wander_cycles: Option<Knots<f64>>,
    gain: Option<Gain>,
}

#[derive(Clone, Debug)]
struct Path {
    delay_s: f64,
    mean: Complex32,
    fading: Option<Knots<Complex64>>,
}

impl Draw {
    pub fn channel(&self) -> Channel {
        let Self { propagation, extent_s, seed } = self;
        let rng = |index| Pcg64Mcg::seed_from_u64(subseed(*seed, index));
        let paths = (1..).zip(propagation.paths()).map(|(number, path)| {
            let mut rng = rng(number);
            // The first path's phase is the burst's own.
            let cycles = if number == 1 { 0.0 } else { rng.random() };
            Path {
                delay_s: path.delay_s,
                mean: propagation.amplitude(&path) as f32 * turned(cycles),
                fading: path.fading.map(|fading| fading.draw(extent_s, &mut rng)),
            }
        });
        let wander_hz = propagation.wander_hz;
        Channel {
            paths: paths.collect(),
            wander_cycles: (wander_hz > 0.0)
                .then(|| wander::draw(wander_hz, extent_s, &mut rng(0))),
            gain: propagation.gain.clone(),
        }
    }
}

impl Channel {
    /// The gain of a path, `time_s` after the burst's start arrives by it. Path 0 is the first.
    pub fn gain(&self, path: usize, time_s: f64) -> Option<Complex32> {
        self.paths.get(path).map(|path| self.gain_of(path, time_s))
    }

    /// What arrives of the signal `sent`, `time_s` after its start arrives by the first path.
    pub fn receive(&self, time_s: f64, sent: impl Fn(f64) -> Complex32) -> Complex32 {
        let arrival = |path: &Path| {
            let time_s = time_s - path.delay_s;
            let sent = sent(time_s);
            // The caller's gain need not be finite outside the burst.
            if sent == Complex32::ZERO { sent } else { sent * self.gain_of(path, time_s) }
        };
        self.paths.iter().map(arrival).sum()
    }

    fn gain_of(&self, path: &Path, time_s: f64) -> Complex32 {
        let fading = path.fading.as_ref().map(|fading| fading.at(time_s));
        let factors = [
            fading.map(|gain| Complex32::new(gain.re as f32, gain.im as f32)),
            self.wander_cycles.as_ref().map(|cycles| turned(cycles.at(time_s))),
            self.gain.as_ref().map(|gain| gain.at(time_s)),
        ];
        factors.into_iter().flatten().fold(path.mean, |gain, factor| gain * factor)
    }
}
