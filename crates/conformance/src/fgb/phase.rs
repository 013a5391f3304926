//! The carrier's phase through a burst, and the two levels of the modulation against it.

use std::f64::consts::TAU;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, LeastSquares};

use super::Tuned;
use super::bits::Biphase;
use crate::reading::Reading;
use crate::stability::{Phase, unwrap};
use crate::{LineKind, Plot};

/// The phase has settled this share of a half-bit from an edge's middle, even if the edge takes
/// twice what it may and the asymmetry is three times its limit.
const SETTLED: f64 = 0.38;

/// What the parabola leaves of the phase is followed over this long on either side.
const WANDER_S: f64 = 0.02;

/// Noise alone leaves this many times its usual share of that in one burst of fifty.
const WANDERS: f64 = 1.7;

/// The settled part of one half-bit.
struct Cell {
    time_s: f64,
    length_s: f64,
    level: i8,
    value: Complex64,
    rad: f64,
}

pub(super) struct Carrier {
    /// At the middle of the burst.
    pub frequency_hz: Reading,
    /// The positive and the negative level.
    pub deviations_rad: [Reading; 2],
    /// The phase of the carrier in each half-bit.
    pub phases: Vec<Phase>,
    /// The variance of a phase that is averaged over one second.
    pub density_s: f64,
    pub amplitude: f64,
    /// The smoothed phase, at the same times.
    smooth_rad: Vec<f64>,
}

impl Carrier {
    /// The plain carrier is used from `from_s` on.
    pub fn fit(tuned: &Tuned, biphase: &Biphase, from_s: f64) -> Option<Self> {
        let cells = cells(tuned, biphase, from_s);
        let middle_s =
            (from_s - super::PLAIN_S.start).midpoint(biphase.boundary_s(biphase.half_bits()));
        let terms = |cell: &Cell| {
            let time_s = cell.time_s - middle_s;
            [
                1.0,
                TAU * time_s,
                time_s * time_s,
                f64::from(cell.level > 0),
                f64::from(cell.level < 0),
            ]
        };
        let mut fit = LeastSquares::default();
        cells.iter().for_each(|cell| fit.add(terms(cell), cell.rad, cell.length_s));
        let found = fit.clone().solve()?;
        let model = |cell: &Cell, used: usize| {
            terms(cell).iter().zip(found).take(used).map(|(a, b)| a * b).sum::<f64>()
        };
        let errors: Vec<_> = cells.iter().map(|cell| cell.rad - model(cell, 5)).collect();
        let squares =
            errors.array_windows().zip(cells.array_windows()).map(|([a, b], [one, other])| {
                (a - b).powi(2) / (one.length_s.recip() + other.length_s.recip())
            });
        let density_s = mean(squares).max(1e-14);

        let reach = (WANDER_S / biphase.half_bit_s) as usize;
        let near = |index: usize| {
            let near = index.saturating_sub(reach)..cells.len().min(index + reach + 1);
            let length_s: f64 = cells[near.clone()].iter().map(|cell| cell.length_s).sum();
            (
                near.map(|k| errors[k] * cells[k].length_s).sum::<f64>() / length_s,
                density_s / length_s,
            )
        };
        let (wander, variances): (Vec<_>, Vec<_>) = (0..cells.len()).map(near).unzip();
        // A phase that wanders may have done so just as the modulation began.
        let (seen, of_noise) = (mean(wander.iter().map(|rad| rad * rad)), mean(variances));
        let excess = if seen > WANDERS * of_noise { seen - of_noise } else { 0.0 };
        let reading = |index: usize, wander: f64| {
            let variance = fit.variance(std::array::from_fn(|at| f64::from(at == index)))?;
            Some(Reading::gaussian(found[index], (density_s * variance + wander).sqrt()))
        };
        let phase = |(cell, error): (&Cell, &f64)| Phase {
            time_s: cell.time_s,
            rad: model(cell, 3) + error,
            variance: density_s / cell.length_s,
        };
        Some(Self {
            frequency_hz: reading(1, excess / (TAU * 2.0 * WANDER_S).powi(2))?,
            deviations_rad: [reading(3, 9.0 * excess)?, reading(4, 9.0 * excess)?],
            phases: cells.iter().zip(&errors).map(phase).collect(),
            density_s,
            amplitude: mean(cells.iter().map(|cell| cell.value.norm())),
            smooth_rad: cells.iter().zip(wander).map(|(cell, rad)| model(cell, 3) + rad).collect(),
        })
    }

