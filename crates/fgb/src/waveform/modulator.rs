//! The waveform of a burst, at any instant.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use lut406_dsp::simd::vectorized;
use lut406_dsp::{Complex32, phasor};

use crate::waveform::format::{self, BIT_RATE_HZ, CARRIER_S, INDEX_RAD, SYNC_BITS};

/// The share of a half-cosine edge that lies between 10 % and 90 %: (2/π) asin 0.8.
const EDGE_SHARE: f64 = 0.5903;

/// A burst at baseband, of unit power. Time 0 is the start of its carrier.
///
/// ```
/// let burst = lut406_fgb::Modulator::new(&[false; 120], false);
/// assert!((burst.duration_s() - 0.52).abs() < 1e-9);
/// assert!((burst.baseband(0.1606).arg() - 1.1).abs() < 1e-6);
/// ```
#[derive(Clone, Debug)]
pub struct Modulator {
    bits: Vec<bool>,
    /// The length of the unmodulated carrier: 160 ms ± 1 % (T.001 2.2.3).
    pub carrier_s: f64,
    /// The bit rate: 400 ± 1 % (T.001 2.2.4).
    pub bit_rate_hz: f64,
    /// The peak phase deviation: 1.1 ± 0.1 (T.001 2.3.6). Negative for a mirrored spectrum.
    pub index_rad: f64,
    /// The time of a phase step, from 10 % to 90 %: 50 to 250 µs (T.001 2.3.6).
    pub edge_s: f64,
    /// How much longer a positive half-bit is, as a share of it: within ±0.05 (T.001 2.3.6).
    pub asymmetry: f64,
    /// How long the power takes to come up before the carrier, and to die after the last bit: under
    /// 5 ms (T.001 2.3.2).
    pub rise_s: f64,
}

impl Modulator {
    /// A nominal burst that sends `bits` after the sync pattern, that is from bit 25 on.
    pub fn new(bits: &[bool], self_test: bool) -> Self {
        Self {
            bits: [&format::sync_pattern(self_test), bits].concat(),
            carrier_s: CARRIER_S,
            bit_rate_hz: BIT_RATE_HZ,
            index_rad: INDEX_RAD,
            edge_s: 150e-6,
            asymmetry: 0.0,
            rise_s: 0.5e-3,
        }
    }

    /// A narrowband burst of the 2014 draft of T.018: `bits` 25 to 268, then its closing pattern.
    pub fn narrowband(bits: &[bool], self_test: bool) -> Self {
        Self::new(&[bits, &format::closing_pattern()].concat(), self_test)
    }

    /// The time from the start of the carrier to the end of the last bit.
    pub fn duration_s(&self) -> f64 {
        self.carrier_s + self.bits.len() as f64 / self.bit_rate_hz
    }

    /// The end of bit 24, which counts as the time of arrival.
    pub fn toa_s(&self) -> f64 {
        self.carrier_s + SYNC_BITS as f64 / self.bit_rate_hz
    }

    /// The times outside which the burst is zero.
    pub fn extent_s(&self) -> Range<f64> {
        -self.rise_s..self.duration_s() + self.rise_s
    }

    /// The complex envelope at `time_s`.
    pub fn baseband(&self, time_s: f64) -> Complex32 {
        Complex32::from_polar(self.envelope(time_s) as f32, self.phase_rad(time_s) as f32)
    }

    #[inline]
    pub(crate) fn envelope(&self, time_s: f64) -> f64 {
        let outside_s = (-time_s).max(time_s - self.duration_s());
        if outside_s > 0.0 { (1.0 - outside_s / self.rise_s).max(0.0) } else { 1.0 }
    }

    /// The phase modulation at `time_s`.
    #[inline]
    pub fn phase_rad(&self, time_s: f64) -> f64 {
        self.index_rad * self.edge_near(time_s).level()
    }

    /// Adds the phase modulation to `cycles`, whose entries are `period_s` apart from `first_s` on.
    pub(crate) fn add_cycles(&self, first_s: f64, period_s: f64, cycles: &mut [f32]) {
        vectorized(
            #[inline(always)]
            || self.add_runs(first_s, period_s, cycles),
        );
    }

