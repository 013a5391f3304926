//! The tuners of RTL-SDR dongles, as librtlsdr has them.

use std::ops::RangeInclusive;

/// An RTL2832U takes no other rates.
pub const RATES_HZ: [RangeInclusive<f64>; 2] = [225_001.0..=300e3, 900_001.0..=3.2e6];

#[derive(Debug)]
pub struct Tuner {
    pub name: &'static str,
    /// It takes the nearest step that it has to any gain in here.
    pub gains_db: RangeInclusive<f64>,
    /// If there are any, it ignores every other gain.
    pub only_gains_db: &'static [f64],
    pub default_gain_db: f64,
    pub has_offset_tuning: bool,
    pub caution: Option<&'static str>,
}

pub const R820T: Tuner = Tuner {
    name: "R820T",
    gains_db: 0.0..=49.6,
    only_gains_db: &[],
    default_gain_db: 40.2,
    has_offset_tuning: false,
    caution: None,
};

const BLOG_V4: &str = "if this is an RTL-SDR Blog V4, its driver must be librtlsdr 2.0 or later: \
    an older one, as in Debian 12, finds it but mistunes it, and nothing is heard";

/// In the order in which `rtl_tcp` numbers them, from 1.
pub static TUNERS: [Tuner; 6] = [
    Tuner {
        name: "E4000",
        gains_db: -1.0..=42.0,
        only_gains_db: &[
            -1.0, 1.5, 4.0, 6.5, 9.0, 11.5, 14.0, 16.5, 19.0, 21.5, 24.0, 29.0, 34.0, 42.0,
        ],
        default_gain_db: 34.0,
        has_offset_tuning: true,
        caution: None,
    },
    Tuner {
        name: "FC0012",
        gains_db: -9.9..=19.2,
        only_gains_db: &[-9.9, -4.0, 7.1, 17.9, 19.2],
        default_gain_db: 19.2,
        has_offset_tuning: true,
        caution: None,
    },
    Tuner {
        name: "FC0013",
        gains_db: -9.9..=19.7,
        default_gain_db: 19.7,
        has_offset_tuning: true,
        ..R820T
    },
    Tuner {
        name: "FC2580",
        gains_db: 0.0..=0.0,
        default_gain_db: 0.0,
        has_offset_tuning: true,
        ..R820T
    },
    R820T,
    Tuner { name: "R828D", caution: Some(BLOG_V4), ..R820T },
];

/// A server that names no tuner may stand for any radio.
pub static UNKNOWN: Tuner =
    Tuner { name: "unknown", gains_db: -100.0..=100.0, has_offset_tuning: true, ..R820T };

impl Tuner {
    /// The gain that it can give, of all nearest to `db`.
    pub fn nearest_gain_db(&self, db: f64) -> f64 {
        let nearest =
            self.only_gains_db.iter().min_by(|a, b| (*a - db).abs().total_cmp(&(*b - db).abs()));
        nearest.copied().unwrap_or(db.clamp(*self.gains_db.start(), *self.gains_db.end()))
    }
}
