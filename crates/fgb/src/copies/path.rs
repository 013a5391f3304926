//! The way of a known burst by one satellite: its delay, frequency and gain.

use std::ops::Range;

use lut406_dsp::statistics::mean;
use lut406_dsp::{
    Complex32, Complex64, FrequencyError, GainCell, GainTracker, Integral, LeastSquares, Span,
    SpanMut, rotate, widen,
};
use lut406_engine::Remains;

use crate::demodulate::baseband::Sweep;
use crate::demodulate::curve::Curve;
use crate::demodulate::reception::STEADY_HZ;
use crate::demodulate::tones::Periodogram;
use crate::subtract::{self, Modulated};
use crate::waveform::format::SYNC_BITS;
use crate::waveform::{Modulator, shape};

/// The gain and the noise are measured in cells of about a bit.
const CELL_S: f64 = 2.5e-3;

/// The waveform is good to 30 dB in a cell.
const LEAST_VARIANCE: f64 = 1e-3;

/// What a faster gain must add to the log-likelihood.
const LN_PENALTY: f64 = 4.0;

/// The share of a half-bit that its edges leave to the data.
const FLAT_SHARE: f64 = 0.9;

/// How a path's gain may move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gain {
    /// Not at all, so that it cannot take up a neighbour that is yet to be found.
    Still,
    /// As the samples show.
    Free,
}

pub(super) struct Path {
    /// The burst as it was last subtracted, and its time 0.
    burst: Modulator,
    pub start_s: f64,
    pub sweep: Sweep,
    gain: Curve<Complex64>,
    cells: Vec<GainCell>,
    is_steady: bool,
    /// Of all else that is near its frequency.
    pub noise_density: f64,
    /// One over the variance of its delay.
    pub precision: f64,
}

/// A path's samples with its sweep taken out, and also with its modulation.
struct Wiped {
    first: i64,
    rate_hz: f64,
    tuned: Vec<Complex32>,
    bare: Vec<Complex32>,
}

impl Path {
    /// A path that has no gain yet.
    pub fn new(burst: &Modulator, start_s: f64, frequency_hz: f64, drift_hz_per_s: f64) -> Self {
        let time_s = start_s + burst.duration_s() / 2.0;
        Self {
            burst: burst.clone(),
            start_s,
            sweep: Sweep { time_s, frequency_hz, drift_hz_per_s },
            gain: Curve { first_s: start_s, step_s: CELL_S, values: vec![Complex64::ZERO; 2] },
            cells: Vec::new(),
            is_steady: true,
            noise_density: f64::INFINITY,
            precision: 0.0,
        }
    }

    pub fn power(&self) -> f64 {
        mean(self.gain.values.iter().map(Complex64::norm_sqr))
    }

    /// Whether the `other` may be only what was left of this path. The search cancels a still gain,
    /// and so leaves all that fades.
    pub fn explains(&self, other: &Self) -> bool {
        let remains = if self.is_steady { Remains::OfSteady } else { Remains::Whole };
        let apart_hz = other.sweep.frequency_hz - self.sweep.frequency_hz;
        other.power() < self.power() * subtract::left_share(remains, apart_hz)
    }

    pub fn toa_s(&self) -> f64 {
        self.start_s + self.burst.toa_s()
    }

    pub fn extent_s(&self) -> Range<f64> {
        self.start_s..self.start_s + self.burst.duration_s()
    }

    /// How far the time of arrival is from the middle of the data, where the delay is best known.
    pub fn lever_s(&self) -> f64 {
        data_middle_s(&self.burst) - self.burst.toa_s()
    }

    /// Subtracts it from a signal in which the frequencies of the fit are `tuned_hz` higher.
    pub fn subtract_from(&self, signal: &mut SpanMut<'_>, tuned_hz: f64) {
        self.subtract(&self.gain, signal, tuned_hz);
    }

    pub fn restore_to(&self, signal: &mut SpanMut<'_>) {
        let values = self.gain.values.iter().map(|gain| -gain).collect();
        self.subtract(&Curve { values, ..self.gain }, signal, 0.0);
    }

