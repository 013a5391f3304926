//! `--config FILE`: settings that stand for flags.
//!
//! The file's settings are added to the command line as flags, so that both are checked by one
//! grammar, and a new flag needs nothing here.

mod file;
mod value;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};

use self::file::{Setting, SettingsFile};
use crate::output::{say, wrong_call};

const FLAG: &str = "config";

#[derive(clap::Args)]
pub struct Args {
    /// Take more flags from this TOML file, with lines like `gain = 40`. Flags given here win
    #[arg(long, global = true, value_name = "FILE", help_heading = "Settings file")]
    config: Option<PathBuf>,
}

/// Parses a command line with its settings file. A mistake in either ends the program.
pub fn parse<T: clap::Parser>(words: impl IntoIterator<Item = OsString>) -> T {
    let (mut words, mut grammar) = (Vec::from_iter(words), T::command());
    // What is missing from the command line may yet be in the file.
    let typed = grammar.clone().ignore_errors(true).try_get_matches_from(&words).ok();
    let Some((name, typed)) = typed.as_ref().and_then(ArgMatches::subcommand) else {
        return T::parse_from(words);
    };
    let Some(path) = typed.get_one::<PathBuf>(FLAG) else { return T::parse_from(words) };
    grammar.build();
    let command = grammar.find_subcommand(name).expect("it has been matched");
    let file = SettingsFile::read(path, &grammar, command).unwrap_or_else(|why| wrong_call(&why));
    let used: Vec<_> =
        file.settings.iter().filter(|it| !is_overruled(it, command, typed)).collect();
    let after = 1
        + (1..words.len())
            .find(|&at| words[at] == name && words[at - 1] != *format!("--{FLAG}"))
            .expect("it has been matched");
    words.splice(after..after, used.iter().flat_map(|setting| setting.words.clone()));
    T::try_parse_from(words).unwrap_or_else(|error| {
        let place = match used.iter().find(|setting| is_blamed(setting.flag, &error)) {
            Some(setting) => format!("In {}, line {}:", path.display(), setting.line),
            None => format!("With the settings in {}:", path.display()),
        };
        say(&place);
        error.exit()
    })
}

/// A typed flag replaces its own setting, and any that cannot go with it.
fn is_overruled(setting: &Setting, command: &Command, typed: &ArgMatches) -> bool {
    let excludes = |one: &Arg, other: &Arg| command.get_arg_conflicts_with(one).contains(&other);
    (command.get_arguments())
        .filter(|it| typed.ids().any(|id| id == it.get_id()))
        .filter(|it| typed.value_source(it.get_id().as_str()) == Some(ValueSource::CommandLine))
        .any(|it| it == setting.flag || excludes(it, setting.flag) || excludes(setting.flag, it))
}

fn is_blamed(flag: &Arg, error: &clap::Error) -> bool {
    matches!(error.get(ContextKind::InvalidArg), Some(ContextValue::String(it)) if *it == flag.to_string())
}
