//! Works through a stream, block by block.

use std::f32::consts::SQRT_2;

use lut406_dsp::{Complex32, Decimator, Oscillator, Span, SpanMut, vector};

use crate::carrier::search;
use crate::carrier::track::{PULL_IN_HZ, SMOOTHING_S, Track};
use crate::pass::{Pass, translating};
use crate::settings::CARRIER_REACH_HZ;
use crate::{Settings, State, Stored};

/// A satellite's carrier is waited for this long, as behind a tree or a chimney.
const COAST_S: f64 = 10.0;

/// A line that shows no modulation in this time makes way for another: it may be the tuner's own.
const TRIAL_S: f64 = 1.25;

/// It is then left alone for this long.
const DISMISSED_S: f64 = 20.0;

/// The lines that are tried in one block.
const MOST_TRIES: usize = 3;

/// The part of the band that is kept flat and free of aliases, as a share of its rate.
const BAND_HALF_WIDTH: f64 = 0.33;

/// What one block of a stream gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// The 406 MHz band, with its middle at 0 Hz. Sample `n` of all blocks is at the time of the
    /// stream's sample `n × factor`.
    pub band: Vec<Complex32>,
    /// The messages of the processed data stream, repeats included.
    pub stored: Vec<Stored>,
    /// How it was received.
    pub state: State,
}

/// Finds a downlink's carrier, and gives what it carries.
pub struct Demodulator {
    settings: Settings,
    /// The samples that are still needed, and the number of the first.
    input: Vec<Complex32>,
    first: i64,
    /// The block being worked on, with a margin on either side.
    work: Vec<Complex32>,
    /// The number of the band's next sample.
    next: i64,
    pass: Option<Pass>,
    passes: u64,
    /// The lines that had no modulation, and when.
    dismissed: Vec<(f64, f64)>,
}

