//! One try at a candidate, and what is made of it in the end.

use std::ops::Range;

use lut406_decide::{Arrival, Combiner, Decision, Place};
use lut406_dsp::{Span, SpanMut};

use crate::copies::{self, Copy};
use crate::demodulate::Demodulator;
use crate::demodulate::reception::Reception;
use crate::detect::Candidate;
use crate::detect::sidebands::{Origin, Remains, Sidebands};
use crate::frame::decide;
use crate::measure::{Measurement, WaveformFit};
use crate::report::{Decoded, Failure, Report};
use crate::waveform::format::{CARRIER_S, SHORT_BITS, SYNC_BITS};

/// A bit received this surely was sent so, even if the parity says that the beacon erred.
const UNMISTAKABLE_LLR: f32 = 25.0;

/// The clarity of a burst with a few unsure bits at most.
const CLEAR: f64 = 0.95;

/// A carrier's peak density over its power, when a car's fading spreads it over 70 Hz.
const PEAK_S: f64 = 0.03;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Merit {
    Nothing,
    Identity,
    WholeInEitherMode,
    Whole,
}

/// How far a candidate got.
pub(crate) struct Attempt {
    pub candidate: Candidate,
    /// Whether it had a carrier at all.
    pub is_signal: bool,
    reception: Option<Reception>,
    decision: Option<Decision>,
}

impl Attempt {
    /// Tries each way to acquire the burst that may do better than the last.
    pub fn new(signal: Span<'_>, candidate: Candidate, lengths: &[usize]) -> Self {
        let demodulator = Demodulator::new(signal, &candidate, lengths);
        let mut best =
            Self { candidate, is_signal: demodulator.is_some(), reception: None, decision: None };
        let Some(demodulator) = demodulator else { return best };
        // A burst that is clean can be no better acquired, whether or not it is too weak.
        best.consider(demodulator.coherently());
        if !best.reception.as_ref().is_some_and(Reception::is_clean) {
            best.consider(demodulator.differentially());
            if let Some(broken) = best.reception.as_ref().filter(|_| !best.is_whole()) {
                best.consider(demodulator.across_a_gap(broken));
            }
        }
        best
    }

    /// Takes another reception in place of its own, if more comes of it.
    fn consider(&mut self, reception: Option<Reception>) {
        let decision = reception.as_ref().and_then(|reception| decide(&reception.soft_bits()));
        let other = Self { reception, decision, ..*self };
        if other.merit() > self.merit() {
            *self = other;
        }
    }

    fn merit(&self) -> (Merit, Option<f64>) {
        let merit = match &self.decision {
            None => Merit::Nothing,
            Some(_) if !self.is_whole() => Merit::Identity,
            Some(decision) if decision.message.self_test().is_none() => Merit::WholeInEitherMode,
            Some(_) => Merit::Whole,
        };
        (merit, self.reception.as_ref().map(Reception::clarity))
    }

    /// Adds it to `bursts`, if it had a sync pattern.
    pub fn note_in(&self, bursts: &mut Sidebands) {
        if let Some(reception) = &self.reception {
            bursts.add(
                as_received(self.candidate, reception),
                reception.extent_s(),
                reception.toa_s(),
                Remains::Whole,
            );
        }
    }

    /// Whether enough is known of it to subtract it.
    pub fn is_removable(&self) -> bool {
        self.decision.is_some()
            || self.reception.as_ref().is_some_and(|reception| reception.clarity() > CLEAR)
    }

    /// Whether there is no more to be had: the message is complete, or a self-test was cut short.
    pub fn is_whole(&self) -> bool {
        let (Some(reception), Some(decision)) = (&self.reception, &self.decision) else {
            return false;
        };
        decision.is_complete()
            || reception.sync.self_test && SYNC_BITS + reception.llrs.len() == SHORT_BITS
    }
}

/// What earlier bursts bring to the judgement of an attempt.
pub(crate) struct Memory {
    combiner: Combiner,
    pub sidebands: Sidebands,
    /// Whether a burst comes by several satellites, each of which is to be measured.
    pub has_copies: bool,
}

impl Memory {
    pub fn new() -> Self {
        Self {
            combiner: Combiner::first_generation(),
            sidebands: Sidebands::default(),
            has_copies: false,
        }
    }

