//! How far another station's clock is from ours, and when it really heard a burst.

use jiff::{SignedDuration, Timestamp};

use crate::Name;
use crate::incident::SILENCE;

/// A clock that is further off is wrong. It is more than a message takes over a poor link.
const WRONG: SignedDuration = SignedDuration::from_secs(5);

/// How old a burst is when its record arrives: decoding takes up to 2 s from its end.
const LATENCY: SignedDuration = SignedDuration::from_secs(2);

/// A record that is no older than this has come straight from the air.
const FRESH: SignedDuration = SignedDuration::from_secs(10);

/// Records that keep one lag for this long are live ones from a slow clock. A queue that is being
/// emptied catches up.
const STEADY: SignedDuration = SignedDuration::from_secs(20);

/// A record that is older is worth a warning, though it may only have waited out an outage.
const LATE: SignedDuration = SignedDuration::from_mins(10);

/// Each offset is how far the station's clock is ahead.
#[derive(Debug, Default)]
pub struct RemoteClock {
    /// From the time in its status. Earlier releases send none.
    stated: Option<SignedDuration>,
    /// From the dates of its records.
    inferred: Option<SignedDuration>,
    /// That is from an earlier run, and gives way to a status.
    is_remembered: bool,
    /// The lag of a record that neither explains.
    late: Option<SignedDuration>,
    /// The date and the lag of the first in a run of records with one lag.
    run: Option<(Timestamp, SignedDuration)>,
    last: Option<Dating>,
}

#[derive(Clone, Copy, Debug)]
struct Dating {
    dated: Timestamp,
    received: Timestamp,
    heard: Timestamp,
}

impl RemoteClock {
    pub fn remembered(ahead: SignedDuration) -> Self {
        Self { inferred: Some(ahead), is_remembered: true, ..Self::default() }
    }

    /// The offset, if it is wrong.
    pub fn ahead(&self) -> Option<SignedDuration> {
        self.wrong().or(self.inferred)
    }

    /// The station has just said that it is `stated`.
    pub fn read(&mut self, stated: Timestamp, now: Timestamp) {
        let ahead = stated.duration_since(now);
        // The scatter of the delay is no news.
        if self.stated.is_none_or(|known| (known - ahead).abs() > LATENCY) {
            self.stated = Some(ahead);
        }
        if std::mem::take(&mut self.is_remembered)
            || self.last.is_some_and(|last| now.duration_since(last.received) > SILENCE)
        {
            (self.inferred, self.late) = (None, None);
        }
    }

    /// When a burst was heard, by the offset that makes its record freshest without dating it ahead.
    pub fn correct(&self, dated: Timestamp, now: Timestamp) -> Timestamp {
        let offsets = [Some(SignedDuration::ZERO), self.wrong(), self.inferred];
        let times = offsets.into_iter().filter_map(|ahead| dated.checked_sub(ahead?).ok());
        let possible = times.filter(|time| time.duration_since(now) <= WRONG);
        possible.min_by_key(|time| time.duration_since(now).abs()).unwrap_or(now - LATENCY)
    }

    /// As [`correct`](Self::correct), for a record that is sent for the first time and so tells of
    /// the clock.
    pub fn date(&mut self, dated: Timestamp, now: Timestamp) -> Timestamp {
        let lag = now.duration_since(dated);
        let is_fresh = |ahead: SignedDuration| (-WRONG..=FRESH).contains(&(lag + ahead));
        self.run =
            self.run.filter(|(_, of_run)| (lag - *of_run).abs() <= WRONG).or(Some((dated, lag)));
        let is_steady = self.run.is_some_and(|(first, _)| dated.duration_since(first) >= STEADY);
        let is_ahead = [self.wrong(), self.inferred]
            .into_iter()
            .flatten()
            .fold(lag, |most, ahead| most.max(lag + ahead))
            < -WRONG;
        if is_fresh(SignedDuration::ZERO) || self.wrong().is_some_and(is_fresh) {
            self.inferred = None;
        } else if is_ahead
            || (is_steady && self.stated.is_none() && !self.inferred.is_some_and(is_fresh))
        {
            self.inferred = Some(LATENCY - lag);
        }
        let mut heard = self.correct(dated, now);
        // An offset that has just changed must not turn the station's own order round.
        if let Some(last) = self.last.filter(|last| heard != dated && dated > last.dated) {
            heard = heard.max(last.heard + SignedDuration::from_micros(1));
        }
        let age = now.duration_since(heard);
        self.late = (age > LATE).then(|| self.late.unwrap_or(age));
        self.last = Some(Dating { dated, received: now, heard: heard.min(now) });
        heard
    }

