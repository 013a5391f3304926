//! Acquires a burst's carrier as a steady one.

use lut406_dsp::simd::vectorized;
use lut406_dsp::{Complex32, Complex64, narrow, rotate, widen};

use super::baseband::{Integrator, Sweep};
use crate::waveform::format::{BIT_RATE_HZ, CARRIER_S, INDEX_RAD, SHORT_BITS};

/// Two bits, over which the data cancel and only the carrier is left.
const CELL_S: f64 = 2.0 / BIT_RATE_HZ;
const CARRIER_CELLS: usize = (CARRIER_S / CELL_S) as usize;
const DATA_CELLS: usize = SHORT_BITS / 2;

/// The cells searched for the carrier's start, each side of where the detector puts it.
const START_REACH: usize = 24;

/// A satellite in low orbit gives up to 100 Hz/s.
const MAX_DRIFT_HZ_PER_S: f64 = 150.0;

/// Steps that lose a few tenths of a decibel: over the carrier alone, and over a whole short burst.
const COARSE: Grid = Grid { step_hz: 2.5, steps: 4, drift_step_hz_per_s: 37.5, data_cells: 8 };
const FINE: Grid =
    Grid { step_hz: 0.8, steps: 5, drift_step_hz_per_s: 7.5, data_cells: DATA_CELLS };

/// Most beacons lie still, so a drift must be this much likelier, as a logarithm, to be believed.
const DRIFT_PENALTY: f64 = 3.0;

struct Grid {
    step_hz: f64,
    steps: i32,
    drift_step_hz_per_s: f64,
    /// The cells of data after the latest start. All starts end together.
    data_cells: usize,
}

/// The best fit of an unmodulated carrier followed by the weaker one that data leave.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Carrier {
    pub start_s: f64,
    pub sweep: Sweep,
    /// The complex amplitude, once the sweep is taken out.
    pub amplitude: Complex64,
    /// Its energy over the noise density.
    pub snr: f64,
}

impl Carrier {
    /// Searches start, frequency and drift around a carrier whose middle is near `time_s`.
    pub fn acquire(signal: &Integrator, time_s: f64, noise_density: f64) -> Self {
        let earliest_s = time_s - CARRIER_S / 2.0 - START_REACH as f64 * CELL_S;
        let around = Sweep { time_s, ..Sweep::default() };
        let coarse = COARSE.search(signal, earliest_s, 2 * START_REACH + 1, around, noise_density);
        let time_s = coarse.start_s + CARRIER_S / 2.0;
        let around = Sweep { time_s, frequency_hz: coarse.sweep.frequency_at(time_s), ..around };
        FINE.search(signal, coarse.start_s, 1, around, noise_density)
    }

    /// Whether the fit leaves much of the bare carrier's energy unexplained.
    pub fn fades(&self, signal: &Integrator, noise_density: f64) -> bool {
        /// Noise has a unit in each cell, and this is five deviations more.
        const MOST_NOISE: f64 = 1.9 * CARRIER_CELLS as f64;
        /// The share of the energy that a steady carrier may leave between two steps of the grid.
        const MOST_LEFT: f64 = 0.25;
        let cells = (0..CARRIER_CELLS).map(|cell| {
            let start_s = self.start_s + cell as f64 * CELL_S;
            signal.between(start_s, start_s + CELL_S) * self.sweep.undo_at(start_s + CELL_S / 2.0)
        });
        let (sum, energy) = cells.fold((Complex64::ZERO, 0.0), |(sum, energy), cell| {
            (sum + cell, energy + cell.norm_sqr())
        });
        let left = energy - sum.norm_sqr() / CARRIER_CELLS as f64;
        left > MOST_LEFT * energy + MOST_NOISE * noise_density * CELL_S
    }

    /// Its phase, in cycles.
    pub fn cycles_at(&self, time_s: f64) -> f64 {
        self.sweep.cycles_at(time_s) + self.amplitude.arg() / std::f64::consts::TAU
    }
}

