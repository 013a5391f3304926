//! What a demodulator is told.

use lut406_record::Downlink;

/// Doppler from a low orbit, the carrier's tolerance, and a tuner that is 100 ppm off.
pub(crate) const CARRIER_REACH_HZ: f64 = 36e3 + 3.2e3 + 155e3;

/// How far from its nominal frequency a downlink may have something to hear: the carrier's reach,
/// and the top of the highest band.
pub const HALF_WIDTH_HZ: f64 = CARRIER_REACH_HZ + 170e3 + 50e3;

/// The stream that a [`Demodulator`](crate::Demodulator) gets, and what is known of its downlink.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Samples a second.
    pub rate_hz: f64,
    /// Those samples for each sample of the band.
    pub factor: usize,
    /// Samples of the band in a block. A quarter of a second suits the carrier's tracker.
    pub block_len: usize,
    /// The downlink's nominal frequency.
    pub center_hz: f64,
    /// The offset in the stream at which that appears.
    pub nominal_hz: f64,
    /// The offset of the tuner's own centre, where it leaves a spike.
    pub spike_hz: f64,
    /// The payload, if it is known.
    pub downlink: Option<Downlink>,
    /// Where 406.05 MHz lies in the modulation, whatever the payload and the signal say.
    pub subcarrier_hz: Option<f64>,
    /// The bit of a word, from 0, at which its message starts, whatever the signal says.
    pub message_bit: Option<usize>,
}

impl Settings {
    /// A stream that is centred on `center_hz`.
    pub fn new(rate_hz: f64, factor: usize, block_len: usize, center_hz: f64) -> Self {
        Self {
            rate_hz,
            factor,
            block_len,
            center_hz,
            nominal_hz: 0.0,
            spike_hz: 0.0,
            downlink: None,
            subcarrier_hz: None,
            message_bit: None,
        }
    }
}
