//! The national location protocols, with their test form (T.001 A3.3.6).

use super::UsualBits;
use super::identity::kind;
use super::standard::source_and_homing;
use crate::fields::key;
use crate::layout::coder::Coder;
use crate::layout::coding::{Coding, Data, FLAG, NUMBER};
use crate::layout::location::{Grid, GridKind, Offsets};
use crate::{BeaconType, Protocol};

/// Bits 59 to 85, in steps of two minutes.
pub(super) const GRID: Grid = Grid {
    first_bit: 59,
    fraction_bits: 5,
    steps_per_degree: 30,
    no_fix_fractions: [0, 0],
    kind: GridKind::Coarse,
};

/// Bits 113 to 126.
const OFFSETS: Offsets = Offsets { first_bit: 113, minute_bits: 2, largest_minutes: 3 };

/// The fixed bits, the flag of an offset, and its minutes. Those of a beacon that sends the closest
/// coarse position are zero but at the very edge of its square (note to A3.3.6).
pub(super) const USUAL_BITS: UsualBits = &[
    (107..=108, true),
    (109..=109, false),
    (110..=110, true),
    (114..=115, false),
    (121..=122, false),
];

pub(super) fn fields(c: &mut Coder, protocol: Protocol, long: bool) {
    let beacon_type = match protocol {
        Protocol::NationalElt => BeaconType::Elt,
        Protocol::NationalEpirb => BeaconType::Epirb,
        Protocol::NationalPlb => BeaconType::Plb,
        _ => BeaconType::Test,
    };
    kind(c, Some(beacon_type));
    c.field(41..=58, key!(serial_number), NUMBER);
    let intact = c.fixed(107..=109, 0b110);
    let has_offset = c.field(110..=110, key!(has_offset), FLAG.or(1)) == Some(true) && intact;
    source_and_homing(c, 111);
    c.position(&GRID, (long && has_offset).then_some(&OFFSETS));
    if !intact {
        c.unread(113..=132);
    } else if long {
        c.field(if has_offset { 127 } else { 113 }..=132, key!(supplementary_data), Data);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, fgb};

    #[test]
    fn the_example_of_g005() {
        check(
            "901A0A804AE001769AC9B4028AA140",
            json!({
                "hex_id": "20341500BF81FE0", "beacon_type": "epirb", "serial_number": 10753,
                "position": "43.53222, 1.43111", "supplementary_data": "101010",
            }),
        );
    }

    #[test]
    fn national_data_is_not_taken_for_an_offset() {
        let first = "1 0 0111110111 1111 000000000000000101 1 0100011 10110 1 01110011 01111";
        check(
            &fgb(first, "110 0 1 1 1 01 0001 1 01 0001 000000"),
            json!({
                "position": "-35.73333, -115.50000", "has_offset": false, "category": "test",
                "supplementary_data": "10100011010001000000",
            }),
        );
        check(
            &fgb(first, "110 1 1 1 1 01 0001 0 01 0001 000000"),
            json!({"position": "-35.75111, -115.48222"}),
        );
    }
}
