//! The waveform of a decoded burst, fitted to what was received by maximum likelihood.

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, LeastSquares, phasor, rotate, widen};

use crate::demodulate::Reception;
use crate::demodulate::baseband::Sweep;
use crate::demodulate::tones::Periodogram;
use crate::subtract::Replica;
use crate::waveform::Modulator;
use crate::waveform::format::{CARRIER_S, INDEX_RAD};

/// Gauss-Newton steps. The clock is within a tenth of an edge already.
const ITERATIONS: usize = 4;

/// What T.001 2.3.6 leads one to expect of the edge time's logarithm, and of the asymmetry.
const EDGE_S: f64 = 150e-6;
const LN_EDGE_SIGMA: f64 = 0.4;
const ASYMMETRY_SIGMA: f64 = 0.03;

/// An edge is fitted no sharper than the samples can show, and no longer than half of a half-bit.
const SHORTEST_EDGE_SAMPLES: f64 = 1.5;
const LONGEST_EDGE_S: f64 = 400e-6;

/// How far the carrier's length may be from nominal. The standard allows 1.6 ms.
const CARRIER_REACH_S: f64 = 0.03;

/// The gain is measured in cells of a bit, and averaged until its error is 30 dB down. To follow
/// it faster than over 50 ms would take a weaker burst beneath away with it.
const CELL_S: f64 = 2.5e-3;
const GAIN_SNR: f64 = 1e3;
const LEAST_GAIN_REACH: usize = 10;

/// What was measured of a burst. Times and frequencies are those of the signal given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The end of bit 24.
    pub toa_s: f64,
    /// The carrier at the middle of the burst.
    pub frequency_hz: f64,
    /// The slope of that frequency.
    pub drift_hz_per_s: f64,
    /// Total power over noise density.
    pub cn0_dbhz: f64,
    /// The bit rate.
    pub bit_rate_hz: f64,
    /// The peak phase deviation.
    pub index_rad: f64,
    /// Whether the spectrum is mirrored.
    pub inverted: bool,
}

pub(crate) struct WaveformFit<'a> {
    reception: &'a Reception,
    /// Its time 0 is `start_s`.
    modulator: Modulator,
    start_s: f64,
    amplitude: f64,
    noise_density: f64,
    cells: Vec<Cell>,
}

/// The carrier over about a bit, with the modulation taken out.
struct Cell {
    time_s: f64,
    amplitude: f64,
    cycles: f64,
}

impl<'a> WaveformFit<'a> {
    /// `bits` are those sent from bit 25 on.
    pub fn fit(reception: &'a Reception, bits: &[bool]) -> Self {
        let mut modulator = Modulator::new(bits, reception.sync.self_test);
        modulator.bit_rate_hz = reception.clock.bit_s.recip();
        modulator.index_rad = if reception.sync.inverted { -INDEX_RAD } else { INDEX_RAD };
        let start_s = reception.clock.start_s - CARRIER_S;
        // The bare carrier leaves the noise beside it undisturbed, however strong it is.
        let quiet = reception.baseband.during(start_s + 5e-3..reception.clock.start_s);
        let spectrum =
            Periodogram::new(quiet).or_else(|| Periodogram::new(reception.baseband.span()));
        let noise_density = spectrum.map_or(0.0, |spectrum| spectrum.noise_density()).into();

        let mut whole = Self {
            reception,
            modulator,
            start_s,
            amplitude: 0.0,
            noise_density,
            cells: Vec::new(),
        };
        whole.measure_cells();
        (0..ITERATIONS).for_each(|_| whole.adjust());
        whole.find_start();
        whole.measure_cells();
        whole
    }

    pub fn extent_s(&self) -> Range<f64> {
        self.start_s..self.start_s + self.modulator.duration_s()
    }

