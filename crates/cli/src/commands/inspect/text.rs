//! A report for a terminal.

use anstyle::{AnsiColor, Style};
use lut406_conformance::words::{circumstances, headline, limits, reasons, tally, value, verdict};
use lut406_conformance::{Finding, Inspected, Outcome, Verdict};
use lut406_text::escape::printable;

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

pub fn render(one: &Inspected) -> String {
    let (report, reasons) = (&one.report, reasons(&one.report));
    let Finding { outcome, reasons: why, .. } = report.finding();
    let colour = match outcome {
        Outcome::Passed => AnsiColor::Green,
        Outcome::Failed => AnsiColor::Red,
        _ => AnsiColor::Yellow,
    };
    let style = colour.on_default().bold();
    let mut text = format!("{style}{outcome}{style:#}  {BOLD}{}{BOLD:#}\n", headline(report));
    text.extend(why.iter().map(|it| format!("  {}\n", printable(it))));
    text.extend(report.flaws.iter().map(|flaw| format!("  In this test {flaw}.\n")));
    text += &format!("  {}\n\n", printable(&circumstances(one)));
    text += &format!("  {DIM}{:<32}{:<28}{:<30}Verdict{DIM:#}\n", "Check", "Value", "Limits");
    for check in &report.checks {
        let style = match check.verdict {
            Verdict::Pass => AnsiColor::Green.on_default(),
            Verdict::Fail => AnsiColor::Red.on_default().bold(),
            Verdict::Unknown(_) => AnsiColor::Yellow.on_default(),
        };
        let (title, value, limits) = (check.title, value(check), limits(check));
        text += &format!(
            "  {title:<32}{value:<28}{limits:<30}{style}{}{style:#}\n",
            verdict(check, &reasons)
        );
        text.extend(check.note.iter().map(|note| format!("    {DIM}{}{DIM:#}\n", printable(note))));
    }
    text += &format!("\n  {}\n", tally(report));
    text.extend((1..).zip(&reasons).map(|(number, why)| format!("  ({number}) {why}\n")));
    text + "\n"
}

pub fn not_measured(all: &[&str]) -> String {
    all.iter().fold(format!("{BOLD}Not measured{BOLD:#}\n"), |text, what| text + "  " + what + "\n")
}
