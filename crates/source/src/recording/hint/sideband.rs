//! Finds a first-generation burst as a sideband receiver gives it: a pure tone of 160 ms, which then
//! keeps a fifth of its power for the message. An FM receiver makes silence of that carrier.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::ops::Range;

use lut406_dsp::Fft;
use num_complex::Complex32;

use crate::recording::sideband::Plan;

const FRAME_S: f64 = 0.032;

/// The bins from 300 to 3000 Hz.
const VOICE: Range<usize> = 10..97;

/// With a burst that starts in frame 1, these frames lie wholly in its carrier, in its message, and
/// after its end.
const CARRIER: Range<usize> = 2..6;
const MESSAGE: Range<usize> = 8..14;
const AFTER: usize = 19;

/// Modulation by 1.1 rad leaves 0.21 of the power in the carrier.
const RESIDUE: Range<f32> = 0.08..0.45;

pub(in crate::recording) struct SidebandHint {
    fft: Plan,
    window: Vec<f32>,
    frame: Vec<Complex32>,
    /// The powers in the voice band, for each of the last frames.
    spectra: VecDeque<Vec<f32>>,
}

impl SidebandHint {
    pub const NOTICE: &str =
        "a burst sounds as if it came from a sideband receiver, not an FM one; try --input usb";

    pub fn new(rate_hz: f64) -> Self {
        let length = ((FRAME_S * rate_hz) as usize).max(2 * VOICE.end);
        let hann = |at| (PI * at as f32 / length as f32).sin().powi(2);
        Self {
            fft: std::panic::AssertUnwindSafe(Fft::forward(length)),
            window: (0..length).map(hann).collect(),
            frame: Vec::new(),
            spectra: VecDeque::new(),
        }
    }

    /// Whether such a burst has ended in this sound.
    pub fn hears(&mut self, sound: &[f32]) -> bool {
        sound.iter().any(|value| {
            self.frame.push((value * self.window[self.frame.len()]).into());
            if self.frame.len() < self.window.len() {
                return false;
            }
            self.fft.process(&mut self.frame);
            if self.spectra.len() > AFTER {
                self.spectra.pop_front();
            }
            self.spectra.push_back(self.frame[VOICE].iter().map(Complex32::norm_sqr).collect());
            self.frame.clear();
            self.spectra.len() > AFTER && self.holds_burst()
        })
    }

    fn holds_burst(&self) -> bool {
        let first = &self.spectra[CARRIER.start];
        let peak = (1..VOICE.len() - 1).max_by(|&a, &b| first[a].total_cmp(&first[b])).unwrap_or(1);
        let tone = |frame: usize| self.spectra[frame][peak - 1..=peak + 1].iter().sum::<f32>();
        let all = |frame: usize| self.spectra[frame].iter().sum::<f32>();
        let carrier = CARRIER.map(tone).sum::<f32>() / CARRIER.len() as f32;
        CARRIER.into_iter().all(|at| tone(at) > 0.5 * all(at).max(carrier))
            && MESSAGE
                .into_iter()
                .all(|at| RESIDUE.contains(&(tone(at) / carrier)) && all(at) > 0.5 * carrier)
            && [0, AFTER].into_iter().all(|at| tone(at) < RESIDUE.start * carrier)
    }
}
