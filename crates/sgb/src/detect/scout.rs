//! Looks for the burst behind a hump that the other searches left unexplained: one that is weak and
//! off frequency, or whose preamble was lost in a fade.

use std::ops::Range;

use lut406_dsp::Span;

use super::gate::Hump;
use super::{CodeSearch, Depth, PROBED_CELLS, Preamble, REACH_HZ};

/// Work is counted in searches of middle depth, of which two or three make a deep one. A band that
/// always seems to hold a hump gets this much a window: a tenth of the deep search.
const WORK_A_WINDOW: f64 = 0.25;

/// A burst's hump also shows in the windows before its own, and the burst repays their work.
const WORK_A_BURST: f64 = 16.0;
const MAX_WORK: f64 = 48.0;

/// A probe is a shallow search, and the confirming of what that finds.
const PROBE_WORK: f64 = 0.4;

/// Faint humps are followed this far from 406.05 MHz: a tuner's 100 ppm, and the hump's own error.
const FAINT_REACH_HZ: f64 = 50e3;

/// By Rice's formula, noise makes a hump this many standard deviations high within that reach in
/// 1.6 % of windows for each floor. That costs the deep search 6 %. A burst of 34 dB-Hz stands 4.5.
const FAINT_SCORE: f32 = 2.8;

/// Noise makes this one once in days, which even the quick search can afford.
const CLEAR_SCORE: f32 = 5.0;

/// Noise makes this one in one window in 3,000. A burst under it is too weak for a probe, even at
/// the crest of its fading.
const PROBED_SCORE: f32 = 4.0;

/// Searches step outwards from the hump, to two standard errors of its frequency.
const OFFSETS_HZ: [f64; 5] = [0.0, -5e3, 5e3, -10e3, 10e3];

#[derive(Clone, Copy)]
pub(crate) struct Scout {
    /// The work that may yet be spent.
    work: f64,
}

/// A window that is about to close.
pub(crate) struct Ground<'a> {
    pub span: Span<'a>,
    pub starts_s: Range<f64>,
    /// Where 406.05 MHz appears.
    pub nominal_hz: f64,
    /// Where bursts are expected.
    pub places_hz: &'a [f64],
    /// Whether the deep search has been over those places.
    pub deep: bool,
}

impl Scout {
    pub fn new() -> Self {
        Self { work: MAX_WORK }
    }

    pub fn note_window(&mut self) {
        self.work = MAX_WORK.min(self.work + WORK_A_WINDOW);
    }

    pub fn note_burst(&mut self) {
        self.work = MAX_WORK.min(self.work + WORK_A_BURST);
    }

    /// The preambles of the first search that finds any new one.
    pub fn find(
        &mut self,
        search: &CodeSearch,
        ground: &Ground<'_>,
        humps: impl IntoIterator<Item = Hump>,
        is_new: impl Fn(&Preamble) -> bool,
    ) -> Vec<Preamble> {
        let Ground { span, starts_s, nominal_hz, places_hz, deep } = ground;
        let is_clear = |hump: &Hump| hump.is_recent && hump.score > CLEAR_SCORE;
        // A hump that has always been there may be the tuner's passband, and gets only spare work.
        let is_faint = |hump: &Hump| {
            hump.score > FAINT_SCORE
                && (hump.center_hz - nominal_hz).abs() < FAINT_REACH_HZ
                && (hump.is_recent || self.work > MAX_WORK / 2.0)
        };
        let mut humps = humps.into_iter();
        let Some(hump) = humps.find(|hump| is_clear(hump) || *deep && is_faint(hump)) else {
            return Vec::new();
        };

        let is_near = |hz: &f64| (hz - hump.center_hz).abs() < 2.0 * hump.sigma_hz() + REACH_HZ;
        let is_apart = |hz: &f64| places_hz.iter().all(|place| (hz - place).abs() > REACH_HZ / 2.0);
        let around = OFFSETS_HZ.iter().map(|offset| hump.center_hz + offset).filter(is_apart);
        let centers_hz = places_hz.iter().copied().chain(around).filter(is_near);
        let preambles = centers_hz.clone().filter(|hz| !deep || is_apart(hz)).map(|hz| (hz, None));
        let probes =
            (0..PROBED_CELLS.len()).filter(|_| hump.is_recent && hump.score > PROBED_SCORE);
        let probes = probes.flat_map(|probe| centers_hz.clone().map(move |hz| (hz, Some(probe))));
        for (center_hz, probe) in preambles.chain(probes) {
            if self.work <= 0.0 {
                break;
            }
            self.work -= probe.map_or(1.0, |_| PROBE_WORK);
            let mut found = match probe {
                None => search.find(*span, starts_s.clone(), center_hz, Depth::Middle),
                Some(probe) => search.probe(*span, starts_s.clone(), center_hz, probe),
            };
            found.retain(&is_new);
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }
}
