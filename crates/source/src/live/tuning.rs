//! How a radio is to be set.

use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::Error;

/// Wide enough to keep the band clear of both the DC spike and the edge of the radio's filter, and
/// light work for a small computer.
pub(super) const PREFERRED_RATE_HZ: f64 = 1_024_000.0;
const PREFERRED_OFFSET_HZ: f64 = 250e3;
/// Below this rate, moving the band aside would push part of it out.
const LOWEST_OFFSET_RATE_HZ: f64 = 220e3;

/// The settings of a radio. What is left out is chosen to suit it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The middle of the band that is wanted.
    pub band_hz: f64,
    /// The sample rate.
    pub rate_hz: Option<f64>,
    /// The centre frequency. By default it lies beside the band, to keep the DC spike out.
    pub center_hz: Option<f64>,
    /// The gain. By default it is fixed and fairly high.
    pub gain: Option<Gain>,
    /// The name of an antenna port.
    pub antenna: Option<String>,
    /// The error of the radio's crystal. See [`Radio::uncorrected_ppm`](crate::Radio::uncorrected_ppm).
    pub ppm: f64,
    /// Whether to power an amplifier through the antenna port.
    pub bias_tee: bool,
    /// Which channel of a sound card to take, from 0. By default, the loudest.
    pub channel: Option<usize>,
    /// Receive so many aerials at once, which takes a radio with that many coherent channels.
    pub aerials: Option<usize>,
}

impl Tuning {
    /// Defaults for hearing the band around `band_hz`.
    pub fn new(band_hz: f64) -> Self {
        Self {
            band_hz,
            rate_hz: None,
            center_hz: None,
            gain: None,
            antenna: None,
            ppm: 0.0,
            bias_tee: false,
            channel: None,
            aerials: None,
        }
    }

    pub(super) fn center_at(&self, rate_hz: f64) -> f64 {
        let offset_hz = (rate_hz / 4.0).min(PREFERRED_OFFSET_HZ).round();
        let offset_hz = if rate_hz < LOWEST_OFFSET_RATE_HZ { 0.0 } else { offset_hz };
        self.center_hz.unwrap_or(self.band_hz - offset_hz)
    }
}

/// The gain of a radio. It parses from `auto`, `40`, `40 dB` or `LNA=32,VGA=20`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Gain {
    /// The radio's own automatic control.
    Auto,
    /// Overall decibels.
    Db(f64),
    /// Decibels for each named stage.
    Stages(Vec<(String, f64)>),
}

impl FromStr for Gain {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let decibels = |text: &str| {
            let number = text.trim().to_ascii_lowercase().trim_end_matches("db").trim().parse();
            number.ok().filter(|db: &f64| db.abs() <= 200.0)
        };
        let stage = |text: &str| {
            let (name, db) = text.split_once('=')?;
            Some((name.trim().to_owned(), decibels(db)?))
        };
        if ["auto", "agc"].iter().any(|word| word.eq_ignore_ascii_case(text.trim())) {
            return Ok(Self::Auto);
        }
        (decibels(text).map(Self::Db))
            .or_else(|| text.split(',').map(stage).collect::<Option<_>>().map(Self::Stages))
            .ok_or_else(|| Error::invalid("give decibels, like 40.2 or LNA=32,VGA=20, or auto"))
    }
}

/// A gain in words. None is automatic.
pub(super) fn describe_gain(db: Option<f64>) -> String {
    db.map_or("automatic gain".into(), |db| format!("gain {db} dB"))
}

/// What to say of a gain beyond a radio's range, which gets the nearest end of it.
pub(super) fn gain_notice(db: f64, range_db: &RangeInclusive<f64>) -> Option<String> {
    let (low, high) = (range_db.start(), range_db.end());
    let given = db.max(*low).min(*high);
    (given != db).then(|| {
        format!(
            "this radio's --gain goes from {low} to {high} dB, so {given} is used instead of {db}"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_gains() {
        assert_eq!("Auto".parse::<Gain>().unwrap(), Gain::Auto);
        assert_eq!("40.2 dB".parse::<Gain>().unwrap(), Gain::Db(40.2));
        let stages = Gain::Stages(vec![("LNA".into(), 32.0), ("VGA".into(), -2.0)]);
        assert_eq!("LNA=32, VGA = -2dB".parse::<Gain>().unwrap(), stages);
        for text in ["", "high", "nan", "402", "40,2", "LNA=", "LNA=3,4"] {
            assert!(text.parse::<Gain>().is_err(), "{text}");
        }
    }

    #[test]
    fn the_band_lies_between_the_spike_and_the_edge() {
        for rate_hz in [225_001.0, 250e3, 768e3, 1.024e6, 2.4e6, 10e6] {
            let offset_hz = 406.05e6 - Tuning::new(406.05e6).center_at(rate_hz);
            assert!(offset_hz > 50e3 && offset_hz + 50e3 < rate_hz / 2.0, "{rate_hz}");
        }
    }
}
