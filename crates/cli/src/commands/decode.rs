//! `lut406 decode`: explains messages and IDs given as hex.

use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, anyhow, ensure};
use lut406_message::{Message, Standard};
use lut406_record::Record;
use lut406_text::escape::quoted;
use lut406_text::lines::lines;
use lut406_text::number::is_rounded;
use serde_json::json;

use crate::input;
use crate::input::list::{Line, List, Row};
use crate::output::{Detail, Format, OutputArgs, Printer, note};
use crate::typed;

/// The standards print hex in groups of five; other tools use up to eight.
const LONGEST_GROUP: usize = 8;

const NUMBER: &str = "it may be an ID or just a number; head the column of IDs with \"hex\"";

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lut406 decode ADCD0-08004-40401
  lut406 decode --explain 90127B92922BC02B4968F50450220B
  lut406 decode beacons.txt --output csv")]
pub struct Args {
    /// Messages or IDs of either generation, or files that list them; - is standard input
    #[arg(required = true, value_name = "HEX|FILE")]
    hex: Vec<String>,
    /// Show each field with its bit numbers, raw bits and meaning
    #[arg(long)]
    explain: bool,
    /// The edition of T.018: current, or t018-2014 for the draft and its narrowband message
    #[arg(long, default_value_t)]
    standard: Standard,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let detail = if args.explain { Detail::Bits } else { Detail::Fields };
    let printer = args.output.printer().with_detail(detail);
    let is_table = args.output.output_format == Format::Csv;
    let mut job = Job { printer, is_table, standard: args.standard, entries: 0, failed: false };
    // Groups typed without quotes arrive as arguments of their own.
    let is_group = |text: &String| {
        text.trim_start_matches("0x").len() <= LONGEST_GROUP && !names_list(text, args.standard)
    };
    for parts in args.hex.chunk_by(|one, next| is_group(one) && is_group(next)) {
        if job.argument(&parts.join(" "))?.is_break() {
            break;
        }
    }
    Ok(if job.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// An argument that is both a message and the name of a file is the message.
fn names_list(text: &str, standard: Standard) -> bool {
    text == "-" || (Path::new(text).exists() && Message::parse(text, standard).is_err())
}

/// Whether `text` has a folder, or an ending such as `.txt`.
fn looks_like_path(text: &str) -> bool {
    let ending = Path::new(text).extension().and_then(|ending| ending.to_str());
    text.contains(['/', '\\'])
        || ending.is_some_and(|ending| !ending.chars().all(|c| c.is_ascii_hexdigit() || c == '+'))
}

struct Job {
    printer: Printer,
    is_table: bool,
    standard: Standard,
    entries: usize,
    failed: bool,
}

type Flow = anyhow::Result<ControlFlow<()>>;

impl Job {
    fn argument(&mut self, text: &str) -> Flow {
        if names_list(text, self.standard) {
            return self.list(text);
        }
        if looks_like_path(text) {
            return self.report(
                "",
                text,
                Err(anyhow!("there is no such file, and this is not hex")),
            );
        }
        if Path::new(text).is_file() {
            note(format!("{text} is read as hex: for the file of that name, write ./{text}"));
        }
        self.row("", &Row { entries: input::words(&input::unquote(text)), ..Row::default() })
    }

    fn list(&mut self, path: &str) -> Flow {
        let name = input::name(path);
        let unreadable = || format!("cannot read {name}");
        let lines = input::open(path).and_then(lines).with_context(unreadable)?;
        let file = if path == "-" { String::new() } else { format!("{path}, ") };
        let (mut list, before, mut titles) = (List::default(), self.entries, 0);
        for (number, line) in (1u64..).zip(lines) {
            let (line, place) = (line.with_context(unreadable)?, format!("{file}line {number}: "));
            ensure!(
                number > 1 || !(line.starts_with("PK\u{3}\u{4}") || line.contains('\0')),
                "{name} is not text: save a workbook as CSV, or give a recording to `lut406 replay`"
            );
            let flow = match list.read(&line).with_context(unreadable)? {
                Line::Blank => continue,
                Line::Title => {
                    titles += 1;
                    note(format!("{place}{} is treated as a title", quoted(&line)));
                    continue;
                }
                Line::Record => {
                    let message = serde_json::from_str(&line).context("this JSON is not a record");
                    self.report(&place, &line, message)?
                }
                Line::Number(cell) => self.report(&place, &cell, Err(anyhow!(NUMBER)))?,
                Line::Entries(row) => self.row(&place, &row)?,
            };
            if flow.is_break() {
                return Ok(flow);
            }
        }
        list.finish().with_context(unreadable)?;
        if self.entries == before {
            // An empty list is no fault. Words with no list under them are.
            self.failed |= titles > 0 && !list.has_heading();
            note(format!("{name} holds no message or ID"));
        }
        Ok(ControlFlow::Continue(()))
    }

    fn row(&mut self, place: &str, row: &Row) -> Flow {
        for cell in &row.numbers {
            note(format!("{place}{} is left out: {NUMBER}", quoted(cell)));
        }
        for text in &row.entries {
            if self.report(place, text, self.read(text, row))?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn read(&self, text: &str, row: &Row) -> anyhow::Result<Message> {
        ensure!(!text.is_empty(), "there is no hex here");
        ensure!(
            !is_rounded(text),
            "a spreadsheet has rounded this as a number: format the column as text, and enter the \
             hex again"
        );
        let standard = row.standard.as_deref().map_or(Ok(self.standard), str::parse)?;
        let message = typed::message(text, standard)?;
        ensure!(
            message.corrected_bits() == 0 || !input::has_number_in_front(text),
            "this may be a damaged message, or a number and then an ID: take out the space, or \
             put a comma there"
        );
        if row.self_test.is_none()
            || message.self_test().is_some()
            || message.message_hex().is_none()
        {
            return Ok(message);
        }
        let mut record = json!(message);
        record["self_test"] = json!(row.self_test);
        Ok(serde_json::from_value(record)?)
    }

    /// Prints the record of `text`, or says at which `place` it is bad and why.
    fn report(&mut self, place: &str, text: &str, message: anyhow::Result<Message>) -> Flow {
        self.entries += 1;
        match message {
            Ok(message) => {
                // A table has its warnings in a late column, or with --explain in none.
                if self.is_table {
                    typed::note_slips(&format!("{place}{}", quoted(text)), &message);
                }
                self.printer.print(&Record::new(message))
            }
            Err(cause) => {
                self.failed = true;
                note(format!("{place}{}: {cause:#}", quoted(text)));
                Ok(ControlFlow::Continue(()))
            }
        }
    }
}
