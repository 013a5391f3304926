//! Radios through SoapySDR.

mod bias_tee;
mod gain;
mod quirks;
mod select;
mod setup;
mod stamps;
mod stream;

use soapysdr::{Args, Device};

use self::setup::Setup;
use self::stream::Link;
use super::reconnect::Reconnecting;
use super::{FoundRadio, Radio, Tuning};
use crate::Error;

/// What tells one radio from another. The other arguments can change when it is plugged in again.
const IDENTITY: [&str; 5] = ["driver", "serial", "uri", "remote", "remote:driver"];

/// The arguments with which other programs choose a dongle by its number.
const NUMBERS: [&str; 2] = ["rtl", "index"];

/// Dongles are sold with the serial 00000001.
const OWN_SERIAL: &str = "give each dongle its own serial with `rtl_eeprom -d NUMBER -s SERIAL`, \
    plug it in again, and choose it with --device serial=SERIAL";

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
    let found = soapysdr::enumerate(arguments(device)?)?;
    let mut radios: Vec<FoundRadio> = Vec::new();
    for mut radio in found.into_iter().filter(is_radio).map(describe) {
        if radios.iter().any(|earlier| shares_serial(earlier, &radio)) {
            radio.label += " (cannot be chosen: another has the same serial)";
        }
        radios.push(radio);
    }
    Ok(radios)
}

fn shares_serial(one: &FoundRadio, other: &FoundRadio) -> bool {
    one.device == other.device && one.device.contains("serial=")
}

pub(super) fn open(device: &str, tuning: &Tuning) -> Result<Radio, Error> {
    let mut radios = find(device)?;
    // Some drivers open what they do not list, such as a radio on another network.
    if radios.is_empty() && device.contains('=') {
        radios.push(FoundRadio { label: device.into(), device: device.into() });
    }
    open_first(radios, tuning)
}

/// Opens the first of some radios that have been found.
pub(super) fn open_first(radios: Vec<FoundRadio>, tuning: &Tuning) -> Result<Radio, Error> {
    let mut radios = radios.into_iter();
    let found = radios.next().ok_or_else(super::no_radio)?;
    let twins = radios.any(|other| shares_serial(&found, &other)).then(|| {
        format!("several radios have this serial, and only the first can be opened: {OWN_SERIAL}")
    });
    let connected = connect(&found, tuning).map_err(|cause| match &twins {
        Some(twins) if !cause.to_string().contains(OWN_SERIAL) => {
            Error::Device(format!("{cause}; {twins}"))
        }
        _ => cause,
    });
    let (link, Setup { quirks, description, mut notices, .. }) = connected?;
    notices.extend(twins);
    let (name, uncorrected_ppm) = (found.label.clone(), tuning.ppm);
    let description = format!("{name}, {description}");
    let reopen = move |tuning: &Tuning| Ok(Box::new(connect(&found, tuning)?.0) as _);
    let source = Reconnecting::new(name, quirks.remedy, Box::new(link), tuning, reopen);
    Ok(Radio { notices, uncorrected_ppm, ..Radio::new(source, description) })
}

fn connect(radio: &FoundRadio, tuning: &Tuning) -> Result<(Link, Setup), Error> {
    let attempt = || -> Result<_, Error> {
        let device = Device::new(arguments(&radio.device)?)?;
        check_number(&device, &arguments(&radio.device)?)?;
        let setup = setup::apply(&device, tuning)?;
        Ok((Link::start(&device, setup.info.clone(), tuning.bias_tee)?, setup))
    };
    attempt().map_err(|cause| Error::Device(format!("cannot open {}: {cause}", radio.label)))
}

/// SoapyRTLSDR 0.3.3 ignores a dongle's number, but tells that of the one which it has opened.
fn check_number(device: &Device, wanted: &Args) -> Result<(), Error> {
    let Some(asked) = NUMBERS.iter().find_map(|&key| wanted.get(key)) else { return Ok(()) };
    match device.hardware_info()?.get("index") {
        Some(opened) if opened != asked => Err(Error::Device(format!(
            "its driver chooses by serial alone, and opened number {opened} instead of {asked}: \
             {OWN_SERIAL}"
        ))),
        _ => Ok(()),
    }
}

/// The library skips what is not `key=value`, and would then open some other radio.
fn arguments(device: &str) -> Result<Args, Error> {
    let is_pair = |part: &str| part.trim().is_empty() || part.contains('=');
    if device.contains('\0') || !device.split(',').all(is_pair) {
        return Err(Error::invalid(format!(
            "{device:?} is not a device: give SoapySDR arguments like driver=airspy, or \
             rtlsdr, rtl_tcp:HOST:PORT, kraken:HOST, audio, or -"
        )));
    }
    Ok(device.into())
}
