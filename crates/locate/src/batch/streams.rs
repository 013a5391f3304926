//! Gathers the words of each pass of a low satellite, and has them dated.

use std::collections::BTreeMap;
use std::fmt;

use jiff::Timestamp;
use lut406_message::Generation;
use lut406_record::{Orbit, Record};

use crate::pass::LONGEST_S;
use crate::stream::{Calibration, Repeated, Word};
use crate::{Measurement, StreamFault};

/// What the check of one pass's processed data stream has shown.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StreamCheck {
    /// When its first word came down.
    pub time: Timestamp,
    /// How many live words agree with the repeater, and the tick of the time code in seconds.
    pub outcome: Result<(usize, f64), StreamFault>,
}

impl fmt::Display for StreamCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the data stream of {} UTC ", self.time.strftime("%F %T"))?;
        match self.outcome {
            Ok((pairs, tick_s)) => write!(
                f,
                "agrees with {pairs} bursts in the repeater, and is used for fixes: its time code ticks every {:.4} ms",
                1e3 * tick_s
            ),
            Err(fault) => write!(f, "gives no fixes: {fault}"),
        }
    }
}

/// A station, and the file that it replayed.
type Origin = (Option<String>, Option<String>);

/// The words of one pass that could be dated, each with its record.
pub(super) type Dated = Vec<(Record, Measurement)>;

#[derive(Clone, Debug, Default)]
pub(super) struct Streams {
    by_origin: BTreeMap<Origin, (Vec<Word>, Vec<Repeated>)>,
}

impl Streams {
    /// Keeps a record if it is a word, or may check one.
    pub fn add(&mut self, record: &Record) {
        if record.relay.as_ref().is_none_or(|relay| relay.downlink.orbit() != Orbit::Low) {
            return;
        }
        let origin = (record.station.clone(), record.source.clone());
        let (words, repeated) = self.by_origin.entry(origin).or_default();
        words.extend(Word::of(record));
        let measurement = Measurement::from_record(record, None).ok();
        let measurement = measurement.filter(|_| record.message.generation() == Generation::First);
        repeated.extend(
            measurement.map(|measurement| Repeated { record: record.clone(), measurement }),
        );
    }

    /// Each pass, the best checked first.
    pub fn check(self) -> Vec<(StreamCheck, Dated)> {
        let mut passes = Vec::new();
        for (mut words, mut repeated) in self.by_origin.into_values() {
            repeated.sort_by_key(|it| it.measurement.time);
            words.sort_by(|a, b| {
                a.carrier_found_s.total_cmp(&b.carrier_found_s).then(a.received.cmp(&b.received))
            });
            // Two runs of the receiver may each find a carrier at their first sample.
            let is_one_pass = |a: &Word, b: &Word| {
                a.carrier_found_s == b.carrier_found_s
                    && b.received.duration_since(a.received).as_secs_f64() < LONGEST_S
            };
            passes.extend(words.chunk_by(is_one_pass).map(|words| check(words, &repeated)));
        }
        passes.sort_by_key(|(check, _)| std::cmp::Reverse(check.outcome.map(|it| it.0).ok()));
        passes
    }
}

fn check(words: &[Word], repeated: &[Repeated]) -> (StreamCheck, Dated) {
    let [first, last] = [0, words.len() - 1].map(|index| words[index].received);
    let before = |time: Timestamp| repeated.partition_point(|it| it.measurement.time <= time);
    // The first word may be a live one, whose burst came just before it.
    let calibration =
        Calibration::new(words, &repeated[before(first).saturating_sub(1)..before(last)]);
    let dated =
        |word: &Word| Some((word.record.clone(), calibration.as_ref().ok()?.measurement(word)?));
    let outcome = calibration.as_ref().map(|it| (it.pairs, it.tick_s())).map_err(|&fault| fault);
    (StreamCheck { time: first, outcome }, words.iter().filter_map(dated).collect())
}
