//! The cells of a row, and which of them look like hex.

use lut406_text::number::is_rounded;
use lut406_text::table::SEPARATORS;

/// The shortest form, an ID, has 15 digits. One with a few missing should still be reported.
const FEWEST_DIGITS: usize = 12;

/// Splits at `separators` outside quotes, and drops a comment at the end. A quote without its
/// partner is only a character.
pub fn cells(line: &str, separators: &[char]) -> Vec<String> {
    let (mut quoted, paired) = (false, line.matches('"').count().is_multiple_of(2));
    let separates = |c: char| {
        quoted ^= paired && c == '"';
        !quoted && separators.contains(&c)
    };
    let without_comment = |cell: &str| unquote(cell.split(" #").next().unwrap_or(cell));
    line.split(separates).map(without_comment).collect()
}

/// Whether the line ends inside a cell that starts with a quote.
pub fn is_unfinished(line: &str) -> bool {
    let (mut open, mut starts_cell, mut before) = (false, false, SEPARATORS[0]);
    for c in line.chars() {
        // Two quotes in a row stand for one.
        if c == '"' && !open && before != '"' {
            starts_cell = SEPARATORS.contains(&before);
        }
        (open, before) = (open ^ (c == '"'), c);
    }
    open && starts_cell
}

/// Spreadsheets keep digits as text with `'…` or `="…"`.
pub fn unquote(cell: &str) -> String {
    cell.trim_matches(|c: char| c.is_whitespace() || "\"'=`“”‘’".contains(c)).to_owned()
}

/// Several whole entries with spaces between, or else one in groups. A row number or a time of day
/// in front is left out.
pub fn words(cell: &str) -> Vec<String> {
    let words: Vec<_> = cell.split_whitespace().collect();
    let is_label = |word: &str| is_number(word) && (word.len() <= 4 || word.contains(':'));
    match &words[..] {
        [first, rest @ ..] if !rest.is_empty() && rest.iter().all(|word| is_whole(word)) => {
            match first {
                _ if is_whole(first) => words.iter().map(|&word| word.into()).collect(),
                _ if is_label(first) => rest.iter().map(|&word| word.into()).collect(),
                _ => vec![cell.into()],
            }
        }
        _ => vec![cell.into()],
    }
}

/// Whether `text` may be a number and then an entry, and not the groups of one message.
pub fn has_number_in_front(text: &str) -> bool {
    text.rsplit_once(' ').is_some_and(|(front, last)| is_number(front) && is_whole(last))
}

fn is_whole(word: &str) -> bool {
    word.chars().filter(char::is_ascii_hexdigit).count() >= 14
}

/// Zeros alone may be a preamble.
fn is_number(text: &str) -> bool {
    !text.contains(char::is_alphabetic) && text.contains(|c| c != '0')
}

/// Allows for letters that look like digits and, in text of full length, for other slips.
pub fn is_mostly_hex(text: &str) -> bool {
    let text = text.replace("0x", "").replace("0X", "");
    let letters = text.chars().filter(|c| c.is_alphanumeric());
    let digits = letters.clone().filter(|c| c.is_ascii_hexdigit() || "OoIl".contains(*c)).count();
    let slips = match digits {
        ..FEWEST_DIGITS => 0,
        _ if text.contains(' ') => 2,
        _ => digits / 3,
    };
    text.contains(|c: char| c.is_ascii_digit())
        && !is_date(&text)
        && letters.count() <= digits + slips
}

/// Dates and times start with a short number, a separator, and a month or day.
fn is_date(text: &str) -> bool {
    let mut parts = text.split(['-', '/', '.', ' ', 'T']);
    let lengths =
        [(); 3].map(|()| parts.next().filter(|part| part.parse::<u16>().is_ok()).map(str::len));
    matches!(lengths, [Some(4), Some(1 | 2), Some(1 | 2)] | [Some(1 | 2), Some(1 | 2), Some(4)])
}

pub fn is_entry(cell: &str) -> bool {
    // A number with a decimal point is a coordinate or a frequency, unless a spreadsheet made it.
    let is_number = cell.contains('.') && cell.parse::<f64>().is_ok();
    let long_enough = cell.chars().filter(char::is_ascii_alphanumeric).count() >= FEWEST_DIGITS;
    is_rounded(cell) || (long_enough && is_mostly_hex(cell) && !is_number)
}

/// Whether the cell could as well be a telephone number, an IMEI or a time. Longer digits are none.
pub fn may_be_number(cell: &str) -> bool {
    !cell.contains(char::is_alphabetic) && cell.chars().filter(char::is_ascii_digit).count() < 22
}
