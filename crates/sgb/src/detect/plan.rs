//! Where in the band the code is searched for, at each depth.

use std::ops::Range;

use lut406_decide::COPIES_WITHIN_S;
use lut406_dsp::{Span, Spectrogram};
use lut406_engine::{self as engine, Search};
use lut406_message::Standard;

use super::energy::{EnergyDetector, SpectralPeak};
use super::places::Places;
use super::preamble::{self, Preamble, REACH_HZ};
use super::radiometer::Radiometer;
use super::search::{CodeSearch, Depth, PROBED_CELLS};
use crate::baseband::Passband;
use crate::waveform::format::DURATION_S;

/// The work of a search of middle depth over one window. A shallow one takes a quarter of it, and
/// a probe also confirms what it finds.
pub(crate) const MIDDLE_MS: f64 = 4.0;
const SHALLOW_MS: f64 = MIDDLE_MS / 4.0;
const PROBE_MS: f64 = 0.4 * MIDDLE_MS;

/// Searches step outwards from a spectral peak. Neighbours overlap, as each loses 3 dB at its edges.
const OFFSETS_HZ: [f64; 7] = [0.0, -5e3, 5e3, -10e3, 10e3, -15e3, 15e3];

/// Speculative ones stop after so many, which reach two standard errors of a faint peak's frequency.
const SPECULATIVE_OFFSETS: usize = 5;

/// Faint peaks are followed this far from 406.05 MHz: a tuner's 100 ppm, and the peak's own error.
const FAINT_REACH_HZ: f64 = 50e3;

/// By Rice's formula, noise makes a peak this many standard deviations high within that reach in
/// 1.6 % of windows for each floor. That costs the deep search 6 %. A burst of 34 dB-Hz stands 4.5.
const FAINT_SCORE: f32 = 2.8;

/// Noise makes this one once in days, which even the quick search can afford.
const CLEAR_SCORE: f32 = 5.0;

/// Noise makes this one in one window in 3,000. A burst under it is too weak for a probe, even at
/// the crest of its fading.
const PROBED_SCORE: f32 = 4.0;

/// A peak that has always been there may be the tuner's passband. It is followed only while there
/// is time for this much, which is what a burst without its preamble may take.
const SPARE_MS: f64 = 24.0 * MIDDLE_MS;

/// A preamble this strong is that of a burst of 28.5 dB-Hz, which decodes alone.
const ALONE_SNR: f32 = 118.0;

/// The deep search passes over a window under the first of these odds of a burst, and takes the whole
/// preamble over the second. At both, more work finds about as much for its cost: a full search finds
/// 96 % of the weakest bursts, and 1.3 times that work again finds 3.4 % more.
const FULL_ODDS: Range<f32> = 0.08..2.0;

/// Where bursts are looked for. Frequencies are offsets in the stream.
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

pub(crate) struct Detector {
    pub settings: Settings,
    pub energy: EnergyDetector,
    pub places: Places,
    /// Whether the deep search also gives preambles that are too weak to be sure of.
    pub is_expectant: bool,
    radiometer: Radiometer,
    code: CodeSearch,
    /// Whether a burst has been found within what looks like a filter's passband.
    is_filtered: bool,
}

/// The centre of one search, and its kind.
type Step = (f64, Kind);

#[derive(Clone, Copy)]
enum Kind {
    Preamble(Depth),
    /// By one of the [`PROBED_CELLS`].
    Probe(usize),
}

impl Detector {
    pub fn new(settings: Settings, spectrogram: &Spectrogram) -> Self {
        Self {
            energy: EnergyDetector::new(spectrogram, &settings.flat_hz),
            places: Places::new(settings.deep_span_hz),
            is_expectant: false,
            radiometer: Radiometer::new(),
            code: CodeSearch::new(settings.rate_hz),
            is_filtered: false,
            settings,
        }
    }

