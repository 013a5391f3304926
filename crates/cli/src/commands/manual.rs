//! `lut406 manual`: writes the manual pages.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::CommandFactory;

use crate::Cli;

const OVERVIEW: &str = "\
`lut406 listen` decodes live from the first radio found.

The Debian package has a demo, `lut406 replay /usr/share/lut406/recordings/demo.sigmf-meta`, and the \
whole manual, from /usr/share/doc/lut406/README.md. Its service takes its flags from \
/etc/default/lut406, and keeps its history in /var/lib/lut406.

If you hear a real distress beacon, call your rescue coordination centre or emergency number.";

#[derive(clap::Args)]
pub struct Args {
    /// Where to write lut406.1, and a page for each command
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> anyhow::Result<ExitCode> {
    fs::create_dir_all(&folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command().after_help(OVERVIEW), &folder))
        .with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(ExitCode::SUCCESS)
}
