//! What the radio, the loudspeaker and the room do to a burst.
//!
//! Each sample is a weighted sum of the samples before it, plus a response to each recent edge of
//! the phase, plus an innovation. Taking the first part away undoes the audio filters' poles, which
//! shortens the response to an edge and turns an FM click back into a spike. The innovation has
//! Student's distribution, so a spike counts for little.

use std::array::from_fn;

use lut406_dsp::Trace;
use lut406_dsp::likelihood::ln;
use lut406_dsp::simd::vectorized;

use super::rows::{LEAD, Row, Rows};
use crate::waveform::{BIT, ROW};

/// The response to an edge is followed for this many half-bits; the last stands for all later ones.
pub(crate) const SPAN: usize = 7;

/// Samples in the response.
pub(crate) const RESPONSE: usize = SPAN * ROW;

/// A channel, as learnt from one burst.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    /// The weights of the past samples, oldest first.
    pub predictor: Vec<f32>,
    pub offset: f32,
    /// What prediction leaves of the response to a rising edge.
    pub response: [Row; SPAN],
    pub noise: Noise,
}

/// How an edge shows in the audio.
pub(crate) struct Edge {
    /// How far it lies after where the timing has it.
    pub delay_bits: f64,
    /// Its largest sample.
    pub height: f32,
}

/// Student's distribution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    /// The square of its scale.
    pub spread: f32,
    /// Its degrees of freedom: the fewer, the more clicks.
    pub freedom: f32,
}

impl Noise {
    /// How much a sample with this innovation counts in a least-squares fit.
    pub fn weight(&self, innovation: f32) -> f32 {
        (self.freedom + 1.0) / (self.freedom + innovation * innovation / self.spread)
    }

    /// The log-likelihoods of `N` rows of innovations, less that of a row of zeros. The argument
    /// gives one sample of one of them.
    #[inline(always)]
    pub fn ln_likelihoods<const N: usize>(
        &self,
        innovation: impl Fn(usize, usize) -> f32,
    ) -> [f32; N] {
        /// Keeps the product over a row finite.
        const MAX_FACTOR: f32 = 5e4;
        let scale = 1.0 / (self.freedom * self.spread);
        let mut products = [1.0; N];
        for phase in 0..ROW {
            for (row, product) in products.iter_mut().enumerate() {
                *product *= (1.0 + scale * innovation(row, phase).powi(2)).min(MAX_FACTOR);
            }
        }
        for product in &mut products {
            *product = -0.5 * (self.freedom + 1.0) * ln(*product);
        }
        products
    }
}

impl Channel {
    /// What prediction leaves of each sample.
    pub fn whiten(&self, rows: &Rows) -> Vec<f32> {
        whiten(self, rows)
    }

    /// The whitened row that follows from `edges`.
    pub fn expected(&self, edges: [f32; SPAN]) -> Row {
        from_fn(|phase| edges.iter().zip(&self.response).map(|(edge, row)| edge * row[phase]).sum())
    }

    /// What is left of the rows after prediction, and the response to half-bits of these `levels`.
    pub fn innovations(&self, rows: &Rows, levels: &[f32]) -> Vec<f32> {
        let mut rest = self.whiten(rows);
        for (half, row) in rest.as_chunks_mut::<ROW>().0.iter_mut().enumerate() {
            row.iter_mut()
                .zip(self.expected(edges(levels, half)))
                .for_each(|(x, expected)| *x -= expected);
        }
        rest
    }

    /// The response to a rising edge, drawn as if that came at `at_s`.
    pub fn trace(&self, at_s: f64, bit_s: f64) -> Trace {
        let (start_s, response) = (at_s - LEAD as f64 * bit_s / 2.0, self.response.as_flattened());
        Trace::new("edge_response", start_s, bit_s / BIT as f64, response.iter().copied())
    }

    /// The first strong peak of the response to a rising edge.
    pub fn edge(&self) -> Edge {
        let response = self.response.as_flattened();
        let peak = response.iter().fold(0.0, |peak, x| x.abs().max(peak));
        let mut n = response.iter().position(|x| x.abs() >= 0.5 * peak).unwrap_or(0);
        let inverted = response[n] < 0.0;
        let height = |n: usize| response.get(n).map_or(0.0, |&x| if inverted { -x } else { x });
        while height(n + 1) > 1.2 * height(n) {
            n += 1;
        }
        let [before, at, after] = [n.wrapping_sub(1), n, n + 1].map(|n| height(n).max(0.0));
        let fraction = (after - before) / (before + at + after).max(f32::MIN_POSITIVE);
        let delay_bits = (n as f64 + f64::from(fraction) - (LEAD * ROW) as f64) / BIT as f64;
        Edge { delay_bits, height: peak }
    }
}

fn whiten(channel: &Channel, rows: &Rows) -> Vec<f32> {
    vectorized(
        #[inline(always)]
        || {
            let order = channel.predictor.len();
            let mut white = rows.lagged(0).to_vec();
            for (bit, white) in white.as_chunks_mut::<BIT>().0.iter_mut().enumerate() {
                let past = rows.ending_at((bit + 1) * BIT - 1, order + BIT - 1);
                let mut sums = white.map(|x| x - channel.offset);
                for (past, weight) in past.array_windows::<BIT>().zip(&channel.predictor) {
                    sums = from_fn(|n| sums[n] - weight * past[n]);
                }
                *white = sums;
            }
            white
        },
    )
}

/// The edges that bear on the row of `half`, newest first: 1 rising, −1 falling, 0 none. The last
/// is the sum of all older ones.
pub(crate) fn edges(levels: &[f32], half: usize) -> [f32; SPAN] {
    let level = |age: usize| {
        let half = half.checked_sub(age).filter(|_| age < SPAN);
        half.and_then(|half| levels.get(half)).map_or(0.0, |level| level / 2.0)
    };
    from_fn(|age| level(age) - level(age + 1))
}
