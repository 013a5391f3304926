//! The events that show one beacon.

use lut406_message::Position;

use crate::event::{Event, Kind, Point};

/// What is known of a beacon.
#[derive(Clone, Debug)]
pub struct Beacon {
    pub hex_id: String,
    /// What it is in a word or two, such as `DISTRESS`. Every label starts with it.
    pub status: String,
    pub known_as: Option<String>,
    pub remarks: String,
    pub call: Call,
    /// The one that it has sent.
    pub position: Option<Position>,
    pub is_coarse: bool,
    /// The likeliest first.
    pub areas: Vec<Area>,
}

/// Whether a beacon calls for help.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Never,
    Open,
    Over,
}

/// Where a beacon may be, by other means than its own message.
#[derive(Clone, Debug)]
pub struct Area {
    pub centre: Position,
    pub radius_95_m: f64,
    /// Empty if only the centre is drawn.
    pub outline: Vec<Position>,
    pub probability: f64,
    pub remarks: String,
}

impl Area {
    fn point(&self) -> Option<Point> {
        Some(Point { position: self.centre, radius_m: Some(self.radius_95_m) })
    }

    fn caution(&self) -> String {
        match self.probability * 100.0 {
            percent if percent < 95.0 => format!("ESTIMATE ({percent:.0}% likely)"),
            _ => "ESTIMATE".into(),
        }
    }
}

impl Beacon {
    /// The emergency comes first. Stations that hear one beacon give its events the same `uid`s.
    pub fn events(&self) -> Vec<Event> {
        let event = |part: &str, kind, point, caution: &str, remarks: &str| {
            let name = self.known_as.as_deref().unwrap_or_default();
            let words = [self.status.as_str(), caution, name, &self.hex_id];
            Event {
                uid: format!("lut406.{}{part}", self.hex_id),
                kind,
                point,
                callsign: Vec::from_iter(words.into_iter().filter(|it| !it.is_empty())).join(" "),
                remarks: remarks.into(),
            }
        };
        let own = self.position.map(|position| Point { position, radius_m: None });
        let rough = if self.is_coarse { "ROUGH" } else { "" };
        let (best, caution) = match (own, self.areas.first()) {
            (None, None) => (None, "NO POSITION".into()),
            (_, Some(area)) if own.is_none() || self.is_coarse => (area.point(), area.caution()),
            _ => (own, rough.into()),
        };
        let alarm = match self.call {
            Call::Never => None,
            Call::Open => Some(Kind::Emergency),
            Call::Over => Some(Kind::Cancellation),
        };
        let mut events = Vec::new();
        events.extend(alarm.map(|kind| event("-9-1-1", kind, best, &caution, &self.remarks)));
        events.extend(own.map(|_| event("", Kind::Beacon, own, rough, &self.remarks)));
        for (number, area) in (1..).zip(&self.areas) {
            let (point, caution) = (area.point(), area.caution());
            let (centre, outline) =
                (format!(".centre{number}"), Kind::Outline(area.outline.clone()));
            events.push(event(&centre, Kind::Centre, point, &caution, &area.remarks));
            if !area.outline.is_empty() {
                events.push(event(&format!(".area{number}"), outline, point, &caution, ""));
            }
        }
        events
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub fn beacon(call: Call, position: &str) -> Beacon {
        Beacon {
            hex_id: "ID".into(),
            status: "DISTRESS".into(),
            known_as: None,
            remarks: String::new(),
            call,
            position: position.parse().ok(),
            is_coarse: false,
            areas: Vec::new(),
        }
    }

    #[test]
    fn the_emergency_is_at_the_best_place_and_says_which_that_is() {
        let alarm = |position, is_coarse, has_area: bool| {
            let area = has_area.then(|| Area {
                centre: "2,0".parse().unwrap(),
                radius_95_m: 300.0,
                outline: Vec::new(),
                probability: 0.6,
                remarks: String::new(),
            });
            let areas = Vec::from_iter(area);
            let event =
                Beacon { is_coarse, areas, ..beacon(Call::Open, position) }.events().remove(0);
            (event.point.map(|it| it.position.latitude), event.callsign)
        };
        let estimate = (Some(2.0), "DISTRESS ESTIMATE (60% likely) ID".into());
        assert_eq!(alarm("1,0", false, true), (Some(1.0), "DISTRESS ID".into()));
        assert_eq!(alarm("1,0", true, false), (Some(1.0), "DISTRESS ROUGH ID".into()));
        assert_eq!(alarm("1,0", true, true), estimate);
        assert_eq!(alarm("", false, true), estimate);
        assert_eq!(alarm("", false, false), (None, "DISTRESS NO POSITION ID".into()));
    }
}
