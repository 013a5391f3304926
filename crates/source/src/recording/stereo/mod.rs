//! Tells whether two channels are I and Q, or sound.
//!
//! Plotted against each other, I and Q fill a circle. Sound from one receiver lies on a line,
//! whether a channel is silent, a copy of the other, or its inverse.

mod lookahead;

use std::io;

use num_complex::Complex64;

use super::encoding::Encoding;
use super::input::Input;
use crate::Kind;

pub(super) use lookahead::Lookahead;

const WINDOW_S: f64 = 0.01;
/// No window counts for more than the one of this rank. Every burst fills more windows than
/// that, and clicks and stray values do not.
const LOUDEST_RANK: usize = 20;
/// One axis has three times the power of the other: far beyond any tuner's imbalance.
const FLAT: f64 = 0.5;
/// Flatter than even a noiseless burst at 0 Hz, which is an arc.
const LINE: f64 = 0.98;

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    sum: Complex64,
    squares: Complex64,
    energy: f64,
}

impl Moments {
    fn of(pairs: &[f32]) -> Self {
        let points = pairs.as_chunks().0.iter().map(|&[x, y]| Complex64::new(x.into(), y.into()));
        let single =
            |z: Complex64| Self { count: 1.0, sum: z, squares: z * z, energy: z.norm_sqr() };
        points.filter(|z| z.is_finite()).fold(Self::default(), |all, z| all.plus(single(z), 1.0))
    }

    fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            count: self.count + weight * other.count,
            sum: self.sum + weight * other.sum,
            squares: self.squares + weight * other.squares,
            energy: self.energy + weight * other.energy,
        }
    }

    fn centered(self) -> Self {
        let mean = self.sum / self.count;
        let (squares, energy) = (self.sum * mean, self.count * mean.norm_sqr());
        Self { squares: self.squares - squares, energy: self.energy - energy, ..self }
    }

    /// 0 for a circle about the origin, 1 for a line through it.
    fn flatness(self) -> f64 {
        self.squares.norm() / self.energy
    }
}

/// Judges the frames in `bytes` of `input`. Silence is neither.
pub(super) fn classify(
    input: &mut Input,
    bytes: std::ops::Range<u64>,
    encoding: Encoding,
    rate_hz: f64,
) -> io::Result<Option<Kind>> {
    let window_bytes = ((rate_hz * WINDOW_S) as usize).max(1) * 2 * encoding.bytes();
    let (mut windows, mut values) = (Vec::new(), Vec::new());
    for offset in bytes.clone().step_by(window_bytes) {
        let window = input.peek(offset, (bytes.end - offset).min(window_bytes as u64) as usize)?;
        if window.is_empty() {
            break;
        }
        encoding.decode(&window, &mut values);
        windows.push(Moments::of(&values));
    }
    Ok(judge(windows))
}

fn judge(windows: Vec<Moments>) -> Option<Kind> {
    let (all, centered) = merge(windows)?;
    // A tuner's DC spike is flat only about the origin, and a burst at 0 Hz only about its mean.
    let flat = centered.flatness() > LINE || centered.flatness().min(all.flatness()) > FLAT;
    Some(if flat { Kind::Audio } else { Kind::Iq })
}

/// The moments of all the windows, about the origin and about their mean. Silence has none.
fn merge(mut windows: Vec<Moments>) -> Option<(Moments, Moments)> {
    windows.sort_by(|a, b| b.energy.total_cmp(&a.energy));
    let cap = windows.iter().take(LOUDEST_RANK).rfind(|window| window.energy > 0.0)?.energy;
    let weight = |window: &Moments| (cap / window.energy).min(1.0);
    let all = windows.iter().fold(Moments::default(), |all, w| all.plus(*w, weight(w)));
    let centered = all.centered();
    (centered.energy > all.energy * f64::from(f32::EPSILON)).then_some((all, centered))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg32;

    use super::*;

    /// Judges 30 s at 8 kHz. `frame` gets the time and two independent noise values.
    fn kind_of(frame: impl Fn(f32, f32, f32) -> [f32; 2]) -> Option<Kind> {
        let mut rng = Pcg32::seed_from_u64(1);
        let mut noise = || rng.random_range(-1.0..1.0);
        let values: Vec<f32> =
            (0..240_000).flat_map(|n| frame(n as f32 / 8000.0, noise(), noise())).collect();
        judge(values.chunks(160).map(Moments::of).collect())
    }

    #[test]
    fn sound_is_audio_however_it_is_wired() {
        let audio = Some(Kind::Audio);
        assert_eq!(kind_of(|_, a, _| [a, a]), audio);
        assert_eq!(kind_of(|_, a, _| [a, -0.7 * a]), audio);
        assert_eq!(kind_of(|_, a, b| [0.01 * b, a]), audio);
        assert_eq!(kind_of(|_, a, _| [0.01 * a, 0.02]), audio);
        assert_eq!(kind_of(|_, a, b| [a + 0.3 * b, a - 0.3 * b]), audio);
    }

    #[test]
    fn one_late_burst_outweighs_the_hiss_behind_a_squelch() {
        let gain = |t| if (28.0..28.44).contains(&t) { 0.5 } else { 0.01 };
        assert_eq!(kind_of(|t, a, b| [gain(t) * a, 0.01 * b]), Some(Kind::Audio));
    }

    #[test]
    fn iq_stays_iq_with_a_spike_imbalance_or_stray_values() {
        let iq = Some(Kind::Iq);
        assert_eq!(kind_of(|_, a, b| [0.01 * a + 0.3, 0.01 * b + 0.3]), iq);
        assert_eq!(kind_of(|_, a, b| [1.2 * a, b + 0.15 * a]), iq);
        assert_eq!(kind_of(|t, a, b| if t == 2.0 { [1e30, 0.0] } else { [a, b] }), iq);
        assert_eq!(kind_of(|t, a, b| if t == 2.0 { [f32::NAN, 0.0] } else { [a, b] }), iq);
    }

    #[test]
    fn a_noiseless_burst_at_zero_hertz_is_iq() {
        let phase = |t: f32, bit: f32| if t % 0.52 < 0.16 { 0.0 } else { 1.1f32.copysign(bit) };
        assert_eq!(kind_of(|t, a, _| [phase(t, a).cos(), phase(t, a).sin()]), Some(Kind::Iq));
    }

    #[test]
    fn silence_is_neither() {
        assert_eq!(kind_of(|_, _, _| [0.0, 0.0]), None);
        assert_eq!(kind_of(|_, _, _| [0.1, 0.2]), None);
    }
}
