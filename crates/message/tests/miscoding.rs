//! Beacons that are programmed against the standards.

use lut406_message::codes::{FGB_FIRST, FGB_SECOND};
use lut406_message::{Category, Fault, Integrity, Message, Standard, Tail};
use serde_json::json;

#[track_caller]
fn assert_advice(message: &Message, words: &str) {
    let warnings = message.warnings();
    assert!(warnings.iter().any(|warning| warning.text.contains(words)), "{words}: {warnings:?}");
    assert!(warnings.iter().all(|warning| warning.fault == Fault::Miscoded), "{warnings:?}");
    assert!(message.is_plausible());
    assert_eq!(message.category(), Category::Distress, "{words}");
}

#[test]
fn each_fault_is_named_and_the_beacon_is_still_heard() {
    for (hex, words) in [
        ("901C7B92902BC02ACD3DF78020001B", "121.5 MHz"),
        ("4E36A0000A000C8F93C0C0", "float-free"),
        ("90160000002BC02C4F33B78020001B", "TAC numbers start at 1"),
        ("90160000002BC02C4F33B78020001B", "serial numbers start at 1"),
        ("8E3D40000149D4D42E1CF8601008A3", "not allocated"),
        ("8E3D7BB00149D4D451F238601008A3", "not allocated"),
        ("8E3D42A00149D4D4E85E78A0100096", "GLONASS"),
        ("90161900052BC02F77E537000005BF", "minus sign"),
        ("90161900057FDFFF14D6778C011AC1", "offset on the default position"),
        ("8E390E71251FEFFC26ABCFE1F0FC30", "marked as current"),
        ("10161900052BC02C8F4637", "short location protocol"),
        ("0C0E400738E18658622811F3D07F8E05554BFFF004030680258D3F91346DD5E", "AIS"),
        ("0C0E400738F18658622811F000000000000FFFF220200000000F05946FC0963", "cannot have RLS"),
        ("0C0E400738E3F83E07FFC1F000000000000BFFF0040306802588D3F1F36FA33", "altitude"),
        ("0C0E400738E3F83E07FFC1F000000000000BFFF0040306802588D3F1F36FA33", "yet a fix"),
        ("0C0E400738E18658622811F000000000001FFFF004030680258F319FE58E0CF", "system"),
    ] {
        let message = Message::parse(hex, Standard::Current).unwrap();
        assert_advice(&message, words);

        // A second field that needed correction is not thrown away for it.
        let bits = message.on_air_bits().unwrap();
        if bits.len() == FGB_FIRST.word_bits() + FGB_SECOND.word_bits() {
            let (first, word) = bits.split_at(FGB_FIRST.word_bits());
            let heard =
                Message::from_fgb(first, Tail::Second { word, corrected_bits: 1 }, false, 0);
            assert_eq!(heard.unwrap().integrity(), Integrity::Complete);
        }
    }
}

#[test]
fn so_are_their_like() {
    for (given, words) in [
        (json!({"protocol": "elt_dt", "id_type": "tac_serial", "tac": 0}), "TAC numbers"),
        (json!({"protocol": "return_link", "beacon_type": "plb", "tac": 3949}), "type-approval"),
        (
            json!({"id_type": "operator", "operator": "AFR", "operator_serial_number": 0}),
            "start at 1",
        ),
        (json!({"id_type": "mmsi", "mmsi": 970_123_456}), "AIS"),
        (json!({"rotating_field": "two_way", "rls_provider": "bds"}), "BDS"),
        (json!({"rotating_field": "return_link", "rls_enabled": false}), "RLS is off"),
        (json!({"rotating_field": "objective", "beacon_type": "elt_dt"}), "instead"),
        (json!({"rotating_field": "in_flight_emergency", "beacon_type": "plb"}), "only an ELT(DT)"),
        (json!({"position": "1,1", "gnss_status": "2d", "altitude_m": 0}), "altitude"),
        (json!({"position_age_min": 0}), "an age"),
    ] {
        let mut record =
            json!({"generation": 2, "country_code": 227, "tac": 10_000, "serial_number": 1});
        let record = record.as_object_mut().unwrap();
        record.extend(given.as_object().unwrap().clone());
        assert_advice(&Message::from_json(record, Standard::Current).unwrap(), words);
    }
}
