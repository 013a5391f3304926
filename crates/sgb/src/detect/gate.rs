//! Says cheaply whether, and roughly where, a hump as wide as a burst stands above the noise.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::ops::Range;

use lut406_dsp::statistics::{mean, median};
use lut406_dsp::{Complex32, Fft, Span, vector, window};

use crate::baseband::SILENCE;

/// The time over which a spectrum is averaged.
const SPECTRUM_S: f64 = 0.25;

/// Bins are at most this wide.
const MAX_BIN_HZ: f64 = 1200.0;

/// A group of this many bins counts by its median, which a carrier does not move.
const GROUP_BINS: usize = 5;

/// The median of a group varies as the mean of this many independent bins would.
const GROUP_FREEDOM: f32 = 2.2;

/// The spectrum of either pulse is close to a raised cosine that ends this far from the carrier.
const HUMP_HALF_WIDTH_HZ: f64 = 42e3;

/// The step of the search for the hump's centre.
const STEP_HZ: f64 = 1000.0;

/// A hump must stand this many standard deviations high. A burst of 40 dB-Hz stands about twelve.
const MIN_SCORE: f32 = 5.0;

/// A burst that began in a window is on the air right after it. Looking at so short a time, with a
/// lower bar, saves searching for one that begins later.
const ONSET_S: f64 = 0.06;
const MIN_ONSET_SCORE: f32 = 2.0;

/// The noise floor is the quieter half of this many spectra.
const FLOOR_SPECTRA: usize = 20;

/// So many spectra after a window lie within any burst that began in it.
const BURST_SPECTRA: usize = 3;

/// A group this many standard deviations over the median of the five around it is another signal.
const NARROW_SCORE: f32 = 4.0;

/// The power in each group of bins, lowest frequency first, over some frames.
struct Spectrum {
    groups: Vec<f32>,
    frames: usize,
}

/// What the gate makes of a window.
pub(crate) struct Verdict {
    /// The centre of the hump, if there is one.
    pub hump_hz: Option<f64>,
    /// Whether no noise has been heard yet, so that a burst may have been taken for it.
    pub unsure: bool,
}

/// A hump that lasted as long as a burst does.
pub(crate) struct Hump {
    pub center_hz: f64,
    /// Its height, in standard deviations.
    pub score: f32,
    /// Whether it rose from the recent floor. If not, it only stands out from flat noise.
    pub is_recent: bool,
}

impl Hump {
    /// The standard error of the centre. A raised cosine's rms slope is π/√3 over its half width.
    pub fn sigma_hz(&self) -> f64 {
        HUMP_HALF_WIDTH_HZ * f64::from(3f32.sqrt() / PI / self.score)
    }
}

pub(crate) struct Gate {
    fft: Fft,
    /// A Hann window.
    taper: Vec<f32>,
    /// The bins in the band, counted from 0 Hz.
    bins: Range<i64>,
    /// Each possible centre, with the shape of a hump there at unit norm.
    humps: Vec<(f64, Vec<f32>)>,
    /// Recent spectra and their starts, oldest first; none where there was silence.
    spectra: VecDeque<(f64, Option<Spectrum>)>,
}

impl Gate {
    pub fn new(rate_hz: f64, band_hz: &Range<f64>) -> Self {
        let len = ((rate_hz / MAX_BIN_HZ).ceil() as usize).next_power_of_two().max(16);
        let bin_hz = rate_hz / len as f64;
        let bins = (band_hz.start / bin_hz).ceil() as i64..(band_hz.end / bin_hz).floor() as i64;
        let groups_hz = (bins.start..=bins.end - GROUP_BINS as i64).step_by(GROUP_BINS);
        let groups_hz = groups_hz.map(|bin| (bin + GROUP_BINS as i64 / 2) as f64 * bin_hz);
        let hump = |center_hz: f64| {
            let height = |hz: f64| {
                let distance = ((hz - center_hz) / HUMP_HALF_WIDTH_HZ).clamp(-1.0, 1.0);
                1.0 + (PI * distance as f32).cos()
            };
            let shape: Vec<_> = groups_hz.clone().map(height).collect();
            let norm = shape.iter().map(|x| x * x).sum::<f32>().sqrt();
            (center_hz, shape.iter().map(|x| x / norm).collect())
        };
        let centers_hz = (0..).map(|step| band_hz.start + STEP_HZ * f64::from(step));
        Self {
            fft: Fft::forward(len),
            taper: window::hann(len).collect(),
            humps: centers_hz.take_while(|hz| band_hz.contains(hz)).map(hump).collect(),
            bins,
            spectra: VecDeque::new(),
        }
    }

