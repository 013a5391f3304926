//! Whether a record is beyond real doubt: by its own burst, or because an earlier one said the same.

use std::collections::VecDeque;

use lut406_message::{Integrity, Message, Position};

use crate::limits::CONFIRMED_DOUBT;

/// One beacon's transmissions cannot overlap, and the shortest lasts 440 ms. Anything closer is a
/// copy: even one by way of a geostationary satellite is under 0.3 s late.
const OTHER_TRANSMISSION_S: f64 = 0.4;

/// The claims remembered: a repetition period of a band far fuller than any real one, where 80
/// different messages come each second.
const MOST_CLAIMS: usize = 4000;

/// Bits 25 to 104 of a first-generation message: all the data of its first field.
const FIRST_FIELD_DIGITS: usize = 20;

/// The records of one stream, as witnesses for those that follow.
#[derive(Debug, Default)]
pub struct Confirmer {
    /// Each with the time at which it was first made. The one made last is at the back.
    claims: VecDeque<(Claim, f64)>,
}

impl Confirmer {
    /// Remembers a record, and says whether it is confirmed. `error` is one minus its confidence.
    pub fn add(&mut self, message: &Message, toa_s: f64, error: f64, bursts_combined: u32) -> bool {
        let claim = Claim::of(message, bursts_combined > 1);
        let is_witnessed = self.claims.iter().any(|(earlier, earlier_s)| {
            toa_s - earlier_s > OTHER_TRANSMISSION_S
                && earlier.bears_out(&claim)
                && claim.is_independent_of(earlier)
        });
        let known = self.claims.iter().position(|(earlier, _)| *earlier == claim);
        let known = known.and_then(|index| self.claims.remove(index));
        if self.claims.len() == MOST_CLAIMS {
            self.claims.pop_front();
        }
        self.claims.push_back(known.unwrap_or((claim, toa_s)));
        error < CONFIRMED_DOUBT || is_witnessed
    }
}

/// What a record says that someone may act on.
#[derive(Debug, PartialEq)]
struct Claim {
    hex_id: String,
    self_test: Option<bool>,
    /// All that a partial record claims: the ID and any coarse position.
    first_field: String,
    /// What only a complete record claims: its position, and whether it cancels.
    rest: Option<(Option<Position>, bool)>,
    is_combined: bool,
}

impl Claim {
    fn of(message: &Message, is_combined: bool) -> Self {
        let hex = message.message_hex().unwrap_or_default();
        let is_complete = message.integrity() == Integrity::Complete;
        Self {
            hex_id: message.hex_id().to_owned(),
            self_test: message.self_test(),
            first_field: hex.chars().take(FIRST_FIELD_DIGITS).collect(),
            rest: is_complete.then(|| (message.position(), message.is_cancellation())),
            is_combined,
        }
    }

    /// Whether this says all that `later` says. A mode that could not be told raises an alert, so
    /// a self-test does not bear it out.
    fn bears_out(&self, later: &Self) -> bool {
        let same_mode = match later.self_test {
            None => self.self_test != Some(true),
            told => self.self_test == told,
        };
        let same_place = match later.rest {
            None => self.first_field == later.first_field,
            rest => self.rest == rest,
        };
        self.hex_id == later.hex_id && same_mode && same_place
    }

    /// A sum may hold any earlier burst but one that was complete, and so may share a burst with a
    /// partial record or with another sum.
    fn is_independent_of(&self, earlier: &Self) -> bool {
        !self.is_combined || (earlier.rest.is_some() && !earlier.is_combined)
    }
}

#[cfg(test)]
mod tests {
    use lut406_message::{Standard, Tail};

    use super::*;

    const UNSURE: f64 = 1e-5;

    fn untold(serial: u32, place: &str) -> Message {
        let message = Message::test_fgb(227, serial, Some(place.parse().unwrap())).unwrap();
        Message::parse(message.message_hex().unwrap(), Standard::Current).unwrap()
    }

    fn heard(serial: u32, place: &str, self_test: bool, is_complete: bool) -> Message {
        let message = untold(serial, place);
        let (first, word) = message.on_air_bits().unwrap().split_at(82);
        let tail =
            if is_complete { Tail::Second { word, corrected_bits: 0 } } else { Tail::Missing };
        Message::from_fgb(first, tail, self_test, 0).unwrap()
    }

    fn complete(place: &str) -> Message {
        heard(1, place, false, true)
    }

    fn partial(place: &str) -> Message {
        heard(1, place, false, false)
    }

    /// Each message is given with the number of bursts in it.
    fn confirms(earlier: (&Message, u32), later: (&Message, u32)) -> bool {
        let mut confirmer = Confirmer::default();
        assert!(!confirmer.add(earlier.0, 0.0, UNSURE, earlier.1));
        confirmer.add(later.0, 50.0, UNSURE, later.1)
    }

    #[test]
    fn one_burst_confirms_itself_only_under_the_limit() {
        let alone = |doubt| Confirmer::default().add(&complete("45,6"), 0.0, doubt, 1);
        assert!(alone(CONFIRMED_DOUBT / 2.0) && !alone(CONFIRMED_DOUBT) && !alone(f64::NAN));
    }

    #[test]
    fn a_witness_gave_the_same_id_position_and_mode() {
        let (ours, self_test) = (complete("45,6"), heard(1, "45,6", true, true));
        let unknown = untold(1, "45,6");
        assert!(confirms((&ours, 1), (&ours, 1)));
        for other in [&heard(2, "45,6", false, true), &complete("45.01,6"), &self_test, &unknown] {
            assert!(!confirms((other, 1), (&ours, 1)), "{other:?}");
        }
        assert!(confirms((&ours, 1), (&unknown, 1)) && !confirms((&self_test, 1), (&unknown, 1)));
    }

    #[test]
    fn a_partial_record_claims_and_bears_out_its_first_field_only() {
        assert!(confirms((&partial("45,6"), 1), (&partial("45,6"), 1)));
        assert!(confirms((&complete("45.01,6"), 1), (&partial("45,6"), 1)));
        assert!(!confirms((&complete("46,6"), 1), (&partial("45,6"), 1)));
        assert_eq!(partial("45,6").position(), complete("45,6").position());
        assert!(!confirms((&partial("45,6"), 1), (&complete("45,6"), 1)));
    }

    #[test]
    fn a_sum_is_not_confirmed_by_what_may_be_in_it() {
        let (whole, part) = (complete("45,6"), partial("45,6"));
        assert!(!confirms((&part, 1), (&part, 2)) && !confirms((&whole, 2), (&whole, 2)));
        assert!(confirms((&whole, 1), (&whole, 2)) && confirms((&whole, 2), (&whole, 1)));
    }

    #[test]
    fn a_copy_is_no_witness() {
        let (mut confirmer, message) = (Confirmer::default(), complete("45,6"));
        let confirmed = [0.0, 0.001, 0.28, 5.0].map(|s| confirmer.add(&message, s, UNSURE, 1));
        assert_eq!(confirmed, [false, false, false, true]);
    }

    #[test]
    fn the_claim_heard_longest_ago_is_forgotten() {
        let mut confirmer = Confirmer::default();
        let mut add = |serial: usize, toa_s| {
            confirmer.add(&heard(serial as u32, "45,6", false, true), toa_s, UNSURE, 1)
        };
        assert!(!(0..MOST_CLAIMS).any(|serial| add(serial, 0.0)));
        assert!(add(0, 50.0) && !add(MOST_CLAIMS, 50.0));
        assert!(add(0, 100.0) && !add(1, 100.0));
    }
}
