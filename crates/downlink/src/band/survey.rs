//! Finds the band by the repeater's own noise, with no beacon on the air.
//!
//! Modulation of the phase is in quadrature with the carrier. Anything else, be it noise of any
//! shape, a spur or another satellite, has as much power in phase as in quadrature. So their
//! difference is the spectrum of the modulation alone.

use lut406_dsp::statistics::{mean, median};
use lut406_dsp::{Complex32, Fft, vector, window};

use super::HALF_WIDTH_HZ;
use crate::carrier::modulation::LEAST_INDEX_RAD;

const BIN_HZ: f64 = 1500.0;

/// Below this, the spectrum is the data stream's.
const LOWEST_HZ: f64 = 8e3;

/// Each quarter of a band stands this many standard deviations clear of nothing.
const SIGNIFICANT: f64 = 4.0;

/// And has this share of the strongest quarter, which the falling skirt of the data has not.
const FLAT: f64 = 0.4;

/// How far beyond its width at 1 dB a band's skirts are counted.
const SKIRT_HZ: f64 = 15e3;

/// What each block leaves of those before it: a pass's first, weak minutes are soon forgotten.
const KEPT: f64 = 0.98;

pub(crate) struct Survey {
    bin_hz: f64,
    fft: Fft,
    window: Vec<f32>,
    /// For each positive frequency: the excess of the quadrature, and the variance of that.
    excess: Vec<f64>,
    variance: Vec<f64>,
    /// What the excess would add up to for an index of one radian.
    carrier: f64,
}

impl Survey {
    pub fn new(rate_hz: f64) -> Self {
        let len = Fft::fast_len((rate_hz / BIN_HZ) as usize);
        Self {
            bin_hz: rate_hz / len as f64,
            fft: Fft::forward(len),
            window: window::hann(len).collect(),
            excess: vec![0.0; len / 2],
            variance: vec![0.0; len / 2],
            carrier: 0.0,
        }
    }

    /// Takes samples whose carrier, of that `power`, is real.
    pub fn add(&mut self, samples: &[Complex32], power: f64) {
        self.excess.iter_mut().for_each(|sum| *sum *= KEPT);
        self.variance.iter_mut().for_each(|sum| *sum *= KEPT * KEPT);
        self.carrier *= KEPT;
        let len = self.window.len();
        let mut bins = vec![Complex32::ZERO; len];
        for frame in samples.chunks_exact(len) {
            vector::weigh(frame, &self.window, &mut bins);
            self.fft.process(&mut bins);
            let sums = self.excess.iter_mut().zip(&mut self.variance).skip(1);
            for ((excess, variance), (upper, lower)) in
                sums.zip(bins[1..].iter().zip(bins.iter().rev()))
            {
                let own = f64::from(-(upper * lower).re);
                (*excess, *variance) = (*excess + own, *variance + own * own);
            }
            self.carrier += power * window::HANN_POWER * (len * len) as f64 / 2.0;
        }
    }

    /// The middle of the band, once one stands out.
    pub fn middle_hz(&self) -> Option<f64> {
        /// A beacon's line is in three bins at most, which a median of seven ignores.
        const NEAR: usize = 3;
        /// The window makes neighbours alike, which about doubles the variance of their sum.
        const OVERLAP: f64 = 2.0;
        let bins = |hz: f64| (hz / self.bin_hz).round() as usize;
        let (count, quarter) = (self.excess.len(), bins(HALF_WIDTH_HZ / 2.0));
        let typical = |values: &[f64]| -> Vec<f64> {
            let near = |bin: usize| &values[bin.saturating_sub(NEAR)..count.min(bin + NEAR + 1)];
            (0..count).flat_map(|bin| median(near(bin).iter().copied())).collect()
        };
        let (excess, variance) = (typical(&self.excess), typical(&self.variance));
        let sum = |first: usize| excess[first..][..4 * quarter].iter().sum::<f64>();
        let firsts = bins(LOWEST_HZ)..count.checked_sub(4 * quarter)?;
        let first = firsts.max_by(|&a, &b| sum(a).total_cmp(&sum(b)))?;

        let level = |values: &[f64], part| {
            mean(values[first + part * quarter..][..quarter].iter().copied())
        };
        let strongest = (0..4).map(|part| level(&excess, part)).fold(0.0, f64::max);
        let stands_out = |part| {
            let sigma = (OVERLAP * level(&variance, part) / quarter as f64).sqrt();
            level(&excess, part) > (SIGNIFICANT * sigma).max(FLAT * strongest)
        };
        let is_band = (0..4).all(stands_out) && sum(first) > LEAST_INDEX_RAD.powi(2) * self.carrier;

        let skirt = bins(SKIRT_HZ);
        let around = first.saturating_sub(skirt).max(bins(LOWEST_HZ))
            ..count.min(first + 4 * quarter + skirt);
        let weight = |bin: usize| excess[bin].min(strongest);
        let moment: f64 = around.clone().map(|bin| bin as f64 * weight(bin)).sum();
        is_band.then(|| moment / around.map(weight).sum::<f64>() * self.bin_hz)
    }
}
