//! Chooses what to try, cancels it, and tries the rest again.
//!
//! Each window is visited in two ways. A first pass comes as soon as its bursts have ended, and again
//! whenever its samples change: it cancels what decodes whole, and puts off all else. The last pass
//! comes when the window is due, and makes the most of what is left.

mod conclude;
mod together;

use std::collections::VecDeque;
use std::ops::Range;

use lut406_decide::{Combiner, Format, Verdict};
use lut406_message::Generation;
use lut406_record::Rejection;

use crate::attempt::{Attempt, Reception};
use crate::budget::{Account, Budget, SURE_LIKENESS};
use crate::heard::{Arrivals, Heard, Report, Revision, Ticket};
use crate::signal::Signal;
use crate::waveform::{Band, Depth, Search, Waveform, Window};

/// What all the waveforms of a band share.
pub struct Engine {
    heard: Heard,
    budget: Budget,
}

/// A waveform, and the work that is under way on it.
pub struct Schedule<W: Waveform> {
    /// Its detector and demodulator.
    pub waveform: W,
    /// The detector of each further aerial of an array.
    pub others: Vec<W>,
    combiner: Combiner,
    open: VecDeque<Open<W>>,
}

/// A candidate, after the number of the aerial that it was detected on.
type Found<W> = (usize, <W as Waveform>::Candidate);

/// A window that is not yet due.
struct Open<W: Waveform> {
    window: Window,
    /// The samples as the quick search last saw them.
    searched: Option<Revision>,
    attempts: u32,
    /// In the order in which they were found.
    put_off: Vec<PutOff<W>>,
    /// Candidates to be tried again, even if the detector no longer finds them.
    retries: Vec<(Signal, Found<W>)>,
}

/// A candidate that gave less than a whole message.
struct PutOff<W: Waveform> {
    signal: Signal,
    candidate: Found<W>,
    /// There is none if the budget did not allow one.
    attempt: Option<Attempt<W::Reception>>,
    tried: Revision,
    ticket: Ticket,
    /// How many other satellites' copies its bits were last added to.
    copies: usize,
}

/// One waveform at work on one window.
struct Visit<'a, 'b, W: Waveform> {
    heard: &'a mut Heard,
    budget: &'a mut Budget,
    waveform: &'a mut W,
    others: &'a mut [W],
    combiner: &'a mut Combiner,
    band: &'a mut Band<'b>,
    open: &'a mut Open<W>,
    pass: Pass,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    First,
    Last,
    /// The last, once the deep search has run.
    AfterDeep,
}

impl<W: Waveform> Schedule<W> {
    /// The schedule of `waveform` at the start of a stream.
    pub fn new(waveform: W) -> Self {
        Self {
            combiner: Combiner::new(waveform.format()),
            waveform,
            others: Vec::new(),
            open: VecDeque::new(),
        }
    }
}

impl Engine {
    /// An engine at the start of a stream. Call its passes as [`lut406_dsp::latency`] says: the first
    /// pass of each waveform, and then the last pass of each.
    pub fn new(arrivals: Arrivals) -> Self {
        Self { heard: Heard::new(arrivals), budget: Budget::default() }
    }

    /// Cancels the bursts that have ended by `now_s` and decode whole.
    pub fn first_pass<W: Waveform>(
        &mut self,
        schedule: &mut Schedule<W>,
        band: &mut Band<'_>,
        now_s: f64,
    ) {
        let (Self { heard, budget }, Schedule { waveform, others, combiner, open }) =
            (self, schedule);
        heard.advance(now_s);
        budget.advance(now_s);
        while let Some(window) = waveform.next_window(band, now_s) {
            open.push_back(Open {
                window,
                searched: None,
                attempts: 0,
                put_off: Vec::new(),
                retries: Vec::new(),
            });
        }
        for (aerial, other) in (1..).zip(&mut *others) {
            while other.next_window(&mut band.aerial(aerial), now_s).is_some() {}
        }
        while let Some(open) = open.iter_mut().find(|open| open.is_stale(heard)) {
            Visit { heard, budget, waveform, others, combiner, band, open, pass: Pass::First }
                .search(Depth::Quick);
        }
    }

