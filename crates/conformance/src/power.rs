//! The envelope of a burst: when its power rises and falls, and how fast.

use std::ops::Range;

use lut406_dsp::statistics::{mean, median};

use crate::energy_detector::power;
use crate::reading::Reading;
use crate::transition::{SIGMAS, Smoothed, common, triangle};
use crate::trend::Trend;
use crate::{LineKind, Obstacle, Plot, Specimen};

/// The power is held in bins of about this: a fiftieth of the fastest limit.
const BIN_S: f64 = 10e-6;

/// Full power is the mean over this stretch from either end. The slowest ramp is over by then.
const PLATEAU_S: Range<f64> = 0.035..0.185;

/// The widest kernel.
const WIDEST_S: f64 = 0.035;

/// The noise is measured over stretches of this length: longer than a chip or a filter's memory.
const NOISE_S: f64 = 0.5e-3;

/// A transmitter's power stays within 1.5 dB. More is a gain that settles, or a path that changes.
const STEADY: f64 = 1.4;

/// The trend is fitted to means over this long, and the level beside a ramp is the mean of four.
const TREND_S: f64 = 5e-3;

/// A level that moves by less than this factor is not worth a word.
const MOVING: f64 = 1.1;

/// The least power over the most, in 5 W ± 2 dB (T.001 2.3.2).
const DROPPED: f64 = 0.4;

/// Dropouts are looked for in windows with this much noise, so that one without power is five
/// standard deviations under that, and one with all of it eight over.
const WINDOW_SIGMA: f64 = 0.07;

/// No path fades from full power to that within this time.
const SUDDEN_S: f64 = 2e-3;

/// The time within a burst that had no power.
#[derive(Clone, Copy)]
pub(crate) struct Dropout {
    pub length_s: f64,
    /// The shortest that would have been seen.
    pub window_s: f64,
    /// What else may have made it.
    pub doubt: Option<Obstacle>,
}

pub(crate) struct Envelope {
    /// The energy in each bin less that of the noise, and what a burst of unit power has there.
    energies: Vec<f64>,
    expected: Vec<f64>,
    bin_s: f64,
    on_s: Range<f64>,
    blur_s: f64,
    noise: f64,
    /// It is part of what is expected.
    trend: Option<Trend>,
}

/// One end of a burst, with time running from the quiet into the burst.
pub(crate) struct Ramp {
    energies: Vec<f64>,
    expected: Vec<f64>,
    first_s: f64,
    bin_s: f64,
    blur_s: f64,
    full: f64,
    /// The variance of a mean over one second, as a share of the full power.
    density_s: f64,
    /// The share by which the full power at the ramp itself may differ from that of the plateau.
    doubt: f64,
}

impl Envelope {
    /// `shape` is the power that the modulation itself has at a time, where its mean is 1.
    pub fn new(specimen: &Specimen, bandwidth_hz: f64, shape: impl Fn(f64) -> f64) -> Self {
        let len = ((BIN_S * specimen.rate_hz) as usize).max(1);
        let (bin_s, noise) = (len as f64 / specimen.rate_hz, specimen.powers().0);
        let bins = specimen.samples.chunks_exact(len);
        let time_s = |index: usize| index as f64 / specimen.rate_hz;
        let expected =
            |bin: usize| mean((bin * len..(bin + 1) * len).map(|index| shape(time_s(index))));
        let mut envelope = Self {
            expected: (0..bins.len()).map(expected).collect(),
            energies: bins.map(|bin| power(bin) - noise).collect(),
            bin_s,
            on_s: specimen.on_s.clone(),
            blur_s: 1.1 / bandwidth_hz,
            noise,
            trend: None,
        };
        let Range { start, end } = specimen.on_s;
        let levels = envelope.levels(start + PLATEAU_S.start..end - PLATEAU_S.start, TREND_S, 1);
        envelope.trend = Trend::fit(&levels, envelope.density_s() / TREND_S);
        for bin in 0..envelope.expected.len() {
            envelope.expected[bin] *= envelope.trend_at(bin as f64 * bin_s);
        }
        envelope
    }

    pub fn is_moving(&self) -> bool {
        self.trend.as_ref().is_some_and(|trend| trend.range() > MOVING)
    }

