//! Despread symbols, with the noise and the amplitude that say how far to trust them.

use lut406_dsp::{Complex64, PllCell};

use super::despread::{Despread, Filter};
use super::track::Parabola;
use crate::waveform::format::{CELLS, PREAMBLE_CELLS};

/// Three cells with this much more noise than is typical are under interference. Steady noise
/// stays within 25 %.
const NOISY: f64 = 1.3;

/// The amplitude is averaged over this many cells on either side: 0.2 s in all, which follows a
/// beacon bobbing in the sea and costs a weak burst nothing to speak of.
const FADING_CELLS: usize = 16;

/// The two symbols that are on the air together, with their statistics.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub symbols: [Complex64; 2],
    /// The variance of a symbol, both parts together.
    pub noise: f64,
    /// The size of a symbol without noise.
    pub amplitude: f64,
}

impl Cell {
    /// A symbol's power over the variance of one of its parts.
    pub fn snr(&self) -> f64 {
        2.0 * self.amplitude.powi(2) / self.noise
    }

    /// ln P(0) − ln P(1) of each bit, given the carrier's phase.
    pub fn llrs(&self, phase_rad: f64) -> [f64; 2] {
        let turn = Complex64::cis(-phase_rad) * 4.0 * self.amplitude / self.noise;
        self.symbols.map(|symbol| (symbol * turn).re)
    }

    /// The cell as a carrier, given the expected level of each bit.
    pub fn without_bits(&self, levels: [f64; 2]) -> PllCell {
        let sum = self.symbols[0] * levels[0] + self.symbols[1] * levels[1];
        // Bits that are in doubt carry less, by as much as they do on average.
        let share = levels.iter().map(|level| level * level).sum::<f64>();
        PllCell { sum: sum * 2.0 * self.amplitude / self.noise, strength: self.snr() * share }
    }

    /// The cell as a carrier at twice the phase, whatever the bits.
    pub fn squared(&self) -> PllCell {
        let snr = self.snr();
        let sum = (self.symbols[0].powi(2) + self.symbols[1].powi(2)) * 2.0 / self.noise;
        let scale = snr / (4.0 * (snr + 1.0));
        PllCell { sum: sum * scale, strength: 2.0 * snr * scale }
    }
}

/// The cells of a burst, unless most of it is digital silence.
pub(super) fn cells(despread: &Despread, filter: &Filter, delay: Parabola) -> Option<Vec<Cell>> {
    let symbols = despread.symbols(filter, delay);
    let noise = steadied(&despread.noise(filter, delay))?;
    let cell = |index: usize| {
        let (mut power, mut weights) = (0.0, 0.0);
        for near in around(index, FADING_CELLS) {
            let weight = (noise[index] / noise[near]).powi(2);
            let [i, q] = symbols[near].map(|symbol| symbol.norm_sqr());
            power += weight * ((i + q) / 2.0 - noise[near]);
            weights += weight;
        }
        let amplitude = (power / weights).max(0.0).sqrt();
        Cell { symbols: symbols[index], noise: noise[index], amplitude }
    };
    Some((0..CELLS).map(cell).collect())
}

/// The typical noise for every cell but those that clearly have more.
fn steadied(noise: &[f64]) -> Option<Vec<f64>> {
    let mean =
        |index| around(index, 1).map(|i| noise[i]).sum::<f64>() / around(index, 1).len() as f64;
    let mut means: Vec<_> = (0..CELLS).map(mean).collect();
    let typical = *means.clone().select_nth_unstable_by(CELLS / 2, f64::total_cmp).1;
    means.iter_mut().filter(|mean| **mean < NOISY * typical).for_each(|mean| *mean = typical);
    typical.is_normal().then_some(means)
}

fn around(index: usize, reach: usize) -> std::ops::Range<usize> {
    index.saturating_sub(reach)..CELLS.min(index + reach + 1)
}

/// The level that each bit is expected to have: +1 in the preamble, and between ±1 after it.
pub(super) fn soft_levels(cells: &[Cell], phases_rad: &[f64]) -> Vec<[f64; 2]> {
    let soft = |(cell, &phase): (&Cell, &f64)| cell.llrs(phase).map(|llr| (llr / 2.0).tanh());
    let mut levels: Vec<_> = cells.iter().zip(phases_rad).map(soft).collect();
    levels[..PREAMBLE_CELLS].fill([1.0; 2]);
    levels
}
