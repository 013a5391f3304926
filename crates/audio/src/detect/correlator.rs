//! Correlates with the sync words through a filter that is not known yet.
//!
//! The audio is split into bands at the harmonics of the bit rate. Within so narrow a band any
//! filter is little more than a gain and a phase, so each band is correlated with the sync word on
//! its own and measured against its own power. The bands' log-likelihood ratios then add up.

use std::array::from_fn;
use std::f32::consts::{PI, TAU};

use lut406_dsp::Complex32;
use lut406_dsp::simd::vectorized;
use lut406_dsp::vector::dot;
use lut406_fgb::format::{SYNC_BITS, sync_pattern};

use crate::waveform::{Timing, levels};

/// The samples that a step looks at: whole vectors that hold the longest band filter.
pub(crate) const WINDOW: usize = 112;

/// Half-bits in a band's filter. A Hann window this long has nulls on the other bands, and on DC.
const FILTER_HALVES: f32 = 4.0;

/// A window is scaled to its mean size and clipped at this many times that, which takes the weight
/// out of FM clicks and out of the loud noise around a burst.
const CLIP: f32 = 1.5;

/// Half-bits in the sync word.
const HALVES: usize = 2 * SYNC_BITS;

/// Half-bits over which an error in the bit rate turns no band far enough to matter.
const SEGMENT: usize = 6;
const SEGMENTS: usize = HALVES / SEGMENT;

/// The bit rates tried cover ±2.25 %, which reaches those of the next correlator.
const RATES: usize = 16;
const RATE_STEP: f32 = 0.003;

/// Independent samples of a band in a sync word: 60 ms of the filter's 300 Hz.
const FREEDOM: f32 = 18.0;

/// No band is trusted to fit better than this, so that a tone in one cannot outvote the others.
const BEST_FIT: f32 = 0.9;

/// In noise a score is a sum of one unit exponential for each band. That of seven passes this
/// with a probability of 10^-4: about once in ten seconds. A false candidate costs time only.
const THRESHOLD: f32 = 21.0;

/// A place where a sync word may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub timing: Timing,
    pub self_test: bool,
    pub score: f32,
}

/// One value for each bit rate tried.
type PerRate = [f32; RATES];

/// One value for each half-bit, by its place in a segment and then by segment.
type PerHalf = [[f32; SEGMENTS]; SEGMENT];

#[derive(Clone, Copy)]
enum Pattern {
    Normal,
    SelfTest,
    /// Ones throughout: a steady tone, which is most of a sync word but marks no place.
    Tone,
}

struct Band {
    /// The real and imaginary taps of its filter.
    filter: [[f32; WINDOW]; 2],
    /// The real and imaginary parts of the filter's last outputs.
    history: [PerHalf; 2],
    /// What turns a squared correlation into the share of power that it explains.
    scale: f32,
    /// For each [`Pattern`], of unit energy.
    templates: [PerHalf; 3],
    /// The cosine and sine that undo each segment's turn at each bit rate.
    turns: [[PerRate; 2]; SEGMENTS],
}

/// Looks for sync words near one bit rate, a half-bit at a time.
pub(crate) struct Correlator {
    half_bit: usize,
    bands: Vec<Band>,
    /// The stream's index of the middle of the next window.
    pub position: i64,
}

impl Correlator {
    /// For half-bits of about `half_bit` samples, in bands at the first `bands` harmonics.
    pub fn new(half_bit: usize, bands: usize) -> Self {
        let bands = (1..=bands).map(|harmonic| Band::new(harmonic, half_bit)).collect();
        Self { half_bit, bands, position: WINDOW as i64 / 2 }
    }

    /// Takes the next window, and tells whether a sync word may end in the middle of it.
    pub fn step(&mut self, window: &[f32; WINDOW]) -> Option<Candidate> {
        let start = (self.position - ((HALVES - 1) * self.half_bit) as i64) as f64;
        self.position += self.half_bit as i64;
        advance(&mut self.bands, window);

        let least = |pattern| {
            let misfits = misfits(&self.bands, pattern);
            (misfits.into_iter().fold(1.0, f32::min), misfits)
        };
        let (normal, test) = (least(Pattern::Normal), least(Pattern::SelfTest));
        let self_test = test.0 < normal.0;
        let (misfit, by_rate) = if self_test { test } else { normal };
        let score = -FREEDOM * misfit.ln();
        if score < THRESHOLD || least(Pattern::Tone).0 < misfit {
            return None;
        }
        let rate = by_rate.iter().position(|&other| other == misfit)?;
        let nominal = Timing { start, half_bit: self.half_bit as f64 };
        let timing = nominal.stretched(-f64::from(rate_error(rate)), SYNC_BITS as f64 / 2.0);
        Some(Candidate { timing, self_test, score })
    }
}

