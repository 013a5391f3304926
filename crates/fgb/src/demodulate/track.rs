//! Refines gain, noise, clock and bits in turn, each from the latest of the others.
//!
//! A bit gives two views of the gain: its sum, through the carrier that the data leave, and its
//! difference, through the data. Each has a noise of its own, so that another carrier nearby, which
//! spoils only the sum, is weighed down and not followed.

use std::f64::consts::LN_2;
use std::ops::Range;

use lut406_decide::limits::MAX_LLR;
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, GainCell, GainEstimate, GainTracker, LeastSquares, noise_levels};

use super::baseband::{Integrator, Sweep};
use super::curve::Curve;
use super::matched_filter::{Bit, NOISE_SHARES};
use super::sync::Sync;
use crate::waveform::format::{self, SHORT_BITS, SYNC_BITS};

/// Whole bit periods in the shortest carrier allowed.
pub(crate) const CARRIER_BITS: usize = 62;

/// The model of a bit is good to about 25 dB, however little noise there is.
const LEAST_VARIANCE: f64 = 3e-3;

/// What the filters give for a nominal burst of unit gain, with its edges, and how far a real one
/// may be from that.
const NOMINAL: Levels = Levels { residual: Complex64::new(0.5, 0.0), data: 0.85 };
const LEVEL_SIGMA: f64 = 0.12;

/// Each wider tracker must be likelier than the last by this, as a logarithm.
const WIDER_PENALTY: f64 = 1.5;

/// Under this bandwidth, a gain that differs from one bit to the next has jumped.
const FAST_HZ: f64 = 10.0;

/// The share of the power that such a gain leaks which is left, as noise, once it has been undone.
const LEAK_LEFT: f64 = 0.3;

/// The most that its format flag says for or against a burst's going on, as a log-likelihood.
const LN_FLAG: f64 = 7.0;

/// The bits by which a burst may be too long or short, and still have its length.
pub(crate) const STRAY_BITS: usize = 6;

/// A modulated bit's sum, and its difference over j, for a one at unit gain.
#[derive(Clone, Copy, Debug)]
struct Levels {
    residual: Complex64,
    data: f64,
}

/// What one bit's time may hold.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Symbol {
    Carrier,
    /// A bit of this expected sign: +1 for a one.
    Data(f64),
    /// A bit that has not been looked at, and shows the gain only through its sum.
    Unread,
}

/// All that is believed of a burst while it is demodulated. Its lists start with the carrier.
#[derive(Clone)]
pub(crate) struct Tracker<'a> {
    signal: &'a Integrator,
    pub noise_density: f64,
    pub sync: Sync,
    /// What is left of the carrier's steady frequency and drift.
    pub trend: Sweep,
    levels: Levels,
    symbols: Vec<Symbol>,
    bits: Vec<Bit>,
    /// The noise of each sum and of each difference.
    pub noise: [Vec<f64>; 2],
    /// What the gain's slope may have added to both.
    leaks: Vec<f64>,
    pub model: GainTracker,
    /// The gain in each bit, as all the others have it.
    gains: Vec<GainEstimate>,
}

impl<'a> Tracker<'a> {
    /// Takes a first look at the bits, of which the sync pattern's are known whatever `data` says.
    pub fn new(
        signal: &'a Integrator,
        noise_density: f64,
        sync: Sync,
        data: impl Iterator<Item = Symbol>,
    ) -> Self {
        let pattern = format::sync_pattern(sync.self_test).map(Symbol::of);
        let mut tracker = Self {
            signal,
            noise_density,
            sync,
            trend: Sweep::default(),
            levels: Levels {
                data: if sync.inverted { -NOMINAL.data } else { NOMINAL.data },
                ..NOMINAL
            },
            symbols: [Symbol::Carrier; CARRIER_BITS]
                .into_iter()
                .chain(pattern)
                .chain(data.skip(SYNC_BITS))
                .collect(),
            bits: Vec::new(),
            noise: Default::default(),
            leaks: Vec::new(),
            model: GainTracker::new(sync.clock.bit_s, 0.0, 0.0),
            gains: Vec::new(),
        };
        tracker.look();
        tracker
    }

