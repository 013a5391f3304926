//! What the alert command is given for a homer that lasts.

use serde_json::json;

use super::Call;
use super::call::{receiver_place, utc};
use crate::alert::Reason;
use crate::homer::HomerLevel;

pub fn alert(level: &HomerLevel) -> Call {
    let [on, strength, by] = [
        level.frequency_hz.map(|hz| format!(" on {:.4} MHz", hz / 1e6)),
        level.cn0_dbhz.map(|cn0| format!(" at {cn0:.0} dB-Hz")),
        level.station.as_ref().map(|name| format!(" by {name}")),
    ]
    .map(Option::unwrap_or_default);
    let text = format!(
        "HOMER, may be distress: no ID and no position; a swept tone{on}{strength} for {:.0} s; heard {}{by}{}",
        level.heard_s,
        utc(level.time),
        receiver_place(level.station_position)
    );
    Call::without_id(Reason::Homer, &text, &json!(level))
}
