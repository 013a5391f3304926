//! Pulses as wide as the band, such as a radar's, that are too long for the front end's blanker.
//! They become zeros, which say to all that follows that nothing was recorded.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_dsp::likelihood::ln;
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, SpanMut, vector};

/// The samples whose energy is taken together.
const RUN: usize = 32;

/// One run in so many gives the level to a few per cent.
const LEVEL_STRIDE: usize = 4;

/// A run of a pulse has this many times the level, and its edges have this.
const PULSE: f32 = 30.0;
const EDGE: f32 = 3.0;

/// Samples that follow each other this closely are those of a narrow signal, which is better cut
/// out of its own bins. Noise that fills a quarter of the band has this much.
const NARROW_CORRELATION: f32 = 0.9;

/// What one block of the stream held.
pub(super) enum Found {
    Nothing,
    /// Pulses at these samples of the block, which are now zeros.
    Blanked(Vec<Range<usize>>),
    /// Something brief that is too weak or too narrow for that.
    Brief,
}

/// The energy of each run in the last blocks, and the mean logarithm of each block's.
pub(super) struct Pulses {
    side: usize,
    blocks: VecDeque<(Vec<f32>, f32)>,
}

impl Pulses {
    /// A block is held against so many on each `side`.
    pub fn new(side: usize) -> Self {
        Self { side, blocks: VecDeque::new() }
    }

    /// Cleans block `number`, of `len` samples. Blocks come in order, with a side of them at hand.
    pub fn blank(&mut self, history: &mut SpanMut<'_>, number: i64, len: usize) -> Found {
        let block = |number: i64| number * len as i64..(number + 1) * len as i64;
        self.blocks.drain(..self.blocks.len().saturating_sub(2 * self.side));
        for place in self.blocks.len()..=2 * self.side {
            let samples =
                history.as_span().part(block(number + place as i64 - self.side as i64)).samples;
            let mut energies = vec![0.0; samples.len() / RUN];
            vector::energies(samples, RUN, &mut energies);
            let recorded = energies.iter().step_by(LEVEL_STRIDE).filter(|&&energy| energy > 0.0);
            let ln_level = mean(recorded.map(|&energy| ln(energy)));
            self.blocks.push_back((energies, ln_level));
        }
        let side =
            |first: usize| mean(self.blocks.range(first..first + self.side).map(|block| block.1));
        // Beside silence there is no level, and then nothing passes it.
        let (level, energies) = (side(0).max(side(self.side + 1)).exp(), &self.blocks[self.side].0);
        if vector::peak(energies) <= EDGE * level {
            return Found::Nothing;
        }
        let (mut blanked, samples) = (Vec::new(), history.part(block(number)).samples);
        let (mut first, mut is_brief) = (0, false);
        for run in energies.chunk_by(|a, b| (*a > EDGE * level) == (*b > EDGE * level)) {
            let (samples, peak) =
                (&mut samples[first * RUN..][..run.len() * RUN], vector::peak(run));
            first += run.len();
            if peak > PULSE * level && is_wide(samples) {
                samples.fill(Complex32::ZERO);
                blanked.push((first - run.len()) * RUN..first * RUN);
            } else {
                is_brief |= peak > EDGE * level;
            }
        }
        match (blanked.is_empty(), is_brief) {
            (false, _) => Found::Blanked(blanked),
            (true, true) => Found::Brief,
            (true, false) => Found::Nothing,
        }
    }
}

fn is_wide(samples: &[Complex32]) -> bool {
    vector::correlation(&samples[1..], &samples[..samples.len() - 1]).norm()
        < NARROW_CORRELATION * vector::energy(samples)
}
