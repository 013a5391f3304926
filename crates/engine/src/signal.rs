//! What the engine knows of a signal, whatever its waveform.

use std::ops::Range;

use lut406_message::Generation;

/// Signals disturb each other while their carriers are within this many of their bandwidths.
const NEAR_BANDWIDTHS: f64 = 4.0;

/// What is weaker than this share of a signal may be its image, wherever it lies. A tuner's is 13 dB
/// further down.
const CLEAR_SHARE: f64 = 0.1;

/// A place in time and frequency that may hold a burst. Times are from the start of the stream, and
/// frequencies are offsets in it.
#[derive(Clone, Debug)]
pub struct Signal {
    /// The waveform that it is taken for.
    pub generation: Generation,
    /// When the detector saw it.
    pub seen_s: f64,
    /// When it was on the air, as far as that is known.
    pub extent_s: Range<f64>,
    /// Its time of arrival, once its sync pattern or code has been found.
    pub toa_s: Option<f64>,
    /// Its carrier.
    pub frequency_hz: f64,
    /// The width over which its power is spread.
    pub bandwidth_hz: f64,
    /// Its strength, on the scale of its waveform's detector.
    pub power: f64,
    /// Which sync pattern or code it has.
    pub self_test: Option<bool>,
    /// Whether its spectrum is mirrored.
    pub inverted: Option<bool>,
    /// How much it looks like a beacon to the detector's cheap tests, from 0 to 1.
    pub likeness: f64,
    /// Whether it shows, beyond chance, what only a beacon sends.
    pub has_signature: bool,
}

impl Signal {
    /// Whether it is on the air at any of `times_s`.
    pub fn overlaps(&self, times_s: &Range<f64>) -> bool {
        self.extent_s.start < times_s.end && times_s.start < self.extent_s.end
    }

    pub(crate) fn is_near(&self, other: &Self) -> bool {
        (self.frequency_hz - other.frequency_hz).abs() < NEAR_BANDWIDTHS * self.bandwidth_hz
    }

    /// Whether it is read as well with `other` still in the band as without.
    pub(crate) fn is_clear_of(&self, other: &Self) -> bool {
        let apart_hz = self.frequency_hz - other.frequency_hz;
        let share = self.power / other.power;
        // Sidebands fall with the square of the distance, so a stronger signal reaches further.
        let reach_hz = NEAR_BANDWIDTHS * other.bandwidth_hz / share.min(1.0).sqrt();
        share > CLEAR_SHARE && apart_hz.abs() > reach_hz
    }
}

/// How much of a signal is still in the band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remains {
    /// It has not been cancelled.
    Whole,
    /// What cancelling leaves of a burst whose gain moves.
    OfFading,
    /// What it leaves of a steady one.
    OfSteady,
}
