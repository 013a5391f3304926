//! `lut406 devices`: lists radios and sound cards.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use lut406_source::{FoundRadio, Radio};
use lut406_text::escape::printable;

use crate::output::{Format, say};

/// The command prompt of Windows takes a single quote for a part of the word.
const QUOTE: char = if cfg!(windows) { '"' } else { '\'' };

#[derive(clap::Args)]
pub struct Args {
    /// List only the devices that match rtlsdr, audio, or SoapySDR arguments like driver=airspy
    #[arg(long, short)]
    device: Option<String>,
    /// How to print the list
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let radios = Radio::find(&args.device.unwrap_or_default())?;
    if radios.is_empty() {
        say(&format!("No radio found: {}.", Radio::advice_when_absent()));
    }
    match io::stdout().write_all(&render(&radios, args.output)?) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn render(radios: &[FoundRadio], format: Format) -> anyhow::Result<Vec<u8>> {
    let mut text = Vec::new();
    for (index, radio) in radios.iter().enumerate() {
        let (label, device) = (printable(&radio.label), printable(&radio.device));
        match format {
            Format::Text => {
                writeln!(text, "{label}\n  lut406 listen --device {QUOTE}{device}{QUOTE}")?;
            }
            Format::Json => writeln!(text, "{}", serde_json::to_string(radio)?)?,
            Format::Csv => {
                let mut row =
                    csv::WriterBuilder::new().has_headers(index == 0).from_writer(&mut text);
                row.serialize(radio)?;
            }
        }
    }
    Ok(text)
}