    /// Makes the most of an attempt, and subtracts its burst if its bits are known.
    pub fn settle(&mut self, signal: &mut SpanMut<'_>, attempt: Attempt) -> Vec<Report> {
        let Attempt { candidate, is_signal, reception, decision } = attempt;
        let Some(reception) = reception else {
            return Vec::from_iter(self.dismiss(&candidate, Failure::NoSync).filter(|_| is_signal));
        };
        let (extent_s, toa_s) = (reception.extent_s(), reception.toa_s());
        let origin = self.sidebands.over(&candidate, Some(toa_s));
        let best = match decision {
            Some(alone) if alone.is_complete() => Some((alone, 1)),
            None if origin != Origin::Own => None,
            alone => self.combined(&reception, alone),
        };
        let remains = match best.is_some() || reception.clarity() > CLEAR {
            false => Remains::Whole,
            true if reception.is_steady() => Remains::OfSteady,
            true => Remains::OfFading,
        };
        if best.is_none() && reception.clarity() > CLEAR {
            let bits: Vec<_> = reception.llrs.iter().map(|&llr| llr < 0.0).collect();
            WaveformFit::new(&reception, &bits).replica().subtract_from(signal);
        }
        let mut reports = Vec::new();
        let report = match (best, origin) {
            (Some((decision, bursts)), _) => {
                let fit = WaveformFit::new(&reception, &sent_bits(&reception, &decision));
                if self.has_copies {
                    reports = self.take_copies(signal, &fit, &decision, bursts, candidate);
                }
                // A path that fades fast is beyond the fit of copies, and left to its own.
                let measurement = fit.measurement();
                if let Some(own) = reports.iter_mut().find(|report| is_of(report, &measurement)) {
                    own.traces = reception.traces();
                    return reports;
                }
                fit.replica().subtract_from(signal);
                Report {
                    traces: reception.traces(),
                    ..decoded(fit.extent_s(), measurement, decision, bursts)
                }
            }
            (None, Origin::Residue) => return reports,
            (None, _) => Report {
                extent_s,
                toa_s,
                frequency_hz: reception.frequency_hz(toa_s),
                outcome: Err(if origin == Origin::Image {
                    Failure::Image
                } else {
                    Failure::Unsure
                }),
                traces: reception.traces(),
            },
        };
        self.sidebands.add(
            as_received(candidate, &reception),
            report.extent_s.clone(),
            report.toa_s,
            remains,
        );
        reports.push(report);
        reports
    }

    fn take_copies(
        &mut self,
        signal: &mut SpanMut<'_>,
        fit: &WaveformFit<'_>,
        decision: &Decision,
        bursts: usize,
        candidate: Candidate,
    ) -> Vec<Report> {
        let report = |Copy { extent_s, measurement, decision, power }| {
            let Measurement { toa_s, frequency_hz, .. } = measurement;
            let its = Candidate { power: (power * PEAK_S) as f32, frequency_hz, ..candidate };
            self.sidebands.add(its, extent_s.clone(), toa_s, Remains::OfFading);
            decoded(extent_s, measurement, decision, bursts)
        };
        copies::take(signal, fit, decision).into_iter().map(report).collect()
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
    fn combined(
        &mut self,
        reception: &Reception,
        alone: Option<Decision>,
    ) -> Option<(Decision, usize)> {
        let toa_s = reception.toa_s();
        let [frequency_hz, later_hz] =
            [toa_s, toa_s + 0.1].map(|time_s| reception.frequency_hz(time_s));
        let drift_hz_per_s =
            if reception.is_steady() { (later_hz - frequency_hz) / 0.1 } else { 0.0 };
        let place =
            Place { toa_s, frequency_hz, drift_hz_per_s, inverted: reception.sync.inverted };
        let combined = self.combiner.add(place, &reception.soft_bits());
        combined
            .filter(|(decision, _)| decision.is_complete() || alone.is_none())
            .or(alone.map(|decision| (decision, 1)))
    }
}

/// The candidate that a burst would have made at its carrier. In a fade, it may have been found by a
/// sideband or by the splatter of its start, which say little of what it hides.
fn as_received(candidate: Candidate, reception: &Reception) -> Candidate {
    let power = (reception.model.power * PEAK_S) as f32;
    if power > candidate.power {
        Candidate { power, frequency_hz: reception.frequency_hz(reception.toa_s()), ..candidate }
    } else {
        candidate
    }
}

fn sent_bits(reception: &Reception, decision: &Decision) -> Vec<bool> {
    let sent =
        |(&bit, &llr): (&bool, &f32)| if llr.abs() > UNMISTAKABLE_LLR { llr < 0.0 } else { bit };
    decision.bits.iter().zip(&reception.llrs).map(sent).collect()
}

/// Whether a copy is the one that was measured so.
fn is_of(report: &Report, measurement: &Measurement) -> bool {
    let arrival = |toa_s| Arrival { toa_s, power: 1.0, message: None };
    let apart_hz = report.frequency_hz - measurement.frequency_hz;
    !arrival(report.toa_s).is_by_another_satellite(&arrival(measurement.toa_s), apart_hz)
}

fn decoded(
    extent_s: Range<f64>,
    measurement: Measurement,
    decision: Decision,
    bursts: usize,
) -> Report {
    Report {
        extent_s,
        traces: Vec::new(),
        toa_s: measurement.toa_s,
        frequency_hz: measurement.frequency_hz,
        outcome: Ok(Decoded { frame: decision.into(), measurement, bursts_combined: bursts }),
    }
}