    /// Finishes the windows that are due by `now_s`, with the `deep` search or without.
    pub fn last_pass<W: Waveform>(
        &mut self,
        schedule: &mut Schedule<W>,
        band: &mut Band<'_>,
        now_s: f64,
        deep: bool,
    ) {
        let (Self { heard, budget }, Schedule { waveform, others, combiner, open }) =
            (self, schedule);
        while let Some(open) = &mut open.pop_front_if(|open| open.window.due_s <= now_s) {
            Visit { heard, budget, waveform, others, combiner, band, open, pass: Pass::Last }
                .finish(deep);
        }
    }

    /// Says that something else has changed the samples of `times_s`.
    pub fn note_change(&mut self, times_s: Range<f64>) {
        self.heard.note_change(times_s, None);
    }

    /// The kilohertz in which candidates have lately gone untried, lowest first.
    pub fn skipped_hz(&self) -> impl Iterator<Item = Range<f64>> {
        self.budget.skipped_hz()
    }

    /// Adds the report of a demodulator that has nothing to cancel, such as that of FM audio.
    pub fn add(&mut self, report: Report) {
        self.heard.advance(report.burst.toa_s);
        self.heard.report(report);
    }

    /// Gives out, in order, the reports of what arrived before `time_s`.
    pub fn release(&mut self, time_s: f64) -> Vec<Report> {
        self.heard.release(time_s)
    }
}

impl<W: Waveform> Open<W> {
    fn is_stale(&self, heard: &Heard) -> bool {
        self.searched.is_none_or(|searched| heard.has_changed(&self.window.reach_s, searched))
    }
}

impl<W: Waveform> Visit<'_, '_, W> {
    fn finish(&mut self, deep: bool) {
        self.retry(|_, put_off| put_off.attempt.is_none());
        self.uncover();
        for depth in [Depth::Deep, Depth::Speculative].into_iter().skip(usize::from(!deep)) {
            loop {
                let before = self.heard.revision;
                self.search(depth);
                self.uncover();
                if self.heard.revision == before {
                    break;
                }
            }
            self.pass = if deep { Pass::AfterDeep } else { Pass::Last };
        }
        // One report stands for all that looked like beacons and went untried.
        let mut is_busy = false;
        for put_off in std::mem::take(&mut self.open.put_off) {
            self.heard.withdraw(put_off.ticket);
            match put_off.attempt {
                Some(attempt) => self.conclude(vec![(put_off.signal, attempt)]),
                None => {
                    self.budget.skip(&put_off.signal);
                    is_busy = is_busy
                        || put_off.signal.likeness >= SURE_LIKENESS
                            && self.reject(put_off.signal, Rejection::Busy);
                }
            }
        }
    }

    /// Tries again what has since been uncovered. When nothing more decodes whole, the first that can
    /// be cancelled all the same makes way for the others.
    fn uncover(&mut self) {
        loop {
            let (reach_s, has_time) =
                (self.open.window.reach_s.clone(), self.budget.left_ms() > 0.0);
            self.retry(|heard, it| has_time && heard.has_uncovered(&it.signal, &reach_s, it.tried));
            if self.open.is_stale(self.heard) {
                self.search(Depth::Quick);
                continue;
            }
            let is_cancellable = |put_off: &PutOff<W>| {
                let best = put_off.attempt.as_ref().and_then(|attempt| attempt.best.as_ref());
                best.is_some_and(|(reception, verdict)| {
                    verdict.is_some() || reception.is_cancellable()
                })
            };
            let index = self.add_copies();
            let index = index.or_else(|| self.open.put_off.iter().position(is_cancellable));
            let Some(index) = index else { return };
            let PutOff { signal, attempt, ticket, .. } = self.open.put_off.remove(index);
            self.heard.withdraw(ticket);
            self.conclude(Vec::from_iter(attempt.map(|attempt| (signal, attempt))));
        }
    }

