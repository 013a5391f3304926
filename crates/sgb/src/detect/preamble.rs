//! A place where the code was found, and what a burst makes of the places around it.

use lut406_dsp::{Complex32, Oscillator};
use lut406_engine::{Remains, Signal};
use lut406_message::Generation;

use super::search::rarity_nats;
use crate::baseband::Passband;
use crate::waveform::Modulator;
use crate::waveform::format::{
    CELL_S, CHIP_RATE_HZ, DURATION_S, PREAMBLE_CELLS, QSign, Spreading, WORD_BITS,
};

/// How far from its centre one search reaches.
pub(crate) const REACH_HZ: f64 = 3000.0;

/// The reach of one chip's correlation, and the error of two starts.
pub(super) const SAME_START_S: f64 = 2.5 / CHIP_RATE_HZ;

/// The error of a start that a later part of the code gave: as far as a path is looked for.
const INFERRED_START_S: f64 = 0.01;

/// The code correlates with itself at other delays and frequencies, but by less than this.
const SIDELOBE: f64 = 0.02;

/// A burst with a preamble this strong (40 dB-Hz) holds shifts of its code that fool a probe, even
/// once it has been cancelled.
const FOOLING_SNR: f64 = 1500.0;

const PREAMBLE_S: f64 = PREAMBLE_CELLS as f64 * CELL_S;

/// A preamble that was found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preamble {
    /// The start of the first I chip, to half a chip.
    pub start_s: f64,
    /// The frequency in the stream, at the middle of the preamble.
    pub frequency_hz: f64,
    /// The energy of the preamble over the noise density, as a ratio. A strong burst is its own
    /// noise, so this stays below 12,800.
    pub snr: f32,
    pub(crate) drift_hz_per_s: f64,
    pub(crate) spreading: Spreading,
    /// How far into the burst the code was seen.
    pub(crate) seen_s: f64,
    /// What the stream was taken to hold.
    pub(crate) passband: Passband,
}

impl Preamble {
    /// Whether the burst was found by a later part of its code.
    pub(crate) fn is_inferred(&self) -> bool {
        self.seen_s > PREAMBLE_S
    }

    /// Whether noise would hardly ever make it.
    pub(crate) fn is_sure(&self) -> bool {
        self.snr > rarity_nats()
    }

    /// The number of its first sample in a stream of `rate_hz`, and its samples at unit power.
    pub(crate) fn waveform(&self, rate_hz: f64) -> (i64, Vec<Complex32>) {
        let mut burst = Modulator::new(&[false; WORD_BITS], self.spreading.self_test);
        burst.q_sign = self.spreading.q_sign;
        let first = (self.start_s * rate_hz).ceil() as i64;
        let sample = |index: i64| burst.baseband(index as f64 / rate_hz - self.start_s);
        let mut samples: Vec<_> =
            (first..first + (PREAMBLE_S * rate_hz) as i64).map(sample).collect();
        Oscillator { cycles_per_sample: self.frequency_hz / rate_hz }.mix(0, &mut samples);
        (first, samples)
    }

    pub(crate) fn signal(&self) -> Signal {
        Signal {
            generation: Generation::Second,
            seen_s: self.start_s + self.seen_s,
            extent_s: self.start_s..self.start_s + DURATION_S,
            toa_s: Some(self.start_s),
            frequency_hz: self.frequency_hz,
            bandwidth_hz: CHIP_RATE_HZ,
            power: self.snr.into(),
            self_test: Some(self.spreading.self_test),
            // Only the preamble tells the sign of Q from an inversion of all its bits.
            inverted: (!self.is_inferred()).then_some(self.spreading.q_sign == QSign::Minus),
            likeness: 1.0,
            has_signature: true,
        }
    }
}

/// Whether both are one burst. Chips cannot tell a whole turn from one to the next, so a burst also
/// shows a chip rate to either side, 6 dB down and with Q inverted.
pub(super) fn is_same(one: &Signal, other: &Signal) -> bool {
    let apart_s = one.toa_s.zip(other.toa_s).map_or(f64::INFINITY, |(a, b)| (a - b).abs());
    let apart_hz = (one.frequency_hz - other.frequency_hz).abs();
    let is_alias = (apart_hz - CHIP_RATE_HZ).abs() < REACH_HZ / 2.0;
    let is_together = match one.inverted.zip(other.inverted) {
        Some((ours, theirs)) if !is_inferred(one) && !is_inferred(other) => {
            (ours != theirs) == is_alias && apart_s < SAME_START_S
        }
        _ => apart_s < INFERRED_START_S,
    };
    one.self_test == other.self_test && is_together && (is_alias || apart_hz < REACH_HZ / 2.0)
}

fn is_inferred(signal: &Signal) -> bool {
    signal.seen_s > signal.extent_s.start + PREAMBLE_S
}

/// As [`lut406_engine::Waveform::ambiguity`].
pub(crate) fn ambiguity(burst: &Signal, remains: Remains, other: &Signal) -> f64 {
    match (remains == Remains::Whole, is_inferred(other)) {
        _ if is_same(burst, other) => f64::INFINITY,
        _ if !burst.overlaps(&other.extent_s) => 0.0,
        (_, true) if burst.power > FOOLING_SNR => f64::INFINITY,
        // It may be far stronger than its faded preamble says.
        (true, true) => 1.0,
        (true, false) => SIDELOBE,
        (false, _) => 0.0,
    }
}

/// One preamble for each burst, strongest first.
pub(super) fn distinct(mut found: Vec<Preamble>) -> Vec<Preamble> {
    found.sort_by(|a, b| b.snr.total_cmp(&a.snr));
    let mut kept: Vec<Preamble> = Vec::new();
    for preamble in found {
        let explains = |other: &Preamble| {
            is_same(&other.signal(), &preamble.signal())
                || f64::from(preamble.snr / other.snr) < SIDELOBE
                    && other.signal().overlaps(&preamble.signal().extent_s)
        };
        if !kept.iter().any(explains) {
            kept.push(preamble);
        }
    }
    kept
}
