//! `lut406 manual`: writes the manual pages.

mod markdown;

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;

/// Each path starts a paragraph, where `man` will not hyphenate it.
const OVERVIEW: &str = "\
If you hear a real distress beacon, call your rescue coordination centre or emergency number.

The Debian package has these files:

/usr/share/lut406/recordings/demo.sigmf-meta is a demo for `lut406 replay`.

/usr/share/doc/lut406/README.md leads to the whole manual.

/etc/lut406.toml has the settings of the service.

/var/lib/lut406/history.db has its records.";

#[derive(clap::Args)]
pub struct Args {
    /// Where to write lut406.1, and a page for each command
    folder: PathBuf,
    /// Write commands.md, the reference of every command and flag, instead
    #[arg(long)]
    markdown: bool,
}

pub fn run(Args { folder, markdown }: Args, grammar: clap::Command) -> anyhow::Result<ExitCode> {
    fs::create_dir_all(&folder)
        .and_then(|()| match markdown {
            true => fs::write(folder.join("commands.md"), markdown::page(grammar)),
            false => clap_mangen::generate_to(grammar.after_help(OVERVIEW), &folder),
        })
        .with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(ExitCode::SUCCESS)
}
