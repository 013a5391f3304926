//! What a command is given: JSON on its standard input, and variables.

use jiff::Timestamp;
use lut406_message::{Category, Position};
use lut406_navigation::{Mgrs, Utm, geo_link};
use lut406_record::Record;
use serde_json::{Value, json};

use crate::Name;
use crate::alert::{Alert, Reason};
use crate::entry::{Entry, Heard, Route};
use crate::export::{self, Targets};

#[derive(Debug)]
pub struct Call {
    pub variables: Vec<(&'static str, String)>,
    pub input: String,
}

impl Call {
    pub fn alert(alert: &Alert, targets: &mut Targets) -> Self {
        let entry = match &alert.about {
            Heard::Record(entry) => entry,
            Heard::Unread(sighting) => return super::unread::alert(sighting),
            Heard::Homer(level) => return super::homer::alert(level),
        };
        let is_exercise = entry.record.message.category() != Category::Distress;
        let what = match (alert.reason, is_exercise) {
            (Reason::Drill, _) => "DRILL, a test of the alert path with no real beacon",
            (Reason::Distress | Reason::Unread | Reason::Homer, true) => {
                "EXERCISE, test beacon heard"
            }
            (Reason::Position, true) => "EXERCISE, new position",
            (Reason::Cancelled, true) => "EXERCISE, cancelled",
            (Reason::Position, false) => &format!("{}, new position", status(entry)),
            (_, false) => status(entry),
        };
        let overtaken =
            if alert.is_overtaken { " (delayed: a later alert has newer information)" } else { "" };
        let mut call = Self::record(entry, &format!("{what}{overtaken}"), targets);
        call.variables.push(("LUT406_ALERT", alert.reason.name().into()));
        call.variables.push(("LUT406_EXERCISE", is_exercise.to_string()));
        call.variables.push(("LUT406_OVERTAKEN", alert.is_overtaken.to_string()));
        call
    }

