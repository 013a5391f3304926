//! Splits a file's name into words.

/// A run of letters and digits. A point inside a number does not end one.
pub(super) struct Word<'a> {
    pub text: &'a str,
    /// What parts it from the word before.
    pub gap: &'a str,
}

pub(super) fn words(name: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    let (mut start, mut last_end) = (0, 0);
    for (at, c) in name.char_indices().chain([(name.len(), ' ')]) {
        let is_decimal = || {
            name[start..at].parse::<u64>().is_ok()
                && name[at + 1..].starts_with(|c: char| c.is_ascii_digit())
        };
        if !(c.is_alphanumeric() || (c == '.' && is_decimal())) {
            if start < at {
                words.push(Word { text: &name[start..at], gap: &name[last_end..start] });
                last_end = at;
            }
            start = at + c.len_utf8();
        }
    }
    words
}
