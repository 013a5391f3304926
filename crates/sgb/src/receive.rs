//! The second generation as the engine sees it.

use std::ops::Range;

use lut406_decide::{Format, Verdict};
use lut406_dsp::latency::HOLD_S;
use lut406_dsp::{Complex32, Span, Spectrogram};
use lut406_engine::{
    Arrivals, Attempt, Band, Depth, Remains, Replica, Search, Signal, Waveform, Window,
};
use lut406_message::Message;
use lut406_record::Burst;

use crate::demodulate::{Correlator, Reception};
use crate::detect::places::{Mistuning, Sighting};
use crate::detect::plan::{Detector, MIDDLE_MS, Settings};
use crate::detect::preamble::{self, Preamble};
use crate::expect::Matcher;
use crate::measure::Fit;
use crate::waveform::format::{CHIP_RATE_HZ, DURATION_S};

/// Windows end this long before the newest sample: their last burst is whole but for 2 ms. That
/// little keeps them open for a fourth step.
const OPEN_AFTER_S: f64 = DURATION_S - 0.002;

/// A window is due once its start is this old: a hair early, so that rounding costs no step.
const DUE_AFTER_S: f64 = HOLD_S - 1e-4;

/// The first window starts before the stream, which may begin in the middle of a preamble.
const FIRST_START_S: f64 = -0.2;

/// A shorter window waits to be part of the next.
const MIN_WINDOW_S: f64 = 0.1;

/// Below this rate, too little of a burst is left to look for.
const MIN_RATE_HZ: f64 = 20e3;

/// The detector and demodulator of second-generation bursts. Each window is a step of starting times.
#[doc(hidden)]
pub struct SpreadSpectrum {
    detector: Detector,
    correlator: Correlator,
    matcher: Matcher,
    /// The end of the newest window.
    reached_s: f64,
    /// The times of the bursts that have gone since the energy detector last looked.
    cancelled_s: Vec<Range<f64>>,
}

impl SpreadSpectrum {
    /// `spectrogram` is that of the band in `settings`.
    pub fn new(settings: Settings, spectrogram: &Spectrogram) -> Self {
        let arrivals = if settings.copies { Arrivals::SeveralSatellites } else { Arrivals::Single };
        Self {
            correlator: Correlator::new(settings.rate_hz, arrivals),
            detector: Detector::new(settings, spectrogram),
            matcher: Matcher::default(),
            reached_s: FIRST_START_S,
            cancelled_s: Vec::new(),
        }
    }

    /// Changes [`Settings::deep_span_hz`] from the next window on.
    pub fn set_deep_span(&mut self, span_hz: f64) {
        self.detector.places.span_hz = span_hz;
    }

    /// Has the deep search look for the second-generation ones among these `beacons`, unless it looks
    /// for copies.
    pub fn expect(&mut self, beacons: &[Message]) {
        self.matcher = Matcher::new(beacons);
        self.detector.is_expectant = !self.matcher.is_idle() && !self.detector.settings.copies;
    }

    /// Gives out the bursts from before `time_s` that are like an expected beacon's, each with its ID.
    pub fn matches(&mut self, time_s: f64) -> Vec<(String, Burst)> {
        self.matcher.matches.extract_if(.., |(_, burst)| burst.toa_s < time_s).collect()
    }

    /// Where bursts have been heard, if that is beyond the span of the deep search as it was set.
    pub fn mistuning(&self) -> Option<Mistuning> {
        self.detector.places.mistuning(self.reached_s)
    }
}

impl Waveform for SpreadSpectrum {
    type Candidate = Preamble;
    type Reception = Reception;

    const WORK_MS: f64 = 8.0;
    const SEARCH_MS: f64 = MIDDLE_MS;

    fn format(&self) -> Format {
        Format::SecondGeneration(self.detector.settings.standard)
    }

    fn next_window(&mut self, band: &mut Band<'_>, now_s: f64) -> Option<Window> {
        let Range { start, end } = self.reached_s..now_s - OPEN_AFTER_S;
        (end - start >= MIN_WINDOW_S && band.samples.rate_hz >= MIN_RATE_HZ).then_some(())?;
        self.reached_s = end;
        self.detector.energy.measure(band.spectrogram, band.samples.as_span(), &(start..end));
        Some(Window {
            times_s: start..end,
            reach_s: start..end + DURATION_S,
            due_s: start + DUE_AFTER_S,
        })
    }

    fn detect(&mut self, search: &mut Search<'_>) -> Vec<(Signal, Preamble)> {
        for times_s in self.cancelled_s.drain(..) {
            self.detector.energy.remeasure(search.spectrogram, search.samples, times_s);
        }
        let mut found = self.detector.detect(search);
        if self.detector.is_expectant && search.depth == Depth::Deep {
            self.matcher.search(&self.correlator, search.samples, &found);
            found.retain(Preamble::is_sure);
        }
        found.into_iter().map(|it| (it.signal(), it)).collect()
    }

    fn ambiguity(burst: &Signal, remains: Remains, other: &Signal) -> f64 {
        preamble::ambiguity(burst, remains, other)
    }

    fn pilot(&self, preamble: &Preamble, rate_hz: f64) -> (i64, Vec<Complex32>) {
        preamble.waveform(rate_hz)
    }

    fn demodulate(&self, band: &Band<'_>, preamble: &Preamble, attempt: &mut Attempt<Reception>) {
        let samples = band.samples.as_span();
        self.correlator.demodulate(samples, self.detector.unaliased(samples, *preamble), attempt);
    }

    fn replica(
        &self,
        samples: Span<'_>,
        reception: Reception,
        bits: &[bool],
    ) -> Option<Box<dyn Replica + '_>> {
        Some(Box::new(Fit::new(&self.correlator, samples, reception, bits)?))
    }

    fn note(&mut self, burst: &Burst, verdict: Option<&Verdict>) {
        self.detector.forget(burst.toa_s);
        self.cancelled_s.push(burst.toa_s..burst.toa_s + DURATION_S);
        if let Some((verdict, frequency_hz)) = verdict.zip(burst.frequency_hz) {
            self.detector.places.note(Sighting {
                id: verdict.message().hex_id().to_string(),
                time_s: burst.toa_s,
                offset_hz: frequency_hz - self.detector.settings.nominal_hz,
                chip_rate_hz: burst.chip_rate_hz.unwrap_or(CHIP_RATE_HZ),
            });
        }
    }
}
