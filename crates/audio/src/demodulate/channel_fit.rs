//! Fits a [`Channel`] to rows whose bits are known or decided, by reweighted least squares.

use std::array::from_fn;

use lut406_dsp::statistics::quantile;
use lut406_fgb::format::SYNC_BITS;

use super::channel::{Channel, Noise, RESPONSE};
use super::normal_equations::Equations;
use super::rows::{LEAD, Rows};
use crate::waveform::{BIT, ROW};

/// White noise of this power, relative to the burst's, is assumed on top of what is there. It
/// keeps a noise-free recording from resting on its rounding errors and its empty bands.
const NOISE_FLOOR: f32 = 3e-3;

/// Rounds of reweighting that a first fit needs to tell the clicks from the rest.
const FIRST_ROUNDS: usize = 6;

/// The degrees of freedom of the innovation: few, for tails that hold the clicks.
const FREEDOM: f32 = 1.5;

/// The share of Student's distribution with that freedom that lies within its scale, roughly.
const WITHIN_SCALE: f64 = 0.6;

/// How much harder the response is drawn to zero away from its main peak, once that is centred.
const FAR_SHRINKAGE: f32 = 5.0;

/// The prior variance of a sample of the response with nothing near it, over that of its estimate.
const LEAST_PRIOR: f32 = 0.1;

impl Channel {
    /// A first fit, that predicts from `order` samples.
    pub fn learn(rows: &Rows, levels: &[f32], order: usize) -> Option<Self> {
        let plain = solve(rows, levels, order, vec![1.0; rows.len()], [0.0; RESPONSE])?;
        (0..FIRST_ROUNDS).try_fold(plain, |channel, _| channel.refit(rows, levels, order))
    }

    /// A better fit, in which samples that this one takes for clicks count for little.
    pub fn refit(&self, rows: &Rows, levels: &[f32], order: usize) -> Option<Self> {
        let innovations = self.innovations(rows, levels);
        let weights = innovations.iter().map(|&innovation| self.noise.weight(innovation));
        solve(rows, levels, order, weights.collect(), self.shrinkage(rows))
    }

    /// Most of the response is zero, and fitting it adds only noise. So each of its samples is
    /// drawn to zero as if its prior variance were the power last found around it.
    fn shrinkage(&self, rows: &Rows) -> [f32; RESPONSE] {
        let response = self.response.as_flattened();
        let power = |n: usize| response.get(n).map_or(0.0, |x| x * x);
        let resolution = LEAST_PRIOR * self.noise.spread * ROW as f32 / rows.heard.len() as f32;
        let centred = rows.len() > SYNC_BITS * BIT;
        from_fn(|n| {
            let nearby = (power(n.wrapping_sub(1)) + 2.0 * power(n) + power(n + 1)) / 4.0;
            let shrinkage = self.noise.spread / (nearby + resolution);
            if centred && n / ROW != LEAD { FAR_SHRINKAGE * shrinkage } else { shrinkage }
        })
    }
}

fn solve(
    rows: &Rows,
    levels: &[f32],
    order: usize,
    mut weights: Vec<f32>,
    shrinkage: [f32; RESPONSE],
) -> Option<Channel> {
    weights[..rows.heard.start].fill(0.0);
    weights[rows.heard.end..].fill(0.0);
    let floor = NOISE_FLOOR * weights.iter().sum::<f32>();
    let ridge = shrinkage.map(|x| x + NOISE_FLOOR).into_iter().chain((0..=order).map(|_| floor));
    let solution = Equations::new(rows, levels, order, &weights).solve(ridge)?;

    let mut channel = Channel {
        response: from_fn(|age| from_fn(|phase| solution[age * ROW + phase])),
        offset: solution[RESPONSE],
        predictor: solution[RESPONSE + 1..].to_vec(),
        noise: Noise { spread: 1.0, freedom: FREEDOM },
    };
    let innovations = channel.innovations(rows, levels);
    let typical = quantile(innovations[rows.heard.clone()].iter().map(|x| x * x), WITHIN_SCALE)?;
    let whitening_gain = 1.0 + channel.predictor.iter().map(|x| x * x).sum::<f32>();
    channel.noise.spread = typical + NOISE_FLOOR * whitening_gain;
    Some(channel)
}
