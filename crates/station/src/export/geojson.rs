//! Entries and tracks as GeoJSON features.

use std::io::{self, Write};

use lut406_text::geojson::{self, Features};
use serde_json::json;

use super::group::Groups;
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
    features.finish(to)
}
