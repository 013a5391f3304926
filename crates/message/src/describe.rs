//! A beacon in a few words.

use std::fmt::Display;

use crate::{BeaconType, Fields, Protocol, SerialType};

/// For example "EPIRB, MMSI 257506153".
pub(crate) fn description(fields: &Fields) -> String {
    let serial_number = fields.serial_number.or(fields.operator_serial_number);
    let names = [
        fields.beacon_name.clone(),
        labelled("MMSI", &fields.mmsi),
        labelled("call sign", &fields.call_sign),
        labelled("aircraft", &fields.registration),
        labelled("aircraft address", &fields.aircraft_address),
        labelled("operator", &fields.operator.as_ref().or(fields.rotating_operator.as_ref())),
    ];
    let mut parts: Vec<_> = [Some(kind(fields))].into_iter().chain(names).flatten().collect();
    if parts.len() == 1 || fields.serial_number.is_none() {
        parts.extend(labelled("serial number", &serial_number));
    }
    parts.join(", ")
}

fn labelled(label: &str, value: &Option<impl Display>) -> Option<String> {
    value.as_ref().map(|value| format!("{label} {value}"))
}

fn kind(fields: &Fields) -> String {
    let beacon_type = fields.beacon_type.filter(|kind| !matches!(kind, BeaconType::Reserved(_)));
    match (fields.protocol, beacon_type) {
        (Some(Protocol::Orbitography), _) => "orbitography beacon".into(),
        (Some(Protocol::NationalUser), _) => "nationally coded beacon".into(),
        (Some(Protocol::Reserved(_)), _) => "beacon with a reserved protocol".into(),
        (Some(Protocol::SecondGeneration), Some(kind)) => format!("second-generation {kind}"),
        (Some(Protocol::SecondGeneration), None) => "second-generation beacon".into(),
        (Some(Protocol::ReturnLink), Some(kind)) => format!("{kind} with return link"),
        _ if fields.serial_type == Some(SerialType::EpirbFloatFree) => "float-free EPIRB".into(),
        (_, Some(kind)) => kind.to_string(),
        (_, None) => "beacon".into(),
    }
}
