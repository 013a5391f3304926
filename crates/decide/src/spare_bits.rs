//! What is known beforehand of a second-generation message: its spare bits are ones.

use std::ops::Range;

use crate::prior::IMPLAUSIBLE;

/// Bits 141 to 154 (T.018 Table 3.1).
const SPARE: Range<usize> = 140..154;

/// The soft bits of a word, with that knowledge added. They stay as they are if the spare bits are
/// likelier to be anything else, as in a cancellation or from a miscoded beacon.
pub(crate) fn informed(llrs: &[f32]) -> Vec<f32> {
    // A zero among them is as rare as any other fault of coding.
    let zero_odds = IMPLAUSIBLE as f32 / SPARE.len() as f32;
    let over_random = |llr: &f32| {
        let one = 1.0 / (1.0 + llr.exp());
        2.0 * (one + (1.0 - one) * zero_odds) / (1.0 + zero_odds)
    };
    let mut llrs = llrs.to_vec();
    if llrs[SPARE].iter().map(over_random).product::<f32>() > IMPLAUSIBLE as f32 {
        llrs[SPARE].iter_mut().for_each(|llr| *llr += zero_odds.ln());
    }
    llrs
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_spare(spare: [f32; 14]) -> Vec<f32> {
        [&[7.0; 140][..], &spare, &[7.0; 96]].concat()
    }

    #[test]
    fn a_spare_bit_that_noise_has_turned_is_put_right_and_no_other_bit_moves() {
        let mut spare = [-7.0; 14];
        spare[13] = 4.0;
        let llrs = informed(&with_spare(spare));
        assert!(llrs.iter().enumerate().all(|(bit, &llr)| match SPARE.contains(&bit) {
            true => llr < 0.0,
            false => llr == 7.0,
        }));
    }

    #[test]
    fn a_cancellation_and_a_miscoded_beacon_are_left_alone() {
        for spare in [[3.0; 14], std::array::from_fn(|bit| [7.0, -7.0][bit % 2])] {
            assert_eq!(informed(&with_spare(spare)), with_spare(spare));
        }
    }
}
