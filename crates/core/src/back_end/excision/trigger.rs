//! The cheap test that spares a quiet band the work of short-time spectra.

use std::collections::VecDeque;

use lut406_dsp::{Complex32, Fft, Span, vector};

/// One frame is looked at in so many blocks. Those before and after it are as far off.
const PROBE_BLOCKS: i64 = 4;

/// A bin is brief if it is this far over itself in both of those, and over the frame's noise. Noise
/// does that in under one frame of 10,000, and a burst that fades fast in one of 500.
const BRIEF_BIN: f32 = 30.0;

pub(super) struct Trigger {
    fft: Fft,
    window: Vec<f32>,
    /// The powers of the last frames that were looked at.
    probes: VecDeque<Vec<f32>>,
}

impl Trigger {
    pub fn new(window: Vec<f32>) -> Self {
        Self { fft: Fft::forward(window.len()), window, probes: VecDeque::new() }
    }

    /// Whether block `number` holds anything brief. Blocks come in order, with four more at hand.
    pub fn sees(&mut self, history: Span<'_>, number: i64, block_len: i64) -> bool {
        number % PROBE_BLOCKS == 0
            && self
                .has_brief_bin(history.part((number + PROBE_BLOCKS) * block_len..i64::MAX).samples)
    }

    /// Takes the samples from the next frame on.
    fn has_brief_bin(&mut self, block: &[Complex32]) -> bool {
        let len = self.window.len();
        let (mut frame, mut powers) = (vec![Complex32::ZERO; len], vec![0.0; len]);
        vector::weigh(&block[..len], &self.window, &mut frame);
        self.fft.process(&mut frame);
        smoothed_powers(&frame, &mut vec![0.0; len + 2], &mut powers);
        self.probes.drain(..self.probes.len().saturating_sub(2));
        self.probes.push_back(powers);
        let [before, own, after] = &*self.probes.make_contiguous() else { return false };
        let noise = vector::noise_mean(own) / 2.0;
        let around = before.iter().zip(after).map(|(before, after)| before.max(*after).max(noise));
        own.iter().zip(around).fold(false, |is, (own, around)| is | (*own > BRIEF_BIN * around))
    }
}

/// Writes the power of each bin with its two neighbours. `own` is room for two more than there are bins.
pub(super) fn smoothed_powers(bins: &[Complex32], own: &mut [f32], out: &mut [f32]) {
    let len = bins.len();
    vector::powers(bins, &mut own[1..=len]);
    (own[0], own[len + 1]) = (own[len], own[1]);
    for (((out, below), own), above) in out.iter_mut().zip(&*own).zip(&own[1..]).zip(&own[2..]) {
        *out = below + own + above;
    }
}