    /// The number of bits, from the first of the sync pattern.
    pub fn length(&self) -> usize {
        self.symbols.len() - CARRIER_BITS
    }

    /// One round. The clock is corrected from `window_s` around each step of the phase: a wide
    /// window pulls in from further, and a narrow one lets in less noise.
    pub fn refine(&mut self, window_s: f64) {
        self.retime(window_s);
        self.retune();
        self.measure_levels();
        self.measure_noise();
        self.look();
    }

    /// Whether every bit is so sure that more rounds can change none.
    pub fn is_clear(&self) -> bool {
        let most = f64::from(MAX_LLR / 2.0).tanh();
        self.symbols.iter().all(|symbol| !matches!(symbol, Symbol::Data(sign) if sign.abs() < most))
    }

    /// The same tracker with `more` bits, if the burst goes on that long.
    pub fn extended(&self, more: impl Iterator<Item = Symbol>) -> Option<Self> {
        let mut longer = self.clone();
        longer.symbols.extend(more);
        longer.look();
        longer.measure_noise();
        longer.look();
        // A short burst that has gained a few bits is no long one.
        let (cells, added) = (longer.cells(), self.symbols.len() + STRAY_BITS);
        let [without, with] = [&cells[..added], &cells].map(|it| longer.model.ln_likelihood(it));
        let ln_odds =
            with - without - longer.symbols[added..].iter().map(Symbol::cost).sum::<f64>();
        // A self-test may stop whatever its flag says (T.001 4.5.4).
        let [short, long] = self.ln_likelihoods(CARRIER_BITS + SYNC_BITS);
        let most = if self.sync.self_test { 0.0 } else { LN_FLAG };
        let flag = if self.length() == SHORT_BITS {
            (long - short).clamp(-LN_FLAG, most)
        } else {
            -LN_FLAG
        };
        (ln_odds + flag > 0.0).then_some(longer)
    }

    /// The log-likelihoods that a bit is a zero and a one, over that of no signal.
    pub fn ln_likelihoods(&self, index: usize) -> [f64; 2] {
        [false, true].map(|one| self.ln_likelihood(index, Symbol::of(one)))
    }

    pub fn ln_likelihood(&self, index: usize, symbol: Symbol) -> f64 {
        self.gains[index].ln_likelihood(self.cell(index, symbol))
    }

    /// ln P(0) − ln P(1) of each bit after the sync pattern.
    pub fn llrs(&self) -> Vec<f32> {
        let data =
            (CARRIER_BITS + SYNC_BITS..self.symbols.len()).map(|index| self.ln_likelihoods(index));
        data.map(|[zero, one]| (zero - one) as f32).collect()
    }

    /// Whether anything but the expected noise lies on the data.
    pub fn is_disturbed(&self) -> bool {
        /// More than the error of a noise level that was measured from the burst alone.
        const MARGIN: f64 = 1.5;
        let expected = self.expected_noise();
        let modulated = CARRIER_BITS..self.bits.len();
        let floor =
            4.0 * LEAST_VARIANCE * mean(self.bits[modulated.clone()].iter().map(Bit::power));
        (0..2).any(|view| {
            self.noise[view][modulated.clone()]
                .iter()
                .any(|&noise| noise > MARGIN * expected[view] + floor)
        })
    }

    /// Whether the gain changes much from one bit to the next.
    pub fn is_fast(&self) -> bool {
        self.model.bandwidth_hz > FAST_HZ
    }

    /// The odds that the gain was taken for its opposite over some run of `bits`. The data then fit
    /// just as well, inverted, so only the carrier that they leave can tell.
    pub fn inversion_odds(&self, bits: Range<usize>) -> f64 {
        /// No shorter run turns one codeword or sync pattern into another.
        const RUN_BITS: usize = 5;
        let against = |index: usize| {
            let (cell, gain) = (self.cell(index, Symbol::Unread), self.gains[index]);
            let ln_odds = 4.0 * (gain.mean.conj() * cell.sum).re;
            (ln_odds / (1.0 + gain.variance * cell.strength)).min(MAX_LLR.into())
        };
        let bits: Vec<_> = bits.map(against).collect();
        bits.windows(RUN_BITS).map(|run| (-run.iter().sum::<f64>()).exp()).sum()
    }

