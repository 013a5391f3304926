//! The words that every form of a report shares.

use lut406_message::{Category, Generation};

use super::inspected::Inspected;
use crate::{Check, Obstacle, Report, Verdict};

pub fn headline(report: &Report) -> String {
    let Some(message) = &report.message else {
        return match report.generation {
            Some(Generation::First) => "A first-generation burst that could not be read",
            Some(_) => "A second-generation burst that could not be read",
            None => "A signal with no beacon's modulation",
        }
        .to_owned();
    };
    let mode = match message.category() {
        Category::SelfTest => "self-test",
        Category::Distress => "NOT A SELF-TEST",
        _ => "test-coded",
    };
    format!("{}  {}  {}, {mode}", message.hex_id(), message.country(), message.description())
}

pub fn circumstances(Inspected { report, source, time }: &Inspected) -> String {
    let parts = [
        time.map(|time| time.strftime("%Y-%m-%d %H:%M:%S UTC").to_string()),
        Some(format!("{:.2} s into {source}", report.start_s)),
        report.cn0_dbhz.map(|db| format!("{db:.0} dB-Hz")),
        report.message.as_ref().and_then(|it| it.message_hex()).map(|hex| format!("message {hex}")),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}

pub fn tally(report: &Report) -> String {
    let count = |verdict| report.checks.iter().filter(|check| check.verdict == verdict).count();
    let (passed, failed) = (count(Verdict::Pass), count(Verdict::Fail));
    format!("{passed} passed, {failed} failed, {} unknown", report.checks.len() - passed - failed)
}

/// Each reason once, in the order of the checks.
pub fn reasons(report: &Report) -> Vec<Obstacle> {
    obstacles(&report.checks)
}

pub(super) fn obstacles(checks: &[Check]) -> Vec<Obstacle> {
    let why =
        |check: &Check| if let Verdict::Unknown(why) = check.verdict { Some(why) } else { None };
    crate::outcome::distinct(checks.iter().filter_map(why))
}

/// With the number of its reason.
pub fn verdict(check: &Check, reasons: &[Obstacle]) -> String {
    match reasons.iter().position(|&why| check.verdict == Verdict::Unknown(why)) {
        Some(index) => format!("unknown ({})", index + 1),
        None if check.verdict == Verdict::Fail => "FAIL".into(),
        None => "pass".into(),
    }
}

/// The factor and the unit with which people read a check whose numbers are of this size.
fn unit(check: &Check, size: f64) -> (f64, &'static str) {
    match (check.unit, check.name) {
        ("Hz", _) if size.abs() >= 1e6 => (1e-6, "MHz"),
        (_, "asymmetry" | "iq_imbalance") => (100.0, "%"),
        (_, "sync_errors" | "parity_errors" | "preamble_errors") => (1.0, "bits"),
        (unit, _) => (1.0, unit),
    }
}

/// To the second digit of its uncertainty, which is rounded up.
pub fn value(check: &Check) -> String {
    let Some(value) = check.value else { return String::new() };
    let (factor, unit) = unit(check, value);
    let text = match check.uncertainty {
        None => format!("about {}", short((value * 100.0).round() / 100.0 * factor)),
        Some(0.0) => short(value * factor),
        Some(uncertainty) => {
            // The uncertainty of a radio frequency reads better in hertz.
            let (own, is_hertz) = (uncertainty * factor, unit == "MHz");
            let decimals = |of: f64| (1.0 - of.log10().floor()).clamp(0.0, 8.0) as usize;
            let rounded = |of: f64| {
                let scale = 10f64.powi(decimals(of) as i32);
                format!("{:.*}", decimals(of), (of * scale).ceil() / scale)
            };
            let value =
                format!("{:.*}", decimals(own).max(if is_hertz { 3 } else { 0 }), value * factor);
            if is_hertz {
                return format!("{value} MHz ± {} Hz", rounded(uncertainty));
            }
            format!("{value} ± {}", rounded(own))
        }
    };
    format!("{text} {unit}").trim_end().into()
}

pub fn limits(check: &Check) -> String {
    let (factor, unit) = unit(check, check.high.or(check.low).unwrap_or(0.0));
    let text = match [check.low, check.high].map(|limit| limit.map(|it| short(it * factor))) {
        [Some(low), Some(high)] => format!("{low} to {high}"),
        [None, Some(high)] if high == "0" && unit != "dB" => high,
        [None, Some(high)] => format!("at most {high}"),
        [Some(low), None] => format!("at least {low}"),
        [None, None] => return String::new(),
    };
    format!("{text} {unit}").trim_end().into()
}

/// Without the last digits of floating point.
pub(super) fn short(value: f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string()
}
