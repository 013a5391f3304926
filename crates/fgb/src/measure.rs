//! The waveform of a decoded burst, fitted to what was received by maximum likelihood.

#[cfg(test)]
mod tests;

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_dsp::statistics::mean;
use lut406_dsp::{
    Complex32, Complex64, FrequencyError, GainCell, LeastSquares, phasor, rotate, widen,
};
use lut406_record::Burst;

use crate::demodulate::baseband::Sweep;
use crate::demodulate::curve::Curve;
use crate::demodulate::reception::Reception;
use crate::demodulate::tones::Periodogram;
use crate::subtract::Modulated;
use crate::waveform::format::{CARRIER_S, INDEX_RAD};
use crate::waveform::{Modulator, shape};

/// Gauss-Newton steps. The clock is within a tenth of an edge already.
const MOST_ITERATIONS: usize = 4;

/// The standard leaves the shape of an edge open, which moves its time by about this.
pub(crate) const EDGE_SHAPE_S: f64 = 0.25e-6;

/// How far the carrier's length may be from nominal. The standard allows 1.6 ms.
const CARRIER_REACH_S: f64 = 0.065;

/// The power may take up to 5 ms to rise (T.001 2.3.2), and half of that passes for carrier: this
/// is the rms over such beacons.
const RISE_SIGMA_S: f64 = 1.25e-3;

/// The likeliest instant of a step in white noise has a variance of 26 over the square of 2C/N0.
const STEP_SIGMA: f64 = 2.55;

/// The gain is measured in cells of about a bit, and the waveform is good to 30 dB in each.
const CELL_S: f64 = 2.5e-3;
const LEAST_VARIANCE: f64 = 1e-3;

/// Samples over which the gain stands still: a quarter of a millisecond.
const STEADY_SAMPLES: usize = 4;

/// No carrier is told from silence in a fade deeper than this, as an amplitude.
const DEEPEST_FADE: f64 = 0.1;

pub(crate) struct WaveformFit {
    pub reception: Reception,
    /// Its time 0 is `start_s`.
    modulator: Modulator,
    start_s: f64,
    noise_density: f64,
    toa_sigma_s: Option<f64>,
    /// The gain, and the cells that it was measured from.
    gain: Curve<Complex64>,
    cells: Vec<GainCell>,
}

impl WaveformFit {
    /// `bits` are those sent from bit 25 on.
    pub fn new(reception: Reception, bits: &[bool]) -> Self {
        let (baseband, sync) = (&reception.baseband, reception.sync);
        let mut modulator = Modulator::new(bits, sync.self_test);
        modulator.bit_rate_hz = sync.clock.bit_s.recip();
        modulator.index_rad = if sync.inverted { -INDEX_RAD } else { INDEX_RAD };
        let start_s = sync.clock.start_s - CARRIER_S;
        // The bare carrier leaves the noise beside it undisturbed, however strong it is.
        let quiet = baseband.during(start_s + 5e-3..sync.clock.start_s);
        let spectrum = Periodogram::new(quiet).or_else(|| Periodogram::new(baseband.span()));
        let noise_density = spectrum.map_or(0.0, |spectrum| spectrum.noise_density()).into();

        let gain = reception.gain.clone();
        let mut fit = Self {
            reception,
            modulator,
            start_s,
            noise_density,
            toa_sigma_s: None,
            gain,
            cells: Vec::new(),
        };
        fit.measure_index();
        for _ in 0..MOST_ITERATIONS {
            if fit.adjust().is_none_or(|sigmas| sigmas < 1.0) {
                break;
            }
        }
        fit.measure_index();
        fit.find_start();
        fit.measure_gain();
        fit
    }

    pub fn extent_s(&self) -> Range<f64> {
        self.start_s..self.start_s + self.modulator.duration_s()
    }

    pub fn toa_s(&self) -> f64 {
        self.start_s + self.modulator.toa_s()
    }

    /// The carrier's frequency in the stream at the middle of the burst, and its slope.
    pub fn sweep(&self) -> Sweep {
        let sweep = Sweep::fit(0.0, self.phase_cells());
        Sweep { frequency_hz: self.reception.baseband.tuned_hz + sweep.frequency_hz, ..sweep }
    }

