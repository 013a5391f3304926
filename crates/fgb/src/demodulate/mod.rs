//! From a candidate to soft bits.

mod agc;
pub(crate) mod baseband;
mod carrier;
pub(crate) mod matched_filter;
mod sync;
mod sync_check;
pub(crate) mod tones;
mod track;

use std::ops::Range;

use lut406_decide::SoftBits;
use lut406_decide::prior::{CLEAN_MISFIT_ODDS, DISTURBED_MISFIT_ODDS};
use lut406_dsp::{Span, Trace};

use self::agc::Agc;
use self::baseband::{Baseband, Sweep};
use self::carrier::{Carrier, Phase};
use self::matched_filter::{Bit, Clock};
use self::sync::Sync;
use self::track::Tracker;
use crate::detect::Candidate;
use crate::waveform::format::{self, BIT_RATE_HZ, CARRIER_S, SHORT_BITS, SYNC_BITS};

/// The channel starts this long before a candidate, and is free of its burst for the first part.
pub(crate) const LEAD_S: f64 = 0.4;
const QUIET_S: f64 = 0.24;

/// How late a burst's carrier may be centred, from its candidate's time.
const LATEST_S: f64 = 0.07;

/// Noise that passed the detector seldom fits a burst's carrier this well. A burst of 22 dB-Hz does.
const LEAST_CARRIER_SNR: f64 = 30.0;

/// The windows of the clock's corrections: from the error of the first search down to an edge.
const PULL_IN_WINDOWS_S: [f64; 2] = [700e-6, 400e-6];
const FINAL_WINDOWS_S: [f64; 2] = [300e-6; 2];

/// A rival reading of the sync pattern that is this much likelier replaces the search's.
const OVERRULING_LN_ODDS: f64 = 12.0;

/// Why a candidate gave no soft bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Miss {
    NoCarrier,
    NoSync,
}

/// A demodulated burst.
pub(crate) struct Reception {
    /// With the sweep taken out, and the carrier's mean phase.
    pub baseband: Baseband,
    pub sweep: Sweep,
    pub turn_rad: f64,
    pub phase: Phase,
    pub clock: Clock,
    pub sync: Sync,
    /// From bit 25, for as long as the burst lasted.
    pub llrs: Vec<f32>,
    pub misfit_odds: f64,
}

impl Reception {
    pub fn soft_bits(&self) -> SoftBits<'_> {
        let mut soft = SoftBits::new(&self.llrs, self.sync.self_test, self.misfit_odds);
        soft.sync_odds = self.sync.odds;
        soft
    }

    /// The carrier's frequency at the end of the sync pattern, roughly.
    pub fn frequency_hz(&self) -> f64 {
        self.baseband.tuned_hz + self.sweep.frequency_at(self.toa_s())
    }

    pub fn toa_s(&self) -> f64 {
        self.clock.at(SYNC_BITS as f64)
    }

    /// The correlation with the sync pattern against its start, the carrier's phase, and the soft
    /// bits.
    pub fn traces(&self) -> Vec<Trace> {
        /// Starts tried in a bit, over so many bits on either side.
        const STEPS: i32 = 8;
        const REACH: i32 = 16;
        let (signal, clock) = (self.baseband.integrator(), self.clock);
        let output = |bits: f64| Bit::tracked(&signal, clock, bits, &self.phase).difference.im;
        let correlation = |step: i32| {
            let start = f64::from(step) / f64::from(STEPS);
            let pattern = (0..).zip(format::sync_pattern(self.sync.self_test));
            pattern
                .map(|(bit, one)| output(start + f64::from(bit)) * if one { 1.0 } else { -1.0 })
                .sum::<f64>()
        };
        let peak = correlation(0);
        let starts = (-REACH * STEPS..=REACH * STEPS).map(|step| (correlation(step) / peak) as f32);
        let extent_s = self.extent_s();
        let times_s = (0..).map(|bit| extent_s.start + f64::from(bit) * clock.bit_s);
        let phases = times_s
            .take_while(|time_s| extent_s.contains(time_s))
            .map(|time_s| self.phase.at(time_s) as f32);
        vec![
            Trace::new(
                "correlation",
                clock.at((-REACH).into()),
                clock.bit_s / f64::from(STEPS),
                starts,
            ),
            Trace::new("phase_rad", extent_s.start, clock.bit_s, phases),
            Trace::new("soft_bit", self.toa_s(), clock.bit_s, self.llrs.iter().copied()),
        ]
    }

    pub fn extent_s(&self) -> Range<f64> {
        self.clock.start_s - CARRIER_S..self.clock.at((SYNC_BITS + self.llrs.len()) as f64)
    }
}

