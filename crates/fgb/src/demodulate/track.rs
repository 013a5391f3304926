//! Refines phase, clock and bits in turn, each from the latest of the others.

use lut406_dsp::likelihood::ln_cosh;
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, LeastSquares, PllCell};

use super::baseband::Integrator;
use super::carrier::Phase;
use super::matched_filter::{Bit, Clock, Noise};
use super::sync::Sync;
use super::sync_check::{self, Output, Rival};
use crate::waveform::format::{self, INDEX_RAD, SYNC_BITS};

/// Whole bit periods in the shortest carrier allowed.
pub(crate) const CARRIER_BITS: usize = 62;

/// The model of a bit is good to about 30 dB, however little noise there is.
const LEAST_VARIANCE: f64 = 1e-3;

/// What the filters give without noise.
#[derive(Clone, Copy, Debug)]
struct Levels {
    /// The sum over a bit of the bare carrier, and over a modulated one.
    carrier: f64,
    residual: f64,
    /// The difference over a bit.
    data: f64,
}

/// All that is believed of a burst while it is demodulated.
#[derive(Clone)]
pub(crate) struct Tracker<'a> {
    signal: &'a Integrator,
    sync: Sync,
    pub clock: Clock,
    pub phase: Phase,
    levels: Levels,
    /// From the start of the carrier.
    bits: Vec<Bit>,
    noise: Noise,
    /// From bit 0: the expected sign of the phase in the first half of each.
    signs: Vec<f64>,
}

impl<'a> Tracker<'a> {
    /// Takes a first look at `length` bits.
    pub fn new(
        signal: &'a Integrator,
        sync: Sync,
        phase: Phase,
        amplitude: f64,
        length: usize,
    ) -> Self {
        let carrier = amplitude * sync.clock.bit_s;
        let (data, residual) = INDEX_RAD.sin_cos();
        let mut tracker = Self {
            signal,
            sync,
            clock: sync.clock,
            phase,
            levels: Levels { carrier, residual: residual * carrier, data: data * carrier },
            bits: Vec::new(),
            noise: Noise::new(&[], 0.0),
            signs: vec![0.0; length],
        };
        tracker.decide();
        tracker
    }

    pub fn length(&self) -> usize {
        self.signs.len()
    }

    /// One round. The clock is corrected from `window_s` around each step of the phase: a wide
    /// window pulls in from further, and a narrow one lets in less noise.
    pub fn refine(&mut self, window_s: f64) {
        self.retime(window_s);
        self.retrack();
        self.decide();
    }

    /// The same lock on `length` bits, if the burst goes on that long.
    pub fn extended(&self, length: usize) -> Option<Self> {
        let mut longer = self.clone();
        longer.signs.resize(length, 0.0);
        longer.retrack();
        longer.filter();
        let Levels { residual, data, .. } = self.levels;
        let presence = |(bit, variance): (&Bit, &f64)| {
            let energy = (residual.powi(2) + data.powi(2)) / 2.0;
            (residual * bit.sum.re - energy) / variance
                + ln_cosh(data * bit.difference.im / variance)
        };
        let added = longer.bits.iter().zip(&longer.noise.variances).skip(self.bits.len());
        let ln_odds: f64 = added.filter(|(bit, _)| bit.is_recorded()).map(presence).sum();
        (ln_odds > 0.0).then(|| {
            longer.decide();
            longer
        })
    }

    /// ln P(0) − ln P(1) of each bit after the sync pattern.
    pub fn llrs(&self) -> Vec<f32> {
        let polarity = self.polarity();
        (SYNC_BITS..self.length())
            .map(|bit| (-2.0 * polarity * self.evidence(bit)) as f32)
            .collect()
    }

    /// Whether another signal crosses the data.
    pub fn is_disturbed(&self) -> bool {
        self.noise.variances[CARRIER_BITS + SYNC_BITS..].iter().any(|&v| v > self.noise.base)
    }

    /// The likeliest other reading of the sync pattern, whatever the PLL made of it.
    pub fn rival(&self) -> Rival {
        let output = |bit: i32| {
            let gain =
                self.levels.data / self.noise.variances[(CARRIER_BITS as i32 + bit) as usize];
            Output {
                value: gain * Bit::new(self.signal, self.clock, bit.into()).difference,
                energy: gain * self.levels.data / 2.0,
                data: usize::try_from(bit).map_or(0.0, |bit| self.polarity() * self.signs[bit]),
            }
        };
        let outputs: Vec<_> = sync_check::BITS.map(output).collect();
        sync_check::best_rival(&outputs, Sync { clock: self.clock, ..self.sync })
    }

    /// Half the log-likelihood ratio that a bit starts positive.
    fn evidence(&self, bit: usize) -> f64 {
        let index = CARRIER_BITS + bit;
        self.levels.data * self.bits[index].difference.im / self.noise.variances[index]
    }

    fn polarity(&self) -> f64 {
        if self.sync.inverted { -1.0 } else { 1.0 }
    }

    /// The start of each bit on the clock, from the start of the carrier.
    fn positions(&self) -> impl Iterator<Item = f64> + use<> {
        (0..CARRIER_BITS + self.length()).map(|index| index as f64 - CARRIER_BITS as f64)
    }

