//! What is known of a downlink at one moment.

use lut406_record::{Downlink, Processor};

/// How one block of a downlink was received.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The payload, as far as it can be told.
    pub downlink: Downlink,
    /// The carrier, if one is locked. It is a satellite's if it has a band or frames.
    pub carrier: Option<Carrier>,
    /// Where the repeated band lies on it, once that is known. Without a satellite's carrier, the
    /// band is the stream's own, as a translating repeater would have it.
    pub subcarrier: Option<Subcarrier>,
    /// The frames of the processed data stream in this pass.
    pub frames: u64,
    /// The bit of a word, from 0, at which its messages start, once that is known.
    pub message_bit: Option<usize>,
    /// How many carriers were followed before this one.
    pub pass: u64,
    /// When this one was found, in seconds of the stream.
    pub found_s: f64,
    /// The processor whose layout the words have shown, by their parity.
    pub processor: Option<Processor>,
}

/// A carrier that is being followed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Carrier {
    /// How far it is above its nominal frequency: Doppler, and the errors of both oscillators.
    pub offset_hz: f64,
    /// How far it has moved since it was found. Doppler only ever lowers it.
    pub moved_hz: f64,
    /// Its own power, without the sidebands, over the noise density.
    pub cn0_dbhz: f64,
}

/// The frequency of the modulation that the band was tuned from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Subcarrier {
    /// As the satellite sends it.
    pub frequency_hz: f64,
    /// Whether that is 406.05 MHz. If not, it is the middle of the repeater's noise, which tells it
    /// to a few kilohertz.
    pub is_exact: bool,
}

impl State {
    /// Whether the carrier has shown itself to be a satellite's.
    pub fn is_modulated(&self) -> bool {
        self.subcarrier.is_some() || self.frames > 0
    }
}
