//! Follows a burst whose timing or loudness wanders, so that both can be straightened out.
//!
//! A recorder's automatic gain does the one, and a tape or a beacon simulator timed in software
//! does the other.

use lut406_dsp::statistics::peak_position;
use lut406_fgb::format::{LONG_BITS, SYNC_BITS};

use super::acquire::Estimate;
use super::excerpt::{Excerpt, Knot};
use super::trellis::Trellis;
use crate::waveform::BIT;

/// Bits from one knot to the next.
const SPACING: usize = 6;

/// Bits that a knot is judged by.
const WINDOW: usize = 16;

/// Delays and gains are tried up to this many steps to each side of the last knot's.
const REACH: usize = 3;

/// Half a sample, in bits. The steps reach a tenth of a bit, so a burst cannot slip a whole one.
const DELAY_STEP: f64 = 0.5 / BIT as f64;

/// The logarithm of a gain: about 0.7 dB.
const GAIN_STEP: f64 = 0.08;

/// The excerpt as it would be had the burst gone on as it was when `lock` was made.
pub(crate) fn straighten(excerpt: &Excerpt, estimate: &Estimate) -> Excerpt {
    let (mut delay, mut ln_gain) = (0.0, 0.0);
    let knots = (SYNC_BITS - 2 * SPACING..LONG_BITS).step_by(SPACING).map(|bit| {
        let score = |delay: f64, ln_gain: f64| {
            let window = estimate.timing.delayed(bit as f64 - WINDOW as f64 / 2.0 + delay);
            let rows = excerpt.rows(window, WINDOW).scaled((-ln_gain).exp() as f32);
            // Scaling shrinks the noise too, which must not count as a better fit.
            let jacobian = rows.heard.len() as f32 * ln_gain as f32;
            Trellis::new(&estimate.channel, &rows, &[]).best() - jacobian
        };
        delay = climb(delay, DELAY_STEP, |delay| score(delay, ln_gain));
        ln_gain = climb(ln_gain, GAIN_STEP, |ln_gain| score(delay, ln_gain));
        let position = estimate.timing.after(bit as f64);
        Knot { position, source: estimate.timing.after(bit as f64 + delay), gain: ln_gain.exp() }
    });
    excerpt.warped(&knots.collect::<Vec<_>>())
}

fn climb(from: f64, step: f64, score: impl Fn(f64) -> f32) -> f64 {
    let value = |index: f64| from + (index - REACH as f64) * step;
    let scores: Vec<_> = (0..=2 * REACH).map(|index| score(value(index as f64))).collect();
    value(peak_position(&scores))
}
