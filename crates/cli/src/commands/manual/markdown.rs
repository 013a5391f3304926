//! The reference of every command and flag, as one page of Markdown.

use clap::{Arg, Command};

const INTRODUCTION: &str = "\
<!-- Generated from the program's help: cargo run -p lut406 -- manual --markdown docs/reference -->

# Commands and flags

This page lists every command and flag of `lut406`. It has the same text as `lut406 COMMAND --help`.
Groups of flags that several commands have in common are listed once, under
[Shared flags](#shared-flags). The [glossary](../glossary.md) explains the terms.
";

/// The flags under one heading of a command's help, as the rows of a table.
#[derive(PartialEq)]
struct Group {
    heading: Option<String>,
    rows: Vec<String>,
}

/// A group that several commands have, word for word.
struct Shared<'a> {
    title: String,
    group: &'a Group,
    commands: Vec<&'a str>,
}

pub fn page(grammar: Command) -> String {
    // Global flags are copied into each command by `build`, and so are left out there.
    let mut grammar = grammar.disable_help_subcommand(true);
    grammar.build();
    let commands = grammar.get_subcommands().filter(|it| !it.is_hide_set());
    let commands: Vec<_> = commands.map(|it| (it, groups(it))).collect();
    let shared = shared(&commands);

    let mut page = format!("{INTRODUCTION}\n| Command | What it does |\n|---|---|\n");
    for (command, _) in &commands {
        page += &format!("| [`{0}`](#{0}) | {1} |\n", command.get_name(), about(command));
    }
    page += "\nEvery command takes these flags, and `lut406 --version` prints the version.\n";
    page += &table(&Vec::from_iter(grammar.get_arguments().filter(|it| is_common(it)).map(row)));
    for (command, groups) in &commands {
        page += &section(command, groups, &shared);
    }
    page += "\n## Shared flags\n";
    for Shared { title, group, commands } in &shared {
        let commands = list(commands.iter().map(|name| format!("`{name}`")));
        page += &format!("\n### {title}\n\nThese flags are for {commands}.\n");
        page += &table(&group.rows);
    }
    page
}

fn section(command: &Command, groups: &[Group], shared: &[Shared]) -> String {
    let usage = command.clone().render_usage().to_string();
    let mut text = format!("\n## {}\n\n{}.\n", command.get_name(), about(command));
    text += &code(usage.trim_start_matches("Usage: "));
    let mut links = Vec::new();
    for group in groups {
        if let Some(Shared { title, .. }) = shared.iter().find(|it| it.group == group) {
            links.push(format!("[{title}](#{})", title.to_lowercase().replace(' ', "-")));
            continue;
        }
        if let Some(heading) = &group.heading {
            text += &format!("\n**{heading}**\n");
        }
        text += &table(&group.rows);
    }
    if !links.is_empty() {
        text += &format!("\nThis command also takes the shared {}.\n", list(links));
    }
    for flag in command.get_arguments() {
        if let Some((_, details)) = help(flag).split_once("\n\n") {
            text += &format!("\nMore about {}:\n{}", name(flag), code(details));
        }
    }
    if let Some(notes) = command.get_after_long_help().or(command.get_after_help()) {
        text += &code(&notes.to_string());
    }
    text
}

/// What has no heading comes first, as in `--help`.
fn groups(command: &Command) -> Vec<Group> {
    let mut flags: Vec<_> =
        command.get_arguments().filter(|it| !it.is_hide_set() && !is_common(it)).collect();
    flags.sort_by_key(|it| (it.get_help_heading().is_some(), !it.is_positional()));
    let mut groups: Vec<Group> = Vec::new();
    for flag in flags {
        let heading = flag.get_help_heading().map(String::from);
        match groups.iter_mut().find(|it| it.heading == heading) {
            Some(group) => group.rows.push(row(flag)),
            None => groups.push(Group { heading, rows: vec![row(flag)] }),
        }
    }
    groups
}

fn shared<'a>(commands: &'a [(&Command, Vec<Group>)]) -> Vec<Shared<'a>> {
    let mut shared: Vec<Shared> = Vec::new();
    for group in commands.iter().flat_map(|(_, groups)| groups) {
        let Some(heading) = &group.heading else { continue };
        let users = commands.iter().filter(|(_, groups)| groups.contains(group));
        let commands: Vec<_> = users.map(|(command, _)| command.get_name()).collect();
        if commands.len() > 1 && shared.iter().all(|it| it.group != group) {
            let mut title = format!("{heading} flags");
            if shared.iter().any(|it| it.title == title) {
                title += &format!(" of {}", commands[0]);
            }
            shared.push(Shared { title, group, commands });
        }
    }
    shared
}

fn is_common(flag: &Arg) -> bool {
    flag.is_global_set() || flag.get_id() == "help"
}

fn about(command: &Command) -> String {
    escape(&command.get_about().map(ToString::to_string).unwrap_or_default())
}

fn help(flag: &Arg) -> String {
    flag.get_long_help().or(flag.get_help()).map(ToString::to_string).unwrap_or_default()
}

fn name(flag: &Arg) -> String {
    let short = flag.get_short().map(|letter| format!("`-{letter}`, ")).unwrap_or_default();
    format!("{short}`{flag}`")
}

fn row(flag: &Arg) -> String {
    let help = help(flag);
    let mut text = escape(help.split("\n\n").next().unwrap_or_default());
    if flag.get_action().takes_values() {
        for value in flag.get_default_values() {
            text += &format!(" \\[default: {}\\]", value.to_string_lossy());
        }
        for value in flag.get_possible_values().iter().filter(|it| !it.is_hide_set()) {
            let help = value.get_help().map(|help| format!(": {}", escape(&help.to_string())));
            text += &format!("<br>`{}`{}", value.get_name(), help.unwrap_or_default());
        }
    }
    format!("{} | {}", name(flag).replace('|', "\\|"), text.replace('|', "\\|"))
}

fn table(rows: &[String]) -> String {
    let rows: String = rows.iter().map(|row| format!("| {row} |\n")).collect();
    format!("\n| Flag or argument | Meaning |\n|---|---|\n{rows}")
}

fn code(text: &str) -> String {
    format!("\n```text\n{}\n```\n", text.trim_end())
}

/// As `a, b and c`.
fn list(items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// Help is plain text, except for what is between backquotes.
fn escape(text: &str) -> String {
    let (mut escaped, mut is_code) = (String::new(), false);
    for character in text.chars() {
        is_code ^= character == '`';
        if !is_code && "[]<*\\".contains(character) {
            escaped.push('\\');
        }
        escaped.push(if character == '\n' { ' ' } else { character });
    }
    escaped
}
