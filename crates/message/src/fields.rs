//! Every field of every protocol, under one set of names.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::enums::*;
use crate::values::*;
use crate::{Country, Format, Position, PositionStatus};

/// The name and place of one of the [`Fields`].
pub(crate) struct Key<T> {
    pub name: &'static str,
    pub slot: fn(&mut Fields) -> &mut Option<T>,
}

/// The [`Key`] of a field.
macro_rules! key {
    ($name:ident) => {
        $crate::fields::Key { name: stringify!($name), slot: |fields| &mut fields.$name }
    };
}
pub(crate) use key;

macro_rules! fields {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        /// What a message says. A field is `None` when the protocol does not have it, its bits
        /// were not received, or the beacon marks it as not available.
        ///
        /// A field that is *derived* follows from others, and is ignored in encoding.
        #[derive(Clone, Debug, Default, PartialEq, Serialize)]
        #[non_exhaustive]
        pub struct Fields {
            $(
                $(#[$doc])*
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $name: Option<$type>,
            )*
        }

        impl Fields {
            pub(crate) const NAMES: &[&str] = &[$(stringify!($name)),*];

            /// The name of each field that is present, with its value in words.
            pub fn entries(&self) -> Vec<(&'static str, String)> {
                let all = [$((stringify!($name), self.$name.as_ref().map(<$type>::to_string))),*];
                all.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
            }

            /// Sets a field from its JSON. `None` if no field has that name.
            pub(crate) fn set(&mut self, name: &str, json: &Value) -> Option<serde_json::Result<()>> {
                match name {
                    $(stringify!($name) => Some(lenient(json).map(|value| self.$name = value)),)*
                    _ => None,
                }
            }
        }
    };
}

/// People leave the quotes off an MMSI, and put them round a serial number; some tools
/// write 227 as 227.0.
fn lenient<T: DeserializeOwned>(json: &Value) -> serde_json::Result<T> {
    T::deserialize(json).or_else(|error| match json {
        Value::Number(number) if error.to_string().contains("a string") => {
            T::deserialize(Value::from(number.to_string()))
        }
        Value::Number(number) => match number.as_f64().filter(|number| number.fract() == 0.0) {
            Some(whole) => T::deserialize(Value::from(whole as i64)).map_err(|_| error),
            None => Err(error),
        },
        Value::String(text) => serde_json::from_str(text).map_err(|_| error),
        // The limits of a band, or the parts of an offset.
        Value::Object(parts) => {
            let number = |part| {
                let whole = lenient::<u32>(part).map(Value::from);
                whole.or_else(|_| lenient::<f64>(part).map(Value::from)).unwrap_or(part.clone())
            };
            let parts = parts.iter().map(|(name, part)| (name.clone(), number(part)));
            T::deserialize(Value::Object(parts.collect())).map_err(|_| error)
        }
        _ => Err(error),
    })
}

