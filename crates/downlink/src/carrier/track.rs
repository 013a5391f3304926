//! The carrier's phase through one block.
//!
//! There is no loop, so there is none to lose in a fade: each block finds its own sweep, and
//! smooths what that leaves from both sides. The signal over its own carrier is the same whichever
//! block estimated it, so blocks join without a seam.

use std::f64::consts::TAU;

use lut406_dsp::statistics::mean;
use lut406_dsp::{
    Complex32, Decimator, Fft, LeastSquares, Span, SpanMut, phasor, rotate, vector, window,
};

use super::MAX_DRIFT_HZ_PER_S;

/// The carrier and the main lobe of the data stream are cut out at about this rate.
const NARROW_RATE_HZ: f64 = 20e3;
const NARROW_HALF_WIDTH: f64 = 0.27;

/// Samples of that in a cell, which lasts about a bit: the data then all but cancel.
const CELL: usize = 8;

/// The phase is smoothed over this long, which follows ±50 Hz of a tuner's jitter and leaves
/// 0.06 rad of noise at 40 dB-Hz.
pub(crate) const SMOOTHING_S: f64 = 0.02;

/// The carrier is looked for this far from the guess: three blocks of the fastest Doppler.
pub(crate) const PULL_IN_HZ: f64 = 300.0;

/// Half of this turns the ends of a block by a radian.
const DRIFT_STEP_HZ_PER_S: f64 = 32.0;

/// A sweep must gather this many times the noise. Among 6,000 tries, noise does once in 600,000
/// blocks.
const LOCK_SNR: f32 = 22.0;

pub(crate) struct Track {
    /// The offset in the stream, at the middle of the block.
    pub frequency_hz: f64,
    /// To within half a step of the search.
    pub drift_hz_per_s: f64,
    pub power: f64,
    pub cn0_dbhz: f64,
    /// The signal near the carrier, with that taken out, and the number of its first sample.
    narrow: Vec<Complex32>,
    first: i64,
    /// Samples of the stream for each of those.
    factor: usize,
    rate_hz: f64,
    /// The phase is that of this tone, and these cycles at the middle of each cell.
    tuned_hz: f64,
    cycles: Vec<f64>,
}

impl Track {
    /// The carrier near `guess_hz`, if there is one.
    pub fn new(span: Span<'_>, guess_hz: f64) -> Option<Self> {
        let factor = ((span.rate_hz / NARROW_RATE_HZ) as usize).max(1);
        let half_width = NARROW_HALF_WIDTH / factor as f64;
        let decimator = Decimator::new(factor, guess_hz / span.rate_hz, half_width, 60.0);
        let first = span.first.div_euclid(factor as i64);
        let narrow = decimator.extract(span, first, span.samples.len() / factor);
        let cell_s = (CELL * factor) as f64 / span.rate_hz;
        let cells = cells(&narrow);

        let sweep = Sweep::likeliest(&cells, cell_s)?;
        let mut cycles: Vec<_> = sweep.cycles(cells.len(), cell_s).collect();
        let steady = undone(&cells, cycles.iter().copied());
        let (mut turned, mut parabola) = (0.0, LeastSquares::default());
        let gains = smoothed(&steady, SMOOTHING_S / cell_s).zip(times_s(cells.len(), cell_s));
        for (cycles, (gain, time_s)) in cycles.iter_mut().zip(gains) {
            let step = f64::from(gain.arg()) / TAU - turned;
            turned += step - step.round();
            *cycles += turned;
            parabola.add([1.0, time_s, time_s * time_s], turned, gain.norm_sqr().into());
        }
        // The sweep is right to a bin. A carrier that lasts only a moment gives any slope at all.
        let bin_hz = (cells.len() as f64 * cell_s).recip();
        let fine_hz = parabola.solve().map_or(0.0, |[_, slope, _]| slope.clamp(-bin_hz, bin_hz));
        // The modulation is in quadrature, so what stirs in phase with the carrier is noise.
        let levels: Vec<_> = undone(&cells, cycles.iter().copied()).iter().map(|x| x.re).collect();
        let power = f64::from(mean(levels.iter().copied())).powi(2);
        let noise = mean(levels.array_windows().map(|[a, b]| f64::from(a - b).powi(2)));

        let mut track = Self {
            frequency_hz: guess_hz + sweep.frequency_hz + fine_hz,
            drift_hz_per_s: sweep.drift_hz_per_s,
            power,
            cn0_dbhz: 10.0 * (power / (noise * cell_s)).log10(),
            narrow: Vec::new(),
            first,
            factor,
            rate_hz: span.rate_hz,
            tuned_hz: guess_hz,
            cycles,
        };
        track.narrow = track.derotated(narrow);
        Some(track)
    }

