//! Seeded properties of every protocol.

use std::collections::HashSet;

use lut406_message::codes::{FGB_FIRST, FGB_SECOND, NARROWBAND, SGB};
use lut406_message::{
    BitString, Fault, Integrity, Message, Position, Standard, Tail, TailKind, Waveform,
};
use proptest::collection::{hash_set, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRng, TestRunner};
use serde_json::{Value, json};

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(406), failure_persistence: None, ..Config::default() }
}

/// A codeword of each kind from the same random bits.
fn codewords(data: &[bool]) -> [Message; 4] {
    let (first, second) = (FGB_FIRST.encode(&data[..61]), FGB_SECOND.encode(&data[61..87]));
    let tail = match TailKind::after(&first) {
        TailKind::Short => Tail::Short(&data[61..67]),
        TailKind::Second => Tail::Second { word: &second, corrected_bits: 0 },
        TailKind::Orbitography => Tail::Orbitography(&data[61..99]),
    };
    // The narrowband message has only user protocols.
    let user = FGB_FIRST.encode(&[&[data[0], true], &data[2..61]].concat());
    let narrowband = NARROWBAND.encode(&[&user, &second, &data[87..119]].concat());
    [
        Message::from_fgb(&first, tail, false, 0),
        Message::from_sgb(&SGB.encode(data), false, 0, Standard::Current),
        Message::from_sgb(&SGB.encode(data), false, 0, Standard::Draft2014),
        Message::from_narrowband(&narrowband, false, 0),
    ]
    .map(Result::unwrap)
}

fn random_codewords(count: usize) -> impl Iterator<Item = [Message; 4]> {
    let mut runner = TestRunner::new(config(1));
    (0..count)
        .map(move |_| codewords(&vec(any::<bool>(), 202).new_tree(&mut runner).unwrap().current()))
}

fn encode(record: &Value) -> Option<Message> {
    Message::from_json(record.as_object().unwrap(), Standard::Current).ok()
}

/// The record of `message`, without the hex that an encoder could copy.
fn fields_only(message: &Message) -> Value {
    let mut record = json!(message);
    record.as_object_mut().unwrap().retain(|name, _| !name.contains("hex"));
    record
}

#[test]
fn every_protocol_survives_encoding_and_decoding() {
    let mut kinds = HashSet::new();
    for message in random_codewords(1500).flatten() {
        // Encoding mends fixed bits, and refuses what is no character or is out of range.
        let sound = message
            .warnings()
            .iter()
            .all(|warning| matches!(warning.fault, Fault::Reserved | Fault::Miscoded));
        // So it does an offset on the default position.
        let sound =
            sound && (message.position().is_some() || message.fields().position_offset.is_none());
        let mut record = fields_only(&message);
        let Some(valid) = encode(&record) else {
            assert!(
                message.warnings().iter().any(|warning| warning.fault == Fault::Impossible),
                "{record}"
            );
            continue;
        };
        let mut again = fields_only(&valid);
        assert_eq!(encode(&again).as_ref(), Some(&valid), "{again}");
        let parsed = Message::parse(&valid.full_hex().unwrap(), valid.standard()).unwrap();
        assert_eq!(
            (parsed.on_air_bits(), parsed.position()),
            (valid.on_air_bits(), valid.position())
        );
        if sound {
            // Text may move to the proper side of its field, and the parity with it.
            for record in [&mut record, &mut again] {
                let moves = |name: &str| {
                    name.starts_with("bch") || ["registration_checksum", "warnings"].contains(&name)
                };
                record.as_object_mut().unwrap().retain(|name, _| !moves(name));
            }
            assert_eq!(record, again);
        }
        kinds.insert(valid.fields().protocol);
    }
    // 23 protocols and three reserved codes.
    assert_eq!(kinds.len(), 26, "{kinds:?}");
}

#[test]
fn every_bit_is_explained_and_every_record_restored() {
    for message in random_codewords(400).flatten() {
        let explained: HashSet<_> =
            message.explain().iter().flat_map(|field| field.first_bit..=field.last_bit).collect();
        assert_eq!(explained.len(), message.on_air_bits().unwrap().len(), "{}", json!(message));
        assert_eq!(serde_json::from_value::<Message>(json!(message)).unwrap(), message);
        let id = Message::parse(message.hex_id(), message.standard()).unwrap();
        assert_eq!((id.hex_id(), id.country()), (message.hex_id(), message.country()));
        assert_eq!(serde_json::from_value::<Message>(json!(id)).unwrap(), id);
    }
}

#[test]
fn few_random_codewords_are_plausible() {
    let mut plausible = [0; 4];
    for messages in random_codewords(1000) {
        for (count, message) in plausible.iter_mut().zip(messages) {
            *count += usize::from(message.is_plausible());
        }
    }
    assert!((50..150).contains(&plausible[0]) && plausible[1] == 0, "{plausible:?}");
}

