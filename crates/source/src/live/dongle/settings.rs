//! What the driver is asked for, given a [`Tuning`].

use std::ops::RangeInclusive;

use rtlsdr_nusb::{Config, GainConfig, RawIq};

use crate::live::rtl_sdr::{R820T, RATES_HZ};
use crate::live::tuning::{PREFERRED_RATE_HZ, gain_notice};
use crate::{Gain, Hertz, Tuning};

/// The driver's reach, without a converter or direct sampling.
const CENTERS_HZ: RangeInclusive<f64> = 28.8e6..=1766e6;

/// The gains of an R820T or R828D as the tuner's two stages go up in turn, from the first. These
/// are the figures by which other programs know them.
const GAINS_DB: [f64; 30] = [
    0.0, 0.9, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4, 28.0, 29.7,
    32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 48.3, 49.6,
];

pub(super) struct Settings {
    center_hz: f64,
    rate_hz: f64,
    /// An index of `GAINS_DB`. None is automatic.
    gain_step: Option<usize>,
    pub notices: Vec<String>,
}

impl Settings {
    /// The error says what the driver lacks.
    pub fn new(tuning: &Tuning) -> Result<Self, String> {
        if tuning.antenna.is_some() {
            return Err("has no --antenna to choose".into());
        }
        let rate_hz = tuning.rate_hz.unwrap_or(PREFERRED_RATE_HZ).round();
        if !RATES_HZ[1].contains(&rate_hz) {
            return Err(format!("takes a --rate of 901k to 3.2M, not {:#}", Hertz(rate_hz)));
        }
        let center_hz = tuning.center_at(rate_hz).round();
        if !CENTERS_HZ.contains(&center_hz) {
            let [low, high, asked] = [*CENTERS_HZ.start(), *CENTERS_HZ.end(), center_hz].map(Hertz);
            return Err(format!("tunes {low} to {high}, not {asked}"));
        }
        let gain_db = match tuning.gain {
            None => Some(R820T.default_gain_db),
            Some(Gain::Db(db)) => Some(db),
            Some(Gain::Auto) => None,
            Some(Gain::Stages(_)) => return Err("has only one gain, like --gain 40".into()),
        };
        // As with `rtl_tcp`, a gain between two steps gets the higher.
        let step = |db: f64| GAINS_DB.partition_point(|&it| it < db).min(GAINS_DB.len() - 1);
        let notices = Vec::from_iter(gain_db.and_then(|db| gain_notice(db, &R820T.gains_db)));
        Ok(Self { center_hz, rate_hz, gain_step: gain_db.map(step), notices })
    }

    pub fn gain_db(&self) -> Option<f64> {
        self.gain_step.map(|step| GAINS_DB[step])
    }

    /// The crystal's error is left to the receiver, which takes out fractions of a ppm too.
    pub fn config(&self, bias_tee: bool) -> rtlsdr_nusb::Result<Config<RawIq>> {
        // The driver reckons 2.3 dB for a step of the first stage and 3.5 dB for one of both, and
        // rounds down. These figures lie well inside the step that is wanted.
        let drivers_db = |step: usize| 3.5 * (step / 2) as f32 + [1.0, 3.0][step % 2];
        let gain = self.gain_step.map(drivers_db).map_or(GainConfig::Auto, GainConfig::Manual);
        Config::builder()
            .raw_iq()
            .frequency_hz(self.center_hz as u64)
            .sample_rate_hz(self.rate_hz as u32)
            .gain(gain)
            .bias_tee(bias_tee)
            .build()
    }
}
