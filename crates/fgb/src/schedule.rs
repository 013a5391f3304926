//! Detects, decodes and subtracts the bursts of a band, strongest first, in two passes.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_decide::COPIES_WITHIN_S;
use lut406_dsp::latency::{HOLD_S, STEP_S};
use lut406_dsp::{Complex32, Span, SpanMut, Spectrogram};
use lut406_message::Standard;

use crate::decode::{Attempt, Memory};
use crate::demodulate::{self, LEAD_S};
use crate::detect::sidebands::Sidebands;
use crate::detect::{Candidate, Detector, HOP_S};
use crate::report::{Failure, Report};
use crate::waveform::format::{LONG_BITS, NARROWBAND_BITS};

/// By this long after a candidate, the first pass has subtracted all that overlaps its burst. A
/// burst arrives within a step of its candidate, so this is also as late as the deadline allows.
const SECOND_PASS_LAG_S: f64 = HOLD_S - STEP_S;

/// The work in one frame of the detector is bounded: each pass stops after so many failures, or
/// as many bursts as the band has room for.
const MOST_FAILURES: usize = 12;
const MOST_BURSTS: usize = 64;

/// Candidates this close are the same carrier.
const SAME_CARRIER_HZ: f64 = 20.0;

/// A burst makes candidates up to this far from its carrier.
const SIDEBANDS_HZ: f64 = 1500.0;

/// A receiver for first-generation bursts in complex baseband.
///
/// Call each pass as [`lut406_dsp::latency`] says. Decoded bursts are subtracted from the samples.
pub struct Receiver {
    detector: Detector,
    memory: Memory,
    /// The bursts that wait for the second pass, and whose sidebands are not worth a try.
    postponed: Sidebands,
    /// The lengths, in bits, to which a short burst may go on.
    lengths: &'static [usize],
    /// How long after a frame its bursts have ended.
    lag_s: f64,
    /// The next frame for the first pass, and those that wait for the second.
    next: i64,
    waiting: VecDeque<Visit>,
}

/// The work on one frame of the detector.
#[derive(Default)]
struct Visit {
    frame: i64,
    /// The carriers of the bursts that it has given.
    done_hz: Vec<f64>,
    /// The attempts that gave less than a whole message.
    leftovers: Vec<Attempt>,
    /// Samples that tell whether anything has been subtracted since those were made.
    fingerprint: Vec<Complex32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    First,
    Second,
}

impl Receiver {
    /// Searches the offsets `band_hz`. The 2014 draft adds its narrowband bursts.
    pub fn new(rate_hz: f64, band_hz: Range<f64>, standard: Standard) -> Self {
        let lengths: &[usize] = match standard {
            Standard::Draft2014 => &[LONG_BITS, NARROWBAND_BITS],
            _ => &[LONG_BITS],
        };
        Self {
            detector: Detector::new(rate_hz, band_hz),
            memory: Memory::new(),
            postponed: Sidebands::default(),
            lengths,
            lag_s: demodulate::reach_s(lengths),
            next: 0,
            waiting: VecDeque::new(),
        }
    }

    /// The same for a band that several satellites relay: every copy of a burst is reported.
    #[must_use]
    pub fn with_copies(mut self) -> Self {
        self.memory.has_copies = true;
        Self { lag_s: demodulate::reach_s(self.lengths) + COPIES_WITHIN_S, ..self }
    }

    /// The spectra that it searches, for another receiver of the same stream and band to share.
    pub fn spectrogram(&mut self) -> &mut Spectrogram {
        &mut self.detector.spectrogram
    }

    /// Reports the bursts that have ended by `now_s` and decode completely.
    pub fn first_pass(&mut self, signal: &mut SpanMut<'_>, now_s: f64) -> Vec<Report> {
        let mut reports = Vec::new();
        while self.next as f64 * HOP_S + self.lag_s <= now_s {
            let mut visit = Visit { frame: self.next, ..Visit::default() };
            self.decode_all(signal, &mut visit, Pass::First, &mut reports);
            visit.leftovers.iter().for_each(|attempt| attempt.note_in(&mut self.postponed));
            visit.fingerprint = self.fingerprint(signal.as_span(), visit.frame);
            self.waiting.push_back(visit);
            self.next += 1;
        }
        self.detector.spectrogram.look_ahead(signal.as_span(), self.next, now_s);
        reports
    }

