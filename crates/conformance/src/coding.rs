//! The bits as they were received, before any correction, and what they say.

use lut406_fgb::format::{LONG_BITS, SHORT_BITS, SYNC_BITS, sync_pattern};
use lut406_message::codes::{FGB_FIRST, FGB_SECOND, SGB};
use lut406_message::{Category, Format, Generation, Integrity, Message, TailKind};

use crate::limits::is_due_long;
use crate::measured::Measured;
use crate::{Check, Obstacle, Setup, Verdict};

/// Every check of the message. `blind` is why there are no bits but those of the receiver's message.
pub(crate) fn checks(
    measured: &Measured,
    message: Option<&Message>,
    blind: Obstacle,
    setup: &Setup,
) -> Vec<Check> {
    let is_first = measured.generation != Some(Generation::Second);
    let mut checks = Vec::new();
    if is_first {
        checks.extend([
            sense(measured, blind),
            sync(measured, blind),
            format(measured, message, blind),
        ]);
    } else {
        checks.push(preamble(measured, blind));
    }
    checks.extend([parity(measured, message, is_first), warnings(message, is_first)]);
    checks.extend(message.and_then(|message| self_test_position(message, setup)));
    checks.extend(message.filter(|it| is_distress(it)).map(|message| {
        let section =
            if message.generation() == Generation::First { "T.001 4.5.4" } else { "T.018 4.5.4" };
        Check::new(
            "self_test_mode",
            "Sent as a test",
            section,
            Verdict::Unknown(Obstacle::Distress),
        )
    }));
    checks
}

/// Whether a rescue centre would take it for an alert.
fn is_distress(message: &Message) -> bool {
    message.category() == Category::Distress && !message.is_cancellation()
}

fn preamble(measured: &Measured, blind: Obstacle) -> Check {
    let check =
        |verdict| Check::new("preamble_errors", "Wrong preamble bits", "T.018 2.2.4", verdict);
    match measured.preamble_errors.filter(|_| !measured.llrs.is_empty()) {
        Some(errors) => check(Verdict::when(errors == 0)).counting(errors),
        None => check(Verdict::Unknown(blind)),
    }
}

fn sense(measured: &Measured, blind: Obstacle) -> Check {
    let obstacle = measured
        .llrs
        .is_empty()
        .then_some(blind)
        .or(measured.is_mirrored.then_some(Obstacle::Mirrored));
    Check::new("modulation_sense", "Sense of modulation", "T.001 2.3.6", Verdict::Pass)
        .unless(obstacle)
}

/// An error counts against the beacon only if noise cannot have made it.
fn judge_errors(measured: &Measured, errors: &[usize], all: std::ops::Range<usize>) -> Verdict {
    if errors.iter().any(|&bit| measured.is_sure(bit)) {
        Verdict::Fail
    } else if errors.is_empty()
        && (all.len() > SYNC_BITS || all.into_iter().all(|bit| measured.is_sure(bit)))
    {
        Verdict::Pass
    } else {
        Verdict::Unknown(Obstacle::WeakBits)
    }
}

fn sync(measured: &Measured, blind: Obstacle) -> Check {
    let check = |verdict| Check::new("sync_errors", "Wrong sync bits", "T.001 2.2.4", verdict);
    let bits = measured.bits();
    if bits.len() < SYNC_BITS {
        return check(Verdict::Unknown(blind));
    }
    let pattern = sync_pattern(measured.self_test == Some(true));
    let errors: Vec<_> = (0..SYNC_BITS).filter(|&bit| bits[bit] != pattern[bit]).collect();
    check(judge_errors(measured, &errors, 0..SYNC_BITS)).counting(errors.len())
}

