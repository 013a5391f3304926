//! Says cheaply whether, and roughly where, a spectral peak as wide as a burst stands above the noise.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::ops::{Range, RangeInclusive};

use lut406_dsp::statistics::{mean, median, quantile};
use lut406_dsp::{Span, Spectrogram, vector};

use crate::baseband::{Passband, SILENCE};

/// The time over which a spectrum is averaged.
const SPECTRUM_S: f64 = 0.25;

/// The spectrogram's segments in a group, which is then 4 to 5 kHz wide.
const GROUP_SEGMENTS: usize = 2;

/// The relative variance of a group's level in one frame.
const GROUP_VARIANCE: f32 = Spectrogram::NOISE_VARIANCE / GROUP_SEGMENTS as f32;

/// The spectrum of either pulse is close to a raised cosine that ends this far from the carrier.
const PEAK_HALF_WIDTH_HZ: f64 = 42e3;

/// The step of the search for the peak's centre.
const STEP_HZ: f64 = 1000.0;

/// A peak must stand this many standard deviations high. A burst of 40 dB-Hz stands about twelve.
const MIN_SCORE: f32 = 5.0;

/// A burst that began in a window is on the air right after it. Looking at the first frame
/// alone, with a lower bar, saves searching for one that begins later.
const MIN_ONSET_SCORE: f32 = 2.0;

/// The noise floor is the quieter half of this many spectra.
const FLOOR_SPECTRA: usize = 20;

/// So many spectra after a window lie within any burst that began in it.
const BURST_SPECTRA: usize = 3;

/// A group's shoulders lie so many groups to either side. A strong first-generation burst, or what
/// is left of one, does not reach them.
const SHOULDER: RangeInclusive<usize> = 3..=5;

/// A peak's top is less than this many times as high as its shoulders. A group that is so many
/// standard deviations higher still is another signal.
const STEEPEST: f32 = 2.5;
const NARROW_SCORE: f32 = 3.0;

/// A recording was filtered if the rest of its band is this far under its passband, and that has so
/// many groups: twice what a voice or data link takes.
const STOPBAND: f32 = 1e-4;
const PASSBAND_GROUPS: usize = 4;

/// Scores are summed in so many lanes.
const LANES: usize = 8;

/// The power in each group of bins, lowest frequency first, over some frames.
struct Spectrum {
    groups: Vec<f32>,
    frames: usize,
    /// The level of the band as a whole.
    loudness: f32,
}

impl Spectrum {
    fn new(groups: Vec<f32>, frames: usize) -> Self {
        Self { loudness: vector::noise_mean(&groups), groups, frames }
    }

    /// The mean over the frames of some spectra.
    fn mean<'a>(spectra: impl Iterator<Item = &'a Self> + Clone) -> Option<Self> {
        let frames: usize = spectra.clone().map(|one| one.frames).sum();
        let mut groups = vec![0.0; spectra.clone().next()?.groups.len()];
        for one in spectra {
            vector::add_scaled(&mut groups, &one.groups, one.frames as f32 / frames as f32);
        }
        Some(Self::new(groups, frames))
    }
}

/// What the detector makes of a window.
pub(crate) struct Onset {
    /// The centre of the peak, if there is one.
    pub peak_hz: Option<f64>,
    /// Whether it was still rising, as that of a burst which began just after the window is.
    pub is_rising: bool,
    /// Whether no noise has been heard yet, so that a burst may have been taken for it.
    pub unsure: bool,
}

/// A peak that lasted as long as a burst does.
pub(crate) struct SpectralPeak {
    pub center_hz: f64,
    /// Its height, in standard deviations.
    pub score: f32,
    /// Whether it rose from the recent floor. If not, it only stands out from flat noise.
    pub is_recent: bool,
}

impl SpectralPeak {
    /// The standard error of the centre. A raised cosine's rms slope is π/√3 over its half width.
    pub fn sigma_hz(&self) -> f64 {
        PEAK_HALF_WIDTH_HZ * f64::from(3f32.sqrt() / PI / self.score)
    }
}

pub(crate) struct EnergyDetector {
    groups: usize,
    /// Where the first begins, and the width of each.
    start_hz: f64,
    group_hz: f64,
    /// Those in which noise is flat.
    flat: Range<usize>,
    peaks: Vec<Template>,
    /// Oldest first.
    measured: VecDeque<Measured>,
    /// The same spectra as they first were. Cancelling a burst leaves a trace in a filter's stopband.
    received: VecDeque<Vec<f32>>,
}

/// The shape of a peak at one possible centre.
struct Template {
    center_hz: f64,
    /// At unit norm, and padded with zeros to whole vectors.
    shape: Vec<f32>,
    /// The norm that is left without the shape's mean.
    varying: f32,
}