    /// Goes again over what the first pass left, now that its neighbours are gone, and settles it:
    /// as complete, partial, combined with earlier bursts, or failed.
    pub fn second_pass(&mut self, signal: &mut SpanMut<'_>, now_s: f64) -> Vec<Report> {
        let is_due = |visit: &mut Visit| visit.frame as f64 * HOP_S + SECOND_PASS_LAG_S <= now_s;
        let mut reports = Vec::new();
        while let Some(mut visit) = self.waiting.pop_front_if(is_due) {
            if visit.fingerprint != self.fingerprint(signal.as_span(), visit.frame) {
                visit.leftovers.clear();
            } else if !visit.leftovers.iter().any(|attempt| attempt.is_signal) {
                continue;
            }
            self.decode_all(signal, &mut visit, Pass::Second, &mut reports);
            for attempt in visit.leftovers {
                reports.extend(self.memory.settle(signal, attempt));
            }
        }
        self.memory.sidebands.forget_before(now_s - SECOND_PASS_LAG_S);
        self.postponed.forget_before(now_s - SECOND_PASS_LAG_S);
        reports
    }

    /// Tries the candidates of a frame that are not among its leftovers.
    fn decode_all(
        &mut self,
        signal: &mut SpanMut<'_>,
        visit: &mut Visit,
        pass: Pass,
        reports: &mut Vec<Report>,
    ) {
        let mut failures = visit.leftovers.len();
        while visit.done_hz.len() < MOST_BURSTS {
            let untried = self.strongest_untried(signal.as_span(), visit, pass);
            let partial = visit.leftovers.iter().position(Attempt::is_removable);
            let accepted = if let Some(candidate) = untried.filter(|_| failures < MOST_FAILURES) {
                let attempt = Attempt::new(signal.as_span(), candidate, self.lengths);
                if !attempt.is_whole() {
                    failures += 1;
                    visit.leftovers.push(attempt);
                    continue;
                }
                attempt
            } else if let Some(index) = partial.filter(|_| pass == Pass::Second) {
                // Nothing decodes whole, so the strongest that can be subtracted makes way for the others.
                visit.leftovers.remove(index)
            } else {
                let skipped = untried.filter(|_| pass == Pass::Second);
                reports.extend(skipped.and_then(|left| self.memory.dismiss(&left, Failure::Busy)));
                break;
            };
            visit.done_hz.push(accepted.candidate.frequency_hz);
            let settled = self.memory.settle(signal, accepted);
            // What failed beside a copy may have been that copy, which is now gone.
            if self.memory.has_copies {
                let is_near = |attempt: &mut Attempt| {
                    let hz = attempt.candidate.frequency_hz;
                    settled.iter().any(|report| (report.frequency_hz - hz).abs() < SIDEBANDS_HZ)
                };
                failures -= visit.leftovers.extract_if(.., is_near).count();
            }
            reports.extend(settled);
            // Those that failed get another try without it, if there is time for them all.
            if pass == Pass::Second && failures + visit.leftovers.len() < MOST_FAILURES {
                visit.leftovers.clear();
            }
        }
    }

    fn strongest_untried(
        &mut self,
        signal: Span<'_>,
        visit: &Visit,
        pass: Pass,
    ) -> Option<Candidate> {
        let failed_hz = visit.leftovers.iter().map(|attempt| &attempt.candidate.frequency_hz);
        let tried_hz = failed_hz.chain(&visit.done_hz);
        let mut failed = Sidebands::default();
        visit.leftovers.iter().for_each(|attempt| attempt.note_in(&mut failed));
        let is_hidden = |candidate: &Candidate| {
            failed.hide(candidate)
                || self.memory.sidebands.hide(candidate)
                || pass == Pass::First && self.postponed.hide(candidate)
        };
        self.detector.candidates(signal, visit.frame).into_iter().find(|candidate| {
            tried_hz.clone().all(|hz| (candidate.frequency_hz - hz).abs() > SAME_CARRIER_HZ)
                && !is_hidden(candidate)
        })
    }

    /// One sample in every hop of all that a frame's candidates are demodulated from.
    fn fingerprint(&self, signal: Span<'_>, frame: i64) -> Vec<Complex32> {
        let [start, end] = [-LEAD_S, self.lag_s].map(|s| signal.index_at(frame as f64 * HOP_S + s));
        let stride = ((HOP_S * signal.rate_hz) as usize).max(1);
        signal.part(start..end).samples.iter().step_by(stride).copied().collect()
    }
}
