//! Fits the waveform of a burst, and gives what is left in each pair of symbols.

use std::f64::consts::TAU;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Complex64, Oscillator, Span, widen};
use lut406_sgb::{Burst, DURATION_S, Modulator, Pulse, WORD_BITS};

use super::polynomial;
use crate::Specimen;
use crate::stability::unwrap;

/// A cell has one bit on I and one on Q.
const CELLS: usize = 150;
pub(super) const PREAMBLE_CELLS: usize = CELLS - WORD_BITS / 2;

/// Steps of Gauss and Newton. Each takes most of what is left, even with the wrong pulse.
const STEPS: usize = 4;

/// The slope of the waveform is taken over this far on either side.
const SLOPE_CHIPS: f64 = 0.1;

/// One cell. The first and the last are left out, as the power ramps in them.
pub(super) struct Cell {
    /// From the middle of the burst.
    pub time_s: f64,
    /// The carrier's phase, less the model's steady frequency.
    pub rad: f64,
    /// Of I and of Q: the amplitude, the sign of its bit, and how much later it is than the model.
    pub sizes: [f64; 2],
    pub levels: [f64; 2],
    pub late_chips: [f64; 2],
    /// The variance that noise gives a size.
    pub noise: f64,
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
}

impl Model {
    pub fn fit(specimen: &Specimen, burst: &Burst) -> (Self, Vec<Cell>) {
        let mut samples = specimen.samples.clone();
        Oscillator { cycles_per_sample: -burst.frequency_hz / specimen.rate_hz }
            .mix(0, &mut samples);
        let span = Span::new(&samples, specimen.rate_hz);
        let pulses = [Pulse::HalfSine, Pulse::RootRaisedCosine, Pulse::Rectangular];
        let strength = |model: &Self| {
            mean((1..12).map(|cell| model.cell(span, cell, 0.0).sizes.iter().sum::<f64>()))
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
        let density = specimen.powers().0;
        let cells = |model: &Self| {
            let mut cells: Vec<_> =
                (1..CELLS - 1).map(|cell| model.cell(span, cell, density)).collect();
            unwrap(cells.iter_mut().map(|cell| &mut cell.rad));
            cells.iter_mut().for_each(|cell| cell.rad += TAU * model.chirp_cycles(cell.time_s));
            cells
        };
        for _ in 0..STEPS {
            model.adjust(&cells(&model));
        }
        let cells = cells(&model);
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

    fn chirp_cycles(&self, time_s: f64) -> f64 {
        self.drift_hz_per_s * time_s * time_s / 2.0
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
        Some(())
    }

    /// `noise` is the power of the noise in a sample.
    fn cell(&self, span: Span<'_>, cell: usize, noise: f64) -> Cell {
        let cell_s = self.burst.duration_s() / CELLS as f64;
        let [from, to] =
            [cell, cell + 1].map(|cell| span.index_at(self.start_s + cell as f64 * cell_s));
        let part = span.part(from..to);
        let time_s = (cell as f64 + 0.5 - CELLS as f64 / 2.0) * cell_s;
        let slope_s = SLOPE_CHIPS / self.burst.chip_rate_hz;
        // Each sample, with I and Q as they should be, and their slopes.
        let seen = |(index, &sample): (i64, &Complex32)| {
            let since_s = part.time_of(index) - self.start_s;
            let [before, now, after] =
                [-slope_s, 0.0, slope_s].map(|by| widen(self.burst.baseband(since_s + by)));
            let undo = Complex64::cis(-TAU * self.chirp_cycles(since_s - DURATION_S / 2.0));
            (widen(sample) * undo, now, (after - before) / (2.0 * SLOPE_CHIPS))
        };
        let seen: Vec<_> = (part.first..).zip(part.samples).map(seen).collect();
        let sum = |term: &dyn Fn(Complex64, Complex64, Complex64) -> f64| {
            seen.iter().map(|&(a, b, c)| term(a, b, c)).sum::<f64>()
        };
        let balanced = |wave: Complex64| Complex64::new(wave.re, self.q_gain * wave.im);
        let rad = seen
            .iter()
            .map(|&(sample, wave, _)| sample * balanced(wave).conj())
            .sum::<Complex64>()
            .arg();
        let undo = Complex64::cis(-rad);

        let side = |part: fn(Complex64) -> f64| {
            let energy = sum(&|_, wave, _| part(wave).powi(2));
            let size = sum(&|sample, wave, _| part(sample * undo) * part(wave)) / energy;
            let pull =
                sum(&|sample, wave, slope| (part(sample * undo) - size * part(wave)) * part(slope));
            (size, -pull / size / sum(&|_, _, slope| part(slope).powi(2)), energy)
        };
        let (i, q) = (side(|it| it.re), side(|it| it.im));
        let bit = |side: usize| {
            (2 * cell + side).checked_sub(2 * PREAMBLE_CELLS).is_some_and(|bit| self.word[bit])
        };
        Cell {
            time_s,
            rad,
            sizes: [i.0, q.0],
            levels: [0, 1].map(|side| if bit(side) { -1.0 } else { 1.0 }),
            late_chips: [i.1, q.1].map(|chips| chips.clamp(-0.5, 0.5)),
            noise: noise / (i.2 + q.2),
        }
    }
}
