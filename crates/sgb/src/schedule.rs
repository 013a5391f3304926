//! Decides when to search, demodulate and subtract, as a stream goes by.
//!
//! Each window of starting times is visited twice. The quick search comes as soon as a burst from
//! it would be whole. The deep search comes last, when the stronger bursts have been taken out,
//! and the scout follows it if a hump is still there.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_decide::Combiner;
use lut406_dsp::latency::HOLD_S;
use lut406_dsp::{SpanMut, Spectrogram};
use lut406_message::Standard;

use crate::demodulate::Demodulator;
use crate::detect::gate::Gate;
use crate::detect::scout::{Ground, Scout};
use crate::detect::{self, CodeSearch, Depth, Preamble, REACH_HZ};
use crate::measure::Burst;
use crate::places::{Heard, Mistuning, Places};
use crate::waveform::format::DURATION_S;

/// Windows end this long before the newest sample: their last burst is whole but for 2 ms. That
/// little keeps them open for a fourth step.
const OPEN_AFTER_S: f64 = DURATION_S - 0.002;

/// A window is closed once its start is this old: a hair early, so that rounding costs no step.
const CLOSE_AFTER_S: f64 = HOLD_S - 1e-4;

/// The first window starts before the stream, which may begin in the middle of a preamble.
const FIRST_START_S: f64 = -0.2;

/// A shorter window waits to be part of the next.
const MIN_WINDOW_S: f64 = 0.1;

/// The quick search steps outwards from the gate's guess. Neighbours overlap, as a search loses
/// 3 dB at its edges.
const QUICK_OFFSETS_HZ: [f64; 7] = [0.0, -5e3, 5e3, -10e3, 10e3, -15e3, 15e3];

/// The bounds on the work for one window.
const MAX_QUICK_SEARCHES: usize = 32;
const MAX_DEEP_ROUNDS: usize = 3;
const MAX_DEMODULATIONS: usize = 12;

/// A dozen satellites may be up, and two beacons start in one window.
const COPIES_WORK: usize = 3;

/// A burst with a preamble this strong (40 dB-Hz) raises the noise by 1 dB, and may hide others.
const HIDING_SNR: f32 = 1500.0;

/// Below this rate, too little of a burst is left to look for.
const MIN_RATE_HZ: f64 = 20e3;

/// Where a [`Receiver`] looks. Frequencies are offsets in the stream.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Samples a second.
    pub rate_hz: f64,
    /// The frequencies that the quick search covers.
    pub band_hz: Range<f64>,
    /// Those of them in which the stream's noise is flat. A filter's edges would pass for a burst.
    pub flat_hz: Range<f64>,
    /// Where 406.05 MHz appears.
    pub nominal_hz: f64,
    /// How far each side of that the deep search goes.
    pub deep_span_hz: f64,
    /// The edition of T.018 that messages follow.
    pub standard: Standard,
    /// Whether a burst comes by several satellites, each of which is to be measured.
    pub copies: bool,
}

impl Settings {
    /// The whole of a stream that is centred on 406.05 MHz.
    pub fn new(rate_hz: f64) -> Self {
        Self {
            rate_hz,
            band_hz: -rate_hz / 2.0..rate_hz / 2.0,
            flat_hz: -rate_hz / 2.0..rate_hz / 2.0,
            nominal_hz: 0.0,
            deep_span_hz: REACH_HZ,
            standard: Standard::default(),
            copies: false,
        }
    }
}

/// What became of a preamble.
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

/// A stretch of starting times that is being searched.
#[derive(Default)]
struct Window {
    starts_s: Range<f64>,
    /// Whether the quick search has yet to see the stream as it now is.
    stale: bool,
    searches: usize,
    demodulations: usize,
    /// Preambles that gave no message, and get a second try when the window closes.
    failed: Vec<Preamble>,
}

/// The samples that bursts are taken out of, and their spectra.
struct Stream<'a, 's> {
    history: SpanMut<'a>,
    spectrogram: &'s mut Spectrogram,
}

/// Finds, decodes and subtracts the second-generation bursts in a stream.
pub struct Receiver {
    settings: Settings,
    /// For a caller that has none to share.
    spectrogram: Option<Spectrogram>,
    gate: Gate,
    search: CodeSearch,
    scout: Scout,
    places: Places,
    demodulator: Demodulator,
    combiner: Combiner,
    open: VecDeque<Window>,
    /// The end of the newest window.
    reached_s: f64,
    /// Recent preambles that have had their outcome.
    settled: Vec<Preamble>,
    /// Recent bursts that were tracked.
    heard: Vec<Burst>,
    outcomes: Vec<Outcome>,
}

