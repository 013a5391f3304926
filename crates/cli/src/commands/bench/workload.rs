//! Times the receiver on a signal, and checks its records against what was sent.

use std::num::NonZeroUsize;
use std::ops::Add;
use std::time::Instant;

use lut406_message::Message;
use lut406_receiver::{Config, Event, Receiver, Search, Status};
use lut406_record::{Downlink, Record};

use super::tape::Tape;

/// A run lasts at least this long, so that starting the receiver counts for little.
const RUN_S: f64 = 0.5;

/// How far a record's time of arrival may be from its burst's.
const TOA_TOLERANCE_S: f64 = 1e-3;

/// A signal, the receiver's settings, and what the runs have shown.
pub struct Workload {
    tape: Tape,
    config: Config,
    laps: usize,
    runs: Vec<Run>,
    score: Score,
}

/// The seconds that one run took, and those of its two stages for each second of signal.
struct Run {
    elapsed_s: f64,
    front_end_load: f64,
    demodulation_load: f64,
}

/// The median speed of a workload, and how its bursts came out.
pub struct Timed {
    pub times_real_time: f64,
    pub bursts_per_s: f64,
    /// The seconds that each stage works on a second of signal.
    pub front_end_load: f64,
    pub demodulation_load: f64,
    pub score: Score,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Score {
    pub sent: usize,
    /// Bursts whose record has every bit right, and the right time.
    pub decoded: usize,
    /// All other records.
    pub wrong: usize,
}

impl Workload {
    pub fn new(tape: Tape, search: Search, threads: NonZeroUsize) -> Self {
        let mut config = Config::default();
        (config.search, config.threads) = (search, Some(threads));
        Self { tape, config, laps: 1, runs: Vec::new(), score: Score::default() }
    }

    /// The deep search on that downlink alone, whatever else the rate covers.
    pub fn of_downlink(tape: Tape, downlink: Downlink, threads: NonZeroUsize) -> Self {
        let mut workload = Self::new(tape, Search::Deep, threads);
        workload.config.downlink = Some(downlink);
        workload
    }

    /// One lap that is not counted, from which the length of the runs follows.
    pub fn warm_up(&mut self) -> anyhow::Result<()> {
        self.laps = (RUN_S / self.time(1)?.elapsed_s).ceil() as usize;
        Ok(())
    }

    pub fn run(&mut self) -> anyhow::Result<()> {
        let run = self.time(self.laps)?;
        self.runs.push(run);
        Ok(())
    }

    /// Call after one [`run`](Self::run) or more.
    pub fn finish(self) -> Timed {
        let median = |figure: fn(&Run) -> f64| median(self.runs.iter().map(figure).collect());
        let elapsed_s = median(|run| run.elapsed_s);
        Timed {
            front_end_load: median(|run| run.front_end_load),
            demodulation_load: median(|run| run.demodulation_load),
            times_real_time: self.laps as f64 * self.tape.lap_s() / elapsed_s,
            bursts_per_s: self.tape.bursts(self.laps).count() as f64 / elapsed_s,
            score: self.score,
        }
    }

    /// Scores and times so many laps.
    fn time(&mut self, laps: usize) -> anyhow::Result<Run> {
        let source = Box::new(self.tape.play(laps));
        let (mut records, mut last) = (Vec::new(), Status::default());
        let began = Instant::now();
        let mut receiver = Receiver::start(source, self.config.clone())?;
        for event in &mut receiver {
            match event {
                Event::Record(record) if !record.is_stored() => records.push(*record),
                Event::Status(status) => last = status,
                _ => {}
            }
        }
        receiver.finish()?;
        let elapsed_s = began.elapsed().as_secs_f64();
        self.score = self.score + Score::new(self.tape.bursts(laps), &records);
        Ok(Run {
            elapsed_s,
            front_end_load: last.front_end_time.as_secs_f64() / last.position_s,
            demodulation_load: last.demodulation_time.as_secs_f64() / last.position_s,
        })
    }
}

impl Score {
    fn new<'a>(bursts: impl Iterator<Item = (f64, &'a Message)>, records: &[Record]) -> Self {
        let mut score = Self::default();
        for (toa_s, message) in bursts {
            let is_it = |record: &Record| {
                record.burst.as_ref().is_some_and(|at| (at.toa_s - toa_s).abs() < TOA_TOLERANCE_S)
                    && record.message.on_air_bits() == message.on_air_bits()
            };
            score.sent += 1;
            score.decoded += usize::from(records.iter().any(is_it));
        }
        Self { wrong: records.len() - score.decoded, ..score }
    }

    pub fn is_perfect(self) -> bool {
        self.decoded == self.sent && self.wrong == 0
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            sent: self.sent + other.sent,
            decoded: self.decoded + other.decoded,
            wrong: self.wrong + other.wrong,
        }
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

#[cfg(test)]
mod tests {
    use lut406_record::Burst;

    use super::*;

    #[test]
    fn a_lost_false_late_or_repeated_record_spoils_the_score() {
        let [one, other] = [1, 2].map(|serial| Message::test_fgb(227, serial, None).unwrap());
        let at = |toa_s, message: &Message| Record::received(message.clone(), Burst::new(toa_s));
        for (records, decoded, wrong, perfect) in [
            (vec![at(1.0, &one)], 1, 0, true),
            (vec![], 0, 0, false),
            (vec![at(1.0, &other)], 0, 1, false),
            (vec![at(1.1, &one)], 0, 1, false),
            (vec![at(1.0, &one), at(1.0, &one)], 1, 1, false),
        ] {
            let score = Score::new([(1.0, &one)].into_iter(), &records);
            assert_eq!((score, score.is_perfect()), (Score { sent: 1, decoded, wrong }, perfect));
        }
    }

    #[test]
    fn the_median_ignores_an_outlier() {
        assert_eq!(median(vec![9.0, 1.0, 2.0]), 2.0);
        assert_eq!(median(vec![9.0, 1.0, 2.0, 3.0]), 2.5);
    }
}
