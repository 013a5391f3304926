//! Radios, sound cards, and pipes that carry a radio's samples as they are taken.

mod clock;
mod radio;
mod reading;
mod reconnect;
mod rtl_sdr;
mod rtl_tcp;
#[cfg_attr(not(feature = "soapy"), path = "no_soapy.rs")]
mod soapy;
#[cfg_attr(not(feature = "sound-card"), path = "no_sound_card.rs")]
mod sound_card;
mod timed;
mod tuning;

use std::io::Read;

pub use self::radio::{FoundRadio, Radio};
pub use self::tuning::{Gain, Tuning};
use crate::{Error, Kind, Overrides, Recording};

impl Radio {
    /// Opens `rtl_tcp:HOST:PORT`, the sound card `audio` or `audio:NAME`, or else the first radio
    /// that matches some SoapySDR arguments, which may be none. Those last need the features
    /// `sound-card` and `soapy`.
    pub fn open(device: &str, tuning: &Tuning) -> Result<Self, Error> {
        // gr-osmosdr spells it `rtl_tcp=`, and others `rtl_tcp://`.
        match device.trim().split_once([':', '=']).unwrap_or((device.trim(), "")) {
            (scheme, address) if scheme.eq_ignore_ascii_case("rtl_tcp") => {
                rtl_tcp::open(address.trim_matches('/'), tuning)
            }
            _ => match sound_card_name(device) {
                Some(name) => sound_card::open(name, tuning),
                None => soapy::open(device, tuning),
            },
        }
    }

    /// Whether [`open`](Self::open) gives IQ or audio for this device.
    pub fn kind_of(device: &str) -> Kind {
        if sound_card_name(device).is_some() { Kind::Audio } else { Kind::Iq }
    }

    /// Reads what another program takes from a radio or a sound card, in the formats of
    /// [`Recording::from_reader`]. This waits for the first bytes, and the stream ends with them.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        overrides: &Overrides,
    ) -> Result<Self, Error> {
        let recording = Recording::from_reader(reader, overrides)?;
        let description = recording.description().to_owned();
        Ok(Self::new(recording, description))
    }

    /// Lists the radios that match some SoapySDR arguments, or for `audio` the sound cards, or for
    /// nothing both.
    pub fn find(device: &str) -> Result<Vec<FoundRadio>, Error> {
        if sound_card_name(device).is_some() {
            return sound_card::find();
        }
        let cards = device.trim().is_empty().then(sound_card::find).and_then(Result::ok);
        match (soapy::find(device), cards) {
            (Err(Error::Missing(_)), Some(cards)) => Ok(cards),
            (radios, cards) => Ok([radios?, cards.unwrap_or_default()].concat()),
        }
    }
}

fn sound_card_name(device: &str) -> Option<&str> {
    let (scheme, name) = device.trim().split_once(':').unwrap_or((device.trim(), ""));
    scheme.eq_ignore_ascii_case("audio").then_some(name)
}
