//! Evens out a burst whose strength changes: a tuner's gain control settling, or a fade.

use std::ops::Range;

use lut406_dsp::{Complex32, vector};

use super::baseband::Baseband;

/// Short against a gain control, and long enough for the power of noise to be good to 10 %.
const CELL_S: f64 = 8e-3;

/// A burst whose power stays within this factor is left as it is.
const STEADY: f32 = 3.0;

/// No cell is raised by more than 40 dB.
const WEAKEST: f32 = 1e-4;

/// The gains that were applied.
pub(crate) struct Agc {
    cell_len: usize,
    gains: Vec<f32>,
}

impl Agc {
    /// Brings the whole channel to the power that it has at the start of `burst_s`, unless that is
    /// steady throughout.
    pub fn level(baseband: &mut Baseband, burst_s: Range<f64>) -> Option<Self> {
        let cell_len = (CELL_S * baseband.rate_hz).ceil() as usize;
        let power = |cell: &[Complex32]| vector::energy(cell) / cell.len() as f32;
        let burst: Vec<_> =
            baseband.during(burst_s).samples.chunks_exact(cell_len).map(power).collect();
        let (first, most) = (*burst.first()?, vector::peak(&burst));
        if first == 0.0 || burst.iter().all(|power| STEADY * power > most) {
            return None;
        }
        let gain = |cell| (first / power(cell).max(WEAKEST * most)).sqrt();
        let agc = Self { cell_len, gains: baseband.samples.chunks(cell_len).map(gain).collect() };
        agc.scale(baseband, |gain| gain);
        Some(agc)
    }

    /// Puts the channel back as it was, to be measured.
    pub fn undo(&self, baseband: &mut Baseband) {
        self.scale(baseband, f32::recip);
    }

    fn scale(&self, baseband: &mut Baseband, factor: fn(f32) -> f32) {
        for (cell, &gain) in baseband.samples.chunks_mut(self.cell_len).zip(&self.gains) {
            cell.iter_mut().for_each(|sample| *sample *= factor(gain));
        }
    }
}
