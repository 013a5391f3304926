//! GeoJSON (RFC 7946).

use std::io::{self, Write};

use lut406_message::Position;
use serde_json::{Value, json};

use super::group::Groups;
use crate::Entry;
use crate::beacons::Fix;

const OPENING: &str = r#"{"type":"FeatureCollection","features":["#;

/// A collection that is written feature by feature.
#[derive(Debug, Default)]
pub struct Features {
    is_open: bool,
}

impl Features {
    pub fn add_point(&mut self, entry: &Entry, to: &mut impl Write) -> io::Result<()> {
        let Some(position) = entry.record.message.position() else { return Ok(()) };
        let mut properties = json!(entry.record);
        properties["time"] = json!(entry.time);
        // Many map programs show no nested property.
        properties["confirmed"] = json!(entry.record.confirmed());
        self.add("Point", json!([position.longitude, position.latitude]), properties, to)
    }

    pub fn finish(mut self, groups: &Groups, to: &mut impl Write) -> io::Result<()> {
        for group in groups.iter() {
            let properties = json!({
                "hex_id": group.hex_id,
                "category": group.category,
                "confirmed": group.confirmed(),
                "may_be_self_test": group.may_be_self_test,
            });
            match cut_at_date_line(group.track.fixes()).as_slice() {
                [line] if line.len() < 2 => {}
                [line] => self.add("LineString", json!(line), properties, to)?,
                lines => self.add("MultiLineString", json!(lines), properties, to)?,
            }
        }
        writeln!(to, "{}\n]}}", if self.is_open { "" } else { OPENING })
    }

    fn add(
        &mut self,
        kind: &str,
        coordinates: Value,
        properties: Value,
        to: &mut impl Write,
    ) -> io::Result<()> {
        let before = if std::mem::replace(&mut self.is_open, true) { "," } else { OPENING };
        let geometry = json!({"type": kind, "coordinates": coordinates});
        write!(
            to,
            "{before}\n{}",
            json!({"type": "Feature", "geometry": geometry, "properties": properties})
        )
    }
}

/// Uncut, a line over the date line is drawn the long way round the world (RFC 7946, 3.1.9).
fn cut_at_date_line(track: &[Fix]) -> Vec<Vec<[f64; 2]>> {
    let (mut lines, mut line) = (Vec::new(), Vec::<[f64; 2]>::new());
    for fix in track {
        let Position { latitude, longitude } = fix.position;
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