    /// A gap outside `due_s` lies between the burst and some other signal.
    pub fn dropout(&self, due_s: Range<f64>) -> Option<Dropout> {
        const OVERLAP: usize = 4;
        let density_s = self.density_s();
        // A narrow filter makes a dip of each edge of the phase.
        let window_s = (density_s / WINDOW_SIGMA.powi(2)).max(NOISE_S).max(8.0 * self.blur_s);
        let levels = self.levels(self.on_s.clone(), window_s, OVERLAP);
        let usual = median(levels.iter().map(|it| it[1]))?;
        let is_full = |it: &[f64; 2]| it[1] / usual > STEADY.recip();
        let levels =
            &levels[levels.iter().position(is_full)?..=levels.iter().rposition(is_full)?];
        let is_out = |&[time_s, level]: &[f64; 2]| {
            let sigma = (density_s / window_s).sqrt() / self.trend_at(time_s).min(1.0);
            level / usual + 3.0 * sigma < DROPPED
        };
        let outs: Vec<_> = levels.iter().filter(|it| is_out(it)).map(|it| it[0]).collect();
        let doubt = outs.first().and_then(|&out_s| {
            if !outs.iter().any(|out_s| due_s.contains(out_s)) {
                return Some(Obstacle::Overlap);
            }
            let was_full =
                |it: &[f64; 2]| (out_s - it[0]).abs() < window_s + SUDDEN_S && is_full(it);
            // A transmitter that stops leaves the noise, and a gap that was filled in does not.
            let bins = &self.energies[self.bins(out_s - window_s / 2.0..out_s + window_s / 2.0)];
            let blank = bins.iter().filter(|&energy| energy + self.noise < 1e-3 * self.noise);
            match 2 * blank.count() > bins.len() {
                true => Some(Obstacle::LostSamples),
                false => (!levels.iter().any(was_full)).then_some(Obstacle::Reflection),
            }
        });
        Some(Dropout { length_s: outs.len() as f64 * window_s / OVERLAP as f64, window_s, doubt })
    }

    pub fn rise(&self) -> Ramp {
        Ramp::new(self, self.on_s.start, 1.0)
    }

    /// Its times are negated.
    pub fn fall(&self) -> Ramp {
        Ramp::new(self, self.on_s.end, -1.0)
    }

    /// From 90 % of the power to 90 %.
    pub fn length_s(&self) -> Reading {
        let (on, off) = (self.rise().full_s(), self.fall().full_s());
        let is_moving = self.rise().is_doubtful() || self.fall().is_doubtful();
        Reading::between(-off.end - on.end..-off.start - on.start)
            .blaming(Obstacle::Reflection, is_moving)
    }

    /// Whether the power at the start, or anywhere else, is far from that of the rest.
    pub fn is_unsteady(&self) -> bool {
        let (rise, level) = (self.rise(), |times_s: Range<f64>| self.level(self.bins(times_s)));
        let is_off = |times_s: Range<f64>, may_be_low: bool| {
            let uncertainty = 4.0 * (rise.density_s / (times_s.end - times_s.start)).sqrt();
            let share = level(times_s) / rise.full;
            share - uncertainty > STEADY || (!may_be_low && share + uncertainty < STEADY.recip())
        };
        let stretches = |from_s: f64, to_s: f64, length_s: f64| {
            let starts_s = (0..((to_s - from_s) / length_s) as u32)
                .map(move |n| from_s + f64::from(n) * length_s);
            starts_s.map(move |start_s| start_s..start_s + length_s)
        };
        let Range { start, end } = self.on_s;
        stretches(start, start + PLATEAU_S.start, 2e-3).any(|it| is_off(it, true))
            || stretches(start + PLATEAU_S.start, end - PLATEAU_S.start, 0.04)
                .any(|it| is_off(it, false))
    }

    pub fn plot(&self) -> Plot {
        let (len, full) = (((1e-3 / self.bin_s) as usize).max(1), self.rise().full);
        let point = |first: usize| {
            let time_s = (first as f64 + len as f64 / 2.0) * self.bin_s - self.on_s.start;
            let level = self.level(first..first + len) * self.trend_at(time_s + self.on_s.start);
            [1e3 * time_s, 100.0 * level / full]
        };
        let points = (0..self.energies.len().saturating_sub(len)).step_by(len).map(point);
        let plot = Plot::new("Power", ["ms", "% of full power"]);
        plot.with("measured", LineKind::Curve, points.filter(|[ms, _]| *ms > -50.0))
    }

    fn trend_at(&self, time_s: f64) -> f64 {
        let time_s = time_s.clamp(self.on_s.start, self.on_s.end);
        self.trend.as_ref().map_or(1.0, |trend| trend.at(time_s).max(0.01))
    }

    /// The variance of a mean over one second, as a share of the power. A dropout does not move it.
    fn density_s(&self) -> f64 {
        /// The median of χ² with one degree of freedom.
        const MEDIAN: f64 = 0.455;
        let length_s = NOISE_S.max(8.0 * self.blur_s);
        let levels = self.levels(self.on_s.clone(), length_s, 1);
        let usual = median(levels.iter().map(|it| it[1])).unwrap_or(f64::NAN);
        let steps = levels.array_windows().map(|[a, b]| ((a[1] - b[1]) / usual).powi(2) / 2.0);
        median(steps).unwrap_or(f64::INFINITY) / MEDIAN * length_s
    }

    /// The middle and the level of each window, of which `overlap` cover any instant.
    fn levels(&self, times_s: Range<f64>, window_s: f64, overlap: usize) -> Vec<[f64; 2]> {
        let step_s = window_s / overlap as f64;
        let level = |index: usize| {
            let start_s = times_s.start + index as f64 * step_s;
            [start_s + window_s / 2.0, self.level(self.bins(start_s..start_s + window_s))]
        };
        let count = (times_s.end - times_s.start - window_s) / step_s + 1.0;
        (0..count as usize).map(level).collect()
    }

