//! Reports to keep or to print: each is one file, with nothing to fetch and no script.

use jiff::Timestamp;
use lut406_text::escape::xml_text;

use super::inspected::Inspected;
use super::{method, svg, words};
use crate::{Check, Examination, Finding, Obstacle, Outcome, Plot, Setup};

const STYLE: &str = include_str!("report.css");

/// What is left to be ticked by pen, if the technician entered nothing.
const BY_EYE: [&str; 6] = [
    "Case and seals",
    "Antenna",
    "Light",
    "Labels",
    "Bracket, lanyard and release",
    "Registration papers",
];

/// A page with every check and plot of these bursts, dated `made`. It fetches nothing.
pub fn html_page(all: &[Inspected], setup: &Setup, made: Timestamp) -> String {
    Examination { bursts: all.to_vec(), ..Examination::new(setup.clone(), made) }.to_html()
}

/// A page with a line for each test, and a link to the file of its report.
pub fn summary_page(tests: &[(&Examination, &str)], made: Timestamp) -> String {
    let findings: Vec<_> = tests.iter().map(|(test, _)| test.finding()).collect();
    let count = |outcome| findings.iter().filter(|it| it.outcome == outcome).count();
    let [passed, failed, open] = [Outcome::Passed, Outcome::Failed, Outcome::Incomplete].map(count);
    let row = |((test, file), Finding { outcome, reasons }): (&(&Examination, &str), &Finding)| {
        let encoded = |byte: u8| match byte {
            b'/' | b'-' | b'.' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => {
                char::from(byte).to_string()
            }
            _ => format!("%{byte:02X}"),
        };
        let it = &test.particulars;
        let what = [&it.vessel, &it.make, &it.model].into_iter().flatten().map(String::as_str);
        format!(
            "<tr><td><a href=\"{}\">{}</a><small>{}</small><td class=\"{outcome}\">{outcome}<td class=\"why\">{}<td data-name=\"Next test\">{}\n",
            file.bytes().map(encoded).collect::<String>(),
            xml_text(test.hex_id().unwrap_or("No ID")),
            xml_text(&Vec::from_iter(what).join(", ")),
            xml_text(&reasons.join(" ")),
            test.next_test(*outcome),
        )
    };
    let body = format!(
        "<p><b>{passed} passed, {failed} failed, {open} incomplete.</b> This is no certificate. Each \
         report says how its test was made, and what was not measured.</p>\n\
         <table class=\"checks\"><thead><tr><th>Beacon<th>Verdict<th>Reason<th>Next test<tbody>\n{}</table>",
        tests.iter().zip(&findings).map(row).collect::<String>()
    );
    page("Beacon tests", "Summary", made, &body)
}

impl Examination {
    /// The report, as a page that fetches nothing.
    pub fn to_html(&self) -> String {
        let Finding { outcome, reasons } = self.finding();
        let plots = self.homer.iter().flat_map(|it| &it.plots);
        let own = match self.checks() {
            checks if checks.is_empty() => String::new(),
            checks => {
                format!("<section><h2>Beside the burst</h2>\n{}</section>", table(&checks, plots))
            }
        };
        let body = format!(
            r#"<div class="verdict {outcome}"><strong>{outcome}</strong>{reasons}</div>
{facts}
<h2>Checks by eye</h2><ul class="eye">{eye}</ul>
<div class="sign"><span>Technician's signature</span><span>Place and date</span></div>
<p><b>This is no certificate.</b> It replaces neither type approval nor any test that the law or the maker requires, and claims compliance with none of them.</p>
<h2>How the test was made</h2><p>{method}</p>
<h2>Not measured</h2>{missing}
{bursts}{own}{drift}"#,
            reasons = list("ul", &reasons),
            facts = self.facts(outcome),
            eye = self.by_eye(),
            method = xml_text(&method::sentences(self).join(" ")),
            missing = list("ul", &self.not_measured()),
            bursts = self.bursts.iter().map(section).collect::<String>(),
            drift =
                self.heard_ids().into_iter().filter_map(|id| self.drift(id)).collect::<String>(),
        );
        let name = match self.heard_ids().len() {
            ..2 => self.hex_id().unwrap_or("No ID").to_owned(),
            count => format!("{count} beacons"),
        };
        page("Beacon test report", &format!("{name} {outcome}"), self.made, &body)
    }

    fn next_test(&self, outcome: Outcome) -> String {
        match outcome {
            Outcome::Passed => self.particulars.due_after(self.day()).to_string(),
            Outcome::Failed => "After repair".into(),
            Outcome::Incomplete => "Now, to complete this one".into(),
        }
    }

    fn facts(&self, outcome: Outcome) -> String {
        let (it, ids) = (&self.particulars, self.heard_ids());
        let message = self.bursts.iter().find_map(|it| it.report.message.as_ref());
        let coding = message
            .filter(|_| ids.len() == 1)
            .map(|it| format!("{}, {}", it.country(), it.description()));
        let is_timed = self.bursts.first().is_none_or(|it| it.time.is_some());
        let date = |date: Option<jiff::civil::Date>| date.map(|it| it.to_string());
        let facts = [
            ("ID on the label", self.setup.label.hex_id.clone()),
            ("ID that was sent", Some(if ids.is_empty() { "None".into() } else { ids.join(", ") })),
            ("Coding", coding),
            ("Vessel or owner", it.vessel.clone()),
            ("Make", it.make.clone()),
            ("Model", it.model.clone()),
            ("Serial number", it.serial.clone()),
            ("Battery expires", date(it.battery_expiry)),
            ("Release unit expires", date(it.release_expiry)),
            (if is_timed { "Tested" } else { "Recording judged" }, Some(minute(self.time()))),
            ("Next test", Some(self.next_test(outcome))),
            ("Technician", Some(it.technician.clone().unwrap_or_default())),
        ];
        let fact = |(name, value): (&str, Option<String>)| {
            Some(format!("<div><dt>{name}<dd>{}</div>", xml_text(&value?)))
        };
        format!("<dl>{}</dl>", facts.into_iter().filter_map(fact).collect::<String>())
    }

