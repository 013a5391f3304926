//! The meanings of coded fields. Which code has which meaning is part of each layout.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// An enum with a variant for the codes that the standard does not assign.
pub(crate) trait Coded: Copy + PartialEq + fmt::Display + Serialize + 'static {
    fn reserved(code: u8) -> Self;
    fn reserved_code(self) -> Option<u8>;
}

/// Each variant is followed by its name in a record and by its words for people.
macro_rules! coded {
    ($($(#[$doc:meta])* $type:ident { $($variant:ident $name:literal $words:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type {
            $(#[doc = concat!("`", $name, "`: ", $words, ".")] $variant,)*
            /// `reserved_N`: a code to which the standard gives no meaning.
            Reserved(u8),
        }

        impl Coded for $type {
            fn reserved(code: u8) -> Self {
                Self::Reserved(code)
            }

            fn reserved_code(self) -> Option<u8> {
                if let Self::Reserved(code) = self { Some(code) } else { None }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$variant => f.pad($words),)*
                    Self::Reserved(code) => write!(f, "reserved ({code})"),
                }
            }
        }

        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                match self {
                    $(Self::$variant => serializer.serialize_str($name),)*
                    Self::Reserved(code) => serializer.serialize_str(&format!("reserved_{code}")),
                }
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                match String::deserialize(deserializer)?.trim().to_ascii_lowercase().as_str() {
                    $($name => Ok(Self::$variant),)*
                    other => (other.strip_prefix("reserved_").and_then(|code| code.parse().ok()))
                        .map(Self::Reserved)
                        .ok_or_else(|| serde::de::Error::unknown_variant(other, &[$($name),*])),
                }
            }
        }
    )*};
}

impl RotatingField {
    /// Whether only a beacon with RLS sends it (T.018 Table 3.10).
    pub(crate) fn is_return_link(self) -> bool {
        matches!(self, Self::ReturnLink | Self::TwoWay)
    }
}

