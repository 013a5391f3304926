//! What the person at the bench is told.

use lut406_conformance::{Obstacle, Report, Verdict};
use lut406_message::Category;

pub const BEFORE: &str = "\
Before you press anything:
  1. Use only the beacon's TEST control, as its manual says. Never switch it ON: satellites relay
     that to a rescue centre within a minute.
  2. Never connect the beacon to the radio. Its 5 W would destroy the radio.
  3. Take the antenna off the radio, and keep the beacon 10 m away.
  4. Each self-test uses some of the battery. Keep to what the maker allows.";

pub const READY: &str = "Ready: start the self-test now, and keep the beacon still. Ctrl-C stops.";

pub const NOTHING: &str = "\
lut406: no burst was found. Check that the samples cover 406.0 to 406.1 MHz, and begin a second \
before the burst. If they do, raise the gain or bring the beacon a little nearer";

/// What to do about a burst, if anything.
pub fn after(report: &Report, is_live: bool) -> Option<&'static str> {
    let is_distress = report
        .message
        .as_ref()
        .is_some_and(|it| it.category() == Category::Distress && !it.is_cancellation());
    let meets =
        |obstacle| report.checks.iter().any(|check| check.verdict == Verdict::Unknown(obstacle));
    // Twice the longest burst is no tolerance, but a transmitter that sticks.
    let length_ms = report.check("burst_length_ms").filter(|it| it.verdict == Verdict::Fail);
    if is_live && length_ms.and_then(|it| it.value).is_some_and(|ms| ms > 2000.0) {
        Some(
            "WARNING: the transmitter stayed on, and may be blocking real alerts. Switch the beacon \
             off as its manual says, and tell your rescue coordination centre.",
        )
    } else if is_distress && is_live {
        Some(
            "WARNING: this was not a self-test, or lut406 could not tell. If it is your beacon \
             and it is still sending, switch it off now and call your rescue coordination centre \
             to cancel the alert. If it is not yours, report it to them.",
        )
    } else if is_distress {
        Some("note: this burst was not a self-test: if it went on the air, it raised a real alert")
    } else if meets(Obstacle::Clipping) && is_live {
        Some(
            "note: the signal overloads the radio. Move the beacon further away before the next test",
        )
    } else {
        None
    }
}
