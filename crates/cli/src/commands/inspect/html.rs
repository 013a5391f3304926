//! A report to keep or to print: one file, with nothing to fetch and no script.

use lut406_conformance::{Check, NOT_MEASURED, Obstacle, Setup};

use super::inspected::Inspected;
use super::{svg, text};
use crate::output::escaped;

const STYLE: &str = include_str!("report.css");

pub fn page(all: &[Inspected], setup: &Setup) -> String {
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
<p>Bursts: {count}. With a failed check: {failed}. Made on {now} by lut406 {version}, against C/S T.001 issue 4 revision 12 and T.018 issue 1 revision 12. The radio's clock {clock}{radio}. Uncertainties are for 95 %.</p>
{sections}
<footer><h2>Not measured</h2><ul>{missing}</ul></footer>
</html>
"#,
        count = all.len(),
        now = jiff::Timestamp::now().strftime("%Y-%m-%d"),
        version = env!("CARGO_PKG_VERSION"),
        sections = all.iter().map(section).collect::<String>(),
        missing = NOT_MEASURED.map(|what| format!("<li>{}</li>", escaped(what))).concat(),
    )
}

fn section(one: &Inspected) -> String {
    let (report, reasons) = (&one.report, text::reasons(&one.report));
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
        headline = escaped(&text::headline(report)),
        circumstances = escaped(&text::circumstances(one)),
        tally = text::tally(report),
        rows = report.checks.iter().map(|check| row(check, &reasons)).collect::<String>(),
        reasons = reasons
            .iter()
            .map(|why| format!("<li>{}</li>", escaped(&why.to_string())))
            .collect::<String>(),
        plots = report.plots.iter().map(svg::figure).collect::<String>(),
    )
}

fn row(check: &Check, reasons: &[Obstacle]) -> String {
    let Check { title, section, verdict: class, .. } = check;
    let note = check
        .note
        .as_ref()
        .map(|note| format!("<small>{}</small>", escaped(note)))
        .unwrap_or_default();
    let (verdict, value, limits) =
        (text::verdict(check, reasons), text::value(check), text::limits(check));
    format!(
        "<tr><td>{title}{note}<td class=\"{class}\">{verdict}<td>{value}<td>{limits}<td>{section}\n"
    )
}
