//! Text as editors, shells and spreadsheets save it.

mod cell;
pub mod json;
mod lines;
pub mod list;
pub mod number;
pub mod table;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

pub use self::cell::{has_number_in_front, is_rounded, unquote, words};
use self::lines::Lines;

/// For a line of a list, and for a record. The longest record has about 10 kB.
const LONGEST_MIB: usize = 1;

/// For text that is read whole: about 30,000 records.
const LARGEST_MIB: usize = 32;

/// A file, or standard input for `-`.
pub fn open(path: &str) -> io::Result<Box<dyn BufRead>> {
    Ok(match path {
        "-" => Box::new(io::stdin().lock()),
        path => Box::new(BufReader::new(File::open(path)?)),
    })
}

/// What to call the input that [`open`] opens.
pub fn name(path: &str) -> &str {
    if path == "-" { "standard input" } else { path }
}

/// The lines of `reader`, as they arrive and however many.
pub fn lines(reader: impl BufRead) -> io::Result<impl Iterator<Item = io::Result<String>>> {
    Lines::new(reader, LONGEST_MIB)
}

/// All of `reader`, each line ending in LF.
pub fn read_text(reader: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    // Reserved at once, since growing past the limit would double it. Unused pages cost nothing.
    bytes.try_reserve_exact((LARGEST_MIB << 20) + 1)?;
    reader.take((LARGEST_MIB << 20) as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > LARGEST_MIB << 20 {
        let text = format!("it is larger than the limit of {LARGEST_MIB} MiB: give it in parts");
        return Err(io::Error::other(text));
    }
    Lines::new(&bytes[..], LARGEST_MIB)?.map(|line| Ok(line? + "\n")).collect()
}

/// The start of `text`, in quotes.
pub fn quoted(text: &str) -> String {
    let end = text.char_indices().nth(100).map_or(text.len(), |(end, _)| end);
    format!("\"{}{}\"", &text[..end], if end < text.len() { "…" } else { "" })
}
