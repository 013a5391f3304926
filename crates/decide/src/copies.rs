//! Whether one reception is a copy of another: a tuner's image, a harmonic, an echo, or the same
//! burst by another satellite.

use lut406_bch::Code;
use lut406_message::codes::{FGB_FIRST, NARROWBAND, SGB};
use lut406_message::{Message, Waveform};

use crate::combine::{SAME_MESSAGE, agreement};
use crate::judge::{Format, Judge};
use crate::limits::{FIRST_GENERATION_DOUBT, MAX_LLR, SECOND_GENERATION_DOUBT};
use crate::pairing::change_odds;
use crate::prior::{
    FALSE_COPIES, FINE_CHANGE_ODDS, INDIRECT_MISFIT_ODDS, SPUR_FACTOR, STRANGER_ODDS,
};
use crate::soft_bits::{SoftBits, capped};
use crate::verdict::Verdict;

/// Copies arrive together, but for the error of a weak one's time and the longest echo.
const SAME_INSTANT_S: f64 = 5e-3;

/// A tuner's image is at least 23 dB down.
const IMAGE_POWER: f64 = 0.005;

/// Copies by two satellites are told apart by this much delay, or this much frequency. Less may be
/// one path: it is five times the error of the weakest copy, and twice a helicopter's Doppler spread.
const OTHER_PATH_S: f64 = 250e-6;
const OTHER_PATH_HZ: f64 = 200.0;

/// Copies by satellites in medium orbit arrive within this: each leg differs by 6,000 km at most.
pub const COPIES_WITHIN_S: f64 = 0.05;

/// One reception of a burst.
#[derive(Clone, Copy, Debug)]
pub struct Arrival<'a> {
    /// When it came.
    pub toa_s: f64,
    /// Its power, on any scale that the two compared share.
    pub power: f64,
    /// What it said, if it was decoded.
    pub message: Option<&'a Message>,
}

impl Arrival<'_> {
    /// Whether both came at the same instant.
    pub fn coincides_with(&self, other: &Self) -> bool {
        (self.toa_s - other.toa_s).abs() < SAME_INSTANT_S
    }

    /// Whether two receptions of a burst, `apart_hz` from each other, came by different satellites.
    /// What a tuner makes of a burst has its very delay, and is far under it.
    pub fn is_by_another_satellite(&self, other: &Self, apart_hz: f64) -> bool {
        let is_alike = self.power.min(other.power) > IMAGE_POWER * self.power.max(other.power);
        (self.toa_s - other.toa_s).abs() > OTHER_PATH_S
            || (is_alike && apart_hz.abs() > OTHER_PATH_HZ)
    }

    /// Whether both are one transmission, heard twice. Without a message to tell by, one must be
    /// as far under the other as an image is.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.coincides_with(other)
            && match (self.message, other.message) {
                (Some(ours), Some(theirs)) => ours.hex_id() == theirs.hex_id(),
                (Some(_), None) => false,
                (None, _) => self.power < IMAGE_POWER * other.power,
            }
    }
}

impl SoftBits<'_> {
    /// The message of these bits, once those of `others` that look like copies of them are added.
    /// Whether any of them is a stranger's counts in the error.
    #[doc(hidden)]
    pub fn with_copies(&self, format: Format, others: &[&[f32]]) -> Option<Verdict> {
        let is_alike = |other: &&[f32]| agreement([*other], self.llrs) > SAME_MESSAGE;
        let earlier = &Vec::from_iter(others.iter().copied().filter(is_alike));
        let misfit_odds = self.misfit_odds.max(INDIRECT_MISFIT_ODDS);
        let sum = SoftBits { earlier, are_copies: true, misfit_odds, ..*self };
        earlier.first().and_then(|_| Judge::new(format).verdict(&sum))
    }

    /// Among copies, the second field differs only if one of them has not sent the `first`.
    pub(crate) fn second_field_change_odds(&self, first: &[bool]) -> f64 {
        let Some(copies) = self.field(0..first.len()).filter(|_| self.are_copies) else {
            return FINE_CHANGE_ODDS;
        };
        let odds = copies.iter().map(|llrs| change_odds(&FGB_FIRST, &capped(llrs, MAX_LLR), first));
        FINE_CHANGE_ODDS.min(STRANGER_ODDS * odds.sum::<f64>())
    }
}