    fn by_eye(&self) -> String {
        let it = &self.particulars;
        let faulty = it
            .faulty_by_eye
            .iter()
            .map(|what| format!("<li class=\"fail\">✗ {}: faulty", xml_text(what)));
        let sound = it.sound_by_eye.iter().map(|what| format!("<li>✓ {}", xml_text(what)));
        match faulty.chain(sound).collect::<String>() {
            all if all.is_empty() => BY_EYE.map(|what| format!("<li>☐ {what}")).concat(),
            all => all,
        }
    }

    /// The beacon's last burst against the first and the last of its earlier tests.
    fn drift(&self, id: &str) -> Option<String> {
        let is_own =
            |it: &&Inspected| it.report.message.as_ref().is_some_and(|it| it.hex_id() == id);
        let now = [self.bursts.iter().rfind(is_own)?.report.checks.clone(), self.checks()].concat();
        let is_measured = |it: &&crate::Earlier| now.iter().any(|check| it.change(check).is_some());
        let earlier = self.earlier.iter().filter(|it| it.hex_id == id && it.time < self.time());
        let earlier = earlier.filter(is_measured);
        let mut ends =
            vec![earlier.clone().max_by_key(|it| it.time)?, earlier.min_by_key(|it| it.time)?];
        ends.dedup_by_key(|it| it.time.strftime("%F").to_string());
        let table = |earlier: &crate::Earlier| {
            let row = |now: &Check| {
                let [then, change] = earlier.change(now)?.map(|it| words::value(&it));
                let sign = if change.starts_with('-') { "" } else { "+" };
                Some(format!(
                    "<tr><td>{}<td>{sign}{change}<td data-name=\"Then\">{then}<td data-name=\"Now\">{}\n",
                    now.title,
                    words::value(now)
                ))
            };
            format!(
                "<section><h2>Drift of {id} since {}</h2><table class=\"checks\"><thead><tr><th>Check<th>Change<th>Then<th>Now<tbody>\n{}</table></section>",
                minute(earlier.time),
                now.iter().filter_map(row).collect::<String>()
            )
        };
        Some(ends.into_iter().map(table).collect())
    }
}

fn minute(time: Timestamp) -> String {
    time.strftime("%Y-%m-%d %H:%M UTC").to_string()
}

/// `name` goes at the foot of each printed sheet.
fn page(title: &str, name: &str, made: Timestamp, body: &str) -> String {
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), " ");
    let origin = format!("made {} by lut406 {}", minute(made), env!("CARGO_PKG_VERSION"));
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}: {name}</title>
<style>{STYLE}@page {{ @bottom-left {{ content: "{name}, {origin}"; font: 9pt sans-serif; }} }}</style>
<h1>{title}</h1>
{body}
<footer>This page was {origin}.</footer>
</html>
"#
    )
}

fn list(tag: &str, items: &[impl ToString]) -> String {
    let item = |it: &_| format!("<li>{}", xml_text(&ToString::to_string(it)));
    format!("<{tag}>{}</{tag}>", items.iter().map(item).collect::<String>())
}

fn section(one: &Inspected) -> String {
    let flaws = one.report.flaws.iter().map(|flaw| format!("<p>In this test {flaw}.</p>"));
    format!(
        "<section class=\"burst\">\n<h2>{}</h2>\n<p>{}</p>\n{}<p><b>{}</b></p>\n{}</section>\n",
        xml_text(&words::headline(&one.report)),
        xml_text(&words::circumstances(one)),
        flaws.collect::<String>(),
        words::tally(&one.report),
        table(&one.report.checks, one.report.plots.iter()),
    )
}

fn table<'a>(checks: &[Check], plots: impl Iterator<Item = &'a Plot>) -> String {
    let reasons = words::obstacles(checks);
    format!(
        "<table class=\"checks\"><thead><tr><th>Check<th>Verdict<th>Value<th>Limits<th>Source<tbody>\n{}</table>\n{}\n<div class=\"plots\">{}</div>\n",
        checks.iter().map(|check| row(check, &reasons)).collect::<String>(),
        list("ol", &reasons),
        plots.map(svg::figure).collect::<String>(),
    )
}

fn row(check: &Check, reasons: &[Obstacle]) -> String {
    let Check { title, section, verdict: class, .. } = check;
    let note = check.note.as_ref().map(|note| format!("<small>{}</small>", xml_text(note)));
    let (verdict, value, limits) =
        (words::verdict(check, reasons), words::value(check), words::limits(check));
    format!(
        "<tr><td>{title}{}<td class=\"{class}\">{verdict}<td>{value}<td data-name=\"Limits\">{limits}<td class=\"source\">{section}\n",
        note.unwrap_or_default()
    )
}
