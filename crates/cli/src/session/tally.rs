//! The closing summary: what was heard, what was rejected, and why.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use lut406_message::Generation;
use lut406_receiver::{Rejection, Summary};
use lut406_record::{Diagnosis, Record, Relay, UnreadKind};

const LISTED_BEACONS: usize = 12;

/// Copies of a burst by several satellites come within this, and a beacon's next burst does not.
const SAME_BURST_S: f64 = 0.2;

/// The totals over all the streams of a session.
#[derive(Default)]
pub struct Tally {
    pub streams: u64,
    pub bursts: u64,
    pub saved: u64,
    pub unsaved: u64,
    /// First-generation bursts whose spectrum was upside down.
    mirrored: u64,
    /// Records of a burst that had come by another satellite.
    copies: u64,
    /// The messages from satellites' memories, the IDs in them, and their repeats.
    stored: u64,
    stored_ids: BTreeSet<String>,
    repeats: u64,
    /// By ID.
    beacons: BTreeMap<String, Beacon>,
    rejected: BTreeMap<Rejection, u64>,
    /// Those of them that had a beacon's signature, by the words of the reason.
    unread_beacons: BTreeMap<String, u64>,
    duration_s: f64,
    gaps: u64,
    lost_s: f64,
}

struct Beacon {
    bursts: u64,
    description: String,
    /// When it was last relayed.
    relayed_s: Option<f64>,
}

impl Tally {
    pub fn hear(&mut self, record: &Record) {
        let Record { message, burst, relay, .. } = record;
        if record.is_stored() {
            self.stored += 1;
            self.stored_ids.insert(message.hex_id().to_owned());
            return;
        }
        let new = || Beacon { bursts: 0, description: message.description(), relayed_s: None };
        let beacon = self.beacons.entry(message.hex_id().to_owned()).or_insert_with(new);
        let relayed_s = relay.as_ref().and(burst.as_ref()).map(|burst| burst.toa_s);
        let both_s = std::mem::replace(&mut beacon.relayed_s, relayed_s).zip(relayed_s);
        let within_s = if record.is_processed() { Relay::LIVE_WITHIN_S } else { SAME_BURST_S };
        if both_s.is_some_and(|(before_s, now_s)| (now_s - before_s).abs() < within_s) {
            self.copies += 1;
            return;
        }
        (self.bursts, beacon.bursts) = (self.bursts + 1, beacon.bursts + 1);
        let inverted = burst.as_ref().is_some_and(|burst| burst.inverted == Some(true));
        self.mirrored += u64::from(inverted && message.generation() == Generation::First);
    }

    pub fn hear_unread(&mut self, diagnosis: &Diagnosis) {
        if diagnosis.kind == UnreadKind::Beacon {
            *self.unread_beacons.entry(diagnosis.reason.to_string()).or_default() += 1;
        }
    }

    pub fn add(&mut self, summary: &Summary) {
        self.streams += 1;
        self.duration_s += summary.duration_s;
        self.gaps += summary.gaps;
        self.repeats += summary.repeats;
        self.lost_s += summary.lost_s;
        for (&reason, count) in &summary.rejected {
            *self.rejected.entry(reason).or_default() += count;
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = vec![self.headline()];
        lines.extend(self.beacon_lines());
        if self.copies > 0 {
            lines.push(format!("Satellites relayed them {} times.", self.bursts + self.copies));
        }
        if self.stored > 0 {
            let (messages, repeats) =
                (counted(self.stored, "stored message"), counted(self.repeats, "repeat"));
            let beacons = counted(self.stored_ids.len() as u64, "beacon");
            lines.push(format!("Read {messages} of {beacons}, and left out {repeats}."));
        }
        if !self.rejected.is_empty() {
            lines.push(format!("Rejected {}:", counted(self.rejected.values().sum(), "signal")));
            lines.extend(self.rejected.iter().map(|(why, count)| format!("{count:>5} × {why}")));
            lines.extend(self.unread_lines());
        }
        if self.mirrored > 0 {
            let bursts = counted(self.mirrored, "burst");
            lines.push(format!(
                "Heard {bursts} mirrored: if I and Q are swapped, --swap-iq \
                 corrects the frequencies."
            ));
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
            let what = match self.stored {
                0 if self.unread_beacons.is_empty() => "beacon",
                0 => "beacon that could be read",
                _ => "live burst",
            };
            return format!("Heard no {what} in {length}.");
        }
        let beacons = counted(self.beacons.len() as u64, "beacon");
        format!("Heard {} from {beacons} in {length}:", counted(self.bursts, "burst"))
    }

    fn unread_lines(&self) -> Vec<String> {
        let headline = match self.unread_beacons.values().sum() {
            0 => "None of them looked like a beacon.".into(),
            1u64 => "Of these, 1 was a beacon's burst that could not be read:".into(),
            count => format!("Of these, {count} were beacons' bursts that could not be read:"),
        };
        let reasons = self.unread_beacons.iter().map(|(why, count)| format!("{count:>5} × {why}"));
        [headline].into_iter().chain(reasons).collect()
    }

    /// Those heard most come first.
    fn beacon_lines(&self) -> Vec<String> {
        let mut beacons: Vec<_> = self.beacons.iter().collect();
        beacons.sort_by_key(|(_, beacon)| Reverse(beacon.bursts));
        let rest = beacons.split_off(beacons.len().min(LISTED_BEACONS)).len();
        let width = beacons.iter().map(|(id, _)| id.len()).max().unwrap_or(0);
        let listed = beacons
            .iter()
            .map(|(id, it)| format!("{:>5} × {id:width$}  {}", it.bursts, it.description));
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
