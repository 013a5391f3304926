//! How one band of a stream becomes baseband.

use std::ops::Range;

use lut406_dsp::latency::STEP_S;
use lut406_dsp::simd::ByteDownconverter;
use lut406_engine::Arrivals;
use lut406_record::{Downlink, Orbit};
use lut406_samples::{Kind, StreamInfo};

use crate::error::Error;
use crate::notice::Notice;
use crate::settings::Settings;

pub(crate) const NOMINAL_HZ: f64 = 406.05e6;

/// The band is 406.0 to 406.1 MHz.
pub(super) const HALF_BAND_HZ: f64 = 50e3;

/// The error allowed for in a tuner that nobody calibrated.
const TUNER_ERROR: f64 = 100e-6;

/// Searched each side of the centre when the band cannot be placed.
const BLIND_HALF_WIDTH_HZ: f64 = 100e3;

/// The main lobe of a second-generation burst, each side of its carrier: the chip rate.
pub(super) const SPREAD_HALF_WIDTH_HZ: f64 = 38.4e3;

/// The decimated rate over the width kept. The rest is the filter's transition.
const OVERSAMPLING: f64 = 1.3;

/// The share of the search that is flat and free of aliases: every channel in use, on a tuner
/// 100 ppm off. At the very edge, aliases are still 30 dB down, with a filter 40 % shorter.
const PROTECTED: f64 = 0.78;

/// A step holds whole vectors of samples.
const STEP_MULTIPLE: usize = 64;

/// From a stream that just holds a first-generation burst to beyond any radio's.
const RATES_HZ: Range<f64> = 2e3..1e9;

/// How a stream becomes baseband. Offsets are in baseband, and true: the tuner's error is out.
#[derive(Clone, Debug)]
pub struct Plan {
    pub kind: Kind,
    /// One for each aerial.
    pub channels: usize,
    /// Input frames for each baseband sample.
    pub factor: usize,
    /// The baseband rate.
    pub rate_hz: f64,
    /// The offsets at which bursts are looked for.
    pub search_hz: Range<f64>,
    /// The offset at which 406.05 MHz appears.
    pub nominal_hz: f64,
    /// How far 0 Hz of baseband lies above the tuner's centre.
    pub shift_hz: f64,
    /// The tuner's centre.
    pub center_hz: Option<f64>,
    pub clips_above: Option<f32>,
    /// What the user should know of the above.
    pub notices: Vec<Notice>,
    /// How far each side of 406.05 MHz the deep search goes.
    pub deep_span_hz: f64,
    /// The same while the band comes from a carrier's phase, where the repeater's error cancels.
    pub modulated_span_hz: f64,
    pub route: Route,
}

/// The way from the beacons to baseband.
#[derive(Clone, Debug)]
pub enum Route {
    Direct,
    /// By a repeater that only moves the band.
    Translated(Downlink),
    /// By one that may have a carrier. The stream is first cut to a wider plan, and demodulated.
    Demodulated(Box<Plan>, lut406_downlink::Settings),
}

impl Plan {
    /// The plan of all of a stream.
    pub(super) fn whole(info: &StreamInfo, settings: &Settings) -> Result<Self, Error> {
        if !RATES_HZ.contains(&info.rate_hz) {
            return Err(Error::Rate(info.rate_hz));
        }
        let clock = 1.0 + settings.ppm * 1e-6;
        let rate_hz = info.rate_hz * clock;
        let center_hz = info.center_hz.filter(|hz| hz.is_normal()).map(|hz| hz * clock);
        Ok(Self {
            kind: info.kind,
            channels: info.channels,
            factor: 1,
            rate_hz,
            search_hz: -rate_hz / 2.0..rate_hz / 2.0,
            nominal_hz: 0.0,
            shift_hz: 0.0,
            center_hz,
            clips_above: info.clips_above,
            notices: Vec::new(),
            deep_span_hz: settings.deep_span_hz,
            modulated_span_hz: settings.deep_span_hz,
            route: Route::Direct,
        })
    }

    /// The baseband samples in a step.
    pub fn step_len(&self) -> usize {
        (STEP_S * self.rate_hz / STEP_MULTIPLE as f64).round() as usize * STEP_MULTIPLE
    }

    /// Whether a burst may come by several satellites at once. Geostationary ones share a frequency
    /// too, but a dish hears only one.
    pub fn arrivals(&self) -> Arrivals {
        match self.route {
            Route::Translated(it) if matches!(it.orbit(), Orbit::Medium(_)) => {
                Arrivals::SeveralSatellites
            }
            _ => Arrivals::Single,
        }
    }

