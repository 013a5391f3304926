//! What each driver does that SoapySDR's interface does not tell, from the drivers' own sources.

use std::ops::RangeInclusive;

use crate::live::rtl_sdr;

pub type Stages = Vec<(&'static str, f64)>;

pub struct Quirks {
    /// Its driver key, in lower case.
    pub driver: &'static str,
    /// The default rate, if not the lowest good one on its list.
    pub rate_hz: Option<f64>,
    /// Rates that it takes though it does not list them.
    pub unlisted_rates_hz: &'static [RangeInclusive<f64>],
    /// Whether its filter has to be set, or suits the rate by itself.
    pub sets_bandwidth: bool,
    pub default_gain: DefaultGain,
    /// The range of an overall gain and how to share it out, where the driver's own way will not do.
    pub overall_gain: Option<OverallGain>,
    /// See [`StreamInfo::clips_above`](crate::StreamInfo::clips_above).
    pub clips_above: Option<f32>,
    /// What to try when it has gone.
    pub remedy: &'static str,
}

pub struct OverallGain {
    pub range_db: RangeInclusive<f64>,
    pub stages: fn(f64) -> Stages,
}

/// Automatic gain would move while a burst is on the air, so it is used only where it must be.
#[derive(Clone, Copy)]
pub enum DefaultGain {
    /// A share of its range.
    Share(f64),
    Db(f64),
    Auto,
}

const PLAIN: Quirks = Quirks {
    driver: "",
    rate_hz: None,
    unlisted_rates_hz: &[],
    sets_bandwidth: true,
    default_gain: DefaultGain::Share(0.75),
    overall_gain: None,
    clips_above: None,
    remedy: "check its cable and its power",
};

static TABLE: [Quirks; 5] = [
    Quirks {
        driver: "rtlsdr",
        unlisted_rates_hz: &rtl_sdr::RATES_HZ,
        sets_bandwidth: false,
        ..PLAIN
    },
    Quirks {
        driver: "airspy",
        // Linearity 15 of 21.
        default_gain: DefaultGain::Db(26.0),
        overall_gain: Some(OverallGain { range_db: 4.0..=39.0, stages: airspy_stages }),
        // Its converter is real, so a sine at full scale becomes IQ of half that.
        clips_above: Some(0.5),
        ..PLAIN
    },
    Quirks {
        driver: "hackrf",
        // At less, its narrowest filter lets the radiosondes of 400 to 406 MHz fold on to the band.
        rate_hz: Some(8e6),
        unlisted_rates_hz: &[1e6..=20e6],
        default_gain: DefaultGain::Db(56.0),
        overall_gain: Some(OverallGain { range_db: 0.0..=102.0, stages: hackrf_stages }),
        ..PLAIN
    },
    Quirks {
        driver: "sdrplay",
        unlisted_rates_hz: &[2e6..=10.66e6],
        default_gain: DefaultGain::Auto,
        // Its stages are reductions.
        overall_gain: Some(OverallGain {
            range_db: 0.0..=39.0,
            stages: |db| vec![("RFGR", 0.0), ("IFGR", 59.0 - db.round())],
        }),
        ..PLAIN
    },
    Quirks {
        driver: "plutosdr",
        unlisted_rates_hz: &[25e6 / 96.0..=61.44e6],
        // Its USB address changes, and the driver keeps its first scan.
        remedy: "after it is plugged in again, lut406 must be restarted to find it: use --give-up \
            and a service manager",
        ..PLAIN
    },
];

pub fn of(driver: &str) -> &'static Quirks {
    TABLE.iter().find(|row| row.driver.eq_ignore_ascii_case(driver)).unwrap_or(&PLAIN)
}

/// The nearest of its maker's linearity presets. The driver would turn the first two stages up fully.
fn airspy_stages(db: f64) -> Stages {
    const LNA: [u8; 22] = [0, 0, 0, 0, 0, 0, 0, 1, 3, 5, 6, 8, 9, 8, 9, 9, 10, 12, 13, 14, 14, 14];
    const MIX: [u8; 22] = [0, 0, 1, 1, 1, 1, 2, 2, 0, 0, 1, 0, 0, 5, 6, 6, 7, 8, 9, 11, 12, 12];
    const VGA: [u8; 22] =
        [4, 5, 6, 7, 8, 9, 10, 10, 10, 10, 10, 10, 10, 10, 10, 11, 11, 11, 11, 11, 12, 13];
    let preset = (0..LNA.len())
        .min_by_key(|&n| (LNA[n] + MIX[n] + VGA[n]).abs_diff(db.round() as u8))
        .unwrap_or(0);
    [("LNA", LNA), ("MIX", MIX), ("VGA", VGA)]
        .map(|(name, steps)| (name, steps[preset].into()))
        .into()
}

/// The driver would switch on the first amplifier above 51 dB, and a beacon nearby can destroy it.
fn hackrf_stages(db: f64) -> Stages {
    let lna_db = (8.0 * (0.6 * db / 8.0).floor()).min(40.0);
    vec![("AMP", 0.0), ("LNA", lna_db), ("VGA", 2.0 * ((db - lna_db) / 2.0).floor())]
}
