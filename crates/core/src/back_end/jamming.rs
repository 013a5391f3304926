//! Which of the beacons' channels have long been too loud for a weak burst to be heard.

use std::ops::Range;

use lut406_dsp::latency::STEP_S;
use lut406_dsp::{SegmentLevels, Spectrogram};

/// The channels lie within this of 406.05 MHz (T.012 Table H.2), with a beacon's 5 kHz of ageing.
const CHANNELS_HZ: f64 = 33e3;

/// A segment is loud if it is 20 dB over the noise. That cuts the range in free space to a tenth.
const LOUD: f32 = 100.0;

/// It is jammed once it has been loud for this much longer than it has been quiet, and until the
/// quiet has made up for that. No burst lasts a tenth as long.
const JAMMED_S: f64 = 10.0;

/// The usual noise follows the band's in about this time, unless that is this far from it: then a
/// jammer covers the whole band, or the aerial has been lost.
const USUAL_S: f64 = 600.0;
const UNUSUAL: f32 = 10.0;

#[derive(Default)]
pub(crate) struct Jamming {
    usual: Option<f32>,
    /// For each segment of the spectrum, how long it has been loud, and whether it counts as jammed.
    segments: Vec<(f64, bool)>,
}

impl Jamming {
    /// Takes the levels of one frame in each step.
    pub fn add(&mut self, levels: &[SegmentLevels]) {
        let mut sorted: Vec<_> = levels.iter().map(|level| level.noise).collect();
        sorted.sort_by(f32::total_cmp);
        let Some(&noise) = sorted.get(sorted.len() / 4) else { return };
        // Digital silence is no noise to go by.
        self.usual = self.usual.or(Some(noise).filter(|&noise| noise > 1e-25));
        let Some(usual) = &mut self.usual else { return };
        if (UNUSUAL.recip()..UNUSUAL).contains(&(noise / *usual)) {
            *usual += (noise - *usual) * (STEP_S / USUAL_S) as f32;
        }
        self.segments.resize(levels.len(), (0.0, false));
        for ((loud_s, is_jammed), level) in self.segments.iter_mut().zip(levels) {
            let is_loud = level.noise > LOUD * noise.min(*usual);
            *loud_s = (*loud_s + if is_loud { STEP_S } else { -STEP_S }).clamp(0.0, JAMMED_S);
            *is_jammed = *loud_s >= JAMMED_S || *is_jammed && *loud_s > 0.0;
        }
    }

    /// The offsets that are jammed, among the channels around `nominal_hz`.
    pub fn jammed_hz(&self, spectrogram: &Spectrogram, nominal_hz: f64) -> Vec<Range<f64>> {
        let edge_hz = |segment: usize| {
            spectrogram
                .frequency_hz(segment * Spectrogram::SEGMENT)
                .clamp(nominal_hz - CHANNELS_HZ, nominal_hz + CHANNELS_HZ)
        };
        let jammed = self.segments.iter().enumerate().filter(|(_, (_, is_jammed))| *is_jammed);
        jammed
            .map(|(segment, _)| edge_hz(segment)..edge_hz(segment + 1))
            .filter(|hz| !hz.is_empty())
            .collect()
    }
}
