//! The carrier's phase through a burst, and the two levels of the modulation against it.
//!
//! The two halves of a bit lie on either side of the carrier. Their mean phase follows it whatever
//! the deviation does, and half their difference is the swing whatever the carrier does.

use lut406_dsp::Complex64;
use lut406_dsp::statistics::mean;

use super::Tuned;
use super::bits::Biphase;
use crate::reading::Reading;
use crate::stability::unwrap;
use crate::track::{Point, Track};
use crate::{LineKind, Plot};

/// The phase has settled this share of a half-bit from an edge's middle, even if the edge takes
/// twice what it may and the asymmetry is three times its limit.
const SETTLED: f64 = 0.38;

/// The amplitude is followed over this many half-bits on either side.
const NEAR: usize = 6;

/// The deviation is also measured in each run of this many bits: 20 ms.
const STRETCH: usize = 8;

/// What the slowest edges leave in the settled part of a half-bit, by the pattern of the bits.
const PATTERN_RAD: f64 = 0.02;

/// A smaller jump of the phase moves no result by a fifth of its tolerance.
const LEAST_JUMP_RAD: f64 = 0.02;

/// The swing of a bit that was read off its clock differs from the last by more than this.
const ERRATIC_RAD: f64 = 0.15;

/// The settled part of one half-bit.
struct Cell {
    time_s: f64,
    length_s: f64,
    level: i8,
    value: Complex64,
}

pub(super) struct Carrier {
    pub track: Track,
    /// The positive and the negative level.
    pub deviations_rad: [Reading; 2],
    /// The variance of a phase that is averaged over one second.
    pub density_s: f64,
    cells: Vec<Cell>,
    /// Around each cell.
    amplitudes: Vec<f64>,
    /// Of each bit, with its variance.
    swings_rad: Vec<[f64; 2]>,
}

impl Carrier {
    /// The plain carrier is used from `from_s` on.
    pub fn fit(tuned: &Tuned, biphase: &Biphase, from_s: f64) -> Option<Self> {
        let cells = cells(tuned, biphase, from_s);
        let (plain, halves) = cells.split_at(cells.partition_point(|cell| cell.level == 0));
        let (bits, _) = halves.as_chunks::<2>();
        let amplitude = mean(cells.iter().map(|cell| cell.value.norm()));
        let near = |index: usize| {
            let near = &cells[index.saturating_sub(NEAR)..cells.len().min(index + NEAR + 1)];
            mean(near.iter().map(|cell| cell.value.norm())).max(0.1 * amplitude)
        };
        let amplitudes: Vec<_> = (0..cells.len()).map(near).collect();
        let variance = |cell: &Cell| {
            let around = amplitudes[cells.partition_point(|it| it.time_s < cell.time_s)];
            // A cell that is far from its neighbours' size has dropped out, or been struck.
            let misfit = (cell.value.norm() / around).ln().abs().min(7.0);
            let doubt = if misfit > 2f64.ln() { (4.0 * misfit).exp() } else { 1.0 };
            doubt * (amplitude / around).powi(2) / cell.length_s
        };
        // Phases are doubled until they are unwrapped.
        let unmodulated = |cell: &Cell| Point {
            time_s: cell.time_s,
            value: (cell.value * cell.value).arg(),
            variance: variance(cell),
            mark: 0.0,
        };
        let middle = |[a, b]: &[Cell; 2]| Point {
            time_s: a.time_s.midpoint(b.time_s),
            value: (a.value * b.value).arg(),
            variance: (variance(a) + variance(b)) / 4.0,
            mark: 1.0,
        };
        let mut points: Vec<_> =
            plain.iter().map(unmodulated).chain(bits.iter().map(middle)).collect();
        unwrap(points.iter_mut().map(|point| &mut point.value));
        let start_rad = plain.first()?.value.arg() - points[0].value / 2.0;
        points.iter_mut().for_each(|point| point.value = point.value / 2.0 + start_rad);
        let track = Track::fit(points)?;

        let offset = track.offset;
        let side = |cell: &Cell| {
            let undo = Complex64::cis(-track.at(cell.time_s) - offset.value);
            f64::from(cell.level) * (cell.value * undo).arg()
        };
        let swing = |bit @ [a, b]: &[Cell; 2]| {
            [side(a).midpoint(side(b)), track.scale * middle(bit).variance]
        };
        let swings_rad: Vec<_> = bits.iter().map(swing).collect();
        let weakness = mean(amplitudes[plain.len()..].iter().map(|it| (amplitude / it).powi(2)));
        Some(Self {
            deviations_rad: sides(offset, &swings_rad),
            density_s: (track.scale * weakness).max(1e-14),
            track,
            cells,
            amplitudes,
            swings_rad,
        })
    }

