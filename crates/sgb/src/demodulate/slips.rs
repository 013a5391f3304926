//! Lets the parity say where the gain changed its sign unseen.
//!
//! A slip inverts every bit from some cell on. The decoder finds the cheapest set of slips and wrong
//! bits that makes a codeword. That only proposes the slips: the word is judged afterwards.

use lut406_decide::limits::MAX_LLR;
use lut406_dsp::fading::BREAK_COST;
use lut406_message::codes::SGB;

use super::sequence::Firmness;

/// A slip is left out if another, with the bits between them, does as well to within this cost. In
/// a gap all places are alike, and counting each would make the word look less sure than it is.
const ALIKE_COST: f64 = 2.0;

/// Where the gain slipped.
#[derive(Debug, PartialEq)]
pub(super) struct Slips {
    /// Counted from the end of the preamble.
    pub cells: Vec<usize>,
    /// The chance of just these slips, before the parity was asked.
    pub chance: f64,
}

pub(super) fn likeliest(firmness: &Firmness) -> Slips {
    let llrs: Vec<_> = firmness.llrs.iter().map(|llr| llr.clamp(-MAX_LLR, MAX_LLR)).collect();
    let possible = distinct_slips(&firmness.slip_costs, &llrs);
    let ln_any: f64 = possible.iter().map(|&(_, cost)| f64::from(-cost).exp().ln_1p()).sum();
    let found = SGB.likeliest_slips(&llrs, &possible);
    let cost: f64 = found.iter().map(|&(_, cost)| f64::from(cost)).sum();
    Slips { cells: found.iter().map(|(bit, _)| bit / 2).collect(), chance: (-cost - ln_any).exp() }
}

/// The first bit and the cost of each.
fn distinct_slips(slip_costs: &[f64], llrs: &[f32]) -> Vec<(usize, f32)> {
    let mut order: Vec<_> = (0..slip_costs.len()).collect();
    order.sort_by(|&a, &b| slip_costs[a].total_cmp(&slip_costs[b]));
    // A jump of half a turn leaves no trace, so no slip is less likely than a break.
    let cost = |cell: usize| slip_costs[cell].clamp(0.0, BREAK_COST);
    let mut kept: Vec<usize> = Vec::new();
    for cell in order {
        let by_way_of = |&other: &usize| {
            let between = &llrs[2 * cell.min(other)..2 * cell.max(other)];
            cost(other) + between.iter().map(|llr| f64::from(llr.abs())).sum::<f64>()
        };
        if kept.iter().map(by_way_of).all(|other| other > cost(cell) + ALIKE_COST) {
            kept.push(cell);
        }
    }
    kept.into_iter().map(|cell| (2 * cell, cost(cell) as f32)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::waveform::format::WORD_BITS;

    #[test]
    fn slips_are_found_among_many_fades_and_where_nothing_showed() {
        let data: Vec<_> = (0..SGB.data_bits()).map(|bit| bit * bit % 7 < 2).collect();
        let level = |&bit: &bool| if bit { -20.0 } else { 20.0 };
        let mut llrs: Vec<f32> = SGB.encode(&data).iter().map(level).collect();
        let slip_costs = (0..WORD_BITS / 2).map(|cell| if cell % 10 == 0 { 0.0 } else { 50.0 });
        for cell in [0, 20, 47, 90] {
            llrs[2 * cell..].iter_mut().for_each(|llr| *llr = -*llr);
        }
        let mut slips = likeliest(&Firmness { llrs, slip_costs: slip_costs.collect() });
        slips.cells.sort();
        assert_eq!(slips.cells, [0, 20, 47, 90]);
        // Thirteen even chances and one break. The 112 breaks that did not happen take 2 % off.
        let expected = 0.5f64.powi(13) * (-BREAK_COST).exp();
        assert!((0.97..1.0).contains(&(slips.chance / expected)), "{slips:?}");
    }
}
