//! NMEA 0183 waypoints, for chart plotters.

use std::io::{self, Write};

use lut406_message::Category;

use super::group::{Group, Groups};
use crate::Entry;
use crate::units::Minutes;

pub fn write(groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    groups.iter().filter_map(last_waypoint).try_for_each(|line| write!(to, "{line}\r\n"))
}

/// The WPL sentence of one entry, if it has a position.
pub fn waypoint(entry: &Entry) -> Option<String> {
    let mut groups = Groups::default();
    groups.add(entry);
    groups.iter().find_map(last_waypoint)
}

/// A sentence has only a name, which plotters cut short, so the cautions come before the ID. With
/// all of them and 23 digits, it has the 82 characters that are allowed.
fn last_waypoint(group: &Group) -> Option<String> {
    let fix = group.track.fixes().last()?;
    let kind = match group.category {
        Category::Distress => group.is_cancelled.then_some("CANC"),
        Category::Orbitography => Some("REF"),
        _ => Some("TEST"),
    };
    let name = [
        kind,
        group.is_stored.then_some("OLD"),
        fix.coarse.then_some("ROUGH"),
        (fix.confirmed == Some(false)).then_some("UNCONF"),
        Some(&group.hex_id),
    ];
    let name = name.into_iter().flatten().collect::<Vec<_>>().join("-");
    let [north, east] = Minutes::of(fix.position).map(|angle| angle.written("", ","));
    Some(sentence(&format!("GPWPL,{north},{east},{name}")))
}

/// `body` between its `$` and its checksum.
pub fn sentence(body: &str) -> String {
    format!("${body}*{:02X}", body.bytes().fold(0, |sum, byte| sum ^ byte))
}
