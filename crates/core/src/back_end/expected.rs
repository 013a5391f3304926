//! The beacons whose bursts are looked for below the level at which they can be read.

use lut406_dsp::latency::DEADLINE_S;
use lut406_fgb::expect::{Match, Pattern};
use lut406_message::{Category, Generation, Message};
use lut406_record::{Diagnosis, Record, Unread, UnreadKind, UnreadReason};

use crate::error::MAX_EXPECTED;

/// As an incident ends.
const SILENCE_S: f64 = 6.0 * 3600.0;

/// What is left of a burst that has been read and cancelled, or its image, comes within this of it.
pub const SAME_BURST_S: f64 = 0.05;

#[derive(Default)]
pub(crate) struct Expected {
    /// Each beacon, and when it was last read or matched. One that the user named never lapses.
    beacons: Vec<(Message, Option<f64>)>,
    pub patterns: Vec<Pattern>,
    /// The times of the last records.
    read_s: Vec<f64>,
}

impl Expected {
    pub fn new(named: &[Message]) -> Self {
        let mut expected = Self {
            beacons: named.iter().map(|it| (it.clone(), None)).collect(),
            ..Self::default()
        };
        expected.update();
        expected
    }

    /// Learns more of an expected beacon's bits. With `adds_distress`, a distress call makes its beacon
    /// expected.
    pub fn hear(&mut self, record: &Record, toa_s: f64, adds_distress: bool) {
        let message = &record.message;
        self.read_s.retain(|time_s| (toa_s - time_s).abs() < DEADLINE_S);
        self.read_s.push(toa_s);
        if record.relay.is_some() || message.self_test() == Some(true) {
            return;
        }
        let has_room = self.beacons.len() < MAX_EXPECTED;
        match self.beacons.iter_mut().find(|(known, _)| known.hex_id() == message.hex_id()) {
            Some((known, heard_s)) => {
                (*known, *heard_s) = (message.clone(), heard_s.map(|_| toa_s))
            }
            None if adds_distress && has_room && message.category() == Category::Distress => {
                self.beacons.push((message.clone(), Some(toa_s)));
            }
            None => return,
        }
        self.update();
    }

    /// Stops looking for beacons that have long been silent.
    pub fn forget(&mut self, now_s: f64) {
        let has_lapsed = |(_, heard_s): &mut (Message, Option<f64>)| {
            heard_s.is_some_and(|it| now_s - it > SILENCE_S)
        };
        if self.beacons.extract_if(.., has_lapsed).count() > 0 {
            self.update();
        }
    }

    /// The line for a match, unless its burst has given a record. A neighbour's record counts too.
    pub fn line(&mut self, Match { hex_id, burst }: Match) -> Option<Unread> {
        if self.read_s.iter().any(|time_s| (burst.toa_s - time_s).abs() < SAME_BURST_S) {
            return None;
        }
        let (known, heard_s) = self.beacons.iter_mut().find(|(it, _)| it.hex_id() == hex_id)?;
        *heard_s = heard_s.map(|_| burst.toa_s);
        let generation = if known.generation() == Generation::First { 1 } else { 2 };
        let mut diagnosis = Diagnosis::new(UnreadKind::Expected, UnreadReason::Weak);
        (diagnosis.generation, diagnosis.expected_id) = (Some(generation), Some(hex_id));
        Some(Unread::new(diagnosis, burst))
    }

    fn update(&mut self) {
        self.patterns =
            self.beacons.iter().flat_map(|(message, _)| Pattern::all_of(message)).collect();
    }
}
