//! Cuts bursts out of a stream, by their power alone.

use std::ops::Range;

use lut406_dsp::statistics::median;
use lut406_dsp::{Complex32, Decimator, Span, vector};

/// A faster stream is brought down to this rate or a little more, of which this share on each side
/// is flat. That holds the band, and the fastest edge of a beacon anywhere in it.
const RATE_HZ: f64 = 240e3;
const FLAT: f64 = 0.4;

const BLOCK_S: f64 = 0.01;

/// The blocks that are kept before a burst, to learn the noise from, and the fewest that will do.
const LEAD: usize = 30;
const LEAST_LEAD: usize = 4;

/// A burst has ended after so many quiet blocks, which are kept too.
const TAIL: usize = 6;

/// From less than the plain carrier to more than twice the longest burst.
const LENGTHS: Range<usize> = 10..250;

/// A block is loud if it adds this share to the noise, and six of its standard deviations. A burst
/// adds twice that, or it would come in pieces.
const LOUD: f32 = 0.12;
const LOUD_SIGMAS: f32 = 6.0;

/// Within a burst, what is this far under it is quiet, whatever the noise does.
const QUIET_SHARE: f32 = 1e-3;

/// One burst, with the quiet before and after it.
#[derive(Clone, Debug)]
pub struct Specimen {
    pub(crate) samples: Vec<Complex32>,
    pub(crate) rate_hz: f64,
    pub(crate) center_hz: Option<f64>,
    /// The offsets that the radio and the gate left flat.
    pub(crate) flat_hz: Range<f64>,
    /// The time of the first sample, in the stream.
    pub(crate) start_s: f64,
    /// When the power was up, to a block, from the first sample.
    pub(crate) on_s: Range<f64>,
    pub(crate) is_clipped: bool,
    pub(crate) is_cut: bool,
}

impl Specimen {
    /// When the burst was on the air, to 10 ms, from the start of the stream.
    pub fn extent_s(&self) -> Range<f64> {
        self.start_s + self.on_s.start..self.start_s + self.on_s.end
    }

    /// A time, from the first sample, at which the burst had not yet ended.
    pub(crate) fn sure_end_s(&self) -> f64 {
        self.on_s.end - BLOCK_S
    }

    /// How long the power stayed within 6 dB of what it began with, at the least.
    pub(crate) fn steady_s(&self) -> f64 {
        let (Range { start, end }, noise) = (self.on_s.clone(), power(self.noise()));
        let level = |from_s: f64| power(self.during(from_s..from_s + 4.0 * BLOCK_S)) - noise;
        let first = level(start + 4.0 * BLOCK_S);
        // Each end is known to a block, and a slow ramp takes another.
        let (from_s, to_s) = (start + 2.0 * BLOCK_S, end - 2.0 * BLOCK_S);
        let starts_s = (2..).map(|block| from_s + f64::from(block) * BLOCK_S);
        let is_on = |at_s: &f64| *at_s < to_s && (0.25..4.0).contains(&(level(*at_s) / first));
        starts_s.take_while(is_on).last().map_or(0.0, |last_s| last_s - from_s)
    }

    pub(crate) fn span(&self) -> Span<'_> {
        Span::new(&self.samples, self.rate_hz)
    }

    pub(crate) fn during(&self, times_s: Range<f64>) -> &[Complex32] {
        let span = self.span();
        span.part(span.index_at(times_s.start)..span.index_at(times_s.end)).samples
    }

    /// The quiet before the burst and after it, clear of the slowest ramp's foot.
    pub(crate) fn quiet(&self) -> [&[Complex32]; 2] {
        let Range { start, end } = self.on_s;
        [self.during(0.0..start - 2.0 * BLOCK_S), self.during(end + 2.0 * BLOCK_S..end + 1.0)]
    }

    /// The quiet before the burst or, if there is none, that after it.
    pub(crate) fn noise(&self) -> &[Complex32] {
        let [before, after] = self.quiet();
        if before.is_empty() { after } else { before }
    }

    /// The mean power of the noise in a sample, and that of the burst.
    pub(crate) fn powers(&self) -> (f64, f64) {
        let noise = power(self.noise());
        let total = power(self.during(self.on_s.start + BLOCK_S..self.on_s.end - BLOCK_S));
        (noise, total - noise)
    }
}

pub(crate) fn power(samples: &[Complex32]) -> f64 {
    let energy: f64 = samples.chunks(1024).map(|it| f64::from(vector::energy(it))).sum();
    energy / samples.len().max(1) as f64
}

#[derive(Clone, Copy, Debug)]
struct Block {
    power: f32,
    is_clipped: bool,
}

/// Finds every burst that is as strong as a quarter of the noise in its band: 48 dB-Hz.
#[derive(Debug)]
pub struct Gate {
    decimator: Decimator,
    rate_hz: f64,
    center_hz: Option<f64>,
    flat_hz: Range<f64>,
    /// The input that the decimator has not finished with, and whether any of it was clipped.
    input: Vec<Complex32>,
    is_clipped: bool,
    /// What is held, in whole blocks, and the number of its first sample.
    samples: Vec<Complex32>,
    blocks: Vec<Block>,
    first: i64,
    /// The time of the stream's sample 0.
    origin_s: f64,
    /// The first and the last loud block of a burst, and the noise before it.
    burst: Option<(usize, usize, f32)>,
}

