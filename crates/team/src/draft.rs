//! An entry as it was typed, before it is checked.

use jiff::{SignedDuration, Timestamp};
use lut406_message::Position;
use lut406_navigation::{declination_deg, parse_place};
use serde::Deserialize;

use crate::entry::check_bearing;
use crate::{Action, LogEntry, Refusal};

/// Cospas-Sarsat asks that 95 % of a ground station's positions be within 5 km (C/S T.002, T.019).
const DEFAULT_RADIUS_M: f64 = 5000.0;

/// No search keeps a phone from its station for longer than a week.
const MAX_AGE_S: f64 = 7.0 * 86_400.0;

/// What a page sends.
#[derive(Debug, Deserialize)]
pub struct Draft {
    id: String,
    by: String,
    /// How long it has waited in the page. A phone's own clock is not trusted.
    #[serde(default)]
    age_s: f64,
    #[serde(flatten)]
    action: Typed,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Typed {
    Acknowledge,
    Close,
    Note { text: String },
    Bearing { place: String, bearing_deg: f64, north: North, sigma_deg: Option<f64> },
    Position { place: String, radius_m: Option<f64> },
    Undo { of: String },
}

/// There is no default, since a wrong guess would turn a bearing by up to tens of degrees.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum North {
    True,
    Magnetic,
}

impl Draft {
    /// Reads one from JSON.
    pub fn from_json(json: &[u8]) -> Result<Self, Refusal> {
        serde_json::from_slice(json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json))
            .map_err(|why| Refusal(format!("This is not an entry: {why}.")))
    }

    /// The entry that it makes at `station`, not yet tied to a burst.
    pub fn check(self, hex_id: &str, station: &str, now: Timestamp) -> Result<LogEntry, Refusal> {
        Refusal::unless(self.age_s <= MAX_AGE_S, "This entry has waited for over a week.")?;
        let time = now - SignedDuration::from_secs_f64(self.age_s.max(0.0));
        let entry = LogEntry {
            id: self.id,
            hex_id: hex_id.into(),
            time,
            heard: None,
            by: self.by.trim().into(),
            station: station.into(),
            action: self.action.check(time)?,
        };
        entry.check().map(|()| entry)
    }
}

impl Typed {
    fn check(self, time: Timestamp) -> Result<Action, Refusal> {
        Ok(match self {
            Self::Acknowledge => Action::Acknowledge,
            Self::Close => Action::Close,
            Self::Note { text } => Action::Note { text: text.trim().into() },
            Self::Bearing { place, bearing_deg, north, sigma_deg } => {
                check_bearing(bearing_deg)?;
                let place = read_place(&place)?;
                let unknown = "The declination there is not known. Give a true bearing.";
                let declination_deg = match north {
                    North::True => None,
                    North::Magnetic => {
                        Some(declination_deg(place, time).ok_or(Refusal(unknown.into()))?)
                    }
                };
                let bearing_deg = (bearing_deg + declination_deg.unwrap_or(0.0)).rem_euclid(360.0);
                Action::Bearing { place, bearing_deg, declination_deg, sigma_deg }
            }
            Self::Position { place, radius_m } => Action::Position {
                place: read_place(&place)?,
                radius_m: radius_m.unwrap_or(DEFAULT_RADIUS_M),
            },
            Self::Undo { of } => Action::Undo { of },
        })
    }
}

fn read_place(text: &str) -> Result<Position, Refusal> {
    parse_place(text).map_err(|why| Refusal(format!("That position cannot be read: {why}.")))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn now() -> Timestamp {
        "2026-06-03T08:00:00Z".parse().unwrap()
    }

    fn enter(mut draft: Value, more: Value) -> Result<LogEntry, Refusal> {
        draft.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        Draft::from_json(draft.to_string().as_bytes())?.check("2024F72524FFBFF", "base", now())
    }

    fn bearing() -> Value {
        json!({"id": "0123456789abcdef", "by": " Zoë ", "kind": "bearing", "north": "true",
               "place": "47 36.6N 122 19.8W", "bearing_deg": 355})
    }

    /// At Seattle a compass points about 15° east of north.
    #[test]
    fn a_magnetic_bearing_is_turned_to_true_north() {
        let of = |north| enter(bearing(), json!({"north": north})).unwrap().reading().unwrap();
        assert_eq!(of("true").bearing_deg, Some(355.0));
        assert!((of("magnetic").bearing_deg.unwrap() - 10.0).abs() < 1.0);
    }

    #[test]
    fn an_entry_that_has_waited_is_dated_back_and_reads_as_it_was_written() {
        let entry = enter(bearing(), json!({"age_s": 90})).unwrap();
        assert_eq!((now().duration_since(entry.time).as_secs(), &*entry.by), (90, "Zoë"));
        assert_eq!(LogEntry::from_json(&json!(entry).to_string()), Some(entry));
    }

    #[test]
    fn a_slip_is_refused_with_its_cause() {
        for (change, cause) in [
            (json!({"bearing_deg": 3550, "north": "magnetic"}), "0° to 360°"),
            (json!({"north": "grid"}), "`true` or `magnetic`"),
            (json!({"place": "the harbour"}), "cannot be read"),
            (json!({"sigma_deg": 0}), "error"),
            (json!({"by": " "}), "your name"),
            (json!({"id": "../1"}), "hex digits"),
            (json!({"age_s": 1e300}), "a week"),
            (json!({"kind": "note", "text": "x".repeat(2001)}), "2000"),
            (json!({"kind": "position", "radius_m": -1}), "radius"),
        ] {
            let Refusal(why) = enter(bearing(), change).unwrap_err();
            assert!(why.contains(cause), "{why}");
        }
    }
}
