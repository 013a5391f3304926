//! Sets a SoapySDR radio to hear the band.

use soapysdr::Direction::Rx;
use soapysdr::{Device, Range};

use super::gain;
use super::quirks::{self, Quirks};
use super::select::choose;
use crate::limits::check_rate;
use crate::live::rtl_sdr;
use crate::live::tuning::PREFERRED_RATE_HZ;
use crate::{Error, Hertz, Kind, StreamInfo, Tuning};

/// Any rate from here up leaves room for the band beside the DC spike.
const LOWEST_GOOD_RATE_HZ: f64 = 900e3;
/// A rate further than this from the one asked for is another rate, not a rounding.
const RATE_TOLERANCE: f64 = 1e-3;

/// Half the band with a tuner's error, and a third more for the slope of a filter.
const BAND_MARGIN_HZ: f64 = 125e3;

/// A radio that has been set.
pub(super) struct Setup {
    /// What it then delivers.
    pub info: StreamInfo,
    pub quirks: &'static Quirks,
    pub description: String,
    pub notices: Vec<String>,
}

/// Sets a channel for each aerial, all alike.
pub(super) fn apply(device: &Device, tuning: &Tuning) -> Result<Setup, Error> {
    let aerials = tuning.aerials.unwrap_or(1).max(1);
    if aerials > 1 && device.num_channels(Rx)? < aerials {
        let channels = device.num_channels(Rx)?;
        return Err(Error::Device(format!(
            "--array has {aerials} antennas, and the radio's channel count is {channels}"
        )));
    }
    let mut setup = apply_to(device, 0, tuning)?;
    for channel in 1..aerials {
        if apply_to(device, channel, tuning)?.info != setup.info {
            return Err(Error::Device("its channels take different rates or frequencies".into()));
        }
    }
    setup.info.channels = aerials;
    Ok(setup)
}

fn apply_to(device: &Device, channel: usize, tuning: &Tuning) -> Result<Setup, Error> {
    let (quirks, hardware) = (quirks::of(&device.driver_key()?), device.hardware_key()?);
    let tuner = rtl_sdr::TUNERS.iter().find(|tuner| tuner.name == hardware);
    let mut notices = Vec::from_iter(tuner.and_then(|tuner| tuner.caution).map(String::from));
    if let Some(antenna) = &tuning.antenna {
        let antenna = choose("antenna", antenna, device.antennas(Rx, channel)?)?;
        device.set_antenna(Rx, channel, antenna)?;
    }
    let rate_hz = set_rate(device, channel, quirks, tuning.rate_hz)?;
    let center_hz = set_center(device, channel, tuning.center_at(rate_hz))?;
    // After the rate, which resets it.
    if quirks.sets_bandwidth {
        set_bandwidth(device, channel, rate_hz, tuning.band_hz - center_hz)?;
    }
    let gain = gain::set(device, channel, quirks, tuning.gain.as_ref(), &mut notices)?;
    let mut info = StreamInfo::new(Kind::Iq, rate_hz).with_center(center_hz);
    info.clips_above = quirks.clips_above;
    Ok(Setup { info, quirks, description: format!("{gain}, {:#}", Hertz(rate_hz)), notices })
}

/// Drivers take a rate that they lack without complaint, and run at another. Some even echo it.
fn set_rate(
    device: &Device,
    channel: usize,
    quirks: &Quirks,
    asked_hz: Option<f64>,
) -> Result<f64, Error> {
    let ranges = device.get_sample_rate_range(Rx, channel)?;
    let rate_hz = match asked_hz {
        Some(rate_hz) => check_rate(Kind::Iq, rate_hz)?,
        None => quirks.rate_hz.unwrap_or_else(|| default_rate(&ranges)),
    };
    let refusal = |cause: String| {
        let offered = describe(&ranges, |hz| format!("{:#}", Hertz(hz)));
        Error::Device(format!("it refuses {:#} ({cause}): --rate takes {offered}", Hertz(rate_hz)))
    };
    let is_near = |range: &Range| {
        (range.minimum * (1.0 - RATE_TOLERANCE)..=range.maximum * (1.0 + RATE_TOLERANCE))
            .contains(&rate_hz)
    };
    let is_unlisted = quirks.unlisted_rates_hz.iter().any(|rates| rates.contains(&rate_hz));
    if !(ranges.is_empty() || ranges.iter().any(is_near) || is_unlisted) {
        return Err(refusal("it is not on its list".into()));
    }
    device.set_sample_rate(Rx, channel, rate_hz).map_err(|error| refusal(error.message))?;
    let actual_hz =
        Some(device.sample_rate(Rx, channel)?).filter(|&hz| hz > 0.0).unwrap_or(rate_hz);
    if asked_hz.is_some() && (actual_hz / rate_hz - 1.0).abs() > RATE_TOLERANCE {
        return Err(refusal(format!("it ran at {:#}", Hertz(actual_hz))));
    }
    Ok(actual_hz)
}