/// `sent` as hex, with `errors` in its bits.
fn damaged(sent: &Message, errors: &[usize]) -> Message {
    let mut bits = sent.on_air_bits().unwrap().to_vec();
    errors.iter().for_each(|&bit| bits[bit] ^= true);
    Message::parse(&to_hex(&bits), sent.standard()).unwrap()
}

fn to_hex(bits: &[bool]) -> String {
    let digit =
        |bits: &[bool]| format!("{:X}", bits.iter().fold(0, |sum, &bit| 2 * sum + u8::from(bit)));
    bits.rchunks(4).rev().map(digit).collect()
}

#[test]
fn every_pattern_of_two_errors_in_the_second_field_is_corrected() {
    let sent = Message::parse("90127B92922BC02B4968F50450220B", Standard::Current).unwrap();
    for (one, other) in (82..120).flat_map(|one| (82..one).map(move |other| (one, other))) {
        assert_eq!(damaged(&sent, &[one, other]).fields(), sent.fields());
    }
}

fn positions() -> impl Strategy<Value = Position> {
    let angle = |limit: f64| prop_oneof![-limit..=limit, -0.01..0.01, Just(limit), Just(-limit)];
    (angle(90.0), angle(180.0)).prop_map(|(latitude, longitude)| Position { latitude, longitude })
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn errors_within_the_power_of_each_code_are_corrected(
        serial_number in 0..1024u32,
        position in positions(),
        first in hash_set(0..82usize, 0..=3),
        second in hash_set(82..120usize, 0..=2),
        spread in hash_set(0..250usize, 0..=6),
        narrowband in hash_set(0..244usize, 0..=12),
    ) {
        let makers = [Message::test_fgb, Message::test_sgb, Message::test_draft_sgb, Message::test_narrowband];
        for (make, errors) in makers.into_iter().zip([&(&first | &second), &spread, &spread, &narrowband]) {
            let sent = make(227, serial_number, Some(position)).unwrap();
            let heard = damaged(&sent, &Vec::from_iter(errors.iter().copied()));
            prop_assert_eq!(heard.fields(), sent.fields());
            prop_assert_eq!((heard.integrity(), heard.corrected_bits()), (Integrity::Complete, errors.len()));
        }
    }

    #[test]
    fn a_position_comes_back_within_half_a_step(position in positions()) {
        for (id, step_arcsec) in [
            ("BBAD5EE4A400191", 240.0),
            ("2024F72524FFBFF", 4.0),
            ("20341500BF81FE0", 4.0),
            ("1C7A854002BFDFF", 4.0),
            ("3EF23E3C543FDFF", 4.0),
            ("9934039823D000000000000", 3600.0 / 32768.0),
        ] {
            let mut fields = Message::parse(id, Standard::Current).unwrap().fields().clone();
            fields.position = Some(position);
            let message = Message::encode(&fields, Standard::Current).unwrap();
            let back = message.position().unwrap();
            let error = (back.latitude - position.latitude).abs().max((back.longitude - position.longitude).abs());
            prop_assert!(error * 3600.0 <= step_arcsec / 2.0 + 1e-6, "{id}: {back}");
            prop_assert_eq!((message.hex_id(), message.warnings()), (id, &[][..]));
        }
    }

    #[test]
    fn every_sign_of_zero_is_encoded_as_it_was_sent(signs in vec(any::<bool>(), 4), zero in vec(any::<bool>(), 4)) {
        let of_id = |id| Message::parse(id, Standard::Current).unwrap();
        // The first bit and the width of each angle and offset.
        let codings: [(Message, &[(usize, usize)]); 8] = [
            (of_id("BBAD5EE4A400191"), &[(108, 12), (120, 13)]),
            (of_id("2024F72524FFBFF"), &[(65, 10), (75, 11), (113, 10), (123, 10)]),
            (of_id("20341500BF81FE0"), &[(59, 13), (72, 14), (113, 7), (120, 7)]),
            (of_id("1C7A854002BFDFF"), &[(67, 9), (76, 10), (115, 9), (124, 9)]),
            (of_id("3EF23E3C543FDFF"), &[(67, 9), (76, 10), (115, 9), (124, 9)]),
            (of_id("9934039823D000000000000"), &[(44, 23), (67, 24)]),
            (Message::test_draft_sgb(227, 1, None).unwrap(), &[(44, 23), (67, 24)]),
            (Message::test_narrowband(227, 1, None).unwrap(), &[(110, 22), (132, 23)]),
        ];
        for (message, angles) in codings {
            let mut record = fields_only(&message);
            record["position"] = json!("1,1");
            let mut bits = encode(&record).unwrap().on_air_bits().unwrap().to_vec();
            let first_bit = if message.waveform() == Waveform::Sgb { 1 } else { 25 };
            for (index, &(first, width)) in angles.iter().enumerate() {
                let angle = &mut bits[first - first_bit..][..width];
                angle.fill(false);
                (angle[0], angle[width - 1]) = (signs[index], !zero[index]);
            }
            let sent = match message.waveform() {
                Waveform::Sgb => Message::from_sgb(&SGB.encode(&bits[..202]), false, 0, message.standard()),
                Waveform::Fgb => {
                    let tail = Tail::Second { word: &FGB_SECOND.encode(&bits[82..108]), corrected_bits: 0 };
                    Message::from_fgb(&FGB_FIRST.encode(&bits[..61]), tail, false, 0)
                }
                _ => Message::from_narrowband(&NARROWBAND.encode(&bits[..152]), false, 0),
            }.unwrap();
            prop_assert!(sent.position().is_some());
            let again = encode(&fields_only(&sent).to_string().parse().unwrap()).unwrap();
            prop_assert_eq!(again.message_hex(), sent.message_hex());
        }
    }

    #[test]
    fn no_alignment_gives_another_beacon(
        tac in 10_000..18_000u32,
        serial_number in 0..16_384u32,
        beacon_type in select(&["elt", "epirb", "plb", "elt_dt", "system"][..]),
        rotating_field in select(&["objective", "in_flight_emergency", "return_link", "two_way", "cancellation"][..]),
    ) {
        let sent = encode(&json!({
            "generation": 2, "country_code": 227, "tac": tac, "serial_number": serial_number,
            "beacon_type": beacon_type, "rotating_field": rotating_field,
        })).unwrap();
        let word = sent.on_air_bits().unwrap();
        for (before, length, after) in [
            ("00", 250, ""), ("10", 250, ""), ("", 250, "00"), ("", 250, "111111"), ("00", 250, "0000"),
            ("10", 250, "1111"), ("000000", 250, ""), ("000010", 250, ""),
            ("00", 202, ""), ("10", 202, ""), ("", 202, "00"), ("10", 202, "0000"),
        ] {
            let filling = |text: &str| text.parse::<BitString>().unwrap().0;
            let hex = to_hex(&[&filling(before), &word[..length], &filling(after)].concat());
            let read = Message::parse(&hex, Standard::Current).unwrap();
            prop_assert_eq!(read.message_hex(), sent.message_hex(), "{}", hex);
            prop_assert_eq!(read.self_test(), before.contains('1').then_some(true));
        }
    }

    #[test]
    fn an_id_that_is_padded_cut_or_doubled_is_no_message(serial_number in 1..16_384u32) {
        let short = Message::test_fgb(227, serial_number, None).unwrap().hex_id().to_owned();
        let long = encode(&json!({
            "generation": 2, "country_code": 227, "tac": 12_345, "serial_number": serial_number,
            "id_type": "mmsi", "mmsi": 227_123_456,
        })).unwrap();
        let padded = [22, 23, 30].map(|width| [format!("{short:0<width$}"), format!("{short:F<width$}"), format!("{short:0>width$}")]);
        for hex in padded.into_iter().flatten().chain([short.repeat(2), long.hex_id()[..22].into()]) {
            prop_assert!(Message::parse(&hex, Standard::Current).is_err(), "{}", hex);
        }
    }

    #[test]
    fn a_short_message_behind_padding_is_not_another(serial_number in 0..1_000_000u32) {
        let sent = encode(&json!({
            "protocol": "serial_user", "country_code": 366, "serial_type": "plb", "serial_number": serial_number,
        })).unwrap();
        let whole = sent.message_hex().unwrap();
        for padding in ["0", "00", "00000000", "F"] {
            let hex = format!("{padding}{whole}");
            prop_assert!(Message::parse(&hex, Standard::Current).is_err(), "{}", hex);
        }
    }

    #[test]
    fn no_text_panics(hex in "[0-9A-F]{80}", junk in "\\PC{0,40}") {
        for standard in [Standard::Current, Standard::Draft2014] {
            let starts = (0..=80).flat_map(|end| [hex[..end].to_owned(), format!("FFFE2F{}", &hex[..end])]);
            for text in starts.chain([junk.clone()]) {
                if let Ok(message) = Message::parse(&text, standard) {
                    prop_assert!(message.explain().iter().any(|field| field.name == "country_code"));
                }
            }
        }
        prop_assert!(junk.parse::<Position>().ok().is_none_or(|at| at.latitude.abs() <= 90.0));
    }
}

