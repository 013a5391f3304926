//! A report for a terminal.

use anstyle::{AnsiColor, Style};
use lut406_conformance::words::{circumstances, headline, limits, reasons, tally, value, verdict};
use lut406_conformance::{Inspected, Verdict};
use lut406_text::escape::printable;

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

pub fn render(one: &Inspected) -> String {
    let (report, reasons) = (&one.report, reasons(&one.report));
    let mut text =
        format!("{BOLD}{}{BOLD:#}\n  {}\n\n", headline(report), printable(&circumstances(one)));
    text += &format!("  {DIM}{:<32}{:<30}{:<28}Verdict{DIM:#}\n", "Check", "Value", "Limits");
    for check in &report.checks {
        let style = match check.verdict {
            Verdict::Pass => AnsiColor::Green.on_default(),
            Verdict::Fail => AnsiColor::Red.on_default().bold(),
            Verdict::Unknown(_) => AnsiColor::Yellow.on_default(),
        };
        let (title, value, limits) = (check.title, value(check), limits(check));
        text += &format!(
            "  {title:<32}{value:<30}{limits:<28}{style}{}{style:#}\n",
            verdict(check, &reasons)
        );
        text.extend(check.note.iter().map(|note| format!("    {DIM}{}{DIM:#}\n", printable(note))));
    }
    text += &format!("\n  {}\n", tally(report));
    text.extend((1..).zip(&reasons).map(|(number, why)| format!("  ({number}) {why}\n")));
    text + "\n"
}
