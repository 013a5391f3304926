//! The matched filter for biphase-L, and soft bits that are as sure as the noise allows.

use lut406_dsp::Complex64;
use lut406_dsp::statistics::mean;

use super::baseband::Integrator;
use super::carrier::Phase;

/// The filter's steps are spread this far each way, to match the usual 150 µs edge.
const SOFTENING_S: f64 = 50e-6;

/// Bits each side over which a collision is looked for.
const NEIGHBOURS: usize = 7;

/// Noise so far above its median, over those bits, is a collision and not chance.
const COLLISION: f64 = 2.3;

/// When each bit starts. Bit 0 is the first of the sync pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub start_s: f64,
    pub bit_s: f64,
}

impl Clock {
    pub fn at(&self, bits: f64) -> f64 {
        self.start_s + bits * self.bit_s
    }
}

/// The integrals over one bit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bit {
    /// The whole bit, which holds the carrier.
    pub sum: Complex64,
    /// The first half less the second, which holds the data.
    pub difference: Complex64,
}

impl Bit {
    /// The bit that starts `bits` into the clock.
    pub fn new(signal: &Integrator, clock: Clock, bits: f64) -> Self {
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|part| {
            let time_s = clock.at(bits + part);
            (signal.up_to(time_s - SOFTENING_S) + signal.up_to(time_s + SOFTENING_S)) / 2.0
        });
        Self { sum: end - start, difference: 2.0 * middle - start - end }
    }

    /// The same, with the carrier along the real axis and the data along the imaginary.
    pub fn tracked(signal: &Integrator, clock: Clock, bits: f64, phase: &Phase) -> Self {
        let (bit, turn) = (Self::new(signal, clock, bits), phase.undo_at(clock.at(bits + 0.5)));
        Self { sum: bit.sum * turn, difference: bit.difference * turn }
    }

    pub fn is_recorded(&self) -> bool {
        self.sum != Complex64::ZERO
    }
}

/// The variance of the matched filter's output at each bit.
#[derive(Clone, Debug)]
pub(crate) struct Noise {
    pub variances: Vec<f64>,
    /// What they are outside collisions.
    pub base: f64,
}

impl Noise {
    /// `squares` holds, for each bit that was recorded, the mean square of outputs that should be
    /// zero. No variance comes out under `least`.
    pub fn new(squares: &[Option<f64>], least: f64) -> Self {
        let local = |bit: usize| {
            let end = (bit + NEIGHBOURS + 1).min(squares.len());
            mean(squares[bit.saturating_sub(NEIGHBOURS)..end].iter().flatten().copied())
        };
        let locals: Vec<_> = (0..squares.len()).map(local).collect();
        let mut sorted: Vec<_> = locals.iter().copied().filter(|&local| local > 0.0).collect();
        sorted.sort_by(f64::total_cmp);
        let limit = COLLISION * sorted.get(sorted.len() / 2).unwrap_or(&least).max(least);
        let quiet = squares.iter().zip(&locals).filter(|&(_, &local)| local <= limit);
        let base = mean(quiet.filter_map(|(&square, _)| square)).max(least);
        let variance = |&local: &f64| if local > limit { local } else { base };
        Self { variances: locals.iter().map(variance).collect(), base }
    }
}
