//! A message in full: field by field, or bit by bit.

use anstyle::Style;
use lut406_message::{Explanation, Integrity, Message};
use lut406_print::brief;
use lut406_record::Record;
use lut406_station::Units;

const DIM: Style = Style::new().dimmed();

/// Fields that the lines above the list already show, or that only `--explain` should.
const NOT_LISTED: [&str; 12] = [
    "self_test",
    "country_code",
    "position",
    "position_status",
    "position_step_arcsec",
    "coarse_position",
    "position_offset",
    "has_offset",
    "beacon_type",
    "bch1",
    "bch2",
    "bch_narrowband",
];

/// Longer strings of bits go on to the next line.
const RAW_WIDTH: usize = 24;

pub fn fields(record: &Record, units: Units) -> String {
    let message = &record.message;
    let fields =
        message.fields().entries().into_iter().filter(|(name, _)| !NOT_LISTED.contains(name));
    let rows = summary(message).into_iter().chain(fields);
    let rows = rows
        .map(|(name, value)| format!("    {DIM}{:<24}{DIM:#}{}\n", label(name), yes_or_no(&value)));
    brief::render(record, units) + &rows.collect::<String>()
}

pub fn bits(record: &Record, units: Units) -> String {
    let message = &record.message;
    let summary =
        summary(message).into_iter().map(|(name, value)| format!("    {}: {value}\n", label(name)));
    let head =
        format!("\n    {DIM}{:<9}{:<26}{:<RAW_WIDTH$}  Meaning{DIM:#}\n", "Bits", "Field", "Raw");
    let rows: String = message.explain().iter().map(row).collect();
    brief::render(record, units) + &summary.collect::<String>() + &head + &rows
}

fn row(field: &Explanation) -> String {
    let Explanation { first_bit, last_bit, name, meaning, .. } = field;
    let span = if first_bit == last_bit {
        first_bit.to_string()
    } else {
        format!("{first_bit}-{last_bit}")
    };
    let raw = field.raw.to_string();
    // Data means no more than its bits.
    let meaning = if *meaning == raw { "data" } else { yes_or_no(meaning) };
    let (first, mut rest) = raw.split_at(raw.len().min(RAW_WIDTH));
    let mut text = format!("    {span:<9}{name:<26}{first:<RAW_WIDTH$}  {meaning}\n");
    while !rest.is_empty() {
        let (more, after) = rest.split_at(rest.len().min(RAW_WIDTH));
        text += &format!("{:39}{more}\n", "");
        rest = after;
    }
    text
}

fn summary(message: &Message) -> Vec<(&'static str, String)> {
    let integrity = match message.integrity() {
        // A slip is sometimes "corrected" into another beacon's message.
        Integrity::Complete if message.corrected_bits() > 0 => {
            "complete once corrected: check the digits against their source"
        }
        Integrity::Complete => "complete",
        Integrity::Partial => "partial: the second field is absent or damaged, and is not used",
        Integrity::Unchecked => "unchecked: there is no parity to reveal a typing error",
    };
    let self_test = message.message_hex().map(|_| match message.self_test() {
        Some(self_test) => self_test.to_string(),
        None => "this hex does not say".into(),
    });
    let rows = [
        ("message", message.message_hex().map(str::to_owned)),
        ("integrity", Some(integrity.into())),
        ("self-test", self_test),
        ("registration_checksum", message.registration_checksum()),
    ];
    rows.into_iter().filter_map(|(name, value)| Some((name, yes_or_no(&value?).into()))).collect()
}

/// A field's name in a record, as words: `rls_provider` is "RLS provider".
fn label(name: &str) -> String {
    const CAPITALS: [&str; 11] =
        ["ais", "gnss", "hdop", "id", "mmsi", "rls", "tac", "twc", "us", "utc", "vdop"];
    let word = |word: &str| match word {
        "m" | "min" => format!("({word})"),
        "percent" => "(%)".into(),
        _ if CAPITALS.contains(&word) => word.to_uppercase(),
        _ => word.into(),
    };
    let words = name.split('_').map(word).collect::<Vec<_>>().join(" ");
    words[..1].to_uppercase() + &words[1..]
}

fn yes_or_no(value: &str) -> &str {
    match value {
        "true" => "yes",
        "false" => "no",
        other => other,
    }
}
