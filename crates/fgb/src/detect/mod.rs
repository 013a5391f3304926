//! Finds carriers that have just come up, anywhere in the band.

mod likeness;

use std::ops::Range;

use lut406_dsp::{SegmentLevels, Span, Spectrogram, vector};
use lut406_engine::Signal;
use lut406_message::Generation;

use crate::waveform::format::{BIT_RATE_HZ, CARRIER_S};

pub(crate) const HOP_S: f64 = Spectrogram::HOP_S;
const SEGMENT: usize = Spectrogram::SEGMENT;

/// How often noise alone makes a candidate, which costs time but never gives a record.
const FALSE_ALARMS_PER_S: f64 = 0.1;

/// How far a segment's estimate of the noise may be too high.
const SEGMENT_MARGIN: f32 = 0.8;

/// A carrier is new if it is this much stronger than before. That leaves out birdies and DC.
const ONSET: f32 = 3.0;
const ONSET_ON_CARRIER: f32 = 1.3;

/// A carrier's peak density over its power, when a car's fading spreads it over 70 Hz. It puts a
/// burst that has been measured on the detector's scale.
pub(crate) const PEAK_S: f64 = 0.03;

/// Where a burst's carrier may be.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    /// Within 60 ms of the carrier's middle, unless it fades.
    pub time_s: f64,
    /// Within a bin, some 10 Hz.
    pub frequency_hz: f64,
    /// The density of the peak, and of the noise around it.
    pub power: f32,
    pub noise: f32,
    pub(crate) likeness: f64,
}

impl Candidate {
    pub(crate) fn signal(&self) -> Signal {
        Signal {
            generation: Generation::First,
            seen_s: self.time_s,
            extent_s: self.time_s - CARRIER_S / 2.0..self.time_s + CARRIER_S / 2.0,
            toa_s: None,
            frequency_hz: self.frequency_hz,
            bandwidth_hz: 2.0 * BIT_RATE_HZ,
            power: self.power.into(),
            self_test: None,
            inverted: None,
            likeness: self.likeness,
            has_signature: false,
        }
    }
}

/// The carriers that peak in frame `number`, those most like a beacon first.
pub(crate) fn candidates(
    spectrogram: &mut Spectrogram,
    signal: Span<'_>,
    number: i64,
) -> Vec<Candidate> {
    // A bin of noise is exponential: it exceeds x times its mean with a probability of e^-x.
    let threshold = (spectrogram.bins() as f64 / HOP_S / FALSE_ALARMS_PER_S).ln() as f32;
    let (first_hz, bin_hz) =
        (spectrogram.frequency_hz(0), spectrogram.frequency_hz(1) - spectrogram.frequency_hz(0));
    let frames = spectrogram.frames(signal, number - 3);
    let [earliest, earlier, before, powers, after, later] = frames.map(|frame| &frame.powers[..]);
    let mut peaks = Vec::new();
    for (first, &SegmentLevels { peak, noise, .. }) in
        (0..).step_by(SEGMENT).zip(&frames[3].segments)
    {
        let least = SEGMENT_MARGIN * threshold * noise;
        if peak <= least {
            continue;
        }
        let segment = (first..).zip(&powers[first..]).take(SEGMENT);
        for (bin, &power) in segment.filter(|&(_, &power)| power > least) {
            let near = |frame: &[f32]| vector::peak(&frame[around(bin, 1, frame.len())]);
            // A gain that goes on rising must not put off a burst until it is no longer new.
            let is_put_off = || {
                near(after) > power && is_new(near(after), near(before).max(near(earlier)), least)
            };
            if power >= near(powers).max(near(before))
                && !is_put_off()
                && is_new(power, near(earlier).max(near(earliest)), least)
                && !is_splatter(power, bin, earlier, [powers, after])
            {
                let noise = noise_beside(powers, bin).max(clutter(bin, [earliest, earlier]));
                peaks.push((bin, power, noise));
            }
        }
    }
    peaks.retain(|&(_, power, noise)| power > threshold * noise);
    let candidate = |(bin, power, noise)| Candidate {
        time_s: number as f64 * HOP_S,
        frequency_hz: first_hz + bin as f64 * bin_hz,
        likeness: likeness::likeness(powers, later, bin, bin_hz, noise),
        power,
        noise,
    };
    let mut found: Vec<_> = peaks.into_iter().map(candidate).collect();
    found.sort_by(|a, b| b.likeness.total_cmp(&a.likeness).then(b.power.total_cmp(&a.power)));
    found
}

/// Whether a peak has come up from `before`. On top of a steady carrier it need not grow as much,
/// if what was added is itself over the `least` power.
fn is_new(power: f32, before: f32, least: f32) -> bool {
    power > ONSET * before
        || power > ONSET_ON_CARRIER * before && (power.sqrt() - before.sqrt()).powi(2) > 2.0 * least
}

/// A carrier that switches on spreads 1/(4n) of its amplitude n bins away. Whether twice that, from
/// any that is on in a `later` frame but was not `earlier`, explains a peak.
fn is_splatter(power: f32, bin: usize, earlier: &[f32], later: [&[f32]; 2]) -> bool {
    around(bin, SEGMENT, earlier.len()).filter(|&other| other != bin).any(|other| {
        let source = later[0][other].max(later[1][other]);
        source > power * (2 * other.abs_diff(bin)).pow(2) as f32 && source > ONSET * earlier[other]
    })
}

/// The noise on the louder side of a bin, so that the edge of a filter is not taken for a carrier.
fn noise_beside(powers: &[f32], bin: usize) -> f32 {
    let Range { start, end } = around(bin, SEGMENT, powers.len());
    [&powers[start..bin], &powers[bin + 1..end]]
        .into_iter()
        .filter(|side| 4 * side.len() >= end - start)
        .map(vector::noise_mean)
        .fold(0.0, f32::max)
}

/// What was at a bin before any burst there began, if that is clearly more than the noise. A data
/// link's lobes are narrower than a segment, and its speckle would pass for carriers.
fn clutter(bin: usize, earlier: [&[f32]; 2]) -> f32 {
    /// Bins on each side, about 160 Hz. The margin is three deviations of the lower of two levels.
    const REACH: usize = 16;
    const MARGIN: f32 = 1.0 / 1.4;
    // The lower, since the first frame may hold the end of another burst.
    let [first, second] =
        earlier.map(|powers| vector::noise_mean(&powers[around(bin, REACH, powers.len())]));
    MARGIN * first.min(second)
}

fn around(bin: usize, reach: usize, len: usize) -> Range<usize> {
    bin.saturating_sub(reach)..(bin + reach + 1).min(len)
}
