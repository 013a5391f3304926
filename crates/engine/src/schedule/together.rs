//! Trying candidates. Those that cannot disturb each other are read side by side, on as many cores as
//! there are, and the choice of them does not depend on how many that is.

use super::{Found, PutOff, Visit};
use crate::attempt::{Attempt, Reception};
use crate::budget::SURE_LIKENESS;
use crate::heard::Arrivals;
use crate::signal::Signal;
use crate::waveform::Waveform;
use crate::{aerials, tasks};

/// The work of cutting a candidate out of the band, in that of one model.
const EXTRACTION: f64 = 0.5;

impl<W: Waveform> Visit<'_, '_, W> {
    /// Takes the best of `found`, and each that would gain nothing by waiting for the better ones to
    /// be cancelled. The copies of a burst, and the beams of an array, do depend on each other.
    pub(super) fn take_together(
        &self,
        found: &mut Vec<(Signal, Found<W>)>,
    ) -> Vec<(Signal, Found<W>)> {
        let may_share = self.heard.arrivals == Arrivals::Single && self.others.is_empty();
        let (mut together, mut waiting) = (Vec::new(), Vec::new());
        for (signal, candidate) in found.drain(..) {
            let is_clear = may_share
                && signal.likeness >= SURE_LIKENESS
                && together.iter().chain(&waiting).all(|(better, _)| signal.is_clear_of(better));
            if together.is_empty() || is_clear { &mut together } else { &mut waiting }
                .push((signal, candidate));
        }
        *found = waiting;
        together
    }

    /// Demodulates candidates, and cancels those that are whole.
    pub(super) fn attempt(&mut self, candidates: Vec<(Signal, Found<W>)>) {
        let mut tries = Vec::new();
        for (signal, candidate) in candidates {
            let attempt = self.admit(&signal);
            tries.push((signal, candidate, attempt));
        }
        let admitted =
            tries.iter_mut().filter_map(|(_, it, attempt)| Some((&*it, attempt.as_mut()?)));
        let (waveform, window) = (&*self.waveform, &self.open.window);
        if self.band.others.is_some() {
            admitted.for_each(|(it, attempt)| {
                aerials::demodulate(waveform, self.band, window, it, attempt)
            });
        } else {
            let band = &*self.band;
            tasks::run(admitted.collect(), |((_, it), attempt)| {
                waveform.demodulate(band, it, attempt)
            });
        }

        let mut whole = Vec::new();
        for (signal, candidate, mut attempt) in tries {
            let received = attempt.as_mut().and_then(|attempt| self.account_for(&signal, attempt));
            if let Some(attempt) = attempt.take_if(|attempt| attempt.is_whole()) {
                whole.push((signal, attempt));
                continue;
            }
            let (ticket, tried) =
                (self.heard.add_for_now(signal.clone(), received), self.heard.revision);
            self.open.put_off.push(PutOff { signal, candidate, attempt, tried, ticket, copies: 0 });
        }
        self.conclude(whole);
    }

    /// A new attempt, if there is time for one. Its first model is paid for in advance.
    fn admit(&mut self, signal: &Signal) -> Option<Attempt<W::Reception>> {
        self.budget.admits(signal, self.open.attempts).then(|| {
            let mut attempt = Attempt::new(self.waveform.format());
            attempt.least_likeness = self.budget.least_likeness(signal);
            self.budget.spend(W::WORK_MS * (EXTRACTION + 1.0));
            self.open.attempts += 1;
            attempt
        })
    }

    /// Charges the rest of an attempt's work, and gives the signal and soft bits that it read.
    fn account_for(
        &mut self,
        detected: &Signal,
        attempt: &mut Attempt<W::Reception>,
    ) -> Option<(Signal, Vec<f32>)> {
        self.budget.spend(W::WORK_MS * (f64::from(attempt.models) - 1.0));
        let received = attempt.best.as_mut().map(|(reception, verdict)| {
            let (signal, llrs) = (reception.signal(), reception.soft_bits().llrs.to_vec());
            *verdict = verdict.take().or_else(|| self.heard.verdict_as_copy(&signal, &llrs));
            (signal, llrs)
        });
        if !received.as_ref().map_or(detected, |(signal, _)| signal).has_signature {
            self.budget.waste(detected);
        }
        received
    }
}
