//! `lut406 decode` and `lut406 encode`, as a user runs them.

use std::io::Write;
use std::process::{Command, Stdio};

use lut406_message::{Message, Standard};
use serde_json::{Value, json};

const SHIP: &str = "90127B92922BC02B4968F50450220B";
const SPREAD: &str = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49";
const MARKED: &str = "89C4400238C3F83E07FFC1F87389298B280FFFF1FFFFFFE2400E8D9CF8E3614";
const ID: &str = "ADCD00800440401";

/// The exit status, standard output and standard error.
fn run(args: &str, input: impl AsRef<[u8]>) -> (i32, String, String) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_lut406"))
        .args(args.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The command may refuse its input before the end.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn column(records: &str, name: &str) -> Vec<Value> {
    records.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()[name].take()).collect()
}

#[test]
fn a_list_from_a_spreadsheet_is_read_and_its_bad_lines_are_named() {
    let list =
        format!("\u{FEFF}Hex\r\n\"{SHIP}\"\r\n\r\nADCD0O800440401\r\n1.23457E+14\r\n{ID}\r\n");
    let utf16: Vec<u8> = list.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (status, records, errors) = run("decode - --output json", utf16);
    assert_eq!(
        (status, column(&records, "hex_id")),
        (1, vec![json!("2024F72524FFBFF"), json!(ID)])
    );
    assert!(errors.contains("line 4: \"ADCD0O800440401\": character 6 is 'O'"), "{errors}");
    assert!(errors.contains("line 5: \"1.23457E+14\": a spreadsheet has rounded"), "{errors}");
    assert_eq!(run("decode -", "no beacons today").0, 1);
    assert!(run("decode -", "5014014 806CBAC8D2DAA00").2.contains("a number and then an ID"));
}

#[test]
fn groups_need_no_quotes_and_a_damaged_second_field_is_no_error() {
    let (status, records, _) =
        run(&format!("decode --output json ADCD0 08004 40401 {}04506B2B", &SHIP[..22]), "");
    assert_eq!(
        (status, column(&records, "integrity")),
        (0, vec![json!("unchecked"), json!("partial")])
    );
}

#[test]
fn text_says_who_and_where_and_explains_bits() {
    let (_, text, _) = run(&format!("decode --explain {SHIP}"), "");
    assert!(text.starts_with(
        "DISTRESS  2024F72524FFBFF  Norway (257)  EPIRB, MMSI 257506153\n    43.73222, 0.98111"
    ));
    let row = text.lines().find(|line| line.contains("123-132")).unwrap();
    assert_eq!(
        row.split_whitespace().collect::<Vec<_>>().join(" "),
        "123-132 longitude offset 0100000010 -16' 08\""
    );
    assert!(run(&format!("decode FFFED0{SHIP}"), "").1.starts_with("self-test"));
}

#[test]
fn csv_cannot_start_a_formula_and_can_be_read_back() {
    let (_, hex, _) = run(
        "encode",
        r#"{"protocol": "aviation_user", "country_code": 227, "registration": "-A1/B2"}"#,
    );
    for flags in ["", " --explain"] {
        let (_, table, _) = run(&format!("decode - --output csv{flags}"), &hex);
        assert!(table.contains(",'-A1/B2") && !table.contains(",-A1"), "{table}");
    }
    let (_, table, _) = run(&format!("decode --output csv {SHIP} {ID}"), "");
    assert_eq!(run("decode - --output csv", &table).1, table);
}

#[test]
fn encode_gives_back_what_was_decoded() {
    let list = format!("{SHIP}\nFFFED0{SHIP}\n5014E14806CBAC8D2DAA00\n{SPREAD}\n{MARKED}\n");
    let (_, records, _) = run("decode - --explain --output json", &list);
    assert_eq!(run("encode", records), (0, list, String::new()));
}

#[test]
fn encode_takes_edits_and_says_which_had_no_effect() {
    let (_, record, _) = run(&format!("decode {SHIP} --output json"), "");
    let edits = "--set mmsi=257000123 --set hex_id=0 --position 3351.60,S,15112.60,E";
    let (status, edited, notes) = run(&format!("encode {edits} --output json"), &record);
    assert_eq!((status, column(&edited, "mmsi")), (0, vec![json!("257000123")]));
    assert_eq!(column(&edited, "position"), [json!({"latitude": -33.86, "longitude": 151.21})]);
    assert!(notes.lines().count() == 1 && notes.contains("`hex_id` comes out as"), "{notes}");

    let (status, hex, errors) = run("encode", format!("{{\"protocol\": \"elt_dt\"}}\n{record}"));
    assert_eq!((status, hex.trim()), (1, SHIP));
    assert!(errors.contains("line 1: `country_code` is missing"), "{errors}");
}

