//! Beacons as GPX waypoints and tracks.

use std::io::{self, Write};

use lut406_message::Position;
use lut406_text::gpx::{self, Labels, Point};

use super::group::{Group, Groups, cautions};
use super::reception;
use crate::beacons::Fix;

pub fn write(groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    let placed = || groups.iter().filter_map(|group| Some((group, group.track.fixes().last()?)));
    let waypoints = placed().map(|(group, last)| point(last, labels(group, Some(last))));
    let on_track = |fix: &Fix| {
        let description = cautions(fix).collect::<Vec<_>>().join(", ");
        point(fix, Labels { description, ..Labels::default() })
    };
    let tracks = placed()
        .filter(|(group, _)| !group.is_stored)
        .map(|(group, _)| (labels(group, None), group.track.fixes().iter().map(on_track)));
    let receivers = groups.receptions().map(|(group, heard)| {
        let Position { latitude, longitude } = heard.place;
        let (name, description) = (heard.title(group), heard.description(group));
        let labels = Labels { name, description, kind: reception::KIND.into() };
        Point { latitude, longitude, time: Some(heard.time), labels }
    });
    gpx::write(waypoints.chain(receivers), tracks, to)
}

fn point(fix: &Fix, labels: Labels) -> Point {
    let Position { latitude, longitude } = fix.position;
    Point { latitude, longitude, time: Some(fix.time), labels }
}

/// The labels of the group's track, or of its waypoint at `fix`.
fn labels(group: &Group, fix: Option<&Fix>) -> Labels {
    Labels {
        name: group.title(fix),
        description: group.description(fix),
        kind: group.category.to_string(),
    }
}
