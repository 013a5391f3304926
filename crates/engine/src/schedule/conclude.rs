//! What becomes of a finished attempt: its report, and the cancellation of its burst.

use lut406_array::Vector;
use lut406_decide::{Guess, Place, Verdict};
use lut406_dsp::SpanMut;
use lut406_message::Generation;
use lut406_record::{Burst, Rejection};

use super::{Pass, Visit};
use crate::attempt::{Attempt, Reception};
use crate::heard::{Arrivals, Heard, Origin, Report};
use crate::signal::{Remains, Signal};
use crate::waveform::{Cancelled, Replica, Waveform};
use crate::{aerials, tasks};

/// A burst with this much of the noise's density raises it by 1 dB, and may hide another.
const HIDING: f64 = 0.25;

/// A weaker burst may not show its signature, so the lack of one does not rule out a beacon.
const SURE_SIGNATURE_DBHZ: f64 = 32.0;

/// The best reading of an attempt, and what has been decided of it.
struct Judged<R> {
    reception: R,
    /// The weights of an array's aerials in it.
    weights: Option<Vector>,
    report: Report,
}

/// How a burst can be taken out of the band.
enum Removal<'a, R> {
    None,
    Replica(Box<dyn Replica + 'a>),
    /// An array makes its replica from a beam.
    Beam(R, Vector),
}

impl<W: Waveform> Visit<'_, '_, W> {
    /// Makes the most of attempts that are clear of each other, and cancels each burst of which
    /// enough is known.
    pub(super) fn conclude(&mut self, attempts: Vec<(Signal, Attempt<W::Reception>)>) {
        let judge = |(detected, attempt)| Some((self.judge(&detected, attempt)?, detected));
        let judged = attempts.into_iter().filter_map(judge).collect();
        let (waveform, samples) = (&*self.waveform, self.band.samples.as_span());
        let fitted = tasks::run(judged, |(Judged { reception, weights, mut report }, detected)| {
            report.traces = reception.traces();
            let removal = match weights {
                _ if report.outcome.is_err() && !reception.is_cancellable() => Removal::None,
                Some(weights) => Removal::Beam(reception, weights),
                None => (waveform.replica(samples, reception, &bits(&report)))
                    .map_or(Removal::None, Removal::Replica),
            };
            (removal, report, detected)
        });
        let mut outcomes = Vec::new();
        for (removal, report, detected) in fitted {
            let cancelled = match removal {
                Removal::None => Vec::new(),
                Removal::Replica(own) => {
                    cancel::<W>(own, &report, &mut self.band.samples, self.heard)
                }
                Removal::Beam(reception, weights) => {
                    let (window, read) = (&self.open.window, (reception, &weights));
                    let cancelled =
                        aerials::cancel(waveform, self.band, window, read, &bits(&report));
                    Vec::from_iter(cancelled.map(|(cancelled, signal, response)| {
                        // Bits that were only guessed would draw the direction towards the beam's.
                        let response = report.outcome.is_ok().then_some(response);
                        let response = response.or(report.response.clone());
                        (cancelled, Report { signal, response, ..report.clone() })
                    }))
                }
            };
            outcomes.push((cancelled, report, detected));
        }
        for (cancelled, report, detected) in outcomes {
            if cancelled.is_empty() {
                self.heard.add(report.signal.clone(), Remains::Whole);
                self.heard.report(report);
            } else {
                cancelled.into_iter().for_each(|(cancelled, report)| self.note(cancelled, report));
                if report.outcome.is_ok() && !self.others.is_empty() {
                    // An array may find another beacon in the very same place.
                    continue;
                }
            }
            // Whatever else became of the burst, the place at which it was detected is not tried again.
            self.heard.add(detected, Remains::OfSteady);
        }
    }

