//! The verdict on a whole test, and its reasons in a customer's words.

use std::fmt;

use crate::{Check, Obstacle, Report, Verdict};

/// What came of a test. The worse is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// No check failed, and all passed but for [advisory](Check::is_advisory) ones.
    Passed,
    /// None failed, but one that counts has no verdict, or no burst was heard.
    Incomplete,
    /// A check failed.
    Failed,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Passed => "PASSED",
            Self::Incomplete => "INCOMPLETE",
            Self::Failed => "FAILED",
        })
    }
}

/// An outcome with its reasons.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The verdict.
    pub outcome: Outcome,
    /// Whole sentences, the gravest first.
    pub reasons: Vec<String>,
}

impl Finding {
    /// Of these bursts, and of checks that are no burst's. A check that is open in one burst is
    /// settled by another of the same beacon, but none undoes a failure.
    pub(crate) fn of(reports: &[&Report], others: &[Check], interruptions: &[String]) -> Self {
        let id = |report: &Report| report.message.as_ref().map(|it| it.hex_id().to_owned());
        let is_settled = |report: &Report, check: &Check| {
            let mut same = reports.iter().filter(|it| id(it).is_some() && id(it) == id(report));
            let passes =
                |it: &&Report| it.check(check.name).is_some_and(|it| it.verdict == Verdict::Pass);
            // The last burst's checks of the schedule include all that went before.
            match check.name.starts_with("repetition") {
                true => same.next_back().is_some_and(passes),
                false => same.any(passes),
            }
        };
        let counts = |report: &Report, check: &Check| match check.verdict {
            Verdict::Unknown(_) => !is_settled(report, check),
            verdict => verdict == Verdict::Fail,
        };
        let own = reports.iter().flat_map(|it| it.checks.iter().filter(|check| counts(it, check)));
        let checks: Vec<_> = own.chain(others).collect();
        let failed: Vec<_> = checks.iter().filter(|it| it.verdict == Verdict::Fail).collect();
        let open = |is_advisory: bool| {
            let open = checks.iter().filter(move |it| it.is_advisory == is_advisory);
            open.filter_map(|it| {
                if let Verdict::Unknown(why) = it.verdict { Some((why, *it)) } else { None }
            })
        };
        let outcome = match () {
            () if !failed.is_empty() => Outcome::Failed,
            () if reports.is_empty() || !interruptions.is_empty() => Outcome::Incomplete,
            () if open(false).next().is_some() => Outcome::Incomplete,
            () => Outcome::Passed,
        };
        let mut reasons = Vec::new();
        reasons.extend(open(false).filter(|it| it.0 == Obstacle::Distress).map(|_| ALERT.into()));
        reasons.extend(failed.iter().map(|check| fault(check)));
        reasons.extend_from_slice(interruptions);
        reasons.extend((reports.is_empty() && interruptions.is_empty()).then(|| SILENT.into()));
        if outcome != Outcome::Failed {
            let is_dead = open(false).any(|it| it.0 == Obstacle::Unmodulated);
            reasons.extend(is_dead.then(|| DEAD.into()));
            let is_told = |why| match why {
                Obstacle::Distress | Obstacle::Unmodulated => true,
                why => is_dead && why == Obstacle::Unread,
            };
            for (why, _) in open(false).filter(|it| !is_told(it.0)) {
                let what = titles(open(false).filter(|it| it.0 == why).map(|it| it.1));
                reasons.push(format!("There is no verdict on {what}, because {why}."));
            }
        }
        if outcome == Outcome::Passed {
            reasons.push(
                "The beacon sent a valid message, and met every limit that was judged.".into(),
            );
            let what = titles(open(true).map(|it| it.1));
            reasons
                .extend((!what.is_empty()).then(|| format!("This test could not judge {what}.")));
        }
        Self { outcome, reasons: distinct(reasons) }
    }
}

const ALERT: &str = "This was a REAL DISTRESS MESSAGE, not a self-test. Switch the beacon off, and \
    call the rescue coordination centre.";

const SILENT: &str = "No burst was heard. The beacon may be dead, or the radio may have missed it: \
    test again, and have the beacon serviced if it stays silent.";

const DEAD: &str = "A signal came, but it carried no message. If it was this beacon's, a rescue \
    centre would not learn who is in distress: have the beacon serviced.";

pub(crate) fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for one in all {
        if !kept.contains(&one) {
            kept.push(one);
        }
    }
    kept
}

/// Names a few checks, and counts more.
fn titles<'a>(checks: impl Iterator<Item = &'a Check>) -> String {
    match &distinct(checks.map(|check| format!("“{}”", check.title)))[..] {
        all @ [_, _, _, _, ..] => format!("{} of the checks", all.len()),
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        all => all.concat(),
    }
}

fn fault(check: &Check) -> String {
    let is_over = check.value.zip(check.high).is_some_and(|(value, high)| value > high);
    let note = check.note.as_deref().unwrap_or_default();
    match check.name {
        name if name.starts_with("label_") => {
            return format!("The beacon does not identify itself as it should: {note}.");
        }
        "faults_by_eye" => return format!("The technician found a fault: {note}."),
        "battery_days" => "The battery is past its date.",
        "release_unit_days" => "The release unit is past its date.",
        "position_error_m" => "The beacon sends a wrong position.",
        "coding_warnings" => "The beacon is programmed wrongly.",
        "sync_errors" | "preamble_errors" | "format_flag" | "parity_errors" => {
            "The beacon's message has errors, so a satellite may not read it."
        }
        "frequency_hz" => "The beacon transmits off its frequency.",
        "burst_length_ms" if is_over => "The transmitter stays on for too long.",
        "burst_length_ms" => "The transmitter stops too early.",
        "power_dropout_ms" => "The transmitter cuts out in the middle of its message.",
        "power_rise_ms" | "power_fall_ms" => "The transmitter is too slow to switch on or off.",
        "self_test_single" => "A self-test sends more than its one burst.",
        "mask_excess_db" => "The beacon spills into other channels.",
        name if name.starts_with("repetition") => "The beacon does not keep to its schedule.",
        name if name.starts_with("homer") => "The 121.5 MHz homing signal is out of its limits.",
        name if name.contains("_term_") => "The beacon's frequency is unsteady.",
        name if name.contains("_rate") || name == "carrier_length_ms" => {
            "The timing of the beacon's message is off, so a satellite may not read it."
        }
        _ => "The beacon's signal is distorted, so a satellite may not read it.",
    }
    .into()
}