    /// The signal within 5 kHz of the carrier, which is now real and positive.
    pub fn narrow(&self) -> Span<'_> {
        Span {
            samples: &self.narrow,
            first: self.first,
            rate_hz: self.rate_hz / self.factor as f64,
        }
    }

    /// Takes the carrier's phase out of the block.
    pub fn undo(&self, span: &mut SpanMut<'_>) {
        let (len, tuned) = (CELL * self.factor / 2, self.tuned_hz / self.rate_hz);
        let mut turns = vec![0.0; len];
        for (first, samples) in (span.first..).step_by(len).zip(span.samples.chunks_mut(len)) {
            let at = |index: i64| self.cycles_at(index as f64 / self.factor as f64);
            let start = ((tuned * first as f64).fract() + at(first)).fract() as f32;
            let slope = (tuned + (at(first + len as i64) - at(first)) / len as f64) as f32;
            (0..len as i32).zip(&mut turns).for_each(|(n, it)| *it = -(start + slope * n as f32));
            rotate(samples, &turns);
        }
    }

    fn derotated(&self, narrow: Vec<Complex32>) -> Vec<Complex32> {
        undone(&narrow, (self.first..).map(|index| self.cycles_at(index as f64)))
    }

    /// At any `index` of the narrow samples.
    fn cycles_at(&self, index: f64) -> f64 {
        let place = (index - self.first as f64 + 0.5) / CELL as f64 - 0.5;
        let cell = (place as usize).min(self.cycles.len() - 2);
        self.cycles[cell] + (self.cycles[cell + 1] - self.cycles[cell]) * (place - cell as f64)
    }
}

/// A frequency at the middle of the block, and its slope.
struct Sweep {
    frequency_hz: f64,
    drift_hz_per_s: f64,
}

impl Sweep {
    fn likeliest(cells: &[Complex32], cell_s: f64) -> Option<Self> {
        let len = Fft::fast_len(cells.len() * 3 / 2);
        let (fft, bin_hz) = (Fft::forward(len), (len as f64 * cell_s).recip());
        let reach = ((PULL_IN_HZ / bin_hz) as usize).min(len / 2);
        let steps = (MAX_DRIFT_HZ_PER_S / DRIFT_STEP_HZ_PER_S) as i32;
        let mut powers = vec![0.0; 2 * reach];
        let tried = (-steps..=steps).filter(|_| cells.len() >= 2).map(|step| {
            let drift_hz_per_s = f64::from(step) * DRIFT_STEP_HZ_PER_S;
            let chirp = Self { frequency_hz: 0.0, drift_hz_per_s };
            let mut bins = undone(cells, chirp.cycles(cells.len(), cell_s));
            bins.resize(len, Complex32::ZERO);
            fft.process(&mut bins);
            bins.rotate_right(reach);
            vector::powers(&bins[..2 * reach], &mut powers);
            let peak = vector::peak(&powers);
            let bin = powers.iter().position(|&power| power == peak).unwrap_or(reach);
            let frequency_hz = (bin as f64 - reach as f64) * bin_hz;
            (peak, vector::noise_mean(&powers), Self { frequency_hz, drift_hz_per_s })
        });
        let (peak, noise, sweep) = tried.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (peak.is_normal() && peak > LOCK_SNR * noise).then_some(sweep)
    }

    fn cycles(&self, count: usize, cell_s: f64) -> impl Iterator<Item = f64> {
        times_s(count, cell_s)
            .map(|time_s| time_s * (self.frequency_hz + self.drift_hz_per_s * time_s / 2.0))
    }
}

/// Of each cell, from the middle of the block.
fn times_s(count: usize, cell_s: f64) -> impl Iterator<Item = f64> {
    (0..count).map(move |cell| (cell as f64 - count as f64 / 2.0) * cell_s)
}

fn cells(narrow: &[Complex32]) -> Vec<Complex32> {
    narrow.chunks_exact(CELL).map(|cell| cell.iter().sum::<Complex32>() / CELL as f32).collect()
}

fn undone(values: &[Complex32], cycles: impl Iterator<Item = f64>) -> Vec<Complex32> {
    values.iter().zip(cycles).map(|(x, cycles)| x * phasor(-cycles.fract() as f32)).collect()
}

/// Through a Hann window that is `span` cells long.
fn smoothed(cells: &[Complex32], span: f64) -> impl Iterator<Item = Complex32> {
    let reach = (span / 2.0) as usize;
    let weights = Vec::from_iter(window::hann(2 * reach + 1));
    (0..cells.len()).map(move |cell| {
        let near = cells[cell.saturating_sub(reach)..].iter();
        near.zip(&weights[reach.saturating_sub(cell)..]).map(|(x, weight)| x * weight).sum()
    })
}
