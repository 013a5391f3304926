//! The location protocol of ELTs for distress tracking (T.001 A3.3.8).

use super::rls::{GRID, OFFSETS};
use crate::bits::{Raw, all_ones};
use crate::fields::key;
use crate::layout::baudot::SHORT_DESIGNATOR;
use crate::layout::coder::Coder;
use crate::layout::coding::{Address, Bands, Coding, Data, NUMBER, OPEN, Table};
use crate::layout::operator::SHORT_NO_OPERATOR;
use crate::{BeaconType, EncodeError, Fields, Freshness, IdType, RotatingField, Trigger};

const ID_TYPES: Table<IdType> =
    Table(&[(0, IdType::AircraftAddress), (1, IdType::Operator), (2, IdType::TacSerial)]);

/// T.018 has the same.
pub(crate) const ACTIVATION: Table<Trigger> =
    Table(&[(0, Trigger::Manual), (1, Trigger::Automatic), (2, Trigger::External)]);

const ALTITUDES_M: Bands = Bands(&[
    400, 800, 1200, 1600, 2200, 2800, 3400, 4000, 4800, 5600, 6600, 7600, 8800, 10_000, OPEN,
]);

const FRESHNESS: Table<Freshness> =
    Table(&[(1, Freshness::Old), (2, Freshness::Recent), (3, Freshness::Current)]);

/// Bits 67 to 85 and 107 to 132 of a cancellation (A3.3.8.5).
const CANCELLATION: [Raw; 2] = [0b111_1110_1011_1111_1010, 0b00_1111_0001_1110_0000_1111_0000];

pub(super) fn fields(c: &mut Coder, long: bool) {
    c.derive(key!(beacon_type), BeaconType::EltDt);
    identity(c);
    let cancels = |wanted: &Fields| wanted.cancellation == Some(true);
    let cancellation = c.marker(67..=85, CANCELLATION[0], "cancellation", cancels);
    c.derive(key!(cancellation), cancellation);
    if cancellation {
        let (last, unsent) = if long { (132, 0) } else { (112, 20) };
        c.fixed(107..=last, CANCELLATION[1] >> unsent);
        return;
    }
    c.field(107..=108, key!(activation), ACTIVATION.or(0));
    c.field(109..=112, key!(altitude_band_m), ALTITUDES_M.absent_as(0b1111));
    let rotates =
        |wanted: &Fields| wanted.rotating_field.is_some() || wanted.rotating_operator.is_some();
    if !long {
        c.position(&GRID, None);
    } else if c.marker(113..=114, 0, "a rotating field in place of the offset", rotates) {
        c.position(&GRID, None);
        rotating_field(c);
    } else {
        c.field(113..=114, key!(position_freshness), FRESHNESS.or(1));
        c.position(&GRID, Some(&OFFSETS));
    }
}

/// Bits 41 to 66. An identity of all zeros or all ones is the test protocol.
fn identity(c: &mut Coder) {
    let id_type = c.field(41..=42, key!(id_type), ID_TYPES);
    let is_test = |c: &Coder| c.bits.get(43..=66).is_some_and(|id| id == 0 || id == all_ones(24));
    let test = c.wants(|wanted| wanted.test_protocol == Some(true)).unwrap_or_else(|| is_test(c));
    match id_type.filter(|_| !test) {
        Some(IdType::AircraftAddress) => drop(c.field(43..=66, key!(aircraft_address), Address)),
        Some(IdType::Operator) => {
            c.operator(43..=57, key!(operator), SHORT_DESIGNATOR.or_spaces());
            c.field(58..=66, key!(operator_serial_number), NUMBER);
        }
        Some(IdType::TacSerial) => {
            c.field(43..=52, key!(tac), NUMBER);
            c.field(53..=66, key!(serial_number), NUMBER);
        }
        _ => drop(c.field(43..=66, key!(identity_data), Data)),
    }
    if test && !is_test(c) {
        let reason = "in the test protocol it is all zeros or all ones".into();
        c.fail(EncodeError::Value { field: "identity_data".into(), reason });
    }
    c.derive(key!(test_protocol), test);
}

fn rotating_field(c: &mut Coder) {
    let types = Table(&[(0, RotatingField::Operator)]);
    if c.field(115..=117, key!(rotating_field), types.or(0)) == Some(RotatingField::Operator) {
        c.operator(118..=132, key!(rotating_operator), SHORT_DESIGNATOR.or(SHORT_NO_OPERATOR));
    } else {
        c.field(118..=132, key!(supplementary_data), Data);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, fgb};

    fn elt(identity: &str, place: &str, second: &str) -> String {
        fgb(&format!("1 0 0111110111 1001 {identity} {place}"), second)
    }

    const ADDRESS: &str = "00 011111000111100010101000";
    /// 33.5° S, 151° E.
    const PLACE: &str = "1 01000011 0 100101110";
    const IN_FLIGHT: &str = "01 1101 11 1 0110 0000 0 0011 0000";

    #[test]
    fn an_id_and_a_message_in_flight() {
        check(
            "3EF23E3C543FDFF",
            json!({"beacon_type": "elt_dt", "country_code": 503, "aircraft_address": "7C78A8"}),
        );
        check(
            &elt(ADDRESS, PLACE, IN_FLIGHT),
            json!({
                "hex_id": "3EF23E3C543FDFF", "position": "-33.60000, 150.95000", "activation": "automatic",
                "altitude_band_m": {"above": 8800, "up_to": 10000}, "position_freshness": "current",
            }),
        );
    }

    #[test]
    fn the_other_identities_and_the_test_protocol() {
        check(
            &elt("01 11101 10110 11000 000000011", PLACE, IN_FLIGHT),
            json!({"operator": "QFA", "operator_serial_number": 3}),
        );
        check(
            &elt("10 0000000111 00000000001001", PLACE, IN_FLIGHT),
            json!({"tac": 7, "serial_number": 9, "category": "distress"}),
        );
        for bit in ["0", "1"] {
            check(
                &elt(&format!("00 {}", bit.repeat(24)), PLACE, IN_FLIGHT),
                json!({"category": "test", "aircraft_address": null}),
            );
        }
    }

    #[test]
    fn the_operator_takes_the_place_of_the_offset() {
        check(
            &elt(ADDRESS, PLACE, "00 1111 00 000 10001 01011 11000"),
            json!({
                "rotating_operator": null, "no_operator": true, "description": "ELT(DT), aircraft address 7C78A8",
                "position": "-33.50000, 151.00000", "altitude_band_m": null,
            }),
        );
        check(
            &elt(ADDRESS, PLACE, "00 1111 00 000 11101 10110 11000"),
            json!({"rotating_operator": "QFA", "no_operator": null}),
        );
    }

    #[test]
    fn a_cancellation_keeps_the_id() {
        check(
            &elt(ADDRESS, "1 11111010 1 111111010", "00111100 0 1111 0000 0 1111 0000"),
            json!({
                "hex_id": "3EF23E3C543FDFF", "cancellation": true, "position": null,
            }),
        );
    }
}