fn rate_error(index: usize) -> f32 {
    (index as f32 - (RATES - 1) as f32 / 2.0) * RATE_STEP
}

/// Moves each band on by a half-bit.
fn advance(bands: &mut [Band], window: &[f32; WINDOW]) {
    vectorized(
        #[inline(always)]
        || {
            let mut window = *window;
            let offset = dot::<16>(&window, &[1.0 / WINDOW as f32; WINDOW]);
            window.iter_mut().for_each(|x| *x -= offset);
            let limit = dot::<16>(&window.map(f32::abs), &[CLIP / WINDOW as f32; WINDOW]);
            let gain = 1.0 / limit.max(f32::MIN_POSITIVE);
            window.iter_mut().for_each(|x| *x = (*x * gain).clamp(-1.0, 1.0));
            for band in bands {
                for (history, filter) in band.history.iter_mut().zip(&band.filter) {
                    let (oldest, newest) = (history[0], dot::<16>(&window, filter));
                    history.copy_within(1.., 0);
                    history[SEGMENT - 1] =
                        from_fn(|segment| *oldest.get(segment + 1).unwrap_or(&newest));
                }
                let outputs = band.history.as_flattened().as_flattened();
                band.scale = BEST_FIT / dot::<16>(outputs, outputs).max(f32::MIN_POSITIVE);
            }
        },
    )
}

/// For each rate, the product over the bands of the share of power that `pattern` does not explain.
fn misfits(bands: &[Band], pattern: Pattern) -> PerRate {
    vectorized(
        #[inline(always)]
        || {
            let mut misfits = [1.0; RATES];
            for band in bands {
                let mut sums = [[0.0; SEGMENTS]; 2];
                for (sums, history) in sums.iter_mut().zip(&band.history) {
                    for (outputs, template) in history.iter().zip(&band.templates[pattern as usize])
                    {
                        *sums =
                            from_fn(|segment| sums[segment] + outputs[segment] * template[segment]);
                    }
                }
                let (mut re, mut im) = ([0.0; RATES], [0.0; RATES]);
                for ((&x, &y), [cos, sin]) in sums[0].iter().zip(&sums[1]).zip(&band.turns) {
                    re = from_fn(|rate| re[rate] + (x * cos[rate] - y * sin[rate]));
                    im = from_fn(|rate| im[rate] + (x * sin[rate] + y * cos[rate]));
                }
                for (rate, misfit) in misfits.iter_mut().enumerate() {
                    *misfit *= 1.0 - band.scale * (re[rate] * re[rate] + im[rate] * im[rate]);
                }
            }
            misfits
        },
    )
}

impl Band {
    fn new(harmonic: usize, half_bit: usize) -> Self {
        // The band's centre turns by this much in a half-bit.
        let turn = PI * harmonic as f32;
        let response = |halves: f32| {
            let hann = 0.5 + 0.5 * (TAU * (halves / FILTER_HALVES).clamp(-0.5, 0.5)).cos();
            Complex32::from_polar(hann, -turn * halves)
        };
        let taps: [_; WINDOW] =
            from_fn(|k| response((k as f32 - WINDOW as f32 / 2.0) / half_bit as f32));
        let templates = [sync_pattern(false), sync_pattern(true), [true; SYNC_BITS]]
            .map(|bits| template(&bits, response(1.0).re));
        let turns = from_fn(|segment| {
            let angle = |rate| -turn * (segment * SEGMENT) as f32 * rate_error(rate);
            [from_fn(|rate| angle(rate).cos()), from_fn(|rate| angle(rate).sin())]
        });
        let filter = [taps.map(|tap| tap.re), taps.map(|tap| tap.im)];
        Self { filter, history: Default::default(), scale: 0.0, templates, turns }
    }
}

/// A band's output for the edges of `bits`, when each leaks into the steps next to it by `leak`.
fn template(bits: &[bool], leak: f32) -> PerHalf {
    let levels = levels(bits);
    let edge = |half: usize| match levels.get(half) {
        Some(level) => level - levels.get(half.wrapping_sub(1)).unwrap_or(&0.0),
        None => 0.0,
    };
    let outputs: [_; HALVES] =
        from_fn(|half| edge(half) + leak * (edge(half.wrapping_sub(1)) + edge(half + 1)));
    let norm = dot::<16>(&outputs, &outputs).sqrt();
    from_fn(|place| from_fn(|segment| outputs[segment * SEGMENT + place] / norm))
}
