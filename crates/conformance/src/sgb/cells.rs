//! Fits the waveform of a burst, and gives what is left in each pair of symbols.

use std::f64::consts::TAU;

use lut406_dsp::statistics::{mean, quantile};
use lut406_dsp::{Complex64, Oscillator, Span, widen};
use lut406_sgb::{Burst, DURATION_S, Modulator, Pulse, WORD_BITS};

use super::polynomial;
use crate::Specimen;
use crate::energy_detector::power;
use crate::track::{Point, Track};

/// A cell has one bit on I and one on Q.
const CELLS: usize = 150;
pub(super) const PREAMBLE_CELLS: usize = CELLS - WORD_BITS / 2;

/// Steps of Gauss and Newton. Each takes most of what is left, even with the wrong pulse.
const STEPS: usize = 4;

/// The slope of the waveform is taken over this far on either side.
const SLOPE_CHIPS: f64 = 0.1;

/// The loop that decides the signs takes this share of each error of phase into its frequency.
const LOOP_GAIN: f64 = 0.5;

/// Smaller jumps move the chip rate, or the frequency, by a small share of what they may be off.
const LEAST_JUMP_CHIPS: f64 = 0.01;
const LEAST_JUMP_RAD: f64 = 0.05;

/// A cell that has this share of the usual correlation for its power has lost the code.
const LOST_SHARE: f64 = 0.4;

/// The sums of one cell, for I and for Q.
struct Sums {
    time_s: f64,
    /// The samples times the waveform, and times its slope.
    wave: [Complex64; 2],
    slope: [Complex64; 2],
    /// The waveform times itself and times its slope, and the slope times itself.
    products: [[f64; 3]; 2],
    power: f64,
}

/// One cell. The last is left out, as the power ramps in it.
pub(super) struct Cell {
    /// From the middle of the burst.
    pub time_s: f64,
    /// The carrier's phase, less the model's steady frequency.
    pub rad: f64,
    /// Of I and of Q: the amplitude, the sign of its bit, and how much later it is than the model.
    pub sizes: [f64; 2],
    pub levels: [f64; 2],
    pub late_chips: [f64; 2],
    /// Whether each bit was sent the other way than the model has it.
    pub is_inverted: [bool; 2],
    /// The variance that noise gives a size.
    pub noise: f64,
    /// That of the burst, by its samples alone.
    power: f64,
}

pub(super) struct Model {
    /// With I and Q equally strong.
    pub burst: Modulator,
    pub self_test: bool,
    pub frequency_hz: f64,
    start_s: f64,
    drift_hz_per_s: f64,
    word: Vec<bool>,
    /// The amplitude of Q over that of I.
    q_gain: f64,
    /// The carrier's phase, once it has been followed.
    pub carrier: Option<Track>,
}

impl Model {
    pub fn fit(specimen: &Specimen, burst: &Burst) -> (Self, Vec<Cell>) {
        let mut samples = specimen.samples.clone();
        Oscillator { cycles_per_sample: -burst.frequency_hz / specimen.rate_hz }
            .mix(0, &mut samples);
        let span = Span::new(&samples, specimen.rate_hz);
        let pulses = [Pulse::HalfSine, Pulse::RootRaisedCosine, Pulse::Rectangular];
        let strength = |model: &Self| {
            let size =
                |it: Sums| (0..2).map(move |side| it.wave[side].norm() / it.products[side][0]);
            mean((1..12).flat_map(|cell| size(model.sums(span, cell))))
        };
        let mut model = Self::new(burst, false, Pulse::HalfSine);
        for (self_test, pulse) in
            [false, true].into_iter().flat_map(|mode| pulses.map(|it| (mode, it)))
        {
            let other = Self::new(burst, self_test, pulse);
            if strength(&other) > strength(&model) {
                model = other;
            }
        }
        let (noise, cell_s) = (specimen.powers().0, DURATION_S / CELLS as f64);
        // A burst that stops early has fewer.
        let count = ((specimen.sure_end_s() - burst.start_s) / cell_s) as usize;
        let count = count.clamp(PREAMBLE_CELLS, CELLS - 1);
        let mut cells = model.cells(span, count, noise);
        for _ in 0..STEPS {
            model.adjust(&cells[1..]);
            cells = model.cells(span, count, noise);
        }
        model.carrier = follow(&cells[1..], |cell| cell.rad);
        (model, cells)
    }