#[test]
fn the_draft_goes_both_ways_only_when_asked_for() {
    for make in [Message::test_draft_sgb, Message::test_narrowband] {
        let message = make(227, 5, None).unwrap();
        let hex = message.full_hex().unwrap() + "\n";
        let (_, record, _) = run("decode - --standard t018-2014 --output json", &hex);
        assert_eq!(column(&record, "hex_id"), [message.hex_id()]);
        assert_eq!(run("encode", record).1, hex);
        assert!(
            Message::parse(&hex, Standard::Current)
                .ok()
                .is_none_or(|other| other.hex_id() != message.hex_id())
        );
    }
}

#[test]
fn a_self_test_and_its_standard_survive_every_form_of_record() {
    let draft = Message::test_draft_sgb(227, 5, None).unwrap().full_hex().unwrap();
    for hex in [MARKED.into(), format!("FFFED0{SHIP}"), format!("{draft} --standard t018-2014")] {
        let (_, record, _) = run(&format!("decode {hex} --output json"), "");
        assert_eq!(column(&record, "category"), ["self_test"]);
        for format in ["csv", "json"] {
            let (_, saved, _) = run(&format!("decode {hex} --output {format}"), "");
            let (_, again, _) = run("decode - --output json", saved);
            for name in ["category", "hex_id", "message_hex"] {
                assert_eq!(column(&again, name), column(&record, name), "{format}");
            }
        }
    }
    let (_, record, _) = run(&format!("decode {SPREAD} --output json"), "");
    assert_eq!(run("encode --set self_test=true", record).1.trim(), SPREAD.replacen('0', "8", 1));
}

#[test]
fn files_are_read_and_named() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("a.txt", ID), ("b", "ADCD0O800440401"), (SHIP, ID), ("c.wav", "RIFF\0\0")]
    {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let output = Command::new(env!("CARGO_BIN_EXE_lut406"))
        .current_dir(folder.path())
        .args(["decode", "--output", "json", "a.txt", "b", SHIP, "beacons.txt", "c.wav"])
        .output()
        .unwrap();
    let [records, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(column(&records, "hex_id"), [ID, "2024F72524FFBFF"]);
    for words in ["b, line 1: ", "is read as hex", "no such file", "c.wav is not text"] {
        assert!(errors.contains(words), "{errors}");
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let record = format!("{{\"a\": \"{}\"}}", "0".repeat(1 << 20));
    for (args, input, limit) in [
        ("decode -", "A".repeat((1 << 20) + 1), "limit of 1 MiB"),
        ("decode -", "A\0".repeat(1 << 20), "limit of 1 MiB"),
        ("encode", record, "limit of 1 MiB"),
        ("encode", " ".repeat((32 << 20) + 1), "limit of 32 MiB"),
    ] {
        let (status, _, errors) = run(args, input);
        assert!(status == 1 && errors.contains(limit), "{args}: {errors}");
    }
}

#[test]
fn a_slip_is_told_before_the_id_wherever_hex_is_taken() {
    const WARNING: &str = "check the digits: the ID and the position may be wrong";
    let typed = SHIP.replace("7B", "7A");
    for flags in ["", " --explain"] {
        let (_, text, _) = run(&format!("decode {typed}{flags}"), "");
        assert!(text.lines().next().unwrap().contains(WARNING), "{text}");
    }
    let (_, record, _) = run(&format!("decode {typed} --output json"), "");
    assert!(column(&record, "warnings")[0][0].as_str().unwrap().contains(WARNING));
    assert!(run("decode -", &record).1.lines().next().unwrap().contains(WARNING));
    let folder = tempfile::tempdir().unwrap();
    let synth = format!("synth {} {typed} --duration 1", folder.path().join("a.wav").display());
    for call in [&format!("decode {typed} --output csv"), "encode", &synth] {
        assert!(run(call, &record).2.contains(WARNING), "{call}");
    }
    let (status, _, errors) = run(&format!("decode {}", SHIP.replace("7B", "7")), "");
    assert!(status == 1 && errors.contains(&format!("B put in as digit 6: {SHIP}")), "{errors}");
}
