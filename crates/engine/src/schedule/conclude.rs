//! What becomes of a finished attempt: its report, and the cancellation of its burst.

use lut406_array::Vector;
use lut406_decide::{Guess, Place, Verdict};
use lut406_message::Generation;
use lut406_record::{Burst, Rejection};

use super::{Pass, Visit};
use crate::aerials;
use crate::attempt::{Attempt, Reception};
use crate::heard::{Arrivals, Origin, Report};
use crate::signal::{Remains, Signal};
use crate::waveform::{Cancelled, Replica, Waveform};

/// A burst with this much of the noise's density raises it by 1 dB, and may hide another.
const HIDING: f64 = 0.25;

/// A weaker burst may not show its signature, so the lack of one does not rule out a beacon.
const SURE_SIGNATURE_DBHZ: f64 = 32.0;

impl<W: Waveform> Visit<'_, '_, W> {
    /// Makes the most of an attempt, and cancels its burst if enough is known of it.
    pub(super) fn conclude(&mut self, detected: Signal, attempt: Attempt<W::Reception>) {
        let (no_bits, no_message) = match detected.generation {
            Generation::First => (Rejection::NoSync, Rejection::FirstField),
            Generation::Second => (Rejection::NoLock, Rejection::SpreadMessage),
        };
        let Some((reception, alone)) = attempt.best else {
            if !attempt.is_noise {
                self.reject(detected.clone(), no_bits);
            }
            return self.heard.add(detected, Remains::OfFading);
        };
        let (signal, burst, soft) = (reception.signal(), reception.burst(), reception.soft_bits());
        let may_be_beacon =
            signal.has_signature || burst.cn0_dbhz.is_none_or(|dbhz| dbhz < SURE_SIGNATURE_DBHZ);
        let origin = self.heard.origin(&signal);
        let alone =
            if origin == Origin::Own { alone } else { alone.and_then(Verdict::as_possible_spur) };
        let outcome = match (alone, origin) {
            (Some(alone), _) if alone.is_complete() => Ok(alone),
            (None, Origin::Residue) => return self.heard.add(detected, Remains::OfFading),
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
            traces: reception.traces(),
            response: attempt.response,
            ..Report::new(signal, burst, outcome)
        };
        let is_cancellable = report.outcome.is_ok() || reception.is_cancellable();
        if !is_cancellable || !self.cancel(reception, attempt.best_weights, &report) {
            self.heard.add(report.signal.clone(), Remains::Whole);
            self.heard.report(report);
        } else if report.outcome.is_ok() && !self.others.is_empty() {
            // An array may find another beacon in the very same place.
            return;
        }
        // Whatever else became of the burst, the place at which it was detected is not tried again.
        self.heard.add(detected, Remains::OfSteady);
    }

    /// Subtracts and reports a burst and its copies, and says whether there was a replica of it.
    fn cancel(
        &mut self,
        reception: W::Reception,
        weights: Option<Vector>,
        report: &Report,
    ) -> bool {
        let received = || report.llrs.iter().map(|&llr| llr < 0.0).collect();
        let bits = report.outcome.as_ref().map_or_else(|_| received(), |it| it.bits().to_vec());
        if let Some(weights) = weights {
            let (window, read) = (&self.open.window, (reception, &weights));
            let Some((cancelled, signal, response)) =
                aerials::cancel(self.waveform, self.band, window, read, &bits)
            else {
                return false;
            };
            // Bits that were only guessed would draw the direction towards the beam's.
            let response = report.outcome.is_ok().then_some(response).or(report.response.clone());
            self.note(cancelled, Report { signal, response, ..report.clone() });
            return true;
        }
        let samples = &mut self.band.samples;
        let Some(own) = self.waveform.replica(samples.as_span(), reception, &bits) else {
            return false;
        };
        let mut paths: Vec<(Box<dyn Replica + '_>, Report)> = Vec::new();
        if let (Ok(verdict), Arrivals::SeveralSatellites) = (&report.outcome, self.heard.arrivals) {
            for copy in own.copies(samples.as_span()) {
                let outcome = verdict.for_copy(&copy.llrs, Some(copy.expected_llr));
                let (llrs, replica) = (copy.llrs, copy.replica);
                paths.extend(
                    outcome.map(|it| (replica, Report { outcome: Ok(it), llrs, ..report.clone() })),
                );
            }
        }
        // A path that fades fast is beyond the fit of copies, and is left to its own replica.
        if paths.iter().all(|(copy, _)| self.heard.are_copies(&copy.signal(), &own.signal())) {
            paths.push((own, report.clone()));
        } else {
            drop(own);
        }
        let subtract = |(replica, report): (Box<dyn Replica + '_>, Report)| {
            (replica.subtract(samples), Report { signal: replica.signal(), ..report })
        };
        let cancelled: Vec<_> = paths.into_iter().map(subtract).collect();
        cancelled.into_iter().for_each(|(cancelled, report)| self.note(cancelled, report));
        true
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
