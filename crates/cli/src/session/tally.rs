//! The closing summary: what was heard, what was rejected, and why.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use lut406_message::Generation;
use lut406_receiver::{Rejection, Summary};
use lut406_record::Record;

const LISTED_BEACONS: usize = 12;

/// The totals over all the streams of a session.
#[derive(Default)]
pub struct Tally {
    pub streams: u64,
    pub bursts: u64,
    pub saved: u64,
    pub unsaved: u64,
    /// First-generation bursts whose spectrum was upside down.
    mirrored: u64,
    /// The number of bursts and the description, by ID.
    beacons: BTreeMap<String, (u64, String)>,
    rejected: BTreeMap<Rejection, u64>,
    duration_s: f64,
    gaps: u64,
    lost_s: f64,
}

impl Tally {
    pub fn hear(&mut self, Record { message, burst, .. }: &Record) {
        self.bursts += 1;
        let inverted = burst.as_ref().is_some_and(|burst| burst.inverted == Some(true));
        self.mirrored += u64::from(inverted && message.generation() == Generation::First);
        let beacon = self.beacons.entry(message.hex_id().to_owned());
        beacon.or_insert_with(|| (0, message.description())).0 += 1;
    }

    pub fn add(&mut self, summary: &Summary) {
        self.streams += 1;
        self.duration_s += summary.duration_s;
        self.gaps += summary.gaps;
        self.lost_s += summary.lost_s;
        for (&reason, count) in &summary.rejected {
            *self.rejected.entry(reason).or_default() += count;
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = vec![self.headline()];
        lines.extend(self.beacon_lines());
        if !self.rejected.is_empty() {
            lines.push(format!("Rejected {}:", counted(self.rejected.values().sum(), "signal")));
            lines.extend(self.rejected.iter().map(|(why, count)| format!("{count:>5} × {why}")));
        }
        if self.mirrored > 0 {
            let bursts = counted(self.mirrored, "burst");
            lines.push(format!("Heard {bursts} mirrored: if I and Q are swapped, --swap-iq puts the frequencies right."));
        }
        if self.gaps > 0 {
            let (lost, gaps) = (span(self.lost_s), counted(self.gaps, "gap"));
            lines.push(format!("Lost {lost} of samples in {gaps}."));
        }
        if self.saved > 0 {
            lines.push(format!("Saved {}.", counted(self.saved, "burst")));
        }
        if self.unsaved > 0 {
            lines.push(format!("Could not save {}.", counted(self.unsaved, "burst")));
        }
        lines
    }

    fn headline(&self) -> String {
        let mut length = span(self.duration_s);
        if self.streams > 1 {
            length += &format!(" of {} recordings", self.streams);
        }
        if self.bursts == 0 {
            return format!("Heard no beacon in {length}.");
        }
        let beacons = counted(self.beacons.len() as u64, "beacon");
        format!("Heard {} from {beacons} in {length}:", counted(self.bursts, "burst"))
    }

    /// Those heard most come first.
    fn beacon_lines(&self) -> Vec<String> {
        let mut beacons: Vec<_> = self.beacons.iter().collect();
        beacons.sort_by_key(|(_, (bursts, _))| Reverse(bursts));
        let rest = beacons.split_off(beacons.len().min(LISTED_BEACONS)).len();
        let width = beacons.iter().map(|(id, _)| id.len()).max().unwrap_or(0);
        let listed =
            beacons.iter().map(|(id, (count, what))| format!("{count:>5} × {id:width$}  {what}"));
        listed.chain((rest > 0).then(|| format!("        and {rest} more"))).collect()
    }
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A length of time, in the units that suit it.
pub fn span(seconds: f64) -> String {
    let whole = seconds as u64;
    match whole {
        0 => format!("{seconds:.3} s"),
        1..100 => format!("{seconds:.1} s"),
        100..3600 => format!("{} min {} s", whole / 60, whole % 60),
        3600..86_400 => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
        _ => format!("{} d {} h", whole / 86_400, whole % 86_400 / 3600),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_suit_their_length() {
        let spans = [0.004, 61.26, 125.0, 7_380.0, 8_730_000.0].map(span);
        assert_eq!(spans, ["0.004 s", "61.3 s", "2 min 5 s", "2 h 3 min", "101 d 1 h"]);
    }
}
