//! Tables with named columns, as spreadsheets and people save them.

/// What may stand between cells.
pub const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// Title rows may come before the headings, but not this many.
const MOST_TITLE_ROWS: usize = 100;

/// The rows under the headings.
pub struct Table<'a, const N: usize> {
    /// The headings that are not among those asked for.
    pub other_headings: Vec<String>,
    names: [&'static str; N],
    columns: [Option<usize>; N],
    width: usize,
    separator: char,
    body: &'a str,
    lines_before: usize,
}

impl<'a, const N: usize> Table<'a, N> {
    /// Finds the first row that has the `needed` first of the `names`. Case, spaces and punctuation
    /// do not count in a heading.
    pub fn find(
        text: &'a str,
        names: [&'static str; N],
        needed: usize,
    ) -> anyhow::Result<Option<Self>> {
        let mut body = text;
        for (lines_before, line) in (1..).zip(text.split_inclusive('\n').take(MOST_TITLE_ROWS)) {
            body = &body[line.len()..];
            for separator in SEPARATORS {
                let cells = rows(line, separator).next().map(|row| row.cells).unwrap_or_default();
                let at = |name| (0..cells.len()).filter(|&at| is_named(&cells[at], name)).collect();
                let found: [Vec<usize>; N] = names.map(at);
                if found[..needed].iter().any(Vec::is_empty) {
                    continue;
                }
                if let Some(twice) = found.iter().position(|columns| columns.len() > 1) {
                    anyhow::bail!("line {lines_before}: two columns are headed {}", names[twice]);
                }
                let (columns, width) = (found.map(|columns| columns.first().copied()), cells.len());
                let is_other =
                    |cell: &String| !cell.is_empty() && !names.iter().any(|it| is_named(cell, it));
                let other_headings = cells.into_iter().filter(is_other).collect();
                return Ok(Some(Self {
                    other_headings,
                    names,
                    columns,
                    width,
                    separator,
                    body,
                    lines_before,
                }));
            }
        }
        Ok(None)
    }

    /// Whether every column that was asked for is there.
    pub fn is_whole(&self) -> bool {
        self.columns.iter().all(Option::is_some)
    }

    /// The line of each row, and its cells in the order of the names. A missing cell is empty.
    pub fn rows(&self) -> impl Iterator<Item = (usize, anyhow::Result<[String; N]>)> {
        rows(self.body, self.separator).filter_map(|Row { line, cells, has_open_quote }| {
            if has_open_quote {
                let why =
                    anyhow::anyhow!("a quote is not closed: add the second \" or remove the first");
                return Some((self.lines_before + line, Err(why)));
            }
            let chosen =
                self.columns.map(|at| at.and_then(|at| cells.get(at).cloned()).unwrap_or_default());
            let is_blank = !cells.iter().any(|cell| cell.contains(char::is_alphanumeric));
            // A label may start like a comment, but then its row has a time or a number too.
            let is_comment = cells[0].starts_with('#')
                && (cells.len() < self.width || cells[0].starts_with("# ") || chosen[0].is_empty());
            // Joined files repeat their headings.
            if is_blank || is_comment || is_named(&chosen[0], self.names[0]) {
                return None;
            }
            let row = match cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
                true => Err(anyhow::anyhow!(
                    "it has {} cells under {} headings: put quotes round a cell with {:?} in it",
                    cells.len(),
                    self.width,
                    self.separator
                )),
                false => Ok(chosen),
            };
            Some((self.lines_before + line, row))
        })
    }
}

fn is_named(heading: &str, name: &str) -> bool {
    let letters = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    // Times are in UTC whether or not the heading says so.
    letters(heading).trim_end_matches("utc") == letters(name)
}

struct Row {
    line: usize,
    cells: Vec<String>,
    /// Whether a cell runs on into the lines after it for want of its closing quote.
    has_open_quote: bool,
}

fn rows(text: &str, separator: char) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(separator as u8);
    let mut records = reader.from_reader(text.as_bytes()).into_records();
    std::iter::from_fn(move || {
        // Text in memory is UTF-8 and any length of row is allowed, so nothing can fail.
        let row = records.next()?.ok()?;
        // The reader gives the place where it began to look, before any empty lines.
        let (line, byte) =
            row.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let written = &text[byte..records.reader().position().byte() as usize];
        let empty_lines = written.matches('\n').count()
            - written.trim_start_matches(['\r', '\n']).matches('\n').count();
        let runs_on = |cell: &&str| cell.trim_end().contains('\n');
        let has_open_quote = row.iter().filter(runs_on).any(|cell| !is_quoted(cell, written));
        Some(Row {
            line: line + empty_lines,
            cells: row.iter().map(unwrap).collect(),
            has_open_quote,
        })
    })
}

/// Whether `cell` stands whole between quotes in the row as it was `written`. The reader also lets
/// the end of the text, or the quote that opens a later cell, close one.
fn is_quoted(cell: &str, written: &str) -> bool {
    [cell, cell.trim_end()]
        .iter()
        .any(|it| written.contains(&format!("\"{}\"", it.replace('"', "\"\""))))
}

/// Spreadsheets keep a cell as text with `'…` or `="…"`, and a space may come before a quote.
fn unwrap(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200B}');
    let quotes = [("=\"", "\""), ("\"", "\""), ("“", "”"), ("'", "'"), ("'", "")];
    let inside = |(open, close)| cell.strip_prefix(open)?.strip_suffix(close);
    quotes.into_iter().find_map(inside).unwrap_or(cell).trim().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<(usize, Option<[String; 2]>)> {
        let table = Table::find(text, ["time_s", "name"], 1).unwrap().unwrap();
        table.rows().map(|(line, row)| (line, row.ok())).collect()
    }

    #[test]
    fn cells_are_found_under_their_headings_with_their_lines() {
        for (line, text) in [
            (2, "time_s,name\n7,\"#2, aft\"\n"),
            (6, "My log, of May\n\nName;Note;Time (s)\n;;\n\n#2, aft;x;=\"7\"\n"),
            (4, "name\ttime_s\n# a remark\nname\ttime_s\n #2, aft \t'7\t\t\n"),
            (3, "| Time s | Name |\n|---|---|\n| 7 | #2, aft |\n"),
        ] {
            assert_eq!(read(text), [(line, Some(["7".into(), "#2, aft".into()]))], "{text}");
        }
    }

    #[test]
    fn a_cell_may_have_lines_but_an_open_quote_swallows_no_row() {
        let cell = "say \"hi\"\nagain";
        let closed = read("time_s,name\n7,\"say \"\"hi\"\"\nagain\"\n");
        assert_eq!(closed, [(2, Some(["7".into(), cell.into()]))]);
        for rest in ["8,fore\n", "8,\"fore\"\n", "8,\"fore, port\"\n", "\"8\",fore"] {
            assert_eq!(read(&format!("time_s,name\n\n7,\"aft\n{rest}"))[0], (3, None), "{rest}");
        }
    }

    #[test]
    fn no_cell_is_guessed() {
        assert_eq!(read("time_s,name\n7,5,aft\n"), [(2, None)]);
        assert!(Table::find("time_s,Time S\n", ["time_s"], 1).is_err());
        assert!(Table::find("7,aft\n", ["time_s"], 1).unwrap().is_none());
    }
}
