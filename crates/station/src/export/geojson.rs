//! Entries and tracks as GeoJSON features.

use std::io::{self, Write};

use lut406_text::geojson::{self, Features};
use serde_json::json;

use super::group::Groups;
use super::reception;
use crate::Entry;

pub fn add_point(features: &mut Features, entry: &Entry, to: &mut impl Write) -> io::Result<()> {
    let Some(position) = entry.record.message.position() else { return Ok(()) };
    let mut properties = json!(entry.record);
    properties["time"] = json!(entry.time);
    // Many map programs show no nested property.
    properties["confirmed"] = json!(entry.record.confirmed());
    features.add(geojson::point([position.longitude, position.latitude]), properties, to)
}

pub fn finish(mut features: Features, groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    for group in groups.iter() {
        let track =
            group.track.fixes().iter().map(|it| [it.position.longitude, it.position.latitude]);
        let Some(line) = geojson::line(track) else { continue };
        let properties = json!({
            "hex_id": group.hex_id,
            "category": group.category,
            "confirmed": group.confirmed(),
            "may_be_self_test": group.may_be_self_test,
        });
        features.add(line, properties, to)?;
    }
    // Without `hex_id`, which a program may take to mean that the beacon is here.
    for (group, heard) in groups.receptions() {
        let properties = json!({
            "kind": reception::KIND,
            "title": heard.title(group),
            "description": heard.description(group),
            "heard_id": group.hex_id,
            "station": heard.station,
            "time": heard.time,
            "cn0_dbhz": heard.cn0_dbhz,
            "clipped": heard.clipped,
        });
        let point = geojson::point([heard.place.longitude, heard.place.latitude]);
        features.add(point, properties, to)?;
    }
    features.finish(to)
}