/// The stream right after a window. There is no spectrum of silence.
struct Measured {
    start_s: f64,
    /// Its first frame, its first three, and all up to those of the next window.
    onset: Option<Spectrum>,
    opening: Option<Spectrum>,
    whole: Option<Spectrum>,
}

impl EnergyDetector {
    pub fn new(spectrogram: &Spectrogram, flat_hz: &Range<f64>) -> Self {
        const GROUP_BINS: usize = GROUP_SEGMENTS * Spectrogram::SEGMENT;
        let groups = spectrogram.bins() / GROUP_BINS;
        let middle_hz =
            |group: usize| spectrogram.frequency_hz(group * GROUP_BINS + GROUP_BINS / 2);
        let below = |hz: f64| (0..groups).filter(|&group| middle_hz(group) < hz).count();
        let flat = below(flat_hz.start)..below(flat_hz.end);
        let template = |center_hz: f64| {
            let height = |group: usize| {
                let distance =
                    ((middle_hz(group) - center_hz) / PEAK_HALF_WIDTH_HZ).clamp(-1.0, 1.0);
                1.0 + (PI * distance as f32).cos()
            };
            let norm = (0..groups).map(|group| height(group).powi(2)).sum::<f32>().sqrt();
            let shape = padded((0..groups).map(|group| height(group) / norm).collect());
            let varying = 1.0 - shape.iter().sum::<f32>().powi(2) / groups as f32;
            Template { center_hz, shape, varying: varying.max(f32::EPSILON).sqrt() }
        };
        let band_hz = spectrogram.frequency_hz(0)..spectrogram.frequency_hz(spectrogram.bins());
        let centers_hz = (0..).map(|step| band_hz.start + STEP_HZ * f64::from(step));
        let peaks = centers_hz.take_while(|hz| band_hz.contains(hz)).map(template).collect();
        let group_hz = middle_hz(1) - middle_hz(0);
        Self {
            groups,
            start_hz: band_hz.start,
            group_hz,
            flat,
            peaks,
            measured: VecDeque::new(),
            received: VecDeque::new(),
        }
    }

    /// Measures the stream that follows a new window.
    pub fn measure(
        &mut self,
        spectrogram: &mut Spectrogram,
        span: Span<'_>,
        window_s: &Range<f64>,
    ) {
        let measured = self.after(spectrogram, span, window_s.end);
        self.received.extend(measured.whole.as_ref().map(|whole| whole.groups.clone()));
        self.measured.push_back(measured);
        self.received.drain(..self.received.len().saturating_sub(FLOOR_SPECTRA));
        self.measured.drain(..self.measured.len().saturating_sub(FLOOR_SPECTRA));
    }

    /// Measures again wherever the stream has changed.
    pub fn remeasure(
        &mut self,
        spectrogram: &mut Spectrogram,
        span: Span<'_>,
        changed_s: Range<f64>,
    ) {
        let margin_s = Spectrogram::HOP_S;
        let starts_s = changed_s.start - SPECTRUM_S - margin_s..changed_s.end + margin_s;
        for index in 0..self.measured.len() {
            let start_s = self.measured[index].start_s;
            if starts_s.contains(&start_s) {
                self.measured[index] = self.after(spectrogram, span, start_s);
            }
        }
    }

    /// Whether a burst may have begun in a window that was measured.
    pub fn onset(&self, window_s: &Range<f64>) -> Onset {
        let after = self.measured.iter().find(|after| after.start_s >= window_s.end);
        let Some(Measured { onset, opening: Some(opening), .. }) = after else {
            return Onset { peak_hz: None, is_rising: false, unsure: false };
        };
        let floor = self.floor_before(window_s.start);
        let unsure = floor.is_none();
        let floor = floor.unwrap_or_else(|| flat_floor(opening, &self.flat));
        let best =
            self.best(&rise(opening, &floor), |_| 1.0).filter(|(score, _)| *score > MIN_SCORE);
        let first =
            |peak: &Template| onset.as_ref().map_or(0.0, |it| peak.score(&rise(it, &floor)));
        let best = best.map(|(score, peak)| (score, first(peak), peak.center_hz));
        let best = best.filter(|&(_, first, _)| first > MIN_ONSET_SCORE);
        // One frame of a steady peak scores 1/√3 of three frames. This is three deviations less.
        let is_rising = best.is_some_and(|(score, first, _)| first < score / 3f32.sqrt() - 3.0);
        Onset { peak_hz: best.map(|(.., center_hz)| center_hz), is_rising, unsure }
    }

