//! Finds the hex in a list or table of messages and IDs.

use lut406_text::escape::quoted;
use lut406_text::json::is_unread_line;
use lut406_text::table::SEPARATORS;

use super::cell::{cells, is_entry, is_mostly_hex, is_unfinished, may_be_number, words};

/// Words that name the column to read, best first. UIN is the registries' word for an ID.
const HEADINGS: [&str; 6] = ["message hex", "message", "hex id", "hex", "beacon id", "uin"];

/// A quoted cell that goes on for longer has lost its closing quote.
const MOST_LINES_IN_ROW: usize = 20;

/// What a line holds.
#[derive(Debug, PartialEq)]
pub enum Line {
    /// Nothing, a comment, or a signal that was not read.
    Blank,
    /// Words before the first message.
    Title,
    /// A record in JSON.
    Record,
    /// A row whose only candidate, under no heading, is this cell of decimal digits.
    Number(String),
    Entries(Row),
}

/// The hex of a row, and what a table of records says of it that hex cannot.
#[derive(Debug, Default, PartialEq)]
pub struct Row {
    /// Texts that should each be a message or an ID.
    pub entries: Vec<String>,
    /// Cells that were passed over, though they could be IDs.
    pub numbers: Vec<String>,
    pub self_test: Option<bool>,
    pub standard: Option<String>,
}

/// Reads the lines of one list in turn.
#[derive(Default)]
pub struct List {
    /// The cells of the last title row, as words in lower case.
    headings: Vec<String>,
    /// What separates them. Other separators may be text in the rows below.
    separator: Option<char>,
    started: bool,
    /// The lines so far of a row that has line breaks in a quoted cell.
    unfinished: Vec<String>,
}

impl List {
    pub fn read(&mut self, line: &str) -> anyhow::Result<Line> {
        self.unfinished.push(line.into());
        let row = self.unfinished.join(" ");
        if self.headings.len() > 1 && !row.starts_with('#') && is_unfinished(&row) {
            if self.unfinished.len() == MOST_LINES_IN_ROW {
                self.finish()?;
            }
            return Ok(Line::Blank);
        }
        self.unfinished.clear();
        Ok(self.whole_row(&row))
    }

    /// Fails if the last row is not complete.
    pub fn finish(&self) -> anyhow::Result<()> {
        match self.unfinished.first() {
            Some(line) => anyhow::bail!("a quote in {} is not closed", quoted(line)),
            None => Ok(()),
        }
    }

    fn whole_row(&mut self, line: &str) -> Line {
        let line = line.trim_matches(' ');
        // Spreadsheets write errors such as #NUM! in place of a cell.
        let is_comment = line.starts_with('#') && (line.contains(' ') || !line.ends_with('!'));
        if is_comment || is_unread_line(line) {
            return Line::Blank;
        }
        if line.starts_with("{\"") {
            self.started = true;
            return Line::Record;
        }
        let separator = self.separator.filter(|&separator| line.contains(separator));
        let cells = cells(line, separator.as_ref().map_or(&SEPARATORS, std::slice::from_ref));
        if self.is_unread(&cells) {
            return Line::Blank;
        }
        let mut row = self.row(&cells);
        if row.entries.is_empty() {
            if let Some(number) = row.numbers.pop() {
                self.started = true;
                return Line::Number(number);
            }
            // The cells may be the groups of one message.
            let whole = cells.join(" ").trim().to_owned();
            let has_hex = is_mostly_hex(&whole) || !self.named(&cells, is_mostly_hex).is_empty();
            let headings: Vec<_> =
                cells.iter().map(|cell| cell.to_lowercase().replace(['_', '-'], " ")).collect();
            if !whole.contains(char::is_alphanumeric) {
                return Line::Blank;
            }
            if !has_hex && self.may_be_title(&headings) {
                self.headings = headings;
                let commonest = SEPARATORS.into_iter().max_by_key(|&c| line.matches(c).count());
                self.separator = commonest.filter(|_| self.is_table());
                return Line::Title;
            }
            let named = self.named(&cells, |cell| !cell.is_empty());
            row.entries.push(match named.first() {
                Some(&cell) => cell.clone(),
                // Other columns are not groups, and the row has nothing in its own.
                None if self.is_table() => String::new(),
                None => whole,
            });
        }
        self.started = true;
        Line::Entries(row)
    }

    /// The guess in such a row must not pass for an ID. Joined files repeat the heading.
    fn is_unread(&self, cells: &[String]) -> bool {
        let mut columns = self.headings.iter().zip(cells);
        columns
            .any(|(heading, cell)| heading == "unread.kind" && !cell.is_empty() && cell != heading)
    }

    /// Whether a title row has named a column of hex.
    pub fn has_heading(&self) -> bool {
        names_a_column(&self.headings)
    }

    /// Whether it has named one among several.
    fn is_table(&self) -> bool {
        self.headings.iter().filter(|cell| !cell.is_empty()).count() > 1 && self.has_heading()
    }

    /// Titles come before the data, which starts under its heading. Joined files repeat theirs.
    fn may_be_title(&self, cells: &[String]) -> bool {
        cells == self.headings || (!self.started && (!self.has_heading() || names_a_column(cells)))
    }

