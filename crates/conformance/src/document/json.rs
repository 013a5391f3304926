//! A report for programs.

use std::io::{self, Write};

use lut406_message::{BitString, Generation};
use serde_json::{Map, Value, json};

use super::inspected::Inspected;
use crate::{Check, Verdict};

const COLUMNS: [&str; 18] = [
    "burst.hex_id",
    "burst.start_s",
    "burst.time",
    "burst.source",
    "name",
    "value",
    "uncertainty",
    "unit",
    "low",
    "high",
    "verdict",
    "reason",
    "note",
    "section",
    "advisory",
    "burst.outcome",
    "burst.flaws",
    "burst.not_measured",
];

impl Inspected {
    /// The object that `lut406 inspect --output json` prints.
    pub fn to_json(&self) -> Value {
        let checks = self.report.checks.iter().map(|it| (it.name.to_owned(), check(it)));
        let mut all = burst(self);
        all["checks"] = Map::from_iter(checks).into();
        all
    }

    /// Writes a row for each check.
    pub fn write_csv(&self, with_header: bool, to: impl Write) -> io::Result<()> {
        let row = |it: &Check| {
            let mut row = check(it);
            (row["name"], row["burst"]) = (it.name.into(), burst(self));
            row
        };
        let rows: Vec<_> = self.report.checks.iter().map(row).collect();
        lut406_text::csv::write(&COLUMNS, &rows, with_header, to)
    }
}

fn burst(Inspected { report, source, time }: &Inspected) -> Value {
    let (message, finding) = (report.message.as_ref(), report.finding());
    json!({
        "message_hex": message.and_then(|it| it.message_hex()),
        "hex_id": message.map(|it| it.hex_id()),
        "generation": report.generation.map(|it| if it == Generation::First { 1 } else { 2 }),
        "self_test": message.and_then(|it| it.self_test()),
        "received_bits": (!report.bits.is_empty()).then(|| BitString(report.bits.clone())),
        "start_s": (report.start_s * 1e3).round() / 1e3,
        "time": time,
        "source": source,
        "cn0_dbhz": report.cn0_dbhz.map(|db| (db * 10.0).round() / 10.0),
        "outcome": finding.outcome.to_string().to_lowercase(),
        "reasons": finding.reasons,
        "flaws": Vec::from_iter(report.flaws.iter().map(|flaw| flaw.name())),
        "not_measured": report.not_measured(),
    })
}

fn check(check: &Check) -> Value {
    json!({
        "value": check.value,
        "uncertainty": check.uncertainty,
        "verdict": check.verdict.to_string(),
        "reason": if let Verdict::Unknown(why) = check.verdict { Some(why.to_string()) } else { None },
        "note": check.note,
        "unit": check.unit,
        "low": check.low,
        "high": check.high,
        "section": check.section,
        "advisory": check.is_advisory,
    })
}
