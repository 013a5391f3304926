//! What the user should know. Each program words it, and names its own way to set things right.

use std::ops::Range;

use lut406_downlink::Carrier;
use lut406_record::{Downlink, Processor};

/// Something that the user should know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The stream has this many samples a second, too few for all of a second-generation burst.
    Narrow(f64),
    /// The stream lacks part of the band.
    #[non_exhaustive]
    PartOfBand {
        /// The frequencies that it has.
        span_hz: Range<f64>,
        /// Those of the band.
        band_hz: Range<f64>,
    },
    /// The band is not in the stream, whose middle is searched instead.
    #[non_exhaustive]
    BandNotPlaced {
        /// The stream's centre, if it is known.
        center_hz: Option<f64>,
        /// Where the band was expected.
        band_hz: f64,
        /// How much is searched.
        width_hz: f64,
    },
    /// Samples were lost.
    #[non_exhaustive]
    Gap {
        /// For how long.
        lost_s: f64,
        /// Whether the receiver itself had no room for them.
        dropped: bool,
    },
    /// Second-generation bursts come from beyond the span of the deep search.
    #[non_exhaustive]
    Mistuned {
        /// How far above 406.05 MHz.
        offset_hz: f64,
        /// From how many beacons.
        beacons: usize,
        /// The tuner's error that would explain it, and how far off that may be. There is none if the
        /// chip rate clears the tuner's crystal.
        ppm: Option<(f64, f64)>,
    },
    /// Something was found of a downlink.
    Downlink(Downlink, DownlinkNews),
    /// The stream has ended, and no satellite was found.
    #[non_exhaustive]
    NoDownlink {
        /// The frequency at which one was expected.
        center_hz: f64,
        /// The strongest carrier there, which had no modulation.
        bare: Option<Carrier>,
    },
}

/// What is found of a downlink.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum DownlinkNews {
    /// The stream's centre is unknown, and is taken for the downlink's.
    CenterAssumed,
    /// The repeated band is at this subcarrier, in hertz.
    Band(f64),
    /// It is near this one, so frequencies are from its middle and give no fix.
    BandNear(f64),
    /// Frames come, but no band is found in a stream of this width.
    NoBand(f64),
    /// The processed data stream is read, with messages from this bit of each word.
    Stream(usize),
    /// Frames come, but no beacon's message is in them.
    NoMessage,
    /// The carrier rises, which Doppler never does: I and Q may be swapped.
    Rising,
    /// The carrier has gone.
    Lost,
    /// The stream has ended with no burst, on a downlink that has no carrier.
    NoBurst,
    /// The words of the processed data stream have the layout of this processor.
    Layout(Processor),
}
