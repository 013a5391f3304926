//! GPX 1.1.

use std::io::{self, Write};

use lut406_message::Position;

use super::group::{Group, Groups, cautions};
use super::xml_text;
use crate::beacons::Fix;

pub fn write(groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    writeln!(to, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        to,
        r#"<gpx version="1.1" creator="lut406" xmlns="http://www.topografix.com/GPX/1/1">"#
    )?;
    let groups: Vec<_> = groups.iter().filter(|group| !group.track.fixes().is_empty()).collect();
    for group in &groups {
        let last = &group.track.fixes()[group.track.fixes().len() - 1];
        writeln!(to, "  {}", point("wpt", last, &labels(group, Some(last))))?;
    }
    for group in groups.iter().filter(|group| !group.is_stored) {
        writeln!(to, "  <trk>{}<trkseg>", labels(group, None))?;
        for fix in group.track.fixes() {
            let note = match cautions(fix).collect::<Vec<_>>().join(", ") {
                text if text.is_empty() => text,
                text => format!("<desc>{text}</desc>"),
            };
            writeln!(to, "    {}", point("trkpt", fix, &note))?;
        }
        writeln!(to, "  </trkseg></trk>")?;
    }
    writeln!(to, "</gpx>")
}

fn point(tag: &str, fix: &Fix, more: &str) -> String {
    let Position { latitude, longitude } = fix.position;
    // GPX has no longitude of +180.
    let longitude = if longitude >= 180.0 { -180.0 } else { longitude };
    let time = fix.time;
    format!(
        r#"<{tag} lat="{latitude:.6}" lon="{longitude:.6}"><time>{time:.3}</time>{more}</{tag}>"#
    )
}

/// The labels of the group's track, or of its waypoint at `fix`.
fn labels(group: &Group, fix: Option<&Fix>) -> String {
    let (name, about) = (xml_text(&group.title(fix)), xml_text(&group.description(fix)));
    format!("<name>{name}</name><desc>{about}</desc><type>{}</type>", group.category)
}