    /// The best peak over all of a burst that began in a window: against the recent floor, and then
    /// against flat noise, as bursts may fill most of that floor. Only the spectrum's shape counts,
    /// so the tuner's gain may change meanwhile.
    pub fn lasting_peaks(&self, window_s: &Range<f64>) -> impl Iterator<Item = SpectralPeak> {
        let after = self.measured.iter().filter(|after| after.start_s >= window_s.end);
        let after: Vec<_> = after.take(BURST_SPECTRA).flat_map(|after| &after.whole).collect();
        let floors = self.floor_before(window_s.start).map(Some).into_iter().chain([None]);
        floors.flat_map(move |floor| {
            let groups = if floor.is_some() { 0..self.groups } else { self.flat.clone() };
            // The part of the peak that is a constant went with the level.
            let (score, peak) =
                self.best(&shape_rise(&after, floor.as_ref(), groups)?, |peak| peak.varying)?;
            Some(SpectralPeak { center_hz: peak.center_hz, score, is_recent: floor.is_some() })
        })
    }

    /// The part of the band that a filter seems to have left, as in a recording that was resampled.
    /// A wide jammer looks the same.
    pub fn passband(&self) -> Option<Passband> {
        let least =
            |group: usize| self.received.iter().map(|groups| groups[group]).reduce(f32::min);
        let floor: Vec<_> = (0..self.groups).map(least).collect::<Option<_>>()?;
        let mut levels = floor.clone();
        levels.sort_by(|a, b| b.total_cmp(a));
        let level = *levels.get(PASSBAND_GROUPS - 1)?;
        // The edges are where the amplitude has halved.
        let is_passed = |power: &f32| *power > level / 4.0;
        let (first, end) =
            (floor.iter().position(is_passed)?, floor.iter().rposition(is_passed)? + 1);
        let [low_hz, high_hz] =
            [first, end].map(|group| self.start_hz + group as f64 * self.group_hz);
        let rest = median(floor[..first].iter().chain(&floor[end..]).copied())?;
        (rest < STOPBAND * level).then_some(Passband { low_hz, high_hz })
    }

