//! The waveform of a burst, at any instant.

use std::ops::Range;

use lut406_dsp::Complex32;

use super::format::{self, CHIP_RATE_HZ, CHIPS, QSign, WORD_BITS};
use super::pulse::Pulse;

/// A burst at baseband, of unit power. Time 0 is the start of its first I chip.
///
/// ```
/// let mut burst = lut406_sgb::Modulator::new(&[false; 250], false);
/// burst.chip_rate_hz += 0.6;
/// assert!((burst.baseband(0.5).norm() - 1.0).abs() < 1e-6);
/// ```
#[derive(Clone, Debug)]
pub struct Modulator {
    chips: [Vec<f32>; 2],
    /// The shape of a chip; a half-sine unless changed.
    pub pulse: Pulse,
    /// The direction of Q; I + jQ unless changed.
    pub q_sign: QSign,
    /// The chip rate at the middle of the burst: 38,400 ± 0.6 (T.018 2.3.1.2).
    pub chip_rate_hz: f64,
    /// The change of the chip rate: within ±0.6 chips/s² (T.018 2.3.1.2).
    pub chip_rate_change_hz_s: f64,
    /// The amplitude of Q over that of I: within 15 % of 1 (T.018 2.3.3).
    pub q_gain: f64,
    /// How far Q lags I: half a chip, ±0.01 (T.018 2.3.3).
    pub q_delay_chips: f64,
}

impl Modulator {
    /// A nominal burst that carries `word`: 202 bits of message and 48 of parity.
    ///
    /// # Panics
    /// If `word` is not [`WORD_BITS`] long.
    pub fn new(word: &[bool], self_test: bool) -> Self {
        assert_eq!(word.len(), WORD_BITS, "wrong number of bits");
        Self {
            chips: format::spread(word, self_test),
            pulse: Pulse::HalfSine,
            q_sign: QSign::Plus,
            chip_rate_hz: CHIP_RATE_HZ,
            chip_rate_change_hz_s: 0.0,
            q_gain: 1.0,
            q_delay_chips: 0.5,
        }
    }

    /// The time from the start of the first I chip to the end of the last.
    pub fn duration_s(&self) -> f64 {
        CHIPS as f64 / self.chip_rate_hz
    }

    /// The times outside which the burst is zero: a little more than its duration, for the tails
    /// of the pulses and the lag of Q.
    pub fn extent_s(&self) -> Range<f64> {
        let tail_s = (self.pulse.reach() as f64 + self.q_delay_chips.abs()) / self.chip_rate_hz;
        -tail_s..self.duration_s() + tail_s
    }

    /// The complex envelope at `time_s`.
    pub fn baseband(&self, time_s: f64) -> Complex32 {
        let change_hz = self.chip_rate_change_hz_s * (time_s - self.duration_s()) / 2.0;
        let chips = time_s * (self.chip_rate_hz + change_hz);
        let i = self.shaped(&self.chips[0], chips);
        let q = self.shaped(&self.chips[1], chips - self.q_delay_chips) * self.q_gain;
        let scale = (2.0 / (1.0 + self.q_gain * self.q_gain)).sqrt();
        Complex32::new((i * scale) as f32, (q * scale) as f32 * self.q_sign.factor())
    }

    /// One channel, `at` chips after its start.
    fn shaped(&self, chips: &[f32], at: f64) -> f64 {
        let (own, reach) = (at.floor() as i64, self.pulse.reach() as i64);
        let near =
            own.saturating_sub(reach).max(0)..=own.saturating_add(reach).min(CHIPS as i64 - 1);
        near.map(|k| f64::from(chips[k as usize]) * self.pulse.at(at - k as f64 - 0.5)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pulse_gives_unit_power() {
        for pulse in [Pulse::HalfSine, Pulse::RootRaisedCosine, Pulse::Rectangular] {
            let burst = Modulator { pulse, q_gain: 0.85, ..Modulator::new(&[true; 250], true) };
            let powers = (0..99_991).map(|n| burst.baseband(f64::from(n) / 99_991.0).norm_sqr());
            let power = powers.map(f64::from).sum::<f64>() / 99_991.0;
            assert!((power - 1.0).abs() < 0.01, "{pulse:?}: {power}");
            let extent = burst.extent_s();
            assert_eq!(burst.baseband(extent.start - 1e-9), Complex32::ZERO);
            assert_eq!(burst.baseband(extent.end + 1e-9), Complex32::ZERO);
        }
    }

    #[test]
    fn the_first_bit_inverts_i_and_q_follows_half_a_chip_later() {
        let mut word = [false; 250];
        word[0] = true;
        let burst = Modulator::new(&word, false);
        let [i, q] = format::codes(false);
        for chip in [0, 6399, 6400, 6655, 6656] {
            let sign = if (6400..6656).contains(&chip) { -1.0 } else { 1.0 };
            let at = |offset| burst.baseband((chip as f64 + offset) / CHIP_RATE_HZ);
            assert!((at(0.5) - sign * i[chip]).norm() < 1e-6);
            assert!((at(1.0) - Complex32::I * q[chip]).norm() < 1e-6);
        }
    }
}