    /// Measures the stream that follows a new window.
    pub fn measure(&mut self, span: Span<'_>, window_s: &Range<f64>) {
        if self.spectra.len() == FLOOR_SPECTRA {
            self.spectra.pop_front();
        }
        self.spectra.push_back((window_s.end, self.spectrum(span, window_s.end, SPECTRUM_S)));
    }

    /// Measures again wherever the stream has changed.
    pub fn remeasure(&mut self, span: Span<'_>, changed_s: Range<f64>) {
        for index in 0..self.spectra.len() {
            let start_s = self.spectra[index].0;
            if (changed_s.start - SPECTRUM_S..changed_s.end).contains(&start_s) {
                self.spectra[index].1 = self.spectrum(span, start_s, SPECTRUM_S);
            }
        }
    }

    /// Whether a burst may have begun in a window that was measured.
    pub fn judge(&self, span: Span<'_>, window_s: &Range<f64>) -> Verdict {
        let after = self.spectra.iter().find(|(start_s, _)| *start_s >= window_s.end);
        let Some((_, Some(after))) = after else { return Verdict { hump_hz: None, unsure: false } };
        let floor = self.floor_before(window_s.start);
        let unsure = floor.is_none();
        let floor = floor.unwrap_or_else(|| flat_floor(after));
        let rise = rise(after, &floor);
        let scores = self.humps.iter().map(|hump| (score(&rise, &hump.1), hump));
        let best =
            scores.filter(|(score, _)| *score > MIN_SCORE).max_by(|a, b| a.0.total_cmp(&b.0));
        let hump_hz = best.and_then(|(_, (center_hz, shape))| {
            let onset = self.spectrum(span, window_s.end, ONSET_S)?;
            (score(&self::rise(&onset, &floor), shape) > MIN_ONSET_SCORE).then_some(*center_hz)
        });
        Verdict { hump_hz, unsure }
    }

    /// The best hump over all of a burst that began in a window: against the recent floor, and then
    /// against flat noise, as bursts may fill most of that floor. Only the spectrum's shape counts,
    /// so the tuner's gain may change meanwhile.
    pub fn lasting_humps(&self, window_s: &Range<f64>) -> impl Iterator<Item = Hump> {
        let after = self.spectra.iter().filter(|(start_s, _)| *start_s >= window_s.end);
        let after: Vec<_> = after.take(BURST_SPECTRA).flat_map(|(_, spectrum)| spectrum).collect();
        let floors = self.floor_before(window_s.start).map(Some).into_iter().chain([None]);
        floors.flat_map(move |floor| {
            let rise = shape_rise(&after, floor.as_ref())?;
            let hump = |(center_hz, shape): &(f64, Vec<f32>)| {
                // The part of the hump that is a constant went with the level.
                let left = 1.0 - shape.iter().sum::<f32>().powi(2) / shape.len() as f32;
                let score = score(&rise, shape) / left.max(f32::EPSILON).sqrt();
                Hump { center_hz: *center_hz, score, is_recent: floor.is_some() }
            };
            let humps = self.humps.iter().map(hump).filter(|hump| hump.score.is_finite());
            humps.max_by(|a, b| a.score.total_cmp(&b.score))
        })
    }

    fn floor_before(&self, time_s: f64) -> Option<Spectrum> {
        let earlier = self.spectra.iter().filter(|(start_s, _)| *start_s < time_s);
        let loudness = |spectrum: &Spectrum| vector::noise_mean(&spectrum.groups);
        let mut quiet: Vec<_> =
            earlier.flat_map(|(_, spectrum)| spectrum).map(|one| (loudness(one), one)).collect();
        quiet.sort_by(|a, b| a.0.total_cmp(&b.0));
        quiet.truncate(quiet.len().div_ceil(2));
        let mean = |group: usize| {
            quiet.iter().map(|(_, one)| one.groups[group]).sum::<f32>() / quiet.len() as f32
        };
        Some(Spectrum {
            groups: (0..quiet.first()?.1.groups.len()).map(mean).collect(),
            frames: quiet.iter().map(|(_, one)| one.frames).sum(),
        })
    }