    fn new(burst: &Burst, self_test: bool, pulse: Pulse) -> Self {
        // The bits as they were sent, unless noise has turned some.
        let decided = burst.message.as_ref().and_then(|message| message.on_air_bits());
        let bit = |index: usize| match (
            burst.soft_bits.get(index),
            decided.and_then(|bits| bits.get(index)),
        ) {
            (Some(llr), Some(&bit)) if llr.abs() < 14.0 => bit,
            (llr, _) => llr.is_some_and(|&llr| llr < 0.0),
        };
        let word: Vec<_> = (0..WORD_BITS).map(bit).collect();
        let mut modulator = Modulator::new(&word, self_test);
        (modulator.pulse, modulator.q_sign, modulator.chip_rate_hz) =
            (pulse, burst.q_sign, burst.chip_rate_hz);
        let Burst { start_s, frequency_hz, drift_hz_per_s, .. } = *burst;
        Self {
            burst: modulator,
            self_test,
            frequency_hz,
            start_s,
            drift_hz_per_s,
            word,
            q_gain: 1.0,
            carrier: None,
        }
    }

    /// At a time from the middle of the burst.
    pub fn chip_rate_at(&self, time_s: f64) -> f64 {
        self.burst.chip_rate_hz + self.burst.chip_rate_change_hz_s * time_s
    }

    /// The power of the modulation at a time in the specimen, where its mean is 1. It is taken to
    /// be that beyond the chips too.
    pub fn power(&self, time_s: f64) -> f64 {
        let (since_s, chip_s) = (time_s - self.start_s, self.burst.chip_rate_hz.recip());
        if !(chip_s..self.burst.duration_s() - chip_s).contains(&since_s) {
            return 1.0;
        }
        let wave = widen(self.burst.baseband(since_s));
        2.0 * (wave.re.powi(2) + (self.q_gain * wave.im).powi(2)) / (1.0 + self.q_gain.powi(2))
    }

    /// Whether the code is lost in some cell, or its delay or the carrier jumps.
    pub fn is_broken(&self, cells: &[Cell]) -> bool {
        let share = |cell: &Cell| (cell.sizes[0] + cell.sizes[1]).powi(2) / cell.power;
        let usual = quantile(cells.iter().map(share), 0.95).unwrap_or(f64::NAN);
        let delay = follow(cells, |cell| cell.late_chips[0].midpoint(cell.late_chips[1]));
        cells.iter().any(|cell| share(cell) < LOST_SHARE * usual)
            || delay.is_some_and(|it| it.jumps(LEAST_JUMP_CHIPS))
            || self.carrier.as_ref().is_some_and(|it| it.jumps(LEAST_JUMP_RAD))
    }

    /// At a time from the middle of the burst, less the steady frequency.
    fn rad_at(&self, time_s: f64) -> f64 {
        let chirp_rad = || TAU * self.drift_hz_per_s * time_s * time_s / 2.0;
        self.carrier.as_ref().map_or_else(chirp_rad, |carrier| carrier.at(time_s))
    }

    fn adjust(&mut self, cells: &[Cell]) -> Option<()> {
        let [late, slope, bend] =
            polynomial(cells, |cell| cell.late_chips[0].midpoint(cell.late_chips[1]))?;
        let [apart] = polynomial(cells, |cell| cell.late_chips[1] - cell.late_chips[0])?;
        let half_s = DURATION_S / 2.0;
        let at_start =
            late.value - apart.value / 2.0 - slope.value * half_s + bend.value * half_s * half_s;
        self.start_s += at_start / self.burst.chip_rate_hz;
        self.burst.chip_rate_hz -= slope.value;
        self.burst.chip_rate_change_hz_s -= 2.0 * bend.value;
        self.burst.q_delay_chips += apart.value;
        let [i, q] = [0, 1].map(|side| mean(cells.iter().map(|cell| cell.sizes[side])));
        self.q_gain = q / i;
        self.carrier = follow(cells, |cell| cell.rad);
        Some(())
    }

