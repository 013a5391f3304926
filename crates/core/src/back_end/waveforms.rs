//! What is done to IQ in each step: interference is taken out, and the engine takes each waveform.

use std::ops::Range;

use lut406_array::Root;
use lut406_dsp::{SpanMut, Spectrogram};
use lut406_engine::{Arrivals, Band, Engine, Others, Schedule};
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
    channel: Channel,
    /// Those of an array's further aerials.
    others: Vec<Channel>,
    jamming: Jamming,
    first: Schedule<Biphase>,
    pub second: Schedule<SpreadSpectrum>,
}

/// What each aerial has for itself.
struct Channel {
    dc_spike: Option<DcSpike>,
    exciser: Option<Exciser>,
    spectrogram: Spectrogram,
}

impl Channel {
    fn new(plan: &Plan) -> Self {
        Self {
            dc_spike: DcSpike::new(plan),
            exciser: Exciser::new(plan.rate_hz),
            spectrogram: Spectrogram::new(plan.rate_hz, plan.search_hz.clone()),
        }
    }

    fn clean(&mut self, engine: &mut Engine, samples: &mut SpanMut<'_>, fresh: i64) {
        let end_s = samples.as_span().time_of(samples.as_span().end());
        if self
            .dc_spike
            .as_mut()
            .is_some_and(|spike| spike.cancel(samples.part(i64::MIN..i64::MAX), fresh))
        {
            engine.note_change(0.0..end_s);
        }
        if let Some(changed_s) = self.exciser.as_mut().and_then(|it| it.clean(samples)) {
            self.spectrogram.forget(&changed_s);
            engine.note_change(changed_s);
        }
    }
}

impl Waveforms {
    pub fn new(plan: &Plan, settings: &Settings) -> Self {
        let channel = Channel::new(plan);
        let others: Vec<_> = (1..plan.channels).map(|_| Channel::new(plan)).collect();
        let mut spread = lut406_sgb::Settings::new(plan.rate_hz);
        (spread.band_hz, spread.flat_hz) = (plan.search_hz.clone(), plan.flat_hz());
        (spread.nominal_hz, spread.deep_span_hz) = (plan.nominal_hz, plan.deep_span_hz);
        (spread.copies, spread.standard) =
            (plan.arrivals() == Arrivals::SeveralSatellites, settings.standard);
        let biphase = |_: &Channel| Biphase::new(settings.standard, plan.arrivals());
        let spread = |it: &Channel| SpreadSpectrum::new(spread.clone(), &it.spectrogram);
        let (mut first, mut second) =
            (Schedule::new(biphase(&channel)), Schedule::new(spread(&channel)));
        second.waveform.expect(&settings.expected);
        first.others = others.iter().map(biphase).collect();
        second.others = others.iter().map(spread).collect();
        Self { channel, others, jamming: Jamming::default(), first, second }
    }

    /// Takes interference out of the `samples`, which are new from number `fresh` on.
    pub fn clean(&mut self, engine: &mut Engine, mut samples: SpanMut<'_>, fresh: i64) {
        let end_s = samples.as_span().time_of(samples.as_span().end());
        self.channel.clean(engine, &mut samples, fresh);
        let [frame] = self
            .channel
            .spectrogram
            .frames(samples.as_span(), ((end_s - SETTLED_S) / Spectrogram::HOP_S) as i64);
        self.jamming.add(&frame.segments);
    }

    /// The same for an array's further aerials.
    pub fn clean_others(&mut self, engine: &mut Engine, aerials: Vec<SpanMut<'_>>, fresh: i64) {
        for (channel, mut samples) in self.others.iter_mut().zip(aerials) {
            channel.clean(engine, &mut samples, fresh);
        }
    }

    /// The offsets that are jammed, among the channels around `nominal_hz`.
    pub fn jammed_hz(&self, nominal_hz: f64) -> Vec<Range<f64>> {
        self.jamming.jammed_hz(&self.channel.spectrogram, nominal_hz)
    }

    /// A first-generation burst is short and easily cancelled, so it goes first. One that gave no
    /// message waits for the second generation to have gone too.
    pub fn step(
        &mut self,
        engine: &mut Engine,
        samples: SpanMut<'_>,
        others: Option<(Vec<SpanMut<'_>>, &Root)>,
        now_s: f64,
        deep: bool,
    ) {
        let others = others.map(|(aerials, root)| {
            let aerials = aerials.into_iter().zip(&mut self.others).map(|(it, channel)| {
                (SpanMut { samples: it.samples, ..it }, &mut channel.spectrogram)
            });
            Others { aerials: aerials.collect(), root }
        });
        let band = &mut Band {
            others,
            samples: SpanMut { samples: samples.samples, ..samples },
            spectrogram: &mut self.channel.spectrogram,
            erasures: self.channel.exciser.as_ref().map_or(&[], |exciser| &exciser.erasures),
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