impl Receiver {
    /// A receiver at the start of a stream.
    pub fn new(settings: Settings) -> Self {
        let spectrogram = Spectrogram::new(settings.rate_hz, settings.band_hz.clone());
        let mut demodulator = Demodulator::new(settings.rate_hz, settings.standard);
        demodulator.has_echoes = !settings.copies;
        Self {
            spectrogram: None,
            gate: Gate::new(&spectrogram, &settings.flat_hz),
            search: CodeSearch::new(settings.rate_hz),
            scout: Scout::new(),
            places: Places::new(settings.deep_span_hz),
            demodulator,
            combiner: Combiner::second_generation(settings.standard),
            settings,
            open: VecDeque::new(),
            reached_s: FIRST_START_S,
            settled: Vec::new(),
            heard: Vec::new(),
            outcomes: Vec::new(),
        }
    }

    /// Goes on to `now_s`, and subtracts from `history` the bursts that it tracks. Call it as
    /// [`lut406_dsp::latency`] says.
    pub fn step(&mut self, history: SpanMut<'_>, now_s: f64, deep: bool) -> Vec<Outcome> {
        let Settings { rate_hz, band_hz, .. } = &self.settings;
        let own = self.spectrogram.take();
        let mut own = own.unwrap_or_else(|| Spectrogram::new(*rate_hz, band_hz.clone()));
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
        if self.settings.rate_hz < MIN_RATE_HZ {
            return Vec::new();
        }
        let starts_s = self.reached_s..now_s - OPEN_AFTER_S;
        if starts_s.end - starts_s.start >= MIN_WINDOW_S {
            self.reached_s = starts_s.end;
            self.gate.measure(spectrogram, history.as_span(), &starts_s);
            self.open.push_back(Window { starts_s, stale: true, ..Window::default() });
        }
        let stream = &mut Stream { history, spectrogram };
        self.search_quickly(stream);
        while self.open.front().is_some_and(|window| window.starts_s.start + CLOSE_AFTER_S <= now_s)
        {
            self.close_oldest(stream, deep);
        }
        let forgotten_s = now_s - CLOSE_AFTER_S - DURATION_S;
        self.settled.retain(|preamble| preamble.start_s > forgotten_s);
        self.heard.retain(|burst| burst.start_s > forgotten_s);
        std::mem::take(&mut self.outcomes)
    }

    /// Where bursts have been heard, if that is beyond the span of the deep search as it was set.
    /// The deep search goes there too.
    pub fn mistuning(&self) -> Option<Mistuning> {
        self.places.mistuning(self.reached_s)
    }

    fn search_quickly(&mut self, stream: &mut Stream<'_, '_>) {
        while let Some(index) = self.open.iter().rposition(|window| window.stale) {
            self.open[index].stale = false;
            let found = self.quick_preambles(&stream.history, index);
            self.attempt_each(stream, index, &found, false);
        }
    }

    /// The new preambles at the first frequency that has any.
    fn quick_preambles(&mut self, history: &SpanMut<'_>, index: usize) -> Vec<Preamble> {
        let (span, starts_s) = (history.as_span(), self.open[index].starts_s.clone());
        let verdict = self.gate.judge(&starts_s);
        let near_hump =
            verdict.hump_hz.iter().flat_map(|hz| QUICK_OFFSETS_HZ.map(|offset| hz + offset));
        // A hump cut off by the edge of the band, or two that overlap, mislead the gate.
        let heard_hz = self.mistuning().map(|mistuning| mistuning.offset_hz);
        let expected = [0.0].into_iter().chain(heard_hz).map(|hz| hz + self.settings.nominal_hz);
        let expected: Vec<_> =
            expected.filter(|_| verdict.unsure || verdict.hump_hz.is_some()).collect();
        for center_hz in near_hump.chain(expected) {
            if self.in_band(center_hz) && self.open[index].searches < MAX_QUICK_SEARCHES {
                self.open[index].searches += 1;
                let mut found = self.search.find(span, starts_s.clone(), center_hz, Depth::Shallow);
                found.retain(|preamble| self.is_new(preamble));
                if !found.is_empty() {
                    return found;
                }
            }
        }
        Vec::new()
    }

    fn close_oldest(&mut self, stream: &mut Stream<'_, '_>, deep: bool) {
        while !self.open[0].failed.is_empty() {
            let preamble = self.open[0].failed.remove(0);
            self.attempt(stream, 0, preamble, true);
            self.search_quickly(stream);
        }
        for _ in 0..if deep { MAX_DEEP_ROUNDS } else { 0 } {
            let found = self.deep_preambles(&stream.history);
            self.attempt_each(stream, 0, &found, true);
            if found.iter().all(|preamble| preamble.snr < HIDING_SNR) {
                break;
            }
        }
        let found = self.scouted_preambles(&stream.history, deep);
        self.attempt_each(stream, 0, &found, true);
        self.open.pop_front();
    }

    fn deep_preambles(&self, history: &SpanMut<'_>) -> Vec<Preamble> {
        let starts_s = &self.open[0].starts_s;
        let find = |hz| self.search.find(history.as_span(), starts_s.clone(), hz, Depth::Full);
        let found = self.places_hz().into_iter().flat_map(find);
        detect::distinct(found.filter(|preamble| self.is_new(preamble)).collect())
    }