    pub fn measurement(&self) -> Measurement {
        let Reception { baseband, sweep, sync, .. } = self.reception;
        let Sweep { time_s: middle_s, frequency_hz, drift_hz_per_s } = self.residual_sweep();
        Measurement {
            toa_s: self.start_s + self.modulator.toa_s(),
            frequency_hz: baseband.tuned_hz + sweep.frequency_at(middle_s) + frequency_hz,
            drift_hz_per_s: sweep.drift_hz_per_s + drift_hz_per_s,
            cn0_dbhz: 10.0 * self.cn0_hz().log10(),
            bit_rate_hz: self.modulator.bit_rate_hz,
            index_rad: self.modulator.index_rad.abs(),
            inverted: sync.inverted,
        }
    }

    /// The carrier as a steady sweep from the middle of the burst, beyond the one already taken out.
    fn residual_sweep(&self) -> Sweep {
        let time_s = self.start_s + self.modulator.duration_s() / 2.0;
        let mut fit = LeastSquares::default();
        for cell in &self.cells {
            let since_s = cell.time_s - time_s;
            fit.add([1.0, since_s, since_s.powi(2) / 2.0], cell.cycles, 1.0);
        }
        let [_, frequency_hz, drift_hz_per_s] = fit.solve().unwrap_or_default();
        Sweep { time_s, frequency_hz, drift_hz_per_s }
    }