    /// Judges what was put off together with its copies, up to the first that is then whole.
    fn add_copies(&mut self) -> Option<usize> {
        let (heard, format) = (&*self.heard, self.waveform.format());
        self.open.put_off.iter_mut().position(|PutOff { attempt, copies, .. }| {
            let Some(Attempt { best: Some((reception, verdict)), .. }) = attempt else {
                return false;
            };
            let (signal, soft) = (reception.signal(), reception.soft_bits());
            let others = heard.unread_copies(&signal);
            let is_more = std::mem::replace(copies, others.len()) < others.len();
            let sum = is_more.then(|| soft.with_copies(format, &others)).flatten();
            let all = [sum, heard.verdict_as_copy(&signal, soft.llrs), verdict.take()];
            *verdict = all.into_iter().flatten().max_by_key(Verdict::merit);
            verdict.as_ref().is_some_and(Verdict::is_whole)
        })
    }

    /// Forgets the `chosen` attempts, so that the next search makes them again.
    fn retry(&mut self, chosen: impl Fn(&Heard, &PutOff<W>) -> bool) {
        let chosen: Vec<_> =
            self.open.put_off.extract_if(.., |it| chosen(self.heard, it)).collect();
        for put_off in chosen {
            self.heard.withdraw(put_off.ticket);
            self.open.searched = None;
            if put_off.signal.has_signature {
                self.open.retries.push((put_off.signal, put_off.candidate));
            }
        }
    }

    /// Tries each new candidate. The quick search starts afresh after each cancellation, which
    /// changes what it finds; the others are too dear for that.
    fn search(&mut self, depth: Depth) {
        loop {
            let (mut found, before) = (self.detect(depth), self.heard.revision);
            if depth == Depth::Quick {
                self.open.searched = Some(before);
                found.retain(|(signal, _)| self.heard.is_new(signal, W::ambiguity));
                if found.is_empty() {
                    found.extend(self.open.retries.drain(..self.open.retries.len().min(1)));
                }
            }
            let is_last = found.is_empty() || depth != Depth::Quick;
            while depth != Depth::Quick || self.heard.revision == before {
                let first = found.iter().position(|(it, _)| self.heard.is_new(it, W::ambiguity));
                let Some(first) = first else { break };
                found.drain(..first);
                let mut together = self.take_together(&mut found);
                together.retain(|(signal, _)| self.heard.is_new(signal, W::ambiguity));
                self.attempt(together);
            }
            if is_last {
                return;
            }
        }
    }

    /// The candidates of all aerials, best first.
    fn detect(&mut self, depth: Depth) -> Vec<(Signal, Found<W>)> {
        let mut found: Vec<_> =
            (0..=self.others.len()).flat_map(|aerial| self.detect_on(aerial, depth)).collect();
        if !self.others.is_empty() {
            found.sort_by(|(a, _), (b, _)| {
                b.likeness.total_cmp(&a.likeness).then(b.power.total_cmp(&a.power))
            });
        }
        found
    }

    fn detect_on(&mut self, aerial: usize, depth: Depth) -> Vec<(Signal, Found<W>)> {
        let generation = match self.waveform.format() {
            Format::SecondGeneration(_) => Generation::Second,
            Format::FirstGeneration | Format::Stored => Generation::First,
        };
        let account = (depth == Depth::Speculative).then_some(Account::Speculation(generation));
        let share_ms =
            account.map_or(f64::INFINITY, |it| self.budget.tries_left(it) * W::SEARCH_MS);
        let allowance_ms = self.budget.left_ms().min(share_ms);
        let band = self.band.aerial(aerial);
        let mut search = Search {
            samples: band.samples.as_span(),
            spectrogram: band.spectrogram,
            times_s: self.open.window.times_s.clone(),
            depth,
            follows_deep: self.pass == Pass::AfterDeep,
            is_new: &|signal| self.heard.is_new(signal, W::ambiguity),
            allowance_ms,
        };
        let other = aerial.checked_sub(1).map(|index| &mut self.others[index]);
        let found = other.unwrap_or(self.waveform).detect(&mut search);
        let work_ms = allowance_ms - search.allowance_ms;
        self.budget.spend(work_ms);
        // One search of every aerial is one try.
        let tries = work_ms / W::SEARCH_MS / (1 + self.others.len()) as f64;
        account.into_iter().for_each(|account| self.budget.charge(account, tries));
        found.into_iter().map(|(signal, candidate)| (signal, (aerial, candidate))).collect()
    }
}