impl Verdict {
    /// The same verdict if it still holds for a signal that may be made of a stronger burst.
    pub fn as_possible_spur(self) -> Option<Self> {
        let error = SPUR_FACTOR * self.error;
        (error <= self.code().1).then_some(Self { error, ..self })
    }

    /// The code of the field with the ID, and the limit of the error.
    fn code(&self) -> (&'static Code, f64) {
        match self.message.waveform() {
            Waveform::Fgb => (&FGB_FIRST, FIRST_GENERATION_DOUBT),
            Waveform::Sgb => (&SGB, SECOND_GENERATION_DOUBT),
            _ => (&NARROWBAND, FIRST_GENERATION_DOUBT),
        }
    }

    /// The same verdict for a signal with these soft bits, if that is nearly certain to be this
    /// burst by another satellite. It may be too weak to be decoded alone. The field with the ID
    /// settles it, since no beacon sends two bursts at once.
    ///
    /// `expected_llr` is the mean strength that its carrier promises, if that is all it was found by.
    pub fn for_copy(&self, llrs: &[f32], expected_llr: Option<f64>) -> Option<Self> {
        let (code, limit) = self.code();
        let signed = |(&llr, &one): (&f32, &bool)| f64::from(if one { -llr } else { llr });
        // The likelihood of data with a `share` of the expected amplitude, over that of a copy.
        let false_odds = |(share, odds): (f64, f64)| {
            let ln_ratio = |llr: f64| {
                Some((share - 1.0) * llr / 2.0 - (share * share - 1.0) * expected_llr? / 4.0)
            };
            Some(
                odds * llrs
                    .iter()
                    .zip(&self.bits)
                    .map(signed)
                    .map(ln_ratio)
                    .sum::<Option<f64>>()?
                    .exp(),
            )
        };
        let error = self.error + FALSE_COPIES.into_iter().flat_map(false_odds).sum::<f64>();
        let (llrs, word) = (llrs.get(..code.word_bits())?, self.bits.get(..code.word_bits())?);
        let error = error + STRANGER_ODDS * change_odds(code, &capped(llrs, MAX_LLR), word);
        (error <= limit).then(|| Self { error, ..self.clone() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decision(serial: u32) -> Verdict {
        let message = Message::test_fgb(227, serial, None).unwrap();
        Verdict::new(message.clone(), message.on_air_bits().unwrap().to_vec(), 0.0)
    }

    fn llrs(decision: &Verdict, strength: f32) -> Vec<f32> {
        decision.bits.iter().map(|&bit| if bit { -strength } else { strength }).collect()
    }

    #[test]
    fn neither_the_next_serial_number_nor_silence_passes_for_a_copy() {
        let (ours, next) = (decision(40), decision(41));
        assert!(ours.for_copy(&llrs(&ours, 4.0), Some(4.0)).is_some());
        for strength in [0.0, 0.5, 2.0, 4.0, 30.0] {
            assert!(ours.for_copy(&llrs(&next, strength), None).is_none(), "{strength}");
        }
    }

    #[test]
    fn a_carrier_with_half_the_data_that_it_promises_is_no_copy() {
        let ours = decision(40);
        let leaked = llrs(&ours, 4.0);
        assert!(
            ours.for_copy(&leaked, None).is_some() && ours.for_copy(&leaked, Some(8.0)).is_none()
        );
    }

    #[test]
    fn a_copy_comes_at_the_same_instant_and_is_the_same_beacon_or_far_weaker() {
        let [one, other] = [1, 2].map(|serial| Message::test_fgb(227, serial, None).unwrap());
        let burst = Arrival { toa_s: 1.0, power: 1.0, message: Some(&one) };
        let is_copy = |toa_s, power, message| Arrival { toa_s, power, message }.is_copy_of(&burst);
        assert!(is_copy(1.001, 0.5, Some(&one)) && is_copy(1.0, 1e-3, None));
        assert!(!is_copy(1.1, 0.5, Some(&one)), "a later burst");
        assert!(!is_copy(1.0, 1e-3, Some(&other)), "another beacon");
        assert!(!is_copy(1.0, 0.1, None), "too strong for an image");
    }
}