    #[inline(always)]
    fn add_runs(&self, first_s: f64, period_s: f64, cycles: &mut [f32]) {
        let (half_bit_s, scale) = (0.5 / self.bit_rate_hz, self.index_rad / TAU);
        let pace = period_s / self.step_s();
        let mut done = 0;
        // Each turn does the samples nearest one boundary: a level, a step, and a level.
        while done < cycles.len() {
            let edge = self.edge_near(first_s + done as f64 * period_s);
            let samples_until = |progress: f64| ((progress - edge.progress) / pace + 1.0) as usize;
            let end =
                (done + samples_until(half_bit_s / 2.0 / self.step_s()).max(1)).min(cycles.len());
            let near = &mut cycles[done..end];
            let [start, stop] = [-0.5, 0.5].map(|progress| samples_until(progress).min(near.len()));
            let [before, after] =
                [-edge.rise, edge.rise].map(|by| (scale * (edge.middle + by)) as f32);
            near[..start].iter_mut().for_each(|cycles| *cycles += before);
            for (n, cycles) in near[start..stop].iter_mut().enumerate() {
                let turn =
                    phasor((edge.progress as f32 + (start + n) as i32 as f32 * pace as f32) / 2.0);
                *cycles += (after + before + (after - before) * turn.im) / 2.0;
            }
            near[stop..].iter_mut().for_each(|cycles| *cycles += after);
            done = end;
        }
    }

    /// The bits from bit 25 on.
    pub(crate) fn message_bits(&self) -> &[bool] {
        &self.bits[SYNC_BITS..]
    }

    /// The time of a phase step from end to end.
    pub(crate) fn step_s(&self) -> f64 {
        (self.edge_s / EDGE_SHARE).max(f64::EPSILON)
    }

    /// How far a step reaches from the boundary between its half-bits.
    pub(crate) fn step_reach_s(&self) -> f64 {
        (self.step_s() + self.asymmetry.abs() * 0.5 / self.bit_rate_hz) / 2.0
    }

    #[inline]
    pub(crate) fn edge_near(&self, time_s: f64) -> Edge {
        let half_bits = (time_s - self.carrier_s) * 2.0 * self.bit_rate_hz;
        let number = (half_bits + 0.5f64.copysign(half_bits)) as i64;
        let (before, after) = (self.level(number - 1), self.level(number));
        let rise = (after - before) / 2.0;
        // Asymmetry makes rising edges early and falling ones late.
        let late = half_bits - number as f64 + rise * self.asymmetry / 2.0;
        let progress = late / (self.step_s() * 2.0 * self.bit_rate_hz);
        Edge { middle: (after + before) / 2.0, rise, progress }
    }

    #[inline]
    fn level(&self, half_bit: i64) -> f64 {
        match usize::try_from(half_bit).ok().and_then(|half_bit| self.bits.get(half_bit / 2)) {
            Some(&bit) if bit == (half_bit % 2 == 0) => 1.0,
            Some(_) => -1.0,
            None => 0.0,
        }
    }
}

/// An instant, seen from the nearest boundary between half-bits. Levels are ±1, and 0 for carrier.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// Half the sum of the levels after and before it, and half their difference.
    middle: f64,
    pub rise: f64,
    /// From −½ to ½ during the step.
    pub progress: f64,
}

impl Edge {
    #[inline]
    pub fn is_moving(&self) -> bool {
        self.rise != 0.0 && self.progress.abs() < 0.5
    }

    #[inline]
    pub fn level(&self) -> f64 {
        let shape =
            if self.is_moving() { self.half_turn().im.into() } else { self.progress.signum() };
        self.middle + self.rise * shape
    }

    /// The derivative of the level by the progress, while it is moving.
    pub fn slope(&self) -> f64 {
        self.rise * PI * f64::from(self.half_turn().re)
    }

    #[inline]
    fn half_turn(&self) -> Complex32 {
        phasor(self.progress as f32 / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_phases_is_what_single_ones_are() {
        let bits: Vec<_> = (0..88).map(|bit| bit % 5 < 2).collect();
        for (rate_hz, edge_s, asymmetry) in
            [(8e3, 50e-6, 0.0), (240e3, 250e-6, 0.05), (31e3, 4e-4, -0.1)]
        {
            let modulator = Modulator { edge_s, asymmetry, ..Modulator::new(&bits, false) };
            let mut cycles = vec![0.0; (0.45 * rate_hz) as usize];
            modulator.add_cycles(-0.003, 1.0 / rate_hz, &mut cycles);
            for (n, cycles) in cycles.into_iter().enumerate() {
                let expected = modulator.phase_rad(n as f64 / rate_hz - 0.003);
                assert!((TAU * f64::from(cycles) - expected).abs() < 1e-4, "{rate_hz} {n}");
            }
        }
    }
}
