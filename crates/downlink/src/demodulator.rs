//! Works through a stream, block by block.

use std::f32::consts::SQRT_2;

use lut406_dsp::{Complex32, Decimator, Span, SpanMut};

use crate::carrier::modulation::Excess;
use crate::carrier::search::{self, Line, SAME_LINE_HZ};
use crate::carrier::spur::{Spur, Spurs};
use crate::carrier::track::{PULL_IN_HZ, SMOOTHING_S, Track};
use crate::pass::{Pass, translating};
use crate::settings::CARRIER_REACH_HZ;
use crate::{Settings, State, Stored};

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
    /// Those of the last block, and how many have been looked at for a data stream.
    lines: Vec<Line>,
    looked_at: usize,
    spurs: Spurs,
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
            lines: Vec::new(),
            looked_at: 0,
            spurs: Spurs::default(),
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
        if spike_hz.abs() < rate_hz / 2.0 {
            Spur::new(spike_hz).remove(span, 0.0);
        }
        self.lines = search::lines(span.as_span(), &self.lines);
        let track = self.follow(span, start_s);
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
            processor: None,
            found_s: start_s,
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
    fn follow(&mut self, span: &mut SpanMut<'_>, now_s: f64) -> Option<Track> {
        let Some(pass) = &mut self.pass else { return self.acquire(span.as_span(), now_s) };
        let (evidence, found_s, own_hz) = (pass.evidence(), pass.found_s, pass.frequency_hz);
        let track = match &mut pass.lock {
            Some(lock) if lock.is_lost(now_s) => None,
            Some(lock) => return lock.follow(span, &self.lines, &mut self.spurs, evidence, now_s),
            None => self.try_out(span, own_hz),
        };
        let span = span.as_span();
        let Some(track) = track else {
            self.pass = None;
            return self.acquire(span, now_s);
        };
        let rival = (!has_stream(&track)).then(|| self.with_stream(span, own_hz)).flatten();
        if rival.is_none() && now_s - found_s < TRIAL_S {
            return Some(track);
        }
        self.dismissed.push((own_hz, now_s));
        rival.map(|it| self.begin(it, now_s)).or_else(|| self.acquire(span, now_s)).or(Some(track))
    }

    /// The track of the line on trial. If that lasts and is surely bare, it is then taken out, since
    /// it may hide a carrier.
    fn try_out(&mut self, span: &mut SpanMut<'_>, hz: f64) -> Option<Track> {
        self.spurs.forget(hz);
        self.spurs.remove(span, &self.lines, hz, 0.0);
        let track = Track::new(span.as_span(), hz)?;
        let lasts =
            |line: &Line| line.is_lasting() && (line.frequency_hz - hz).abs() < SAME_LINE_HZ;
        if self.lines.iter().any(lasts)
            && Excess::in_block(&track, span.as_span()).is_short_of(&Excess::default())
        {
            let mut spur = Spur::new(track.frequency_hz);
            spur.remove(span, f64::INFINITY);
            self.spurs.add(spur);
        }
        Some(track)
    }

    /// Starts a pass on the strongest line that has not been dismissed.
    fn acquire(&mut self, span: Span<'_>, now_s: f64) -> Option<Track> {
        self.dismissed.retain(|&(_, then_s)| now_s - then_s < DISMISSED_S);
        let is_new = |hz: &f64| self.dismissed.iter().all(|(old, _)| (hz - old).abs() > PULL_IN_HZ);
        let lines = self.in_reach().map(|line| line.frequency_hz).filter(is_new);
        let track = lines.take(MOST_TRIES).find_map(|hz| Track::new(span, hz))?;
        Some(self.begin(track, now_s))
    }

    /// Looks at the next few lines beside the one at `own_hz` for a data stream, so that a satellite
    /// need not wait for each stronger spur to have had its trial.
    fn with_stream(&mut self, span: Span<'_>, own_hz: f64) -> Option<Track> {
        let others = self.in_reach().filter(|line| line.is_lasting()).map(|line| line.frequency_hz);
        let others: Vec<_> = others.filter(|hz| (hz - own_hz).abs() > PULL_IN_HZ).collect();
        let first = self.looked_at.checked_rem(others.len())?;
        self.looked_at = first + MOST_TRIES;
        let next = others[first..].iter().chain(&others[..first]).take(MOST_TRIES);
        next.flat_map(|&hz| Track::new(span, hz)).find(has_stream)
    }

    /// The lines that are where a carrier can be.
    fn in_reach(&self) -> impl Iterator<Item = &Line> {
        let nominal_hz = self.settings.nominal_hz;
        self.lines.iter().filter(move |it| (it.frequency_hz - nominal_hz).abs() < CARRIER_REACH_HZ)
    }

    fn begin(&mut self, track: Track, now_s: f64) -> Track {
        self.passes += 1;
        self.spurs.forget(track.frequency_hz);
        self.pass = Some(Pass::new(self.passes, now_s, track.frequency_hz, &self.settings));
        track
    }
}

fn has_stream(track: &Track) -> bool {
    Excess::in_stream(track).is_sure()
}
