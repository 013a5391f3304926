//! A demodulated burst.

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_decide::SoftBits;
use lut406_decide::limits::{CONFIRMED_DOUBT, KNEE_LLR_IN_FADING};
use lut406_decide::prior::{CLEAN_MISFIT_ODDS, DISTURBED_MISFIT_ODDS};
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, GainTracker, Trace};
use lut406_engine::Signal;
use lut406_record::Burst;

use super::baseband::{Baseband, Sweep};
use super::curve::Curve;
use super::matched_filter::Bit;
use super::signature;
use super::sync::Sync;
use super::sync_check::SyncCheck;
use super::track::{CARRIER_BITS, Tracker};
use crate::detect::{Candidate, PEAK_S};
use crate::waveform::format::{self, CARRIER_S, SYNC_BITS};

/// A gain that moves slower than this is known from the whole burst, not from a bit's neighbours.
const STILL_HZ: f64 = 0.5;

/// A gain that moves faster than this may have turned round unseen in a fade.
pub(crate) const STEADY_HZ: f64 = 3.0;

/// Readings of the pattern differ in runs of bits, so their odds count by half sooner than a bit's do.
const PATTERN_KNEE_LLR: f32 = KNEE_LLR_IN_FADING / 2.0;

/// The clarity of a burst with a few unsure bits at most.
const CLEAR: f64 = 0.95;

pub struct Reception {
    candidate: Candidate,
    noise_density: f64,
    /// With `cycles` taken out.
    pub(crate) baseband: Baseband,
    pub(crate) cycles: Curve<f64>,
    /// What is left of the path, the tracker that suits it, and the noise beside the carrier.
    pub(crate) gain: Curve<Complex64>,
    pub(crate) model: GainTracker,
    pub(crate) noise: Curve<f64>,
    /// The steady turn that is in the gain, but which the tracker does not see.
    pub(crate) trend: Sweep,
    pub(crate) sync: Sync,
    pub(crate) check: SyncCheck,
    /// From bit 25, for as long as the burst lasted.
    pub(crate) llrs: Vec<f32>,
    /// How many bits later than those its data stop, if they do so clearly.
    pub(crate) surplus_bits: Option<isize>,
    /// The odds that a run of them is inverted.
    inversion_odds: f64,
    is_disturbed: bool,
    has_erasures: bool,
    pub(crate) has_signature: bool,
}

impl Reception {
    pub(crate) fn new(
        candidate: Candidate,
        baseband: Baseband,
        cycles: Curve<f64>,
        tracker: &Tracker<'_>,
        mut check: SyncCheck,
    ) -> Self {
        let (gain, mut llrs) = (tracker.gain(), tracker.llrs());
        if tracker.model.bandwidth_hz > STILL_HZ {
            let soften = |llr: f32, knee: f32| (llr + llr.clamp(-knee, knee)) / 2.0;
            llrs.iter_mut().for_each(|llr| *llr = soften(*llr, KNEE_LLR_IN_FADING));
            for odds in [&mut check.slip_odds, &mut check.mode_odds] {
                *odds = f64::from(soften(odds.ln() as f32, PATTERN_KNEE_LLR)).exp();
            }
        }
        Self {
            candidate,
            noise_density: tracker.noise_density,
            baseband,
            cycles,
            noise: Curve {
                first_s: gain.first_s,
                step_s: gain.step_s,
                values: tracker.noise[0].clone(),
            },
            gain,
            model: tracker.model,
            trend: tracker.trend,
            sync: tracker.sync,
            has_signature: signature::is_in(tracker, &check),
            surplus_bits: check.surplus_bits,
            check,
            llrs,
            inversion_odds: tracker
                .inversion_odds(CARRIER_BITS + SYNC_BITS..CARRIER_BITS + tracker.length()),
            is_disturbed: tracker.is_disturbed(),
            has_erasures: (0..CARRIER_BITS + tracker.length())
                .any(|index| tracker.is_erased(index)),
        }
    }

    /// Whether a steady burst and the expected noise explain all that was received.
    pub(crate) fn is_clean(&self) -> bool {
        self.is_steady() && self.is_undisturbed()
    }

    /// The same for a burst that may fade.
    fn is_undisturbed(&self) -> bool {
        !self.is_disturbed
            && !self.has_erasures
            && self.baseband.gap.is_none()
            && self.surplus_bits.is_none_or(|bits| bits == 0)
    }

    pub(crate) fn has_sure_mode(&self) -> bool {
        self.check.mode_odds < CONFIRMED_DOUBT
    }

    pub(crate) fn is_steady(&self) -> bool {
        self.model.bandwidth_hz < STEADY_HZ
    }

    /// The frequency that was taken out at `time_s`: the carrier's, roughly.
    pub(crate) fn frequency_hz(&self, time_s: f64) -> f64 {
        let [before, after] =
            [-0.5, 0.5].map(|bits| self.cycles.extended_at(time_s + bits * self.sync.clock.bit_s));
        self.baseband.tuned_hz + (after - before) / self.sync.clock.bit_s
    }

    pub(crate) fn toa_s(&self) -> f64 {
        self.sync.clock.at(SYNC_BITS as f64)
    }

    pub(crate) fn extent_s(&self) -> Range<f64> {
        self.sync.clock.start_s - CARRIER_S
            ..self.sync.clock.at((SYNC_BITS + self.llrs.len()) as f64)
    }
}

