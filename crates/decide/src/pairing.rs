//! Whether bursts that were added up did all send one word.
//!
//! A beacon that moves changes a few data bits, and its neighbour's ID differs in a few. A sum is
//! blind to both, since the other bursts outvote the newest.

use lut406_bch::Code;

use crate::limits::{MAX_FAULTY_LLR, MAX_LLR};
use crate::prior::CHANGED_BIT_CHANCES;

/// The sum of each bit's soft values.
pub(crate) fn sum(bursts: &[impl AsRef<[f32]>]) -> Vec<f32> {
    let mut sums = vec![0.0; bursts.iter().map(|llrs| llrs.as_ref().len()).max().unwrap_or(0)];
    for llrs in bursts {
        sums.iter_mut().zip(llrs.as_ref()).for_each(|(sum, llr)| *sum += llr);
    }
    sums
}

/// How sure any bit can be. Bursts that flatly contradict each other show a faulty beacon.
pub(crate) fn max_llr(bursts: &[&[f32]]) -> f32 {
    let says = |bit: usize, sign: f32| bursts.iter().any(|llrs| llrs[bit] * sign > MAX_LLR);
    if (0..bursts[0].len()).any(|bit| says(bit, 1.0) && says(bit, -1.0)) {
        MAX_FAULTY_LLR
    } else {
        MAX_LLR
    }
}

/// The odds that the last of `bursts` did not send `word` though their sum says so, because the
/// message changed at some point, at the `prior` odds. The count stops once it is over `limit`.
pub(crate) fn odds(code: &Code, bursts: &[Vec<f32>], word: &[bool], prior: f64, limit: f64) -> f64 {
    let mut odds = 0.0;
    for split in (1..bursts.len()).rev() {
        let (earlier, later) = (sum(&bursts[..split]), sum(&bursts[split..]));
        // Laplace's rule: the longer a message has stood, the less likely it is to change.
        let prior = prior / split as f64;
        odds += prior * change_odds(code, &later, word);
        if odds > limit {
            break;
        }
        // If it is the earlier ones that differ, the word rests on the later ones alone.
        let alone = rival_odds(code, &later, word);
        odds += prior * change_odds(code, &earlier, word) * alone.min(1.0);
    }
    odds
}

/// The odds that `llrs` are those of a changed message, over that they are `word`'s.
pub(crate) fn change_odds(code: &Code, llrs: &[f32], word: &[bool]) -> f64 {
    let kind = |chance: f64| {
        // The prior of a change is that of one more soft bit, for the word, on each data bit.
        let (pull, mut pulled) = (((1.0 - chance) / chance).ln() as f32, llrs.to_vec());
        for (llr, &bit) in pulled.iter_mut().zip(word).take(code.data_bits()) {
            *llr += if bit { -pull } else { pull };
        }
        (1.0 - chance).powi(code.data_bits() as i32) * rival_odds(code, &pulled, word)
    };
    CHANGED_BIT_CHANCES.map(kind).iter().sum::<f64>() / CHANGED_BIT_CHANCES.len() as f64
}

/// The likelihood of all other codewords over that of `word`, which need not be the likeliest.
fn rival_odds(code: &Code, llrs: &[f32], word: &[bool]) -> f64 {
    let best = code.decode_soft(llrs);
    let differing =
        llrs.iter().zip(word).zip(&best.word).filter(|((_, ours), theirs)| ours != theirs);
    let lead: f32 = differing.map(|((&llr, &ours), _)| if ours { llr } else { -llr }).sum();
    if best.word == word {
        best.rival_odds
    } else {
        (1.0 + best.rival_odds) * f64::from(lead).exp()
    }
}
