//! A burst's spectrum in 100 Hz, against its mask, and the width of the recording.

use std::ops::Range;

use lut406_dsp::statistics::{mean, median};
use lut406_dsp::{Complex32, Fft, vector, window};
use lut406_message::Generation;

use crate::measured::Measured;
use crate::quantity::Quantity;
use crate::reading::Reading;
use crate::{LineKind, Obstacle, Plot, Setup, Specimen};

/// The resolution that both masks ask for. A Hann window gives it with bins of two thirds of that.
const RESOLUTION_HZ: f64 = 100.0;

/// The band that the masks cover.
const BAND_HZ: Range<f64> = 406.0e6..406.1e6;

/// A bin that is over the mask hides under it with this many standard deviations once in 700. One of
/// 1,500 that are under it shows over it with the second as seldom.
const PASS_SIGMAS: f64 = 3.0;
const FAIL_SIGMAS: f64 = 4.8;

/// Where the noise is this far down, so is the radio's filter.
const FILTER_EDGE: f64 = 0.25;

/// The power in each 100 Hz, lowest frequency first.
struct Spectrum {
    powers: Vec<f64>,
    bin_hz: f64,
    /// The independent frames in the mean.
    frames: f64,
}

impl Spectrum {
    fn of(stretches: &[&[Complex32]], rate_hz: f64) -> Self {
        let len = (1.5 * rate_hz / RESOLUTION_HZ / 2.0).round() as usize * 2;
        let (fft, hann) = (Fft::forward(len), Vec::from_iter(window::hann(len)));
        let (mut bins, mut powers, mut frames) = (vec![Complex32::ZERO; len], vec![0.0; len], 0.0);
        for frame in stretches.iter().flat_map(|samples| samples.windows(len).step_by(len / 2)) {
            vector::weigh(frame, &hann, &mut bins);
            fft.process(&mut bins);
            powers.iter_mut().zip(&bins).for_each(|(sum, bin)| *sum += f64::from(bin.norm_sqr()));
            frames += 1.0;
        }
        powers.rotate_left(len / 2);
        let scale = f64::max(frames, 1.0) * (len as f64 / 2.0).powi(2);
        powers.iter_mut().for_each(|power| *power /= scale);
        // Frames that overlap by half are all but independent.
        Self { powers, bin_hz: rate_hz / len as f64, frames: 0.95 * frames }
    }

    fn hz(&self, bin: usize) -> f64 {
        (bin as f64 - (self.powers.len() / 2) as f64) * self.bin_hz
    }

    fn bin(&self, hz: f64) -> usize {
        ((hz / self.bin_hz + (self.powers.len() / 2) as f64) as usize).min(self.powers.len())
    }
}

/// What the radio passes, and how much noise it has.
pub(crate) struct Passband {
    noise: Spectrum,
    carrier_hz: f64,
    /// The offsets that it passes.
    flat_hz: Range<f64>,
}

impl Passband {
    /// The noise shows a filter that is narrower than the stream.
    pub fn around(specimen: &Specimen, carrier_hz: f64, setup: &Setup) -> Self {
        const STEP_HZ: f64 = 500.0;
        let noise = Spectrum::of(&specimen.quiet(), specimen.rate_hz);
        let level = |hz: f64| {
            mean(noise.powers[noise.bin(hz - STEP_HZ)..noise.bin(hz + STEP_HZ)].iter().copied())
        };
        let near = &noise.powers
            [noise.bin(carrier_hz - 3.0 * STEP_HZ)..noise.bin(carrier_hz + 3.0 * STEP_HZ)];
        let least = FILTER_EDGE * median(near.iter().copied()).unwrap_or(0.0);
        let most_hz = setup.bandwidth_hz.unwrap_or(f64::INFINITY) / 2.0;
        let edge_hz = |step_hz: f64| {
            let steps_hz = (1..).map(|step| carrier_hz + f64::from(step) * step_hz);
            let is_in =
                |hz: &f64| specimen.flat_hz.contains(hz) && (hz - carrier_hz).abs() <= most_hz;
            let is_cut = |hz: f64| level(hz) < least && level(hz + 2.0 * step_hz) < least;
            steps_hz
                .take_while(|hz| is_in(hz) && !is_cut(*hz))
                .last()
                .unwrap_or(carrier_hz + step_hz)
        };
        Self { flat_hz: edge_hz(-STEP_HZ)..edge_hz(STEP_HZ), carrier_hz, noise }
    }

