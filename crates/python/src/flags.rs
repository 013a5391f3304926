//! Reads the flags that the package has made of its keywords.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, Command};
use lut406_commands::inspect::TestArgs;
use lut406_commands::receive::{ReceiverArgs, SampleArgs, SatelliteArgs};
use lut406_commands::synth::SceneArgs;
use lut406_receiver::Config;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::locate::LocateArgs;

pub type Flags = Vec<OsString>;

/// Two groups of options as one.
#[derive(Args)]
#[group(skip)]
pub struct Both<A: Args, B: Args> {
    #[command(flatten)]
    pub first: A,
    #[command(flatten)]
    pub second: B,
}

pub type Receiving = Both<ReceiverArgs, SatelliteArgs>;

impl Receiving {
    pub fn config(&self, captures: bool) -> Config {
        let mut config = self.second.apply(self.first.config());
        (config.captures, config.unread) = (captures, true);
        config
    }
}

fn command<A: Args>() -> Command {
    A::augment_args(Command::new("lut406").no_binary_name(true).disable_help_flag(true))
}

pub fn parse<A: Args>(flags: Flags) -> PyResult<A> {
    let matches = command::<A>().try_get_matches_from(flags);
    matches.and_then(|matches| A::from_arg_matches(&matches)).map_err(|error| {
        if let (ErrorKind::UnknownArgument, Some(flag)) =
            (error.kind(), error.get(ContextKind::InvalidArg))
        {
            let keyword = flag.to_string().trim_start_matches('-').replace('-', "_");
            return PyTypeError::new_err(format!("unexpected keyword argument '{keyword}'"));
        }
        // What follows the first paragraph is about a shell.
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        PyValueError::new_err(Vec::from_iter(cause.lines().map(str::trim)).join(" "))
    })
}

/// The name of every flag, for the package to put its keyword in place of it in a message.
#[pyfunction]
pub fn flags() -> Vec<String> {
    let commands = [
        command::<Both<SampleArgs, Receiving>>(),
        command::<SceneArgs>(),
        command::<LocateArgs>(),
        command::<TestArgs>(),
    ];
    let all = commands.iter().flat_map(Command::get_arguments);
    all.filter_map(|flag| flag.get_long()).chain(["force"]).map(String::from).collect()
}
