//! Editing a record and encoding it.

use lut406_message::{Category, EncodeError, Message, Standard};
use serde_json::{Value, json};

const SHIP: &str = "90127B92922BC02B4968F50450220B";

fn edit(hex: &str, changes: Value) -> Result<Message, EncodeError> {
    let Value::Object(mut record) = json!(Message::parse(hex, Standard::Current).unwrap()) else {
        unreachable!()
    };
    record.extend(changes.as_object().unwrap().clone());
    Message::from_json(&record, Standard::Current)
}

#[test]
fn a_new_position_takes_the_closest_coarse_one_as_in_g005_table_3_7() {
    let message = edit(SHIP, json!({"position": "43°43'57\"N 0°57'51\"E"})).unwrap();
    let record = json!(message);
    assert_eq!(record["coarse_position"], json!({"latitude": 43.75, "longitude": 1.0}));
    assert_eq!(
        record["position_offset"],
        json!({"latitude_arcsec": -64.0, "longitude_arcsec": -128.0})
    );
}

#[test]
fn an_edit_changes_nothing_else() {
    let message = edit(SHIP, json!({"country_code": 227.0, "beacon_number": "3"})).unwrap();
    assert_eq!(message.fields().mmsi.unwrap().to_string(), "227506153");
    assert_eq!(message.fields().beacon_number, Some(3));
    assert_eq!(message.position().unwrap().to_string(), "43.73222, 0.98111");

    let spread = "0039823D32618658622811F0000000000003FFF004030680258";
    let same = edit(spread, json!({"vdop": {"above": 1.0, "up_to": "2"}})).unwrap();
    assert_eq!(same.message_hex(), Some(spread));

    // This call sign is padded on the wrong side, and is registered so.
    let located = edit("C1AAD9FEF6490D1", json!({"position": "-6, 106"})).unwrap();
    assert_eq!(located.hex_id(), "C1AAD9FEF6490D1");
}

#[test]
fn an_edit_may_take_other_fields_away() {
    let plb = json!({"protocol": "standard_plb_serial", "tac": 1, "serial_number": 2});
    assert_eq!(edit(SHIP, plb).unwrap().description(), "PLB, serial number 2");
    let spread = "0039823D32618658622811F0000000000003FFF004030680258";
    assert!(edit(spread, json!({"rotating_field": "cancellation"})).unwrap().is_cancellation());
}

#[test]
fn what_does_not_fit_is_named() {
    for (changes, cause) in [
        (json!({"beacon_number": 16}), "`beacon_number`: 16 is not from 0 to 15"),
        (json!({"mmsi": null}), "`mmsi` is missing"),
        (json!({"msmi": 1}), "no field is called \"msmi\""),
        (json!({"call_sign": "LAB"}), "no place for `call_sign`"),
        (json!({"homing": "sart"}), "one of \"none_or_other\", \"121.5_mhz\""),
        (json!({"position": {"latitude": 4343.9, "longitude": 58.8}}), "beyond 90° of latitude"),
        (json!({"format": "narrowband"}), "t018-2014"),
    ] {
        let error = edit(SHIP, changes).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let error = edit("9B7B7B788CAA9D1", json!({"call_sign": "ABCDE"})).unwrap_err();
    assert_eq!(error.to_string(), "`call_sign`: 'E' in \"ABCDE\" must be a digit");
}

#[test]
fn no_test_message_reads_as_a_distress() {
    for make in
        [Message::test_fgb, Message::test_sgb, Message::test_draft_sgb, Message::test_narrowband]
    {
        let message = make(227, 1000, Some("-33.86, 151.21".parse().unwrap())).unwrap();
        assert_ne!(message.category(), Category::Distress);
        assert!(message.is_plausible());
        assert!((message.position().unwrap().longitude - 151.21).abs() < 1e-3);
        assert!(make(1024, 0, None).is_err());
    }
}

#[test]
fn defaults_follow_from_the_type_of_beacon() {
    let epirb = |kind| json!({"protocol": "serial_user", "serial_type": kind, "tac": 1});
    for (given, name, expected) in [
        (epirb("epirb_float_free"), "activation_type", json!("manual_or_automatic")),
        (epirb("epirb_non_float_free"), "activation_type", json!("manual")),
        (
            json!({"protocol": "elt_dt", "id_type": "tac_serial", "tac": 1, "rotating_field": "operator"}),
            "no_operator",
            json!(true),
        ),
        (json!({"beacon_type": "plb"}), "rotating_field", json!("objective")),
        (json!({"beacon_type": "elt_dt"}), "rotating_field", json!("in_flight_emergency")),
        (
            json!({"beacon_type": "elt_dt", "cancellation": true}),
            "rotating_field",
            json!("cancellation"),
        ),
        (json!({"rls_enabled": true}), "rotating_field", json!("return_link")),
        (json!({"rls_enabled": true, "hours_active": 2}), "rotating_field", json!("objective")),
        (json!({"rotating_field": "two_way"}), "rls_enabled", json!(true)),
        (json!({"rotating_field": "in_flight_emergency"}), "beacon_type", json!("elt_dt")),
        (json!({"tac": 65_535}), "beacon_type", json!("system")),
        (json!({"id_type": "system_testing"}), "test_protocol", json!(true)),
    ] {
        let mut record = json!({"protocol": "second_generation", "country_code": 227, "tac": 10_000, "serial_number": 1});
        record.as_object_mut().unwrap().extend(given.as_object().unwrap().clone());
        let message = Message::from_json(record.as_object().unwrap(), Standard::Current).unwrap();
        assert_eq!((&json!(message)[name], message.warnings()), (&expected, &[][..]), "{given}");
    }
}

#[test]
fn zero_degrees_south_and_no_operator_keep_their_bits() {
    for hex in ["E427892DD62588915EA702EF00066D", "8E390E712509D4D3B0124F04578981"] {
        let message = edit(hex, json!({"message_hex": null, "hex_id": null})).unwrap();
        assert_eq!(message.message_hex(), Some(hex));
        assert!(!message.description().contains("ZGA"));
    }
}

#[test]
fn a_return_link_beacon_without_its_identity_is_refused() {
    for fields in [
        serde_json::json!({"generation": 2, "serial_number": 7, "rls_enabled": true}),
        serde_json::json!({"protocol": "return_link"}),
    ] {
        assert!(Message::from_json(fields.as_object().unwrap(), Standard::Current).is_err());
    }
}
