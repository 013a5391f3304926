//! The findings, and how they are printed.

use std::fmt::{Debug, Display};
use std::io;

use anstyle::{AnsiColor, Style};
use lut406_text::csv;
use lut406_text::escape::printable;
use serde_json::{Value, json};

use crate::output::{self, Format};
use crate::session::counted;

/// Text is folded to fit a terminal of the usual size, and a mail.
const COLUMNS: usize = 79;

const FIELDS: [&str; 3] = ["check", "verdict", "text"];

#[derive(Clone, Copy, Debug)]
pub enum Check {
    Radio,
    Samples,
    Gain,
    Antenna,
    Interference,
    Computer,
    Beacon,
    Notice,
    Clock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Good,
    /// It may cost beacons, or it may be harmless.
    Warning,
    Fault,
    Unchecked,
}

#[derive(Debug)]
pub struct Finding {
    check: Check,
    pub verdict: Verdict,
    text: String,
}

impl Check {
    pub fn good(self, text: impl Display) -> Finding {
        self.finding(Verdict::Good, text)
    }

    pub fn warning(self, text: impl Display) -> Finding {
        self.finding(Verdict::Warning, text)
    }

    pub fn fault(self, text: impl Display) -> Finding {
        self.finding(Verdict::Fault, text)
    }

    pub fn unchecked(self, text: impl Display) -> Finding {
        self.finding(Verdict::Unchecked, text)
    }

    fn finding(self, verdict: Verdict, text: impl Display) -> Finding {
        Finding { check: self, verdict, text: printable(&text.to_string()) }
    }
}

impl Finding {
    fn to_json(&self) -> Value {
        let word = |code: &dyn Debug| format!("{code:?}").to_lowercase();
        json!({ "check": word(&self.check), "verdict": word(&self.verdict), "text": self.text })
    }

    fn to_text(&self) -> String {
        let (word, style) = match self.verdict {
            Verdict::Good => ("ok", AnsiColor::Green.on_default()),
            Verdict::Warning => ("WARNING", AnsiColor::Yellow.on_default()),
            Verdict::Fault => ("FAULT", AnsiColor::Red.on_default().bold()),
            Verdict::Unchecked => ("unchecked", Style::new()),
        };
        let text = fold(&format!("{:?}: {}", self.check, self.text), 11);
        format!("{style}{word:<11}{style:#}{text}")
    }
}

/// Breaks lines between words. The first is to follow `indent` columns of something else.
fn fold(text: &str, indent: usize) -> String {
    let mut lines = Vec::<String>::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| indent + line.len() + word.len() < COLUMNS) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.into()),
        }
    }
    lines.join(&format!("\n{:indent$}", "")) + "\n"
}

pub struct Report {
    format: Format,
    findings: Vec<Finding>,
}

impl Report {
    pub fn new(format: Format) -> Self {
        Self { format, findings: Vec::new() }
    }

    /// Prints the finding at once, since the next may take a while.
    pub fn add(&mut self, finding: Finding) -> anyhow::Result<()> {
        let _ = match self.format {
            Format::Text => output::write(anstream::stdout(), &finding.to_text()),
            Format::Json => output::write(io::stdout(), &format!("{}\n", finding.to_json())),
            Format::Csv => {
                let (rows, is_first) = ([finding.to_json()], self.findings.is_empty());
                let table = output::buffered(|to| csv::write(&FIELDS, &rows, is_first, to))?;
                output::write(io::stdout(), &table)
            }
        }?;
        self.findings.push(finding);
        Ok(())
    }

    pub fn conclude(&self) -> anyhow::Result<()> {
        if self.format == Format::Text {
            let _ = output::write(io::stdout(), &self.conclusion())?;
        }
        Ok(())
    }

    pub fn has_fault(&self) -> bool {
        self.count(Verdict::Fault) > 0
    }

    /// All of it, without colours.
    pub fn to_text(&self) -> String {
        let text: String = self.findings.iter().map(Finding::to_text).collect();
        anstream::adapter::strip_str(&text).to_string() + &self.conclusion()
    }

    fn conclusion(&self) -> String {
        let text = match (self.count(Verdict::Fault), self.count(Verdict::Warning)) {
            (0, 0) => "No fault was found. The band is silent most of the time.".into(),
            (0, warnings) => format!(
                "No certain fault was found, but see {} above.",
                counted(warnings, "warning")
            ),
            (faults, _) => {
                format!("Fix {} above, and run `lut406 doctor` again.", counted(faults, "fault"))
            }
        };
        format!("\n{}", fold(&text, 0))
    }

    fn count(&self, verdict: Verdict) -> u64 {
        self.findings.iter().filter(|it| it.verdict == verdict).count() as u64
    }
}
