//! Entries as files for maps and GPS receivers.

use std::collections::BTreeMap;
use std::io::{self, Write};

use lut406_message::{Category, Position};
use serde_json::{Value, json};

use crate::Entry;
use crate::beacons::{Fix, track};

/// The entries of one beacon in one category, so that a self-test is not part of a distress track.
struct Group<'a> {
    entries: Vec<&'a Entry>,
    track: Vec<Fix>,
}

impl Group<'_> {
    fn may_be_self_test(&self) -> bool {
        self.entries.iter().all(|entry| entry.record.may_be_self_test())
    }

    /// Whether every place on the track is confirmed; `None` if none was judged.
    fn confirmed(&self) -> Option<bool> {
        self.track.iter().filter_map(|fix| fix.confirmed).min()
    }
}

fn groups(entries: &[Entry]) -> impl Iterator<Item = Group<'_>> {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for entry in entries {
        let category = entry.record.message.category().to_string();
        groups.entry((entry.hex_id(), category)).or_default().push(entry);
    }
    groups.into_values().map(|entries| Group { track: track(entries.iter().copied()), entries })
}

/// Writes GeoJSON (RFC 7946): a point for each entry with a position, whose properties are the
/// record, and a line for each beacon that moved. `entries` are in order of time.
pub fn write_geojson(entries: &[Entry], mut to: impl Write) -> io::Result<()> {
    let point = |entry: &Entry| {
        let position = entry.record.message.position()?;
        let mut properties = json!(entry.record);
        properties["time"] = json!(entry.time);
        // Many map programs show no nested property.
        properties["confirmed"] = json!(entry.record.confirmed());
        Some(feature("Point", json!([position.longitude, position.latitude]), properties))
    };
    let line = |group: Group<'_>| {
        let message = &group.entries[0].record.message;
        let properties = json!({
            "hex_id": message.hex_id(),
            "category": message.category(),
            "confirmed": group.confirmed(),
            "may_be_self_test": group.may_be_self_test(),
        });
        match cut_at_date_line(&group.track).as_slice() {
            [line] if line.len() < 2 => None,
            [line] => Some(feature("LineString", json!(line), properties)),
            lines => Some(feature("MultiLineString", json!(lines), properties)),
        }
    };
    write!(to, r#"{{"type":"FeatureCollection","features":["#)?;
    let features = entries.iter().filter_map(point).chain(groups(entries).filter_map(line));
    for (index, feature) in features.enumerate() {
        write!(to, "{}\n{feature}", if index == 0 { "" } else { "," })?;
    }
    writeln!(to, "\n]}}")
}

fn feature(kind: &str, coordinates: Value, properties: Value) -> Value {
    json!({
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    })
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

/// Writes GPX 1.1: for each beacon with a position, a waypoint at the last and a track through
/// all of them. `entries` are in order of time.
pub fn write_gpx(entries: &[Entry], mut to: impl Write) -> io::Result<()> {
    writeln!(to, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        to,
        r#"<gpx version="1.1" creator="lut406" xmlns="http://www.topografix.com/GPX/1/1">"#
    )?;
    let groups: Vec<_> = groups(entries).filter(|group| !group.track.is_empty()).collect();
    for group in &groups {
        let last = &group.track[group.track.len() - 1];
        writeln!(to, "  {}", gpx_point("wpt", last, &gpx_labels(group, Some(last))))?;
    }
    for group in &groups {
        writeln!(to, "  <trk>{}<trkseg>", gpx_labels(group, None))?;
        for fix in &group.track {
            let note = match cautions(fix).collect::<Vec<_>>().join(", ") {
                text if text.is_empty() => text,
                text => format!("<desc>{text}</desc>"),
            };
            writeln!(to, "    {}", gpx_point("trkpt", fix, &note))?;
        }
        writeln!(to, "  </trkseg></trk>")?;
    }
    writeln!(to, "</gpx>")
}

fn gpx_point(tag: &str, fix: &Fix, more: &str) -> String {
    let Position { latitude, longitude } = fix.position;
    // GPX has no longitude of +180.
    let longitude = if longitude >= 180.0 { -180.0 } else { longitude };
    let time = fix.time;
    format!(
        r#"<{tag} lat="{latitude:.6}" lon="{longitude:.6}"><time>{time:.3}</time>{more}</{tag}>"#
    )
}

fn cautions(fix: &Fix) -> impl Iterator<Item = &'static str> {
    let unconfirmed = (fix.confirmed == Some(false)).then_some("unconfirmed");
    fix.coarse.then_some("coarse position").into_iter().chain(unconfirmed)
}

/// The labels of the group's track, or of its waypoint at `fix`.
fn gpx_labels(group: &Group<'_>, fix: Option<&Fix>) -> String {
    let message = &group.entries[group.entries.len() - 1].record.message;
    let (hex_id, category) = (message.hex_id(), message.category());
    let cancelled = if message.is_cancellation() { ", cancelled" } else { "" };
    let notes: String =
        fix.into_iter().flat_map(cautions).map(|text| format!(", {text}")).collect();
    let about = format!("{}, {}{cancelled}{notes}", message.description(), message.country());
    // Many GPS receivers show the name alone.
    let marks = [
        (category != Category::Distress).then(|| category.to_string()),
        group.may_be_self_test().then(|| "distress or self-test".into()),
        fix.filter(|fix| fix.confirmed == Some(false)).map(|_| "unconfirmed".into()),
    ];
    let mark: String = marks.iter().flatten().map(|mark| format!(" ({mark})")).collect();
    format!("<name>{hex_id}{mark}</name><desc>{}</desc><type>{category}</type>", xml_text(&about))
}

fn xml_text(text: &str) -> String {
    text.replace(char::is_control, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
