//! The XML of Cursor-on-Target 2.0, with the details that TAK adds to it.

use jiff::{SignedDuration, Timestamp};
use lut406_message::Position;
use lut406_text::escape::xml_text;

/// A map takes an event for stale after this long. It allows for lost datagrams, and for clocks
/// that differ by minutes.
const LIFE: SignedDuration = SignedDuration::from_mins(5);

/// What stands for a height or an error that is not known.
const UNKNOWN_M: f64 = 9_999_999.0;

/// Orange as TAK writes it, in a signed ARGB: solid, and a quarter opaque.
const AREA_COLOURS: [i32; 2] = [0xFFFF_7700_u32 as i32, 0x40FF_7700];

/// One thing on a map. A later event with the same `uid` replaces it.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub(crate) uid: String,
    pub(crate) kind: Kind,
    /// Every event has a point, so without one it is at 0°, 0°.
    pub(crate) point: Option<Point>,
    pub(crate) callsign: String,
    pub(crate) remarks: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Beacon,
    Centre,
    Outline(Vec<Position>),
    Emergency,
    /// Ends the emergency with its `uid`.
    Cancellation,
    /// Takes the event with this `uid` and type off the map.
    Deletion(String, &'static str),
    /// Shows a server that its client is there.
    Ping,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Point {
    pub position: Position,
    /// `None` for a beacon's own position, whose error is not known.
    pub radius_m: Option<f64>,
}

impl Event {
    fn bare(uid: String, kind: Kind) -> Self {
        Self { uid, kind, point: None, callsign: String::new(), remarks: String::new() }
    }

    pub(crate) fn ping() -> Self {
        Self::bare("lut406-ping".into(), Kind::Ping)
    }

    /// An emergency has none: one that is no longer heard is not therefore over.
    pub(crate) fn deletion(&self) -> Option<Self> {
        let kind = Kind::Deletion(self.uid.clone(), self.kind.code());
        let is_drawn = matches!(self.kind, Kind::Beacon | Kind::Centre | Kind::Outline(_));
        is_drawn.then(|| Self::bare(format!("{}.delete", self.uid), kind))
    }

    pub(crate) fn xml(&self, now: Timestamp) -> String {
        let Position { latitude, longitude } =
            self.point.map_or(Position { latitude: 0.0, longitude: 0.0 }, |it| it.position);
        let radius_m = self.point.and_then(|it| it.radius_m);
        // By a machine: fused from measurements, or from GNSS.
        let how = if radius_m.is_some() { "m-f" } else { "m-g" };
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <event version=\"2.0\" uid=\"{}\" type=\"{}\" how=\"{how}\" \
             time=\"{now:.3}\" start=\"{now:.3}\" stale=\"{:.3}\">\
             <point lat=\"{latitude:.6}\" lon=\"{longitude:.6}\" hae=\"{UNKNOWN_M:.1}\" \
             ce=\"{:.1}\" le=\"{UNKNOWN_M:.1}\"/><detail>{}</detail></event>",
            escaped(&self.uid),
            self.kind.code(),
            now.checked_add(LIFE).unwrap_or(now),
            radius_m.unwrap_or(UNKNOWN_M),
            self.detail()
        )
    }

    fn detail(&self) -> String {
        let (callsign, remarks) = (escaped(&self.callsign), escaped(&self.remarks));
        let labels = format!(r#"<contact callsign="{callsign}"/><remarks>{remarks}</remarks>"#);
        let [line, fill] = AREA_COLOURS;
        match &self.kind {
            Kind::Beacon => labels,
            Kind::Centre => format!(r#"{labels}<color argb="{line}"/>"#),
            Kind::Outline(points) => {
                let link = |it: &Position| {
                    format!(r#"<link point="{:.6},{:.6}"/>"#, it.latitude, it.longitude)
                };
                let ring: String = points.iter().chain(points.first()).map(link).collect();
                format!(
                    "{ring}{labels}<strokeColor value=\"{line}\"/><strokeWeight value=\"3.0\"/>\
                     <fillColor value=\"{fill}\"/><labels_on value=\"false\"/>"
                )
            }
            Kind::Emergency => {
                format!(r#"{labels}<emergency type="911 Alert">{callsign}</emergency>"#)
            }
            Kind::Cancellation => format!(r#"<emergency cancel="true">{callsign}</emergency>"#),
            Kind::Deletion(uid, code) => format!(
                r#"<link uid="{}" relation="none" type="{code}"/><__forcedelete/>"#,
                escaped(uid)
            ),
            Kind::Ping => String::new(),
        }
    }
}

impl Kind {
    fn code(&self) -> &'static str {
        match self {
            Self::Beacon => "a-n-G",
            Self::Centre => "b-m-p-s-m",
            Self::Outline(_) => "u-d-f",
            Self::Emergency => "b-a-o-tbl",
            Self::Cancellation => "b-a-o-can",
            Self::Deletion(..) => "t-x-d-d",
            Self::Ping => "t-x-c-t",
        }
    }
}

/// For an attribute or an element.
fn escaped(text: &str) -> String {
    xml_text(text).replace('"', "&quot;")
}
