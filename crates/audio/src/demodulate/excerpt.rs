//! The audio around one candidate.

use std::ops::Range;

use lut406_dsp::statistics::{mean, quantile, variance};
use lut406_fgb::format::{SHORT_BITS, SYNC_BITS};

use super::rows::{LEAD, MAX_ORDER, Rows};
use crate::waveform::{BIT, ROW, Timing};

/// Samples are limited to this many times the level that a twentieth of the burst exceeds.
const HEADROOM: f32 = 8.0;

/// Sync bits with less than this share of the later ones' power came before the squelch opened.
const MUTED: f32 = 0.05;

/// The rows of the first bits also hold the carrier, which is no biphase symbol.
const SETTLING_BITS: usize = 3;

/// Bits of the preamble that have ones on both sides.
const STEADY_ONES: Range<usize> = 3..14;

/// There, any filter leaves each half-bit the negative of the last: a correlation of −1. Lone pulses
/// that fill up to a quarter of a bit have more than this.
const ALTERNATING: f32 = -1.0 / 3.0;

/// A point of a correction to an excerpt's timing and loudness.
pub(crate) struct Knot {
    pub position: f64,
    /// Where the audio that belongs at `position` really lies.
    pub source: f64,
    /// How much too loud it is.
    pub gain: f64,
}

/// A stretch of the stream, scaled so that the burst in it has no offset and unit power.
pub(crate) struct Excerpt {
    samples: Vec<f32>,
    /// The stream's index of `samples[0]`.
    first: i64,
    /// The stream's position from which the burst can be heard.
    unmuted: f64,
}

impl Excerpt {
    /// `None` if the burst would lie in silence.
    pub fn new(stream: &[f32], first: i64, timing: Timing) -> Option<Self> {
        let mut excerpt = Self { samples: stream.to_vec(), first, unmuted: first as f64 };
        let burst = excerpt.indices(timing, 0..SHORT_BITS);
        let offset = quantile(stream[burst.clone()].iter().copied(), 0.5)?;
        let limit =
            HEADROOM * quantile(stream[burst.clone()].iter().map(|x| (x - offset).abs()), 0.95)?;
        if limit < f32::MIN_POSITIVE {
            return None;
        }
        excerpt.samples.iter_mut().for_each(|x| *x = ((*x - offset) / limit).clamp(-1.0, 1.0));
        let rms = variance(&excerpt.samples[burst]).sqrt().max(f32::EPSILON);
        excerpt.samples.iter_mut().for_each(|x| *x /= rms);

        let power = |bit: usize| variance(&excerpt.samples[excerpt.indices(timing, bit..bit + 1)]);
        let usual = quantile((SYNC_BITS / 2..SYNC_BITS).map(power), 0.5)?;
        let muted = (0..SYNC_BITS / 2).take_while(|&bit| power(bit) < MUTED * usual).count();
        if muted > 0 {
            excerpt.unmuted = timing.after(muted as f64 + 1.0);
        }
        Some(excerpt)
    }

    /// The rows of the first `bits` bits.
    pub fn rows(&self, timing: Timing, bits: usize) -> Rows {
        let len = bits * BIT;
        let step = timing.half_bit / ROW as f64;
        let origin = timing.start - LEAD as f64 * timing.half_bit;
        let earliest = origin - MAX_ORDER as f64 * step - self.first as f64;
        let samples = (0..MAX_ORDER + len).map(|n| self.at(earliest + n as f64 * step)).collect();
        let index = |position: f64| (((position - origin) / step) as usize).min(len);
        let end = index((self.first + self.samples.len() as i64) as f64);
        let start = index(self.unmuted + timing.half_bit).max(SETTLING_BITS * BIT);
        Rows { samples, heard: start.min(end)..end }
    }

    /// The excerpt corrected by two `knots` or more, along straight lines between them.
    pub fn warped(&self, knots: &[Knot]) -> Self {
        let samples = (self.first..).take(self.samples.len()).map(|index| {
            let position = index as f64;
            let next = knots.partition_point(|knot| knot.position < position);
            let next = next.clamp(1, knots.len() - 1);
            let (a, b) = (&knots[next - 1], &knots[next]);
            let share = ((position - a.position) / (b.position - a.position)).clamp(0.0, 1.0);
            let between = |value: fn(&Knot) -> f64| value(a) + share * (value(b) - value(a));
            let source = position + between(|knot| knot.source - knot.position);
            self.at(source - self.first as f64) / between(|knot| knot.gain) as f32
        });
        Self { samples: samples.collect(), ..*self }
    }

    /// For audio that has only the edge in the middle of each bit, as from a generator or a data
    /// slicer; `None` for any other. The edge between two bits is minus the mean of those on either
    /// side, so this makes it.
    pub fn with_edges_between_bits(&self, timing: Timing) -> Option<Self> {
        let beside = |n: usize| {
            (self.at(n as f64 - timing.half_bit) + self.at(n as f64 + timing.half_bit)) / 2.0
        };
        let ones = self.indices(timing, STEADY_ONES);
        let offset = mean(self.samples[ones.clone()].iter().copied());
        let alike = mean(ones.clone().map(|n| (self.samples[n] - offset) * (beside(n) - offset)));
        (alike > ALTERNATING * variance(&self.samples[ones])).then(|| {
            let samples = self.samples.iter().enumerate().map(|(n, x)| x - beside(n));
            Self { samples: samples.collect(), ..*self }
        })
    }

    fn indices(&self, timing: Timing, bits: Range<usize>) -> Range<usize> {
        let index = |bit: usize| {
            ((timing.after(bit as f64) - self.first as f64) as usize).min(self.samples.len())
        };
        index(bits.start)..index(bits.end)
    }

    /// Catmull-Rom interpolation, which is enough at three times the rate of the rows.
    fn at(&self, position: f64) -> f32 {
        let whole = position as i64;
        let Some(&[a, b, c, d]) =
            self.samples.get((whole - 1) as usize..).and_then(|x| x.first_chunk())
        else {
            return 0.0;
        };
        let t = (position - whole as f64) as f32;
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    }
}
