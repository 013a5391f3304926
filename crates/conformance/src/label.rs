//! What the beacon's label and papers say, against what it sends.

use std::fmt::Display;

use lut406_message::{
    AircraftAddress, BeaconType, Country, Generation, Integrity, Message, Mmsi, Position,
    PositionStatus,
};

use crate::reading::Reading;
use crate::{Check, Obstacle, Verdict};

/// A place from a map or a phone is good to this.
const PLACE_M: f64 = 10.0;

/// Only the user-location protocol has steps this large: four minutes.
const USER_STEP_ARCSEC: f64 = 240.0;

/// What is expected of a beacon. Only what is given is checked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Label {
    /// Its 15 or 23 hex digits, in capitals.
    pub hex_id: Option<String>,
    /// The vessel's MMSI.
    pub mmsi: Option<Mmsi>,
    /// The aircraft's 24-bit address.
    pub aircraft_address: Option<AircraftAddress>,
    /// The country that it is registered in.
    pub country: Option<Country>,
    /// The nominal frequency of a first-generation beacon.
    pub channel_hz: Option<f64>,
    /// Where it is.
    pub place: Option<Position>,
}

impl Label {
    /// Whether the message has this label's ID.
    pub fn is_of(&self, message: &Message) -> bool {
        self.hex_id.as_deref().is_some_and(|id| id == message.hex_id() || id == message.hex_id_15())
    }

    pub(crate) fn checks(&self, message: Option<&Message>) -> Vec<Check> {
        let id = |expected: &String, it: &Message| {
            Some(if expected.len() == 15 { it.hex_id_15() } else { it.hex_id() }.to_owned())
        };
        // Only a beacon that could be this craft's may lack the craft's own number.
        let fields = message.map(Message::fields);
        let is_type = |types: &[BeaconType]| {
            fields.and_then(|it| it.beacon_type).is_some_and(|it| types.contains(&it))
        };
        let is_aloft = is_type(&[BeaconType::Elt, BeaconType::EltDt])
            || fields.is_some_and(|it| it.aircraft_address.is_some());
        let is_afloat = is_type(&[BeaconType::Epirb]) || fields.is_some_and(|it| it.mmsi.is_some());
        let excused = |check: Check, may_lack: bool| {
            check.unless(may_lack.then_some(Obstacle::NotCoded)).advisory(may_lack)
        };
        let checks = [
            compare("label_id", "ID on the label", &self.hex_id, message, id),
            compare("label_mmsi", "MMSI", &self.mmsi, message, |_, it| it.fields().mmsi).map(
                |check| excused(check, !is_aloft && fields.is_some_and(|it| it.mmsi.is_none())),
            ),
            compare(
                "label_aircraft_address",
                "24-bit address",
                &self.aircraft_address,
                message,
                |_, it| it.fields().aircraft_address,
            )
            .map(|check| {
                excused(check, !is_afloat && fields.is_some_and(|it| it.aircraft_address.is_none()))
            }),
            compare("label_country", "Country", &self.country, message, |_, it| Some(it.country())),
            self.place.map(|place| position(place, message)),
        ];
        checks.into_iter().flatten().collect()
    }
}

fn compare<T: PartialEq + Display>(
    name: &'static str,
    title: &'static str,
    expected: &Option<T>,
    message: Option<&Message>,
    read: impl Fn(&T, &Message) -> Option<T>,
) -> Option<Check> {
    let (expected, check) =
        (expected.as_ref()?, |verdict| Check::new(name, title, "Label", verdict));
    Some(match message.map(|message| read(expected, message)) {
        None => check(Verdict::Unknown(Obstacle::Unread)),
        Some(None) => {
            let coding = message.map(Message::description).unwrap_or_default();
            let is_serial = message.is_some_and(|it| it.fields().serial_number.is_some());
            let how = if is_serial { "serial-coded" } else { "coded another way" };
            check(Verdict::Fail)
                .noting(format!("it is {how} ({coding}), and does not send {expected}"))
        }
        Some(Some(sent)) if sent == *expected => check(Verdict::Pass).noting(sent.to_string()),
        Some(Some(sent)) => {
            check(Verdict::Fail).noting(format!("it sends {sent}, and not {expected}"))
        }
    })
}

fn position(place: Position, message: Option<&Message>) -> Check {
    let is_second = message.is_some_and(|message| message.generation() == Generation::Second);
    let section = if is_second { "T.018 4.5.5" } else { "T.001 4.5.5" };
    let check =
        Check::new("position_error_m", "Encoded position from the place", section, Verdict::Pass);
    let Some(message) = message.filter(|it| it.integrity() == Integrity::Complete) else {
        return check.unless(Some(Obstacle::Unread));
    };
    let Some(sent) = message.position() else { return check.unless(Some(Obstacle::NoPosition)) };
    let fields = message.fields();
    let limit_m = match (fields.beacon_type, fields.position_step_arcsec) {
        (Some(BeaconType::EltDt), _) if !is_second => 200.0,
        _ if is_second => 30.0,
        (_, Some(USER_STEP_ARCSEC)) if fields.coarse_position.is_none() => 5250.0,
        _ => 500.0,
    };
    let off_m = place.distance_m(sent);
    let reading = Reading::gaussian(off_m, 0.0).within(PLACE_M);
    if fields.position_status == Some(PositionStatus::Coarse) {
        // The nearest point of the grid is within one step, as half a diagonal is less.
        let step_m = 1e3 * message.coarse_step_km().unwrap_or(f64::INFINITY);
        let check = check.judging(Some(reading), "m", [f64::NEG_INFINITY, step_m.round()]);
        let is_open = check.verdict != Verdict::Fail;
        return check.noting(sent.to_string()).unless(is_open.then_some(Obstacle::CoarsePosition));
    }
    let check =
        check.judging(Some(reading), "m", [f64::NEG_INFINITY, limit_m]).noting(sent.to_string());
    // The second generation's limit holds 95 times in 100. No fix is ten times as far off.
    let is_open = check.verdict != Verdict::Pass
        && off_m < if is_second { 10.0 * limit_m } else { limit_m + PLACE_M };
    check.unless(is_open.then_some(Obstacle::Scatter))
}
