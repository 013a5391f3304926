//! Fields that are each a valid code, but that the standards forbid, alone or together. A beacon
//! that was programmed so may still be in distress, so these warnings are only advice.

use super::{Coder, Layout};
use crate::{
    ActivationType, BeaconType, Fault, Fields, Format, Freshness, GnssStatus, Homing,
    PositionStatus, Protocol, Provider, RotatingField, SerialType, TacSeries,
};

/// Whether the rule is broken, the name of the row at fault, and the fault in words.
type Rule = (bool, &'static str, &'static str);

pub(super) fn warn(c: &mut Coder, layout: Layout) {
    let rules = match layout {
        Layout::Fgb => first_generation(&c.found),
        Layout::Sgb => second_generation(&c.found),
        _ => return,
    };
    for (_, name, text) in rules.into_iter().chain(both(&c.found)).filter(|rule| rule.0) {
        if let Some(row) = c.rows.iter().find(|row| row.name == name) {
            c.warn(row.first_bit..=row.last_bit, Fault::Miscoded, text);
        }
    }
}

fn both(f: &Fields) -> [Rule; 2] {
    [
        (
            matches!(f.rls_provider, Some(Provider::Glonass | Provider::Bds))
                && f.test_protocol != Some(true),
            "rls_provider",
            "GLONASS and BDS are providers for the test protocol only (T.001 A3.3.7.2, T.018 \
             Table 3.5)",
        ),
        (
            f.operator_serial_number == Some(0),
            "operator_serial_number",
            "an operator's serial numbers start at 1",
        ),
    ]
}

fn first_generation(f: &Fields) -> Vec<Rule> {
    use Protocol::*;
    let return_link = f.protocol == Some(ReturnLink);
    let is_location = f.protocol.is_some_and(super::fgb::is_location);
    // The thousands of an RLS TAC only repeat the type of beacon.
    let rls_tac = f.tac.filter(|_| return_link).map(|tac| tac % 1000);
    let no_fix = f.position_status == Some(PositionStatus::NoFix);
    let offset =
        f.position_offset.map_or([None; 2], |by| [by.latitude_arcsec, by.longitude_arcsec]);
    let mut rules = vec![
        (
            f.format == Some(Format::Short)
                && is_location
                && !matches!(f.protocol, Some(ReturnLink | EltDt | Reserved(_))),
            "format",
            "a short location protocol, which only old beacons have (T.001 Table A1)",
        ),
        (
            f.protocol == Some(ShipSecurity) && f.homing == Some(Homing::Mhz121),
            "homing",
            "a ship security beacon may not have 121.5 MHz homing (T.001 A3.3.5.4)",
        ),
        (
            f.serial_type == Some(SerialType::EpirbFloatFree)
                && f.activation_type == Some(ActivationType::Manual),
            "activation_type",
            "a float-free EPIRB cannot be manual only (T.001 A2.9)",
        ),
        (f.tac == Some(0) && !return_link, "tac", "TAC numbers start at 1 (T.001 A3.3.5.2)"),
        (
            matches!(rls_tac, Some(0 | 950..)),
            "tac",
            "this RLS TAC is not allocated: they end in 001 to 949 (T.001 A3.3.7.1)",
        ),
        (
            rls_tac == Some(949) && f.test_protocol != Some(true),
            "tac",
            "RLS TAC 949 is reserved for type-approval testing (T.001 A3.3.7.1)",
        ),
        (
            is_location && f.tac.is_some() && f.serial_number == Some(0),
            "serial_number",
            "serial numbers start at 1 (T.001 A3.3.5.2)",
        ),
        (
            no_fix && matches!(f.position_freshness, Some(Freshness::Current | Freshness::Recent)),
            "position_freshness",
            "the default position is marked as current or recent (T.001 A3.3.8.3)",
        ),
    ];
    for (arcsec, name) in offset.into_iter().zip(["latitude offset", "longitude offset"]) {
        let minus_zero = arcsec.is_some_and(|arcsec| arcsec == 0.0 && arcsec.is_sign_negative());
        rules.extend([
            (minus_zero, name, "a zero offset has a minus sign (T.001 A3.3.1)"),
            (no_fix && arcsec.is_some(), name, "an offset on the default position (T.001 A3.2)"),
        ]);
    }
    rules
}

fn second_generation(f: &Fields) -> Vec<Rule> {
    let elt_dt = f.beacon_type == Some(BeaconType::EltDt);
    let rls_field = f.rotating_field.is_some_and(RotatingField::is_return_link);
    let no_position =
        matches!(f.position_status, Some(PositionStatus::NoFix | PositionStatus::NoCapability));
    vec![
        (
            f.mmsi.is_some_and(|mmsi| matches!(mmsi.0 / 1_000_000, 970 | 972 | 974)),
            "mmsi",
            "this is the identity of an AIS transmitter, not a vessel's MMSI (T.018 Appendix I)",
        ),
        (
            f.beacon_type == Some(BeaconType::System) && f.tac_series != Some(TacSeries::System),
            "beacon_type",
            "the type is \"system\" but the TAC is not a system beacon's (T.018 Table 3.1): the \
             beacon is miscoded, or follows the standard `t018-2014`",
        ),
        (
            elt_dt && f.rls_enabled == Some(true),
            "rls_enabled",
            "an ELT(DT) cannot have RLS (T.018 Table 3.10)",
        ),
        (
            elt_dt && (rls_field || f.rotating_field == Some(RotatingField::Objective)),
            "rotating_field",
            "an ELT(DT) sends the in-flight emergency field instead (T.018 Table 3.10)",
        ),
        (
            !elt_dt
                && f.beacon_type != Some(BeaconType::System)
                && f.rotating_field == Some(RotatingField::InFlightEmergency),
            "rotating_field",
            "only an ELT(DT) sends the in-flight emergency field (T.018 Table 3.10)",
        ),
        (
            rls_field && f.rls_enabled == Some(false),
            "rls_enabled",
            "an RLS field from a beacon whose RLS is off (T.018 Table 3.10)",
        ),
        (
            no_position && f.position_age_min.is_some(),
            "position_age_min",
            "no position, yet an age for it (T.018 Table 3.3)",
        ),
        (
            no_position && matches!(f.gnss_status, Some(GnssStatus::Fix2d | GnssStatus::Fix3d)),
            "gnss_status",
            "no position, yet a fix (T.018 Table 3.3)",
        ),
        (
            f.altitude_m.is_some() && (no_position || f.gnss_status == Some(GnssStatus::Fix2d)),
            "altitude_m",
            "an altitude without a 3D position (T.018 Table 3.3)",
        ),
    ]
}
