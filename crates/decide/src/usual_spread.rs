//! What is known beforehand of a second-generation message (T.018 Table 3.1).

use std::ops::Range;

use lut406_message::Message;

use crate::codeword::plausibility;
use crate::prior::{IMPLAUSIBLE, USUAL_LLR};

/// Bits 141 to 154 are ones, unless the message is a cancellation.
const SPARE: Range<usize> = 140..154;

/// Few such messages set these bits: 138, for a system beacon; 155 and 156, for a rotating field
/// beyond the first four; and 201 and 202, which the first three of those leave spare.
const USUAL_ZEROS: [usize; 5] = [138, 155, 156, 201, 202];

/// The prior of an MMSI that starts with another country than the beacon's, over one that does not.
/// It is that of all such numbers together, as for a ship that has changed its flag, and so errs high.
const OTHER_FLAG: f64 = 0.1;

/// ln P(0) − ln P(1) of each bit, before it is heard. Nothing is assumed if the soft bits `llrs` make
/// the spare bits likelier to be anything else, as in a cancellation or from a miscoded beacon.
pub(crate) fn prior_llrs(llrs: &[f32]) -> Vec<f32> {
    // A zero among them is as rare as any other fault of coding.
    let zero_odds = IMPLAUSIBLE as f32 / SPARE.len() as f32;
    let over_random = |llr: &f32| {
        let one = 1.0 / (1.0 + llr.exp());
        2.0 * (one + (1.0 - one) * zero_odds) / (1.0 + zero_odds)
    };
    let mut priors = vec![0.0; llrs.len()];
    if llrs[SPARE].iter().map(over_random).product::<f32>() > IMPLAUSIBLE as f32 {
        priors[SPARE].fill(zero_odds.ln());
        USUAL_ZEROS.into_iter().for_each(|bit| priors[bit - 1] = USUAL_LLR);
    }
    priors
}

/// The prior of a message, over that of an ordinary one.
pub(crate) fn prior(message: &Message) -> f64 {
    let is_foreign = message
        .fields()
        .mmsi
        .is_some_and(|it| it.0 / 1_000_000 != u32::from(message.country().code()));
    plausibility(message.is_plausible()).min(if is_foreign { OTHER_FLAG } else { 1.0 })
}

#[cfg(test)]
mod tests {
    use lut406_message::Standard;

    use super::*;

    fn with_spare(spare: [f32; 14]) -> Vec<f32> {
        [&[7.0; 140][..], &spare, &[7.0; 96]].concat()
    }

    #[test]
    fn the_example_of_appendix_b_has_the_usual_bits_even_if_noise_turns_a_spare_one() {
        let hex = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49";
        let message = Message::parse(hex, Standard::Current).unwrap();
        let mut spare = [-7.0; 14];
        spare[13] = 4.0;
        let priors = prior_llrs(&with_spare(spare));
        let agrees = |&(&llr, &bit): &(&f32, &bool)| if bit { llr < 0.0 } else { llr > 0.0 };
        assert_eq!(priors.iter().zip(message.on_air_bits().unwrap()).filter(agrees).count(), 19);
    }

    #[test]
    fn nothing_is_assumed_of_a_cancellation_or_a_miscoded_beacon() {
        for spare in [[3.0; 14], std::array::from_fn(|bit| [7.0, -7.0][bit % 2])] {
            assert_eq!(prior_llrs(&with_spare(spare)), [0.0; 250]);
        }
    }

    #[test]
    fn an_mmsi_under_another_flag_is_less_likely() {
        // The first has the MMSI 257554382, and the second is the same with the country 258.
        let ids = ["A036F3D8B6D13D67DF39073", "A056F3D8B6D13D67DF39073"];
        let priors = ids.map(|id| prior(&Message::parse(id, Standard::Current).unwrap()));
        assert_eq!(priors, [1.0, OTHER_FLAG]);
    }
}
