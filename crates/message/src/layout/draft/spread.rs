//! The spread-spectrum message of the 2014 draft (its section 3). The draft gives widths and no
//! bit numbers; the numbers follow from the order of its tables.

use crate::bits::{Raw, all_ones};
use crate::codes::SGB;
use crate::fields::key;
use crate::layout::baudot::DESIGNATOR;
use crate::layout::coder::Coder;
use crate::layout::coding::{Address, Coding, Data, Mid, NUMBER, Table, TrueIs};
use crate::layout::id_part::IdPart::{self, Bits, Fixed};
use crate::layout::location::{Grid, GridKind};
use crate::layout::sgb::{self, rotating, vessel};
use crate::{IdType, Protocol, RotatingField};

/// Table 3.8.
pub(crate) const ID: [IdPart; 7] = [
    Fixed(1, 1),
    Bits(31..=40),
    Fixed(0b101, 3),
    Bits(1..=30),
    Bits(91..=93),
    Bits(94..=137),
    Fixed(1, 1),
];

const GRID: Grid = Grid { kind: GridKind::Whole, ..sgb::GRID };

const ID_TYPES: Table<IdType> = Table(&[
    (1, IdType::Mmsi),
    (2, IdType::CallSign),
    (3, IdType::Registration),
    (4, IdType::AircraftAddress),
    (5, IdType::Operator),
    (6, IdType::None),
]);

const NO_MMSI: Raw = 11_111;

const ROTATING_FIELDS: Table<RotatingField> = Table(&[
    (0, RotatingField::Objective),
    (1, RotatingField::InFlightEmergency),
    (2, RotatingField::ReturnLink),
    (3, RotatingField::NationalUse),
]);

/// Table 3.1.
pub(crate) fn message(c: &mut Coder) -> Option<()> {
    c.derive(key!(protocol), Protocol::SecondGeneration);
    c.field(1..=20, key!(tac), NUMBER);
    c.field(21..=30, key!(serial_number), NUMBER);
    c.field(31..=40, key!(country_code), Mid);
    c.field(41..=41, key!(homing), sgb::HOMING.or(0));
    c.field(42..=42, key!(self_test), TrueIs(0));
    c.flag(43, key!(cancellation));
    c.position(&GRID, None);
    vessel_id(c);
    c.fixed(138..=154, all_ones(17));
    rotating_field(c)?;
    c.parity(1, key!(bch1), &SGB);
    None
}

fn vessel_id(c: &mut Coder) {
    match c.field(91..=93, key!(id_type), ID_TYPES.or(6)) {
        Some(IdType::Mmsi) => vessel::mmsi(c, NO_MMSI),
        Some(IdType::CallSign) => vessel::call_sign(c),
        Some(IdType::Registration) => vessel::registration(c),
        Some(IdType::AircraftAddress) => {
            c.field(94..=117, key!(aircraft_address), Address);
            c.fixed(118..=137, 0);
        }
        Some(IdType::Operator) => {
            c.field(94..=111, key!(operator), DESIGNATOR.or_spaces());
            c.field(112..=123, key!(operator_serial_number), NUMBER);
            c.fixed(124..=137, all_ones(14));
        }
        Some(IdType::None) => drop(c.fixed(94..=137, 0)),
        _ => drop(c.field(94..=137, key!(identity_data), Data)),
    }
}

/// Tables 3.3 to 3.7. The draft gives its unassigned bits no value.
fn rotating_field(c: &mut Coder) -> Option<()> {
    let first_unassigned = match c.field(155..=158, key!(rotating_field), ROTATING_FIELDS.or(0))? {
        RotatingField::Objective => {
            rotating::objective(c, NUMBER.or(0));
            201
        }
        RotatingField::InFlightEmergency => {
            c.field(159..=167, key!(position_date_code), NUMBER.or(0));
            c.field(168..=183, key!(position_time_code), NUMBER.or(0));
            184
        }
        RotatingField::ReturnLink => {
            c.field(159..=174, key!(rls_national_id), NUMBER.or(0));
            c.field(175..=180, key!(rls_data), Data);
            181
        }
        _ => 159,
    };
    c.field(first_unassigned..=202, key!(supplementary_data), Data.absent_as(0));
    Some(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::Standard::Draft2014;
    use crate::bits::to_hex;
    use crate::testing::{bits, check_by};

    /// TAC 70,000, serial number 573, Albania.
    const IDENTITY: &str = "00010001000101110000 1000111101";
    const COUNTRY: &str = "0011001001";

    fn message(flags: &str, vessel: &str, rotating: &str) -> String {
        let place = "1 0110000 100000000000000 1 01000101 010000000000000";
        let spare = "1".repeat(17);
        to_hex(&bits(&format!("{IDENTITY} {COUNTRY} {flags} {place} {vessel} {spare} {rotating}")))
    }

    #[test]
    fn the_main_field_its_id_and_the_objective_field() {
        let vessel = "101 111000 110110 101010 000000001111 11111111111111";
        let id = to_hex(&bits(&format!("1 {COUNTRY} 101 {IDENTITY} {vessel} 1")));
        let hex =
            message("1 1 0", vessel, "0000 000010 11111111111 0000011001 0010 1110 01 011 10 00");
        check_by(
            Draft2014,
            &hex,
            json!({
                "hex_id": id, "standard": "t018-2014", "tac": 70_000, "serial_number": 573, "homing": "present",
                "self_test": false, "cancellation": false, "position": "-48.50000, -69.25000",
                "operator": "AFR", "operator_serial_number": 15, "hours_active": 2, "position_age_min": 2047,
                "altitude_m": 0, "hdop": {"above": 2, "up_to": 3}, "vdop": {"above": 50, "up_to": null},
                "activation": "automatic", "battery_percent": {"above": 25, "up_to": 50}, "gnss_status": "3d",
            }),
        );
        check_by(Draft2014, &id, json!({"tac": 70_000, "operator": "AFR", "message_hex": null}));
    }

    #[test]
    fn the_flags_and_the_other_rotating_fields() {
        let nobody = format!("110 {:044}", 0);
        check_by(
            Draft2014,
            &message("0 0 0", &nobody, &format!("0001 {:09b} {:016b} {:019}", 300, 40_000, 0)),
            json!({
                "category": "self_test", "id_type": "none", "position_date_code": 300, "position_time_code": 40_000,
            }),
        );
        let no_mmsi = format!("001 {:030b} {:014b}", 11_111, 10_922);
        check_by(
            Draft2014,
            &message("0 1 1", &no_mmsi, &format!("0010 {:016b} 101000 {:022}", 777, 0)),
            json!({
                "cancellation": true, "mmsi": null, "rls_national_id": 777, "rls_data": "101000",
            }),
        );
    }
}
