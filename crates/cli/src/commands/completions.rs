//! `lut406 completions`: prints a script that completes commands and flags in a shell.

use std::io;
use std::process::ExitCode;

use clap_complete::Shell;

use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// For bash, put `source <(lut406 completions bash)` in ~/.bashrc
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(args: Args, mut grammar: clap::Command) -> anyhow::Result<ExitCode> {
    // The generator panics if it cannot write, as to a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut grammar, "lut406", &mut script);
    output::write(io::stdout(), &String::from_utf8(script)?).map(|_| ExitCode::SUCCESS)
}
