//! What is done to IQ in each step: interference is taken out, and the engine takes each waveform.

use std::ops::Range;

use lut406_dsp::{SpanMut, Spectrogram};
use lut406_engine::{Arrivals, Band, Engine, Schedule};
use lut406_fgb::Biphase;
use lut406_sgb::{Mistuning, SpreadSpectrum};

use super::dc_spike::DcSpike;
use super::excision::Exciser;
use super::jamming::Jamming;
use crate::plan::Plan;
use crate::settings::Settings;

/// A frame this old is whole, and has been cleaned.
const SETTLED_S: f64 = 0.3;

pub(crate) struct Waveforms {
    dc_spike: Option<DcSpike>,
    exciser: Option<Exciser>,
    jamming: Jamming,
    spectrogram: Spectrogram,
    first: Schedule<Biphase>,
    pub second: Schedule<SpreadSpectrum>,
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
            dc_spike: DcSpike::new(plan),
            exciser: Exciser::new(plan.rate_hz),
            jamming: Jamming::default(),
            first: Schedule::new(Biphase::new(settings.standard, plan.arrivals())),
            second: Schedule::new(SpreadSpectrum::new(spread, &spectrogram)),
            spectrogram,
        }
    }

    /// Takes interference out of the `samples`, which are new from number `fresh` on.
    pub fn clean(&mut self, engine: &mut Engine, mut samples: SpanMut<'_>, fresh: i64) {
        let end_s = samples.as_span().time_of(samples.as_span().end());
        if self
            .dc_spike
            .as_mut()
            .is_some_and(|spike| spike.cancel(samples.part(i64::MIN..i64::MAX), fresh))
        {
            engine.note_change(0.0..end_s);
        }
        if let Some(changed_s) = self.exciser.as_mut().and_then(|it| it.clean(&mut samples)) {
            self.spectrogram.forget(&changed_s);
            engine.note_change(changed_s);
        }
        let [frame] = self
            .spectrogram
            .frames(samples.as_span(), ((end_s - SETTLED_S) / Spectrogram::HOP_S) as i64);
        self.jamming.add(&frame.segments);
    }

    /// The offsets that are jammed, among the channels around `nominal_hz`.
    pub fn jammed_hz(&self, nominal_hz: f64) -> Vec<Range<f64>> {
        self.jamming.jammed_hz(&self.spectrogram, nominal_hz)
    }

    /// A first-generation burst is short and easily cancelled, so it goes first. One that gave no
    /// message waits for the second generation to have gone too.
    pub fn step(&mut self, engine: &mut Engine, samples: SpanMut<'_>, now_s: f64, deep: bool) {
        let band = &mut Band {
            samples: SpanMut { samples: samples.samples, ..samples },
            spectrogram: &mut self.spectrogram,
            erasures: self.exciser.as_ref().map_or(&[], |exciser| &exciser.erasures),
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
