//! What the driver lacks, and what its answers mean, on any platform.

use std::fmt;

use rtlsdr_nusb::Error::{PllUnlocked, UnsupportedTuner};
use rtlsdr_nusb::{Device, ErrorKind, RawIq, TunerKind};

use crate::{Error, Kind, StreamInfo};

/// The driver takes its tuner for an R820T, which librtlsdr does not, and may then tune an octave
/// off without an error.
const BLOG_V4_LITE: &str = "Blog V4L";

/// What this driver cannot do, in words that follow its name.
pub(super) enum Lack {
    Tuner(&'static str),
    Setting(String),
}

impl fmt::Display for Lack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tuner(words) => write!(f, "the built-in driver {words}"),
            Self::Setting(words) => write!(f, "the built-in driver {words}"),
        }
    }
}

impl Lack {
    pub fn check_product(product: &str) -> Result<(), Self> {
        match product.eq_ignore_ascii_case(BLOG_V4_LITE) {
            true => Err(Self::Tuner("lacks the tuner of a Blog V4 Lite")),
            false => Ok(()),
        }
    }

    pub fn check_tuner(device: &Device<RawIq>) -> Result<(), Self> {
        let lack = "knows the crystal of an R828D tuner only in a Blog V4, and would mistune it";
        match device.info().tuner == TunerKind::R828D && !device.info().rtl_sdr_blog_v4 {
            true => Err(Self::Tuner(lack)),
            false => Ok(()),
        }
    }

    /// The lack, if it is one, for which a dongle could not be opened.
    pub fn behind(error: &rtlsdr_nusb::Error) -> Option<Self> {
        Some(Self::Tuner(match error {
            UnsupportedTuner => "lacks its tuner, which is no R820T, R860 or R828D",
            PllUnlocked => "cannot make its tuner lock, as with an R828D that is not in a Blog V4",
            _ => return None,
        }))
    }
}

/// The centre is where the tuner's divider has put it, up to some hundred hertz from that asked for.
pub(super) fn info_of(device: &Device<RawIq>) -> StreamInfo {
    StreamInfo::new(Kind::Iq, device.actual_sample_rate_hz().into())
        .with_center(device.actual_frequency_hz() as f64)
}

pub(super) fn fault(error: rtlsdr_nusb::Error) -> Error {
    Error::Device(match error.kind() {
        ErrorKind::DeviceDisconnected => "it was unplugged".into(),
        _ if matches!(error, PllUnlocked) => {
            "its tuner does not lock at this frequency: let it cool, or try another dongle".into()
        }
        _ => error.to_string(),
    })
}
