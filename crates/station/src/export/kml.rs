//! KML 2.2.

use std::io::{self, Write};

use lut406_text::escape::xml_text;

use super::group::Groups;
use crate::beacons::Fix;

pub fn write(groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    writeln!(to, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(to, r#"<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>lut406</name>"#)?;
    for group in groups.iter() {
        let fixes = group.track.fixes();
        let Some(last) = fixes.last() else { continue };
        // Viewers take a description for HTML once they have read it as XML.
        let labels = |fix| {
            let (name, about) = (group.title(fix), xml_text(&group.description(fix)));
            format!(
                "<name>{}</name><description>{}</description>",
                xml_text(&name),
                xml_text(&about)
            )
        };
        writeln!(
            to,
            "  <Placemark>{}<TimeStamp><when>{:.3}</when></TimeStamp>\
             <Point><coordinates>{}</coordinates></Point></Placemark>",
            labels(Some(last)),
            last.time,
            coordinates(last)
        )?;
        if fixes.len() > 1 {
            writeln!(
                to,
                "  <Placemark>{}<LineString><tessellate>1</tessellate>\
                 <coordinates>{}</coordinates></LineString></Placemark>",
                labels(None),
                fixes.iter().map(coordinates).collect::<Vec<_>>().join(" ")
            )?;
        }
    }
    writeln!(to, "</Document></kml>")
}

fn coordinates(fix: &Fix) -> String {
    format!("{:.6},{:.6}", fix.position.longitude, fix.position.latitude)
}