    /// What brings the plain carrier at `time_s` to 1.
    pub fn undo_at(&self, time_s: f64) -> Complex64 {
        let after =
            self.phases.partition_point(|it| it.time_s < time_s).clamp(1, self.phases.len() - 1);
        let [from_s, to_s] = [after - 1, after].map(|index| self.phases[index].time_s);
        let [from, to] = [self.smooth_rad[after - 1], self.smooth_rad[after]];
        Complex64::cis(-from - (to - from) * (time_s - from_s) / (to_s - from_s)) / self.amplitude
    }

    /// The phase as the modulation begins, and every half-bit in the plane.
    pub fn plots(&self, tuned: &Tuned, biphase: &Biphase) -> [Plot; 2] {
        const STEP_S: f64 = 100e-6;
        let at = |time_s: f64, half_s: f64| {
            tuned.mean(time_s - half_s..time_s + half_s) * self.undo_at(time_s)
        };
        let times_s = (-100..700).map(|step| f64::from(step) * STEP_S);
        let phase =
            times_s.map(|time_s| [1e3 * time_s, at(biphase.start_s + time_s, STEP_S / 2.0).arg()]);
        let plot = Plot::new("Phase", ["ms from the first bit", "rad"]).with(
            "measured",
            LineKind::Curve,
            phase,
        );
        let limited = |plot: Plot, rad: f64| {
            plot.with("limits", LineKind::Limit, [[-10.0, rad], [70.0, rad]])
        };
        let points =
            self.phases.iter().map(|it| at(it.time_s, (0.5 - SETTLED) * biphase.half_bit_s));
        [
            [1.0, 1.2, -1.0, -1.2].into_iter().fold(plot, limited),
            Plot::new("Constellation", ["I", "Q"]).with(
                "half-bits",
                LineKind::Scatter,
                points.map(|it| [it.re, it.im]),
            ),
        ]
    }
}

fn cells(tuned: &Tuned, biphase: &Biphase, from_s: f64) -> Vec<Cell> {
    let first = ((from_s - biphase.start_s) / biphase.half_bit_s).ceil() as isize;
    let cell = |half_bit: isize| {
        let level = biphase.level(half_bit);
        let guard_s =
            |next: isize| f64::from(biphase.level(next) != level) * SETTLED * biphase.half_bit_s;
        let start_s = biphase.boundary_s(half_bit) + guard_s(half_bit - 1);
        let end_s = biphase.boundary_s(half_bit + 1) - guard_s(half_bit + 1);
        let value = tuned.mean(start_s..end_s);
        Cell { time_s: start_s.midpoint(end_s), length_s: end_s - start_s, level, value, rad: 0.0 }
    };
    // The power may already fall in the last half-bit.
    let mut cells: Vec<_> = (first..biphase.half_bits() - 1).map(cell).collect();

    // Near the first edge the carrier has had no time to turn, which gives the levels roughly.
    let near = |level: i8| {
        let is_near =
            |cell: &&Cell| cell.level == level && (cell.time_s - biphase.start_s).abs() < 0.02;
        cells.iter().filter(is_near).map(|cell| cell.value).sum::<Complex64>()
    };
    let rough_rad = [-1, 0, 1].map(|level| (near(level) / near(0)).arg());
    let rough = |cell: &Cell| rough_rad[(cell.level + 1) as usize];
    cells.iter_mut().for_each(|cell| cell.rad = cell.value.arg() - rough(cell));
    unwrap(cells.iter_mut().map(|cell| &mut cell.rad));
    cells.iter_mut().for_each(|cell| cell.rad += rough(cell));
    cells
}
