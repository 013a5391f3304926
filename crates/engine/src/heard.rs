//! The one list of the signals heard. It says what is new, and what is only a sideband, a residue,
//! an echo, an image or another satellite's copy.

use std::ops::Range;
use std::sync::Arc;

use lut406_array::Response;
use lut406_decide::{Arrival, COPIES_WITHIN_S, Guess, Verdict};
use lut406_dsp::Trace;
use lut406_dsp::latency::HISTORY_S;
use lut406_record::{Burst, Rejection};

use crate::signal::{Remains, Signal};

/// Two paths of one burst are no further apart than a demodulator looks for them.
const ECHO_S: f64 = 0.01;

/// Two paths this close in frequency are one signal: twice the Doppler spread of a helicopter.
const ECHO_HZ: f64 = 200.0;

/// Beside a burst, what has no signature and is weaker by 3 dB may be made of it. Further off, what
/// a tuner makes of a burst is at least 23 dB down.
const NEAR_SPUR: f64 = 0.5;
const FAR_SPUR: f64 = 0.005;

/// A detector sees a burst up to a frame before its start and after its end.
const SEEN_WITHIN_S: f64 = 0.1;

/// How bursts reach the antenna.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrivals {
    /// Directly or by one satellite: a burst that comes twice is an echo.
    Single,
    /// By several satellites at once, each of which is to be measured.
    SeveralSatellites,
}

/// One signal, read or not.
#[derive(Clone, Debug)]
pub struct Report {
    /// Where it was.
    pub signal: Signal,
    /// What was measured of it, in the stream's time and frequency.
    pub burst: Burst,
    /// Its message, or why there is none.
    pub outcome: Result<Verdict, Rejection>,
    /// ln P(0) − ln P(1) of its bits, if it got that far.
    pub llrs: Vec<f32>,
    /// What can be said of those, if it is a beacon's and gave no message.
    pub guess: Guess,
    /// Whether another signal was on top of it.
    pub is_crossed: bool,
    /// The demodulator's inner signals.
    pub traces: Vec<Trace>,
    /// Its gain in each aerial of an array.
    pub response: Option<Arc<Response>>,
}

impl Report {
    /// The report of a signal that gave no soft bits.
    pub fn new(signal: Signal, burst: Burst, outcome: Result<Verdict, Rejection>) -> Self {
        let (llrs, guess, traces) = Default::default();
        Self { signal, burst, outcome, llrs, guess, is_crossed: false, traces, response: None }
    }

    fn arrival(&self) -> Arrival<'_> {
        let power = self.burst.cn0_dbhz.map_or(0.0, |dbhz| 10f64.powf(dbhz / 10.0));
        Arrival {
            toa_s: self.burst.toa_s,
            power,
            message: self.outcome.as_ref().ok().map(Verdict::message),
        }
    }

    fn merit(&self) -> (Option<(bool, bool)>, Option<f64>) {
        (self.outcome.as_ref().ok().map(Verdict::merit), self.burst.cn0_dbhz)
    }
}

/// What the other signals make of one that gave no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    Own,
    Residue,
    Image,
}

/// Names the entries of a signal that may yet be tried again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket(u64);

/// Counts the changes to the samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Revision(u64);

struct Entry {
    signal: Signal,
    remains: Remains,
    /// It has none once it is final.
    ticket: Option<Ticket>,
    /// Its soft bits, if it has been read and put off.
    llrs: Vec<f32>,
}

impl Entry {
    fn explains(&self, other: &Signal, ambiguity: fn(&Signal, Remains, &Signal) -> f64) -> bool {
        self.signal.generation == other.generation
            && other.power < self.signal.power * ambiguity(&self.signal, self.remains, other)
    }
}

struct Change {
    revision: Revision,
    times_s: Range<f64>,
    /// The burst that was cancelled then, if that is what it was.
    burst: Option<Signal>,
}

pub(crate) struct Heard {
    pub arrivals: Arrivals,
    entries: Vec<Entry>,
    tickets: u64,
    /// The latest revision, and the recent ones.
    pub revision: Revision,
    changes: Vec<Change>,
    /// The reports that wait to be given out, and those that lately were.
    held: Vec<Report>,
    given: Vec<Report>,
}