/// Messages of real protocols with any identity and position, in every form that is read.
fn typed_forms(random: &mut TestRng) -> Vec<(Message, String)> {
    let mut below = |limit: u32| random.next_u32() % limit;
    let position = format!(
        "{}.{:04},{}.{:04}",
        below(178) as i32 - 89,
        below(10_000),
        below(358) as i32 - 179,
        below(10_000)
    );
    let (country, serial) =
        ([227, 232, 257, 316, 366, 503, 725][below(7) as usize], 1 + below(999));
    let identity = match below(6) {
        0 => {
            json!({"protocol": "serial_user", "serial_type": "plb", "serial_number": below(1 << 20)})
        }
        1 => {
            json!({"protocol": "standard_elt_address", "aircraft_address": format!("{:06X}", below(1 << 24))})
        }
        2 => {
            json!({"protocol": "standard_epirb_mmsi", "mmsi": country * 1_000_000 + below(1_000_000)})
        }
        3 => json!({"protocol": "national_plb", "serial_number": below(1 << 18)}),
        4 => {
            json!({"protocol": "elt_dt", "id_type": "aircraft_address", "aircraft_address": format!("{:06X}", below(1 << 24))})
        }
        _ => {
            json!({"protocol": "standard_plb_serial", "tac": 1 + below(900), "serial_number": serial})
        }
    };
    let short = json!({"protocol": "serial_user", "serial_type": "epirb_float_free", "serial_number": below(1 << 20)});
    let spread = json!({
        "generation": 2, "tac": 10_000 + below(8000), "serial_number": below(16_384),
        "id_type": "mmsi", "mmsi": country * 1_000_000 + below(1_000_000),
    });
    let [long, short, spread] =
        [(identity, true), (short, false), (spread, true)].map(|(mut record, is_placed)| {
            record["country_code"] = json!(country);
            record["position"] = json!(is_placed.then_some(&position));
            Message::from_json(record.as_object().unwrap(), Standard::Current).unwrap()
        });
    let narrowband = Message::test_narrowband(227, serial, position.parse().ok()).unwrap();
    let mut forms = Vec::new();
    for (sent, fronts) in [
        (long, &["", "FFFE2F", "FFFED0"][..]),
        (short, &["", "FFFE2F"]),
        (spread, &["", "000000000000"]),
        (narrowband, &[""]),
    ] {
        let (whole, data) = (sent.full_hex().unwrap(), sent.message_hex().unwrap());
        let texts = fronts.iter().map(|front| format!("{front}{whole}"));
        let other = if data.len() == 22 { format!("{data}00000000") } else { data.into() };
        forms.extend(texts.chain([other, sent.hex_id().into()]).map(|text| (sent.clone(), text)));
    }
    forms
}