    /// New preambles: all that the deep search finds, or those of the first other search to find any.
    pub fn detect(&mut self, search: &mut Search<'_>) -> Vec<Preamble> {
        let (steps, is_exhaustive) = match search.depth {
            engine::Depth::Quick => {
                (self.afresh(search, |it, search| it.quick_steps(&search.times_s)), false)
            }
            engine::Depth::Deep => {
                let places_hz = Vec::from_iter(self.places_hz(search));
                let step = |hz| Some((hz, Kind::Preamble(self.depth_at(search, hz)?)));
                (places_hz.into_iter().filter_map(step).collect(), true)
            }
            engine::Depth::Speculative => (self.afresh(search, Self::speculative_steps), false),
        };
        let mut found = Vec::new();
        for (center_hz, how) in steps {
            let work_ms = match how {
                // The span that was asked for is searched, whatever else has been done.
                _ if is_exhaustive => 0.0,
                _ if search.allowance_ms <= 0.0 => break,
                Kind::Preamble(Depth::Shallow) => SHALLOW_MS,
                Kind::Preamble(_) => MIDDLE_MS,
                Kind::Probe(_) => PROBE_MS,
            };
            let filtered = self.energy.passband();
            self.is_filtered &= filtered.is_some();
            // The edge of a filter may instead be that of a jammer, until a burst shows otherwise.
            let surrounds = filtered.is_some_and(|it| it.surrounds(center_hz));
            let whole = Passband::whole(self.settings.rate_hz);
            for (passband, is_filter) in
                filtered.map(|it| (it, true)).into_iter().chain([(whole, false)])
            {
                let is_needless = !is_filter && (self.is_filtered || surrounds);
                if is_needless || !passband.reaches(center_hz) || !self.in_band(center_hz) {
                    continue;
                }
                let (span, starts_s, tuning) =
                    (search.samples, search.times_s.clone(), passband.tuned(center_hz));
                search.allowance_ms -= work_ms;
                let more = match how {
                    Kind::Preamble(depth) => self.code.find_in(span, starts_s, tuning, depth),
                    Kind::Probe(probe) => self.code.probe(span, starts_s, tuning, probe),
                };
                self.is_filtered |=
                    is_filter && more.iter().any(|it| !self.is_expectant || it.is_sure());
                found.extend(more);
            }
            found.retain(|preamble: &Preamble| (search.is_new)(&preamble.signal()));
            if !found.is_empty() && !is_exhaustive {
                break;
            }
        }
        let found = preamble::distinct(found);
        if is_exhaustive && self.settings.copies { self.with_copies(search, found) } else { found }
    }

