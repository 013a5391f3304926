//! The vessel ID of a second-generation message: bits 91 to 137 (T.018 Table 3.1).

use crate::IdType;
use crate::bits::{Raw, all_ones};
use crate::fields::key;
use crate::layout::baudot::{BAUDOT, SHORT_DESIGNATOR, Text};
use crate::layout::coder::Coder;
use crate::layout::coding::{Address, Coding, Data, NUMBER, Table, UpTo, WholeMmsi};

const ID_TYPES: Table<IdType> = Table(&[
    (0b000, IdType::None),
    (0b001, IdType::Mmsi),
    (0b010, IdType::CallSign),
    (0b011, IdType::Registration),
    (0b100, IdType::AircraftAddress),
    (0b101, IdType::Operator),
    (0b111, IdType::SystemTesting),
]);

const NO_MMSI: Raw = 111_111;
const NO_AIS: Raw = 0b10_1010_1010_1010;

pub(super) fn fields(c: &mut Coder) -> Option<IdType> {
    let id_type = c.field(91..=93, key!(id_type), ID_TYPES.or(0))?;
    match id_type {
        IdType::None => drop(c.field(94..=137, key!(national_use), Data.absent_as(0))),
        IdType::Mmsi => mmsi(c, NO_MMSI),
        IdType::CallSign => call_sign(c),
        IdType::Registration => registration(c),
        IdType::AircraftAddress => {
            c.field(94..=117, key!(aircraft_address), Address);
            c.operator(118..=132, key!(operator), SHORT_DESIGNATOR.absent_as(0));
            c.fixed(133..=137, 0);
        }
        IdType::Operator => {
            c.operator(94..=108, key!(operator), SHORT_DESIGNATOR.or_spaces());
            c.field(109..=120, key!(operator_serial_number), NUMBER);
            c.fixed(121..=137, all_ones(17));
        }
        _ => drop(c.field(94..=137, key!(identity_data), Data)),
    }
    Some(id_type)
}

pub(crate) fn mmsi(c: &mut Coder, no_mmsi: Raw) {
    c.field(94..=123, key!(mmsi), WholeMmsi.absent_as(no_mmsi));
    c.field(124..=137, key!(ais_last_digits), UpTo(9999).absent_as(NO_AIS));
}

pub(crate) fn call_sign(c: &mut Coder) {
    c.field(94..=135, key!(call_sign), Text::Left(&[BAUDOT; 7]).or_spaces());
    c.fixed(136..=137, 0);
}

pub(crate) fn registration(c: &mut Coder) {
    c.field(94..=135, key!(registration), Text::Right(&[BAUDOT; 7]).or_spaces());
    c.fixed(136..=137, 0);
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::bits::to_hex;
    use crate::testing::{bits, check};

    #[test]
    fn text_keeps_its_inner_spaces_and_loses_its_padding() {
        check("ADF7DA6D7092E33BA475940", json!({"call_sign": "ABC 123"}));
        check("A037DA6D7092937D7175940", json!({"call_sign": "XYZ123", "warnings": []}));
        check("B5F46E783F23924E9D65028", json!({"registration": "J1234"}));
    }

    fn id(vessel: &str) -> String {
        to_hex(&bits(&format!("1 0011100011 101 0010011100010000 00000000000001 0 {vessel}")))
    }

    #[test]
    fn the_other_types() {
        check(
            &id(&format!("001 {:030b} {:014b}", 227_123_456, 42)),
            json!({
                "mmsi": "227123456", "ais_last_digits": 42, "tac_series": "type_approved",
            }),
        );
        check(
            &id(&format!("001 {:030b} 10101010101010", 111_111)),
            json!({"id_type": "mmsi", "mmsi": null, "ais_last_digits": null}),
        );
        let address = "100 001110011100010010010100";
        check(
            &id(&format!("{address} 11000 10110 01010 00000")),
            json!({"aircraft_address": "39C494", "operator": "AFR"}),
        );
        check(&id(&format!("{address} {:020}", 0)), json!({"operator": null}));
        check(
            &id(&format!("{address} 10001 01011 11000 00000")),
            json!({"operator": null, "no_operator": true}),
        );
        check(
            &id("101 11000 10110 01010 000000001111 11111111111111111"),
            json!({"operator": "AFR", "operator_serial_number": 15}),
        );
        check(
            &id(&format!("111 {:044}", 0)),
            json!({"warnings": ["bits 91-93: a system-testing ID needs the test protocol flag"]}),
        );
        check(
            &id(&format!("110 {:044}", 0)),
            json!({"id_type": "reserved_6", "warnings": ["bits 91-93: reserved (6) in id_type"]}),
        );
    }
}
