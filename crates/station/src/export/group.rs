//! What an export remembers of each beacon.

use std::collections::BTreeMap;

use lut406_message::Category;

use super::reception::Reception;
use crate::Entry;
use crate::beacons::{Fix, Track};

/// The entries of one beacon in one category, so that a self-test is not part of a distress track.
/// Stored messages are a group of their own, with no track since their order is unknown.
#[derive(Debug)]
pub struct Group {
    pub hex_id: String,
    pub category: Category,
    /// What the last entry said of the beacon.
    about: String,
    known_as: Option<String>,
    pub is_cancelled: bool,
    pub may_be_self_test: bool,
    pub is_stored: bool,
    pub track: Track,
    /// Kept only while the track is empty.
    pub receptions: Vec<Reception>,
}

impl Group {
    /// Whether every place on the track is confirmed; `None` if none was judged.
    pub fn confirmed(&self) -> Option<bool> {
        self.track.fixes().iter().filter_map(|fix| fix.confirmed).min()
    }

    /// The name of the track, or of its waypoint at `fix`. Many GPS receivers show nothing else.
    pub fn title(&self, fix: Option<&Fix>) -> String {
        let marks = [
            (self.category != Category::Distress).then(|| self.category.to_string()),
            self.is_stored.then(|| "stored".into()),
            self.may_be_self_test.then(|| "distress or self-test".into()),
            fix.filter(|fix| fix.confirmed == Some(false)).map(|_| "unconfirmed".into()),
            self.known_as.clone(),
        ];
        marks.iter().flatten().fold(self.hex_id.clone(), |title, mark| format!("{title} ({mark})"))
    }

    pub fn description(&self, fix: Option<&Fix>) -> String {
        let notes = fix.into_iter().flat_map(cautions);
        notes.fold(self.about.clone(), |text, note| format!("{text}, {note}"))
    }
}

pub fn cautions(fix: &Fix) -> impl Iterator<Item = &'static str> {
    let unconfirmed = (fix.confirmed == Some(false)).then_some("unconfirmed");
    fix.coarse.then_some("coarse position").into_iter().chain(unconfirmed)
}

#[derive(Debug, Default)]
pub struct Groups(BTreeMap<(String, String, bool), Group>);

impl Groups {
    pub fn add(&mut self, entry: &Entry) {
        let message = &entry.record.message;
        let (hex_id, category) = (message.hex_id(), message.category());
        let is_stored = entry.record.is_stored();
        let group =
            self.0.entry((hex_id.into(), category.to_string(), is_stored)).or_insert_with(|| {
                Group {
                    hex_id: hex_id.into(),
                    category,
                    about: String::new(),
                    known_as: None,
                    is_cancelled: false,
                    may_be_self_test: true,
                    is_stored,
                    track: Track::default(),
                    receptions: Vec::new(),
                }
            });
        group.known_as.clone_from(&entry.record.known_as);
        group.is_cancelled = message.is_cancellation();
        let cancelled = if group.is_cancelled { ", cancelled" } else { "" };
        group.about = format!("{}, {}{cancelled}", message.description(), message.country());
        group.may_be_self_test &= entry.record.may_be_self_test();
        if is_stored && message.position().is_some() {
            group.track = Track::default();
        }
        group.track.add(entry, entry.time);
        match group.track.fixes() {
            [] => group.receptions.extend(Reception::of(entry)),
            _ => group.receptions = Vec::new(),
        }
    }

    pub fn receptions(&self) -> impl Iterator<Item = (&Group, &Reception)> {
        self.iter().flat_map(|group| group.receptions.iter().map(move |it| (group, it)))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Group> {
        self.0.values()
    }
}