    fn spectrum(&self, span: Span<'_>, start_s: f64, duration_s: f64) -> Option<Spectrum> {
        let len = self.taper.len();
        let part = span.part(span.index_at(start_s)..span.index_at(start_s + duration_s));
        let (mut bins, mut sums) = (vec![Complex32::ZERO; len], vec![0.0; len]);
        let mut frames = 0;
        for frame in part.samples.chunks_exact(len) {
            vector::weigh(frame, &self.taper, &mut bins);
            self.fft.process(&mut bins);
            vector::add_powers(&bins, &mut sums);
            frames += usize::from(bins[0] != Complex32::ZERO);
        }
        let mean = |bin: i64| sums[bin.rem_euclid(len as i64) as usize] / frames as f32;
        let mut band: Vec<_> = self.bins.clone().map(mean).collect();
        let median =
            |group: &mut [f32]| *group.select_nth_unstable_by(GROUP_BINS / 2, f32::total_cmp).1;
        let groups: Vec<_> = band.chunks_exact_mut(GROUP_BINS).map(median).collect();
        (frames > 0 && vector::peak(&groups) > SILENCE).then_some(Spectrum { groups, frames })
    }
}

/// A floor for a stream that opens with a burst: the lower quartile, everywhere.
fn flat_floor(spectrum: &Spectrum) -> Spectrum {
    let len = spectrum.groups.len();
    let level = *spectrum.groups.clone().select_nth_unstable_by(len / 4, f32::total_cmp).1;
    Spectrum { groups: vec![level; len], frames: spectrum.frames }
}

/// How far each group stands above the floor, in standard deviations.
fn rise(spectrum: &Spectrum, floor: &Spectrum) -> Vec<f32> {
    let variance = (1.0 / spectrum.frames as f32 + 1.0 / floor.frames as f32) / GROUP_FREEDOM;
    let rise = |(power, floor): (&f32, &f32)| (power / floor.max(SILENCE) - 1.0) / variance.sqrt();
    spectrum.groups.iter().zip(&floor.groups).map(rise).collect()
}

/// The same for the mean shape of some spectra, less its level and any narrow signals.
fn shape_rise(spectra: &[&Spectrum], floor: Option<&Spectrum>) -> Option<Vec<f32>> {
    let frames: usize = spectra.iter().map(|spectrum| spectrum.frames).sum();
    let floor_variance = floor.map_or(0.0, |floor| 1.0 / floor.frames as f32);
    let sigma = ((1.0 / frames as f32 + floor_variance) / GROUP_FREEDOM).sqrt();
    let mut sums = vec![0.0; spectra.first()?.groups.len()];
    for spectrum in spectra {
        let ratio = |group: usize| {
            spectrum.groups[group] / floor.map_or(1.0, |floor| floor.groups[group].max(SILENCE))
        };
        let ratios: Vec<_> = (0..sums.len()).map(ratio).collect();
        let weight = spectrum.frames as f32 / frames as f32 / sigma;
        vector::add_scaled(&mut sums, &ratios, weight / median(ratios.iter().copied())?);
    }
    let broad = |(group, &sum): (usize, &f32)| {
        let near = &sums[group.saturating_sub(2)..sums.len().min(group + 3)];
        median(near.iter().copied()).filter(|near| sum > near + NARROW_SCORE).unwrap_or(sum)
    };
    let broad: Vec<_> = sums.iter().enumerate().map(broad).collect();
    let level = mean(broad.iter().copied());
    Some(broad.iter().map(|sum| sum - level).collect())
}

fn score(rise: &[f32], shape: &[f32]) -> f32 {
    rise.iter().zip(shape).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_lasting_hump_in_noise_has_a_standard_deviation_of_one() {
        const RATE_HZ: f64 = 250e3;
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut part = || rng.sample::<f32, _>(rand_distr::StandardNormal);
        let mut gate = Gate::new(RATE_HZ, &(-90e3..90e3));
        gate.humps.retain(|(center_hz, _)| *center_hz == 0.0);
        let window_s = |step: i64| (step - 1) as f64 * SPECTRUM_S..step as f64 * SPECTRUM_S;
        let mut squares = [Vec::new(), Vec::new()];
        for step in 0..300 {
            let samples: Vec<_> = (0..62_500).map(|_| Complex32::new(part(), part())).collect();
            let span = Span { samples: &samples, first: 62_500 * step, rate_hz: RATE_HZ };
            gate.measure(span, &window_s(step));
            for hump in gate.lasting_humps(&window_s(step - 2)).filter(|_| step > 3) {
                squares[usize::from(hump.is_recent)].push(hump.score.powi(2));
            }
        }
        // A hundred independent scores give their deviation to 7 %; three times that.
        let deviations = squares.map(|squares| mean(squares).sqrt());
        assert!(deviations.iter().all(|x| (x - 1.0).abs() < 0.21), "{deviations:?}");
    }
}
