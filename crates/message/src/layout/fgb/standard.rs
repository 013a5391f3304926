//! The standard location protocols, with ship security and the test form (T.001 A3.3.5).

use super::UsualBits;
use super::identity::{TrailingMmsi, kind};
use super::user::SOURCE;
use crate::fields::key;
use crate::layout::baudot::SHORT_DESIGNATOR;
use crate::layout::coder::Coder;
use crate::layout::coding::{Address, Coding, Data, NUMBER, Table};
use crate::layout::location::{Grid, GridKind, Offsets};
use crate::{BeaconType, Country, Homing, Protocol};

/// Bits 65 to 85, in quarters of a degree.
pub(super) const GRID: Grid = Grid {
    first_bit: 65,
    fraction_bits: 2,
    steps_per_degree: 4,
    no_fix_fractions: [0b11, 0b11],
    kind: GridKind::Coarse,
};

/// Bits 113 to 132.
const OFFSETS: Offsets = Offsets { first_bit: 113, minute_bits: 5, largest_minutes: 30 };

/// The fixed bits, and the high bits of both offsets. A beacon that sends the closest coarse
/// position, as all approved since 2010 do, leaves those at zero (note to A3.3.5).
pub(super) const USUAL_BITS: UsualBits = &[
    (107..=108, true),
    (109..=109, false),
    (110..=110, true),
    (114..=115, false),
    (124..=125, false),
];

const HOMING: Table<Homing> = Table(&[(0, Homing::NoneOrOther), (1, Homing::Mhz121)]);

pub(super) fn fields(c: &mut Coder, protocol: Protocol, country: Country, long: bool) {
    let beacon_type = identity(c, protocol, country);
    kind(c, Some(beacon_type));
    // Without its fixed bits, the rest of the second field is not known to be an offset.
    let intact = c.fixed(107..=110, 0b1101);
    source_and_homing(c, 111);
    c.position(&GRID, (long && intact).then_some(&OFFSETS));
    if !intact {
        c.unread(113..=132);
    }
}

/// Two bits that the standard, national and RLS location protocols all have (A3.3.2).
pub(super) fn source_and_homing(c: &mut Coder, first: usize) {
    c.field(first..=first, key!(position_source), SOURCE.or(1));
    c.field(first + 1..=first + 1, key!(homing), HOMING.or(0));
}

/// Bits 41 to 64.
fn identity(c: &mut Coder, protocol: Protocol, country: Country) -> BeaconType {
    match protocol {
        Protocol::StandardEpirbMmsi => {
            c.field(41..=60, key!(mmsi), TrailingMmsi(country));
            c.field(61..=64, key!(beacon_number), NUMBER.or(0));
            BeaconType::Epirb
        }
        Protocol::ShipSecurity => {
            c.field(41..=60, key!(mmsi), TrailingMmsi(country));
            c.fixed(61..=64, 0);
            BeaconType::ShipSecurity
        }
        Protocol::StandardEltAddress => {
            c.field(41..=64, key!(aircraft_address), Address);
            BeaconType::Elt
        }
        Protocol::StandardEltOperator => {
            c.operator(41..=55, key!(operator), SHORT_DESIGNATOR.or_spaces());
            c.field(56..=64, key!(operator_serial_number), NUMBER);
            BeaconType::Elt
        }
        Protocol::StandardEltSerial => serial(c, BeaconType::Elt),
        Protocol::StandardEpirbSerial => serial(c, BeaconType::Epirb),
        Protocol::StandardPlbSerial => serial(c, BeaconType::Plb),
        _ => {
            c.field(41..=64, key!(national_use), Data);
            BeaconType::Test
        }
    }
}

fn serial(c: &mut Coder, beacon_type: BeaconType) -> BeaconType {
    c.field(41..=50, key!(tac), NUMBER);
    c.field(51..=64, key!(serial_number), NUMBER);
    beacon_type
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, fgb};

    #[test]
    fn the_examples_of_g005() {
        check(
            "90127B92922BC02B4968F50450220B",
            json!({
                "hex_id": "2024F72524FFBFF", "mmsi": "257506153", "beacon_number": 2,
                "position": "43.73222, 0.98111", "position_source": "external", "homing": "121.5_mhz",
            }),
        );
        check("90127B92722BC00FF7B3B50443CA54", json!({"position": "43.73222, 0.18667"}));
        check(
            "2DCC3FB834FFBFF",
            json!({"tac": 127, "serial_number": 7194, "registration_checksum": "885BC"}),
        );
    }

    fn plb(coarse: &str, second: &str) -> String {
        fgb(&format!("1 0 0111110111 0111 0011100100 00000000000101 {coarse}"), second)
    }

    #[test]
    fn an_offset_adds_to_the_size_in_every_quadrant() {
        for (south, west, position) in [
            (0, 0, "10.11667, 99.99889"),
            (0, 1, "10.11667, -99.99889"),
            (1, 0, "-10.11667, 99.99889"),
            (1, 1, "-10.11667, -99.99889"),
        ] {
            let coarse = format!("{south} 000101000 {west} 0110010000");
            check(
                &plb(&coarse, "1101 1 0 1 00111 0000 0 00000 0001"),
                json!({"position": position}),
            );
        }
        let across = plb("0 000000000 1 0000000000", "1101 1 0 0 00011 0000 0 00110 0000");
        check(&across, json!({"position": "-0.05000, 0.10000"}));
    }

    #[test]
    fn defaults_and_faults_give_no_false_precision() {
        let (coarse, no_offset) =
            ("0 000101000 0 0110010000", "1101 1 0 1 00000 1111 1 00000 1111");
        check(&plb("0 111111111 0 1111111111", no_offset), json!({"position_status": "no_fix"}));
        check(
            &plb(coarse, no_offset),
            json!({"position": "10.00000, 100.00000", "position_status": "coarse"}),
        );
        check(
            &plb(coarse, "1001 1 0 1 00111 0000 0 00000 0001"),
            json!({
                "position": "10.00000, 100.00000", "warnings": ["bits 107-110: fixed bits are 1001, not 1101"],
            }),
        );
        check(
            &plb("0 101101000 0 0110010000", "1101 1 0 1 00001 0000 1 00000 0000"),
            json!({
                "position": null, "warnings": ["bits 113-132: impossible position 90.01667, 100.00000"],
            }),
        );
    }

    #[test]
    fn ship_security_an_operator_and_the_short_format() {
        let place = "1 000101001 0 0110010010";
        check(
            &fgb(&format!("0 0 0100000001 1100 01111011100100101001 0000 {place}"), "110110"),
            json!({
                "beacon_type": "ship_security", "mmsi": "257506153", "format": "short",
                "position": "-10.25000, 100.50000", "position_source": "internal", "homing": "none_or_other",
            }),
        );
        check(
            &fgb(&format!("0 0 0011100011 0101 11000 10110 01010 000000111 {place}"), "110101"),
            json!({
                "operator": "AFR", "operator_serial_number": 7,
            }),
        );
        check(
            &fgb(&format!("0 0 0100000001 0010 11111111111111111111 0000 {place}"), "110101"),
            json!({
                "mmsi": null, "warnings": ["bits 41-60: out of range (1048575) in mmsi"],
            }),
        );
    }
}