impl lut406_engine::Reception for Reception {
    fn soft_bits(&self) -> SoftBits<'_> {
        let misfit_odds = match (self.is_undisturbed(), self.is_steady()) {
            (true, true) => CLEAN_MISFIT_ODDS,
            (true, false) => {
                CLEAN_MISFIT_ODDS + DISTURBED_MISFIT_ODDS * self.inversion_odds.min(1.0)
            }
            (false, _) => DISTURBED_MISFIT_ODDS,
        };
        let mut soft = SoftBits::new(
            &self.llrs,
            self.sync.self_test,
            misfit_odds + (-self.check.fit).exp() * DISTURBED_MISFIT_ODDS,
        );
        soft.sync_odds = self.check.slip_odds;
        soft.mode_odds = self.check.mode_odds;
        soft.heard_bits = self.llrs.len().saturating_add_signed(self.surplus_bits.unwrap_or(0));
        soft
    }

    /// The share of the soft bits that is known, from 0 to 1, to choose between two readings.
    fn clarity(&self) -> f64 {
        mean(self.llrs.iter().map(|&llr| f64::from(llr / 2.0).tanh().powi(2)))
            / (1.0 + self.check.slip_odds)
    }

    fn is_cancellable(&self) -> bool {
        self.clarity() > CLEAR
    }

    fn is_crossed(&self) -> bool {
        self.has_erasures || self.is_disturbed && self.is_steady()
    }

    /// In a fade, a burst may have been found by a sideband or by the splatter of its start, which
    /// say little of its power.
    fn signal(&self) -> Signal {
        Signal {
            extent_s: self.extent_s(),
            toa_s: Some(self.toa_s()),
            frequency_hz: self.frequency_hz(self.toa_s()),
            power: (self.model.power * PEAK_S).max(self.candidate.power.into()),
            self_test: Some(self.sync.self_test),
            inverted: Some(self.sync.inverted),
            has_signature: self.has_signature,
            ..self.candidate.signal()
        }
    }

    fn burst(&self) -> Burst {
        const SLOPE_S: f64 = 0.1;
        let (mut burst, Range { start, end }) = (Burst::new(self.toa_s()), self.extent_s());
        let [hz, later_hz] = [0.0, SLOPE_S].map(|after_s| self.frequency_hz(burst.toa_s + after_s));
        let power = mean(self.gain.values.iter().map(Complex64::norm_sqr));
        (burst.duration_s, burst.frequency_hz) = (Some(end - start), Some(hz));
        burst.drift_hz_per_s = self.is_steady().then_some((later_hz - hz) / SLOPE_S);
        burst.cn0_dbhz = Some(10.0 * (power / self.noise_density).log10());
        burst.inverted = Some(self.sync.inverted);
        burst
    }

    /// The correlation with the sync pattern against its start, the gain, the soft bits and
    /// their symbols.
    fn traces(&self) -> Vec<Trace> {
        /// Starts tried in a bit, over so many bits on either side.
        const STEPS: usize = 8;
        const REACH: usize = 16;
        let (signal, clock) = (self.baseband.integrator(), self.sync.clock);
        let matched = |bits: f64| {
            Bit::new(&signal, clock, bits).difference * self.gain.at(clock.at(bits + 0.5)).conj()
        };
        let output = |step: usize| matched(step as f64 / STEPS as f64 - REACH as f64).im;
        let outputs: Vec<_> = (0..=(2 * REACH + SYNC_BITS) * STEPS).map(output).collect();
        let pattern = format::sync_pattern(self.sync.self_test);
        let correlation = |start: usize| -> f64 {
            outputs[start..]
                .iter()
                .step_by(STEPS)
                .zip(pattern)
                .map(|(&x, one)| if one { x } else { -x })
                .sum()
        };
        let peak = correlation(REACH * STEPS);
        let starts = (0..=2 * REACH * STEPS).map(|start| (correlation(start) / peak) as f32);
        let Curve { first_s, step_s, ref values } = self.gain;
        let rms = mean(values.iter().map(Complex64::norm_sqr)).sqrt();
        let unwrapped = |phase: &mut f64, gain: &Complex64| {
            *phase += (gain.arg() - *phase + TAU / 2.0).rem_euclid(TAU) - TAU / 2.0;
            Some(*phase as f32)
        };
        // The sync pattern tells which way up the data are.
        let turn = Complex64::new(0.0, peak.signum() / (rms * rms));
        let bits = SYNC_BITS..SYNC_BITS + self.llrs.len();
        let symbols: Vec<_> = bits.map(|bit| matched(bit as f64) * turn).collect();
        let [real, imaginary] = Trace::of_symbols(self.toa_s(), clock.bit_s, &symbols);
        vec![
            Trace::new(
                "correlation",
                clock.at(-(REACH as f64)),
                clock.bit_s / STEPS as f64,
                starts,
            ),
            Trace::new(
                "amplitude",
                first_s,
                step_s,
                values.iter().map(|gain| (gain.norm() / rms) as f32),
            ),
            Trace::new("phase_rad", first_s, step_s, values.iter().scan(0.0, unwrapped)),
            Trace::new("soft_bit", self.toa_s(), clock.bit_s, self.llrs.iter().copied()),
            real,
            imaginary,
        ]
    }
}
