//! Acquires a burst's carrier as a steady one, and holds its phase until the bits are known.

use lut406_dsp::{Complex32, Complex64, Pll, PllCell, narrow, rotate, widen};

use super::baseband::{Integrator, Sweep};
use super::curve::Curve;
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

/// Before the bit clock is known, data leak into the cells as noise would at 40 dB-Hz.
const BEST_CN0_HZ: f64 = 1e4;

/// Loops, as the drift left in Hz/s and the random walk of frequency in Hz²/s: from a beacon at rest
/// (T.001 2.3.1) to a bad test transmitter. A wider one must be likelier by the penalty.
const LOOPS: [(f64, f64); 4] = [(0.7, 0.02), (8.0, 5.0), (8.0, 300.0), (8.0, 2e4)];
const WIDER_PENALTY: f64 = 2.0;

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

    /// Its phase, in cycles.
    pub fn cycles_at(&self, time_s: f64) -> f64 {
        self.sweep.cycles_at(time_s) + self.amplitude.arg() / std::f64::consts::TAU
    }

    /// The phase in radians of a short burst's carrier, in a signal from which that has been taken.
    pub fn track(&self, signal: &Integrator, noise_density: f64) -> Curve<f64> {
        let amplitude = self.amplitude.norm();
        let noise_density = noise_density.max(amplitude.powi(2) / BEST_CN0_HZ);
        let cell = |(index, sum): (usize, Complex64)| {
            let level = amplitude * if index < CARRIER_CELLS { 1.0 } else { INDEX_RAD.cos() };
            let level = if sum == Complex64::ZERO { 0.0 } else { level };
            let gain = 2.0 * level / noise_density;
            PllCell { sum: gain * sum, strength: gain * level * CELL_S }
        };
        let sums = cells(signal, self.start_s, CARRIER_CELLS + DATA_CELLS);
        let pll = |(drift_sigma_hz_per_s, wander_hz2_per_s)| Pll {
            cell_s: CELL_S,
            frequency_sigma_hz: 2.0,
            drift_sigma_hz_per_s,
            wander_hz2_per_s,
        };
        let cells: Vec<_> = sums.enumerate().map(cell).collect();
        let values = Pll::rank(LOOPS.map(pll), WIDER_PENALTY, &cells).swap_remove(0).phases_rad;
        Curve { first_s: self.start_s + CELL_S / 2.0, step_s: CELL_S, values }
    }
}

fn cells(signal: &Integrator, start_s: f64, count: usize) -> impl Iterator<Item = Complex64> {
    let edge_s = move |index: usize| start_s + index as f64 * CELL_S;
    (0..count).map(move |index| signal.between(edge_s(index), edge_s(index + 1)))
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
        let sums: Vec<_> = cells(signal, earliest_s, count).map(narrow).collect();
        let durations_s: Vec<_> = (0..starts).map(|start| duration_s(&sums[start..])).collect();
        let weights: Vec<_> = durations_s.iter().map(|s| (s * noise_density).recip()).collect();
        let data_loss = (1.0 - INDEX_RAD.cos()) as f32;
        let (mut rests, mut cycles) = (sums.clone(), vec![0.0; count]);
        let (mut best, mut best_score) = (Carrier::default(), 0.0);
        for sweep in self.sweeps(around) {
            for (index, cycles) in cycles.iter_mut().enumerate() {
                *cycles = -sweep.cycles_at(earliest_s + (index as f64 + 0.5) * CELL_S) as f32;
            }
            rests.copy_from_slice(&sums);
            rotate(&mut rests, &cycles);
            // Each cell becomes the sum of all from it on.
            let mut rest = Complex32::ZERO;
            for cell in rests.iter_mut().rev() {
                rest += *cell;
                *cell = rest;
            }
            let penalty = if sweep.drift_hz_per_s == 0.0 { 0.0 } else { DRIFT_PENALTY };
            for (start, (&duration_s, weight)) in durations_s.iter().zip(&weights).enumerate() {
                let sum = rests[start] - rests[start + CARRIER_CELLS] * data_loss;
                let snr = f64::from(sum.norm_sqr()) * weight;
                if snr - penalty > best_score {
                    best_score = snr - penalty;
                    let amplitude = widen(sum) / duration_s;
                    best = Carrier {
                        start_s: earliest_s + start as f64 * CELL_S,
                        sweep,
                        amplitude,
                        snr,
                    };
                }
            }
        }
        best
    }

    fn sweeps(&self, around: Sweep) -> impl Iterator<Item = Sweep> {
        let drifts = (MAX_DRIFT_HZ_PER_S / self.drift_step_hz_per_s) as i32;
        (-drifts..=drifts).flat_map(move |drift| {
            (-self.steps..=self.steps).map(move |step| Sweep {
                frequency_hz: around.frequency_hz + f64::from(step) * self.step_hz,
                drift_hz_per_s: f64::from(drift) * self.drift_step_hz_per_s,
                ..around
            })
        })
    }
}

/// The energy of a carrier of unit amplitude that starts with `sums`, as far as it was recorded.
fn duration_s(sums: &[Complex32]) -> f64 {
    let recorded = |sums: &[Complex32]| sums.iter().filter(|sum| sum.re != 0.0).count() as f64;
    let (carrier, data) = sums.split_at(CARRIER_CELLS);
    CELL_S * (recorded(carrier) + recorded(data) * INDEX_RAD.cos().powi(2))
}
