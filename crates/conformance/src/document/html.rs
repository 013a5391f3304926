//! A report to keep or to print: one file, with nothing to fetch and no script.

use jiff::Timestamp;
use lut406_text::escape::html_text;

use super::inspected::Inspected;
use super::{svg, words};
use crate::{Check, NOT_MEASURED, Obstacle, Setup};

const STYLE: &str = include_str!("report.css");

/// A page with every check and plot of these bursts, dated `made`. It fetches nothing.
pub fn html_page(all: &[Inspected], setup: &Setup, made: Timestamp) -> String {
    let failed = all.iter().filter(|one| one.report.has_failed()).count();
    let clock = setup
        .clock_error_ppm
        .map_or("was not stated".into(), |ppm| format!("was stated to be within {ppm} ppm"));
    let radio = if setup.is_reference { ", on a disciplined reference" } else { "" };
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Beacon test report</title>
<style>{STYLE}</style>
<h1>Beacon test report</h1>
<p class="notice"><b>This is no certificate.</b> It was made with an ordinary radio, and replaces neither type approval nor any test that the law or the maker requires.</p>
<p>Bursts: {count}. With a failed check: {failed}. Made on {day} by lut406 {version}, against C/S T.001 issue 4 revision 12 and T.018 issue 1 revision 12. The radio's clock {clock}{radio}. Uncertainties are for 95 %.</p>
{sections}
<footer><h2>Not measured</h2><ul>{missing}</ul></footer>
</html>
"#,
        count = all.len(),
        day = made.strftime("%Y-%m-%d"),
        version = env!("CARGO_PKG_VERSION"),
        sections = all.iter().map(section).collect::<String>(),
        missing = NOT_MEASURED.map(|what| format!("<li>{}</li>", html_text(what))).concat(),
    )
}

fn section(one: &Inspected) -> String {
    let (report, reasons) = (&one.report, words::reasons(&one.report));
    format!(
        r#"<section>
<h2>{headline}</h2>
<p>{circumstances}</p>
<p><b>{tally}</b></p>
<div class="scroll"><table><tr><th>Check<th>Verdict<th>Value<th>Limits<th>Section
{rows}</table></div>
<ol>{reasons}</ol>
<div class="plots">{plots}</div>
</section>
"#,
        headline = html_text(&words::headline(report)),
        circumstances = html_text(&words::circumstances(one)),
        tally = words::tally(report),
        rows = report.checks.iter().map(|check| row(check, &reasons)).collect::<String>(),
        reasons = reasons
            .iter()
            .map(|why| format!("<li>{}</li>", html_text(&why.to_string())))
            .collect::<String>(),
        plots = report.plots.iter().map(svg::figure).collect::<String>(),
    )
}

fn row(check: &Check, reasons: &[Obstacle]) -> String {
    let Check { title, section, verdict: class, .. } = check;
    let note = check
        .note
        .as_ref()
        .map(|note| format!("<small>{}</small>", html_text(note)))
        .unwrap_or_default();
    let (verdict, value, limits) =
        (words::verdict(check, reasons), words::value(check), words::limits(check));
    format!(
        "<tr><td>{title}{note}<td class=\"{class}\">{verdict}<td>{value}<td>{limits}<td>{section}\n"
    )
}