    /// The peak with the highest score over its `norm`.
    fn best(&self, rise: &[f32], norm: fn(&Template) -> f32) -> Option<(f32, &Template)> {
        let scores = self.peaks.iter().map(|peak| (peak.score(rise) / norm(peak), peak));
        scores.filter(|(score, _)| score.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn floor_before(&self, time_s: f64) -> Option<Spectrum> {
        let earlier = self.measured.iter().filter(|earlier| earlier.start_s < time_s);
        let mut quiet: Vec<_> = earlier.flat_map(|earlier| &earlier.whole).collect();
        quiet.sort_by(|a, b| a.loudness.total_cmp(&b.loudness));
        quiet.truncate(quiet.len().div_ceil(2));
        Spectrum::mean(quiet.into_iter())
    }

    fn after(&self, spectrogram: &mut Spectrogram, span: Span<'_>, start_s: f64) -> Measured {
        // The first frame's middle is 30 ms before the start at most.
        let [first, end] = [start_s, start_s + SPECTRUM_S]
            .map(|time_s| (time_s / Spectrogram::HOP_S + 0.2).round() as i64);
        let spectrum = |number: i64| {
            let [frame] = spectrogram.frames(span, number);
            let groups = frame.segments.as_chunks::<GROUP_SEGMENTS>().0[..self.groups].iter();
            let groups: Vec<_> = groups.map(|group| mean(group.map(|one| one.noise))).collect();
            (vector::peak(&groups) > SILENCE).then(|| Spectrum::new(groups, 1))
        };
        let mut frames: Vec<_> = (first..first + 3).map(spectrum).collect();
        let opening = Spectrum::mean(frames.iter().flatten());
        let whole = Spectrum::mean(frames.iter().take((end - first) as usize).flatten());
        Measured { start_s, onset: frames.swap_remove(0), opening, whole }
    }
}

impl Template {
    fn score(&self, rise: &[f32]) -> f32 {
        vector::dot::<LANES>(rise, &self.shape)
    }
}

fn padded(mut groups: Vec<f32>) -> Vec<f32> {
    groups.resize(groups.len().next_multiple_of(LANES), 0.0);
    groups
}

/// A floor for a stream that opens with a burst: the lower quartile of the `flat` groups. Beyond
/// those it follows the filter's edges down, which would otherwise leave a peak between them.
fn flat_floor(spectrum: &Spectrum, flat: &Range<usize>) -> Spectrum {
    let groups = if flat.is_empty() { &spectrum.groups } else { &spectrum.groups[flat.clone()] };
    let level = quantile(groups.iter().copied(), 0.25).unwrap_or_default();
    let floor =
        |(group, &own): (usize, &f32)| if flat.contains(&group) { level } else { level.min(own) };
    Spectrum::new(spectrum.groups.iter().enumerate().map(floor).collect(), spectrum.frames)
}

/// How far each group stands above the floor, in standard deviations, less any narrow signals.
fn rise(spectrum: &Spectrum, floor: &Spectrum) -> Vec<f32> {
    let variance = (1.0 / spectrum.frames as f32 + 1.0 / floor.frames as f32) * GROUP_VARIANCE;
    let rise = |(power, floor): (&f32, &f32)| (power / floor.max(SILENCE) - 1.0) / variance.sqrt();
    padded(broad(spectrum.groups.iter().zip(&floor.groups).map(rise).collect()))
}

/// The same for the mean shape of some spectra in some `groups`, less its level.
fn shape_rise(
    spectra: &[&Spectrum],
    floor: Option<&Spectrum>,
    groups: Range<usize>,
) -> Option<Vec<f32>> {
    let frames: usize = spectra.iter().map(|spectrum| spectrum.frames).sum();
    let floor_variance = floor.map_or(0.0, |floor| 1.0 / floor.frames as f32);
    let sigma = ((1.0 / frames as f32 + floor_variance) * GROUP_VARIANCE).sqrt();
    let mut sums = vec![0.0; spectra.first()?.groups.len()];
    for spectrum in spectra {
        let ratio = |group: usize| {
            spectrum.groups[group] / floor.map_or(1.0, |floor| floor.groups[group].max(SILENCE))
        };
        let ratios: Vec<_> = (0..sums.len()).map(ratio).collect();
        let weight = spectrum.frames as f32 / frames as f32 / sigma;
        vector::add_scaled(&mut sums, &ratios, weight / median(ratios.iter().copied())?);
    }
    // Narrow signals are told by their height over the median.
    sums.iter_mut().for_each(|sum| *sum -= sigma.recip());
    let broad = broad(sums);
    let level = mean(broad.get(groups.clone())?.iter().copied());
    let rise =
        |(group, sum): (usize, &f32)| if groups.contains(&group) { sum - level } else { 0.0 };
    Some(padded(broad.iter().enumerate().map(rise).collect()))
}

/// Takes out narrow signals: those of the spectrum, which raise a group, and those of the floor,
/// which lower one and would make a peak of all the rest.
fn broad(rises: Vec<f32>) -> Vec<f32> {
    let negated = |rises: Vec<f32>| rises.into_iter().map(|rise| -rise).collect();
    // Twice, since one narrow signal may be another's shoulder.
    let lowered = levelled(levelled(rises, 1), 1);
    // A dip needs both shoulders, since a peak that fills the band falls off at its ends.
    negated(levelled(negated(lowered), 2))
}

/// Lowers each group that stands out by itself, to its higher shoulder, if it has so many `sides`.
fn levelled(mut rises: Vec<f32>, sides: usize) -> Vec<f32> {
    let mut order: Vec<_> = (0..rises.len()).filter(|&it| rises[it] > NARROW_SCORE).collect();
    order.sort_by(|&a, &b| rises[b].total_cmp(&rises[a]));
    // Highest first, so that a peak no longer counts when its skirts are judged.
    for group in order {
        let side = |sign: isize| {
            let groups = SHOULDER.flat_map(|apart| group.checked_add_signed(sign * apart as isize));
            median(groups.flat_map(|group| rises.get(group).copied()))
        };
        let shoulders = [-1, 1].map(side).into_iter().flatten();
        let shoulder = shoulders.clone().fold(f32::NEG_INFINITY, f32::max);
        if shoulders.count() >= sides && rises[group] > NARROW_SCORE + STEEPEST * shoulder {
            rises[group] = shoulder;
        }
    }
    rises
}

#[cfg(test)]
mod tests {
    use lut406_dsp::Complex32;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_lasting_peak_in_noise_has_a_standard_deviation_of_one() {
        const RATE_HZ: f64 = 250e3;
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut part = || rng.sample::<f32, _>(rand_distr::StandardNormal);
        let mut spectrogram = Spectrogram::new(RATE_HZ, -90e3..90e3);
        let mut detector = EnergyDetector::new(&spectrogram, &(-90e3..90e3));
        detector.peaks.retain(|peak| peak.center_hz.abs() < STEP_HZ / 2.0);
        let window_s = |step: i64| (step - 1) as f64 * SPECTRUM_S..step as f64 * SPECTRUM_S;
        let (mut squares, mut samples) = ([Vec::new(), Vec::new()], vec![Complex32::ZERO; 125_000]);
        for step in 0..300 {
            samples.drain(..samples.len() - 125_000);
            samples.extend((0..62_500).map(|_| Complex32::new(part(), part())));
            let span = Span { samples: &samples, first: 62_500 * (step - 1), rate_hz: RATE_HZ };
            detector.measure(&mut spectrogram, span, &window_s(step));
            for peak in detector.lasting_peaks(&window_s(step - 2)).filter(|_| step > 3) {
                squares[usize::from(peak.is_recent)].push(peak.score.powi(2));
            }
        }
        // A hundred independent scores give their deviation to 7 %; three times that.
        let deviations = squares.map(|squares| mean(squares).sqrt());
        assert!(deviations.iter().all(|x| (x - 1.0).abs() < 0.21), "{deviations:?}");
    }

    /// A detector that has measured a band of plain noise, and then one with this density.
    fn after_noise(
        flat_hz: Range<f64>,
        density: impl Fn(f64) -> f32,
    ) -> (EnergyDetector, Range<f64>) {
        let mut detector = EnergyDetector::new(&Spectrogram::new(240e3, -90e3..90e3), &flat_hz);
        let group_hz = 180e3 / detector.groups as f64;
        for step in 0..12 {
            let level = |group: usize| match step {
                ..8 => 1.0,
                _ => density((group as f64 + 0.5) * group_hz - 90e3),
            };
            let spectrum =
                |frames| Some(Spectrum::new((0..detector.groups).map(level).collect(), frames));
            let (onset, opening, whole) = (spectrum(1), spectrum(3), spectrum(3));
            let start_s = f64::from(step) * SPECTRUM_S;
            detector.measured.push_back(Measured { start_s, onset, opening, whole });
        }
        (detector, 7.0 * SPECTRUM_S..8.0 * SPECTRUM_S)
    }

    #[test]
    fn a_peak_is_found_at_any_strength_and_a_narrow_signal_at_none() {
        for height in [0.2, 3.0, 1e4] {
            let peak = |hz: f64| (PI * ((hz - 20e3) / 42e3).clamp(-1.0, 1.0) as f32 / 2.0).cos();
            let (detector, window_s) =
                after_noise(-90e3..90e3, |hz| 1.0 + height * peak(hz).powi(2));
            // The quick search's first try reaches 3 kHz.
            assert!((detector.onset(&window_s).peak_hz.unwrap() - 20e3).abs() <= 3e3, "{height}");
            let narrow = |hz: f64| if (hz - 20e3).abs() < 10e3 { 1.0 + 10.0 * height } else { 1.0 };
            let (detector, window_s) = after_noise(-90e3..90e3, narrow);
            assert_eq!(detector.onset(&window_s).peak_hz, None, "{height}");
            assert!(detector.lasting_peaks(&window_s).all(|peak| peak.score < 1.0), "{height}");
        }
    }

    #[test]
    fn a_narrow_signal_that_has_gone_leaves_no_peak() {
        let gone = |hz: f64| if (hz - 20e3).abs() < 6e3 { 0.01 } else { 1.0 };
        let (detector, window_s) = after_noise(-90e3..90e3, gone);
        assert!(detector.lasting_peaks(&window_s).all(|peak| peak.score < 1.0));
    }

    #[test]
    fn at_the_start_a_burst_is_a_peak_and_a_filter_s_edges_are_none() {
        for (height, is_peak) in [(0.0, false), (0.5, true)] {
            let peak = |hz: f64| (PI * (hz / 42e3).clamp(-1.0, 1.0) as f32 / 2.0).cos().powi(2);
            let density = |hz: f64| if hz.abs() < 62e3 { 1.0 + height * peak(hz) } else { 0.8 };
            let (mut detector, window_s) = after_noise(-58e3..58e3, density);
            detector.measured.retain(|it| it.start_s >= window_s.end);
            let onset = detector.onset(&window_s);
            assert!(onset.unsure && onset.peak_hz.is_some() == is_peak, "{height}");
        }
    }

    #[test]
    fn the_edges_of_a_known_filter_are_no_peak() {
        let filtered = |hz: f64| if hz.abs() < 70e3 { 1.0 } else { 0.8 };
        let [told, untold] = [-70e3..70e3, -90e3..90e3].map(|flat_hz| {
            let (detector, window_s) = after_noise(flat_hz, filtered);
            detector.lasting_peaks(&window_s).find(|peak| !peak.is_recent).unwrap().score
        });
        assert!(told < 1.0 && untold > 3.0, "{told} and {untold}");
    }
}
