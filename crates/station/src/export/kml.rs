//! KML 2.2.

use std::io::{self, Write};

use jiff::Timestamp;
use lut406_message::Position;
use lut406_text::escape::xml_text;

use super::group::Groups;

/// Small and grey, where a beacon has the viewer's usual pin.
const RECEIVER_STYLE: &str =
    "<Style><IconStyle><color>ff999999</color><scale>0.5</scale></IconStyle></Style>";

pub fn write(groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    writeln!(to, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(to, r#"<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>lut406</name>"#)?;
    for group in groups.iter() {
        let fixes = group.track.fixes();
        let Some(last) = fixes.last() else { continue };
        let labels = |fix| labels(&group.title(fix), &group.description(fix));
        pin(&labels(Some(last)), last.time, "", last.position, to)?;
        if fixes.len() > 1 {
            writeln!(
                to,
                "  <Placemark>{}<LineString><tessellate>1</tessellate>\
                 <coordinates>{}</coordinates></LineString></Placemark>",
                labels(None),
                fixes.iter().map(|fix| coordinates(fix.position)).collect::<Vec<_>>().join(" ")
            )?;
        }
    }
    for (group, heard) in groups.receptions() {
        let labels = labels(&heard.title(group), &heard.description(group));
        pin(&labels, heard.time, RECEIVER_STYLE, heard.place, to)?;
    }
    writeln!(to, "</Document></kml>")
}

/// Viewers take a description for HTML once they have read it as XML.
fn labels(name: &str, description: &str) -> String {
    let description = xml_text(&xml_text(description));
    format!("<name>{}</name><description>{description}</description>", xml_text(name))
}

fn pin(
    labels: &str,
    time: Timestamp,
    style: &str,
    place: Position,
    to: &mut impl Write,
) -> io::Result<()> {
    writeln!(
        to,
        "  <Placemark>{labels}<TimeStamp><when>{time:.3}</when></TimeStamp>{style}\
         <Point><coordinates>{}</coordinates></Point></Placemark>",
        coordinates(place)
    )
}

fn coordinates(place: Position) -> String {
    format!("{:.6},{:.6}", place.longitude, place.latitude)
}
