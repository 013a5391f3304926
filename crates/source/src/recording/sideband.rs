//! Turns the sound of an upper-sideband receiver back into IQ about the dial's frequency.

use std::f64::consts::PI;

use num_complex::Complex32;

/// Half the length of the Hilbert filter. Under a Hann window it is flat from 1 / this upwards,
/// 200 Hz, where a receiver's own filter starts.
const REACH_S: f64 = 5e-3;

/// The analytic signal, without delay: the last [`REACH_S`] wait for what follows them.
pub(super) struct Hilbert {
    /// For the samples 1, 3, 5… before the middle; those after it have the other sign.
    taps: Vec<f32>,
    pending: Vec<f32>,
}

impl Hilbert {
    pub fn new(rate_hz: f64) -> Self {
        let reach = 2 * (REACH_S * rate_hz / 2.0).ceil() as usize;
        let tap = |n: f64| (2.0 / (PI * n) * (0.5 + 0.5 * (PI * n / reach as f64).cos())) as f32;
        Self {
            taps: (1..reach).step_by(2).map(|n| tap(n as f64)).collect(),
            pending: vec![0.0; reach],
        }
    }

    pub fn push(&mut self, sound: &[f32]) -> Vec<Complex32> {
        self.pending.extend(sound.iter().map(|&x| if x.is_finite() { x } else { 0.0 }));
        let reach = 2 * self.taps.len();
        let analytic = |window: &[f32]| {
            let turn = |(k, tap): (usize, &f32)| {
                tap * (window[reach - 2 * k - 1] - window[reach + 2 * k + 1])
            };
            Complex32::new(window[reach], self.taps.iter().enumerate().map(turn).sum()) / 2.0
        };
        let iq: Vec<_> = self.pending.windows(2 * reach + 1).map(analytic).collect();
        self.pending.drain(..iq.len());
        iq
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Hann's first sidelobe leaves a ripple of 0.7 %.
    #[test]
    fn a_tone_of_the_voice_band_turns_one_way_and_on_time() {
        for (rate_hz, tone_hz) in [(8e3, 300.0), (44.1e3, 1500.0), (48e3, 3000.0)] {
            let phase = |n: usize| (2.0 * PI * tone_hz * n as f64 / rate_hz) as f32;
            let (sound, mut hilbert): (Vec<_>, _) =
                ((0..2000).map(|n| phase(n).cos()).collect(), Hilbert::new(rate_hz));
            let iq: Vec<_> = sound.chunks(77).flat_map(|block| hilbert.push(block)).collect();
            assert!(
                (500..1500).all(|n| (2.0 * iq[n] - Complex32::cis(phase(n))).norm() < 0.02),
                "{tone_hz}"
            );
        }
    }
}
