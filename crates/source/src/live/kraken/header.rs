//! The headers of a KrakenSDR's frames, in both of its protocols.

use crate::limits::{check_center, check_rate};
use crate::{Error, Kind, SampleFormat};

/// Two KrakenSDRs have ten.
const MAX_CHANNELS: usize = 16;

/// In all channels of one frame: three times the usual, and 128 MB as floats.
const MAX_SAMPLES: usize = 1 << 24;

const HEIMDALL_BYTES: usize = 1024;
const HEIMDALL_SYNC: u32 = 0x2bf7_b95a;
const HEIMDALL_VERSION: u32 = 7;
const DATA_FRAME: u32 = 0;
const TRACKING: u32 = 6;

/// Eight words, and then two floats for each channel.
const SUITE_BYTES: usize = 32;
const SUITE_CHANNEL_BYTES: usize = 8;

/// The fifth and last state of its phase calibration. Of the flags above that, only the one for a
/// calibration by hand leaves the channels in step.
const CONVERGED: u32 = 4;
const BY_HAND: u32 = 0x100;

/// The software that serves a KrakenSDR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::live) enum Protocol {
    /// Heimdall, which sends a frame when it is asked to.
    Heimdall,
    /// Its successor, which sends all the time.
    Suite,
}

/// What a frame's samples are good for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Coherent,
    /// They are the aerials', but their delays or phases are not matched.
    OutOfStep,
    /// They are the noise source's, or no samples at all.
    Calibration,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub content: Content,
    pub channels: usize,
    /// In each channel.
    pub samples: usize,
    pub center_hz: f64,
    /// Only Heimdall states these three.
    pub rate_hz: Option<f64>,
    pub index: Option<u32>,
    pub is_overdriven: bool,
}

impl Protocol {
    pub fn format(self) -> SampleFormat {
        if self == Self::Heimdall { SampleFormat::Cf32 } else { SampleFormat::Cu8 }
    }

    pub fn sample_bytes(self) -> usize {
        if self == Self::Heimdall { 8 } else { 2 }
    }

    /// The length of the header that begins with `bytes`, as far as they tell.
    pub(super) fn header_bytes(self, bytes: &[u8]) -> Result<usize, Error> {
        let magic = match self {
            Self::Heimdall => HEIMDALL_SYNC.to_le_bytes(),
            Self::Suite => *b"MCHQ",
        };
        if bytes.first_chunk().is_some_and(|first| *first != magic) {
            return Err(broken("it sends no frames of this protocol"));
        }
        Ok(match self {
            Self::Heimdall => HEIMDALL_BYTES,
            Self::Suite if bytes.len() < SUITE_BYTES => SUITE_BYTES,
            Self::Suite => {
                SUITE_BYTES + SUITE_CHANNEL_BYTES * channels(u32::from_be_bytes(field(bytes, 4)))?
            }
        })
    }

    /// `bytes` are as many as [`header_bytes`](Self::header_bytes) asks for.
    pub(super) fn header(self, bytes: &[u8]) -> Result<Header, Error> {
        let header = if self == Self::Heimdall { heimdall(bytes) } else { suite(bytes) }?;
        if header.samples > MAX_SAMPLES / header.channels {
            return Err(broken(&format!("a frame has more than {MAX_SAMPLES} samples")));
        }
        check_center(header.center_hz)
            .map_err(|_| broken("a frame has an impossible frequency"))?;
        let rate = header.rate_hz.map(|rate_hz| check_rate(Kind::Iq, rate_hz));
        rate.transpose().map_err(|_| broken("a frame has an impossible sample rate"))?;
        Ok(header)
    }
}

fn heimdall(bytes: &[u8]) -> Result<Header, Error> {
    let word = |offset| u32::from_le_bytes(field(bytes, offset));
    let hertz = |offset| u64::from_le_bytes(field(bytes, offset)) as f64;
    if word(1020) != HEIMDALL_VERSION {
        let version = word(1020);
        return Err(broken(&format!(
            "its frames are of version {version}, not {HEIMDALL_VERSION}"
        )));
    }
    let [delay_in_sync, iq_in_sync, state, noise_source] = [236, 240, 244, 248].map(word);
    Ok(Header {
        content: match word(4) == DATA_FRAME && noise_source == 0 {
            false => Content::Calibration,
            true if delay_in_sync != 0 && iq_in_sync != 0 && state == TRACKING => Content::Coherent,
            true => Content::OutOfStep,
        },
        channels: channels(word(28))?,
        samples: word(64) as usize,
        center_hz: hertz(40),
        rate_hz: Some(hertz(56)),
        index: Some(word(84)),
        is_overdriven: word(104) != 0,
    })
}

fn suite(bytes: &[u8]) -> Result<Header, Error> {
    let word = |number: usize| u32::from_be_bytes(field(bytes, 4 * number));
    let [count, samples, state, noise_source, retuning] = [1, 2, 3, 4, 7].map(word);
    let center_hz = |channel: usize| {
        f32::from_le_bytes(field(bytes, SUITE_BYTES + SUITE_CHANNEL_BYTES * channel))
    };
    let channels = channels(count)?;
    let is_together = (1..channels).all(|channel| center_hz(channel) == center_hz(0));
    Ok(Header {
        content: match noise_source == 0 && retuning == 0 {
            false => Content::Calibration,
            true if state & !BY_HAND == CONVERGED && is_together => Content::Coherent,
            true => Content::OutOfStep,
        },
        channels,
        samples: samples as usize,
        center_hz: center_hz(0).into(),
        rate_hz: None,
        index: None,
        is_overdriven: false,
    })
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}

fn channels(count: u32) -> Result<usize, Error> {
    let count = Some(count as usize).filter(|count| (1..=MAX_CHANNELS).contains(count));
    count.ok_or_else(|| broken(&format!("a frame must have from 1 to {MAX_CHANNELS} channels")))
}

fn broken(why: &str) -> Error {
    Error::Device(why.into())
}
