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
    let mut reasons = Vec::new();
    for check in &report.checks {
        if let Verdict::Unknown(why) = check.verdict
            && !reasons.contains(&why)
        {
            reasons.push(why);
        }
    }
    reasons
}

/// With the number of its reason.
pub fn verdict(check: &Check, reasons: &[Obstacle]) -> String {
    match reasons.iter().position(|&why| check.verdict == Verdict::Unknown(why)) {
        Some(index) => format!("unknown ({})", index + 1),
        None if check.verdict == Verdict::Fail => "FAIL".into(),
        None => "pass".into(),
    }
}

/// To the second digit of its uncertainty, which is rounded up.
pub fn value(check: &Check) -> String {
    let Some(value) = check.value else { return String::new() };
    let text = match check.uncertainty {
        None => format!("about {}", short((value * 100.0).round() / 100.0)),
        Some(0.0) => short(value),
        Some(uncertainty) => {
            let decimals = (1.0 - uncertainty.log10().floor()).clamp(0.0, 5.0) as usize;
            let scale = 10f64.powi(decimals as i32);
            format!("{value:.decimals$} ± {:.decimals$}", (uncertainty * scale).ceil() / scale)
        }
    };
    format!("{text} {}", check.unit)
}

pub fn limits(check: &Check) -> String {
    match (check.low.map(short), check.high.map(short)) {
        (Some(low), Some(high)) => format!("{low} to {high}"),
        (None, Some(high)) if check.unit.is_empty() && high == "0" => "none".into(),
        (None, Some(high)) => format!("at most {high}"),
        _ => String::new(),
    }
}

/// Without the last digits of floating point.
pub(super) fn short(value: f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string()
}
