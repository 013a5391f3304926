//! Lets the parity say where the gain changed its sign unseen.
//!
//! A slip inverts every bit from some cell on, so it moves the syndrome by a fixed amount, just as
//! a wrong bit does. Ordered statistics over both kinds of error find the cheapest set that makes a
//! codeword. That only proposes the slips: whether the word is believed is decided afterwards.

use std::sync::LazyLock;

use lut406_decide::limits::MAX_LLR;
use lut406_message::codes::SGB;

use super::sequence::Firmness;
use crate::waveform::format::WORD_BITS;
use lut406_dsp::fading::BREAK_COST;

/// A slip is left out if another, with the bits between them, does as well to within this cost. In
/// a gap all places are alike, and counting each would make the word look less sure than it is.
const ALIKE_COST: f64 = 2.0;

/// The syndrome of each bit alone.
static SYNDROMES: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let syndrome = |bit: usize| {
        let word: Vec<_> = (0..WORD_BITS).map(|other| other == bit).collect();
        let encoded = SGB.encode(&word[..SGB.data_bits()]);
        let checks = word.iter().zip(&encoded).skip(SGB.data_bits());
        checks.fold(0, |bits, (a, b)| bits << 1 | u64::from(a != b))
    };
    (0..WORD_BITS).map(syndrome).collect()
});

/// Where the gain slipped.
#[derive(Debug, PartialEq)]
pub(super) struct Slips {
    /// Counted from the end of the preamble.
    pub cells: Vec<usize>,
    /// The chance of just these slips, before the parity was asked.
    pub chance: f64,
}

/// A wrong bit, or a slip at some cell.
#[derive(Clone, Copy)]
struct Error {
    cost: f64,
    syndrome: u64,
    slip: Option<usize>,
}

pub(super) fn likeliest(firmness: &Firmness) -> Slips {
    let bit_costs: Vec<_> =
        firmness.llrs.iter().map(|llr| f64::from(llr.abs().min(MAX_LLR))).collect();
    let mut errors = distinct_slips(&firmness.slip_costs, &bit_costs);
    let ln_any: f64 = errors.iter().map(|slip| (-slip.cost).exp().ln_1p()).sum();
    let bits = bit_costs.iter().zip(&*SYNDROMES);
    errors.extend(bits.map(|(&cost, &syndrome)| Error { cost, syndrome, slip: None }));
    errors.sort_by(|a, b| a.cost.total_cmp(&b.cost));

    let ones = firmness.llrs.iter().zip(&*SYNDROMES).filter(|(llr, _)| **llr < 0.0);
    let mut found = cheapest(&errors, ones.fold(0, |sum, (_, syndrome)| sum ^ syndrome));
    found.retain(|error| error.slip.is_some());
    let cost: f64 = found.iter().map(|slip| slip.cost).sum();
    Slips {
        cells: found.iter().flat_map(|slip| slip.slip).collect(),
        chance: (-cost - ln_any).exp(),
    }
}

fn distinct_slips(slip_costs: &[f64], bit_costs: &[f64]) -> Vec<Error> {
    let mut order: Vec<_> = (0..slip_costs.len()).collect();
    order.sort_by(|&a, &b| slip_costs[a].total_cmp(&slip_costs[b]));
    // A jump of half a turn leaves no trace, so no slip is less likely than a break.
    let cost = |cell: usize| slip_costs[cell].clamp(0.0, BREAK_COST);
    let mut kept: Vec<usize> = Vec::new();
    for cell in order {
        let by_way_of = |&other: &usize| {
            cost(other) + bit_costs[2 * cell.min(other)..2 * cell.max(other)].iter().sum::<f64>()
        };
        if kept.iter().map(by_way_of).all(|other| other > cost(cell) + ALIKE_COST) {
            kept.push(cell);
        }
    }
    let syndrome = |cell: usize| SYNDROMES[2 * cell..].iter().fold(0, |sum, bit| sum ^ bit);
    let error = |cell| Error { cost: cost(cell), syndrome: syndrome(cell), slip: Some(cell) };
    kept.into_iter().map(error).collect()
}

/// The cheapest set of `errors` with the given syndrome, among those that have at most two beyond
/// the cheapest independent ones. `errors` come cheapest first.
fn cheapest(errors: &[Error], syndrome: u64) -> Vec<Error> {
    // Each row is a sum of syndromes, with the set of the basis that makes it.
    let mut rows: Vec<(u64, u64)> = Vec::new();
    let reduce = |rows: &[(u64, u64)], syndrome: u64| {
        rows.iter().fold((syndrome, 0), |(rest, set), &(row, its_set)| {
            if rest ^ row < rest { (rest ^ row, set ^ its_set) } else { (rest, set) }
        })
    };
    let nothing = Error { cost: 0.0, syndrome: 0, slip: None };
    let (mut basis, mut others) = (Vec::new(), vec![(nothing, 0); 2]);
    for &error in errors {
        match reduce(&rows, error.syndrome) {
            (0, set) => others.push((error, set)),
            (rest, set) => {
                rows.push((rest, set | 1 << basis.len()));
                basis.push(error);
            }
        }
    }
    let wanted = reduce(&rows, syndrome).1;
    let mut best = (f64::INFINITY, [nothing; 2], 0);
    for (index, &(dearer, its_set)) in others.iter().enumerate() {
        for &(cheaper, other_set) in &others[..index] {
            let set = wanted ^ its_set ^ other_set;
            let (mut cost, mut left) = (dearer.cost + cheaper.cost, set);
            while left != 0 && cost < best.0 {
                cost += basis[left.ilog2() as usize].cost;
                left ^= 1 << left.ilog2();
            }
            if cost < best.0 {
                best = (cost, [dearer, cheaper], set);
            }
        }
    }
    let members = basis.iter().enumerate().filter(|(index, _)| best.2 >> index & 1 == 1);
    members.map(|(_, &error)| error).chain(best.1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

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
