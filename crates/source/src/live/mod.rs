//! Radios, sound cards, and pipes that carry a radio's samples as they are taken.

mod clock;
mod dongle;
pub(crate) mod kraken;
mod radio;
mod reading;
mod reconnect;
mod retune;
mod rtl_sdr;
mod rtl_tcp;
#[cfg_attr(not(feature = "soapy"), path = "no_soapy.rs")]
mod soapy;
mod socket;
#[cfg_attr(not(feature = "sound-card"), path = "no_sound_card.rs")]
mod sound_card;
mod timed;
mod tuning;

use std::io::Read;

use self::dongle::Selector;
use self::kraken::Protocol;
pub use self::radio::{FoundRadio, Radio};
pub use self::tuning::{Gain, Tuning};
use crate::{Error, Kind, Overrides, Recording, Source};

impl Radio {
    /// Opens the dongle `rtlsdr[:SERIAL][@PORT]`, the server `rtl_tcp:HOST:PORT`, a KrakenSDR
    /// at `kraken:HOST[:PORT]` or, with its newer software, `kraken2:HOST[:PORT]`, the sound card
    /// `audio[:NAME]`, or the first radio that matches some SoapySDR arguments. The last two need
    /// the features `sound-card` and `soapy`. An empty `device` is the first radio that
    /// [`find`](Self::find) lists.
    pub fn open(device: &str, tuning: &Tuning) -> Result<Self, Error> {
        let radio = Self::open_any(device, tuning)?;
        match tuning.aerials {
            Some(aerials) if radio.info().channels != aerials => Err(Error::invalid(format!(
                "--array has {aerials} antennas, and this radio has one channel: {}",
                radio.description()
            ))),
            _ => Ok(radio),
        }
    }

    fn open_any(device: &str, tuning: &Tuning) -> Result<Self, Error> {
        if device.trim().is_empty() {
            return open_first(tuning);
        }
        if let Some(selector) = Selector::parse(device) {
            return dongle::open(&selector, tuning);
        }
        // gr-osmosdr spells it `rtl_tcp=`, and others `rtl_tcp://`.
        match device.trim().split_once([':', '=']).unwrap_or((device.trim(), "")) {
            (scheme, address) if scheme.eq_ignore_ascii_case("rtl_tcp") => {
                rtl_tcp::open(address.trim_matches('/'), tuning)
            }
            (scheme, address) if scheme.eq_ignore_ascii_case("kraken") => {
                kraken::open(Protocol::Heimdall, address.trim_matches('/'), tuning)
            }
            (scheme, address) if scheme.eq_ignore_ascii_case("kraken2") => {
                kraken::open(Protocol::Suite, address.trim_matches('/'), tuning)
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

    /// Lists the built-in driver's dongles for `rtlsdr`, the sound cards for `audio`, the radios
    /// that match some SoapySDR arguments, or for nothing all of these.
    pub fn find(device: &str) -> Result<Vec<FoundRadio>, Error> {
        if sound_card_name(device).is_some() {
            return sound_card::find();
        }
        if device.trim().is_empty() {
            return Ok([radios()?, sound_card::find().unwrap_or_default()].concat());
        }
        Selector::parse(device).map_or_else(|| soapy::find(device), |it| dongle::find(&it))
    }

    /// What to check when no radio is found.
    #[doc(hidden)]
    pub fn advice_when_absent() -> String {
        let others = match cfg!(feature = "soapy") {
            true => "its SoapySDR module",
            false => "a build with SoapySDR (`--features soapy`)",
        };
        let advice = dongle::when_absent(std::env::consts::OS);
        format!("{advice}. A radio other than an RTL-SDR needs {others}")
    }
}

/// Those of SoapySDR and of the built-in driver.
fn radios() -> Result<Vec<FoundRadio>, Error> {
    let mut radios = match soapy::find("") {
        Err(Error::Missing(_)) => Vec::new(),
        radios => radios?,
    };
    match dongle::merge_into(&mut radios) {
        // A radio on the network needs no USB.
        Err(error) if radios.is_empty() => Err(error),
        _ => Ok(radios),
    }
}

fn open_first(tuning: &Tuning) -> Result<Radio, Error> {
    let radios = radios()?;
    let first = radios.first().ok_or_else(no_radio)?;
    match Selector::parse(&first.device) {
        Some(listed) => dongle::open_first(&listed, tuning),
        None => soapy::open_first(radios, tuning),
    }
}

fn no_radio() -> Error {
    Error::Device(format!("no radio found: {}", Radio::advice_when_absent()))
}

fn sound_card_name(device: &str) -> Option<&str> {
    let (scheme, name) = device.trim().split_once(':').unwrap_or((device.trim(), ""));
    scheme.eq_ignore_ascii_case("audio").then_some(name)
}
