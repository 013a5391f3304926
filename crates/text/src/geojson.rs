//! Writes GeoJSON (RFC 7946).

use std::io::{self, Write};

use serde_json::{Value, json};

const OPENING: &str = r#"{"type":"FeatureCollection","features":["#;

/// Longitude and latitude.
pub type Point = [f64; 2];

/// A collection that is written feature by feature, one on each line.
#[derive(Debug, Default)]
pub struct Features {
    is_open: bool,
}

impl Features {
    /// A feature that is nowhere has a null `geometry`.
    pub fn add(
        &mut self,
        geometry: Value,
        properties: Value,
        to: &mut impl Write,
    ) -> io::Result<()> {
        let before = if std::mem::replace(&mut self.is_open, true) { "," } else { OPENING };
        let feature = json!({"type": "Feature", "geometry": geometry, "properties": properties});
        write!(to, "{before}\n{feature}")
    }

    pub fn finish(self, to: &mut impl Write) -> io::Result<()> {
        writeln!(to, "{}\n]}}", if self.is_open { "" } else { OPENING })
    }
}

pub fn point(point: Point) -> Value {
    json!({"type": "Point", "coordinates": point})
}

/// `None` for fewer than two points.
pub fn line(points: impl IntoIterator<Item = Point>) -> Option<Value> {
    match cut_at_date_line(points).as_slice() {
        [line] if line.len() < 2 => None,
        [line] => Some(json!({"type": "LineString", "coordinates": line})),
        lines => Some(json!({"type": "MultiLineString", "coordinates": lines})),
    }
}

/// The area within an anticlockwise outline.
pub fn polygon(outline: &[Point]) -> Value {
    match polygons(outline).as_slice() {
        [polygon] => json!({"type": "Polygon", "coordinates": polygon}),
        parts => json!({"type": "MultiPolygon", "coordinates": parts}),
    }
}

/// Uncut, a line over the date line is drawn the long way round the world (RFC 7946, 3.1.9).
fn cut_at_date_line(points: impl IntoIterator<Item = Point>) -> Vec<Vec<Point>> {
    let (mut lines, mut line) = (Vec::new(), Vec::<Point>::new());
    for [longitude, latitude] in points {
        if let Some(&[x, y]) = line.last().filter(|last| (longitude - last[0]).abs() > 180.0) {
            let edge = 180f64.copysign(x);
            let run = longitude + 2.0 * edge - x;
            let crossing = if run == 0.0 { y } else { y + (latitude - y) * (edge - x) / run };
            line.push([edge, crossing]);
            lines.push(std::mem::replace(&mut line, vec![[-edge, crossing]]));
        }
        line.push([longitude, latitude]);
    }
    lines.push(line);
    lines
}

/// An outline, cut at the date line (RFC 7946, 3.1.9). One round a pole is closed through it.
fn polygons(outline: &[Point]) -> Vec<[Vec<Point>; 1]> {
    let mut ring: Vec<Point> = Vec::new();
    for &[longitude, latitude] in outline.iter().chain(outline.first()) {
        let turns = ring.last().map_or(0.0, |last| ((last[0] - longitude) / 360.0).round());
        ring.push([longitude + 360.0 * turns, latitude]);
    }
    let [first, .., last] = ring[..] else { return Vec::new() };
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The area of each part, in square degrees. Anticlockwise is positive.
    fn areas(outline: [Point; 4]) -> Vec<f64> {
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