    fn row(&self, cells: &[String]) -> Row {
        let mut chosen = self.named(cells, is_entry);
        // A damaged cell is reported under its heading, unless the row is out of step with them.
        let in_step = self.is_table()
            && cells.len() > 1
            && cells.iter().skip(self.headings.len()).all(String::is_empty);
        let mut numbers = Vec::new();
        if chosen.is_empty() && !in_step {
            let alone = cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
            let candidates = cells.iter().filter(|cell| is_entry(cell));
            (numbers, chosen) = candidates.partition(|cell| !alone && may_be_number(cell));
        }
        let has_records = in_step && self.headings.iter().any(|heading| heading == "generation");
        let column = |name: &str| {
            let index = self.headings.iter().position(|heading| heading == name)?;
            cells.get(index).filter(|cell| has_records && !cell.is_empty())
        };
        Row {
            entries: chosen.into_iter().flat_map(|cell| words(cell)).collect(),
            numbers: numbers.into_iter().cloned().collect(),
            self_test: match column("category") {
                // A spreadsheet translates "true", but not this.
                Some(category) if category == "self_test" => Some(true),
                _ => column("self test").and_then(|cell| cell.to_lowercase().parse().ok()),
            },
            standard: column("standard").cloned(),
        }
    }

    /// The cells that are `wanted` under the best heading. If several headings are as good, no one
    /// of them is chosen over the others.
    fn named<'a>(&self, cells: &'a [String], wanted: fn(&str) -> bool) -> Vec<&'a String> {
        let under = |fits: &dyn Fn(&str, &str) -> bool| {
            let columns = self.headings.iter().zip(cells);
            let found = columns.filter(|(heading, cell)| fits(heading, cell) && wanted(cell));
            Vec::from_iter(found.map(|column| column.1))
        };
        let choices = HEADINGS.iter().filter(|_| self.headings.len() > 1).flat_map(|&word| {
            // "Message time" or "message no." may have 15 digits too.
            let about = |cell: &str| word == "message" && may_be_number(cell);
            [
                under(&|heading, _| heading == word),
                under(&|heading, cell| has_word(heading, word) && !about(cell)),
            ]
        });
        choices.into_iter().find(|cells| !cells.is_empty()).unwrap_or_default()
    }
}

/// UIN is short enough to turn up inside other words.
fn has_word(heading: &str, word: &str) -> bool {
    match word {
        "uin" => heading.split(|c: char| !c.is_alphabetic()).any(|part| part == word),
        _ => heading.contains(word),
    }
}

/// Unlike a title, a heading has only a few words.
fn names_a_column(cells: &[String]) -> bool {
    let names = |cell: &&String| HEADINGS.iter().any(|word| has_word(cell, word));
    cells.iter().filter(names).any(|cell| cell.split_whitespace().count() <= 4)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ID: &str = "ADCD00800440401";

    fn entries(text: &str) -> Vec<String> {
        let mut list = List::default();
        let entries = |line| {
            if let Line::Entries(row) = list.read(line).unwrap() { row.entries } else { vec![] }
        };
        text.lines().flat_map(entries).collect()
    }

    #[test]
    fn the_hex_is_found_among_titles_quotes_and_other_columns() {
        for text in [
            "Beacons heard 2024-05-01\n\n15 Hex ID\n\"ADCD00800440401\"\n,,\n",
            "sep=;\nName;Hex ID;Seen\n\"Smith; J\";=\"ADCD00800440401\";2024-05-01 10:00:00\n",
            "Sea Spray\t'ADCD00800440401\t43.7322222222222\t01/05/2024 10:00:00",
            "name,hex\n\"Sea\nSpray\nII\",ADCD00800440401",
            "name,hex\nRaft #2,ADCD00800440401",
            "phone,hex\n004412345678901,ADCD00800440401",
            "# a comment\nADCD00800440401 # the spare EPIRB",
            "note;hex;id\nred, large;ADCD00800440401;2024F72524FFBFF",
            "hex,note\nADCD00800440401,5\" aerial",
            "hex,note\nADCD00800440401,\"was\n2024F72524FFBFF\"",
            "356938035643809,ADCD00800440401",
            "Message time,Hex ID\n171455760012345,ADCD00800440401",
            "hex_id_15,hex_id\n2024F72524FFBFF,ADCD00800440401",
            "| Name | UIN |\n|---|---|\n| Sea Spray | `ADCD00800440401` |",
            "12. ADCD00800440401",
            "08:30:11 ADCD00800440401",
        ] {
            assert_eq!(entries(text), [ID], "{text}");
        }
        assert_eq!(entries("ADCD0\t08004\t40401"), ["ADCD0 08004 40401"]);
        assert_eq!(entries(&format!("{ID} {ID},{ID}")), [ID; 3]);
    }

    #[test]
    fn a_damaged_entry_is_not_taken_for_a_title() {
        for text in ["ADCDOO8OO44O4O1", "ADCD0080", "1.23457E+14", "9.93404E22"] {
            assert_eq!(entries(text), [text]);
        }
        assert_eq!(entries(&format!("{ID}\nunknown")), [ID, "unknown"]);
        assert_eq!(entries("Hex ID\nunknown\n#NUM!"), ["unknown", "#NUM!"]);
        assert_eq!(entries("name,hex\nSea Spray,ADCD008"), ["ADCD008"]);
    }

    #[test]
    fn a_quote_that_is_never_closed_is_reported() {
        let mut list = List::default();
        for line in ["name,hex", "\"Sea Spray,ADCD00800440401"] {
            list.read(line).unwrap();
        }
        assert!(list.finish().is_err());
        assert!((0..MOST_LINES_IN_ROW).any(|_| list.read(ID).is_err()));
    }

    #[test]
    fn no_column_is_guessed() {
        assert_eq!(entries("imei,hex\n356938035643809,ADCD008"), ["ADCD008"]);
        assert_eq!(entries("phone,zip,hex\n0044123456,78901,"), [""]);
        assert_eq!(entries(&format!("Old hex,New hex\n{ID},2024F72524FFBFF")).len(), 2);
        assert_eq!(entries("name,hex\nSea Spray,993403982300000"), ["993403982300000"]);
        let line = List::default().read("Sea Spray,356938035643809").unwrap();
        assert_eq!(line, Line::Number("356938035643809".into()));
    }
}