/// `text` with a digit wrong, dropped, doubled or swapped with the next.
fn slips(text: &str, random: &mut TestRng) -> [String; 4] {
    let at = random.next_u32() as usize % text.len();
    let (before, digit, after) = (&text[..at], &text[at..=at], &text[at + 1..]);
    let wrong = u32::from_str_radix(digit, 16).unwrap() ^ (1 + random.next_u32() % 15);
    let (next, rest) = after.split_at(after.len().min(1));
    [
        format!("{before}{wrong:X}{after}"),
        format!("{before}{after}"),
        format!("{before}{digit}{digit}{after}"),
        format!("{before}{next}{digit}{rest}"),
    ]
}

fn assert_no_slip_misleads(count: usize) {
    let mut random = TestRunner::new(config(1)).new_rng();
    let (mut tried, mut warned_of) = (0, 0);
    while tried < count {
        for (sent, text) in typed_forms(&mut random) {
            tried += 1;
            for typed in slips(&text, &mut random) {
                let Ok(read) = Message::parse(&typed, sent.standard()) else { continue };
                // Nothing can tell these from what was meant.
                let is_valid = |hex: String| typed.ends_with(&hex) && typed.len() == text.len();
                let is_exempt = read.message_hex().is_none_or(|hex| is_valid(hex.into()))
                    || read.full_hex().is_some_and(is_valid)
                    || (typed.len() == 51 && typed[1..] == read.message_hex().unwrap()[1..]);
                if !is_exempt
                    && (read.hex_id(), read.position()) != (sent.hex_id(), sent.position())
                {
                    let first = read.warnings().first().map(|warning| warning.fault);
                    assert_eq!(first, Some(Fault::Slip), "{typed} for {text}");
                    warned_of += 1;
                }
            }
        }
    }
    assert!(warned_of > 0);
    println!("{tried} slips of each kind: {warned_of} gave another ID or position, with a warning");
}

#[test]
fn no_slip_gives_another_id_or_position_without_a_warning() {
    assert_no_slip_misleads(500);
}

#[test]
#[ignore = "takes a minute"]
fn nor_do_ten_thousand_slips_of_each_kind() {
    assert_no_slip_misleads(10_000);
}