    /// The first `count` cells. `noise` is the power of the noise in a sample.
    fn cells(&self, span: Span<'_>, count: usize, noise: f64) -> Vec<Cell> {
        let all: Vec<_> = (0..count).map(|cell| self.sums(span, cell)).collect();
        let turn = |[a, b]: &[Sums; 2]| b.wave[0] * a.wave[0].conj() + b.wave[1] * a.wave[1].conj();
        let mut step_rad =
            all[..PREAMBLE_CELLS / 2].array_windows().map(turn).sum::<Complex64>().arg();
        let mut rad = all[0].wave[0].arg() - step_rad;
        let cell = |(index, sums): (usize, &Sums)| {
            let ahead = Complex64::cis(-rad - step_rad);
            let signs = sums.wave.map(|it| (it * ahead).re.signum());
            let both = signs[0] * sums.wave[0] + signs[1] * self.q_gain * sums.wave[1];
            let error_rad = (both * ahead).arg();
            rad += step_rad + error_rad;
            step_rad += LOOP_GAIN * error_rad;
            let [i, q] = [0, 1].map(|side| {
                let [energy, cross, slope] = sums.products[side];
                let along = |sum: Complex64| signs[side] * (sum * Complex64::cis(-rad)).re;
                let size = along(sums.wave[side]) / energy;
                (size, (size * cross - along(sums.slope[side])) / size / slope)
            });
            let bit = |side: usize| {
                (2 * index + side).checked_sub(2 * PREAMBLE_CELLS).is_some_and(|bit| self.word[bit])
            };
            Cell {
                time_s: sums.time_s,
                rad: rad + self.rad_at(sums.time_s),
                sizes: [i.0, q.0],
                levels: [0, 1].map(|side| if bit(side) { -1.0 } else { 1.0 }),
                late_chips: [i.1, q.1].map(|chips| chips.clamp(-0.5, 0.5)),
                is_inverted: signs.map(|sign| sign < 0.0),
                noise: noise / (sums.products[0][0] + sums.products[1][0]),
                power: sums.power - noise,
            }
        };
        let mut cells: Vec<_> = all.iter().enumerate().map(cell).collect();
        // The loop began on a bit that may itself be inverted.
        if cells.iter().flat_map(|cell| cell.is_inverted).filter(|&it| it).count() > count {
            cells.iter_mut().for_each(|cell| cell.is_inverted = cell.is_inverted.map(|it| !it));
        }
        cells
    }

    fn sums(&self, span: Span<'_>, cell: usize) -> Sums {
        let cell_s = self.burst.duration_s() / CELLS as f64;
        let [from, to] =
            [cell, cell + 1].map(|cell| span.index_at(self.start_s + cell as f64 * cell_s));
        let part = span.part(from..to);
        let mut sums = Sums {
            time_s: (cell as f64 + 0.5 - CELLS as f64 / 2.0) * cell_s,
            wave: [Complex64::ZERO; 2],
            slope: [Complex64::ZERO; 2],
            products: [[0.0; 3]; 2],
            power: power(part.samples),
        };
        let slope_s = SLOPE_CHIPS / self.burst.chip_rate_hz;
        for (index, &sample) in (part.first..).zip(part.samples) {
            let since_s = part.time_of(index) - self.start_s;
            let [before, wave, after] =
                [-slope_s, 0.0, slope_s].map(|by| widen(self.burst.baseband(since_s + by)));
            let slope = (after - before) / (2.0 * SLOPE_CHIPS);
            let seen = widen(sample) * Complex64::cis(-self.rad_at(since_s - DURATION_S / 2.0));
            let sides = [(seen, wave.re, slope.re), (-Complex64::I * seen, wave.im, slope.im)];
            for (side, (seen, wave, slope)) in sides.into_iter().enumerate() {
                sums.wave[side] += seen * wave;
                sums.slope[side] += seen * slope;
                let [energy, cross, steep] = sums.products[side];
                sums.products[side] =
                    [energy + wave * wave, cross + wave * slope, steep + slope * slope];
            }
        }
        sums
    }
}

fn follow(cells: &[Cell], value: impl Fn(&Cell) -> f64) -> Option<Track> {
    let strength = |cell: &Cell| (cell.sizes[0] + cell.sizes[1]).powi(2);
    let usual = mean(cells.iter().map(strength));
    let point = |cell: &Cell| Point {
        time_s: cell.time_s,
        value: value(cell),
        // As from a cell's length at unit density, which the track's bandwidths assume.
        variance: (usual / strength(cell)).min(1e6) * CELLS as f64 / DURATION_S,
        mark: 0.0,
    };
    Track::fit(cells.iter().map(point).collect())
}
