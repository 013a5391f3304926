//! The bits that are known of a beacon's bursts.

use lut406_message::codes::FGB_FIRST;
use lut406_message::{Generation, Message};

use crate::format::{FIRST_FIELD_BITS, sync_pattern};

/// Bits 26 to 85 are the ID (T.001 3.2).
const ID_BITS: usize = 60;

/// What a burst may start with, from its first bit of synchronisation.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    /// The beacon.
    pub hex_id: String,
    /// One is +1, and zero is −1.
    pub(super) signs: Vec<f32>,
}

impl Pattern {
    /// Those of a first-generation beacon, from its ID or from a message that it has sent.
    pub fn all_of(message: &Message) -> Vec<Self> {
        let id = u64::from_str_radix(message.hex_id(), 16).ok();
        let Some(id) = id.filter(|_| message.generation() == Generation::First) else {
            return Vec::new();
        };
        let id = Vec::from_iter((0..ID_BITS).rev().map(|bit| id >> bit & 1 == 1));
        let pattern = |bits: &[bool]| {
            let all = sync_pattern(false).into_iter().chain(bits.iter().copied());
            Self {
                hex_id: message.hex_id().into(),
                signs: all.map(|bit| if bit { 1.0 } else { -1.0 }).collect(),
            }
        };
        let whole = |is_long: bool| pattern(&FGB_FIRST.encode(&[&[is_long][..], &id].concat()));
        let sent = message.on_air_bits().and_then(|bits| bits.get(..FIRST_FIELD_BITS)).map(pattern);
        let (is_user, protocol) =
            (id[0], id[11..15].iter().fold(0, |code, &bit| 2 * code + u8::from(bit)));
        if is_user {
            return sent.map_or_else(|| vec![whole(true), whole(false)], |sent| vec![sent]);
        }
        // A location protocol ends its field with a position, which in the ID is that of no fix. The
        // parity changes with it (T.001 A3.3).
        let first_position_bit = match protocol {
            0b1000 | 0b1010 | 0b1011 | 0b1111 => 59,
            0b1001 | 0b1101 => 67,
            _ => 65,
        };
        let mut anywhere = whole(true);
        anywhere.signs.truncate(first_position_bit - 1);
        vec![sent.unwrap_or_else(|| whole(true)), anywhere]
    }
}

#[cfg(test)]
mod tests {
    use lut406_message::Standard;

    use super::*;

    /// The example of T.001 Annex B, and a location protocol with and without a fix.
    #[test]
    fn an_id_alone_gives_a_pattern_that_each_of_its_messages_starts_with() {
        let messages = [
            Message::parse("56E6804002202009655250", Standard::Current).unwrap(),
            Message::test_fgb(227, 5, None).unwrap(),
            Message::test_fgb(227, 5, "48.3,-4.7".parse().ok()).unwrap(),
        ];
        let known = messages.map(|message| {
            let sent = Pattern::all_of(&message).remove(0);
            let by_id =
                Pattern::all_of(&Message::parse(message.hex_id(), Standard::Current).unwrap());
            by_id
                .iter()
                .filter(|it| sent.signs.starts_with(&it.signs))
                .map(|it| it.signs.len())
                .max()
        });
        assert_eq!(known, [106, 106, 64].map(Some));
    }
}
