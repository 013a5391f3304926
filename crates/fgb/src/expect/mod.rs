//! Finds the bursts of a known beacon, far below the level at which they can be read.
//!
//! The carrier alone gives candidates, and the known bits confirm them. That proves a burst like the
//! one expected, and no more: a neighbour by serial number looks the same.

mod carriers;
mod correlate;
mod pattern;

use lut406_dsp::latency::STEP_S;
use lut406_dsp::{Resampler, Span};
use lut406_record::Burst;

use self::carriers::Carriers;
use self::correlate::{HALF_WIDTH_HZ, RATE_HZ};
pub use self::pattern::Pattern;
use crate::format::{BIT_RATE_HZ, CARRIER_S, LONG_BITS};

/// The strongest so many carriers of a call are tried. Noise alone gives about eight.
const MOST_TRIED: usize = 16;

/// Noise makes a carrier with this much energy over its density once in minutes.
const STRONG: f32 = 20.0;
const STRONG_IN_NOISE_HZ: f32 = 0.003;

/// The rate of those is a mean over about this long.
const MEMORY_S: f32 = 30.0;

/// Two matches that are nearer than this are one burst.
const SAME_S: f64 = 0.3;
const SAME_HZ: f64 = 1000.0;

/// A burst that fits a pattern.
#[derive(Clone, Debug)]
pub struct Match {
    /// That of the pattern.
    pub hex_id: String,
    /// Its time, its offset in the band, and its level.
    pub burst: Burst,
}

/// Searches one unbroken stream.
pub struct Matcher {
    carriers: Carriers,
    resampler: Resampler,
    /// The time and offset of the last matches.
    recent: Vec<(f64, f64)>,
    /// How many strong carriers have lately been tried in vain, in each second.
    strong_hz: f32,
}

impl Matcher {
    /// For a band at this rate, of which these offsets are searched.
    pub fn new(rate_hz: f64, search_hz: std::ops::Range<f64>) -> Self {
        let resampler = Resampler::new(rate_hz, RATE_HZ, HALF_WIDTH_HZ);
        Self {
            carriers: Carriers::new(rate_hz, search_hz),
            resampler,
            recent: Vec::new(),
            strong_hz: 0.3,
        }
    }

    /// Searches for bursts that end by `until_s`, from where the last call left off. Call it once a step.
    pub fn search(&mut self, band: Span<'_>, until_s: f64, patterns: &[Pattern]) -> Vec<Match> {
        let mut carriers =
            self.carriers.find(band, until_s - CARRIER_S - LONG_BITS as f64 / BIT_RATE_HZ);
        carriers.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        self.recent.retain(|(time_s, _)| until_s - time_s < 2.0);
        self.strong_hz *= 1.0 - STEP_S as f32 / MEMORY_S;
        let mut matches = Vec::new();
        for carrier in carriers.into_iter().take(MOST_TRIED) {
            let Some((pattern, burst)) = correlate::best(
                band,
                &self.resampler,
                &carrier,
                patterns,
                self.strong_hz + STRONG_IN_NOISE_HZ,
            ) else {
                self.strong_hz += if carrier.strength > STRONG { MEMORY_S.recip() } else { 0.0 };
                continue;
            };
            let is_same = |&(time_s, hz): &(f64, f64)| {
                (time_s - burst.toa_s).abs() < SAME_S && (hz - carrier.offset_hz).abs() < SAME_HZ
            };
            if !self.recent.iter().any(is_same) {
                self.recent.push((burst.toa_s, carrier.offset_hz));
                matches.push(Match { hex_id: pattern.hex_id.clone(), burst });
            }
        }
        matches
    }
}
