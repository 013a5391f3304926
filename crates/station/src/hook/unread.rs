//! What the alert command is given for a beacon that cannot be read.

use serde_json::json;

use super::Call;
use super::call::{receiver_place, utc};
use crate::alert::Reason;
use crate::unread::Sighting;

/// The guess is never in the variable of the ID.
pub fn alert(sighting: &Sighting) -> Call {
    let mut call = Call::without_id(Reason::Unread, &text(sighting), &json!(sighting));
    let guess = sighting.line.unread.guessed_id.clone().unwrap_or_default();
    call.variables.push(("LUT406_GUESSED_ID", guess));
    call
}

fn text(Sighting { time, line, .. }: &Sighting) -> String {
    let tuned = line.burst.frequency_hz.filter(|_| line.burst.frequency_is_absolute);
    let [on, level, by, guess] = [
        tuned.map(|hz| format!(" on {:.4} MHz", hz / 1e6)),
        line.burst.cn0_dbhz.map(|cn0| format!(" at {cn0:.0} dB-Hz")),
        line.station.as_ref().map(|name| format!(" by {name}")),
        line.unread
            .guessed_id
            .as_ref()
            .map(|id| format!("; a guess at its ID, which may be wrong: {id}?")),
    ]
    .map(Option::unwrap_or_default);
    format!(
        "UNREAD BEACON, may be distress: no ID and no position; it repeats{on}{level}; not read: {}; \
         heard {}{by}{}{guess}",
        line.unread.reason,
        utc(*time),
        receiver_place(line.station_position)
    )
}