    /// The gain through the burst.
    pub fn gain(&self) -> Curve<Complex64> {
        let gain = |index| {
            self.posterior(index, self.symbols[index]).mean
                * self.trend.undo_at(self.middle_s(index)).conj()
        };
        Curve {
            first_s: self.middle_s(0),
            step_s: self.sync.clock.bit_s,
            values: (0..self.bits.len()).map(gain).collect(),
        }
    }

    /// What a bit says of the gain, if it holds `symbol`.
    pub fn cell(&self, index: usize, symbol: Symbol) -> GainCell {
        let bit = self.bits[index];
        if !bit.is_recorded() {
            return GainCell::default();
        }
        let Levels { residual, data } = self.levels;
        let (residual, data, sign) = match symbol {
            Symbol::Carrier => (Complex64::ONE, 0.0, 0.0),
            Symbol::Data(sign) => (residual, data, sign),
            Symbol::Unread => (residual, 0.0, 0.0),
        };
        let [by_sum, by_difference] = self.precisions(index);
        GainCell {
            sum: residual.conj() * bit.sum * by_sum
                - Complex64::I * bit.difference * (data * sign * by_difference),
            strength: residual.norm_sqr() * by_sum + data * data * by_difference,
        }
    }

    pub fn cells(&self) -> Vec<GainCell> {
        self.symbols.iter().enumerate().map(|(index, &symbol)| self.cell(index, symbol)).collect()
    }

    /// The matched filter's output, for any bit. An erasure gives none.
    pub fn bit(&self, index: usize) -> Bit {
        if self.is_erased(index) {
            return Bit { sum: Complex64::ZERO, difference: Complex64::ZERO };
        }
        let bit = Bit::new(self.signal, self.sync.clock, index as f64 - CARRIER_BITS as f64);
        bit.turned(self.trend.undo_at(self.middle_s(index)))
    }

    pub fn is_erased(&self, index: usize) -> bool {
        let (middle_s, half_s) = (self.middle_s(index), self.sync.clock.bit_s / 2.0);
        self.signal.is_erased(middle_s - half_s..middle_s + half_s)
    }

    fn precisions(&self, index: usize) -> [f64; 2] {
        let least = LEAST_VARIANCE * self.bits[index].power();
        let precision = |noise: &[f64]| (noise[index].max(least) + self.leaks[index]).recip();
        [precision(&self.noise[0]), precision(&self.noise[1])]
    }

    fn expected_noise(&self) -> [f64; 2] {
        NOISE_SHARES.map(|share| share * self.noise_density / self.sync.clock.bit_s)
    }

    fn posterior(&self, index: usize, symbol: Symbol) -> GainEstimate {
        self.gains[index].given(self.cell(index, symbol))
    }

    fn middle_s(&self, index: usize) -> f64 {
        self.sync.clock.at(index as f64 - CARRIER_BITS as f64 + 0.5)
    }

    /// Runs the matched filter, tracks the gain, and decides each bit anew.
    fn look(&mut self) {
        let known: Vec<_> = (0..self.gains.len())
            .map(|index| self.posterior(index, self.symbols[index]).mean)
            .collect();
        self.bits = (0..self.symbols.len()).map(|index| self.bit(index)).collect();
        self.undo_slope(&known);
        let expected = self.expected_noise();
        for (noise, expected) in self.noise.iter_mut().zip(expected) {
            noise.resize(self.bits.len(), noise.last().copied().unwrap_or(expected));
        }
        // Under the bare carrier a neighbour cannot be told from fading, so the data choose.
        let (cells, power) = (self.cells(), mean(self.bits.iter().map(Bit::power)));
        let data = &cells[CARRIER_BITS..];
        self.model = match known.is_empty() {
            true => GainTracker::likeliest(self.sync.clock.bit_s, power, WIDER_PENALTY, data).0,
            false => self.model.likeliest_nearby(power, WIDER_PENALTY, data),
        };
        let told = |(index, &cell): (usize, &GainCell)| {
            known.get(index).map_or(cell, |&gain| self.less_unsure(index, cell, gain))
        };
        self.gains = self.model.track(&cells.iter().enumerate().map(told).collect::<Vec<_>>());
        for index in CARRIER_BITS + SYNC_BITS..self.symbols.len() {
            let [zero, one] = self.ln_likelihoods(index);
            self.symbols[index] = Symbol::Data(((one - zero) / 2.0).tanh());
        }
    }