    pub fn problem(&self, station: &Name) -> Option<String> {
        if let Some(ahead) = self.ahead() {
            let (by, side) =
                (roughly(ahead), if ahead.is_positive() { "ahead of" } else { "behind" });
            return Some(format!(
                "the clock of {station} is {by} {side} this computer's; its times are corrected"
            ));
        }
        let cause = match self.stated {
            Some(_) => "its clock is right, so they were held up or replayed",
            None => "its clock is behind, or they were held up",
        };
        Some(format!(
            "records from {station} came {} after their time: {cause}",
            roughly(self.late?)
        ))
    }

    fn wrong(&self) -> Option<SignedDuration> {
        self.stated.filter(|ahead| ahead.abs() > WRONG)
    }
}

fn roughly(span: SignedDuration) -> String {
    let seconds = span.abs().as_secs_f64();
    let units = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    let (length, unit) =
        units.into_iter().find(|(length, _)| seconds >= 2.0 * length).unwrap_or((1.0, "s"));
    format!("{:.0} {unit}", seconds / length)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(second: i64) -> Timestamp {
        Timestamp::from_second(second).unwrap()
    }

    /// When each of `(dated, received)` was heard, and the problem after the last.
    fn heard<const N: usize>(
        clock: &mut RemoteClock,
        records: [(i64, i64); N],
    ) -> ([i64; N], String) {
        let times = records.map(|(dated, now)| clock.date(at(dated), at(now)).as_second());
        (times, clock.problem(&"ridge".parse().unwrap()).unwrap_or_default())
    }

    #[test]
    fn a_clock_that_is_ahead_shows_in_one_record_and_is_believed_once_it_is_set() {
        let mut clock = RemoteClock::default();
        let (times, problem) = heard(&mut clock, [(3600, 2), (3650, 52), (3700, 400)]);
        assert_eq!(times, [0, 50, 100]);
        assert!(problem.contains("ridge is 60 min ahead"), "{problem}");
        assert_eq!(heard(&mut clock, [(450, 451)]), ([450], String::new()));
    }

    #[test]
    fn a_clock_that_is_behind_shows_in_its_status_or_in_a_steady_lag() {
        let mut stated = RemoteClock::default();
        stated.read(at(-86_400), at(0));
        let (times, problem) = heard(&mut stated, [(-86_390, 12)]);
        assert!(times == [10] && problem.contains("24 h behind"), "{problem}");

        let mut silent = RemoteClock::default();
        let (times, problem) = heard(&mut silent, [(-86_400, 2)]);
        assert!(times == [-86_400] && problem.contains("or they were held up"), "{problem}");
        let (times, problem) = heard(&mut silent, [(-86_350, 52), (-86_300, 102)]);
        assert!(times == [50, 100] && problem.contains("24 h behind"), "{problem}");
    }

    #[test]
    fn a_queue_that_is_emptied_keeps_its_times() {
        let records = [(0, 3600), (50, 3600), (100, 3601), (3600, 3602)];
        assert_eq!(
            heard(&mut RemoteClock::default(), records),
            ([0, 50, 100, 3600], String::new())
        );
    }

    #[test]
    fn no_date_is_too_wild() {
        let mut clock = RemoteClock::default();
        for stated in [Timestamp::MIN, Timestamp::MAX] {
            clock.read(stated, at(0));
            for dated in [Timestamp::MIN, Timestamp::MAX] {
                assert!(clock.date(dated, at(0)) <= at(5));
            }
        }
    }
}
