//! What the alert command is given for a beacon that cannot be read.

use serde_json::json;

use super::Call;
use super::call::{one_line, receiver_place, utc};
use crate::alert::Reason;
use crate::entry::Route;
use crate::unread::Sighting;

/// It has every variable of another alert, so that a script which insists on them still runs. The
/// guess is never in that of the ID.
pub fn alert(sighting: &Sighting) -> Call {
    let known = [
        ("LUT406_ALERT", Reason::Unread.name().into()),
        ("LUT406_GUESSED_ID", sighting.line.unread.guessed_id.clone().unwrap_or_default()),
        ("LUT406_COARSE", false.to_string()),
        ("LUT406_CONFIRMED", false.to_string()),
        ("LUT406_EXERCISE", false.to_string()),
        ("LUT406_OVERTAKEN", false.to_string()),
        ("LUT406_ROUTE", Route::Direct.name().into()),
        ("LUT406_TEXT", one_line(&text(sighting))),
    ];
    let unknown = [
        "LUT406_ID",
        "LUT406_NAME",
        "LUT406_CATEGORY",
        "LUT406_LATITUDE",
        "LUT406_LONGITUDE",
        "LUT406_MGRS",
        "LUT406_UTM",
        "LUT406_GEO",
        "LUT406_NMEA",
        "LUT406_TLL",
    ];
    let variables = known.into_iter().chain(unknown.map(|name| (name, String::new()))).collect();
    Call { variables, input: format!("{}\n", json!(sighting)) }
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
