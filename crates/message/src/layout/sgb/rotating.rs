//! The rotating field of a second-generation message: bits 155 to 202 (T.018 3.3).

use crate::bits::{Raw, all_ones};
use crate::fields::key;
use crate::layout::coder::Coder;
use crate::layout::coding::{Bands, Coding, Data, NUMBER, OPEN, Reading, Seconds, Table, UpTo};
use crate::layout::fgb::elt_dt::ACTIVATION;
use crate::layout::fgb::rls::{PROVIDERS, capability};
use crate::{BeaconType, Fault, Fields, GnssStatus, Provider, RotatingField, Trigger};

const TYPES: Table<RotatingField> = Table(&[
    (0, RotatingField::Objective),
    (1, RotatingField::InFlightEmergency),
    (2, RotatingField::ReturnLink),
    (3, RotatingField::NationalUse),
    (4, RotatingField::TwoWay),
    (15, RotatingField::Cancellation),
]);

const DOP: Bands = Bands(&[1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50, OPEN]);

pub(crate) const BATTERY_PERCENT: Bands = Bands(&[5, 10, 25, 50, 75, 100]);

const GNSS_STATUS: Table<GnssStatus> =
    Table(&[(0, GnssStatus::NoFix), (1, GnssStatus::Fix2d), (2, GnssStatus::Fix3d)]);

const TRIGGERS: Table<Trigger> =
    Table(&[(0b0001, Trigger::Manual), (0b0100, Trigger::GSwitch), (0b1000, Trigger::Avionics)]);

const DEACTIVATION: Table<Trigger> = Table(&[(0b10, Trigger::Manual), (0b01, Trigger::External)]);

/// The field of a beacon's first burst and of its self-test (Table 3.10), unless values are wanted
/// that only the objective field holds.
pub(super) fn usual(wanted: &Fields) -> RotatingField {
    let only_objective = wanted.hours_active.or(wanted.position_age_min).is_some()
        || wanted.hdop.or(wanted.vdop).is_some();
    let not_return_link = wanted.altitude_m.is_some()
        || wanted.activation.is_some()
        || wanted.battery_percent.is_some()
        || wanted.gnss_status.is_some();
    match wanted.beacon_type {
        _ if wanted.cancellation == Some(true) => RotatingField::Cancellation,
        _ if only_objective => RotatingField::Objective,
        Some(BeaconType::EltDt) => RotatingField::InFlightEmergency,
        _ if wanted.rls_enabled == Some(true) && !not_return_link => RotatingField::ReturnLink,
        _ => RotatingField::Objective,
    }
}

pub(super) fn fields(c: &mut Coder) -> Option<RotatingField> {
    let field = c.field(155..=158, key!(rotating_field), TYPES)?;
    match field {
        RotatingField::Objective => {
            objective(c, UpTo(2046).absent_as(2047));
            c.fixed(201..=202, 0);
        }
        RotatingField::InFlightEmergency => in_flight_emergency(c),
        RotatingField::ReturnLink => return_link(c),
        RotatingField::TwoWay => two_way(c),
        RotatingField::Cancellation => {
            c.fixed(159..=200, all_ones(42));
            c.field(201..=202, key!(deactivation), DEACTIVATION.or(0b10));
        }
        _ => drop(c.field(159..=202, key!(supplementary_data), Data)),
    }
    Some(field)
}

/// Table 3.3, but for its spare bits. The 2014 draft codes the age of the position otherwise.
pub(crate) fn objective(c: &mut Coder, age: impl Coding<Value = u32>) {
    c.field(159..=164, key!(hours_active), NUMBER.or(0));
    c.field(165..=175, key!(position_age_min), age);
    c.field(176..=185, key!(altitude_m), Altitude.absent_as(all_ones(10)));
    c.field(186..=189, key!(hdop), DOP.absent_as(0b1111));
    c.field(190..=193, key!(vdop), DOP.absent_as(0b1111));
    c.field(194..=195, key!(activation), ACTIVATION.or(0));
    c.field(196..=198, key!(battery_percent), BATTERY_PERCENT.absent_as(0b111));
    c.field(199..=200, key!(gnss_status), GNSS_STATUS.or(0));
}

/// Table 3.4.
fn in_flight_emergency(c: &mut Coder) {
    c.field(159..=175, key!(position_time_utc), Seconds.absent_as(all_ones(17)));
    c.field(176..=185, key!(altitude_m), Altitude.absent_as(all_ones(10)));
    c.field(186..=189, key!(activation), TRIGGERS.or(1));
    c.field(190..=191, key!(gnss_status), GNSS_STATUS.or(0));
    c.field(192..=193, key!(battery_percent), Bands(&[33, 66, 100]).absent_as(0b11));
    c.fixed(194..=202, 0);
}