    fn subtract(&self, gain: &Curve<Complex64>, signal: &mut SpanMut<'_>, tuned_hz: f64) {
        let values = gain.times_s().map(|time_s| self.sweep.cycles_at(time_s)).collect();
        let cycles = &Curve { first_s: gain.first_s, step_s: gain.step_s, values };
        Modulated {
            modulator: &self.burst,
            start_s: self.start_s,
            tuned_hz,
            cycles,
            gain,
            gap: None,
        }
        .subtract_from(signal);
    }

    /// One step towards the likeliest path of `burst` in a `signal` that holds it. What that says
    /// of the burst's own shape is added to `shapes`.
    pub fn refine(
        &mut self,
        signal: Span<'_>,
        burst: &Modulator,
        gain: Gain,
        shapes: &mut LeastSquares<4>,
    ) {
        self.start_s += data_middle_s(&self.burst) - data_middle_s(burst);
        self.burst.clone_from(burst);
        let wiped = self.wipe(signal);
        self.measure_gain(&wiped, gain);
        self.measure_delay(&wiped, shapes);
        let left = Sweep::fit(0.0, self.phase_cells());
        self.sweep = self.sweep.plus(Sweep { time_s: self.sweep.time_s, ..left });
        self.measure_gain(&self.wipe(signal), gain);
    }

    pub fn frequency_sigma_hz(&self) -> Option<f64> {
        FrequencyError::of(self.phase_cells()).map(|error| error.total_hz)
    }

    /// ln P(0) − ln P(1) of each bit from bit 25 on, in a `signal` that holds it.
    pub fn llrs(&self, signal: Span<'_>) -> Vec<f32> {
        let Wiped { first, rate_hz, tuned, .. } = self.wipe(signal);
        let (integral, burst) = (Integral::new(&tuned), &self.burst);
        let time_s = |bits: f64| self.start_s + burst.carrier_s + bits / burst.bit_rate_hz;
        let up_to = |bits: f64| integral.up_to(time_s(bits) * rate_hz - first as f64) / rate_hz;
        let scale = -4.0 * FLAT_SHARE * burst.index_rad.sin() / self.noise_density;
        let bits = ((burst.duration_s() - burst.carrier_s) * burst.bit_rate_hz).round() as usize;
        let llr = |bit: f64| {
            let difference = 2.0 * up_to(bit + 0.5) - up_to(bit) - up_to(bit + 1.0);
            (scale * (difference * self.gain.at(time_s(bit + 0.5)).conj()).im) as f32
        };
        (SYNC_BITS..bits).map(|bit| llr(bit as f64)).collect()
    }

    /// Its power over the noise beside its bare carrier, in a `signal` that holds it. Dropouts and
    /// neighbours raise [`Self::noise_density`], and hardly move this.
    pub fn cn0_dbhz(&self, signal: Span<'_>) -> f64 {
        let Wiped { first, rate_hz, tuned, .. } = self.wipe(signal);
        let carrier = &tuned[..tuned.len().min((self.burst.carrier_s * rate_hz) as usize)];
        let spectrum = Periodogram::new(Span { samples: carrier, first, rate_hz });
        let noise_density = spectrum.map_or(self.noise_density, |it| it.noise_density().into());
        10.0 * (self.power() / noise_density).log10()
    }

    /// The strength that those have on average, if the path is real.
    pub fn expected_llr(&self) -> f64 {
        let amplitude = FLAT_SHARE * self.burst.index_rad.sin();
        4.0 * amplitude.powi(2) * self.power() / self.burst.bit_rate_hz / self.noise_density
    }

    fn phase_cells(&self) -> impl Iterator<Item = (f64, f64, Complex64, GainCell)> {
        let cells = self.gain.times_s().zip(&self.gain.values).zip(&self.cells);
        cells.map(|((time_s, &gain), &cell)| (time_s - self.sweep.time_s, 0.0, gain, cell))
    }

