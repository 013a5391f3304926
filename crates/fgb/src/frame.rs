//! From soft bits to a message that is nearly certain, or to nothing.

use lut406_bch::{Code, SoftDecision};
use lut406_message::codes::{FGB_FIRST, FGB_SECOND};
use lut406_message::{Integrity, Message, Tail, TailKind};

use crate::waveform::format::FIRST_FIELD_BITS;

/// A protected field is used only if the chance that it is wrong is below this. A lower limit
/// costs sensitivity; `docs/sensitivity.md` has the rate of wrong records that this one gives.
pub(crate) const MAX_DOUBT: f64 = 3e-4;

/// The same for the 38 bits of an orbitography message that carry no identity, position or parity.
const MAX_UNPROTECTED_DOUBT: f64 = 1e-3;

/// Noise is never quite Gaussian, so no bit is surer than about one in 30,000.
const MAX_LLR: f32 = 10.3;

/// The prior of a word that no beacon in service should send, over that of any other. Miscoded
/// beacons exist, so it is far from zero.
const IMPLAUSIBLE: f64 = 1.0 / 30.0;

/// The prior odds of no codeword, for a long burst whose format flag says short.
const OUTLASTING_MISFIT_ODDS: f64 = 1.0;

/// The bits after the sync pattern, as a demodulator saw them.
#[derive(Clone, Copy, Debug)]
pub struct SoftFrame<'a> {
    /// ln P(0) − ln P(1) of each bit from bit 25 on, for as long as the burst lasted.
    pub llrs: &'a [f32],
    /// Which sync pattern was found.
    pub self_test: bool,
    /// The odds that the sync pattern was misplaced or misread. The parity cannot tell: a cyclic
    /// code that slips by a bit is often a codeword still.
    pub sync_odds: f64,
    /// The odds, before decoding, that the soft bits are not those of a codeword at all: about
    /// 1e-4 for a clean burst, and more after a collision or where their scale is unsure.
    pub misfit_odds: f64,
}

/// A message that passed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// What the beacon sent; `partial` if its second field is unsure.
    pub message: Message,
    /// The best guess at each bit sent from bit 25 on, unsure ones included.
    pub bits: Vec<bool>,
    /// The probability that the fields used are right.
    pub confidence: f64,
}

impl Frame {
    pub(crate) fn is_complete(&self) -> bool {
        self.message.integrity() == Integrity::Complete
    }
}

impl SoftFrame<'_> {
    /// Corrects each field. There is no frame unless the first is nearly certain. Soft bits that
    /// end in the closing pattern of a narrowband burst are decoded as one.
    pub fn decode(&self) -> Option<Frame> {
        if let Some(llrs) = self.narrowband_llrs() {
            return self.decode_narrowband(llrs);
        }
        let (first_llrs, rest) = self.llrs.split_at_checked(FIRST_FIELD_BITS)?;
        // A short message in a burst that goes on is likelier to be some other kind of frame.
        let outlasts = first_llrs[0] > 0.0 && rest.len() > TailKind::Short.bits();
        let misfit_odds =
            if outlasts { self.misfit_odds.max(OUTLASTING_MISFIT_ODDS) } else { self.misfit_odds };
        let (first, mut doubt) = Self { misfit_odds, ..*self }.field(
            &FGB_FIRST,
            first_llrs,
            self.sync_odds,
            |word| {
                let tail = match TailKind::after(word) {
                    TailKind::Short => Tail::Short(&[false; 6]),
                    _ => Tail::Missing,
                };
                is_plausible(word, tail)
            },
        )?;

        let kind = TailKind::after(&first.word);
        let rest = &rest[..rest.len().min(kind.bits())];
        let mut tail_bits: Vec<_> = rest.iter().map(|&llr| llr < 0.0).collect();
        let mut tail_doubt = 0.0;
        let tail = match kind {
            // A burst cut off in its unprotected bits still has its identity.
            TailKind::Short => {
                tail_bits.resize(kind.bits(), false);
                Tail::Short(&tail_bits)
            }
            _ if rest.len() < kind.bits() => Tail::Missing,
            TailKind::Orbitography if expected_errors(rest) <= MAX_UNPROTECTED_DOUBT => {
                Tail::Orbitography(&tail_bits)
            }
            TailKind::Orbitography => Tail::Missing,
            TailKind::Second => {
                let fits = |word: &[bool]| {
                    is_plausible(&first.word, Tail::Second { word, corrected_bits: 0 })
                };
                match self.field(&FGB_SECOND, rest, 0.0, fits) {
                    Some((second, doubt)) => {
                        (tail_bits, tail_doubt) = (second.word, doubt);
                        Tail::Second { word: &tail_bits, corrected_bits: second.corrected_bits }
                    }
                    None => Tail::Missing,
                }
            }
        };
        let message =
            Message::from_fgb(&first.word, tail, self.self_test, first.corrected_bits).ok()?;
        if message.integrity() == Integrity::Complete {
            doubt += tail_doubt;
        }
        Some(Frame { message, bits: [first.word, tail_bits].concat(), confidence: 1.0 - doubt })
    }

    /// A field's likeliest word and its doubt, if that is small enough.
    fn field(
        &self,
        code: &Code,
        llrs: &[f32],
        other_doubt: f64,
        is_plausible: impl Fn(&[bool]) -> bool,
    ) -> Option<(SoftDecision, f64)> {
        // Written so that NaN fails.
        (other_doubt <= MAX_DOUBT).then_some(())?;
        let mut decision = code.decode_soft(&capped(llrs));
        (decision.doubt(self.misfit_odds) <= MAX_DOUBT / IMPLAUSIBLE).then_some(())?;
        let own_prior = if is_plausible(&decision.word) { 1.0 } else { IMPLAUSIBLE };
        decision.weigh_rivals(|word| if is_plausible(word) { 1.0 } else { IMPLAUSIBLE });
        let doubt = (decision.doubt(self.misfit_odds) + other_doubt) / own_prior;
        (doubt <= MAX_DOUBT).then_some((decision, doubt))
    }
}

