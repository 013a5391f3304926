//! Takes a burst out of every aerial, once it has been made again from their sum.

use lut406_dsp::{Complex32, Complex64, Oscillator, Span, SpanMut, narrow, vector, widen};

use crate::CELL_S;
use crate::algebra::{Covariance, Root, Vector, dot, power, scaled};
use crate::direction::Response;

/// The cells on each side that a moving gain may be averaged over.
const REACHES: [usize; 6] = [32, 16, 8, 4, 2, 1];

/// A gain is taken to move only if that predicts the cells this much better than a steady one.
const MOVING_GAIN: f64 = 1.1;

/// A cell with less of its energy off the carrier holds no modulation.
const MODULATED: f64 = 0.1;

/// Each aerial's correlation with the burst during one cell, and the burst's own energy.
struct Cell {
    sums: Vector,
    energy: f64,
}

/// Subtracts `burst` from whitened `aerials`, with the gain that it has in each. Gives those gains,
/// and whether they were steady. `root` is the whitener's.
pub fn cancel(
    aerials: &mut [SpanMut<'_>],
    burst: Span<'_>,
    carrier_hz: f64,
    root: &Root,
) -> (Response, bool) {
    let len = (CELL_S * burst.rate_hz).ceil() as usize;
    let (whole, modulation) = correlate(aerials, burst, len, carrier_hz);
    let reach = reach(&modulation);
    let gains: Vec<_> = match reach {
        None => vec![mean(&modulation, 0, usize::MAX / 2, None); whole.len()],
        // What moves as fast as can be told is best followed by each cell alone.
        Some(1) => (0..whole.len()).map(|cell| mean(&whole, cell, 0, None)).collect(),
        Some(reach) => (0..whole.len()).map(|cell| mean(&whole, cell, reach, None)).collect(),
    };
    let mut replica = vec![Complex32::ZERO; len];
    for (index, aerial) in aerials.iter_mut().enumerate() {
        let gain = |cell: usize| narrow(gains[cell.min(gains.len() - 1)][index]);
        for (cell, sent) in burst.samples.chunks(len).enumerate() {
            let (own, first) = (gain(cell), burst.first + (cell * len) as i64);
            let slopes = [own - gain(cell.saturating_sub(1)), gain(cell + 1) - own];
            for (n, (replica, sent)) in replica.iter_mut().zip(sent).enumerate() {
                let cells = (n as f32 + 0.5) / len as f32 - 0.5;
                *replica = sent * (own + slopes[usize::from(cells > 0.0)] * cells);
            }
            let samples = aerial.part(first..first + sent.len() as i64).samples;
            vector::subtract_where_recorded(samples, &replica[..sent.len()]);
        }
    }
    let cells = match reach {
        Some(_) => by_the_strongest_ray(&modulation, &gains),
        None => modulation.into_iter().filter(|it| it.energy > 0.0).map(|it| it.sums).collect(),
    };
    (Response::new(cells, root), reach.is_none())
}

/// The cells, turned so that the strongest ray stands still. As they come they are against the
/// beam's own fading, and the beam may have been formed on a reflection.
fn by_the_strongest_ray(cells: &[Cell], gains: &[Vector]) -> Vec<Vector> {
    let cells = Vec::from_iter(cells.iter().zip(gains).filter(|(cell, _)| cell.energy > 0.0));
    let heard = Vec::from_iter(cells.iter().map(|(cell, gains)| scaled(gains, cell.energy.sqrt())));
    let ray = Covariance::of(gains[0].len(), &heard).strongest();
    let turned = |(cell, gains): &(&Cell, &Vector)| {
        scaled(
            &cell.sums,
            Complex64::from_polar(cell.energy.sqrt().recip(), -dot(&ray, gains).arg()),
        )
    };
    cells.iter().map(turned).collect()
}

/// The cells of the whole burst, and of its modulation alone. Another beacon's carrier on the same
/// frequency would pass for a moving gain in the first, and is not in the second.
fn correlate(
    aerials: &[SpanMut<'_>],
    burst: Span<'_>,
    len: usize,
    carrier_hz: f64,
) -> (Vec<Cell>, Vec<Cell>) {
    let mut tone = vec![Complex32::ONE; len];
    Oscillator { cycles_per_sample: carrier_hz / burst.rate_hz }.mix(0, &mut tone);
    let cells = |(first, sent): (i64, &[Complex32])| {
        let cell = |reference: &[Complex32]| {
            let sum = |aerial: &SpanMut<'_>| {
                let samples = aerial.as_span().part(first..first + sent.len() as i64).samples;
                widen(vector::correlation(samples, reference))
            };
            let energy = vector::energy(reference).into();
            Cell { sums: aerials.iter().map(sum).collect(), energy }
        };
        let carrier = vector::correlation(sent, &tone[..sent.len()]) / sent.len() as f32;
        let rest: Vec<_> =
            sent.iter().zip(&tone).map(|(sent, tone)| sent - carrier * tone).collect();
        let (whole, mut modulation) = (cell(sent), cell(&rest));
        if modulation.energy < MODULATED * whole.energy {
            modulation = Cell { sums: scaled(&modulation.sums, 0.0), energy: 0.0 };
        }
        (whole, modulation)
    };
    (burst.first..).step_by(len).zip(burst.samples.chunks(len)).map(cells).unzip()
}

/// The reach over which the other cells best predict each one, unless the gains are steady.
fn reach(cells: &[Cell]) -> Option<usize> {
    let misfit = |gains: &dyn Fn(usize) -> Vector| -> f64 {
        let of_cell = |(index, cell): (usize, &Cell)| {
            let errors = cell.sums.iter().zip(gains(index)).map(|(sum, it)| sum - it * cell.energy);
            power(&errors.collect::<Vector>())
        };
        cells.iter().enumerate().filter(|(_, cell)| cell.energy > 0.0).map(of_cell).sum()
    };
    cells.first()?;
    let steady = mean(cells, 0, usize::MAX / 2, None);
    let moving = REACHES.map(|reach| (misfit(&|cell| mean(cells, cell, reach, Some(cell))), reach));
    let (least, reach) = moving.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    (MOVING_GAIN * least < misfit(&|_| steady.clone())).then_some(reach)
}

/// The gains around cell `middle`, under a triangle.
fn mean(cells: &[Cell], middle: usize, reach: usize, left_out: Option<usize>) -> Vector {
    let aerials = cells.first().map_or(0, |cell| cell.sums.len());
    let (mut sums, mut energy) = (vec![Complex64::ZERO; aerials], 0.0);
    let near = middle.saturating_sub(reach)..cells.len().min(middle + reach + 1);
    for index in near.filter(|&index| Some(index) != left_out) {
        let weight = 1.0 - index.abs_diff(middle) as f64 / (reach + 1) as f64;
        sums.iter_mut().zip(&cells[index].sums).for_each(|(sum, more)| *sum += more * weight);
        energy += cells[index].energy * weight;
    }
    scaled(&sums, if energy > 0.0 { energy.recip() } else { 0.0 })
}
