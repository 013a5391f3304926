//! The serial user protocol (T.001 A2.5).

use super::{UsualBits, user};
use crate::bits::Bits;
use crate::fields::key;
use crate::layout::baudot::DESIGNATOR;
use crate::layout::coder::Coder;
use crate::layout::coding::{Address, Coding, Data, NUMBER, Table};
use crate::{BeaconType, Protocol, SerialType};

const TYPES: Table<SerialType> = Table(&[
    (0b000, SerialType::Elt),
    (0b001, SerialType::EltOperator),
    (0b010, SerialType::EpirbFloatFree),
    (0b011, SerialType::EltAddress),
    (0b100, SerialType::EpirbNonFloatFree),
    (0b110, SerialType::Plb),
]);

/// Between a serial number and a TAC there are zeros, unless an administration has published another
/// use for them (A2.5.1). Bit 84 is set only for a homer on another frequency than 121.5 MHz.
pub(super) fn usual_bits(first: &Bits) -> UsualBits {
    use SerialType::*;
    let is_serial = first.get(26..=26) == Some(1)
        && first.get(37..=39).and_then(|code| user::PROTOCOLS.read(code, 3).value)
            == Some(Protocol::SerialUser);
    let serial_type = first.get(40..=42).and_then(|code| TYPES.read(code, 3).value);
    let has_number = matches!(serial_type, Some(Elt | EpirbFloatFree | EpirbNonFloatFree | Plb));
    if is_serial && has_number && first.get(43..=43) == Some(1) {
        &[(64..=73, false), (84..=84, false)]
    } else {
        &[]
    }
}

/// Bits 40 to 83.
pub(super) fn identity(c: &mut Coder) -> Option<BeaconType> {
    let serial_type = c.field(40..=42, key!(serial_type), TYPES)?;
    let has_tac = c.switch(43, "TAC flag", |wanted| wanted.tac.is_some())?;
    let first_free = match serial_type {
        SerialType::EltOperator => {
            c.operator(44..=61, key!(operator), DESIGNATOR.or_spaces());
            c.field(62..=73, key!(operator_serial_number), NUMBER);
            74
        }
        SerialType::EltAddress => {
            c.field(44..=67, key!(aircraft_address), Address);
            c.field(68..=73, key!(beacon_number), NUMBER.or(0));
            74
        }
        SerialType::Reserved(_) => {
            c.field(44..=73, key!(identity_data), Data);
            74
        }
        _ => {
            c.field(44..=63, key!(serial_number), NUMBER);
            64
        }
    };
    let last_free = if has_tac { 73 } else { 83 };
    if first_free < last_free {
        c.field(first_free..=last_free, key!(national_use), Data);
    }
    if has_tac {
        c.field(74..=83, key!(tac), NUMBER);
    }
    match serial_type {
        SerialType::Elt | SerialType::EltOperator | SerialType::EltAddress => Some(BeaconType::Elt),
        SerialType::EpirbFloatFree | SerialType::EpirbNonFloatFree => Some(BeaconType::Epirb),
        SerialType::Plb => Some(BeaconType::Plb),
        SerialType::Reserved(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, fgb};

    #[test]
    fn the_examples_of_g005() {
        check(
            "5F7601AC6E00000E4A0910",
            json!({"serial_type": "elt", "serial_number": 54839, "tac": null}),
        );
        check("511781A82200000BB4E2C0", json!({"beacon_type": "plb", "serial_number": 54289}));
        check(
            "BBAD5EE4A400191",
            json!({
                "serial_type": "epirb_float_free", "serial_number": 506_153, "tac": 100, "national_use": "0000000000",
            }),
        );
    }

    #[test]
    fn aircraft_are_named_by_address_or_by_operator() {
        let address = "0 1 0011100011 011 011 1 001110011100010010010100 000010 0001100001 01";
        check(
            &fgb(address, "010000"),
            json!({"aircraft_address": "39C494", "beacon_number": 2, "tac": 97}),
        );
        let operator = "0 1 0011100011 011 001 0 111000 110110 101010 000000000101 0000000011 01";
        check(
            &fgb(operator, "010000"),
            json!({
                "operator": "AFR", "operator_serial_number": 5, "national_use": "0000000011", "tac": null,
            }),
        );
    }
}
