//! Goes on watching two channels that were taken for I and Q. A sound card's own hiss fills a
//! circle too, so only the first sound can show the mistake.

use std::collections::VecDeque;

use num_complex::Complex32;

use super::{Moments, WINDOW_S, merge};
use crate::Samples;

/// The verdict is on this many windows, which are a second.
const JUDGED: usize = 100;

/// Samples are held back for longer than a burst takes to show, so that it is not lost.
const HELD_S: f64 = 0.4;

/// Sound that is 10 dB over the hiss is flatter. A second of IQ is at most 0.74, when it has only
/// the data of a burst at 0 Hz: two points that are 0.45 along and ±0.89 across, for 28 % of it.
const SOUND: f64 = 0.83;

pub struct Lookahead {
    rate_hz: f64,
    windows: VecDeque<Moments>,
    held: Vec<Complex32>,
    /// How many of those are in a window.
    judged: usize,
    released: u64,
}

impl Lookahead {
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz, windows: VecDeque::new(), held: Vec::new(), judged: 0, released: 0 }
    }

    /// The frames that have been let go.
    pub fn released(&self) -> u64 {
        self.released
    }

    /// Takes a block. If it shows sound, returns the louder channel of all that was held.
    pub fn push(&mut self, block: &Samples) -> Option<Samples> {
        self.held.extend(block.to_complex());
        for window in self.held[self.judged..].chunks_exact((WINDOW_S * self.rate_hz) as usize) {
            self.judged += window.len();
            self.windows.push_back(Moments::of(bytemuck::cast_slice(window)));
            if self.windows.len() < JUDGED {
                continue;
            }
            let merged = merge(self.windows.iter().copied().collect());
            self.windows.pop_front();
            if let Some((_, sound)) = merged.filter(|(_, centered)| centered.flatness() > SOUND) {
                let louder = |z: &Complex32| if sound.squares.re > 0.0 { z.re } else { z.im };
                return Some(Samples::Audio(self.held.iter().map(louder).collect()));
            }
        }
        None
    }

    /// What has been held long enough or, if no more is coming, all.
    pub fn release(&mut self, is_all: bool) -> Samples {
        let kept = if is_all { 0 } else { (HELD_S * self.rate_hz) as usize };
        let count = self.held.len().saturating_sub(kept);
        self.judged = self.judged.saturating_sub(count);
        self.released += count as u64;
        Samples::Cf32(self.held.drain(..count).collect())
    }
}
