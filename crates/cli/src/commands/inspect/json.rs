//! A report for programs.

use lut406_conformance::{Check, Verdict};
use lut406_message::{BitString, Generation};
use serde_json::{Map, Value, json};

use super::inspected::Inspected;
use crate::output::csv;

pub fn report(one: &Inspected) -> Value {
    let checks = one.report.checks.iter().map(|it| (it.name.to_owned(), check(it)));
    let mut all = burst(one);
    all["checks"] = Map::from_iter(checks).into();
    all
}

/// A row for each check.
pub fn table(one: &Inspected, with_header: bool) -> anyhow::Result<String> {
    let columns = [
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
    ];
    let row = |it: &Check| {
        let mut row = check(it);
        (row["name"], row["burst"]) = (it.name.into(), burst(one));
        row
    };
    csv::table(
        &columns.map(String::from),
        &Vec::from_iter(one.report.checks.iter().map(row)),
        with_header,
    )
}

fn burst(Inspected { report, source, time }: &Inspected) -> Value {
    let message = report.message.as_ref();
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
    })
}
