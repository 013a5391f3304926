//! Fixes with their ellipses, for maps and GPS receivers.

use std::io::{self, Write};

use lut406_message::Position;
use lut406_text::escape::printable;
use lut406_text::geojson::{self, Features};
use lut406_text::gpx::{self, Labels, Point};
use serde_json::Value;

use super::located::Located;
use crate::words::{length, percent};

/// A polygon of so many sides is within 0.2 % of its ellipse.
const SIDES: usize = 60;

/// Writes GeoJSON: a point and an ellipse for each candidate, and a feature without a geometry for
/// each beacon that has none.
pub fn write_geojson(all: &[Located], mut to: impl Write) -> io::Result<()> {
    let mut features = Features::default();
    let mut add = |geometry, row: &Value, kind: &str| {
        let mut properties = row.clone();
        properties["kind"] = kind.into();
        features.add(geometry, properties, &mut to)
    };
    for located in all {
        let rows = located.rows();
        if located.fix.is_err() {
            add(Value::Null, &rows[0], "no_fix")?;
        }
        for (candidate, row) in located.candidates().iter().zip(&rows) {
            // The row's, which are rounded.
            let point = ["longitude", "latitude"].map(|key| row[key].as_f64().unwrap_or(f64::NAN));
            let outline = candidate.outline(SIDES);
            let outline = Vec::from_iter(outline.iter().map(|it| [it.longitude, it.latitude]));
            add(geojson::point(point), row, "fix")?;
            add(geojson::polygon(&outline), row, "ellipse_95")?;
        }
    }
    features.finish(&mut to)
}

/// Writes GPX: a waypoint for each candidate, and its ellipse as a track. GPX has no way to list a
/// beacon without a fix.
pub fn write_gpx(all: &[Located], mut to: impl Write) -> io::Result<()> {
    let point = |Position { latitude, longitude }, time, labels| Point {
        latitude,
        longitude,
        time,
        labels,
    };
    let (mut waypoints, mut tracks) = (Vec::new(), Vec::new());
    for located in all {
        let Ok(fix) = &located.fix else { continue };
        let beacon = printable(&located.name).replace(['\u{FFFE}', '\u{FFFF}'], "");
        for (number, candidate) in (1..).zip(&fix.candidates) {
            // Many GPS receivers show the name alone.
            let name = match fix.candidates.len() {
                1 => format!("{beacon} fix"),
                _ => format!("{beacon} fix {number} ({})", percent(candidate.probability)),
            };
            let name =
                fix.unchecked.iter().fold(name, |name, it| format!("{name}, {}", it.label()));
            let labels = Labels { name: format!("{name}, 95 % ellipse"), ..Labels::default() };
            let ring = candidate.outline(SIDES).into_iter().cycle().take(SIDES + 1);
            tracks.push((labels, ring.map(|position| point(position, None, Labels::default()))));
            let description = format!(
                "Computed from {}, within {} (95 %)",
                fix.basis(),
                length(candidate.radius_95_m)
            );
            let description = [vec![description], fix.warnings()].concat().join("; ");
            let labels = Labels { name, description, kind: "fix".into() };
            waypoints.push(point(candidate.position, Some(fix.time), labels));
        }
    }
    gpx::write(waypoints, tracks, &mut to)
}
