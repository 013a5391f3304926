//! Makes records of a demodulated downlink say what the satellite heard.

use std::collections::VecDeque;

use lut406_downlink::{Reading, Sense, SenseVote, State, Stored};
use lut406_dsp::latency::{HISTORY_S, STEP_S};
use lut406_engine::Report;
use lut406_message::Generation;
use lut406_record::{Burst, Orbit, Record, Relay, RelayChannel};

use crate::origin::Origin;
use crate::spectrum::Spectrum;

const BAND_HZ: f64 = 406.05e6;

pub(crate) struct Corrections {
    /// The nominal frequency of the carrier.
    center_hz: f64,
    told: Option<Sense>,
    /// The recent states, each with the time at which its step ended.
    states: VecDeque<(f64, State)>,
    /// The votes, and the pass that they are of.
    vote: (SenseVote, u64),
}

impl Corrections {
    pub fn new(center_hz: f64, told: Option<Sense>) -> Self {
        Self { center_hz, told, states: VecDeque::new(), vote: Default::default() }
    }

    pub fn add(&mut self, until_s: f64, state: State) {
        self.states.drain(..self.states.len().saturating_sub((HISTORY_S / STEP_S) as usize));
        self.states.push_back((until_s, state));
    }

    /// The state in the middle of a report, or as near it as there was a carrier.
    pub fn state_of(&self, report: &Report) -> Option<State> {
        let (start_s, end_s) = (report.signal.extent_s.start, report.signal.extent_s.end);
        let distance_s = |until_s: f64| (until_s - STEP_S / 2.0 - (start_s + end_s) / 2.0).abs();
        let rank = |(until_s, state): &(f64, State)| {
            let is_during = (start_s..end_s + STEP_S).contains(until_s);
            (
                !(is_during && state.subcarrier.is_some() && state.carrier.is_some()),
                distance_s(*until_s),
            )
        };
        let nearer = |a: &&(f64, State), b: &&(f64, State)| {
            rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1))
        };
        self.states.iter().min_by(nearer).map(|&(_, state)| state)
    }

    /// The offset of a satellite's carrier at `time_s`, if it was locked both before and after.
    pub fn carrier_offset_hz(&self, time_s: f64) -> Option<f64> {
        let after = self.states.iter().position(|(until_s, _)| until_s - STEP_S / 2.0 > time_s)?;
        let [before, after] = [after.checked_sub(1)?, after].map(|index| {
            let (until_s, state) = self.states[index];
            let carrier = state.carrier.filter(|_| state.is_modulated())?;
            Some((until_s - STEP_S / 2.0, carrier.offset_hz))
        });
        let ((from_s, from_hz), (to_s, to_hz)) = before.zip(after)?;
        Some(from_hz + (to_hz - from_hz) * (time_s - from_s) / (to_s - from_s))
    }

    /// Puts the newest step's spectrum on the same scale as the records, if it was demodulated.
    pub fn place(&self, spectrum: &mut Spectrum) {
        let Some(subcarrier) = self.states.back().and_then(|(_, state)| state.subcarrier) else {
            return;
        };
        if self.told.or(self.vote.0.sense()) == Some(Sense::Inverted) {
            spectrum.powers_db.reverse();
        }
        let half_width_hz =
            spectrum.powers_db.len().saturating_sub(1) as f64 * spectrum.bin_hz / 2.0;
        spectrum.start_hz = if subcarrier.is_exact { BAND_HZ } else { 0.0 } - half_width_hz;
        spectrum.frequency_is_absolute = subcarrier.is_exact;
    }

    /// Gives `burst` the frequency that `report` had aboard, if it was demodulated from a carrier.
    pub fn correct(&mut self, burst: &mut Burst, report: &Report, state: State) {
        let Some((subcarrier, carrier)) = state.subcarrier.zip(state.carrier) else { return };
        let Some(offset_hz) = report.burst.frequency_hz else { return };
        if self.vote.1 != state.pass {
            self.vote = (SenseVote::default(), state.pass);
        }
        let vote = &mut self.vote.0;
        if report.outcome.is_ok() {
            let inverted = burst.inverted.filter(|_| report.signal.generation == Generation::First);
            inverted.inspect(|&inverted| vote.add_modulation(inverted));
            let drift = burst.drift_hz_per_s.filter(|_| state.downlink.orbit() == Orbit::Low);
            drift.inspect(|&drift| vote.add_drift(drift));
        }
        let sense = self.told.or(vote.sense());
        let sign = sense.map(|sense| if sense == Sense::Inverted { -1.0 } else { 1.0 });
        // Doppler and the tuner's crystal stretch the modulation as they do the carrier: by up to
        // 4 Hz, which would bend a beacon's Doppler curve.
        let stretch = 1.0 + carrier.offset_hz / self.center_hz;
        let offset_hz = (subcarrier.frequency_hz + offset_hz) / stretch - subcarrier.frequency_hz;
        let middle_hz = if subcarrier.is_exact { BAND_HZ } else { 0.0 };
        burst.frequency_hz = sign.map(|sign| middle_hz + sign * offset_hz);
        burst.frequency_sigma_hz = sign.and(burst.frequency_sigma_hz);
        burst.frequency_ambiguity_hz =
            sign.zip(burst.frequency_ambiguity_hz).map(|(sign, hz)| sign * hz);
        burst.frequency_is_absolute = sign.is_some() && subcarrier.is_exact;
        burst.drift_hz_per_s = sign.zip(burst.drift_hz_per_s).map(|(sign, drift)| sign * drift);
        burst.inverted =
            sense.zip(burst.inverted).map(|(it, seen)| seen != (it == Sense::Inverted));
    }
}

/// The record of a message from the processed data stream.
pub(crate) fn stored_record(stored: Stored, state: &State, origin: Origin) -> Record {
    let mut burst = Burst::new(origin.elapsed_s + stored.time_s);
    burst.time = origin.time_at(stored.time_s);
    burst.confidence = Some(1.0 - stored.doubt);
    let mut relay = Relay::new(state.downlink, RelayChannel::Processed);
    let Reading { is_live, level_dbm, time_code, frequency_hz, .. } = stored.reading;
    (burst.frequency_hz, burst.frequency_is_absolute) = (frequency_hz, frequency_hz.is_some());
    (relay.raw_hex, relay.processor) = (Some(stored.raw_hex), state.processor);
    (relay.stored, relay.level_dbm, relay.time_code) = (!is_live, level_dbm, time_code);
    relay.carrier_found_s =
        time_code.map(|_| ((origin.elapsed_s + state.found_s) * 1e3).round() / 1e3);
    let mut record = Record::received(stored.message, burst);
    record.relay = Some(relay);
    record
}