    fn wipe(&self, signal: Span<'_>) -> Wiped {
        let Range { start, end } = self.extent_s();
        let Span { samples, first, rate_hz } =
            signal.part(signal.index_at(start)..signal.index_at(end));
        let undo = |index| -self.sweep.cycles_at(index as f64 / rate_hz);
        let turns = (first..).map(undo).map(|cycles| (cycles - cycles as i64 as f64) as f32);
        let (mut tuned, mut cycles) = (samples.to_vec(), Vec::from_iter(turns.take(samples.len())));
        rotate(&mut tuned, &cycles);
        cycles.fill(0.0);
        self.burst.add_cycles(first as f64 / rate_hz - start, rate_hz.recip(), &mut cycles);
        cycles.iter_mut().for_each(|cycles| *cycles = -*cycles);
        let mut bare = tuned.clone();
        rotate(&mut bare, &cycles);
        Wiped { first, rate_hz, tuned, bare }
    }

    fn measure_gain(&mut self, wiped: &Wiped, gain: Gain) {
        let len = ((CELL_S * wiped.rate_hz).round() as usize).max(1);
        let step_s = len as f64 / wiped.rate_hz;
        let first_s = (wiped.first as f64 + (len - 1) as f64 / 2.0) / wiped.rate_hz;
        let level = |samples: &[Complex32]| widen(samples.iter().sum()) / len as f64;
        let seen: Vec<_> = wiped.bare.chunks_exact(len).map(level).collect();
        let steady = seen.iter().sum::<Complex64>() / seen.len() as f64;
        if seen.len() < 2 || !steady.norm_sqr().is_normal() {
            return;
        }
        // Neighbours differ by noise alone, however the gain moves.
        let noise = mean(seen.array_windows().map(|[a, b]| (a - b).norm_sqr())) / 2.0;
        let noise = noise.max(LEAST_VARIANCE * steady.norm_sqr());
        let cell = |seen: &Complex64| GainCell { sum: seen / noise, strength: noise.recip() };
        self.cells = seen.iter().map(cell).collect();
        let values = if gain == Gain::Still {
            vec![steady; seen.len()]
        } else {
            let power = (mean(seen.iter().map(Complex64::norm_sqr)) - noise).max(steady.norm_sqr());
            let (tracker, _) = GainTracker::likeliest(step_s, power, LN_PENALTY, &self.cells);
            self.is_steady = tracker.bandwidth_hz < STEADY_HZ;
            let gains = tracker.track(&self.cells).into_iter().zip(&self.cells);
            gains.map(|(gain, &cell)| gain.given(cell).mean).collect()
        };
        (self.gain, self.noise_density) = (Curve { first_s, step_s, values }, noise * step_s);
    }

    fn measure_delay(&mut self, wiped: &Wiped, shapes: &mut LeastSquares<4>) {
        let bare = Span { samples: &wiped.bare, first: wiped.first, rate_hz: wiped.rate_hz };
        let (burst, variance) = (&self.burst, wiped.rate_hz * self.noise_density / 2.0);
        let mut readings = Vec::new();
        for Range { start, end } in shape::steps_s(burst) {
            let step =
                bare.part(bare.index_at(self.start_s + start)..bare.index_at(self.start_s + end));
            let gain = self.gain.at(self.start_s + start);
            for (index, &sample) in
                (step.first..).zip(step.samples).filter(|_| gain.norm_sqr().is_normal())
            {
                let time_s = bare.time_of(index) - self.start_s;
                let by = shape::slopes(burst, time_s, time_s - data_middle_s(burst));
                let error_rad = (widen(sample) / gain).im;
                readings.extend(by.map(|by| (by, error_rad, gain.norm_sqr() / variance)));
            }
        }
        self.precision = readings.iter().map(|(by, _, weight)| weight * by[0] * by[0]).sum();
        let pull: f64 = readings.iter().map(|(by, error, weight)| weight * by[0] * error).sum();
        if self.precision.is_normal() {
            let late_s = (pull / self.precision).clamp(-burst.step_s(), burst.step_s());
            for (by, error_rad, weight) in readings {
                shapes.add(by, error_rad - by[0] * late_s, weight);
            }
            self.start_s += late_s;
        }
    }
}

/// The instant that a change of bit rate turns about, so that it leaves each path's delay alone.
fn data_middle_s(burst: &Modulator) -> f64 {
    (burst.carrier_s + burst.duration_s()) / 2.0
}