impl Heard {
    pub fn new(arrivals: Arrivals) -> Self {
        let (entries, changes, held, given) = Default::default();
        Self { arrivals, entries, tickets: 0, revision: Revision::default(), changes, held, given }
    }

    pub fn add(&mut self, signal: Signal, remains: Remains) {
        self.entries.push(Entry { signal, remains, ticket: None, llrs: Vec::new() });
    }

    /// Adds a whole signal as it was `detected` and as it was `read`, until it is withdrawn.
    pub fn add_for_now(&mut self, detected: Signal, read: Option<(Signal, Vec<f32>)>) -> Ticket {
        self.tickets += 1;
        let ticket = Ticket(self.tickets);
        let entry =
            |(signal, llrs)| Entry { signal, remains: Remains::Whole, ticket: Some(ticket), llrs };
        self.entries.extend([(detected, Vec::new())].into_iter().chain(read).map(entry));
        ticket
    }

    pub fn withdraw(&mut self, ticket: Ticket) {
        self.entries.retain(|entry| entry.ticket != Some(ticket));
    }

    pub fn note_change(&mut self, times_s: Range<f64>, burst: Option<Signal>) {
        self.revision.0 += 1;
        self.changes.push(Change { revision: self.revision, times_s, burst });
    }

    pub fn has_changed(&self, times_s: &Range<f64>, since: Revision) -> bool {
        self.changes(times_s, since).next().is_some()
    }

    /// Whether something that could have spoilt `signal` has since gone from the samples of `times_s`.
    pub fn has_uncovered(&self, signal: &Signal, times_s: &Range<f64>, since: Revision) -> bool {
        let reaches = |burst: &Signal| {
            burst.is_near(signal) || signal.is_near(burst) || signal.power < FAR_SPUR * burst.power
        };
        self.changes(times_s, since).any(|change| change.burst.as_ref().is_none_or(reaches))
    }

    fn changes(&self, times_s: &Range<f64>, since: Revision) -> impl Iterator<Item = &Change> {
        let later = self.changes.iter().rev().take_while(move |change| change.revision > since);
        later.filter(|it| it.times_s.start < times_s.end && times_s.start < it.times_s.end)
    }

    /// Whether a candidate is stronger than all that the known signals could make at its place.
    pub fn is_new(
        &self,
        candidate: &Signal,
        ambiguity: fn(&Signal, Remains, &Signal) -> f64,
    ) -> bool {
        !self.entries.iter().any(|it| it.explains(candidate, ambiguity))
    }

    /// Whether a `copy` is no stronger than what the bursts that have been cancelled could leave.
    pub fn is_residue(
        &self,
        copy: &Signal,
        ambiguity: fn(&Signal, Remains, &Signal) -> f64,
    ) -> bool {
        let is_cancelled = |it: &&Entry| it.remains != Remains::Whole && it.signal.toa_s.is_some();
        self.entries.iter().filter(is_cancelled).any(|it| it.explains(copy, ambiguity))
    }

    /// What a signal that gave no message comes from.
    pub fn origin(&self, failed: &Signal) -> Origin {
        let origin = |burst: &Signal| {
            let (is_near, share) = (burst.is_near(failed), failed.power / burst.power);
            let is_with_it =
                burst.toa_s.zip(failed.toa_s).is_some_and(|(a, b)| (a - b).abs() < ECHO_S);
            let seen_s = failed.seen_s - SEEN_WITHIN_S..failed.seen_s + SEEN_WITHIN_S;
            let is_spur =
                burst.overlaps(&seen_s) && share < if is_near { NEAR_SPUR } else { FAR_SPUR };
            match is_with_it {
                true if is_near && !self.are_copies(burst, failed) => Origin::Residue,
                true if is_spur && !is_near => Origin::Image,
                _ if is_spur && !failed.has_signature => Origin::Residue,
                _ => Origin::Own,
            }
        };
        let settled =
            self.entries.iter().filter(|entry| entry.ticket.is_none()).map(|entry| &entry.signal);
        let bursts = settled.filter(|it| it.generation == failed.generation && it.toa_s.is_some());
        bursts.map(origin).max().unwrap_or(Origin::Own)
    }