    fn scouted_preambles(&mut self, history: &SpanMut<'_>, deep: bool) -> Vec<Preamble> {
        let (starts_s, places_hz) = (self.open[0].starts_s.clone(), &self.places_hz());
        let humps = self.gate.lasting_humps(&starts_s);
        let Settings { nominal_hz, .. } = self.settings;
        let ground = Ground {
            span: history.as_span(),
            starts_s: starts_s.clone(),
            nominal_hz,
            places_hz,
            deep,
        };
        let mut scout = self.scout;
        scout.note_window();
        let found = scout.find(&self.search, &ground, humps, |preamble| self.is_new(preamble));
        self.scout = scout;
        found
    }

    fn places_hz(&self) -> Vec<f64> {
        let centers_hz = self.places.centers_hz(self.reached_s).into_iter();
        centers_hz.map(|hz| hz + self.settings.nominal_hz).filter(|&hz| self.in_band(hz)).collect()
    }

    fn in_band(&self, center_hz: f64) -> bool {
        let Range { start, end } = self.settings.band_hz;
        (start - REACH_HZ..end + REACH_HZ).contains(&center_hz)
    }

    fn is_new(&self, preamble: &Preamble) -> bool {
        let mut failed = self.open.iter().flat_map(|window| &window.failed);
        // A strong burst, or what is left of it, holds shifts of its code that fool a probe.
        let is_remnant = |other: &Preamble, least_snr: f32| {
            preamble.is_inferred() && other.snr > least_snr && other.overlaps(preamble)
        };
        // One that is still whole may be far stronger than its faded preamble says.
        let whole_snr = HIDING_SNR.min(preamble.snr);
        !failed.any(|other| other.explains(preamble) || is_remnant(other, whole_snr))
            && !(self.settled.iter())
                .any(|other| other.is_same_as(preamble) || is_remnant(other, HIDING_SNR))
    }

    /// Tries each preamble but those that turn out to be further paths of an earlier one.
    fn attempt_each(
        &mut self,
        stream: &mut Stream<'_, '_>,
        index: usize,
        found: &[Preamble],
        last: bool,
    ) {
        for preamble in found {
            if self.is_new(preamble) {
                let in_band = |hz| self.in_band(hz);
                let preamble = self.search.unaliased(stream.history.as_span(), *preamble, in_band);
                self.attempt(stream, index, preamble, last);
            }
        }
    }

    /// Demodulates a burst. Unless this is its `last` chance, a failure is kept for later.
    fn attempt(
        &mut self,
        stream: &mut Stream<'_, '_>,
        index: usize,
        preamble: Preamble,
        last: bool,
    ) {
        let window = &mut self.open[index];
        window.demodulations += 1;
        let most = MAX_DEMODULATIONS * if self.settings.copies { COPIES_WORK } else { 1 };
        let outcome = if window.demodulations > most {
            Outcome::Skipped(preamble)
        } else {
            let burst = self.demodulator.demodulate(stream.history.as_span(), &preamble);
            let failed = burst.as_ref().is_none_or(|burst| burst.message.is_none());
            // Clipping leaves traces of a burst with the other sign of Q or at other frequencies.
            let copies = self.settings.copies;
            let is_trace = |other: &Preamble| {
                other.starts_near(&preamble) && (!copies || other.spreading != preamble.spreading)
            };
            if failed && self.settled.iter().any(is_trace) {
                self.settled.push(preamble);
                return;
            }
            if failed && !last {
                window.failed.push(preamble);
                window.stale = true;
                return;
            }
            let echoes_s = burst.iter().flat_map(|burst| burst.starts_s().skip(1));
            self.settled.extend(echoes_s.map(|start_s| Preamble { start_s, ..preamble }));
            burst.map_or(Outcome::Lost(preamble), |burst| self.subtract(stream, burst))
        };
        self.settled.push(preamble);
        self.outcomes.push(outcome);
    }

    /// A burst without a message goes too: most of its bits are right.
    fn subtract(&mut self, stream: &mut Stream<'_, '_>, mut burst: Burst) -> Outcome {
        let copies = self.settings.copies;
        for other in self.heard.iter().filter(|_| copies) {
            if burst.message.is_none() {
                burst.adopt(other);
            }
        }
        if burst.message.is_none() {
            burst.combine(&mut self.combiner);
        }
        burst.subtract(&self.demodulator.tuner, &mut stream.history);
        self.gate.remeasure(
            stream.spectrogram,
            stream.history.as_span(),
            burst.start_s..burst.start_s + DURATION_S,
        );
        self.open.iter_mut().for_each(|window| window.stale = true);
        let is_image_of =
            |other| burst.is_copy_of(other) && !(copies && burst.is_by_another_satellite(other));
        if self.heard.iter().any(is_image_of) {
            return Outcome::Image(burst.into());
        }
        if let Some(message) = &burst.message {
            self.scout.note_burst();
            self.places.note(Heard {
                id: message.hex_id().to_string(),
                time_s: burst.start_s,
                offset_hz: burst.frequency_hz - self.settings.nominal_hz,
                chip_rate_hz: burst.chip_rate_hz,
            });
        }
        self.heard.push(burst.clone());
        Outcome::Tracked(burst.into())
    }
}