/// The lowest good rate, or else the highest that there is.
fn default_rate(ranges: &[Range]) -> f64 {
    let nearest = |range: &Range| {
        let above_hz = (PREFERRED_RATE_HZ - range.minimum).max(0.0);
        let steps_hz =
            if range.step > 0.0 { (above_hz / range.step).ceil() * range.step } else { above_hz };
        (range.minimum + steps_hz).min(range.maximum)
    };
    let rates = || ranges.iter().map(nearest);
    let good = rates().filter(|&hz| hz >= LOWEST_GOOD_RATE_HZ).reduce(f64::min);
    good.or_else(|| rates().reduce(f64::max)).unwrap_or(PREFERRED_RATE_HZ)
}

fn set_center(device: &Device, channel: usize, center_hz: f64) -> Result<f64, Error> {
    let ranges = device.frequency_range(Rx, channel)?;
    if !ranges.is_empty() && !ranges.iter().any(|r| (r.minimum..=r.maximum).contains(&center_hz)) {
        let reach = describe(&ranges, |hz| Hertz(hz).to_string());
        return Err(Error::Device(format!("it tunes {reach}, not {}", Hertz(center_hz))));
    }
    device.set_frequency(Rx, channel, center_hz, ())?;
    Ok(Some(device.frequency(Rx, channel)?).filter(|&hz| hz > 0.0).unwrap_or(center_hz))
}

fn describe(ranges: &[Range], show: impl Fn(f64) -> String) -> String {
    let one = |range: &Range| match range.minimum == range.maximum {
        true => show(range.minimum),
        false => format!("{} to {}", show(range.minimum), show(range.maximum)),
    };
    ranges.iter().map(one).collect::<Vec<_>>().join(", ")
}

/// The narrowest filter that is flat over the band. Left alone, one ends on the band and another
/// lets in 18 MHz.
fn set_bandwidth(
    device: &Device,
    channel: usize,
    rate_hz: f64,
    offset_hz: f64,
) -> Result<(), Error> {
    let needed_hz = (2.0 * (offset_hz.abs() + BAND_MARGIN_HZ)).min(rate_hz);
    let ranges = device.bandwidth_range(Rx, channel).unwrap_or_default();
    let widths = || ranges.iter().map(|range| needed_hz.max(range.minimum).min(range.maximum));
    let wide_enough = widths().filter(|&hz| hz >= needed_hz).reduce(f64::min);
    match wide_enough.or_else(|| widths().reduce(f64::max)) {
        Some(width_hz) if width_hz > 0.0 => Ok(device.set_bandwidth(Rx, channel, width_hz)?),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn picks_a_rate_that_the_radio_has() {
        let rate = |ranges: &[(f64, f64, f64)]| {
            let range = |&(minimum, maximum, step)| Range { minimum, maximum, step };
            default_rate(&ranges.iter().map(range).collect::<Vec<_>>())
        };
        assert_eq!(rate(&[(225_001.0, 300e3, 0.0), (900_001.0, 3.2e6, 0.0)]), 1.024e6);
        assert_eq!(rate(&[(10e6, 10e6, 0.0), (2.5e6, 2.5e6, 0.0)]), 2.5e6);
        assert_eq!(rate(&[(500e3, 8e6, 500e3)]), 1.5e6);
        assert_eq!(rate(&[(192e3, 192e3, 0.0), (768e3, 768e3, 0.0)]), 768e3);
        assert_eq!(rate(&[]), 1.024e6);
    }
}