    /// Whether two signals can be one burst by two satellites. A tuner's image is mirrored, and a
    /// harmonic or a residue has the burst's very delay.
    pub fn are_copies(&self, one: &Signal, other: &Signal) -> bool {
        let arrival =
            |it: &Signal| Some(Arrival { toa_s: it.toa_s?, power: it.power, message: None });
        self.arrivals == Arrivals::SeveralSatellites
            && (one.generation, one.self_test, one.inverted)
                == (other.generation, other.self_test, other.inverted)
            && arrival(one).zip(arrival(other)).is_some_and(|(a, b)| {
                (a.toa_s - b.toa_s).abs() < COPIES_WITHIN_S
                    && a.is_by_another_satellite(&b, one.frequency_hz - other.frequency_hz)
            })
    }

    /// The soft bits of what may be `signal` by other satellites and gave no message, one for each.
    pub fn unread_copies(&self, signal: &Signal) -> Vec<&[f32]> {
        let put_off = self.entries.iter().map(|it| (&it.signal, &it.llrs[..]));
        let unread = self.held.iter().filter(|it| it.outcome.is_err());
        let mut copies = vec![(signal, &[][..])];
        for (other, llrs) in put_off.chain(unread.map(|it| (&it.signal, &it.llrs[..]))) {
            if !llrs.is_empty() && copies.iter().all(|(known, _)| self.are_copies(known, other)) {
                copies.push((other, llrs));
            }
        }
        copies[1..].iter().map(|&(_, llrs)| llrs).collect()
    }

    /// The message of a burst of which `signal`, with these soft bits, is nearly certain to be a copy.
    pub fn verdict_as_copy(&self, signal: &Signal, llrs: &[f32]) -> Option<Verdict> {
        let reports =
            self.given.iter().chain(&self.held).filter(|it| self.are_copies(&it.signal, signal));
        reports.flat_map(|report| &report.outcome).find_map(|verdict| verdict.for_copy(llrs, None))
    }

    /// Holds a report. Of two with one transmission's message, the worse becomes an image, or is
    /// dropped if it is an echo or a residue. Says whether the transmission is a new one.
    pub fn report(&mut self, mut report: Report) -> bool {
        let is_twin = |other: &Report| {
            report.outcome.is_ok()
                && other.outcome.is_ok()
                && other.arrival().is_copy_of(&report.arrival())
                && !self.are_copies(&other.signal, &report.signal)
        };
        let (held, given) =
            (self.held.iter().position(is_twin), self.given.iter().position(is_twin));
        let better = match (held, given) {
            (Some(index), _) => {
                if report.merit() >= self.held[index].merit() {
                    std::mem::swap(&mut report, &mut self.held[index]);
                }
                &self.held[index]
            }
            (None, Some(index)) => &self.given[index],
            (None, None) => {
                self.held.push(report);
                return true;
            }
        };
        let both_hz = better.burst.frequency_hz.zip(report.burst.frequency_hz);
        if both_hz.is_none_or(|(a, b)| (a - b).abs() > ECHO_HZ) {
            self.held.push(Report { outcome: Err(Rejection::Image), ..report });
        }
        false
    }

    /// Gives out, in order, the reports of what arrived before `time_s`.
    pub fn release(&mut self, time_s: f64) -> Vec<Report> {
        self.held.sort_by(|a, b| a.burst.toa_s.total_cmp(&b.burst.toa_s));
        let count = self.held.partition_point(|held| held.burst.toa_s < time_s);
        self.given.extend(self.held[..count].iter().filter(|it| it.outcome.is_ok()).cloned());
        self.held.drain(..count).collect()
    }

    /// Forgets what no window that is open at `now_s` can reach.
    pub fn advance(&mut self, now_s: f64) {
        let is_recent = |times_s: &Range<f64>| times_s.end > now_s - HISTORY_S;
        self.entries.retain(|entry| is_recent(&entry.signal.extent_s));
        self.changes.retain(|change| is_recent(&change.times_s));
        self.given.retain(|report| is_recent(&report.signal.extent_s));
    }
}
