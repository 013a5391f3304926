//! NMEA 0183 waypoints and targets, for chart plotters.

use std::io::{self, Write};

use lut406_message::Category;
use lut406_navigation::Minutes;
use lut406_navigation::gps::sentence;

use super::group::{Group, Groups};
use crate::Entry;

pub fn write(groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    groups.iter().filter_map(last_waypoint).try_for_each(|line| write!(to, "{line}\r\n"))
}

/// The newest come last, so that of over 100 it is they that a plotter keeps.
pub fn write_targets(groups: &Groups, to: &mut impl Write) -> io::Result<()> {
    let (mut targets, mut groups) = (Targets::default(), Vec::from_iter(groups.iter()));
    groups.sort_by_key(|group| group.track.fixes().last().map(|fix| fix.time));
    let mut lines = groups.into_iter().filter_map(|group| targets.last_target(group));
    lines.try_for_each(|line| write!(to, "{line}\r\n"))
}

/// The WPL sentence of one entry, if it has a position.
pub fn waypoint(entry: &Entry) -> Option<String> {
    let mut groups = Groups::default();
    groups.add(entry);
    groups.iter().find_map(last_waypoint)
}

/// With all its cautions and 23 digits, the sentence has the 82 characters that are allowed.
fn last_waypoint(group: &Group) -> Option<String> {
    let (place, name) = last_mark(group)?;
    Some(sentence(&format!("GPWPL,{place},{name}")))
}

/// Gives beacons the numbers by which a plotter tells its targets apart.
#[derive(Debug, Default)]
pub struct Targets {
    /// What each number stands for, the one that was heard longest ago first.
    known: Vec<(u8, (String, Category, bool))>,
}

impl Targets {
    /// A radar counts its own targets up from 0, so these count down.
    const HIGHEST: u8 = 99;
    /// What the other fields leave of 82 characters.
    const LONGEST_NAME: usize = 34;

    /// The TLL sentence of one entry, if it has a position.
    pub fn sentence(&mut self, entry: &Entry) -> Option<String> {
        let mut groups = Groups::default();
        groups.add(entry);
        groups.iter().find_map(|group| self.last_target(group))
    }

    fn last_target(&mut self, group: &Group) -> Option<String> {
        let (place, mut name) = last_mark(group)?;
        name.truncate(Self::LONGEST_NAME);
        let key = (group.hex_id.clone(), group.category, group.is_stored);
        let is_full = self.known.len() > Self::HIGHEST.into();
        let number = match self.known.iter().position(|it| it.1 == key).or(is_full.then_some(0)) {
            Some(at) => self.known.remove(at).0,
            None => Self::HIGHEST - self.known.len() as u8,
        };
        self.known.push((number, key));
        // Tracked: OpenCPN shows no name for a target that is only being acquired.
        let time = group.track.fixes().last()?.time.strftime("%H%M%S");
        Some(sentence(&format!("RATLL,{number:02},{place},{name},{time},T,")))
    }
}

/// The four fields of the last position, and a name. Plotters cut that short, so the cautions come
/// before the ID.
fn last_mark(group: &Group) -> Option<(String, String)> {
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
    Some((format!("{north},{east}"), name))
}

#[test]
fn each_beacon_keeps_a_target_number_of_its_own() {
    let mut targets = Targets::default();
    let mut heard = |serial| {
        let message = lut406_message::Message::test_sgb(227, serial, "-45,-6".parse().ok());
        let mut entry = Entry::new(lut406_record::Record::new(message.unwrap()));
        entry.time = "2026-06-03T08:30:11Z".parse().unwrap();
        (targets.sentence(&entry).unwrap(), entry.hex_id().to_owned())
    };
    let (first, id) = heard(1);
    assert_eq!(first, sentence(&format!("RATLL,99,4500.000,S,00600.000,W,TEST-{id},083011,T,")));
    let mut number = |serial| heard(serial).0[7..9].parse::<u32>().unwrap();
    assert!((2..=100).all(|serial| number(serial) == 100 - serial));
    assert_eq!([1, 101, 1].map(number), [99, 98, 99], "the one heard longest ago gives way");
}