    /// It has every variable of another alert, so that a script which insists on them still runs.
    pub(super) fn without_id(reason: Reason, text: &str, input: &Value) -> Self {
        let known = [
            ("LUT406_ALERT", reason.name().into()),
            ("LUT406_COARSE", false.to_string()),
            ("LUT406_CONFIRMED", false.to_string()),
            ("LUT406_EXERCISE", false.to_string()),
            ("LUT406_OVERTAKEN", false.to_string()),
            ("LUT406_ROUTE", Route::Direct.name().into()),
            ("LUT406_TEXT", one_line(text)),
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
        let variables =
            known.into_iter().chain(unknown.map(|name| (name, String::new()))).collect();
        Self { variables, input: format!("{input}\n") }
    }

    pub fn burst(entry: &Entry, targets: &mut Targets) -> Self {
        Self::record(entry, status(entry), targets)
    }

    /// `part` has been dead for too long or, if not `is_down`, is back.
    pub fn fault(part: &str, is_down: bool, station: &Name, what: &str) -> Self {
        let (state, time) = (if is_down { "down" } else { "up" }, Timestamp::now());
        let text = format!("Station {station}, {part} {state} at {}: {what}", utc(time));
        let input = json!({"part": part, "state": state, "station": station.as_str(), "time": time, "text": text});
        let variables = vec![
            ("LUT406_FAULT", part.into()),
            ("LUT406_STATE", state.into()),
            ("LUT406_TEXT", one_line(&text)),
        ];
        Self { variables, input: format!("{input}\n") }
    }

    /// `records` have come since the last one.
    pub fn heartbeat(station: &Name, records: u64, problems: &[String]) -> Self {
        let (state, time) = (if problems.is_empty() { "up" } else { "down" }, Timestamp::now());
        let how = match problems {
            [] => "It has no fault".into(),
            _ => format!("PROBLEMS: {}", problems.join(". ")),
        };
        let text = format!(
            "Station {station} is running at {}. {how}. Records since the last heartbeat: {records}",
            utc(time)
        );
        let input = json!({
            "state": state, "station": station.as_str(), "time": time, "records": records,
            "problems": problems, "text": text,
        });
        let variables = vec![("LUT406_STATE", state.into()), ("LUT406_TEXT", one_line(&text))];
        Self { variables, input: format!("{input}\n") }
    }

    fn record(entry: &Entry, what: &str, targets: &mut Targets) -> Self {
        let confirmed = entry.record.confirmed().map_or(String::new(), |is| is.to_string());
        let message = &entry.record.message;
        let degrees =
            |of: fn(Position) -> f64| message.position().map(|it| format!("{:.5}", of(it)));
        let mgrs = message.position().and_then(Mgrs::of).map(|mgrs| mgrs.to_string());
        let utm = message.position().and_then(Utm::of).map(|utm| utm.to_string());
        let variables = vec![
            ("LUT406_ID", message.hex_id().into()),
            ("LUT406_NAME", one_line(entry.record.known_as.as_deref().unwrap_or_default())),
            ("LUT406_CATEGORY", message.category().to_string()),
            ("LUT406_LATITUDE", degrees(|it| it.latitude).unwrap_or_default()),
            ("LUT406_LONGITUDE", degrees(|it| it.longitude).unwrap_or_default()),
            ("LUT406_COARSE", message.coarse_step_km().is_some().to_string()),
            ("LUT406_MGRS", mgrs.unwrap_or_default()),
            ("LUT406_UTM", utm.unwrap_or_default()),
            ("LUT406_GEO", message.position().map(geo_link).unwrap_or_default()),
            ("LUT406_TLL", targets.sentence(entry).unwrap_or_default()),
            ("LUT406_NMEA", export::waypoint(entry).unwrap_or_default()),
            ("LUT406_CONFIRMED", confirmed),
            ("LUT406_ROUTE", entry.route().name().into()),
            ("LUT406_TEXT", one_line(&text(entry, what))),
        ];
        Self { variables, input: format!("{}\n", json!(entry.record)) }
    }
}

fn status(entry: &Entry) -> &'static str {
    let message = &entry.record.message;
    match message.category() {
        Category::SelfTest => "Self-test",
        Category::Test => "Test",
        Category::Orbitography => "Reference",
        _ if message.is_cancellation() => "CANCELLED",
        _ if entry.record.may_be_self_test() => "DISTRESS OR SELF-TEST",
        _ => "DISTRESS",
    }
}

/// What matters most comes first, since a pager may cut the line short.
fn text(entry: &Entry, what: &str) -> String {
    let message = &entry.record.message;
    let caveat = if entry.record.confirmed() == Some(false) { " (unconfirmed)" } else { "" };
    let place = match (message.position(), message.coarse_step_km()) {
        (None, _) => "no position".into(),
        (Some(position), None) => format!("at {position}"),
        (Some(position), Some(km)) => format!("near {position} (coarse: {km:.0} km steps)"),
    };
    let route = match entry.route() {
        Route::Direct => "",
        Route::Relayed => ", relayed by satellite",
        Route::Stored => ", stored by a satellite, perhaps hours ago",
    };
    let heard = match (entry.dated(), entry.route()) {
        (None, _) => "decoded",
        (_, Route::Stored) => "received",
        _ => "heard",
    };
    let by = match (message.position(), entry.route()) {
        (None, Route::Direct) => {
            let Record { burst, clipped, station_position, .. } = &entry.record;
            let level = match burst.as_ref().and_then(|burst| burst.cn0_dbhz) {
                _ if *clipped => " so strongly that the radio clipped".into(),
                cn0_dbhz => cn0_dbhz.map(|it| format!(" at {it:.0} dB-Hz")).unwrap_or_default(),
            };
            let host = Name::of_host();
            let name = entry.station().unwrap_or(host.as_str());
            format!(" by {name}{level}{}", receiver_place(*station_position))
        }
        _ => entry.station().map(|name| format!(" by {name}")).unwrap_or_default(),
    };
    let name = entry.record.known_as.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
    let link = message.position().map(|position| format!(" {}", map_link(position)));
    format!(
        "{what}{route}{caveat}: {}{name}, {place}; {}, {}; {heard} {}{by}{}",
        message.hex_id(),
        message.description(),
        message.country(),
        utc(entry.time),
        link.unwrap_or_default()
    )
}

/// It has no link, which somebody would follow to the wrong place.
pub(super) fn receiver_place(place: Option<Position>) -> String {
    place.map(|it| format!("; the receiver, not the beacon, was at {it}")).unwrap_or_default()
}

/// The usual link has an `&`, which no variable may hold on Windows.
fn map_link(position: Position) -> String {
    let Position { latitude, longitude } = position;
    match cfg!(windows) {
        true => format!("https://www.openstreetmap.org/search?query={latitude:.5},{longitude:.5}"),
        false => position.map_link(),
    }
}

pub(super) fn utc(time: Timestamp) -> impl std::fmt::Display {
    time.strftime("%F %T UTC")
}

pub(super) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
