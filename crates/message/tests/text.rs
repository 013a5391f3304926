//! The forms in which people have messages, and the faults in them.

use lut406_message::{Category, Fault, Integrity, Message, Standard};
use serde_json::json;

const LONG: &str = "90127B92922BC02B4968F50450220B";
const SHORT: &str = "5014E14806CBAC8D2DAA00";
const SPREAD: &str = "0039823D32618658622811F0000000000003FFF004030680258";
const PARITY: &str = "492A4FC57A49";
/// An ELT(DT), which also has its spare bits in place when it is read two bits early.
const MARKED: &str = "89C4400238C3F83E07FFC1F87389298B280FFFF1FFFFFFE2400E8D9CF8E3614";

fn parse(text: &str) -> Message {
    Message::parse(text, Standard::Current).unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn every_form_gives_the_same_message() {
    let bytes: String = (0..15).map(|byte| format!("0x{} ", &LONG[2 * byte..][..2])).collect();
    for (text, expected) in [
        (" 0x90127b92922bc02b4968f50450220b\r", LONG),
        ("90127 B9292-2BC02:B4968\u{A0}F5045\u{2013}0220B", LONG),
        (&bytes, LONG),
        (&format!("FFFE2F{LONG}"), LONG),
        (&format!("{LONG}000000"), LONG),
        (&format!("{SHORT}00000000"), SHORT),
        (&format!("{SHORT}FF"), SHORT),
        (&format!("{SHORT}0"), SHORT),
        (&format!("FFFED0{SHORT}FFFFFFFF"), SHORT),
        (&format!("{SPREAD}0"), SPREAD),
        (&format!("0{SPREAD}{PARITY}"), SPREAD),
        (&format!("{SPREAD}{PARITY}F"), SPREAD),
        (&format!("000000000000{SPREAD}{PARITY}"), SPREAD),
        ("00E608F4C986196188A047C000000000000FFFC0100C1A00960", SPREAD),
        ("00E608F4C986196188A047C000000000000FFFC0100C1A0096124A93F15E924", SPREAD),
    ] {
        assert_eq!(parse(text).message_hex(), Some(expected), "{text}");
    }
}

#[test]
fn sync_bits_tell_a_self_test() {
    let self_test = |sync: &str| parse(&format!("{sync}{LONG}")).self_test();
    assert_eq!(["", "FFFE2F", "FFFED0"].map(self_test), [None, Some(false), Some(true)]);
}

#[test]
fn the_first_bit_marks_a_second_generation_self_test() {
    let other = "8039823D38C95CD5500BAAB0000000000007FFF000007FE0058129B30C1E32A";
    for hex in [MARKED, other] {
        let (marked, unmarked) = (parse(hex), parse(&hex.replacen('8', "0", 1)));
        assert_eq!((marked.category(), marked.corrected_bits()), (Category::SelfTest, 0));
        assert_eq!((unmarked.self_test(), unmarked.message_hex()), (None, marked.message_hex()));
        assert!(marked.message_hex().unwrap().starts_with('0'));
        assert_eq!(marked.full_hex().unwrap(), hex);
        assert_eq!(serde_json::from_value::<Message>(json!(marked)).unwrap(), marked);
    }
    assert_eq!(
        (parse(MARKED).hex_id(), parse(MARKED).position()),
        ("9C749C44002439C494C5940", None)
    );
}

#[test]
fn two_alignments_that_fit_equally_are_both_refused() {
    // Rotating field 5 is reserved, and so is the 13 that it becomes two bits early.
    let hex = MARKED[..51].replacen('8', "0", 1).replace("FFFF1", "FFFF5");
    let error = Message::parse(&hex, Standard::Current).unwrap_err().to_string();
    assert!(error.contains("9C749C44002439C494C5940 and, aligned otherwise, of"), "{error}");

    let broken = parse(&SPREAD.replace("3FFF", "3F0F"));
    assert!(broken.warnings().iter().any(|warning| warning.fault == Fault::Ambiguous));
}

#[test]
fn an_id_that_may_be_padded_names_no_vessel() {
    for hex in ["9C74C0E4007136200000000", "9C74C0E40071362FFFFFFFF", "9C749C44002439C00000000"] {
        let id = parse(hex);
        assert_eq!(
            (id.hex_id(), id.fields().mmsi, id.fields().aircraft_address),
            (hex, None, None)
        );
        assert!(id.warnings()[0].text.contains(&format!("{} padded", &hex[..15])));
        assert_eq!(serde_json::from_value::<Message>(json!(id)).unwrap(), id);
        assert!(Message::from_json(json!(id).as_object().unwrap(), Standard::Current).is_err());
    }
    assert_eq!(parse("9934039823D000000000000").warnings(), []);
}

#[test]
fn the_draft_has_forms_in_common_with_others() {
    let id = Message::parse("9934039823D0000", Standard::Draft2014).unwrap();
    assert!(id.warnings().iter().any(|warning| warning.text.contains("narrowband")));
    assert!(Message::parse(&format!("{LONG}00000000"), Standard::Draft2014).is_err());
}

#[test]
fn a_lost_second_field_leaves_the_coarse_position() {
    // Cut off, padded twice, beyond correction, and corrected into broken fixed bits.
    for tail in ["", "00000000", "FFFFFFFF", "04506B2B", "04D2232B"] {
        let message = parse(&format!("{}{tail}", &LONG[..22]));
        assert_eq!(message.integrity(), Integrity::Partial);
        assert_eq!(message.message_hex(), Some("90127B92922BC02B4968FFFFFFFFFF"));
        assert_eq!(message.position().unwrap().to_string(), "43.75000, 1.25000");
        assert_eq!((message.fields().homing, message.corrected_bits()), (None, 0));
    }
}

#[test]
fn an_id_with_a_position_in_it_is_put_right() {
    let message = parse("2024F7252457805");
    assert_eq!((message.hex_id(), message.position()), ("2024F72524FFBFF", None));
    assert_eq!(message.warnings().len(), 1);
}

#[test]
fn an_error_names_its_cause() {
    for (text, cause) in [
        ("ADCD0O800440401", "character 6 is 'O', not a hex digit: the letter O for a zero?"),
        ("ADCD0080044040", "a digit is missing from a 15 Hex ID"),
        (&LONG[..29], "a digit is missing from a long message"),
        (&format!("9{LONG}"), "a digit too many for a long message"),
        (&format!("{LONG}7"), "a digit too many for a long message"),
        (&format!("FFFE2E{LONG}"), "sync bits"),
        (&LONG.replace("B9", "46"), "more errors than BCH can correct"),
        (&format!("{SPREAD}{}", "B6D5B03A85B6"), "more errors than BCH can correct"),
        (&format!("0{SPREAD}"), "a digit too many for a second-generation message"),
        (&SPREAD.replacen('0', "4", 1), "8 to B for a self-test"),
        (&format!("{}{PARITY}7", &SPREAD[1..]), "spare bits"),
        (&format!("0{}", &SPREAD[..50]), "spare bits"),
        (&format!("8{}", "1".repeat(50)), "spare bits"),
        (&MARKED.replacen('8', "C", 1), "8 to B for a self-test"),
        (&format!("000000000000{MARKED}"), "75 hex digits"),
        ("ADCD0080044040100000000", "the 15 Hex ID ADCD00800440401 with padding"),
        ("ADCD0 08004 40401 2024F 72524 FFBFF", "the two IDs"),
        ("90161900052BC02F77E5370", "both as a 23 Hex ID, and as a first-generation message"),
        (&format!("FFFFFE2F{SHORT}"), "start at bit 25"),
        ("1934039823D000000000000", "23 Hex ID"),
        (&"0".repeat(38), "t018-2014"),
        ("", "0 hex digits"),
    ] {
        let error = Message::parse(text, Standard::Current).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_narrowband_message_has_its_forms_too() {
    let sent = Message::test_narrowband(227, 5, Some("48.39, -4.49".parse().unwrap())).unwrap();
    let (data, word) = (sent.message_hex().unwrap(), sent.full_hex().unwrap());
    for text in [data, &word, &format!("FFFE2F{data}"), &format!("FFFE2F{word}1ACFFC1D")] {
        assert_eq!(Message::parse(text, Standard::Draft2014).unwrap().fields(), sent.fields());
    }
}

#[test]
fn a_slip_is_refused_where_it_explains_the_digits_better() {
    for (text, cause) in [
        ("E006AB375E00568AA57946EAA1A385F", "typed once and not twice"),
        ("AD52CBA6DC15758B15E278", "a digit is missing from a 23 Hex ID"),
        ("8D3ADA73562543C03074F40B1F6A1E", "swapped"),
    ] {
        let error = Message::parse(text, Standard::Current).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_correction_or_padding_is_the_first_warning_and_stays_in_a_record() {
    for (text, words) in [
        (LONG.replace("7B", "7A"), "1 bit was corrected, as with digit 6 changed to B"),
        (format!("{}04506B2B", &LONG[..22]), "the second field is damaged"),
        (format!("{LONG}F"), "one was dropped as padding"),
        (format!("{SHORT}00000000"), "8 were dropped as padding"),
        (format!("{SPREAD}0"), "one was dropped as padding"),
        (format!("{SPREAD}{}", PARITY.replace("A4F", "A5F")), "1 bit was corrected"),
    ] {
        let message = parse(&text);
        let first = &message.warnings()[0];
        assert!(first.fault == Fault::Slip && first.text.contains(words), "{text}: {first}");
        assert_eq!(serde_json::from_value::<Message>(json!(message)).unwrap(), message);
    }
    for text in [LONG, SHORT, SPREAD, MARKED, "90127B92922BC02B4968FFFFFFFFFF"] {
        assert!(parse(text).warnings().iter().all(|it| it.fault != Fault::Slip), "{text}");
    }
}