    /// The two levels in each stretch whose swing is not that of the whole burst.
    pub fn odd_stretches(&self) -> Vec<[Reading; 2]> {
        let whole = weighted(&self.swings_rad);
        let odd = |stretch: &&[[f64; 2]]| weighted(stretch).stands_out(whole, PATTERN_RAD);
        let stretches = self.swings_rad.windows(STRETCH).filter(odd);
        stretches.map(|it| sides(self.track.offset, it).map(|it| it.within(PATTERN_RAD))).collect()
    }

    /// Whether the phase jumps, or the bits have left their clock.
    pub fn is_broken(&self) -> bool {
        let is_erratic = |[[a, one], [b, other]]: &&[[f64; 2]; 2]| {
            (a - b).abs() > ERRATIC_RAD + 4.0 * (one + other).sqrt()
        };
        // Half a turn hides in the doubled phase, but puts the bits behind the carrier.
        let ahead = |stretch: &[[f64; 2]]| weighted(stretch).value.cos();
        let mut stretches = self.swings_rad.windows(STRETCH).map(ahead);
        let is_turned =
            stretches.next().is_some_and(|it| it > 0.2) && stretches.any(|it| it < -0.2);
        // A deviation that steps away and back, each time within a bit, is erratic four times.
        is_turned
            || self.swings_rad.array_windows().filter(is_erratic).count() > 4
            || self.track.jumps(LEAST_JUMP_RAD)
    }

    /// What brings the plain carrier at `time_s` to 1.
    pub fn undo_at(&self, time_s: f64) -> Complex64 {
        let cell = self.cells.partition_point(|it| it.time_s < time_s).min(self.cells.len() - 1);
        Complex64::cis(-self.track.at(time_s)) / self.amplitudes[cell]
    }

    /// The phase as the modulation begins, and the deviation through the burst.
    pub fn plots(&self, tuned: &Tuned, biphase: &Biphase) -> [Plot; 2] {
        const STEP_S: f64 = 100e-6;
        const AXES: [&str; 2] = ["ms from the first bit", "rad"];
        let point = |step: i32| {
            let time_s = biphase.start_s + f64::from(step) * STEP_S;
            let seen = tuned.mean(time_s - STEP_S / 2.0..time_s + STEP_S / 2.0);
            [1e3 * f64::from(step) * STEP_S, (seen * self.undo_at(time_s)).arg()]
        };
        let limited = |plot: Plot, from_ms: f64, to_ms: f64| {
            [1.0, 1.2, -1.0, -1.2].into_iter().fold(plot, |plot, rad| {
                plot.with("limits", LineKind::Limit, [[from_ms, rad], [to_ms, rad]])
            })
        };
        let side = |level: i8| {
            self.cells.iter().filter(move |cell| cell.level == level).map(|cell| {
                let rad = (cell.value * self.undo_at(cell.time_s)).arg();
                [1e3 * (cell.time_s - biphase.start_s), rad]
            })
        };
        let phase =
            Plot::new("Phase", AXES).with("measured", LineKind::Curve, (-50..300).map(point));
        let deviation = Plot::new("Deviation of each bit", AXES)
            .with("positive", LineKind::Curve, side(1))
            .with("negative", LineKind::Curve, side(-1));
        let last_ms = 1e3 * biphase.half_bits() as f64 * biphase.half_bit_s;
        [limited(phase, -5.0, 30.0), limited(deviation, 0.0, last_ms)]
    }
}

/// The mean of values with their variances.
fn weighted(values: &[[f64; 2]]) -> Reading {
    let weight: f64 = values.iter().map(|[_, variance]| variance.recip()).sum();
    let sum: f64 = values.iter().map(|[value, variance]| value / variance).sum();
    Reading::gaussian(sum / weight, weight.sqrt().recip())
}

/// The positive and the negative level, which lie around the plain carrier's phase and `offset`.
fn sides(offset: Reading, swings_rad: &[[f64; 2]]) -> [Reading; 2] {
    let swing = weighted(swings_rad);
    let sigma = offset.uncertainty.hypot(swing.uncertainty) / 2.0;
    [1.0, -1.0].map(|sign| Reading::gaussian(offset.value + sign * swing.value, sigma))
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
        Cell { time_s: start_s.midpoint(end_s), length_s: end_s - start_s, level, value }
    };
    // The power may already fall in the last bit.
    (first..biphase.half_bits() - 2).map(cell).collect()
}
