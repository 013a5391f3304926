//! What the receiver says of a signal.

use std::ops::Range;

use lut406_dsp::Trace;

use crate::frame::Frame;
use crate::measure::Measurement;

/// One signal, decoded or not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// When it was on the air.
    pub extent_s: Range<f64>,
    /// The end of bit 24, as far as it is known.
    pub toa_s: f64,
    /// The offset of its carrier.
    pub frequency_hz: f64,
    /// Its message, or why there is none.
    pub outcome: Result<Decoded, Failure>,
    /// The demodulator's inner signals, if it got as far as soft bits.
    pub traces: Vec<Trace>,
}

/// A burst whose first field is nearly certain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// Its message.
    pub frame: Frame,
    /// Its signal.
    pub measurement: Measurement,
    /// How many bursts it took, this one and earlier ones.
    pub bursts_combined: usize,
}

/// Why a signal gave no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// A carrier came up, but no sync pattern followed.
    NoSync,
    /// The first field is not certain.
    Unsure,
    /// The same, at the very instant of a far stronger burst: a tuner's image.
    Image,
    /// This and any weaker candidates of its moment were not tried.
    Busy,
}
