//! RTL-SDR dongles on USB, through the built-in driver.

mod advice;
mod bias_tee;
mod driver;
mod link;
mod list;
mod replug;
mod settings;

use std::env::consts::OS;
use std::sync::{Mutex, PoisonError};

pub(super) use self::advice::when_absent;
use self::driver::Lack;
use self::link::{Failure, Link, cannot_open};
pub(super) use self::list::Selector;
use self::list::{Dongle, list};
use self::replug::Replug;
use super::reconnect::Reconnecting;
use super::{FoundRadio, Radio, Tuning, soapy};
use crate::Error;

const REMEDY: &str = "check its cable and its power, and use the same USB socket";

pub(super) fn find(selector: &Selector) -> Result<Vec<FoundRadio>, Error> {
    let all = list()?;
    Ok(all.iter().filter(|it| selector.matches(it)).map(|it| it.found(&all)).collect())
}

/// Puts each dongle in the place that it has among SoapySDR's `radios`, or else after them. So a
/// dongle is listed once, and whichever radio is first without this driver is first with it.
pub(super) fn merge_into(radios: &mut Vec<FoundRadio>) -> Result<(), Error> {
    let all = list()?;
    for dongle in &all {
        let (found, arguments) = (dongle.found(&all), soapy_arguments(dongle));
        match radios.iter_mut().find(|radio| radio.device == arguments) {
            Some(radio) => *radio = found,
            None => radios.push(found),
        }
    }
    Ok(())
}

fn soapy_arguments(dongle: &Dongle) -> String {
    format!("driver=rtlsdr,serial={}", dongle.serial)
}

/// Opens the dongle that the user has selected.
pub(super) fn open(selector: &Selector, tuning: &Tuning) -> Result<Radio, Error> {
    let all = list()?;
    let chosen: Vec<_> = all.iter().filter(|it| selector.matches(it)).collect();
    let names = |dongles: &[&Dongle]| {
        Vec::from_iter(dongles.iter().map(|it| it.found(&all).device)).join(" or ")
    };
    match chosen[..] {
        [] if all.is_empty() => Err(absent()),
        [] => Err(Error::Device(format!(
            "no RTL-SDR has that serial or port: plug it in, or give --device {}",
            names(&Vec::from_iter(&all))
        ))),
        [_, _, ..] if selector.serial.is_some() => Err(Error::Device(format!(
            "several dongles have that serial: give --device {}",
            names(&chosen)
        ))),
        [dongle, ..] => start(dongle, &all, selector.port.is_some(), tuning),
    }
}

/// Opens a dongle that the user has not selected, but that is `listed` as the first radio.
pub(super) fn open_first(listed: &Selector, tuning: &Tuning) -> Result<Radio, Error> {
    let all = list()?;
    start(all.iter().find(|it| listed.matches(it)).ok_or_else(absent)?, &all, false, tuning)
}

fn absent() -> Error {
    Error::Device(format!("no RTL-SDR found: {}", when_absent(OS)))
}

fn start(
    dongle: &Dongle,
    all: &[Dongle],
    is_port_named: bool,
    tuning: &Tuning,
) -> Result<Radio, Error> {
    let has_twin = dongle.has_twin(all);
    let (link, mut setting) = match Link::open(dongle, all, tuning) {
        Ok(opened) => opened,
        Err(Failure::Lacks(lack)) => {
            return fall_back(dongle, has_twin && is_port_named, lack, tuning);
        }
        Err(Failure::Other(error)) => return Err(error),
    };
    if has_twin && !is_port_named {
        setting.notices.push(format!(
            "several dongles have this serial, and the one in USB port {} is taken: `lut406 \
             devices` prints the --device of each",
            dongle.port
        ));
    }
    let replug = Mutex::new(Replug::new(dongle.clone(), has_twin || is_port_named));
    let reopen = move |tuning: &Tuning| {
        let (all, mut replug) = (list()?, replug.lock().unwrap_or_else(PoisonError::into_inner));
        let (dongle, doubt) = replug.find(&all)?;
        let (mut link, _) = Link::open(dongle, &all, tuning).map_err(|it| match it {
            Failure::Other(error) => error,
            Failure::Lacks(lack) => cannot_open(dongle, &lack.to_string()),
        })?;
        replug.opened(dongle);
        link.notices.extend(doubt);
        Ok(Box::new(link) as _)
    };
    let source = Reconnecting::new("the RTL-SDR".into(), REMEDY, Box::new(link), tuning, reopen);
    Ok(Radio { uncorrected_ppm: tuning.ppm, ..Radio::retunable(source, setting, tuning) })
}

/// Leaves to SoapySDR what this driver lacks.
fn fall_back(
    dongle: &Dongle,
    needs_port: bool,
    lack: Lack,
    tuning: &Tuning,
) -> Result<Radio, Error> {
    let otherwise = if needs_port {
        "SoapySDR cannot tell it from the other dongle with its serial".into()
    } else {
        match soapy::open(&soapy_arguments(dongle), tuning) {
            Ok(mut radio) => {
                radio.notices.push(format!("this dongle is opened through SoapySDR, since {lack}"));
                return Ok(radio);
            }
            Err(Error::Missing(_)) if matches!(lack, Lack::Setting(_)) => {
                return Err(Error::Invalid(lack.to_string()));
            }
            Err(Error::Missing(_)) => "this build has no SoapySDR (`--features soapy`)".into(),
            Err(cause) => format!("SoapySDR, which needs its RTL-SDR module, fails too ({cause})"),
        }
    };
    let way_out = "run librtlsdr's `rtl_tcp`, and give --device rtl_tcp:127.0.0.1";
    Err(cannot_open(dongle, &format!("{lack}, and {otherwise}: {way_out}")))
}