impl Gate {
    /// For a stream whose band lies around `offset_hz`. `center_hz` is the frequency at 0 Hz.
    pub fn new(rate_hz: f64, center_hz: Option<f64>, offset_hz: f64) -> Self {
        let factor = ((rate_hz / RATE_HZ) as usize).max(1);
        let shift_hz = if factor > 1 { offset_hz } else { 0.0 };
        let decimator = Decimator::new(factor, shift_hz / rate_hz, FLAT / factor as f64, 80.0);
        // A radio's own filter takes the last twentieth on each side.
        let radio_hz = 0.45 * rate_hz;
        let own_hz = if factor > 1 { FLAT * rate_hz / factor as f64 } else { radio_hz };
        Self {
            rate_hz: rate_hz / factor as f64,
            center_hz: center_hz.map(|hz| hz + shift_hz),
            flat_hz: (-own_hz).max(-radio_hz - shift_hz)..own_hz.min(radio_hz - shift_hz),
            input: vec![Complex32::ZERO; decimator.reach()],
            decimator,
            is_clipped: false,
            samples: Vec::new(),
            blocks: Vec::new(),
            first: 0,
            origin_s: 0.0,
            burst: None,
        }
    }

    /// The same for a stream whose first sample is at `time_s`, as after a gap.
    #[must_use]
    pub fn starting_at(self, time_s: f64) -> Self {
        Self { origin_s: time_s, ..self }
    }

    /// Takes the next samples, and whether the converter clipped in them. Gives the bursts that have
    /// ended.
    pub fn push(&mut self, samples: &[Complex32], is_clipped: bool) -> Vec<Specimen> {
        let (len, mut specimens) = (self.block_len(), Vec::new());
        let finite = |it: &Complex32| if it.l1_norm() < 1e10 { *it } else { Complex32::ZERO };
        for piece in samples.chunks(len * self.decimator.factor()) {
            self.input.extend(piece.iter().map(finite));
            self.is_clipped |= is_clipped;
            while self.decimator.outputs_from(self.input.len()) >= len {
                let held = self.samples.len();
                self.samples.resize(held + len, Complex32::ZERO);
                let block = &mut self.samples[held..];
                self.decimator.filter(&self.input, block);
                self.decimator.tuning().mix(self.first + held as i64, block);
                self.input.drain(..len * self.decimator.factor());
                let is_clipped = std::mem::replace(&mut self.is_clipped, is_clipped);
                self.blocks.push(Block { power: power(block) as f32, is_clipped });
                specimens.extend(self.judge_newest());
            }
        }
        specimens
    }

    /// Ends the stream, and gives the burst that was under way. A short stream of even power may be
    /// one burst, and is given too: only an [`Inspector`](crate::Inspector) can tell it from noise.
    pub fn finish(mut self) -> Option<Specimen> {
        let missing = self.decimator.inputs_for(self.block_len()).saturating_sub(self.input.len());
        if let Some(last) = self.push(&vec![Complex32::ZERO; missing], false).pop() {
            return Some(last);
        }
        let whole = self.blocks.len().checked_sub(1).filter(|_| self.first == 0);
        self.burst = self.burst.or(whole.map(|last| (0, last, 0.0)));
        self.cut()
    }

    fn block_len(&self) -> usize {
        ((BLOCK_S * self.rate_hz) as usize).max(1)
    }

    fn loud_share(&self) -> f32 {
        LOUD.max(LOUD_SIGMAS / (self.block_len() as f32).sqrt())
    }

    fn judge_newest(&mut self) -> Option<Specimen> {
        let (newest, loud) = (self.blocks.len() - 1, 1.0 + self.loud_share());
        let power = self.blocks[newest].power;
        let Some((start, last, noise)) = self.burst else {
            let before = &self.blocks[newest.saturating_sub(LEAD)..newest];
            // A stream may begin with its burst, as a generator's or a trimmed one does.
            let may_be_burst = self.first == 0 && newest < LENGTHS.end;
            match median(before.iter().map(|block| block.power)) {
                Some(noise) if power > loud * noise => self.burst = Some((newest, newest, noise)),
                Some(noise) if power * loud * loud < noise => {
                    match may_be_burst && newest >= LENGTHS.start {
                        true => self.burst = Some((0, newest - 1, self.blocks[newest].power)),
                        false => self.forget(newest),
                    }
                }
                _ if may_be_burst => {}
                _ => self.forget(self.blocks.len().saturating_sub(LEAD)),
            }
            return None;
        };
        if power > (loud * noise).max(QUIET_SHARE * self.blocks[start.midpoint(last)].power) {
            self.burst = Some((start, newest, noise));
        }
        (newest - last > TAIL || newest - start > LENGTHS.end).then(|| self.cut())?
    }

    fn cut(&mut self) -> Option<Specimen> {
        let (start, last, noise) = self.burst.take()?;
        let (on, len) = (&self.blocks[start..=last], self.block_len());
        let is_strong =
            median(on.iter().map(|it| it.power))? > (1.0 + 2.0 * self.loud_share()) * noise;
        if on.len() < LENGTHS.start {
            return None;
        }
        let time_s = |block: usize| (block * len) as f64 / self.rate_hz;
        let specimen = is_strong.then(|| Specimen {
            samples: self.samples.clone(),
            rate_hz: self.rate_hz,
            center_hz: self.center_hz,
            flat_hz: self.flat_hz.clone(),
            start_s: self.origin_s + self.first as f64 / self.rate_hz,
            on_s: time_s(start)..time_s(last + 1),
            is_clipped: on.iter().any(|block| block.is_clipped),
            is_cut: start < LEAST_LEAD || self.blocks.len() - last <= LEAST_LEAD,
        });
        self.forget((last + 2).min(self.blocks.len()));
        specimen
    }

    fn forget(&mut self, blocks: usize) {
        let samples = blocks * self.block_len();
        self.blocks.drain(..blocks);
        self.samples.drain(..samples);
        self.first += samples as i64;
    }
}