    pub fn burst(&self) -> Burst {
        let (mut burst, sweep) = (Burst::new(self.toa_s()), self.sweep());
        let of_middle_hz = sweep.drift_hz_per_s * self.middle_sigma_s();
        burst.duration_s = Some(self.modulator.duration_s());
        burst.frequency_hz = Some(sweep.frequency_hz);
        burst.drift_hz_per_s = Some(sweep.drift_hz_per_s);
        burst.cn0_dbhz = Some(10.0 * (self.power() / self.noise_density).log10());
        burst.bit_rate_hz = Some(self.modulator.bit_rate_hz);
        burst.modulation_index_rad = Some(self.modulator.index_rad.abs());
        burst.inverted = Some(self.reception.sync.inverted);
        burst.toa_sigma_s = self.toa_sigma_s;
        burst.frequency_sigma_hz =
            FrequencyError::of(self.phase_cells()).map(|it| it.total_hz.hypot(of_middle_hz));
        burst
    }

    fn phase_cells(&self) -> impl Iterator<Item = (f64, f64, Complex64, GainCell)> {
        let (middle_s, cycles) =
            (self.start_s + self.modulator.duration_s() / 2.0, &self.reception.cycles);
        let cells = self.gain.times_s().zip(&self.gain.values).zip(&self.cells);
        cells.map(move |((time_s, &gain), &cell)| {
            (time_s - middle_s, cycles.extended_at(time_s), gain, cell)
        })
    }