    /// The burst as it was in the signal that it was found in.
    pub fn replica(&self) -> Replica<'_> {
        let Reception { baseband, sweep, turn_rad, .. } = self.reception;
        let residual = self.residual_sweep();
        let reach = (GAIN_SNR / (self.cn0_hz() * CELL_S) / 2.0) as usize;
        let reach = reach.max(LEAST_GAIN_REACH).min(self.cells.len());
        let smooth = |(index, cell): (usize, &Cell)| {
            let near =
                &self.cells[index.saturating_sub(reach)..self.cells.len().min(index + reach + 1)];
            let wander =
                mean(near.iter().map(|cell| cell.cycles - residual.cycles_at(cell.time_s)));
            let amplitude = mean(near.iter().map(|cell| cell.amplitude));
            let gain = phasor((wander + turn_rad / TAU) as f32) * amplitude as f32;
            (cell.time_s + CELL_S / 2.0, gain)
        };
        Replica {
            modulator: &self.modulator,
            start_s: self.start_s,
            tuned_hz: baseband.tuned_hz,
            sweeps: [*sweep, residual],
            gains: self.cells.iter().enumerate().map(smooth).collect(),
        }
    }

    fn cn0_hz(&self) -> f64 {
        self.amplitude.powi(2) / self.noise_density
    }

    /// The time and value of each sample in `times_s`, with the tracked phase and the modulation
    /// taken out.
    fn wiped(&self, times_s: Range<f64>) -> impl Iterator<Item = (f64, Complex64)> {
        let span = self.reception.baseband.during(times_s);
        let period_s = span.rate_hz.recip();
        (span.first..).zip(span.samples).map(move |(index, sample)| {
            let time_s = index as f64 * period_s;
            let modulation_rad = self.modulator.phase_rad(time_s - self.start_s);
            let turn = phasor(((self.reception.phase.at(time_s) + modulation_rad) / -TAU) as f32);
            (time_s, widen(sample * turn))
        })
    }

    /// Measures the carrier in each cell, and corrects the index.
    fn measure_cells(&mut self) {
        let span = self.reception.baseband.during(self.extent_s());
        let (first_s, period_s) = (span.time_of(span.first), span.rate_hz.recip());
        let time_s = |index: f64| first_s + index * period_s;
        let mut modulation = vec![0.0; span.samples.len()];
        self.modulator.add_cycles(first_s - self.start_s, period_s, &mut modulation);
        let undo = |(index, cycles): (u32, &f32)| {
            -cycles - (self.reception.phase.at(time_s(index.into())) / TAU) as f32
        };
        let mut samples = span.samples.to_vec();
        rotate(&mut samples, &(0..).zip(&modulation).map(undo).collect::<Vec<_>>());

        let len = ((CELL_S * span.rate_hz).round() as usize).max(1);
        let gains = samples.chunks_exact(len).map(|cell| widen(cell.iter().sum()) / len as f64);
        let middles_s = (0..).map(|cell| time_s((cell * len) as f64 + (len - 1) as f64 / 2.0));
        let gains: Vec<_> = middles_s.zip(gains).filter(|(_, gain)| gain.re != 0.0).collect();
        let amplitude = mean(gains.iter().map(|(_, gain)| gain.re));
        let cell = |(time_s, gain): (f64, Complex64)| {
            let cycles = (self.reception.phase.at(time_s) + gain.im / amplitude) / TAU;
            Cell { time_s, amplitude: gain.re, cycles }
        };
        self.cells = gains.into_iter().map(cell).collect();
        self.amplitude = amplitude;

        let mut fit = LeastSquares::default();
        for (sample, &cycles) in samples.iter().zip(&modulation) {
            fit.add([TAU * f64::from(cycles)], f64::from(sample.im) / amplitude, 1.0);
        }
        self.modulator.index_rad *= 1.0 + fit.solve().map_or(0.0, |[more]| more.clamp(-0.5, 0.5));
    }

    /// One step towards the likeliest start, bit rate, asymmetry and edge time.
    fn adjust(&mut self) {
        let (modulator, rate_hz) = (&self.modulator, self.reception.baseband.rate_hz);
        let (data_s, step_s) = (self.start_s + modulator.carrier_s, modulator.step_s());
        let mut fit = LeastSquares::default();
        // Only samples in or beside a step say anything of its timing.
        let (half_bit_s, reach_s) = (0.5 / modulator.bit_rate_hz, modulator.step_reach_s());
        let half_bits =
            ((modulator.duration_s() - modulator.carrier_s) / half_bit_s).round() as u32;
        for boundary_s in (0..half_bits).map(|number| data_s + f64::from(number) * half_bit_s) {
            if modulator.edge_near(boundary_s - self.start_s).rise == 0.0 {
                continue;
            }
            for (time_s, sample) in self.wiped(boundary_s - reach_s..boundary_s + reach_s) {
                let edge = modulator.edge_near(time_s - self.start_s);
                if edge.is_moving() {
                    let slope = modulator.index_rad * edge.slope() / step_s;
                    let by_asymmetry = edge.rise * half_bit_s / 2.0;
                    let by = [-1.0, time_s - data_s, by_asymmetry, -edge.progress * step_s];
                    fit.add(by.map(|seconds| slope * seconds), sample.im / self.amplitude, 1.0);
                }
            }
        }
        let variance_rad2 = rate_hz / (2.0 * self.cn0_hz());
        let expect = |sigma: f64| variance_rad2 / sigma.powi(2);
        fit.add([0.0, 0.0, 1.0, 0.0], -modulator.asymmetry, expect(ASYMMETRY_SIGMA));
        fit.add([0.0, 0.0, 0.0, 1.0], (EDGE_S / modulator.edge_s).ln(), expect(LN_EDGE_SIGMA));

        let Some([late_s, faster, asymmetry, ln_edge]) = fit.solve() else { return };
        // Beyond an edge's own length, the derivatives say nothing.
        let most = step_s / self.modulator.duration_s();
        let modulator = &mut self.modulator;
        self.start_s += late_s.clamp(-step_s, step_s);
        modulator.bit_rate_hz *= 1.0 + faster.clamp(-most, most);
        modulator.asymmetry += asymmetry.clamp(-ASYMMETRY_SIGMA, ASYMMETRY_SIGMA);
        modulator.edge_s = (modulator.edge_s * ln_edge.exp())
            .max(SHORTEST_EDGE_SAMPLES / rate_hz)
            .min(LONGEST_EDGE_S);
    }

    /// Going back from the first bit, the carrier is likely for as long as samples are nearer to it
    /// than to zero.
    fn find_start(&mut self) {
        let times_s = self.start_s - CARRIER_REACH_S..self.start_s + CARRIER_REACH_S;
        let (mut excess, mut least) = (0.0, (0.0, self.start_s));
        for (time_s, sample) in self.wiped(times_s) {
            excess += sample.re - self.amplitude / 2.0;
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
