//! What a container says of its samples. Any of it may be missing.

use std::ops::Range;

use jiff::Timestamp;

use super::encoding::Encoding;
use crate::Kind;

/// An offset beyond the end of any input.
pub(super) const TO_THE_END: u64 = u64::MAX;

#[derive(Debug)]
pub(super) struct Header {
    /// The name of the format, for the user.
    pub container: &'static str,
    /// The encoding, or why the one named cannot be read.
    pub encoding: Option<Result<Encoding, String>>,
    /// How many values a frame holds: two for each IQ channel, one for each audio channel.
    pub values: Option<usize>,
    pub kind: Option<Kind>,
    /// Whether two values a frame may be stereo sound as well as I and Q.
    pub may_be_stereo: bool,
    pub rate_hz: Option<f64>,
    /// Where the samples lie in the input.
    pub data: Range<u64>,
    /// One or more, in order.
    pub captures: Vec<Capture>,
    /// Whether the time of the first has no known zone.
    pub may_be_local_time: bool,
    /// Set if `data` has to be decoded first.
    pub compressed: Option<Compressed>,
    pub notices: Vec<String>,
}

#[derive(Debug, Default)]
pub(super) struct Compressed {
    /// What the decoder must be given before the data.
    pub lead: Vec<u8>,
}

/// The facts that hold from some frame on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Capture {
    pub first_frame: u64,
    /// Bytes before that frame that are not samples.
    pub header_bytes: u64,
    /// How many frames the recorder had missed by then.
    pub missed_frames: Option<u64>,
    pub center_hz: Option<f64>,
    pub time: Option<Timestamp>,
}

impl Header {
    pub const BARE: &str = "bare samples";

    /// Stands for a header that cannot be read, unless flags replace it.
    pub fn unreadable(why: String) -> Self {
        Self { encoding: Some(Err(why)), ..Self::new(Self::BARE) }
    }

    /// A file that is all for the decoder.
    pub fn compressed(container: &'static str) -> Self {
        Self { compressed: Some(Compressed::default()), ..Self::new(container) }
    }

    /// A header that says nothing: the input is samples from end to end.
    pub fn new(container: &'static str) -> Self {
        Self {
            container,
            encoding: None,
            values: None,
            kind: None,
            may_be_stereo: false,
            rate_hz: None,
            data: 0..TO_THE_END,
            captures: vec![Capture::default()],
            may_be_local_time: false,
            compressed: None,
            notices: Vec::new(),
        }
    }
}
