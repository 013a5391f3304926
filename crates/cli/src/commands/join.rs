//! `lut406 join`: shows the QR code by which a phone joins the team.

use std::path::PathBuf;
use std::process::ExitCode;

use anstyle::{Ansi256Color, Color, Style};
use anyhow::Context;
use lut406_team::{Invitation, Key};

use crate::output::{self, wrong_call};

/// Scanners need so many light modules round a code (ISO/IEC 18004).
const BORDER: usize = 4;

/// Black on white, in the two colours that no terminal's theme changes.
const INK: Style = Ansi256Color(16).on_default().bg_color(Some(Color::Ansi256(Ansi256Color(231))));

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lut406 join https://192.168.1.20:8406/ --key-file team.key")]
pub struct Args {
    /// The address at which a phone finds the station's page
    url: String,
    /// The file that the station was given with --key-file
    #[arg(long, value_name = "FILE")]
    key_file: PathBuf,
}

pub fn run(Args { url, key_file }: Args) -> anyhow::Result<ExitCode> {
    let key = Key::read(&key_file).with_context(|| {
        format!("cannot read {}, which a station with --key-file makes", key_file.display())
    })?;
    let invitation = Invitation::new(&url, &key).unwrap_or_else(|why| wrong_call(&why.0));
    let advice = "Whoever has this code or link can write to the team's log:";
    let text = format!("{}{advice}\n{}\n", draw(&invitation.modules), invitation.link);
    let _ = output::write(anstream::stdout(), &text)?;
    Ok(ExitCode::SUCCESS)
}

/// A character is twice as high as it is wide, so each holds two rows.
fn draw(modules: &[Vec<bool>]) -> String {
    let is_dark = |x: usize, y: usize| {
        let row = modules.get(y.wrapping_sub(BORDER));
        row.and_then(|row| row.get(x.wrapping_sub(BORDER))) == Some(&true)
    };
    let size = modules.len() + 2 * BORDER;
    let line = |y| {
        let block = |x| {
            [[' ', '▄'], ['▀', '█']][usize::from(is_dark(x, y))][usize::from(is_dark(x, y + 1))]
        };
        format!("{INK}{}{INK:#}\n", String::from_iter((0..size).map(block)))
    };
    (0..size).step_by(2).map(line).collect()
}
