//! `lut406 encode`: builds messages from the JSON that `decode` prints.

use std::process::ExitCode;

use anyhow::{Context, ensure};
use lut406_message::{Message, Position, Standard};
use lut406_record::Record;
use lut406_text::json::records;
use lut406_text::lines::read_text;
use serde_json::{Map, Value, json};

use crate::input;
use crate::output::{Detail, OutputArgs, note};
use crate::typed;

/// Parts of a record that are not the beacon's to send.
const NOT_SENT: [&str; 4] = ["burst", "station", "source", "explanation"];

/// As `cmd.exe` or a Unix shell takes it.
const QUOTED_JSON: &str = match cfg!(windows) {
    true => r#""{\"protocol\": \"standard_test\", \"country_code\": 227}""#,
    false => r#"'{"protocol": "standard_test", "country_code": 227}'"#,
};

#[derive(clap::Args)]
#[command(after_help = format!("\
Examples:
  lut406 decode 90127B92922BC02B4968F50450220B --output json | lut406 encode --set beacon_number=3
  lut406 encode {QUOTED_JSON} --position 48.39,-4.49
  lut406 encode edited.json --position 4823.40,N,00429.16,W"))]
pub struct Args {
    /// Records in JSON, or files of them; - is standard input
    #[arg(default_value = "-", value_name = "JSON")]
    sources: Vec<String>,
    /// Change a field of every record; `null` removes it
    #[arg(long, value_name = "FIELD=VALUE", value_parser = assignment)]
    set: Vec<(String, Value)>,
    /// Change the position: LAT,LON in degrees, the four fields of NMEA, or a whole sentence
    #[arg(long, allow_hyphen_values = true)]
    position: Option<Position>,
    /// The edition of T.018 for records that name none: current or t018-2014
    #[arg(long, default_value_t)]
    standard: Standard,
    #[command(flatten)]
    output: OutputArgs,
}

fn assignment(text: &str) -> Result<(String, Value), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as FIELD=VALUE")?;
    // Digits stay text, which any field takes: as a number, 00123 or 12E456 would change.
    let json = serde_json::from_str(value).ok().filter(|json: &Value| !json.is_number());
    Ok((name.trim().into(), json.unwrap_or_else(|| value.into())))
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut printer = args.output.printer().with_detail(Detail::Hex);
    let mut status = ExitCode::SUCCESS;
    for source in &args.sources {
        let (name, text) = read(source)?;
        ensure!(!text.trim().is_empty(), "{name} holds no record");
        for (line, record) in records(&text) {
            let place = format!("{name}, line {line}");
            match record.and_then(|record| encode(record, &args, &place)) {
                Ok(message) => {
                    if printer.print(&Record::new(message))?.is_break() {
                        return Ok(status);
                    }
                }
                Err(error) => {
                    note(format!("{place}: {error:#}"));
                    status = ExitCode::FAILURE;
                }
            }
        }
    }
    Ok(status)
}

/// The name of a source, and its text.
fn read(source: &str) -> anyhow::Result<(String, String)> {
    if source.trim_start().starts_with(['{', '[']) {
        return Ok(("the argument".into(), source.into()));
    }
    let (name, text) = (input::name(source), input::open(source).and_then(read_text));
    Ok((name.into(), text.with_context(|| format!("cannot read {name}"))?))
}

fn encode(mut record: Map<String, Value>, args: &Args, place: &str) -> anyhow::Result<Message> {
    record.retain(|name, _| !NOT_SENT.contains(&name.as_str()));
    let original = serde_json::from_value::<Message>(Value::Object(record.clone())).ok();
    // The new message has the right parity, and no longer shows the doubt.
    original.iter().for_each(|original| typed::note_slips(place, original));
    record.extend(args.set.iter().cloned());
    record.extend(args.position.map(|position| ("position".into(), json!(position))));
    let message = Message::from_json(&record, args.standard)?;
    for text in discrepancies(&record, &json!(original), &json!(message)) {
        note(format!("{place}: warning: {text}"));
    }
    for warning in message.warnings() {
        note(format!("{place}: warning: {warning}"));
    }
    Ok(message)
}

/// The edits that the message does not show, because a field is derived or cannot hold the value.
fn discrepancies(record: &Map<String, Value>, original: &Value, result: &Value) -> Vec<String> {
    // A position is rounded by design; the others are about reception, not the message.
    const QUIET: [&str; 4] = ["position", "integrity", "corrected_bits", "warnings"];
    let plain = |value: &Value| {
        let text = value.to_string().replace([' ', '"'], "").to_ascii_uppercase();
        text.trim_end_matches(".0").trim_start_matches("0X").trim_start_matches('0').to_owned()
    };
    let discrepancy = |(name, wanted): (&String, &Value)| {
        let (before, after) = (&original[name], &result[name]);
        let edited = !wanted.is_null() && wanted != before && !QUIET.contains(&name.as_str());
        let shown = match wanted {
            Value::Object(parts) => {
                parts.iter().all(|(key, part)| plain(part) == plain(&after[key]))
            }
            _ => plain(wanted) == plain(after),
        };
        (edited && !shown && !after.is_null())
            .then(|| format!("`{name}` comes out as {after}, not {wanted}"))
    };
    record.iter().filter_map(discrepancy).collect()
}