fn format(measured: &Measured, message: Option<&Message>, blind: Obstacle) -> Check {
    let check = |verdict| {
        Check::new("format_flag", "Format flag against the length", "T.001 2.2.4.3", verdict)
    };
    let (bits, count) = (measured.bits(), measured.llrs.len());
    if count <= SYNC_BITS {
        // A second field that holds was sent, and was announced.
        let is_whole = |it: &Message| {
            it.fields().format == Some(Format::Long) && it.integrity() == Integrity::Complete
        };
        return check(if message.is_some_and(is_whole) {
            Verdict::Pass
        } else {
            Verdict::Unknown(blind)
        });
    }
    let may_stop =
        message.map_or(measured.self_test == Some(true), |it| !is_due_long(measured, Some(it)));
    let (flag, is_met) = match bits[SYNC_BITS] {
        true => ("long", count == LONG_BITS || (count == SHORT_BITS && may_stop)),
        false => ("short", count == SHORT_BITS),
    };
    let is_sure = measured.is_sure(SYNC_BITS) && measured.is_sure(count - 1);
    check(Verdict::when(is_met))
        .noting(format!("{flag} message, {count} bits received"))
        .unless((!is_sure).then_some(Obstacle::WeakBits))
}

fn parity(measured: &Measured, message: Option<&Message>, is_first: bool) -> Check {
    let section = if is_first { "T.001 3.2" } else { "T.018 3.2" };
    let check =
        |verdict| Check::new("parity_errors", "Bits that break the parity", section, verdict);
    let bits = measured.bits();
    if bits.is_empty() {
        let is_clean =
            |it: &Message| it.corrected_bits() == 0 && it.integrity() == Integrity::Complete;
        return match message {
            Some(message) if is_clean(message) => check(Verdict::Pass).counting(0),
            Some(_) => check(Verdict::Unknown(Obstacle::WeakBits)),
            None => check(Verdict::Unknown(Obstacle::Unread)),
        };
    }
    let data = bits.get(SYNC_BITS..).unwrap_or_default();
    let has_second = TailKind::after(data) == TailKind::Second && bits.len() > SHORT_BITS + 8;
    let fields = match (is_first, has_second) {
        (false, _) => vec![(&SGB, 0)],
        (true, false) => vec![(&FGB_FIRST, SYNC_BITS)],
        (true, true) => {
            vec![(&FGB_FIRST, SYNC_BITS), (&FGB_SECOND, SYNC_BITS + FGB_FIRST.word_bits())]
        }
    };
    let mut errors = Vec::new();
    for (code, first) in fields {
        let places = first..first + code.word_bits();
        let mut word = bits.get(places.clone()).unwrap_or_default().to_vec();
        if word.is_empty() || code.correct(&mut word).is_err() {
            let is_sure =
                places.take_while(|&bit| bit < bits.len()).all(|bit| measured.is_sure(bit));
            let check = check(Verdict::Fail).noting("a field is cut short, or beyond correction");
            return check.unless((!is_sure).then_some(Obstacle::WeakBits));
        }
        errors.extend(
            places.zip(word).filter(|&(bit, right)| bits[bit] != right).map(|(bit, _)| bit),
        );
    }
    check(judge_errors(measured, &errors, 0..bits.len())).counting(errors.len())
}

fn warnings(message: Option<&Message>, is_first: bool) -> Check {
    let section = if is_first { "T.001 annex A" } else { "T.018 3" };
    let check = |verdict| Check::new("coding_warnings", "Coding faults", section, verdict);
    let Some(message) = message else { return check(Verdict::Unknown(Obstacle::Unread)) };
    let warnings: Vec<_> = message.warnings().iter().map(ToString::to_string).collect();
    let check = check(Verdict::when(warnings.is_empty())).counting(warnings.len());
    match (warnings.is_empty(), message.integrity()) {
        (true, Integrity::Partial) => check.noting("in the first field, the only one received"),
        (true, _) => check,
        (false, _) => check.noting(warnings.join("; ")),
    }
}

fn self_test_position(message: &Message, setup: &Setup) -> Option<Check> {
    (message.self_test() == Some(true) && message.fields().position_status.is_some())
        .then_some(())?;
    let section =
        if message.generation() == Generation::First { "T.001 4.5.4" } else { "T.018 4.5.4" };
    let is_open = message.position().is_some() && setup.label.place.is_none();
    let check =
        Check::new("self_test_position", "Default position in a self-test", section, Verdict::Pass);
    Some(check.unless(is_open.then_some(Obstacle::Position)))
}
