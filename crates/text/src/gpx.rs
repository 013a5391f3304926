//! Writes GPX 1.1.

use std::io::{self, Write};

use jiff::Timestamp;

use crate::escape::xml_text;

/// What is said of a point or a track. Empty text is left out.
#[derive(Default)]
pub struct Labels {
    pub name: String,
    pub description: String,
    pub kind: String,
}

pub struct Point {
    pub latitude: f64,
    pub longitude: f64,
    pub time: Option<Timestamp>,
    pub labels: Labels,
}

pub fn write(
    waypoints: impl IntoIterator<Item = Point>,
    tracks: impl IntoIterator<Item = (Labels, impl IntoIterator<Item = Point>)>,
    to: &mut impl Write,
) -> io::Result<()> {
    writeln!(to, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        to,
        r#"<gpx version="1.1" creator="lut406" xmlns="http://www.topografix.com/GPX/1/1">"#
    )?;
    for point in waypoints {
        writeln!(to, "  {}", point.element("wpt"))?;
    }
    for (labels, points) in tracks {
        writeln!(to, "  <trk>{}<trkseg>", labels.elements())?;
        for point in points {
            writeln!(to, "    {}", point.element("trkpt"))?;
        }
        writeln!(to, "  </trkseg></trk>")?;
    }
    writeln!(to, "</gpx>")
}

impl Labels {
    fn elements(&self) -> String {
        let all = [("name", &self.name), ("desc", &self.description), ("type", &self.kind)];
        let given = all.into_iter().filter(|(_, text)| !text.is_empty());
        given.map(|(tag, text)| format!("<{tag}>{}</{tag}>", xml_text(text))).collect()
    }
}

impl Point {
    fn element(&self, tag: &str) -> String {
        // GPX has no longitude of +180.
        let longitude = if self.longitude > 179.999_999 { -180.0 } else { self.longitude };
        let start = format!(r#"<{tag} lat="{:.6}" lon="{longitude:.6}""#, self.latitude);
        let time = self.time.map(|time| format!("<time>{time:.3}</time>"));
        match time.unwrap_or_default() + &self.labels.elements() {
            content if content.is_empty() => start + "/>",
            content => format!("{start}>{content}</{tag}>"),
        }
    }
}
