//! Remembers recent bursts, so that their sidebands and residue are not counted as signals.

use std::ops::Range;

use lut406_decide::Arrival;

use super::Candidate;
use super::spectrogram::HOP_S;
use crate::waveform::format::BIT_RATE_HZ;

/// Within this of a burst, anything weaker by 3 dB may be its sidebands.
const SIDEBANDS_HZ: f64 = 3e3;
const SIDEBAND_POWER: f32 = 0.5;

/// Further off, what subtraction and a tuner leave of it is at least 23 dB down.
const RESIDUE_POWER: f32 = 0.005;

/// What a stronger burst makes of a candidate that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    Own,
    Residue,
    Image,
}

struct Stronger {
    candidate: Candidate,
    extent_s: Range<f64>,
    toa_s: f64,
}

#[derive(Default)]
pub(crate) struct Sidebands(Vec<Stronger>);

impl Sidebands {
    pub fn add(&mut self, candidate: Candidate, extent_s: Range<f64>, toa_s: f64) {
        let extent_s = extent_s.start - HOP_S..extent_s.end + HOP_S;
        self.0.push(Stronger { candidate, extent_s, toa_s });
    }

    pub fn forget_before(&mut self, time_s: f64) {
        self.0.retain(|stronger| stronger.extent_s.end > time_s);
    }

    /// `toa_s` is known if the candidate had a sync pattern.
    pub fn over(&self, failed: &Candidate, toa_s: Option<f64>) -> Origin {
        let origin = |stronger: &Stronger| {
            let apart_hz = (failed.frequency_hz - stronger.candidate.frequency_hz).abs();
            let is_near = apart_hz < SIDEBANDS_HZ;
            // The lines of a square wave fall with the square of their number.
            let harmonic = stronger.candidate.power * (BIT_RATE_HZ / apart_hz).powi(2) as f32;
            let most =
                stronger.candidate.power * if is_near { SIDEBAND_POWER } else { RESIDUE_POWER };
            let both = toa_s.map(|toa_s| {
                [arrival(failed, toa_s), arrival(&stronger.candidate, stronger.toa_s)]
            });
            match both {
                // The same burst, found again at another of its peaks.
                Some([ours, theirs]) if is_near && ours.coincides_with(&theirs) => Origin::Residue,
                _ if !stronger.extent_s.contains(&failed.time_s) || failed.power > most => {
                    Origin::Own
                }
                Some([ours, theirs]) if failed.power > harmonic && ours.is_copy_of(&theirs) => {
                    Origin::Image
                }
                _ => Origin::Residue,
            }
        };
        self.0.iter().map(origin).max().unwrap_or(Origin::Own)
    }
}

fn arrival(candidate: &Candidate, toa_s: f64) -> Arrival<'static> {
    Arrival { toa_s, power: candidate.power.into(), message: None }
}
