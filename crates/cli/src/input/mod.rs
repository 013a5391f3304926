//! The files that commands read, and lists of hex as people save them.

mod cell;
pub mod list;

use std::fs::File;
use std::io::{self, BufRead, BufReader};

pub use self::cell::{has_number_in_front, unquote, words};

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