    /// A gain that changes within a bit leaks the carrier into its difference, by a quarter of the
    /// change, and the data into its sum. In a car that is 18 dB down. The first is undone.
    fn undo_slope(&mut self, gains: &[Complex64]) {
        let is_fast = self.is_fast();
        self.leaks = vec![0.0; self.bits.len()];
        for (index, [before, _, after]) in (1..).zip(gains.array_windows()) {
            let (bit, leak) = (&mut self.bits[index], (after - before) / 8.0);
            if bit.is_recorded() && is_fast {
                let is_bare = matches!(self.symbols[index], Symbol::Carrier);
                bit.difference += if is_bare { leak } else { leak * self.levels.residual };
                self.leaks[index] = LEAK_LEFT * leak.norm_sqr();
            } else {
                // A slow gain that differs so much has jumped, at any instant of this bit or the next.
                self.leaks[index] = (after - before).norm_sqr() / 4.0;
            }
        }
    }

    /// A `cell` less the information that is missing while its bit is unsure, by Louis's formula: the
    /// variance, over both bits, of the pull that it has on the `gain`.
    fn less_unsure(&self, index: usize, cell: GainCell, gain: Complex64) -> GainCell {
        let (Symbol::Data(sign), bit) = (self.symbols[index], self.bits[index]) else {
            return cell;
        };
        let precision = self.precisions(index)[1];
        let unsure = ((1.0 - sign * sign) * bit.difference.norm_sqr() * precision).min(1.0);
        let missing =
            if bit.is_recorded() { unsure * self.levels.data.powi(2) * precision } else { 0.0 };
        GainCell { sum: cell.sum - gain * missing, strength: cell.strength - missing }
    }

    /// Measures the noise by what the gain and the bits are expected to leave unexplained.
    fn measure_noise(&mut self) {
        let Levels { residual, data } = self.levels;
        let left = |index: usize, symbol: Symbol, levels: [Complex64; 2]| {
            let (Bit { sum, difference }, gain) = (self.bits[index], self.posterior(index, symbol));
            let left = |seen: Complex64, level: Complex64| {
                (seen - level * gain.mean).norm_sqr() + level.norm_sqr() * gain.variance
            };
            [left(sum, levels[0]), left(difference, levels[1])]
        };
        let squares = |(index, symbol): (usize, &Symbol)| {
            self.bits[index].is_recorded().then(|| match *symbol {
                Symbol::Data(sign) => {
                    let [zero, one] = [-1.0, 1.0].map(|sent| {
                        left(index, Symbol::Data(sent), [residual, Complex64::I * data * sent])
                    });
                    [0, 1].map(|view| (zero[view] * (1.0 - sign) + one[view] * (1.0 + sign)) / 2.0)
                }
                _ => left(index, Symbol::Carrier, [Complex64::ONE, Complex64::ZERO]),
            })
        };
        let (squares, expected): (Vec<_>, _) =
            (self.symbols.iter().enumerate().map(squares).collect(), self.expected_noise());
        self.noise = [0, 1].map(|view| {
            noise_levels(
                &squares.iter().map(|both| both.map(|both| both[view])).collect::<Vec<_>>(),
                expected[view],
            )
        });
    }

