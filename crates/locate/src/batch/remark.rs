//! What the reader of a table or of records has to say.

use std::fmt;

use lut406_text::escape::quoted;

/// Something amiss, which did not stop the reading.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remark {
    /// A row or a record is left out.
    #[non_exhaustive]
    LeftOut {
        /// Where it starts, from 1.
        line: usize,
        /// What is wrong with it.
        why: String,
    },
    /// The table lacks some columns and has others, which may be those, misspelt.
    #[non_exhaustive]
    UnusedColumns {
        /// The others.
        headings: Vec<String>,
        /// The headings that are read.
        known: &'static [&'static str],
    },
    /// The times may have lost their fractions.
    WholeSeconds,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LeftOut { line, why } => write!(f, "line {line} is left out: {why}"),
            Self::UnusedColumns { headings, known } => write!(
                f,
                "the columns {} are not used; the columns that lut406 reads are {}",
                quoted(&headings.join(", ")),
                known.join(", ")
            ),
            Self::WholeSeconds => f.write_str(
                "every time is a whole second. If they were cut short, a fix from a low \
                 satellite is 4 km off along its track",
            ),
        }
    }
}