    /// The width that is there on both sides of the carrier.
    pub fn width_hz(&self) -> f64 {
        2.0 * (self.carrier_hz - self.flat_hz.start).min(self.flat_hz.end - self.carrier_hz)
    }

    /// The burst's power over the density of the noise beside its carrier.
    pub fn cn0_dbhz(&self, specimen: &Specimen) -> f64 {
        let bins = self.noise.bin(self.flat_hz.start)..self.noise.bin(self.flat_hz.end);
        let near = bins.filter(|&bin| (self.noise.hz(bin) - self.carrier_hz).abs() < 10e3);
        let density = median(near.map(|bin| self.noise.powers[bin])).unwrap_or(0.0) / RESOLUTION_HZ;
        10.0 * (specimen.powers().1 / density).log10()
    }

    /// Adds how far the spectrum is over its mask where it is nearest, and its plot. What was there
    /// before the burst is not the beacon's, and is taken off.
    pub fn measure_mask(
        &self,
        specimen: &Specimen,
        generation: Generation,
        measured: &mut Measured,
    ) {
        let Range { start, end } = specimen.on_s;
        let burst = Spectrum::of(&[specimen.during(start + 0.01..end - 0.01)], specimen.rate_hz);
        let (noise, carrier) = (&self.noise, specimen.powers().1);
        // With no centre, the band may lie anywhere that has the beacon's channel in it.
        let band_hz =
            specimen.center_hz.filter(|hz| BAND_HZ.contains(&(hz + self.carrier_hz))).map_or(
                self.carrier_hz - if generation == Generation::First { 80e3 } else { 50e3 }
                    ..self.carrier_hz + if generation == Generation::First { 80e3 } else { 50e3 },
                |hz| BAND_HZ.start - hz..BAND_HZ.end - hz,
            );
        let bins = burst.bin(band_hz.start.max(self.flat_hz.start))
            ..burst.bin(band_hz.end.min(self.flat_hz.end));
        let mask_db = |bin: usize| mask_db(generation, burst.hz(bin) - self.carrier_hz);
        let decibels = |power: f64| 10.0 * (power / carrier).max(1e-10).log10();
        let excess_db = |sigmas: f64| {
            let excess = |bin: usize| {
                // The burst's own spectrum is what it is: only noise, and noise times signal, scatter.
                let (total, noise_power) = (burst.powers[bin], noise.powers[bin]);
                let floor = mean(
                    noise.powers[bin.saturating_sub(8)..noise.powers.len().min(bin + 9)]
                        .iter()
                        .copied(),
                );
                let floor = floor.max(noise_power);
                let variance = floor * (2.0 * total - floor).max(floor) / burst.frames
                    + floor * floor / noise.frames;
                decibels(total - noise_power + sigmas * variance.sqrt()) - mask_db(bin)
            };
            let is_masked = |bin: &usize| mask_db(*bin) < 0.0;
            bins.clone().filter(is_masked).map(excess).fold(f64::NEG_INFINITY, f64::max)
        };
        let reading = Reading::between(excess_db(-FAIL_SIGMAS)..excess_db(PASS_SIGMAS));
        let is_whole = self.flat_hz.start <= band_hz.start && band_hz.end <= self.flat_hz.end;
        if !is_whole && reading.range().start < 0.0 {
            measured.obstacles.insert(Quantity::Mask, Obstacle::Bandwidth);
        }
        measured.readings.insert(Quantity::Mask, reading);

        let points = |db: &dyn Fn(usize) -> f64| {
            Vec::from_iter(
                bins.clone().map(|bin| [(burst.hz(bin) - self.carrier_hz) / 1e3, db(bin)]),
            )
        };
        measured.plots.push(
            Plot::new("Spectrum", ["kHz from the carrier", "dBc in 100 Hz"])
                .with(
                    "burst and noise",
                    LineKind::Curve,
                    points(&|bin| decibels(burst.powers[bin])),
                )
                .with("mask", LineKind::Limit, points(&mask_db)),
        );
    }
}

/// T.001 Figure 2.4 and T.018 Figure 2-5.
fn mask_db(generation: Generation, offset_hz: f64) -> f64 {
    match (generation, offset_hz.abs() / 1e3) {
        (Generation::First, ..3.0) => 0.0,
        (Generation::First, ..7.0) | (Generation::Second, ..40.0) => -20.0,
        (Generation::First, ..12.0) => -30.0,
        (Generation::First, ..24.0) => -35.0,
        (Generation::Second, khz @ ..50.0) => -35.0 - (khz - 40.0) / 2.0,
        _ => -40.0,
    }
}
