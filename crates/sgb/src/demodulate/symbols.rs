//! Despread symbols, with the noise and the amplitude that say how far to trust them.

use lut406_dsp::statistics::{mean, median};
use lut406_dsp::{Complex64, PllCell};

use super::despread::{Despread, Filter};
use super::track::Parabola;
use crate::waveform::format::{CELLS, PREAMBLE_CELLS};

/// Three cells with this much more noise than is typical are under interference. Steady noise
/// stays within 25 %.
const NOISY: f64 = 1.3;

/// With this share of it, the tuner's gain has dropped; and with this, the stream is silent.
const QUIET: f64 = 0.5;
const SILENT: f64 = 1e-4;

/// An erasure counts as this share of a part, which is nothing beside its neighbours.
const ERASED: f64 = 1e-6;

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

    /// The power that the likeliest bits leave unexplained in a symbol, given the carrier's phase.
    pub fn misfit(&self, phase_rad: f64) -> f64 {
        let turned = self.symbols.map(|symbol| symbol * Complex64::cis(-phase_rad));
        mean(turned.map(|symbol| (symbol.re.abs() - self.amplitude).powi(2) + symbol.im.powi(2)))
    }

    /// The power of the symbols in phase with the carrier less that in quadrature, over the noise.
    pub fn lock(&self, phase_rad: f64) -> f64 {
        let squares = self.symbols[0].powi(2) + self.symbols[1].powi(2);
        (squares * Complex64::cis(-2.0 * phase_rad)).re / self.noise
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
    let noise = noise(despread, filter, delay)?;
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

/// The variance of a symbol in each part: the typical one, but where it clearly differs, and more
/// for what was not recorded.
pub(super) fn noise(despread: &Despread, filter: &Filter, delay: Parabola) -> Option<Vec<f64>> {
    let (noise, recorded) = (despread.noise(filter, delay), &despread.recorded);
    let parts = noise.len() / CELLS;
    let near = |cell| {
        let cells = around(cell, 1);
        let heard = (cells.start * parts..cells.end * parts).filter(|&part| recorded[part] > 0.0);
        Some(mean(heard.map(|part| noise[part] * recorded[part])))
            .filter(|it| it.is_finite())
            .unwrap_or(0.0)
    };
    let typical = median((0..CELLS).map(near)).filter(|typical| typical.is_normal())?;
    let steadied = |noise: f64| match noise / typical {
        ..SILENT | QUIET..NOISY => typical,
        _ => noise,
    };
    let cells: Vec<_> = (0..CELLS).map(near).map(steadied).collect();
    Some((0..noise.len()).map(|part| cells[part / parts] / recorded[part].max(ERASED)).collect())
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
