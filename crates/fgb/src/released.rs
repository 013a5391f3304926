//! What earlier releases offered, in terms of what has replaced it.
#![allow(deprecated)]

use std::ops::Range;

use lut406_decide::{Decision, Format, Judge, SoftBits};
use lut406_dsp::{SpanMut, Spectrogram, Trace};
use lut406_engine::{Arrivals, Band, Engine, Schedule};
use lut406_message::Standard;
use lut406_record::Rejection;

use crate::frame::Frame;
use crate::receive::Biphase;

/// A receiver for first-generation bursts in complex baseband.
///
/// Call each pass as [`lut406_dsp::latency`] says. Decoded bursts are subtracted from the samples.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
pub struct Receiver {
    engine: Engine,
    schedule: Schedule<Biphase>,
    spectrogram: Spectrogram,
    standard: Standard,
}

impl Receiver {
    /// Searches the offsets `band_hz`. The 2014 draft adds its narrowband bursts.
    pub fn new(rate_hz: f64, band_hz: Range<f64>, standard: Standard) -> Self {
        Self::by(Arrivals::Single, Spectrogram::new(rate_hz, band_hz), standard)
    }

    /// The same for a band that several satellites relay: every copy of a burst is reported.
    #[must_use]
    pub fn with_copies(self) -> Self {
        Self::by(Arrivals::SeveralSatellites, self.spectrogram, self.standard)
    }

    fn by(arrivals: Arrivals, spectrogram: Spectrogram, standard: Standard) -> Self {
        let schedule = Schedule::new(Biphase::new(standard, arrivals));
        Self { engine: Engine::new(arrivals), schedule, spectrogram, standard }
    }

    /// The spectra that it searches, for another receiver of the same stream and band to share.
    pub fn spectrogram(&mut self) -> &mut Spectrogram {
        &mut self.spectrogram
    }

    /// Reports the bursts that have ended by `now_s` and decode completely.
    pub fn first_pass(&mut self, signal: &mut SpanMut<'_>, now_s: f64) -> Vec<Report> {
        let mut band = Band {
            samples: signal.part(i64::MIN..i64::MAX),
            spectrogram: &mut self.spectrogram,
            erasures: &[],
            others: None,
        };
        self.engine.first_pass(&mut self.schedule, &mut band, now_s);
        self.reports()
    }

    /// Goes again over what the first pass left, now that its neighbours are gone, and settles it:
    /// as complete, partial, combined with earlier bursts, or failed.
    pub fn second_pass(&mut self, signal: &mut SpanMut<'_>, now_s: f64) -> Vec<Report> {
        // The caller may have subtracted bursts of its own.
        self.engine.note_change(f64::NEG_INFINITY..now_s);
        let mut band = Band {
            samples: signal.part(i64::MIN..i64::MAX),
            spectrogram: &mut self.spectrogram,
            erasures: &[],
            others: None,
        };
        self.engine.last_pass(&mut self.schedule, &mut band, now_s, false);
        self.reports()
    }

    fn reports(&mut self) -> Vec<Report> {
        self.engine.release(f64::INFINITY).into_iter().map(report).collect()
    }
}

fn report(
    lut406_engine::Report { signal, burst, outcome, traces, .. }: lut406_engine::Report,
) -> Report {
    let measurement = Measurement {
        toa_s: burst.toa_s,
        frequency_hz: burst.frequency_hz.unwrap_or(signal.frequency_hz),
        drift_hz_per_s: burst.drift_hz_per_s.unwrap_or_default(),
        cn0_dbhz: burst.cn0_dbhz.unwrap_or_default(),
        bit_rate_hz: burst.bit_rate_hz.unwrap_or_default(),
        index_rad: burst.modulation_index_rad.unwrap_or_default(),
        inverted: burst.inverted.unwrap_or_default(),
        toa_sigma_s: burst.toa_sigma_s,
        frequency_sigma_hz: burst.frequency_sigma_hz,
    };
    let Measurement { toa_s, frequency_hz, .. } = measurement;
    let outcome = match outcome {
        Ok(verdict) => Ok(Decoded {
            bursts_combined: verdict.bursts_combined(),
            frame: verdict.into(),
            measurement,
        }),
        Err(Rejection::NoSync) => Err(Failure::NoSync),
        Err(Rejection::Image) => Err(Failure::Image),
        Err(Rejection::Busy) => Err(Failure::Busy),
        Err(_) => Err(Failure::Unsure),
    };
    Report { extent_s: signal.extent_s, toa_s, frequency_hz, outcome, traces }
}

/// One signal, decoded or not.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// When it was on the air.
    pub extent_s: Range<f64>,
    /// The end of bit 24, as far as it is known.
    pub toa_s: f64,
    /// The offset of its carrier.
    pub frequency_hz: f64,
    /// Its message, or why there is none.
    pub outcome: Result<Decoded, Failure>,
    /// The demodulator's inner signals, if it got as far as soft bits.
    pub traces: Vec<Trace>,
}

/// A burst whose first field is nearly certain.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// Its message.
    pub frame: Frame,
    /// Its signal.
    pub measurement: Measurement,
    /// How many bursts it took, this one and earlier ones.
    pub bursts_combined: usize,
}

/// Why a signal gave no message.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// A carrier came up, but no sync pattern followed.
    NoSync,
    /// The first field is not certain.
    Unsure,
    /// The same, at the very instant of a far stronger burst: a tuner's image.
    Image,
    /// This and any weaker candidates of its moment were not tried.
    Busy,
}

/// What was measured of a burst. Times and frequencies are those of the signal given.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The end of bit 24.
    pub toa_s: f64,
    /// The carrier at the middle of the burst.
    pub frequency_hz: f64,
    /// The slope of that frequency.
    pub drift_hz_per_s: f64,
    /// Total power over noise density.
    pub cn0_dbhz: f64,
    /// The bit rate.
    pub bit_rate_hz: f64,
    /// The peak phase deviation.
    pub index_rad: f64,
    /// Whether the spectrum is mirrored.
    pub inverted: bool,
    /// The standard deviation of `toa_s`.
    pub toa_sigma_s: Option<f64>,
    /// That of `frequency_hz`.
    pub frequency_sigma_hz: Option<f64>,
}

/// The bits after the sync pattern, as a demodulator saw them.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
#[derive(Clone, Copy, Debug)]
pub struct SoftFrame<'a> {
    /// ln P(0) − ln P(1) of each bit from bit 25 on, for as long as the burst lasted.
    pub llrs: &'a [f32],
    /// Which sync pattern was found.
    pub self_test: bool,
    /// The odds that the sync pattern was misplaced or misread. The parity cannot tell: a cyclic
    /// code that slips by a bit is often a codeword still.
    pub sync_odds: f64,
    /// The odds, before decoding, that the soft bits are not those of a codeword at all: about
    /// 1e-4 for a clean burst, and more after a collision or where their scale is unsure.
    pub misfit_odds: f64,
}

impl From<Decision> for Frame {
    fn from(Decision { message, bits, doubt, .. }: Decision) -> Self {
        Self { message, bits, confidence: 1.0 - doubt }
    }
}

impl SoftFrame<'_> {
    /// Corrects each field. There is no frame unless the first is nearly certain. Soft bits that
    /// end in the closing pattern of a narrowband burst are decoded as one.
    pub fn decode(&self) -> Option<Frame> {
        let mut soft = SoftBits::new(self.llrs, self.self_test, self.misfit_odds);
        soft.sync_odds = self.sync_odds;
        Judge::new(Format::FirstGeneration).verdict(&soft).map(Frame::from)
    }
}