/// Table 3.5. Only Galileo has feedback so far, and only on the automatic acknowledgement.
fn return_link(c: &mut Coder) {
    c.fixed(159..=160, 0);
    capability(c, 161);
    c.fixed(163..=166, 0);
    let provider = c.field(167..=169, key!(rls_provider), PROVIDERS.or(1));
    let automatic = c.flag(170, key!(rls_received_automatic));
    let manual = c.flag(171, key!(rls_received_manual));
    c.field(172..=191, key!(rls_data), Data.absent_as(0));
    let defined =
        provider == Some(Provider::Galileo) && (automatic, manual) == (Some(true), Some(false));
    if !defined && c.bits.get(170..=191) != Some(0) {
        c.warn(170..=191, Fault::Reserved, "this return link feedback is reserved");
    }
    c.fixed(192..=202, 0);
}

/// Table 3.7.
fn two_way(c: &mut Coder) {
    c.field(159..=161, key!(rls_provider), PROVIDERS.or(1));
    c.field(162..=166, key!(twc_version), NUMBER.or(0));
    c.flag(167, key!(twc_acknowledged));
    c.fixed(168..=169, 0);
    c.field(170..=176, key!(twc_question_a), NUMBER.or(0));
    c.field(177..=180, key!(twc_answer_a), NUMBER.or(0));
    c.field(181..=187, key!(twc_question_b), NUMBER.or(0));
    c.field(188..=191, key!(twc_answer_b), NUMBER.or(0));
    c.field(192..=198, key!(twc_question_c), NUMBER.or(0));
    c.field(199..=202, key!(twc_answer_c), NUMBER.or(0));
}

/// Steps of 16 m from -400 m. An altitude beyond either end is sent as that end.
struct Altitude;

impl Coding for Altitude {
    type Value = i32;

    fn read(&self, raw: Raw, _: usize) -> Reading<i32> {
        Reading::valid(raw as i32 * 16 - 400)
    }

    fn write(&self, metres: &i32, _: usize) -> Result<Raw, String> {
        Ok(((metres.clamp(&-400, &15_952) + 400 + 8) / 16) as Raw)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::bits::to_hex;
    use crate::testing::{bits, check};

    /// The message of Appendix B with other bits from 141 on.
    fn with(spare: &str, rotating: &str) -> String {
        let start = "0000000011100110 00001000111101 0011001001 1 0 0 0 0110000 110010110000110 \
                 0 01000101 000000100011111";
        to_hex(&bits(&format!("{start} {:047} 000 {} {rotating}", 0, spare.repeat(14))))
    }

    #[test]
    fn nothing_available() {
        check(
            &with("1", "0000 111111 11111111111 1111111111 1111 1111 10 111 00 00"),
            json!({
                "hours_active": 63, "position_age_min": null, "altitude_m": null, "hdop": null,
                "activation": "external", "battery_percent": null, "gnss_status": "no_fix",
            }),
        );
    }

    #[test]
    fn in_flight_emergency() {
        check(
            &with("1", "0001 10101000101111111 0000011001 0100 01 01 000000000"),
            json!({
                "position_time_utc": "23:59:59", "altitude_m": 0, "activation": "g_switch",
                "gnss_status": "2d", "battery_percent": {"above": 33, "up_to": 66},
            }),
        );
        check(
            &with("1", "0001 10101000110000000 0000000000 1000 10 11 000000000"),
            json!({
                "position_time_utc": null, "altitude_m": -400,
                "warnings": ["bits 159-175: out of range (86400) in position_time_utc"],
            }),
        );
    }

    #[test]
    fn return_link_and_two_way() {
        check(
            &with("1", "0010 00 10 0000 001 1 0 00011000000000000001 00000000000"),
            json!({
                "rls_accepts_automatic": true, "rls_accepts_manual": false, "rls_provider": "galileo",
                "rls_received_automatic": true, "rls_data": "00011000000000000001",
            }),
        );
        check(
            &with("1", "0100 011 00010 1 00 0000101 0110 0000111 1000 0001001 1010"),
            json!({
                "rls_provider": "bds", "twc_version": 2, "twc_acknowledged": true, "twc_question_a": 5,
                "twc_answer_a": 6, "twc_question_b": 7, "twc_answer_b": 8, "twc_question_c": 9, "twc_answer_c": 10,
            }),
        );
    }

    #[test]
    fn national_spare_and_cancellation() {
        let data = "10".repeat(22);
        check(
            &with("1", &format!("0011 {data}")),
            json!({"rotating_field": "national_use", "supplementary_data": data}),
        );
        check(
            &with("1", &format!("0101 {data}")),
            json!({"warnings": ["bits 155-158: reserved (5) in rotating_field"]}),
        );
        for (code, method) in [("10", "manual"), ("01", "external")] {
            check(
                &with("0", &format!("1111 {} {code}", "1".repeat(42))),
                json!({"cancellation": true, "deactivation": method}),
            );
        }
    }
}
