//! What earlier releases offered, in terms of what has replaced it.
#![allow(deprecated)]

use lut406_dsp::{SpanMut, Spectrogram};
use lut406_engine::{Arrivals, Band, Engine, Report, Schedule};
use lut406_record::Rejection;

use crate::baseband::Passband;
use crate::detect::places::Mistuning;
use crate::detect::plan::Settings;
use crate::detect::preamble::Preamble;
use crate::receive::SpreadSpectrum;
use crate::single::Burst;
use crate::waveform::format::{QSign, Spreading};

/// What became of a preamble.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
#[derive(Clone, Debug)]
pub enum Outcome {
    /// The burst was tracked, and has a message if that is nearly certain.
    Tracked(Box<Burst>),
    /// It was a weaker copy of a burst already given out: a tuner's image, or a harmonic.
    Image(Box<Burst>),
    /// No burst could be tracked after it.
    Lost(Preamble),
    /// Stronger ones used up the work allowed.
    Skipped(Preamble),
}

/// Finds, decodes and subtracts the second-generation bursts in a stream.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
pub struct Receiver {
    engine: Engine,
    schedule: Schedule<SpreadSpectrum>,
    /// For a caller that has none to share.
    spectrogram: Option<Spectrogram>,
}

impl Receiver {
    /// A receiver at the start of a stream.
    pub fn new(settings: Settings) -> Self {
        let spectrogram = Spectrogram::new(settings.rate_hz, settings.band_hz.clone());
        Self {
            engine: Engine::new(if settings.copies {
                Arrivals::SeveralSatellites
            } else {
                Arrivals::Single
            }),
            schedule: Schedule::new(SpreadSpectrum::new(settings, &spectrogram)),
            spectrogram: Some(spectrogram),
        }
    }

    /// Goes on to `now_s`, and subtracts from `history` the bursts that it tracks. Call it as
    /// [`lut406_dsp::latency`] says.
    pub fn step(&mut self, history: SpanMut<'_>, now_s: f64, deep: bool) -> Vec<Outcome> {
        let Some(mut own) = self.spectrogram.take() else { return Vec::new() };
        let outcomes = self.step_sharing(history, &mut own, now_s, deep);
        self.spectrogram = Some(own);
        outcomes
    }

    /// The same, with the spectra that another receiver of the stream has computed.
    ///
    /// # Panics
    /// If `spectrogram` is of a narrower band than the settings'.
    pub fn step_sharing(
        &mut self,
        history: SpanMut<'_>,
        spectrogram: &mut Spectrogram,
        now_s: f64,
        deep: bool,
    ) -> Vec<Outcome> {
        let mut band = Band {
            samples: SpanMut { samples: history.samples, ..history },
            spectrogram,
            erasures: &[],
            others: None,
        };
        self.engine.first_pass(&mut self.schedule, &mut band, now_s);
        self.engine.last_pass(&mut self.schedule, &mut band, now_s, deep);
        let mut reports = self.engine.release(f64::INFINITY);
        // An image comes after its burst.
        reports.sort_by_key(|report| matches!(report.outcome, Err(Rejection::Image)));
        reports.into_iter().map(|report| outcome(report, band.samples.rate_hz)).collect()
    }

    /// Where bursts have been heard, if that is beyond the span of the deep search as it was set.
    /// The deep search goes there too.
    pub fn mistuning(&self) -> Option<Mistuning> {
        self.schedule.waveform.mistuning()
    }
}

fn outcome(Report { signal, burst, outcome, llrs, traces, .. }: Report, rate_hz: f64) -> Outcome {
    let preamble = Preamble {
        start_s: burst.toa_s,
        frequency_hz: signal.frequency_hz,
        snr: signal.power as f32,
        drift_hz_per_s: 0.0,
        spreading: Spreading {
            self_test: signal.self_test == Some(true),
            q_sign: QSign::of(signal.inverted == Some(true)),
        },
        seen_s: signal.seen_s - burst.toa_s,
        passband: Passband::whole(rate_hz),
    };
    let tracked = |verdict| Box::new(Burst::new(&burst, verdict, llrs, traces));
    match outcome {
        Err(Rejection::NoLock) => Outcome::Lost(preamble),
        Err(Rejection::Busy) => Outcome::Skipped(preamble),
        Err(Rejection::Image) => Outcome::Image(tracked(None)),
        outcome => Outcome::Tracked(tracked(outcome.ok())),
    }
}
