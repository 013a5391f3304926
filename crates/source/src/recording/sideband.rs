//! Turns the sound of an upper-sideband receiver back into IQ about the dial's frequency.
//!
//! A demodulator measures the noise beside a burst, and here would find the silence beyond the
//! receiver's filter. So that is filled with noise as dense as the passband's.

use std::f32::consts::PI;
use std::ops::Range;
use std::panic::AssertUnwindSafe;

use lut406_dsp::Fft;
use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg32;

/// The length of a frame, which overlaps the next by half.
const FRAME_S: f64 = 0.032;

/// The floor is followed in groups of this many bins, which are 125 Hz.
const GROUP: usize = 4;

/// The groups that every voice filter passes: 500 to 2500 Hz.
const PASSED: Range<usize> = 4..20;

/// Each frame moves a floor by this factor towards its power, so the floor is a median, and rises
/// by no more than 6 dB in a burst.
const STEP: f32 = 1.045;

/// The mean power of a group over its median, for the three independent bins that a window leaves.
const MEAN_OVER_MEDIAN: f32 = 1.12;

/// A floor that is this far under the passband's lies beyond the filter.
const STOPPED: f32 = 0.25;

/// A plan never changes, so no panic can leave it, or a recording, half changed.
pub(super) type Plan = AssertUnwindSafe<Fft>;

pub(super) struct Sideband {
    forward: Plan,
    inverse: Plan,
    /// Its square is a Hann window, so that frames add up to one.
    window: Vec<f32>,
    /// From the start of the next frame.
    sound: Vec<f32>,
    /// The second half of the last frame. The first frame starts before the stream, and has none.
    overlap: Option<Vec<Complex32>>,
    /// The power of a bin, for each group of the upper side. Zero until it is known.
    floors: Vec<f32>,
    noise: Pcg32,
}

impl Sideband {
    pub fn new(rate_hz: f64) -> Self {
        let groups = (FRAME_S * rate_hz / (2 * GROUP) as f64).round() as usize;
        let length = 2 * GROUP * groups;
        Self {
            forward: AssertUnwindSafe(Fft::forward(length)),
            inverse: AssertUnwindSafe(Fft::inverse(length)),
            window: (0..length).map(|n| (PI * n as f32 / length as f32).sin()).collect(),
            sound: vec![0.0; length / 2],
            overlap: None,
            floors: vec![0.0; groups],
            noise: Pcg32::seed_from_u64(0),
        }
    }

    /// The IQ that `sound` completes, without delay.
    pub fn push(&mut self, sound: &[f32]) -> Vec<Complex32> {
        self.sound.extend(sound.iter().map(|&x| if x.is_finite() { x } else { 0.0 }));
        let (half, mut iq) = (self.window.len() / 2, Vec::new());
        let frames = (self.sound.len() / half).saturating_sub(1);
        for start in (0..frames).map(|frame| frame * half) {
            let mut frame = self.frame(start);
            if let Some(last) = self.overlap.replace(frame.split_off(half)) {
                iq.extend(frame.iter().zip(last).map(|(new, old)| new + old));
            }
        }
        self.sound.drain(..frames * half);
        iq
    }

    /// The IQ of the sound that is left.
    pub fn finish(mut self) -> Vec<Complex32> {
        let left =
            self.sound.len() - if self.overlap.is_some() { 0 } else { self.window.len() / 2 };
        let mut iq = self.push(&vec![0.0; self.window.len()]);
        iq.truncate(left);
        iq
    }

    fn frame(&mut self, start: usize) -> Vec<Complex32> {
        let sound = self.sound[start..].iter().zip(&self.window);
        let mut bins: Vec<_> = sound.map(|(x, weight)| Complex32::from(x * weight)).collect();
        self.forward.process(&mut bins);
        bins[self.window.len() / 2..].fill(Complex32::ZERO);
        let passband = self.follow_floors(&bins);
        for (group, bins) in bins.chunks_mut(GROUP).enumerate() {
            let is_stopped = self.floors.get(group).is_none_or(|&floor| floor < STOPPED * passband);
            if is_stopped && !PASSED.contains(&group) {
                // Twice the power of a bin, since these frames are independent and meet one window.
                let mut draw = || passband.sqrt() * self.noise.sample::<f32, _>(StandardNormal);
                bins.iter_mut().for_each(|bin| *bin += Complex32::new(draw(), draw()));
            }
        }
        self.inverse.process(&mut bins);
        let scale = 1.0 / bins.len() as f32;
        bins.iter().zip(&self.window).map(|(z, weight)| z * weight * scale).collect()
    }

    /// Returns the mean power of a bin of the passband's noise.
    fn follow_floors(&mut self, bins: &[Complex32]) -> f32 {
        // The first frame starts with a step, which spreads over every bin.
        for (floor, bins) in
            self.floors.iter_mut().zip(bins.chunks(GROUP)).filter(|_| self.overlap.is_some())
        {
            let power = bins.iter().map(Complex32::norm_sqr).sum::<f32>() / GROUP as f32;
            // It also starts afresh from far above, as when a recording starts in a burst.
            let is_known = floor.is_normal() && power > *floor * 1e-2;
            *floor = if is_known {
                *floor * if power > *floor { STEP } else { STEP.recip() }
            } else {
                power
            };
        }
        let mut passed: Vec<_> =
            self.floors.iter().copied().take(PASSED.end).skip(PASSED.start).collect();
        passed.sort_by(f32::total_cmp);
        MEAN_OVER_MEDIAN * passed[passed.len() / 2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_turns_one_way_and_on_time() {
        for (rate_hz, tone_hz) in [(4e3, 300.0), (44.1e3, 1500.0), (48e3, 5000.0)] {
            let phase =
                |n: usize| (std::f64::consts::TAU * (tone_hz * n as f64 / rate_hz).fract()) as f32;
            let (sound, mut sideband): (Vec<_>, _) =
                ((0..9000).map(|n| phase(n).cos()).collect(), Sideband::new(rate_hz));
            let mut iq: Vec<_> = sound.chunks(77).flat_map(|block| sideband.push(block)).collect();
            iq.extend(sideband.finish());
            assert_eq!(iq.len(), sound.len());
            // One sample's delay would turn it by 0.2 rad or more.
            let along = |sense: f32| {
                (3000..6000).map(|n| iq[n] * Complex32::cis(-sense * phase(n))).sum::<Complex32>()
                    / 1500.0
            };
            assert!((along(1.0) - 1.0).norm() < 0.02 && along(-1.0).norm() < 0.02, "{tone_hz}");
        }
    }
}
