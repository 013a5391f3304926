//! Remembers recent bursts, so that their sidebands and remains are neither tried nor counted.

use std::ops::Range;

use lut406_decide::Arrival;

use super::{Candidate, HOP_S};

/// The main lobe of a burst's data. Beyond it, its spectrum falls with the square of the distance.
const MAIN_LOBE_HZ: f64 = 600.0;

/// Within this of a burst, a failure that is weaker by 3 dB is not worth counting. Further off, what
/// a tuner makes of the burst is at least 23 dB down.
const NEAR_HZ: f64 = 3e3;
const NEAR_POWER: f32 = 0.5;
const SPUR_POWER: f32 = 0.005;

/// How much of a burst is still in the band.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Remains {
    Whole,
    /// It was subtracted, with a gain that moves or one that does not.
    OfFading,
    OfSteady,
}

impl Remains {
    /// The highest peak that it makes, over that of its carrier. The lines of its data are 10 dB
    /// down, and subtraction gains 7 to 23 dB on that.
    fn share(self) -> f32 {
        match self {
            Self::Whole => 0.1,
            Self::OfFading => 0.02,
            Self::OfSteady => 5e-4,
        }
    }
}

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
    remains: Remains,
}

impl Stronger {
    /// Whether `other` is on the air with this, and under what `remains` of it there.
    fn covers(&self, other: &Candidate, remains: Remains) -> bool {
        let skirt =
            (MAIN_LOBE_HZ / (other.frequency_hz - self.candidate.frequency_hz)).powi(2).min(1.0);
        self.extent_s.contains(&other.time_s)
            && other.power < self.candidate.power * remains.share() * skirt as f32
    }
}

#[derive(Default)]
pub(crate) struct Sidebands(Vec<Stronger>);

impl Sidebands {
    pub fn add(
        &mut self,
        candidate: Candidate,
        extent_s: Range<f64>,
        toa_s: f64,
        remains: Remains,
    ) {
        let extent_s = extent_s.start - HOP_S..extent_s.end + HOP_S;
        self.0.push(Stronger { candidate, extent_s, toa_s, remains });
    }

    pub fn forget_before(&mut self, time_s: f64) {
        self.0.retain(|stronger| stronger.extent_s.end > time_s);
    }

    /// Whether a candidate is part of a burst, or else could not be heard under it.
    pub fn hide(&self, candidate: &Candidate) -> bool {
        self.0.iter().any(|stronger| stronger.covers(candidate, stronger.remains))
    }

    /// `toa_s` is known if the candidate had a sync pattern.
    pub fn over(&self, failed: &Candidate, toa_s: Option<f64>) -> Origin {
        let origin = |stronger: &Stronger| {
            let is_near = (failed.frequency_hz - stronger.candidate.frequency_hz).abs() < NEAR_HZ;
            let most = stronger.candidate.power * if is_near { NEAR_POWER } else { SPUR_POWER };
            let theirs = arrival(&stronger.candidate, stronger.toa_s);
            match toa_s.map(|toa_s| arrival(failed, toa_s)) {
                // The same burst, found again at another of its peaks.
                Some(ours) if is_near && ours.coincides_with(&theirs) => Origin::Residue,
                _ if !stronger.extent_s.contains(&failed.time_s) || failed.power > most => {
                    Origin::Own
                }
                Some(ours)
                    if !stronger.covers(failed, Remains::Whole) && ours.is_copy_of(&theirs) =>
                {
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
