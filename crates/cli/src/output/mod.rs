//! Prints records to standard output, for every command alike.

mod detail;
pub mod stderr;
mod stdout;
pub mod unread;

use std::borrow::Cow;
use std::io;
use std::ops::ControlFlow;

use lut406_print::{brief, csv};
use lut406_record::{Record, Unread};
use lut406_station::Units;
use serde_json::json;

pub use lut406_print::brief::headline;

pub use self::stderr::{note, say};
pub use self::stdout::{buffered, write};

/// The `--output` flag, to be flattened into a command's arguments.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct OutputArgs {
    /// How to print records
    #[arg(long = "output", value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    pub output_format: Format,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people
    #[default]
    Text,
    /// One JSON object a line
    Json,
    /// A header, then one row a record
    Csv,
}

impl OutputArgs {
    /// A printer whose text shows each record at a glance.
    pub fn printer(self) -> Printer {
        Printer {
            format: self.output_format,
            detail: Detail::Glance,
            units: Units::default(),
            names_source: true,
            with_unread: false,
            started: false,
        }
    }
}

/// How much of a record its text shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The message with its parity, and no more.
    Hex,
    /// Who, where and how strong.
    Glance,
    /// Every field.
    Fields,
    /// Every field with its bits. JSON and CSV show them too.
    Bits,
}

/// Prints records as they come.
#[derive(Debug)]
pub struct Printer {
    format: Format,
    detail: Detail,
    units: Units,
    names_source: bool,
    with_unread: bool,
    started: bool,
}

impl Printer {
    pub fn with_detail(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    pub fn with_units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// Gives CSV the columns that [`print_unread`](Self::print_unread) fills.
    pub fn with_unread(self, with_unread: bool) -> Self {
        Self { with_unread, ..self }
    }

    /// For records that all come from one file, whose text need not repeat its name.
    pub fn of_one_file(self) -> Self {
        Self { names_source: self.format != Format::Text, ..self }
    }

    /// Prints and flushes one record. `Break` means that the reader has closed the pipe, as `head`
    /// does: the command should stop, and succeed.
    pub fn print(&mut self, record: &Record) -> anyhow::Result<ControlFlow<()>> {
        let mut record = Cow::Borrowed(record);
        if !self.names_source {
            record.to_mut().source = None;
        }
        let record = &*record;
        let first = !self.started;
        let gap = if first { "" } else { "\n" };
        let text = match (self.format, self.detail) {
            (Format::Text, Detail::Hex) => record.message.full_hex().unwrap_or_default() + "\n",
            (Format::Text, Detail::Glance) => brief::render(record, self.units),
            (Format::Text, Detail::Fields) => {
                format!("{gap}{}", detail::fields(record, self.units))
            }
            (Format::Text, Detail::Bits) => format!("{gap}{}", detail::bits(record, self.units)),
            (Format::Json, Detail::Bits) => {
                let mut json = serde_json::to_value(record)?;
                json["explanation"] = serde_json::to_value(record.message.explain())?;
                format!("{json}\n")
            }
            (Format::Json, _) => serde_json::to_string(record)? + "\n",
            (Format::Csv, Detail::Bits) => {
                buffered(|to| csv::write_bits(&record.message, first, to))?
            }
            (Format::Csv, _) => {
                buffered(|to| csv::write(json!(record), self.with_unread, first, to))?
            }
        };
        self.write(&text)
    }

    /// The same for a signal that gave no record.
    pub fn print_unread(&mut self, unread: &Unread) -> anyhow::Result<ControlFlow<()>> {
        let first = !self.started;
        let gap = if first || self.detail == Detail::Glance { "" } else { "\n" };
        self.write(&match self.format {
            Format::Text => format!("{gap}{}", unread::render(unread, self.names_source)),
            Format::Json => serde_json::to_string(unread)? + "\n",
            Format::Csv => buffered(|to| csv::write(json!(unread), true, first, to))?,
        })
    }

    fn write(&mut self, text: &str) -> anyhow::Result<ControlFlow<()>> {
        let flow = match self.format {
            Format::Text => write(anstream::stdout(), text),
            _ => write(io::stdout(), text),
        }?;
        self.started = true;
        Ok(flow)
    }
}

/// Exits with status 2.
pub fn wrong_call(why: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ValueValidation, format!("{why}\n")).exit()
}
