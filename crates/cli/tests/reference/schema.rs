//! `record.schema.json` names all that the types can print, whether or not a test scene prints it.
//! `services/test_schema.py` validates the program's output against it.

use std::collections::BTreeSet;
use std::fmt::Debug;

use lut406_message::{Message, Standard};
use lut406_record::{
    Burst, Diagnosis, Direction, Downlink, Record, Relay, RelayChannel, Unread, UnreadKind,
    UnreadReason,
};
use serde_json::{Value, json};

use crate::published;

const SHIP: &str = "90127B92922BC02B4968F50450220B";

fn definitions() -> Value {
    serde_json::from_str::<Value>(&published("record.schema.json")).unwrap()["$defs"].take()
}

fn ship() -> Message {
    Message::parse(SHIP, Standard::Current).unwrap()
}

fn properties(name: &str) -> BTreeSet<String> {
    definitions()[name]["properties"].as_object().expect(name).keys().cloned().collect()
}

/// `Debug` shows every field of a struct, even those that its JSON leaves out.
fn fields(value: &impl Debug) -> BTreeSet<String> {
    let text = format!("{value:#?}");
    let lines = text.lines().filter_map(|it| it.strip_prefix("    ")?.split_once(": "));
    lines.map(|(name, _)| name.to_owned()).filter(|name| !name.starts_with(' ')).collect()
}

/// The names that Serde offers when it is given an unknown one. `None` for any other error.
fn variants(error: impl ToString) -> Option<BTreeSet<String>> {
    let error = error.to_string();
    let (_, names) = error.split_once("unknown variant `?`")?;
    Some(names.split('`').skip(1).step_by(2).map(String::from).collect())
}

fn listed(property: &Value) -> BTreeSet<String> {
    let values = property["enum"].as_array().or(property["anyOf"][0]["enum"].as_array());
    values.into_iter().flatten().map(|it| it.as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_schema_has_exactly_the_fields_of_the_types() {
    let mut record = fields(&Record::new(ship()));
    assert!(record.remove("message"));
    record.extend(Message::field_names().chain(["explanation"]).map(String::from));
    let diagnosis = Diagnosis::new(UnreadKind::Beacon, UnreadReason::Weak);
    for (name, fields) in [
        ("record", record),
        ("burst", fields(&Burst::new(0.0))),
        ("relay", fields(&Relay::new(Downlink::Galileo, RelayChannel::Repeater))),
        ("direction", fields(&Direction::new(0.0, 1.0))),
        ("explained_field", fields(&ship().explain()[0])),
        ("diagnosis", fields(&diagnosis)),
        ("unread_line", fields(&Unread::new(diagnosis, Burst::new(0.0)))),
    ] {
        assert_eq!(properties(name), fields, "{name} in docs/reference/record.schema.json");
    }
}

#[test]
fn the_schema_has_exactly_the_values_of_each_coded_field() {
    let definitions = definitions();
    let check = |object: &str, name: &str, values: Option<BTreeSet<String>>| {
        let listed = listed(&definitions[object]["properties"][name]);
        assert_eq!(listed, values.unwrap_or_default(), "{name} in record.schema.json");
    };
    macro_rules! check_type {
        ($object:literal, $name:literal, $type:ty) => {
            check($object, $name, variants(serde_json::from_str::<$type>("\"?\"").unwrap_err()))
        };
    }
    check_type!("record", "standard", Standard);
    check_type!("record", "category", lut406_message::Category);
    check_type!("record", "integrity", lut406_message::Integrity);
    check_type!("relay", "channel", RelayChannel);
    check_type!("relay", "processor", lut406_record::Processor);
    check_type!("diagnosis", "kind", UnreadKind);
    check_type!("diagnosis", "reason", UnreadReason);
    check("relay", "downlink", Some(Downlink::all().map(|it| it.to_string()).collect()));
    for name in fields(ship().fields()) {
        let record = json!({ &name: "?" });
        let error = Message::from_json(record.as_object().unwrap(), Standard::Current).unwrap_err();
        check("record", &name, variants(error));
    }
}

#[test]
fn the_page_names_every_field() {
    let page = published("record.md") + &published("t018-2014.md");
    for (object, prefix) in
        [("record", ""), ("burst", "burst."), ("relay", "relay."), ("direction", "direction.")]
    {
        for name in properties(object) {
            let is_named = ['`', '.'].map(|end| page.contains(&format!("`{prefix}{name}{end}")));
            assert!(is_named.contains(&true), "record.md lacks {prefix}{name}");
        }
    }
}