impl Demodulator {
    /// A demodulator at the start of a stream.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            input: Vec::new(),
            first: 0,
            work: Vec::new(),
            next: 0,
            pass: None,
            passes: 0,
            dismissed: Vec::new(),
        }
    }

    /// Takes the next samples.
    pub fn push(&mut self, samples: &[Complex32]) {
        self.input.extend_from_slice(samples);
    }

    /// The next block, once it and a little more have been pushed. If the stream `has_ended`, the
    /// last may be short.
    pub fn next_block(&mut self, has_ended: bool) -> Option<Block> {
        let Settings { rate_hz, factor, block_len, .. } = self.settings;
        let input = Span { samples: &self.input, first: self.first, rate_hz };
        let (margin, start) = ((SMOOTHING_S * rate_hz / 2.0) as i64, self.next * factor as i64);
        let at_hand = input.end() - start - if has_ended { 0 } else { margin };
        let len = (at_hand.max(0) as usize / factor).min(block_len);
        if len < if has_ended { 1 } else { block_len } {
            return None;
        }
        let end = start + (len * factor) as i64;
        let part = input.part(start - margin..end + margin);
        let mut work = std::mem::take(&mut self.work);
        part.samples.clone_into(&mut work);
        let mut span = SpanMut { samples: &mut work, first: part.first, rate_hz };
        let block = self.demodulate(&mut span, len);

        let used = (end - margin - self.first).max(0);
        self.input.drain(..used as usize);
        (self.work, self.first, self.next) = (work, self.first + used, self.next + len as i64);
        Some(block)
    }

    fn demodulate(&mut self, span: &mut SpanMut<'_>, len: usize) -> Block {
        let Settings { rate_hz, factor, nominal_hz, spike_hz, downlink, .. } = self.settings;
        let [start_s, end_s] =
            [0, len].map(|n| (self.next + n as i64) as f64 * factor as f64 / rate_hz);
        remove_tone(span, spike_hz);
        let track = self.follow(span.as_span(), start_s);
        let tune = |span: Span<'_>, hz: f64| {
            let half_width = BAND_HALF_WIDTH / factor as f64;
            Decimator::new(factor, hz / rate_hz, half_width, 60.0).extract(span, self.next, len)
        };
        let is_unsure = self.pass.as_ref().is_none_or(|pass| !pass.is_modulated());
        let translated = is_unsure.then(|| tune(span.as_span(), nominal_hz));

        let mut stored = Vec::new();
        if let Some((pass, track)) = self.pass.as_mut().zip(track.as_ref()) {
            track.undo(span);
            stored = pass.add(span.as_span(), track, start_s..end_s, &self.settings);
        }
        let idle = State {
            downlink: translating(downlink),
            carrier: None,
            subcarrier: None,
            frames: 0,
            message_bit: None,
            pass: self.passes,
        };
        // A beacon's carrier in a translated band is gone before its trial ends.
        let is_told = |pass: &&Pass| pass.is_modulated() || start_s - pass.found_s >= TRIAL_S / 2.0;
        let pass = self.pass.as_ref().filter(is_told);
        let state = pass.map_or(idle, |pass| pass.state(track.as_ref(), &self.settings));

        let band = match (state.subcarrier.filter(|_| track.is_some()), translated) {
            (Some(subcarrier), _) => {
                // The quadrature is both sidebands added, with half of the noise.
                span.samples.iter_mut().for_each(|sample| *sample = (sample.im * SQRT_2).into());
                tune(span.as_span(), subcarrier.frequency_hz)
            }
            (None, Some(translated)) if !state.is_modulated() => translated,
            _ => vec![Complex32::ZERO; len],
        };
        Block { band, stored, state }
    }

    /// The track of the pass's carrier or, if that is gone or bare, of a new pass's.
    fn follow(&mut self, span: Span<'_>, now_s: f64) -> Option<Track> {
        let Some(pass) = &self.pass else { return self.acquire(span, now_s) };
        let track = Track::new(span, pass.frequency_hz);
        if pass.is_modulated() && now_s - pass.seen_s < COAST_S {
            let lines = || search::lines(span, pass.reach_hz(now_s)).into_iter().take(MOST_TRIES);
            return track.or_else(|| lines().find_map(|hz| Track::new(span, hz)));
        }
        if pass.is_modulated() || track.is_none() {
            self.pass = None;
        } else if now_s - pass.found_s < TRIAL_S {
            return track;
        } else {
            self.dismissed.push((pass.frequency_hz, now_s));
        }
        self.acquire(span, now_s).or(track.filter(|_| self.pass.is_some()))
    }

    /// Starts a pass on the strongest line that has not been dismissed.
    fn acquire(&mut self, span: Span<'_>, now_s: f64) -> Option<Track> {
        self.dismissed.retain(|&(_, then_s)| now_s - then_s < DISMISSED_S);
        let is_new = |hz: &f64| self.dismissed.iter().all(|(old, _)| (hz - old).abs() > PULL_IN_HZ);
        let nominal_hz = self.settings.nominal_hz;
        let lines =
            search::lines(span, nominal_hz - CARRIER_REACH_HZ..nominal_hz + CARRIER_REACH_HZ);
        let mut lines = lines.into_iter().filter(is_new).take(MOST_TRIES);
        let track = lines.find_map(|hz| Track::new(span, hz))?;
        self.passes += 1;
        self.pass = Some(Pass::new(self.passes, now_s, track.frequency_hz, &self.settings));
        Some(track)
    }
}

/// Takes out a steady tone at `hz`, and only 4 Hz around it: a carrier that sweeps by is unharmed.
fn remove_tone(span: &mut SpanMut<'_>, hz: f64) {
    /// Few enough samples for the first-level cache.
    const PIECE: usize = 2048;
    if hz.abs() >= span.rate_hz / 2.0 {
        return;
    }
    let oscillator = Oscillator { cycles_per_sample: hz / span.rate_hz };
    let tone = |first: i64, level: Complex32| {
        let mut tone = [level; PIECE];
        oscillator.mix(first, &mut tone);
        tone
    };
    let firsts = (span.first..).step_by(PIECE);
    let pieces = firsts.clone().zip(span.samples.chunks(PIECE));
    let sum: Complex32 = pieces
        .map(|(first, piece)| {
            vector::correlation(piece, &tone(first, Complex32::ONE)[..piece.len()])
        })
        .sum();
    let level = sum / span.samples.len() as f32;
    for (first, piece) in firsts.zip(span.samples.chunks_mut(PIECE)) {
        vector::subtract_where_recorded(piece, &tone(first, level)[..piece.len()]);
    }
}
