//! Turns the value of a setting into what would be typed for it.

use std::any::TypeId;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ValueHint};
use toml::Spanned;
use toml::de::DeValue;

pub const QUOTES: &str =
    r"put a path with backslashes in single quotes, like 'C:\lut406\history.db'";

/// `source` is the file's text, and `folder` is where it lies. An error follows the key's name.
pub fn words(
    flag: &Arg,
    value: &Spanned<DeValue>,
    source: &str,
    folder: &Path,
) -> Result<Vec<OsString>, String> {
    let name = format!("--{}", flag.get_long().unwrap_or_default());
    if !flag.get_action().takes_values() {
        let is_on = value.get_ref().as_bool().ok_or("is true or false, without quotes")?;
        return Ok(Vec::from_iter(is_on.then(|| name.into())));
    }
    let text = |value| text(flag, value, source);
    let is_number = |it: &Spanned<DeValue>| it.get_ref().is_integer() || it.get_ref().is_float();
    let texts = match value.get_ref().as_array() {
        None => vec![text(value)?],
        Some(list) if matches!(flag.get_action(), ArgAction::Append) => {
            list.iter().map(text).collect::<Result<_, _>>()?
        }
        // A position, as [47.61, -122.33].
        Some(list) if list.len() > 1 && list.iter().all(is_number) => {
            vec![list.iter().map(text).collect::<Result<Vec<_>, _>>()?.join(",")]
        }
        Some(_) => return Err("takes one value, and not a list".into()),
    };
    let word = |text: String| {
        let mut word = OsString::from(format!("{name}="));
        word.push(placed(flag, text, folder));
        word
    };
    Ok(texts.into_iter().map(word).collect())
}

fn text(flag: &Arg, value: &Spanned<DeValue>, source: &str) -> Result<String, String> {
    let written = &source[value.span()];
    match value.get_ref() {
        // In double quotes, "C:\temp\new.db" has a tab and a line break.
        DeValue::String(text)
            if (cfg!(windows) || may_be_path(flag) || written.contains(r":\"))
                && text.chars().any(|it| it.is_control() && !written.contains(it)) =>
        {
            Err(format!("has a backslash that TOML reads as an escape; {QUOTES}"))
        }
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(_) | DeValue::Float(_) => Ok(written.replace('_', "")),
        DeValue::Datetime(time) => Ok(time.to_string()),
        _ => Err("takes a number, or text in quotes".into()),
    }
}

fn may_be_path(flag: &Arg) -> bool {
    flag.get_value_hint() == ValueHint::AnyPath
}

/// A path starts from the file's folder, so that it means the same wherever the program is started.
/// A flag that takes other things too is given a path only if that exists.
fn placed(flag: &Arg, text: String, folder: &Path) -> OsString {
    if !may_be_path(flag) || ["", "-"].contains(&&*text) {
        return text.into();
    }
    let at_home = || Some(std::env::home_dir()?.join(Path::new(&text).strip_prefix("~").ok()?));
    let path = at_home().unwrap_or_else(|| folder.join(&text));
    let is_always_path = flag.get_value_parser().type_id() == TypeId::of::<PathBuf>();
    if is_always_path || path.exists() { path.into() } else { text.into() }
}