    fn bins(&self, times_s: Range<f64>) -> Range<usize> {
        let bin = |time_s: f64| ((time_s / self.bin_s) as usize).min(self.energies.len());
        bin(times_s.start)..bin(times_s.end)
    }

    fn level(&self, bins: Range<usize>) -> f64 {
        self.energies[bins.clone()].iter().sum::<f64>() / self.expected[bins].iter().sum::<f64>()
    }
}

impl Ramp {
    fn new(envelope: &Envelope, end_s: f64, direction: f64) -> Self {
        let Envelope { bin_s, blur_s, .. } = *envelope;
        let bin = |inward_s: f64| {
            (((end_s + direction * inward_s) / bin_s) as usize).min(envelope.energies.len())
        };
        let between = |a: usize, b: usize| a.min(b)..a.max(b);
        let plateau = between(bin(PLATEAU_S.start), bin(PLATEAU_S.end));
        let (full, len) = (envelope.level(plateau.clone()), ((NOISE_S / bin_s) as usize).max(1));
        let firsts = (plateau.start..plateau.end.saturating_sub(len)).step_by(len);
        let shares: Vec<_> =
            firsts.map(|first| envelope.level(first..first + len) / full).collect();
        let variance = mean(shares.array_windows().map(|[a, b]| (a - b).powi(2))) / 2.0;

        let density_s = variance * len as f64 * bin_s;

        // A level that still slopes beside the ramp may have gone as far again by the ramp itself.
        let beside = between(bin(PLATEAU_S.start), bin(PLATEAU_S.start + 4.0 * TREND_S));
        let sigma = (density_s / (4.0 * TREND_S)).sqrt();
        let mut doubt = 2.0 * ((envelope.level(beside) / full - 1.0).abs() - 3.0 * sigma).max(0.0);
        if let Some(trend) = &envelope.trend {
            // A power that only grows from this end may be the transmitter's, on its way to full.
            let inner_s = end_s + direction * PLATEAU_S.start.midpoint(PLATEAU_S.end);
            let growth = (envelope.trend_at(inner_s) / envelope.trend_at(end_s) - 1.0).max(0.0);
            doubt += SIGMAS * trend.sigma(end_s) + if trend.swings() { 0.0 } else { growth };
        }

        let held = between(bin(-2.0 * WIDEST_S), bin(PLATEAU_S.end));
        let inward = |values: &[f64]| match direction > 0.0 {
            true => values[held.clone()].to_vec(),
            false => values[held.clone()].iter().rev().copied().collect(),
        };
        Self {
            energies: inward(&envelope.energies),
            expected: inward(&envelope.expected),
            first_s: bin_s
                * (0.5 + if direction > 0.0 { held.start as f64 } else { -(held.end as f64) }),
            bin_s,
            blur_s,
            full,
            density_s,
            doubt,
        }
    }

    /// Whether the doubt takes up a third of the way from 90 % to full power.
    pub fn is_doubtful(&self) -> bool {
        self.doubt > 0.1 / 3.0
    }

    /// When the power reaches 90 %.
    pub fn full_s(&self) -> Range<f64> {
        let Range { start, end } = self.common(|curve| curve.instant(0.9));
        start - self.blur_s / 2.0..end + self.blur_s / 2.0
    }

    /// The time from 10 to 90 % of the power.
    pub fn duration_s(&self) -> Reading {
        let reading =
            Reading::between(self.common(|curve| curve.duration([0.1, 0.9], self.blur_s)));
        reading
            .blaming(Obstacle::Bandwidth, self.blur_s > reading.margin)
            .blaming(Obstacle::Reflection, self.is_doubtful())
    }

    /// The ramp from `around_s` before its middle to as long after.
    pub fn points(&self, around_s: f64) -> Vec<[f64; 2]> {
        let width = ((around_s / 50.0 / self.bin_s) as usize).max(1);
        let curve = self.smoothed(width);
        let middle_s = self.smoothed(10 * width).crossing(0.5).start;
        let times_s =
            (0u32..).map(|index| curve.first_s + f64::from(index) * curve.step_s - middle_s);
        let near = times_s.zip(&curve.values).filter(|(time_s, _)| time_s.abs() < around_s);
        near.map(|(time_s, share)| [1e3 * time_s, 100.0 * share]).collect()
    }

    fn common(&self, bounds: impl Fn(&Smoothed) -> Range<f64>) -> Range<f64> {
        common(2..(WIDEST_S / self.bin_s) as usize, |width| bounds(&self.smoothed(width)))
    }

    fn smoothed(&self, width: usize) -> Smoothed {
        let [energies, expected] =
            [&self.energies, &self.expected].map(|it| triangle(it.iter().copied(), width));
        let width_s = width as f64 * self.bin_s;
        let seconds = (1.5 * width_s).recip() + (PLATEAU_S.end - PLATEAU_S.start).recip();
        Smoothed {
            values: energies
                .iter()
                .zip(expected)
                .map(|(energy, expected)| energy / expected / self.full)
                .collect(),
            first_s: self.first_s,
            step_s: self.bin_s,
            width_s,
            sigma: (self.density_s * seconds).sqrt() + self.doubt / SIGMAS,
        }
    }
}
