//! Reads a settings file, and finds the flag that each of its keys stands for.

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;

use clap::{Arg, Command};
use lut406_text::escape::printable;
use lut406_text::lines::read_text;
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::value::{self, QUOTES};

/// The command that keeps a station. Any other ignores those of its keys that it has no use for.
const LISTEN: &str = "listen";

/// Flags that set nothing.
const NOT_SETTINGS: [&str; 2] = ["help", super::FLAG];

/// The settings that a file has for one command.
pub struct SettingsFile<'g> {
    pub settings: Vec<Setting<'g>>,
}

pub struct Setting<'g> {
    pub flag: &'g Arg,
    /// What would be typed for it. A switch that is off has none.
    pub words: Vec<OsString>,
    pub line: usize,
}

/// What is wrong, and on which line.
type Mistake = (usize, String);

type Entry<'t> = (&'t Spanned<DeString<'t>>, &'t Spanned<DeValue<'t>>);

impl<'g> SettingsFile<'g> {
    /// The keys of other commands' tables are checked too, so that a slip is found at once.
    pub fn read(path: &Path, grammar: &'g Command, command: &'g Command) -> Result<Self, String> {
        let name = printable(&path.to_string_lossy());
        let text = (File::open(path).and_then(read_text))
            .map_err(|error| format!("cannot read the settings in {name}: {error}"))?;
        // What is pasted from a web page has no-break spaces, which TOML takes only within quotes.
        let text = if DeTable::parse(&text).is_ok() { text } else { text.replace('\u{A0}', " ") };
        let folder = path.parent().unwrap_or(Path::new(""));
        let settings = Reader { text: &text, folder, grammar, command }.settings();
        settings
            .map(|settings| Self { settings })
            .map_err(|(line, why)| format!("{name}, line {line}: {}", printable(&why)))
    }
}

struct Reader<'t, 'g> {
    text: &'t str,
    folder: &'t Path,
    grammar: &'g Command,
    command: &'g Command,
}

impl<'g> Reader<'_, 'g> {
    fn settings(&self) -> Result<Vec<Setting<'g>>, Mistake> {
        let document = DeTable::parse(self.text).map_err(|error| self.bad_syntax(&error))?;
        let (mut shared, mut tables) = (Vec::new(), Vec::new());
        for (key, value) in document.get_ref() {
            match value.get_ref().as_table() {
                Some(table) => {
                    let owner = self.owner(key)?;
                    tables.push((owner.get_name(), self.table(table.iter(), &[owner])?));
                }
                None => shared.push((key, value)),
            }
        }
        let listen = self.grammar.find_subcommand(LISTEN).expect("there is such a command");
        let mut all = self.table(shared.into_iter(), &[self.command, listen])?;
        // `doctor` examines the radio as `listen` would set it.
        let name = self.command.get_name();
        for owner in (name == "doctor").then_some(LISTEN).into_iter().chain([name]) {
            tables.iter_mut().filter(|it| it.0 == owner).for_each(|it| all.append(&mut it.1));
        }
        let mut settings = Vec::<Setting>::new();
        for setting in all {
            let Some(flag) = find_flag(self.command, long(setting.flag)) else { continue };
            settings.retain(|earlier| earlier.flag != flag);
            settings.push(Setting { flag, ..setting });
        }
        Ok(settings)
    }

    fn owner(&self, key: &Spanned<DeString>) -> Result<&'g Command, Mistake> {
        let name = plain(key.get_ref());
        self.grammar.find_subcommand(&name).ok_or_else(|| {
            let names = self.commands().map(Command::get_name);
            let (key, line, nearest) = (key.get_ref(), self.line(key), nearest(&name, names));
            (
                line,
                format!(
                    "a table is named after a command, and `{key}` is not a command; the \
                     nearest is [{nearest}]"
                ),
            )
        })
    }

    /// Each key is a flag of the first of the `owners` that has it.
    fn table<'t>(
        &self,
        entries: impl Iterator<Item = Entry<'t>>,
        owners: &[&'g Command],
    ) -> Result<Vec<Setting<'g>>, Mistake> {
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|(key, _)| key.span().start);
        let mut settings = Vec::<Setting>::new();
        for (key, value) in entries {
            let (line, name) = (self.line(key), plain(key.get_ref()));
            let flag = (owners.iter().find_map(|owner| find_flag(owner, &name)))
                .ok_or_else(|| (line, self.unknown(key.get_ref(), owners)))?;
            if let Some(first) = settings.iter().find(|it| long(it.flag) == long(flag)) {
                return Err((line, format!("`{}` is set on line {} too", long(flag), first.line)));
            }
            let words = value::words(flag, value, self.text, self.folder)
                .map_err(|why| (line, format!("`{}` {why}", key.get_ref())))?;
            settings.push(Setting { flag, words, line });
        }
        Ok(settings)
    }

    fn unknown(&self, key: &str, owners: &[&Command]) -> String {
        let (name, owner) = (plain(key), owners[0].get_name());
        let nearest = nearest(&name, owners.iter().flat_map(|it| flags(it)).map(long));
        let others = self.commands().filter(|it| find_flag(it, &name).is_some());
        let others: Vec<_> = others.map(|it| format!("[{}]", it.get_name())).collect();
        match others.is_empty() {
            true => format!("`{key}` is not a setting of {owner}; the nearest is `{nearest}`"),
            false => format!(
                "`{key}` is not a setting of {owner}; put it under {}, or did you mean `{nearest}`?",
                others.join(" or ")
            ),
        }
    }

    fn commands(&self) -> impl Iterator<Item = &'g Command> {
        self.grammar.get_subcommands().filter(|it| !it.is_hide_set() && it.get_name() != "help")
    }

    /// The line is not repeated, since it may hold a password.
    fn bad_syntax(&self, error: &toml::de::Error) -> Mistake {
        let line = self.line_at(error.span().map_or(0, |span| span.start));
        let advice = match self.text.lines().nth(line - 1).unwrap_or_default() {
            _ if error.message().starts_with("duplicate") => "keep one of the two",
            text if text.contains(['‘', '’', '“', '”']) => {
                "use straight quotes, like 'these'"
            }
            text if text.contains('\\') => QUOTES,
            _ => "write lines like gain = 40 or station = 'ridge', and start a comment with #",
        };
        (line, format!("{}; {advice}", error.message().trim()))
    }

    fn line(&self, key: &Spanned<DeString>) -> usize {
        self.line_at(key.span().start)
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }
}

/// `on_alert`, `On-Alert` and `--on-alert` are all `on-alert`.
fn plain(key: &str) -> String {
    key.trim().trim_start_matches('-').replace(['_', ' '], "-").to_lowercase()
}

fn flags(command: &Command) -> impl Iterator<Item = &Arg> {
    let is_setting = |name| !NOT_SETTINGS.contains(&name);
    command.get_arguments().filter(move |it| it.get_long().is_some_and(is_setting))
}

fn find_flag<'g>(command: &'g Command, name: &str) -> Option<&'g Arg> {
    let has_alias = |flag: &Arg| flag.get_all_aliases().is_some_and(|it| it.contains(&name));
    flags(command).find(|flag| long(flag) == name || has_alias(flag))
}

fn long(flag: &Arg) -> &str {
    flag.get_long().unwrap_or_default()
}

fn nearest<'a>(name: &str, names: impl Iterator<Item = &'a str>) -> &'a str {
    let likeness = |other: &str| strsim::jaro_winkler(name, other);
    names.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}