    /// Measures how the power is shared between carrier and data. The gain has the rest.
    fn measure_levels(&mut self) {
        let prior = LEVEL_SIGMA.powi(-2) / 2.0;
        let mut residual = (NOMINAL.residual * prior, prior);
        let mut data = (NOMINAL.data.copysign(self.levels.data) * prior, prior);
        for (index, symbol) in self.symbols.iter().enumerate() {
            if let (&Symbol::Data(sign), bit) = (symbol, self.bits[index])
                && bit.is_recorded()
            {
                let (gain, [by_sum, by_difference]) =
                    (self.gains[index].mean, self.precisions(index));
                residual = (
                    residual.0 + bit.sum * gain.conj() * by_sum,
                    residual.1 + gain.norm_sqr() * by_sum,
                );
                data = (
                    data.0 + (bit.difference * gain.conj()).im * sign * by_difference,
                    data.1 + gain.norm_sqr() * by_difference,
                );
            }
        }
        let (residual, data) = (residual.0 / residual.1, data.0 / data.1);
        // The index is under a right angle. A carrier that seems inverted is seen by a gain that is.
        let residual = Complex64::new(residual.re.abs(), residual.im);
        let scale = NOMINAL.residual.norm().hypot(NOMINAL.data) / residual.norm().hypot(data);
        if scale.is_normal() {
            self.levels = Levels { residual: residual * scale, data: data * scale };
        }
    }

    /// Takes a steady frequency and drift out of the gain, if that lets a narrower tracker serve.
    fn retune(&mut self) {
        let cells = self.cells();
        let times_s: Vec<_> = (0..cells.len()).map(|index| self.middle_s(index)).collect();
        let time_s = self.middle_s(cells.len() / 2);
        let more = Sweep::fit(
            time_s,
            times_s
                .iter()
                .zip(&self.gains)
                .zip(&cells)
                .map(|((&at_s, gain), &cell)| (at_s, 0.0, gain.mean, cell)),
        );
        let turned = |(cell, &at_s): (&GainCell, &f64)| GainCell {
            sum: cell.sum * more.undo_at(at_s),
            ..*cell
        };
        let turned: Vec<_> = cells.iter().zip(&times_s).map(turned).collect();
        if self.model.ln_likelihood(&turned) > self.model.ln_likelihood(&cells) {
            self.trend = more.plus(self.trend);
        }
    }

    /// A step that comes late leaves more of the old level in a window around it.
    fn retime(&mut self, window_s: f64) {
        let (gain, clock) = (self.gain(), self.sync.clock);
        let sign =
            |index: usize| if let Symbol::Data(sign) = self.symbols[index] { sign } else { 0.0 };
        let mut fit = LeastSquares::default();
        for index in
            (CARRIER_BITS..self.symbols.len() - 1).filter(|&index| self.bits[index].is_recorded())
        {
            let (this, next) = (sign(index), sign(index + 1));
            for (part, before, after) in [(0.5, this, -this), (1.0, -this, next)] {
                let position = (index - CARRIER_BITS) as f64 + part;
                let time_s = clock.at(position);
                let sum = self.signal.between(time_s - window_s / 2.0, time_s + window_s / 2.0);
                let level = gain.at(time_s) * self.levels.data;
                if sum != Complex64::ZERO && level.norm_sqr().is_normal() {
                    let excess_s = (sum / level).im - (before + after) * window_s / 2.0;
                    let weight = level.norm_sqr() * self.precisions(index)[1];
                    fit.add([before - after, (before - after) * position], excess_s, weight);
                }
            }
        }
        if let Some([late_s, slower_s]) = fit.solve() {
            // No true correction moves either end of the burst by more than the window.
            let most_s = window_s / self.length() as f64;
            self.sync.clock.start_s += late_s.clamp(-window_s, window_s);
            self.sync.clock.bit_s += slower_s.clamp(-2.0 * most_s, 2.0 * most_s);
        }
    }
}

impl Symbol {
    pub fn of(one: bool) -> Self {
        Self::Data(if one { 1.0 } else { -1.0 })
    }

    /// What a likelihood that takes this sign for given must pay for it: ln 2 less its entropy.
    fn cost(&self) -> f64 {
        let Self::Data(sign) = *self else { return 0.0 };
        let part = |twice: f64| if twice > 0.0 { twice * twice.ln() / 2.0 } else { 0.0 };
        part(1.0 + sign) + part(1.0 - sign)
    }
}

/// The logarithm of the mean of two likelihoods.
pub(crate) fn ln_mean([a, b]: [f64; 2]) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p() - LN_2
}
