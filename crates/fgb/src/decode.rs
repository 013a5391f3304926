//! One try at a candidate, and what is made of it in the end.

use lut406_decide::{Combiner, Decision, WeakBurst};
use lut406_dsp::{Span, SpanMut};

use crate::demodulate::{self, Miss, Reception};
use crate::detect::Candidate;
use crate::detect::sidebands::{Origin, Sidebands};
use crate::frame::decide;
use crate::measure::WaveformFit;
use crate::report::{Decoded, Failure, Report};
use crate::waveform::format::{CARRIER_S, SHORT_BITS, SYNC_BITS};

/// A bit received this surely was sent so, even if the parity says that the beacon erred.
const UNMISTAKABLE_LLR: f32 = 25.0;

/// How far a candidate got.
pub(crate) struct Attempt {
    pub candidate: Candidate,
    reception: Result<Reception, Miss>,
    decision: Option<Decision>,
}

impl Attempt {
    pub fn new(signal: Span<'_>, candidate: Candidate, lengths: &[usize]) -> Self {
        let plain = Self::decode(candidate, demodulate::demodulate(signal, &candidate, lengths));
        if plain.is_whole() || plain.is_noise() {
            return plain;
        }
        demodulate::demodulate_levelled(signal, &candidate, lengths)
            .map(|reception| Self::decode(candidate, Ok(reception)))
            .filter(|levelled| {
                levelled.is_whole() || levelled.has_identity() && !plain.has_identity()
            })
            .unwrap_or(plain)
    }

    fn decode(candidate: Candidate, reception: Result<Reception, Miss>) -> Self {
        let decision = reception.as_ref().ok().and_then(|reception| decide(&reception.soft_bits()));
        Self { candidate, reception, decision }
    }

    pub fn is_noise(&self) -> bool {
        matches!(self.reception, Err(Miss::NoCarrier))
    }

    pub fn has_identity(&self) -> bool {
        self.decision.is_some()
    }

    /// Whether there is no more to be had: the message is complete, or a self-test was cut short.
    pub fn is_whole(&self) -> bool {
        let (Ok(reception), Some(decision)) = (&self.reception, &self.decision) else {
            return false;
        };
        decision.is_complete()
            || reception.sync.self_test && SYNC_BITS + reception.llrs.len() == SHORT_BITS
    }
}

/// What earlier bursts bring to the judgement of an attempt.
#[derive(Default)]
pub(crate) struct Memory {
    combiner: Combiner,
    pub sidebands: Sidebands,
}

impl Memory {
    /// Makes the most of an attempt, and subtracts its burst if that gives a message.
    pub fn settle(&mut self, signal: &mut SpanMut<'_>, attempt: Attempt) -> Option<Report> {
        let Attempt { candidate, reception, decision } = attempt;
        let reception = match reception {
            Ok(reception) => reception,
            Err(Miss::NoSync) => return self.dismiss(&candidate, Failure::NoSync),
            Err(Miss::NoCarrier) => return None,
        };
        let report = match self.best_decision(&reception, decision) {
            Some((decision, bursts)) => decoded(signal, &reception, decision, bursts),
            None => Report {
                extent_s: reception.extent_s(),
                traces: reception.traces(),
                toa_s: reception.toa_s(),
                frequency_hz: reception.frequency_hz(),
                outcome: Err(match self.sidebands.over(&candidate, Some(reception.toa_s())) {
                    Origin::Own => Failure::Unsure,
                    Origin::Image => Failure::Image,
                    Origin::Residue => return None,
                }),
            },
        };
        self.sidebands.add(candidate, report.extent_s.clone(), report.toa_s);
        Some(report)
    }

    /// Notes a burst that is left for later, so that its sidebands are known for what they are.
    pub fn postpone(&mut self, attempt: &Attempt) {
        if let Ok(reception) = &attempt.reception {
            self.sidebands.add(attempt.candidate, reception.extent_s(), reception.toa_s());
        }
    }

    /// The report of a candidate that gave no bits, unless it is part of a stronger burst.
    pub fn dismiss(&self, candidate: &Candidate, cause: Failure) -> Option<Report> {
        let Candidate { time_s, frequency_hz, .. } = *candidate;
        let extent_s = time_s - CARRIER_S / 2.0..time_s + CARRIER_S / 2.0;
        let report = Report {
            toa_s: extent_s.end,
            extent_s,
            frequency_hz,
            outcome: Err(cause),
            traces: Vec::new(),
        };
        (self.sidebands.over(candidate, None) == Origin::Own).then_some(report)
    }

    /// The burst's own decision, unless earlier bursts make a better one; and how many it took.
    fn best_decision(
        &mut self,
        reception: &Reception,
        alone: Option<Decision>,
    ) -> Option<(Decision, usize)> {
        if alone.as_ref().is_some_and(Decision::is_complete) {
            return alone.map(|decision| (decision, 1));
        }
        let combined = self.combiner.add(WeakBurst {
            toa_s: reception.toa_s(),
            frequency_hz: reception.frequency_hz(),
            drift_hz_per_s: reception.sweep.drift_hz_per_s,
            self_test: reception.sync.self_test,
            inverted: reception.sync.inverted,
            sync_odds: reception.sync.odds,
            llrs: reception.llrs.clone(),
        });
        combined
            .filter(|(decision, _)| decision.is_complete() || alone.is_none())
            .or(alone.map(|decision| (decision, 1)))
    }
}

fn decoded(
    signal: &mut SpanMut<'_>,
    reception: &Reception,
    decision: Decision,
    bursts: usize,
) -> Report {
    let sent =
        |(&bit, &llr): (&bool, &f32)| if llr.abs() > UNMISTAKABLE_LLR { llr < 0.0 } else { bit };
    let bits: Vec<_> = decision.bits.iter().zip(&reception.llrs).map(sent).collect();
    let fit = WaveformFit::fit(reception, &bits);
    fit.replica().subtract_from(signal);
    let measurement = fit.measurement();
    Report {
        extent_s: fit.extent_s(),
        traces: reception.traces(),
        toa_s: measurement.toa_s,
        frequency_hz: measurement.frequency_hz,
        outcome: Ok(Decoded { frame: decision.into(), measurement, bursts_combined: bursts }),
    }
}
