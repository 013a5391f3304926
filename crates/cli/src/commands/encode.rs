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

fn encode(record: Map<String, Value>, args: &Args, place: &str) -> anyhow::Result<Message> {
    let position = args.position.map(|position| ("position".into(), json!(position)));
    let edits = args.set.iter().cloned().chain(position);
    lut406_commands::encode::encode(record, edits, args.standard, place, note)
}
