//! Radios through SoapySDR.

mod gain;
mod quirks;
mod select;
mod setup;
mod stream;

use soapysdr::{Args, Device};

use self::setup::Setup;
use self::stream::Link;
use super::reconnect::Reconnecting;
use super::{FoundRadio, Radio, Tuning};
use crate::Error;

/// What tells one radio from another. The other arguments can change when it is plugged in again.
const IDENTITY: [&str; 5] = ["driver", "serial", "uri", "remote", "remote:driver"];

pub(super) fn find(device: &str) -> Result<Vec<FoundRadio>, Error> {
    let wanted = arguments(device)?;
    // The driver for sound cards lists every microphone.
    let is_sound_card = |found: &Args| {
        ["driver", "remote:driver"].iter().any(|&key| found.get(key) == Some("audio"))
    };
    let is_radio = |found: &Args| !is_sound_card(found) || device.contains("audio");
    let describe = |found: Args| {
        let pinned = IDENTITY.iter().filter_map(|&key| Some((key, found.get(key)?)));
        let asked =
            wanted.iter().filter(|&(key, _)| !IDENTITY.contains(&key) || found.get(key).is_none());
        let pairs: Vec<_> =
            pinned.chain(asked).map(|(key, value)| format!("{key}={value}")).collect();
        let label = found.get("label").or(found.get("driver")).unwrap_or("radio");
        FoundRadio { label: label.into(), device: pairs.join(",") }
    };
    Ok(soapysdr::enumerate(arguments(device)?)?
        .into_iter()
        .filter(is_radio)
        .map(describe)
        .collect())
}

pub(super) fn open(device: &str, tuning: &Tuning) -> Result<Radio, Error> {
    let found = match find(device)?.into_iter().next() {
        Some(found) => found,
        // Some drivers open what they do not list, such as a radio on another network.
        None if device.contains('=') => FoundRadio { label: device.into(), device: device.into() },
        None => {
            return Err(Error::Device(
                "no radio found: check that it is plugged in, and that its SoapySDR module is \
                 installed (`lut406 devices` lists what is found)"
                    .into(),
            ));
        }
    };
    let (link, Setup { quirks, description, notices, .. }) = connect(&found, tuning)?;
    let (name, uncorrected_ppm, tuning) = (found.label.clone(), tuning.ppm, tuning.clone());
    let description = format!("{name}, {description}");
    let reopen = move || Ok(Box::new(connect(&found, &tuning)?.0) as _);
    let source = Reconnecting::new(name, quirks.remedy, Box::new(link), reopen);
    Ok(Radio { notices, uncorrected_ppm, ..Radio::new(source, description) })
}

fn connect(radio: &FoundRadio, tuning: &Tuning) -> Result<(Link, Setup), Error> {
    let attempt = || -> Result<_, Error> {
        let device = Device::new(arguments(&radio.device)?)?;
        let setup = setup::apply(&device, tuning)?;
        Ok((Link::start(&device, setup.info.clone())?, setup))
    };
    attempt().map_err(|cause| Error::Device(format!("cannot open {}: {cause}", radio.label)))
}

/// The library skips what is not `key=value`, and would then open some other radio.
fn arguments(device: &str) -> Result<Args, Error> {
    let is_pair = |part: &str| part.trim().is_empty() || part.contains('=');
    if device.contains('\0') || !device.split(',').all(is_pair) {
        return Err(Error::invalid(format!(
            "{device:?} is no device: give SoapySDR arguments like driver=rtlsdr, or \
             rtl_tcp:HOST:PORT, audio, or -"
        )));
    }
    Ok(device.into())
}