fields! {
    /// Whether the burst is a self-test. Only messages of the 2014 draft say so in their own bits.
    self_test: bool,
    /// The country of registration.
    country_code: Country,
    /// Where the beacon says it is.
    position: Position,
    /// What the position bits hold. Derived, but for [`PositionStatus::NoCapability`].
    position_status: PositionStatus,
    /// The step to which the position was rounded. Derived.
    position_step_arcsec: f64,
    /// The protocol.
    protocol: Protocol,
    /// The length of the message.
    format: Format,
    /// The kind of beacon. Derived, but for RLS and second-generation messages.
    beacon_type: BeaconType,
    /// Whether the beacon is coded for tests. Derived, but for ELT(DT) and second-generation
    /// messages.
    test_protocol: bool,
    /// Whether the message cancels an alert.
    cancellation: bool,

    /// What a serial user protocol identifies.
    serial_type: SerialType,
    /// Which identity an ELT(DT) or second-generation message carries.
    id_type: IdType,
    /// The type-approval certificate number, or national RLS number.
    tac: u32,
    /// The range that a second-generation TAC lies in. Derived.
    tac_series: TacSeries,
    /// The serial number of the beacon.
    serial_number: u32,
    /// The ship's MMSI. A first-generation beacon sends six digits, after its country code.
    mmsi: Mmsi,
    /// The last four digits of the identity of the beacon's AIS transmitter, 974xxyyyy.
    ais_last_digits: u32,
    /// The ship's radio call sign.
    call_sign: String,
    /// The aircraft's registration marking.
    registration: String,
    /// The aircraft's 24-bit address.
    aircraft_address: AircraftAddress,
    /// The aircraft operator's three-letter designator.
    operator: String,
    /// The serial number that the operator gave the beacon.
    operator_serial_number: u32,
    /// Which of a ship's beacons this is, as a character: 0 to 9, then A to Z.
    specific_beacon: String,
    /// Which of a ship's or aircraft's beacons this is, from 0.
    beacon_number: u32,
    /// Bits of the ID that an administration defines.
    national_use: BitString,
    /// Bits of the ID that are orbitography, test, spare or reserved data.
    identity_data: BitString,
    /// The spare bits 84 and 85 of a narrowband ID.
    spare_bits: BitString,

    /// The manufacturer's block, in a serial user protocol of the United States. Derived.
    us_manufacturer_id: u32,
    /// The manufacturer's or organization's sequence number. Derived.
    us_sequence_number: u32,
    /// The manufacturer's model number. Derived.
    us_model_id: u32,
    /// The manufacturer's production run. Derived.
    us_run_number: u32,
    /// The bits by which the USMCC routes an alert. Derived.
    us_routing_bits: BitString,
    /// The organization, in a national protocol of the United States. Derived.
    us_organization_id: u32,

    /// The homing transmitter.
    homing: Homing,
    /// How the beacon can be switched on.
    activation_type: ActivationType,
    /// What switched it on.
    activation: Trigger,
    /// What switched it off.
    deactivation: Trigger,
    /// Whether an emergency code was entered. Derived.
    emergency_code: bool,
    /// The emergency code of a maritime protocol.
    maritime_emergency: MaritimeEmergency,
    /// There is a fire.
    fire: bool,
    /// Medical help is required.
    medical_help: bool,
    /// The craft or person is disabled.
    disabled: bool,

    /// The position in the first field. Derived.
    coarse_position: Position,
    /// What the second field adds to it. Derived.
    position_offset: Offset,
    /// Whether the second field of a national location message holds an offset.
    has_offset: bool,
    /// The device that gives the position.
    position_source: PositionSource,
    /// The age of the position of an ELT(DT).
    position_freshness: Freshness,
    /// The age of the position in whole minutes. The largest value means that or more.
    position_age_min: u32,
    /// When the position was fixed.
    position_time_utc: TimeOfDay,
    /// The altitude, in steps of 16 m.
    altitude_m: i32,
    /// The altitude of a first-generation ELT(DT).
    altitude_band_m: Band,
    /// The horizontal dilution of precision.
    hdop: Band,
    /// The vertical dilution of precision.
    vdop: Band,
    /// The state of the GNSS receiver.
    gnss_status: GnssStatus,

    /// What the rotating field holds.
    rotating_field: RotatingField,
    /// The aircraft operator's designator, from the rotating field of a first-generation ELT(DT).
    rotating_operator: String,
    /// Whole hours since activation. 63 means that or more.
    hours_active: u32,
    /// The battery capacity that remains.
    battery_percent: Band,
    /// Bits outside the ID that are national, orbitography, spare or reserved data.
    supplementary_data: BitString,

    /// Whether a second-generation beacon has its return link enabled.
    rls_enabled: bool,
    /// Whether it accepts the automatic acknowledgement, return link message type 1.
    rls_accepts_automatic: bool,
    /// Whether it accepts manually generated messages, such as type 2.
    rls_accepts_manual: bool,
    /// Whether it has received the automatic acknowledgement.
    rls_received_automatic: bool,
    /// Whether it has received a manually generated message.
    rls_received_manual: bool,
    /// The provider of the return link or of two-way communication.
    rls_provider: Provider,
    /// Bits 61 to 80 of the return link message received; in the 2014 draft, the RLS data.
    rls_data: BitString,
    /// The version of the database of two-way messages.
    twc_version: u32,
    /// Whether the two-way acknowledgement, type 3, has been received.
    twc_acknowledged: bool,
    /// The first question or instruction.
    twc_question_a: u32,
    /// Its answer; 0 acknowledges it.
    twc_answer_a: u32,
    /// The second question or instruction.
    twc_question_b: u32,
    /// Its answer.
    twc_answer_b: u32,
    /// The third question or instruction.
    twc_question_c: u32,
    /// Its answer.
    twc_answer_c: u32,

    /// The return link national ID number (2014 draft).
    rls_national_id: u32,
    /// The date of the position, whose coding is not defined (2014 draft).
    position_date_code: u32,
    /// The time of the position, whose coding is not defined (2014 draft).
    position_time_code: u32,
    /// What the second field of a narrowband burst holds.
    data_package: DataPackage,
    /// The TAC number in a mixed-content package.
    package_tac: u32,
    /// Eight flags for the homing signals: the first is 406 MHz, the fifth 121.5 MHz, the sixth AIS.
    homing_signals: BitString,
    /// The horizontal accuracy, whose levels are not defined.
    horizontal_accuracy_code: u32,
    /// The vertical accuracy, whose levels are not defined.
    vertical_accuracy_code: u32,
    /// What the two accuracy codes stand for.
    accuracy_basis: AccuracyBasis,
    /// The number of this burst among those that cancel.
    cancel_counter: u32,
    /// The bits of a data package that are spare or reserved.
    package_spare_bits: BitString,

    /// The parity of the first field, or of a whole second-generation message. Derived.
    bch1: BitString,
    /// The parity of the second field. Derived.
    bch2: BitString,
    /// The parity of a whole narrowband message. Derived.
    bch_narrowband: BitString,

    /// Whether the beacon sends ZGA in place of an operator's designator: there is none.
    no_operator: bool,
    /// The minute of each hour at which the beacon listens for its return link. Derived.
    moffset_min: u32,
    /// The name of a reference beacon, where its identity reads as one. Derived.
    beacon_name: String,
}