coded! {
    /// How the rest of a message is laid out (T.001 Table A2). A user protocol in the long format
    /// is a user-location protocol.
    Protocol {
        MaritimeUser "maritime_user" "maritime user",
        RadioCallSignUser "radio_call_sign_user" "radio call sign user",
        AviationUser "aviation_user" "aviation user",
        SerialUser "serial_user" "serial user",
        TestUser "test_user" "test user",
        NationalUser "national_user" "national user",
        Orbitography "orbitography" "orbitography",
        StandardEpirbMmsi "standard_epirb_mmsi" "standard location, EPIRB with MMSI",
        StandardEltAddress "standard_elt_address" "standard location, ELT with 24-bit address",
        StandardEltSerial "standard_elt_serial" "standard location, ELT with serial number",
        StandardEltOperator "standard_elt_operator" "standard location, ELT with operator",
        StandardEpirbSerial "standard_epirb_serial" "standard location, EPIRB with serial number",
        StandardPlbSerial "standard_plb_serial" "standard location, PLB with serial number",
        StandardTest "standard_test" "standard test location",
        ShipSecurity "ship_security" "ship security",
        NationalElt "national_elt" "national location, ELT",
        NationalEpirb "national_epirb" "national location, EPIRB",
        NationalPlb "national_plb" "national location, PLB",
        NationalTest "national_test" "national test location",
        ReturnLink "return_link" "return link service (RLS) location",
        EltDt "elt_dt" "ELT(DT) location",
        SecondGeneration "second_generation" "second generation",
        TacSerialUser "tac_serial_user" "TAC and serial number user, of the 2014 draft",
    }

    /// The kind of beacon.
    BeaconType {
        Epirb "epirb" "EPIRB",
        Elt "elt" "ELT",
        Plb "plb" "PLB",
        EltDt "elt_dt" "ELT(DT)",
        ShipSecurity "ship_security" "ship security alert",
        System "system" "system beacon",
        Test "test" "test beacon",
    }

    /// What a serial user protocol identifies (T.001 A2.5).
    SerialType {
        Elt "elt" "ELT with serial number",
        EltOperator "elt_operator" "ELT with operator and serial number",
        EltAddress "elt_address" "ELT with 24-bit address",
        EpirbFloatFree "epirb_float_free" "float-free EPIRB",
        EpirbNonFloatFree "epirb_non_float_free" "non-float-free EPIRB",
        Plb "plb" "PLB",
    }

    /// The kind of identity in an ELT(DT) message, or of vessel ID in a second-generation one.
    IdType {
        None "none" "no aircraft or ship",
        Mmsi "mmsi" "MMSI",
        CallSign "call_sign" "radio call sign",
        Registration "registration" "aircraft registration marking",
        AircraftAddress "aircraft_address" "24-bit aircraft address",
        Operator "operator" "aircraft operator and serial number",
        TacSerial "tac_serial" "TAC and serial number",
        SystemTesting "system_testing" "system testing",
    }

    /// The range that a second-generation TAC number lies in (T.018 Table 3.1, Appendix I).
    TacSeries {
        TypeApproved "type_approved" "type-approved beacons",
        System "system" "system beacons",
        Unassigned "unassigned" "outside the ranges in use",
    }

    /// The transmitter that rescuers can home on.
    Homing {
        None "none" "none",
        Mhz121 "121.5_mhz" "121.5 MHz",
        Sart "sart" "9 GHz SART",
        Other "other" "other than 121.5 MHz",
        NoneOrOther "none_or_other" "none on 121.5 MHz",
        Present "present" "present",
    }

    /// The ways in which a beacon can be switched on (T.001 A2.9).
    ActivationType {
        Manual "manual" "manual only",
        ManualOrAutomatic "manual_or_automatic" "manual or automatic",
    }

    /// What switched the beacon on, or off.
    Trigger {
        Manual "manual" "manual",
        Automatic "automatic" "automatic, by the beacon",
        External "external" "automatic, by external means",
        GSwitch "g_switch" "G-switch or deformation",
        Avionics "avionics" "automatic, by the avionics",
        ManualInFlight "manual_in_flight" "manual, in flight",
        AutomaticInFlight "automatic_in_flight" "automatic, in flight",
        SwitchedOff "switched_off" "switched off by hand",
    }

    /// The nature of a distress at sea (T.001 Table A4).
    MaritimeEmergency {
        Unspecified "unspecified" "unspecified distress",
        Fire "fire" "fire or explosion",
        Flooding "flooding" "flooding",
        Collision "collision" "collision",
        Grounding "grounding" "grounding",
        Listing "listing" "listing, in danger of capsizing",
        Sinking "sinking" "sinking",
        Adrift "adrift" "disabled and adrift",
        AbandoningShip "abandoning_ship" "abandoning ship",
    }

    /// The navigation device that gives the position.
    PositionSource {
        External "external" "external",
        Internal "internal" "internal",
        None "none" "none",
    }

    /// The age of the position of an ELT(DT) (T.001 A3.3.2.5).
    Freshness {
        Current "current" "at most 2 s old",
        Recent "recent" "2 to 60 s old",
        Old "old" "over 60 s old, or no position",
    }

    /// The state of the beacon's GNSS receiver.
    GnssStatus {
        NoFix "no_fix" "no fix",
        Fix2d "2d" "2D fix",
        Fix3d "3d" "3D fix",
    }

    /// The satellite system that carries the return link.
    Provider {
        Galileo "galileo" "Galileo",
        Glonass "glonass" "GLONASS",
        Bds "bds" "BDS",
        Qzss "qzss" "QZSS",
        None "none" "none",
    }

    /// What the changing part of a message holds in this burst.
    RotatingField {
        Objective "objective" "G.008 objective requirements",
        InFlightEmergency "in_flight_emergency" "in-flight emergency",
        ReturnLink "return_link" "return link",
        NationalUse "national_use" "national use",
        TwoWay "two_way" "two-way communication",
        Cancellation "cancellation" "cancellation",
        Operator "operator" "aircraft operator",
    }

    /// The content of a narrowband burst's second field (2014 draft, Annex C).
    DataPackage {
        Location "location" "encoded location",
        MixedContent "mixed_content" "mixed content",
        UserCancel "user_cancel" "user cancel",
        Spare "spare" "spare",
        Legacy "legacy" "legacy long message",
    }

    /// What the accuracy codes of a narrowband burst stand for (2014 draft, Table C2).
    AccuracyBasis {
        None "none" "not available",
        Dop "dop" "dilution of precision",
        StandardDeviation "standard_deviation" "standard deviation",
        EmergencyType "emergency_type" "type of emergency",
    }
}
