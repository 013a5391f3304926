//! Fixes with their ellipses, in GeoJSON (RFC 7946) and GPX 1.1.

use lut406_locate::words::{length, percent};
use lut406_message::Position;
use serde_json::{Value, json};

use super::report::Report;
use crate::output::{escaped, printable, say};

/// A polygon of so many sides is within 0.2 % of its ellipse.
const SIDES: usize = 60;

/// Longitude and latitude.
type Point = [f64; 2];

pub fn geojson(reports: &[Report]) -> String {
    let feature = |geometry: Value, properties: &Value, kind: &str| {
        let mut properties = properties.clone();
        properties["kind"] = kind.into();
        json!({"type": "Feature", "geometry": geometry, "properties": properties}).to_string()
    };
    let mut features = Vec::new();
    for report in reports {
        let rows = report.rows();
        if report.fix.is_err() {
            features.push(feature(Value::Null, &rows[0], "no_fix"));
        }
        for (candidate, row) in report.candidates().iter().zip(&rows) {
            let point =
                json!({"type": "Point", "coordinates": [row["longitude"], row["latitude"]]});
            let ellipse = match &polygons(&candidate.outline(SIDES))[..] {
                [polygon] => json!({"type": "Polygon", "coordinates": polygon}),
                parts => json!({"type": "MultiPolygon", "coordinates": parts}),
            };
            features.extend([feature(point, row, "fix"), feature(ellipse, row, "ellipse_95")]);
        }
    }
    format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}\n", features.join(",\n"))
}

/// An outline, cut at the date line (RFC 7946, 3.1.9). One round a pole is closed through it.
fn polygons(outline: &[Position]) -> Vec<[Vec<Point>; 1]> {
    let mut ring: Vec<Point> = Vec::new();
    for &Position { latitude, longitude } in outline.iter().chain(outline.first()) {
        let turns = ring.last().map_or(0.0, |last| ((last[0] - longitude) / 360.0).round());
        ring.push([longitude + 360.0 * turns, latitude]);
    }
    let (first, last) = (ring[0], ring[ring.len() - 1]);
    if first != last {
        let pole = 90f64.copysign(first[1]);
        ring.extend([[last[0], pole], [first[0], pole], first]);
    }
    let part = |shift: f64| {
        let shifted: Vec<_> = ring.iter().map(|&[x, y]| [x + shift, y]).collect();
        let inside = clip(&clip(&shifted, 180.0), -180.0).into_iter();
        [inside.map(|point| point.map(|degrees| (degrees * 1e6).round() / 1e6)).collect::<Vec<_>>()]
    };
    [-360.0, 0.0, 360.0].into_iter().map(part).filter(|[ring]| ring.len() > 3).collect()
}

/// The part of a closed ring on Greenwich's side of the meridian `edge`.
fn clip(ring: &[Point], edge: f64) -> Vec<Point> {
    let is_inside = |x: f64| x / edge <= 1.0;
    let mut inside = Vec::new();
    for (&[x, y], &[next_x, next_y]) in ring.iter().zip(ring.iter().skip(1)) {
        inside.extend(is_inside(x).then_some([x, y]));
        if is_inside(x) != is_inside(next_x) {
            inside.push([edge, y + (next_y - y) * (edge - x) / (next_x - x)]);
        }
    }
    inside.extend(inside.first().copied());
    inside
}

pub fn gpx(reports: &[Report]) -> String {
    let (mut waypoints, mut tracks) = (String::new(), String::new());
    for report in reports {
        let fix = match &report.fix {
            Ok(fix) => fix,
            // GPX has no way to say it.
            Err(reason) => {
                say(&format!("{}: no fix: {reason}", report.name));
                continue;
            }
        };
        for (number, candidate) in (1..).zip(&fix.candidates) {
            // Many GPS receivers show the name alone.
            let rank = match fix.candidates.len() {
                1 => String::new(),
                _ => format!(" {number} ({})", percent(candidate.probability)),
            };
            let name = format!("{} fix{rank}", xml_text(report.name));
            waypoints += &format!(
                "  <wpt {}><time>{:.3}</time><name>{name}</name><desc>Computed from satellites, \
                 within {} (95 %)</desc><type>fix</type></wpt>\n",
                place(candidate.position),
                fix.time,
                length(candidate.radius_95_m)
            );
            let outline = candidate.outline(SIDES);
            tracks += &format!("  <trk><name>{name}, 95 % ellipse</name><trkseg>\n");
            for &point in outline.iter().chain(outline.first()) {
                tracks += &format!("    <trkpt {}/>\n", place(point));
            }
            tracks += "  </trkseg></trk>\n";
        }
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<gpx version=\"1.1\" creator=\"lut406\" \
         xmlns=\"http://www.topografix.com/GPX/1/1\">\n{waypoints}{tracks}</gpx>\n"
    )
}

fn place(Position { latitude, longitude }: Position) -> String {
    // GPX has no longitude of +180.
    let longitude = if longitude > 179.999_999 { -180.0 } else { longitude };
    format!(r#"lat="{latitude:.6}" lon="{longitude:.6}""#)
}

fn xml_text(text: &str) -> String {
    escaped(&printable(text).replace(['\u{FFFE}', '\u{FFFF}'], ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The area of each part, in square degrees. Anticlockwise is positive.
    fn areas(corners: [Point; 4]) -> Vec<f64> {
        let outline = corners.map(|[longitude, latitude]| Position { latitude, longitude });
        let area = |[ring]: &[Vec<Point>; 1]| {
            assert!(
                ring.first() == ring.last() && ring.iter().all(|point| point[0].abs() <= 180.0)
            );
            ring.windows(2).map(|it| it[0][0] * it[1][1] - it[1][0] * it[0][1]).sum::<f64>() / 2.0
        };
        polygons(&outline).iter().map(area).collect()
    }

    #[test]
    fn an_outline_keeps_its_area_at_the_date_line_and_the_poles() {
        assert_eq!(areas([[1.0, 5.0], [4.0, 5.0], [4.0, 7.0], [1.0, 7.0]]), [6.0]);
        assert_eq!(areas([[179.0, 5.0], [-178.0, 5.0], [-178.0, 7.0], [179.0, 7.0]]), [4.0, 2.0]);
        let north = areas([[10.0, 89.0], [100.0, 89.0], [-170.0, 89.0], [-80.0, 89.0]]);
        let south = areas([[10.0, -88.0], [-80.0, -88.0], [-170.0, -88.0], [100.0, -88.0]]);
        assert_eq!((north.iter().sum(), south.iter().sum()), (360.0, 720.0));
    }
}
