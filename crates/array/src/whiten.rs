//! Makes the aerials' noises equal and independent.
//!
//! Each channel loses what the channels before it predict of its noise. Noise from one direction is
//! then in the first alone, which is left as it came, and a weak channel is as loud as the others.

use std::collections::VecDeque;

use lut406_dsp::{Complex32, Fft, SpanMut, narrow, widen, window};

use crate::algebra::{Covariance, Root, Vector, only, power, scaled};

/// The spectra that a step's noise is measured in, and their bins.
const SPECTRA: usize = 128;
const BINS: usize = 64;

/// The ranks of the bins that count. Quieter ones are a filter's edges, and louder ones signals.
const NOISE_BINS: std::ops::Range<usize> = BINS / 4..BINS * 5 / 8;

/// The noise is that of the quietest of so many steps. A burst is in five at most.
const STEPS: usize = 8;

/// Noise is suppressed by up to 40 dB. A dead channel's rounding errors are raised by no more.
const LOADING: f64 = 1e-4;

/// A change of the whitened covariance that is followed. It costs about 0.2 dB, and is ten times
/// the scatter of a measurement.
const CHANGE: f64 = 0.25;

/// Follows the covariance of a stream's noise.
pub struct Whitener {
    root: Root,
    recent: VecDeque<Covariance>,
    fft: Fft,
    window: Vec<f32>,
}

impl Whitener {
    /// One that changes nothing yet.
    pub fn new(aerials: usize) -> Self {
        Self {
            root: Root::identity(aerials),
            recent: VecDeque::new(),
            fft: Fft::forward(BINS),
            window: window::hann(BINS).collect(),
        }
    }

    /// What turns whitened channels back into the aerials.
    pub fn root(&self) -> &Root {
        &self.root
    }

    /// Whitens `history`, whose samples from number `fresh` on are still as they came. Says whether
    /// the noise has changed, so that all before them had to be whitened anew.
    pub fn whiten(&mut self, history: &mut [SpanMut<'_>], fresh: i64) -> bool {
        let mut step: Vec<_> = history.iter_mut().map(|it| it.part(fresh..i64::MAX)).collect();
        let old = self.follow(&step).map(|root| std::mem::replace(&mut self.root, root));
        transform(&mut step, |vector| self.root.whiten(vector));
        let Some(old) = old else { return false };
        let mut past: Vec<_> = history.iter_mut().map(|it| it.part(i64::MIN..fresh)).collect();
        transform(&mut past, |vector| self.root.whiten(&old.colour(vector)));
        true
    }

    /// A new root, if the present one no longer fits the noise.
    fn follow(&mut self, step: &[SpanMut<'_>]) -> Option<Root> {
        let noise = self.measure(step)?;
        self.recent.drain(..self.recent.len().saturating_sub(STEPS - 1));
        self.recent.push_back(noise);
        let quietest =
            self.recent.iter().min_by(|a, b| a.mean_power().total_cmp(&b.mean_power()))?;
        let Root(rows) = quietest.clone().loaded(LOADING * quietest.mean_power()).root()?;
        let root = Root(rows.iter().map(|row| scaled(row, rows[0][0].inv())).collect());
        let aerials = step.len();
        let has_moved = |aerial: usize| {
            let unit = only(aerial, aerials);
            let through = self.root.whiten(&root.colour(&unit));
            // A root changes on its diagonal by half as much as its covariance.
            through.iter().zip(&unit).any(|(a, b)| (a - b).norm() * (1.0 + b.re) > CHANGE)
        };
        (0..aerials).any(has_moved).then_some(root)
    }

    /// There is none of a step that is short, or mostly a gap.
    fn measure(&self, step: &[SpanMut<'_>]) -> Option<Covariance> {
        let last = step[0].samples.len().checked_sub(BINS)?;
        let mut bins: Vec<Vec<Vector>> = vec![Vec::new(); BINS];
        let starts = (0..=last).step_by((last / SPECTRA).max(BINS / 2));
        for start in starts.clone() {
            let spectrum = |span: &SpanMut<'_>| {
                let weighted = span.samples[start..].iter().zip(&self.window).map(|(x, w)| x * w);
                let mut spectrum: Vec<_> = weighted.collect();
                self.fft.process(&mut spectrum);
                spectrum
            };
            let spectra: Vec<_> = step.iter().map(spectrum).collect();
            if spectra.iter().flatten().any(|&it| it != Complex32::ZERO) {
                for (bin, vectors) in bins.iter_mut().enumerate() {
                    vectors.push(spectra.iter().map(|it| widen(it[bin])).collect());
                }
            }
        }
        let count = bins[0].len();
        (2 * count > starts.count().max(SPECTRA / 8)).then_some(())?;
        // The bits of a float that is not negative are in its own order.
        bins.sort_by_cached_key(|it| it.iter().map(|it| power(it)).sum::<f64>().to_bits());
        let Covariance(rows) = Covariance::of(step.len(), bins[NOISE_BINS].iter().flatten());
        Some(Covariance(rows.iter().map(|row| scaled(row, 1.0 / count as f64)).collect()))
    }
}

/// Applies a `map` that is lower triangular, and leaves the first channel alone.
fn transform(channels: &mut [SpanMut<'_>], map: impl Fn(&Vector) -> Vector) {
    let columns: Vec<_> = (0..channels.len()).map(|it| map(&only(it, channels.len()))).collect();
    for row in (1..channels.len()).rev() {
        let (before, rest) = channels.split_at_mut(row);
        let own = columns[row][row].re as f32;
        if own != 1.0 {
            rest[0].samples.iter_mut().for_each(|sample| *sample *= own);
        }
        for (other, column) in before.iter().zip(&columns) {
            crate::beam::add_weighted(rest[0].samples, other.samples, narrow(column[row]));
        }
    }
}
