//! The waveforms of IQ, in the order in which the engine takes them.

use lut406_dsp::{SpanMut, Spectrogram};
use lut406_engine::{Arrivals, Band, Engine, Schedule};
use lut406_fgb::Biphase;
use lut406_sgb::{Mistuning, SpreadSpectrum};

use crate::plan::Plan;
use crate::settings::Settings;

pub(crate) struct Waveforms {
    spectrogram: Spectrogram,
    first: Schedule<Biphase>,
    second: Schedule<SpreadSpectrum>,
}

impl Waveforms {
    pub fn new(plan: &Plan, settings: &Settings) -> Self {
        let spectrogram = Spectrogram::new(plan.rate_hz, plan.search_hz.clone());
        let mut spread = lut406_sgb::Settings::new(plan.rate_hz);
        (spread.band_hz, spread.flat_hz) = (plan.search_hz.clone(), plan.flat_hz());
        (spread.nominal_hz, spread.deep_span_hz) = (plan.nominal_hz, plan.deep_span_hz);
        (spread.copies, spread.standard) =
            (plan.arrivals() == Arrivals::SeveralSatellites, settings.standard);
        Self {
            first: Schedule::new(Biphase::new(settings.standard, plan.arrivals())),
            second: Schedule::new(SpreadSpectrum::new(spread, &spectrogram)),
            spectrogram,
        }
    }

    /// A first-generation burst is short and easily cancelled, so it goes first. One that gave no
    /// message waits for the second generation to have gone too.
    pub fn step(&mut self, engine: &mut Engine, samples: SpanMut<'_>, now_s: f64, deep: bool) {
        let band = &mut Band {
            samples: SpanMut { samples: samples.samples, ..samples },
            spectrogram: &mut self.spectrogram,
        };
        engine.first_pass(&mut self.first, band, now_s);
        engine.first_pass(&mut self.second, band, now_s);
        engine.last_pass(&mut self.second, band, now_s, deep);
        engine.last_pass(&mut self.first, band, now_s, deep);
    }

    pub fn mistuning(&self) -> Option<Mistuning> {
        self.second.waveform.mistuning()
    }
}
