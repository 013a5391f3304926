//! Second-generation messages (T.018 Rev. 12, Table 3.1).
//!
//! | Bits | Content |
//! |---|---|
//! | 1-43 | TAC, serial number, country code and three flags |
//! | 44-90 | Position |
//! | 91-137 | Vessel ID |
//! | 138-154 | Beacon type and spare bits |
//! | 155-202 | Rotating field |
//! | 203-250 | BCH |

pub(super) mod rotating;
pub(super) mod vessel;

use super::coder::Coder;
use super::coding::{Coding, Mid, NUMBER, Table};
use super::id_part::IdPart::{self, Bits, Fixed};
use super::location::{Grid, GridKind};
use crate::bits::all_ones;
use crate::codes::SGB;
use crate::fields::key;
use crate::{BeaconType, Fault, Fields, Homing, IdType, Protocol, RotatingField, TacSeries};

/// Table 3.11.
pub(super) const ID: [IdPart; 7] = [
    Fixed(1, 1),
    Bits(31..=40),
    Fixed(0b101, 3),
    Bits(1..=30),
    Bits(43..=43),
    Bits(91..=93),
    Bits(94..=137),
];

/// Bits 44 to 90 (Appendix C).
pub(super) const GRID: Grid = Grid {
    first_bit: 44,
    fraction_bits: 15,
    steps_per_degree: 1 << 15,
    no_fix_fractions: [0b00000_11111_00000, 0b11111_00000_11111],
    kind: GridKind::WholeOrIncapable,
};

pub(super) const HOMING: Table<Homing> = Table(&[(0, Homing::None), (1, Homing::Present)]);

const BEACON_TYPES: Table<BeaconType> = Table(&[
    (0b000, BeaconType::Elt),
    (0b001, BeaconType::Epirb),
    (0b010, BeaconType::Plb),
    (0b011, BeaconType::EltDt),
    (0b111, BeaconType::System),
]);

pub(super) fn message(c: &mut Coder) -> Option<()> {
    if let Some(wanted) = c.wanted() {
        fill_defaults(wanted);
    }
    c.derive(key!(protocol), Protocol::SecondGeneration);
    let tac = c.field(1..=16, key!(tac), NUMBER);
    c.derive(key!(tac_series), tac.map(series));
    c.field(17..=30, key!(serial_number), NUMBER);
    c.field(31..=40, key!(country_code), Mid);
    c.field(41..=41, key!(homing), HOMING.or(0));
    c.flag(42, key!(rls_enabled));
    let test = c.flag(43, key!(test_protocol));
    c.position(&GRID, None);
    if vessel::fields(c) == Some(IdType::SystemTesting) && test == Some(false) {
        c.warn(91..=93, Fault::Impossible, "a system-testing ID needs the test protocol flag");
    }
    c.field(138..=140, key!(beacon_type), BEACON_TYPES.or(0));
    let cancellation = rotating::fields(c)? == RotatingField::Cancellation;
    c.derive(key!(cancellation), cancellation);
    c.fixed(141..=154, if cancellation { 0 } else { all_ones(14) });
    c.parity(1, key!(bch1), &SGB);
    None
}

/// What the standard fixes once other fields are given (Tables 3.1 and 3.10).
fn fill_defaults(wanted: &mut Fields) {
    if wanted.rotating_field == Some(RotatingField::InFlightEmergency) {
        wanted.beacon_type.get_or_insert(BeaconType::EltDt);
    }
    if wanted.tac.map(series) == Some(TacSeries::System) {
        wanted.beacon_type.get_or_insert(BeaconType::System);
    }
    if wanted.id_type == Some(IdType::SystemTesting) {
        wanted.test_protocol.get_or_insert(true);
    }
    let usual = rotating::usual(wanted);
    if wanted.rotating_field.get_or_insert(usual).is_return_link() {
        wanted.rls_enabled.get_or_insert(true);
    }
}

fn series(tac: u32) -> TacSeries {
    match tac {
        10_000..=17_999 => TacSeries::TypeApproved,
        65_521.. => TacSeries::System,
        _ => TacSeries::Unassigned,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;
    use crate::{Message, Standard};

    const APPENDIX_B: &str = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49";

    #[test]
    fn the_example_of_appendix_b() {
        check(
            APPENDIX_B,
            json!({
                "hex_id": "9934039823D000000000000", "hex_id_15": "9934039823D0000", "tac": 230,
                "serial_number": 573, "country_code": 201, "homing": "present", "rls_enabled": false,
                "position": "48.79315, 69.00876", "beacon_type": "elt", "hours_active": 1,
                "position_age_min": 6, "altitude_m": 432, "hdop": {"above": null, "up_to": 1},
                "vdop": {"above": 1, "up_to": 2}, "activation": "manual", "gnss_status": "3d",
                "battery_percent": {"above": 75, "up_to": 100},
            }),
        );
        check(
            "9934039823D0000",
            json!({"generation": 2, "tac": 230, "serial_number": 573, "warnings": []}),
        );
    }

    #[test]
    fn positions_are_rounded_and_defaulted_as_in_appendix_c() {
        for (position, status, expected) in [
            (
                json!("3546.295, N, 14821.291, W"),
                "valid",
                "0 0100011 110001011000011 1 10010100 010110101101100",
            ),
            (
                json!("-0.99999, 179.99999"),
                "valid",
                "1 0000001 000000000000000 0 10110100 000000000000000",
            ),
            (json!(null), "no_fix", "0 1111111 000001111100000 0 11111111 111110000011111"),
            (json!(null), "no_capability", "1 1111111 000001111100000 1 11111111 111110000011111"),
        ] {
            let mut record = json!(Message::parse(APPENDIX_B, Standard::Current).unwrap());
            (record["position"], record["position_status"]) = (position, json!(status));
            let message =
                Message::from_json(record.as_object().unwrap(), Standard::Current).unwrap();
            assert_eq!(message.bits.slice(44..=90), crate::testing::bits(expected));
            assert_eq!(json!(message)["position_status"], status);
        }
    }
}
