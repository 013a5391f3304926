//! Says what a signal that gave no record was, and why.

use lut406_engine::Report;
use lut406_message::Generation;
use lut406_record::{Diagnosis, Rejection, UnreadKind, UnreadReason};

/// Only a signal with a beacon's signature, and which is no image, is called a beacon.
pub(crate) fn diagnosis(report: &Report, rejection: Rejection) -> Diagnosis {
    let reason = match rejection {
        Rejection::Image => UnreadReason::Image,
        Rejection::Busy => UnreadReason::Skipped,
        _ if !report.signal.has_signature => UnreadReason::NoSync,
        _ if report.guess.is_clear => UnreadReason::Damaged,
        _ if report.is_crossed => UnreadReason::Collided,
        _ => UnreadReason::Weak,
    };
    if !report.signal.has_signature || reason == UnreadReason::Image {
        return Diagnosis::new(UnreadKind::Signal, reason);
    }
    let mut diagnosis = Diagnosis::new(UnreadKind::Beacon, reason);
    diagnosis.generation = Some(if report.signal.generation == Generation::First { 1 } else { 2 });
    (diagnosis.self_test, diagnosis.guessed_id) =
        (report.guess.self_test, report.guess.hex_id.clone());
    diagnosis
}