impl Grid {
    fn search(
        &self,
        signal: &Integrator,
        earliest_s: f64,
        starts: usize,
        around: Sweep,
        noise_density: f64,
    ) -> Carrier {
        let count = starts + CARRIER_CELLS + self.data_cells - 1;
        let edge_s = |cell: usize| earliest_s + cell as f64 * CELL_S;
        let sum = |cell| narrow(signal.between(edge_s(cell), edge_s(cell + 1)));
        let sums: Vec<_> = (0..count).map(sum).collect();
        let durations_s: Vec<_> = (0..starts).map(|start| duration_s(&sums[start..])).collect();
        let weights: Vec<_> = durations_s.iter().map(|s| (s * noise_density).recip()).collect();
        let residual = INDEX_RAD.cos() as f32;
        // Each sweep is a drift and a frequency, whose turns are worked out apart.
        let turns = |sweep: Sweep| {
            let middle_s = |cell| earliest_s + (cell as f64 + 0.5) * CELL_S;
            let cycles: Vec<_> =
                (0..count).map(|cell| -sweep.cycles_at(middle_s(cell)) as f32).collect();
            let mut turns = vec![Complex32::ONE; count];
            rotate(&mut turns, &cycles);
            turns
        };
        let tuning = |step: i32| {
            let frequency_hz = around.frequency_hz + f64::from(step) * self.step_hz;
            (frequency_hz, turns(Sweep { frequency_hz, ..around }))
        };
        let tunings: Vec<_> = (-self.steps..=self.steps).map(tuning).collect();
        let drifts = (MAX_DRIFT_HZ_PER_S / self.drift_step_hz_per_s) as i32;
        let (mut best, mut best_score) = (Carrier::default(), 0.0);
        let (mut steadied, mut cells) = (sums.clone(), sums.clone());
        for drift in -drifts..=drifts {
            let drift_hz_per_s = f64::from(drift) * self.drift_step_hz_per_s;
            multiply(
                &sums,
                &turns(Sweep { frequency_hz: 0.0, drift_hz_per_s, ..around }),
                &mut steadied,
            );
            let penalty = if drift == 0 { 0.0 } else { DRIFT_PENALTY };
            for &(frequency_hz, ref turns) in &tunings {
                multiply(&steadied, turns, &mut cells);
                let (mut bare, mut data) =
                    (total(&cells[..CARRIER_CELLS]), total(&cells[CARRIER_CELLS..]));
                for (start, (&duration_s, weight)) in durations_s.iter().zip(&weights).enumerate() {
                    let sum = bare + data * residual;
                    let snr = f64::from(sum.norm_sqr()) * weight;
                    if snr - penalty > best_score {
                        best_score = snr - penalty;
                        let (sweep, amplitude) = (
                            Sweep { frequency_hz, drift_hz_per_s, ..around },
                            widen(sum) / duration_s,
                        );
                        best = Carrier { start_s: edge_s(start), sweep, amplitude, snr };
                    }
                    let next = cells[start + CARRIER_CELLS];
                    (bare, data) = (bare + (next - cells[start]), data - next);
                }
            }
        }
        best
    }
}

fn multiply(cells: &[Complex32], turns: &[Complex32], out: &mut [Complex32]) {
    vectorized(
        #[inline(always)]
        || out.iter_mut().zip(cells).zip(turns).for_each(|((out, cell), turn)| *out = cell * turn),
    );
}

/// The sum of `cells`, in an order that vectorises.
fn total(cells: &[Complex32]) -> Complex32 {
    let (fours, rest) = cells.as_chunks::<4>();
    let sums = fours
        .iter()
        .fold([Complex32::ZERO; 4], |sums, four| std::array::from_fn(|n| sums[n] + four[n]));
    sums.iter().chain(rest).sum()
}

/// The energy of a carrier of unit amplitude that starts with `sums`, as far as it was recorded.
fn duration_s(sums: &[Complex32]) -> f64 {
    let recorded = |sums: &[Complex32]| sums.iter().filter(|sum| sum.re != 0.0).count() as f64;
    let (carrier, data) = sums.split_at(CARRIER_CELLS);
    CELL_S * (recorded(carrier) + recorded(data) * INDEX_RAD.cos().powi(2))
}