    /// The `steps` that are still called for once the spectra have been measured again. The peak may
    /// have been the skirts of a first-generation burst that has since been cancelled.
    fn afresh(
        &mut self,
        search: &mut Search<'_>,
        steps: fn(&Self, &Search<'_>) -> Vec<Step>,
    ) -> Vec<Step> {
        if steps(self, search).is_empty() {
            return Vec::new();
        }
        let end_s = search.times_s.end;
        self.energy.remeasure(search.spectrogram, search.samples, end_s..end_s + DURATION_S / 2.0);
        steps(self, search)
    }

    /// Says that a burst which began at `time_s` has been cancelled.
    pub fn forget(&mut self, time_s: f64) {
        self.radiometer.forget(time_s);
    }

    /// That of the deep search, unless the band is too quiet to hold a burst.
    fn depth_at(&mut self, search: &Search<'_>, center_hz: f64) -> Option<Depth> {
        if self.settings.copies {
            return Some(Depth::Faint);
        } else if self.is_expectant {
            return Some(Depth::Expectant);
        }
        match self.radiometer.odds(search.samples, &search.times_s, center_hz) {
            odds if odds < FULL_ODDS.start => None,
            odds if odds > FULL_ODDS.end => Some(Depth::Whole),
            _ => Some(Depth::Full),
        }
    }

    /// Adds the copies of the strongest preamble, if it may need their soft bits, and drops the faint
    /// ones that have no copy.
    fn with_copies(&self, search: &Search<'_>, mut found: Vec<Preamble>) -> Vec<Preamble> {
        let near_s = |it: &Preamble| it.start_s - COPIES_WITHIN_S..it.start_s + COPIES_WITHIN_S;
        let are_copies = |a: &Preamble, b: &Preamble| {
            a.spreading == b.spreading && near_s(a).contains(&b.start_s)
        };
        if let Some(best) = found.first().copied().filter(|it| it.snr < ALONE_SNR) {
            // Two searches in the place of each, which loses 3 dB at its edges.
            let halves = |hz: f64| [hz - REACH_HZ / 2.0, hz + REACH_HZ / 2.0];
            let tunings =
                self.places_hz(search).flat_map(halves).filter(|&hz| best.passband.reaches(hz));
            let more = tunings.map(|hz| best.passband.tuned(hz)).flat_map(|tuning| {
                self.code.find_in(search.samples, near_s(&best), tuning, Depth::Copies)
            });
            found.extend(more.filter(|it| are_copies(&best, it) && (search.is_new)(&it.signal())));
        }
        let found = preamble::distinct(found);
        let has_copy = |it| found.iter().filter(|other| are_copies(it, other)).count() > 1;
        found.iter().filter(|it| it.is_sure() || has_copy(*it)).copied().collect()
    }

    /// The strongest of a preamble and its aliases.
    pub fn unaliased(&self, span: Span<'_>, preamble: Preamble) -> Preamble {
        self.code.unaliased(span, preamble, |hz| self.in_band(hz) && preamble.passband.reaches(hz))
    }

    fn quick_steps(&self, starts_s: &Range<f64>) -> Vec<Step> {
        let onset = self.energy.onset(starts_s);
        // A peak that is still rising will be the next window's, unless it was in a fade.
        let offsets_hz = if onset.is_rising { &OFFSETS_HZ[..1] } else { &OFFSETS_HZ };
        let near_peak =
            onset.peak_hz.iter().flat_map(|hz| offsets_hz.iter().map(move |it| hz + it));
        // A peak cut off by the edge of the band, or two that overlap, mislead the energy detector.
        let heard_hz = self.places.mistuning(starts_s.end).map(|mistuning| mistuning.offset_hz);
        let expected = [0.0].into_iter().chain(heard_hz).map(|hz| hz + self.settings.nominal_hz);
        let expected = expected.filter(|_| onset.unsure || onset.peak_hz.is_some());
        near_peak.chain(expected).map(|hz| (hz, Kind::Preamble(Depth::Shallow))).collect()
    }

    /// The searches for the burst behind a spectral peak that is still there: one that is weak and
    /// off frequency, or whose preamble was lost in a fade.
    fn speculative_steps(&self, search: &Search<'_>) -> Vec<Step> {
        let deep = search.follows_deep;
        let is_clear = |peak: &SpectralPeak| peak.is_recent && peak.score > CLEAR_SCORE;
        let is_faint = |peak: &SpectralPeak| {
            peak.score > FAINT_SCORE
                && (peak.center_hz - self.settings.nominal_hz).abs() < FAINT_REACH_HZ
                && (peak.is_recent || search.allowance_ms > SPARE_MS)
        };
        let mut peaks = self.energy.lasting_peaks(&search.times_s);
        let Some(peak) = peaks.find(|peak| is_clear(peak) || deep && is_faint(peak)) else {
            return Vec::new();
        };

        let places_hz: Vec<_> = self.places_hz(search).collect();
        let is_near = |hz: &f64| (hz - peak.center_hz).abs() < 2.0 * peak.sigma_hz() + REACH_HZ;
        let is_apart = |hz: &f64| places_hz.iter().all(|place| (hz - place).abs() > REACH_HZ / 2.0);
        let around = OFFSETS_HZ[..SPECULATIVE_OFFSETS].iter().map(|offset| peak.center_hz + offset);
        let centers_hz = places_hz.iter().copied().chain(around.filter(is_apart)).filter(is_near);
        let preambles = centers_hz
            .clone()
            .filter(|hz| !deep || is_apart(hz))
            .map(|hz| (hz, Kind::Preamble(Depth::Middle)));
        let probes =
            (0..PROBED_CELLS.len()).filter(|_| peak.is_recent && peak.score > PROBED_SCORE);
        let probes =
            probes.flat_map(|probe| centers_hz.clone().map(move |hz| (hz, Kind::Probe(probe))));
        preambles.chain(probes).collect()
    }

    fn places_hz(&self, search: &Search<'_>) -> impl Iterator<Item = f64> {
        let centers_hz = self.places.centers_hz(search.times_s.end).into_iter();
        centers_hz.map(|hz| hz + self.settings.nominal_hz)
    }

    /// Where the band ends with the stream, a carrier beyond it still has a side of its burst within.
    fn in_band(&self, center_hz: f64) -> bool {
        let (Range { start, end }, edge_hz) =
            (&self.settings.band_hz, self.settings.rate_hz / 2.0 - REACH_HZ);
        (center_hz > start - REACH_HZ || *start < -edge_hz)
            && (center_hz < end + REACH_HZ || *end > edge_hz)
    }
}