    /// How far each side of 0 Hz the front end's filter is flat and lets in no aliases.
    pub fn protected_hz(&self) -> f64 {
        PROTECTED * self.search_hz.end.max(-self.search_hz.start)
    }

    /// The offsets that the front end leaves as they came.
    pub fn flat_hz(&self) -> Range<f64> {
        if self.factor > 1 {
            -self.protected_hz()..self.protected_hz()
        } else {
            self.search_hz.clone()
        }
    }

    /// The shift is a multiple of this, so that a short table can mix 8-bit samples.
    pub fn tuning_step_hz(&self) -> f64 {
        self.rate_hz / ByteDownconverter::STEPS as f64
    }

    /// A frequency for the user: absolute if the centre is known, else from the centre.
    pub fn frequency_hz(&self, offset_hz: f64) -> f64 {
        self.center_hz.unwrap_or(0.0) + self.shift_hz + offset_hz
    }

    pub(super) fn direct(mut self, settings: &Settings) -> Self {
        let (offset_hz, half_width_hz) = self.place_band(settings);
        self.narrowed(offset_hz, half_width_hz.max(settings.deep_span_hz + SPREAD_HALF_WIDTH_HZ))
    }

    /// The plan for part of this one, which is the whole stream's.
    pub(super) fn narrowed(mut self, offset_hz: f64, half_width_hz: f64) -> Self {
        let edge_hz = self.rate_hz / 2.0;
        if self.rate_hz < 2.0 * SPREAD_HALF_WIDTH_HZ {
            self.notices.push(Notice::Narrow(self.rate_hz));
        }
        self.factor = self.factor_for(half_width_hz);
        self.rate_hz /= self.factor as f64;
        let steps = if self.factor > 1 { (offset_hz / self.tuning_step_hz()).round() } else { 0.0 };
        self.shift_hz = steps * self.tuning_step_hz();
        self.nominal_hz = offset_hz - self.shift_hz;
        self.search_hz = (offset_hz - half_width_hz).max(-edge_hz) - self.shift_hz
            ..(offset_hz + half_width_hz).min(edge_hz) - self.shift_hz;
        self
    }

    /// By how much baseband can be decimated, and still hold that much each side.
    pub(super) fn factor_for(&self, half_width_hz: f64) -> usize {
        ((self.rate_hz / 2.0 / (OVERSAMPLING * half_width_hz)) as usize).max(1)
    }

    /// The middle of the band, from the tuner's centre, and how far each side to search.
    fn place_band(&mut self, settings: &Settings) -> (f64, f64) {
        let band_hz = settings.band_hz.unwrap_or(NOMINAL_HZ);
        let offset_hz = band_hz - self.center_hz.unwrap_or(0.0);
        // No tuner reaches beyond 6 GHz, so the search stays bounded whatever the band.
        let half_width_hz = HALF_BAND_HZ + TUNER_ERROR * band_hz.clamp(NOMINAL_HZ, 6e9);
        let edge_hz = self.rate_hz / 2.0;
        if offset_hz.abs() >= edge_hz + half_width_hz {
            let (center_hz, width_hz) =
                (self.center_hz, self.rate_hz.min(2.0 * BLIND_HALF_WIDTH_HZ));
            self.notices.push(Notice::BandNotPlaced { center_hz, band_hz, width_hz });
            return (0.0, BLIND_HALF_WIDTH_HZ);
        }
        self.check_cover(offset_hz, band_hz);
        (offset_hz, half_width_hz)
    }

    /// The whole stream's frequencies, for the user.
    pub(super) fn span_hz(&self) -> Range<f64> {
        self.frequency_hz(-self.rate_hz / 2.0)..self.frequency_hz(self.rate_hz / 2.0)
    }

    /// Says so if the stream lacks part of the band around `band_hz`, which is at `offset_hz`.
    pub(super) fn check_cover(&mut self, offset_hz: f64, band_hz: f64) {
        if offset_hz.abs() + HALF_BAND_HZ > self.rate_hz / 2.0 {
            let band_hz = band_hz - HALF_BAND_HZ..band_hz + HALF_BAND_HZ;
            self.notices.push(Notice::PartOfBand { span_hz: self.span_hz(), band_hz });
        }
    }
}