/// How long after its candidate's time a burst of any of `lengths` has surely ended.
pub(crate) fn reach_s(lengths: &[usize]) -> f64 {
    let bits = lengths.last().copied().unwrap_or(SHORT_BITS);
    LATEST_S + CARRIER_S / 2.0 + 1.02 * bits as f64 / BIT_RATE_HZ
}

/// Demodulates a short burst, and goes on to each of `lengths` in bits while it lasts.
pub(crate) fn demodulate(
    signal: Span<'_>,
    candidate: &Candidate,
    lengths: &[usize],
) -> Result<Reception, Miss> {
    receive(tune(signal, candidate, lengths), candidate, lengths)
}

/// The same with the burst's strength evened out. There is nothing if it is even already.
pub(crate) fn demodulate_levelled(
    signal: Span<'_>,
    candidate: &Candidate,
    lengths: &[usize],
) -> Option<Reception> {
    let mut baseband = tune(signal, candidate, lengths);
    let surely_on_s = candidate.time_s..candidate.time_s + SHORT_BITS as f64 / BIT_RATE_HZ;
    let agc = Agc::level(&mut baseband, surely_on_s)?;
    let mut reception = receive(baseband, candidate, lengths).ok()?;
    agc.undo(&mut reception.baseband);
    reception.misfit_odds = DISTURBED_MISFIT_ODDS;
    Some(reception)
}

fn tune(signal: Span<'_>, candidate: &Candidate, lengths: &[usize]) -> Baseband {
    let times_s = candidate.time_s - LEAD_S..candidate.time_s + reach_s(lengths);
    let mut baseband = Baseband::extract(signal, candidate.frequency_hz, times_s.clone());
    tones::cancel(&mut baseband, times_s.start + QUIET_S);
    baseband
}

fn receive(
    mut baseband: Baseband,
    candidate: &Candidate,
    lengths: &[usize],
) -> Result<Reception, Miss> {
    let noise_density = f64::from(candidate.noise);
    let carrier = Carrier::acquire(&baseband.integrator(), candidate.time_s, noise_density);
    if carrier.snr < LEAST_CARRIER_SNR {
        return Err(Miss::NoCarrier);
    }
    let (amplitude, turn_rad) = carrier.amplitude.to_polar();
    baseband.derotate(|time_s| carrier.sweep.cycles_at(time_s) + turn_rad / std::f64::consts::TAU);
    let integrator = baseband.integrator();
    let phase = carrier.track(&integrator, noise_density);
    let mut sync =
        sync::search(&integrator, &carrier, &phase, noise_density).ok_or(Miss::NoSync)?;

    let track_from = |sync| {
        settle(Tracker::new(&integrator, sync, phase.clone(), amplitude, SHORT_BITS), lengths)
    };
    let mut tracker = track_from(sync);
    let mut rival = tracker.rival();
    if rival.ln_odds > OVERRULING_LN_ODDS {
        sync = rival.sync;
        tracker = track_from(sync);
        rival = tracker.rival();
    }
    sync.odds = sync.odds.max(rival.ln_odds.exp());
    Ok(Reception {
        llrs: tracker.llrs(),
        misfit_odds: if tracker.is_disturbed() { DISTURBED_MISFIT_ODDS } else { CLEAN_MISFIT_ODDS },
        clock: tracker.clock,
        phase: tracker.phase,
        baseband,
        sweep: carrier.sweep,
        turn_rad,
        sync,
    })
}

/// Refines a first look, and takes it as far as the burst goes.
fn settle<'a>(mut tracker: Tracker<'a>, lengths: &[usize]) -> Tracker<'a> {
    PULL_IN_WINDOWS_S.into_iter().for_each(|window_s| tracker.refine(window_s));
    for &length in lengths {
        let Some(longer) = tracker.extended(length) else { break };
        tracker = longer;
        tracker.refine(PULL_IN_WINDOWS_S[1]);
    }
    FINAL_WINDOWS_S.into_iter().for_each(|window_s| tracker.refine(window_s));
    tracker
}