    /// The burst as it was in the signal that it was found in.
    pub fn modulated(&self) -> Modulated<'_> {
        Modulated {
            modulator: &self.modulator,
            start_s: self.start_s,
            tuned_hz: self.reception.baseband.tuned_hz,
            cycles: &self.reception.cycles,
            gain: &self.gain,
            gap: self.reception.baseband.gap,
        }
    }

    /// The burst as it was sent, and when that began.
    pub fn waveform(&self) -> (&Modulator, f64) {
        (&self.modulator, self.start_s)
    }

    /// A carrier that drifts is known only as well as the middle is, and so the start.
    pub fn middle_sigma_s(&self) -> f64 {
        RISE_SIGMA_S.hypot(STEP_SIGMA * self.noise_density / self.power()) / 2.0
    }

    /// The mean over any fading.
    fn power(&self) -> f64 {
        mean(self.gain.values.iter().map(Complex64::norm_sqr))
    }

    /// The time and value of each sample in `times_s`, with the modulation taken out, and the gain
    /// that it is expected to have.
    fn wiped(&self, times_s: Range<f64>) -> impl Iterator<Item = (f64, Complex64, Complex64)> {
        let span = self.reception.baseband.during(times_s);
        let period_s = span.rate_hz.recip();
        (span.first..).zip(span.samples).map(move |(index, sample)| {
            let time_s = index as f64 * period_s;
            let turn = phasor((self.modulator.phase_rad(time_s - self.start_s) / -TAU) as f32);
            (time_s, widen(sample * turn), self.gain.at(time_s))
        })
    }

    /// The same for all of `times_s` at once: the time of the first, the samples, and the
    /// modulation in cycles.
    fn wipe(&self, times_s: Range<f64>) -> (f64, Vec<Complex32>, Vec<f32>) {
        let span = self.reception.baseband.during(times_s);
        let (first_s, mut samples) = (span.time_of(span.first), span.samples.to_vec());
        let mut modulation = vec![0.0; samples.len()];
        self.modulator.add_cycles(first_s - self.start_s, span.rate_hz.recip(), &mut modulation);
        rotate(&mut samples, &modulation.iter().map(|cycles| -cycles).collect::<Vec<_>>());
        (first_s, samples, modulation)
    }

    /// Corrects the index by the phase that the modulation leaves.
    fn measure_index(&mut self) {
        let (first_s, samples, modulation) =
            self.wipe(self.start_s + self.modulator.carrier_s..self.extent_s().end);
        let period_s = self.reception.baseband.rate_hz.recip();
        let (mut left, mut swing) = (0.0, 0.0);
        let runs = samples.chunks(STEADY_SAMPLES).zip(modulation.chunks(STEADY_SAMPLES));
        for (index, (samples, modulation)) in (0u32..).zip(runs) {
            let middle = (f64::from(index) + 0.5) * STEADY_SAMPLES as f64 - 0.5;
            let gain = self.gain.at(first_s + middle * period_s).conj();
            let (mut once, mut twice) = (Complex32::ZERO, Complex32::ZERO);
            for (sample, cycles) in samples.iter().zip(modulation) {
                (once, twice) = (once + sample * cycles, twice + sample * (cycles * cycles));
            }
            left += TAU * (widen(once) * gain).im;
            swing += TAU * TAU * (widen(twice) * gain).re;
        }
        if swing > 0.0 {
            self.modulator.index_rad *= 1.0 + (left / swing).clamp(-0.5, 0.5);
        }
    }

    /// Measures the gain again with the whole waveform known. It is followed no faster than the
    /// data showed it to move, or a weaker burst beneath would be taken away with this one.
    fn measure_gain(&mut self) {
        let (first_s, samples, _) = self.wipe(self.extent_s());
        let rate_hz = self.reception.baseband.rate_hz;
        let len = ((CELL_S * rate_hz).round() as usize).max(1);
        let (first_s, step_s) = (first_s + (len - 1) as f64 / 2.0 / rate_hz, len as f64 / rate_hz);
        let trend = self.reception.trend;
        let cell = |(index, samples): (u32, &[Complex32])| {
            let time_s = first_s + f64::from(index) * step_s;
            let seen = widen(samples.iter().sum()) / len as f64 * trend.undo_at(time_s);
            let noise = self.reception.noise.at(time_s).max(LEAST_VARIANCE * seen.norm_sqr());
            let strength = if seen == Complex64::ZERO { 0.0 } else { noise.recip() };
            GainCell { sum: seen * strength, strength }
        };
        let cells: Vec<_> = (0..).zip(samples.chunks_exact(len)).map(cell).collect();
        if cells.len() >= 2 {
            let gains = self.reception.model.track(&cells);
            self.gain = Curve { first_s, step_s, values: Vec::new() };
            for (index, (cell, gain)) in (0u32..).zip(cells.iter().zip(gains)) {
                let redo = trend.undo_at(first_s + f64::from(index) * step_s).conj();
                self.gain.values.push(gain.given(*cell).mean * redo);
                self.cells.push(GainCell { sum: cell.sum * redo, ..*cell });
            }
        }
    }

    /// One step towards the likeliest start, bit rate, asymmetry and edge time. It gives how far
    /// the time of arrival moved, in standard deviations.
    fn adjust(&mut self) -> Option<f64> {
        let (modulator, rate_hz) = (&self.modulator, self.reception.baseband.rate_hz);
        let (data_s, step_s) = (self.start_s + modulator.carrier_s, modulator.step_s());
        let mut fit = LeastSquares::default();
        for Range { start, end } in shape::steps_s(modulator) {
            for (time_s, sample, gain) in self.wiped(self.start_s + start..self.start_s + end) {
                let by = shape::slopes(modulator, time_s - self.start_s, time_s - data_s);
                if let Some(by) = by.filter(|_| gain.norm_sqr().is_normal()) {
                    fit.add(by, (sample / gain).im, gain.norm_sqr());
                }
            }
        }
        let variance = rate_hz * self.noise_density / 2.0;
        shape::expect(modulator, &mut fit, variance);

        let sync_s = modulator.toa_s() - modulator.carrier_s;
        let toa_variance = fit.variance([1.0, -sync_s, 0.0, 0.0]);
        self.toa_sigma_s = toa_variance.map(|it| (it * variance).sqrt().hypot(EDGE_SHAPE_S));

        let ([late_s, changes @ ..], before_s) = (fit.solve()?, self.toa_s());
        self.start_s += late_s.clamp(-step_s, step_s);
        shape::change(&mut self.modulator, changes, rate_hz);
        Some((self.toa_s() - before_s).abs() / self.toa_sigma_s?)
    }

    /// Going back from the first bit, the carrier is likely for as long as samples are nearer to it
    /// than to zero.
    fn find_start(&mut self) {
        let times_s = self.start_s - CARRIER_REACH_S..self.start_s + CARRIER_REACH_S;
        let (mut excess, mut least) = (0.0, (0.0, self.start_s));
        let faintest = DEEPEST_FADE.powi(2) * self.power();
        let ((first_s, samples, _), rate_hz) =
            (self.wipe(times_s), self.reception.baseband.rate_hz);
        for (index, &sample) in (0u32..).zip(&samples) {
            let time_s = first_s + f64::from(index) / rate_hz;
            let gain = self.gain.at(time_s);
            excess += (widen(sample) * gain.conj()).re - gain.norm_sqr().max(faintest) / 2.0;
            if excess < least.0 {
                least = (excess, time_s);
            }
        }
        // The envelope's ramp lies before time 0, and was found at half its height.
        let start_s = least.1 + self.modulator.rise_s / 2.0;
        self.modulator.carrier_s += self.start_s - start_s;
        self.start_s = start_s;
    }
}
