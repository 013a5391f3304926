//! The carrier's phase through a burst: first blind, then with the bits.

use std::f64::consts::{PI, TAU};

use lut406_dsp::{Complex64, LeastSquares, Pll, PllCell};

use super::symbols::Cell;
use super::track::{Parabola, cell_time_s};
use crate::waveform::format::{CELL_S, PREAMBLE_CELLS};

/// The random walks of frequency that are tried, in Hz²/s: from a steady oscillator, through the
/// 3 Hz in 167 ms that T.018 2.3.1.1 allows, to one far out of tolerance.
const WANDERS: [f64; 5] = [0.0, 1.0, 8.0, 60.0, 500.0];

/// What the search leaves unknown of the frequency at the start of the burst, and of the drift.
const FREQUENCY_SIGMA_HZ: f64 = 2.5;
const DRIFT_SIGMA_HZ_PER_S: f64 = 25.0;

/// Each wider loop must fit better by this much in log-likelihood, as most oscillators are good.
const WIDER_LOOP_PENALTY: f64 = 1.0;

/// The phases that loops of each bandwidth find without knowing the bits, likeliest first.
pub(super) fn blind_tracks(cells: &[Cell]) -> Vec<Vec<f64>> {
    let first_rad = preamble_sum(cells, &[0.0; PREAMBLE_CELLS / 2]).arg();
    let squares: Vec<_> =
        cells.iter().map(|cell| turned(cell.squared(), 2.0 * first_rad)).collect();
    let halve =
        |doubled: Vec<f64>| upright(cells, doubled.iter().map(|phase| first_rad + phase / 2.0));
    ranked_tracks(&squares, 2.0).into_iter().map(halve).collect()
}

/// Settles by the preamble the half turn that squaring leaves open.
fn upright(cells: &[Cell], phases_rad: impl Iterator<Item = f64>) -> Vec<f64> {
    let phases: Vec<_> = phases_rad.collect();
    let flip = if preamble_sum(cells, &phases).re < 0.0 { PI } else { 0.0 };
    phases.iter().map(|phase| phase + flip).collect()
}

fn preamble_sum(cells: &[Cell], phases_rad: &[f64]) -> Complex64 {
    let known = cells[..PREAMBLE_CELLS].iter().map(|cell| cell.without_bits([1.0; 2]).sum);
    known.zip(phases_rad).map(|(sum, phase)| sum * Complex64::cis(-phase)).sum()
}

/// The phases, tracked again with the bits at `levels`. `phases_rad` says where to start.
pub(super) fn aided_track(cells: &[Cell], levels: &[[f64; 2]], phases_rad: &[f64]) -> Vec<f64> {
    let first_rad = phases_rad[0];
    let carrier = cells.iter().zip(levels).map(|(cell, &levels)| cell.without_bits(levels));
    let carrier: Vec<_> = carrier.map(|cell| turned(cell, first_rad)).collect();
    ranked_tracks(&carrier, 1.0)[0].iter().map(|phase| phase + first_rad).collect()
}

/// The parabola nearest to `phases_rad`, in cycles.
pub(super) fn chirp_of(phases_rad: &[f64]) -> Parabola {
    let mut fit = LeastSquares::default();
    for (cell, phase) in phases_rad.iter().enumerate() {
        fit.add(Parabola::terms(cell_time_s(cell)), phase / TAU, 1.0);
    }
    Parabola(fit.solve().unwrap_or_default())
}

fn turned(cell: PllCell, back_rad: f64) -> PllCell {
    PllCell { sum: cell.sum * Complex64::cis(-back_rad), ..cell }
}

/// The tracks through `cells`, whose phase is `multiple` times the carrier's, likeliest first.
fn ranked_tracks(cells: &[PllCell], multiple: f64) -> Vec<Vec<f64>> {
    let pll = |wander: f64| Pll {
        cell_s: CELL_S,
        frequency_sigma_hz: multiple * FREQUENCY_SIGMA_HZ,
        drift_sigma_hz_per_s: multiple * DRIFT_SIGMA_HZ_PER_S,
        wander_hz2_per_s: multiple * multiple * wander,
    };
    let tracks = Pll::rank(WANDERS.map(pll), WIDER_LOOP_PENALTY, cells);
    tracks.into_iter().map(|track| track.phases_rad).collect()
}