fn is_plausible(first_field: &[bool], tail: Tail<'_>) -> bool {
    Message::from_fgb(first_field, tail, false, 0).is_ok_and(|message| message.is_plausible())
}

/// Allows for a small chance that any bit was flipped by something other than noise.
pub(crate) fn capped(llrs: &[f32]) -> Vec<f32> {
    let flip = (-MAX_LLR).exp();
    let cap = |llr: &f32| {
        let error = (-llr.abs()).exp();
        ((1.0 + flip * error) / (error + flip)).ln().copysign(*llr)
    };
    llrs.iter().map(cap).collect()
}

fn expected_errors(llrs: &[f32]) -> f64 {
    llrs.iter().map(|llr| 1.0 / (1.0 + f64::from(llr.abs()).exp())).sum()
}

#[cfg(test)]
mod tests {
    use lut406_message::Standard;

    use super::*;

    const SENT: &str = "90127B92922BC02B4968F50450220B";

    /// Strong soft bits of [`SENT`], but for `wrong` ones of the given strength.
    fn decode(length: usize, wrong: &[usize], strength: f32) -> Option<Frame> {
        let message = Message::parse(SENT, Standard::Current).unwrap();
        let bits = message.on_air_bits().unwrap();
        let mut llrs: Vec<f32> = bits.iter().map(|&bit| if bit { -30.0 } else { 30.0 }).collect();
        for &bit in wrong {
            llrs[bit] *= -strength / 30.0;
        }
        SoftFrame { llrs: &llrs[..length], self_test: false, sync_odds: 0.0, misfit_odds: 1e-4 }
            .decode()
    }

    #[test]
    fn weak_errors_beyond_the_hard_limit_are_corrected() {
        let frame = decode(120, &[3, 20, 41, 60, 77, 85, 99, 110], 0.5).unwrap();
        assert_eq!(frame.message.message_hex(), Some(SENT));
        assert_eq!(frame.message.corrected_bits(), 8);
    }

    #[test]
    fn a_first_field_that_is_plainly_no_codeword_gives_nothing() {
        assert!(decode(120, &[3, 20, 41, 60], 30.0).is_none());
        assert!(decode(81, &[], 0.0).is_none());
    }

    #[test]
    fn a_damaged_or_missing_second_field_gives_a_partial_message() {
        for frame in [decode(120, &[85, 99, 110], 30.0), decode(88, &[], 0.0)] {
            assert_eq!(frame.unwrap().message.integrity(), Integrity::Partial);
        }
    }
}