    /// Runs the matched filter, and measures the noise where it should give nothing.
    fn filter(&mut self) {
        let bit = |position| Bit::tracked(self.signal, self.clock, position, &self.phase);
        let bits: Vec<_> = self.positions().map(bit).collect();
        let square = |(position, whole): (f64, &Bit)| {
            let other = match position < -1.0 {
                true => whole.difference.im,
                false => bit(position + 0.5).difference.re,
            };
            whole.is_recorded().then(|| (whole.difference.re.powi(2) + other.powi(2)) / 2.0)
        };
        let squares: Vec<_> = self.positions().zip(&bits).map(square).collect();
        // Data that scatter more than that show an interferer in step with the burst.
        let data = bits[CARRIER_BITS..self.bits.len().clamp(CARRIER_BITS, bits.len())].iter();
        let mut errors: Vec<_> = data
            .filter(|bit| bit.is_recorded())
            .map(|bit| (bit.difference.im.abs() - self.levels.data).powi(2))
            .collect();
        errors.sort_by(f64::total_cmp);
        // The median of a squared normal variable is 0.45 of its mean; this errs low on purpose.
        let scatter = errors.get(errors.len() / 2).map_or(0.0, |median| 1.5 * median);
        self.noise =
            Noise::new(&squares, scatter.max(LEAST_VARIANCE * self.levels.carrier.powi(2)));
        self.bits = bits;
    }

    fn decide(&mut self) {
        self.filter();
        let pattern = format::sync_pattern(self.sync.self_test);
        let sign = |bit: usize| match pattern.get(bit) {
            Some(&one) => self.polarity() * if one { 1.0 } else { -1.0 },
            None => self.evidence(bit).tanh(),
        };
        self.signs = (0..self.length()).map(sign).collect();

        let weighted = |range: std::ops::Range<usize>, value: &dyn Fn(usize) -> f64| {
            let recorded = range.filter(|&index| self.bits[index].is_recorded());
            let weight = |index: usize| self.noise.base / self.noise.variances[index];
            let total = mean(recorded.clone().map(weight));
            (total > 0.0).then(|| mean(recorded.map(|index| weight(index) * value(index))) / total)
        };
        let sum = |index: usize| self.bits[index].sum.re;
        let data = |index: usize| self.bits[index].difference.im * self.signs[index - CARRIER_BITS];
        let (old, modulated) = (self.levels, CARRIER_BITS..self.bits.len());
        self.levels = Levels {
            carrier: weighted(0..CARRIER_BITS, &sum).unwrap_or(old.carrier),
            residual: weighted(modulated.clone(), &sum).unwrap_or(old.residual),
            data: weighted(modulated, &data).unwrap_or(old.data),
        };
    }

    /// Tracks the phase of carrier and data together, trusting each bit as far as it is sure.
    fn retrack(&mut self) {
        let cell = |(index, position): (usize, f64)| {
            let bit = Bit::new(self.signal, self.clock, position);
            let (carrier, data) = match index.checked_sub(CARRIER_BITS) {
                _ if !bit.is_recorded() => (0.0, 0.0),
                Some(number) => (self.levels.residual, self.levels.data * self.signs[number]),
                None => (self.levels.carrier, 0.0),
            };
            let variance = self.noise.variances.get(index).unwrap_or(&self.noise.base);
            PllCell {
                sum: (carrier * bit.sum - Complex64::I * data * bit.difference) / variance,
                strength: (carrier.powi(2) + data.powi(2)) / variance,
            }
        };
        let cells: Vec<_> = self.positions().enumerate().map(cell).collect();
        self.phase = Phase::track(&cells, self.clock.at(-(CARRIER_BITS as f64)), self.clock.bit_s);
    }

    /// A step that comes late leaves more of the old level in a window around it.
    fn retime(&mut self, window_s: f64) {
        let level = self.levels.data / self.clock.bit_s;
        let mut fit = LeastSquares::default();
        for (bit, pair) in self.signs.windows(2).enumerate() {
            let weight = self.noise.variances[CARRIER_BITS + bit].recip();
            for (part, before, after) in [(0.5, pair[0], -pair[0]), (1.0, -pair[0], pair[1])] {
                let position = bit as f64 + part;
                let time_s = self.clock.at(position);
                let sum = self.signal.between(time_s - window_s / 2.0, time_s + window_s / 2.0);
                if sum != Complex64::ZERO {
                    let quadrature = (sum * self.phase.undo_at(time_s)).im / level;
                    let excess_s = quadrature - (before + after) * window_s / 2.0;
                    fit.add([before - after, (before - after) * position], excess_s, weight);
                }
            }
        }
        if let Some([late_s, slower_s]) = fit.solve() {
            // No true correction moves either end of the burst by more than the window.
            let most_s = window_s / self.length() as f64;
            self.clock.start_s += late_s.clamp(-window_s, window_s);
            self.clock.bit_s += slower_s.clamp(-2.0 * most_s, 2.0 * most_s);
        }
    }
}