    /// Decides what an attempt has read, unless that is nothing of its own.
    fn judge(
        &mut self,
        detected: &Signal,
        attempt: Attempt<W::Reception>,
    ) -> Option<Judged<W::Reception>> {
        let (no_bits, no_message) = match detected.generation {
            Generation::First => (Rejection::NoSync, Rejection::FirstField),
            Generation::Second => (Rejection::NoLock, Rejection::SpreadMessage),
        };
        let Some((reception, alone)) = attempt.best else {
            if !attempt.is_noise {
                self.reject(detected.clone(), no_bits);
            }
            self.heard.add(detected.clone(), Remains::OfFading);
            return None;
        };
        let (signal, burst, soft) = (reception.signal(), reception.burst(), reception.soft_bits());
        let may_be_beacon =
            signal.has_signature || burst.cn0_dbhz.is_none_or(|dbhz| dbhz < SURE_SIGNATURE_DBHZ);
        let origin = self.heard.origin(&signal);
        let alone =
            if origin == Origin::Own { alone } else { alone.and_then(Verdict::as_possible_spur) };
        let outcome = match (alone, origin) {
            (Some(alone), _) if alone.is_complete() => Ok(alone),
            (None, Origin::Residue) => {
                self.heard.add(detected.clone(), Remains::OfFading);
                return None;
            }
            (None, Origin::Image) => Err(Rejection::Image),
            (alone, _) => {
                let copy = || self.heard.verdict_as_copy(&signal, soft.llrs);
                let place = Place {
                    toa_s: burst.toa_s,
                    frequency_hz: signal.frequency_hz,
                    drift_hz_per_s: burst.drift_hz_per_s.unwrap_or(0.0),
                    inverted: signal.inverted == Some(true),
                };
                alone
                    .is_none()
                    .then(copy)
                    .flatten()
                    .or_else(|| self.combiner.combine(place, &soft, alone))
                    .ok_or(if may_be_beacon { no_message } else { no_bits })
            }
        };
        let is_unread = outcome.is_err() && signal.has_signature;
        let report = Report {
            guess: if is_unread {
                Guess::new(self.waveform.format(), &soft)
            } else {
                Guess::default()
            },
            is_crossed: reception.is_crossed(),
            llrs: soft.llrs.to_vec(),
            response: attempt.response,
            ..Report::new(signal, burst, outcome)
        };
        Some(Judged { reception, weights: attempt.best_weights, report })
    }

    fn note(&mut self, Cancelled { burst, remains, echoes_s, traces }: Cancelled, report: Report) {
        let (signal, verdict) = (report.signal.clone(), report.outcome.clone().ok());
        self.budget.spend(W::WORK_MS / 2.0);
        if burst.cn0_dbhz.is_none_or(|dbhz| 10f64.powf(dbhz / 10.0) > HIDING * signal.bandwidth_hz)
        {
            self.heard.note_change(signal.extent_s.clone(), Some(signal.clone()));
        }
        for toa_s in signal.toa_s.into_iter().chain(echoes_s) {
            self.heard.add(Signal { toa_s: Some(toa_s), ..signal.clone() }, remains);
        }
        let traces = report.traces.into_iter().chain(traces).collect();
        let is_new = self.heard.report(Report { burst: burst.clone(), traces, ..report });
        let verdict = verdict.filter(|_| is_new);
        if verdict.is_some() {
            self.budget.repay(&signal, self.pass != Pass::First);
        }
        self.waveform.note(&burst, verdict.as_ref());
        self.others.iter_mut().for_each(|other| other.note(&burst, verdict.as_ref()));
    }

    /// Reports a candidate that gave no bits, and says so, unless it is made of another signal.
    pub(super) fn reject(&mut self, signal: Signal, reason: Rejection) -> bool {
        let mut burst = Burst::new(signal.toa_s.unwrap_or(signal.extent_s.end));
        burst.frequency_hz = Some(signal.frequency_hz);
        burst.duration_s = Some(signal.extent_s.end - signal.extent_s.start);
        self.heard.origin(&signal) == Origin::Own
            && self.heard.report(Report::new(signal, burst, Err(reason)))
    }
}

/// Those of its message, or else as they were received.
fn bits(report: &Report) -> Vec<bool> {
    let received = |_| report.llrs.iter().map(|&llr| llr < 0.0).collect();
    report.outcome.as_ref().map_or_else(received, |verdict| verdict.bits().to_vec())
}

/// Subtracts a burst and its copies, and gives a report of each.
fn cancel<W: Waveform>(
    own: Box<dyn Replica + '_>,
    report: &Report,
    samples: &mut SpanMut<'_>,
    heard: &Heard,
) -> Vec<(Cancelled, Report)> {
    let mut paths: Vec<(Box<dyn Replica + '_>, Report)> = Vec::new();
    if let (Ok(verdict), Arrivals::SeveralSatellites) = (&report.outcome, heard.arrivals) {
        for copy in own.copies(samples.as_span()) {
            // The search knows nothing of a path that went earlier, and may find what is left of it.
            if heard.is_residue(&copy.replica.signal(), W::ambiguity) {
                continue;
            }
            let outcome = verdict.for_copy(&copy.llrs, Some(copy.expected_llr));
            let (llrs, replica) = (copy.llrs, copy.replica);
            paths.extend(
                outcome.map(|it| (replica, Report { outcome: Ok(it), llrs, ..report.clone() })),
            );
        }
    }
    // A path that fades fast is beyond the fit of copies, and is left to its own replica.
    if paths.iter().all(|(copy, _)| heard.are_copies(&copy.signal(), &own.signal())) {
        paths.push((own, report.clone()));
    }
    let subtract = |(replica, report): (Box<dyn Replica + '_>, Report)| {
        (replica.subtract(samples), Report { signal: replica.signal(), ..report })
    };
    paths.into_iter().map(subtract).collect()
}
