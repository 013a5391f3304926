//! Whether one reception is only a copy of another: a tuner's image, a harmonic or an echo.

use lut406_message::Message;

/// Copies arrive together, but for the error of a weak one's time and the longest echo.
const SAME_INSTANT_S: f64 = 5e-3;

/// A tuner's image is at least 23 dB down.
const IMAGE_POWER: f64 = 0.005;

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

#[cfg(test)]
mod tests {
    use super::*;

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
