//! Whether a repeater turns the band over, which only the beacons in it can tell.

/// A drift of more than this is a low satellite's Doppler, which is at least 3 Hz/s on the horizon,
/// and not a beacon warming up.
const DOPPLER_HZ_PER_S: f64 = 2.5;

/// The way up of a repeated band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// A higher beacon gives a higher frequency of modulation.
    Upright,
    /// It gives a lower one.
    Inverted,
}

/// The evidence of one pass's bursts.
#[derive(Clone, Copy, Debug, Default)]
pub struct SenseVote {
    /// The votes for upright, less those against.
    lead: i64,
}

impl SenseVote {
    /// A first-generation burst has a defined sense of modulation (T.001 2.3.6).
    pub fn add_modulation(&mut self, is_inverted: bool) {
        self.lead += if is_inverted { -1 } else { 1 };
    }

    /// A beacon's frequency at a low satellite always falls.
    pub fn add_drift(&mut self, drift_hz_per_s: f64) {
        if drift_hz_per_s.abs() > DOPPLER_HZ_PER_S {
            self.lead -= drift_hz_per_s.signum() as i64;
        }
    }

    /// `None` while there is no evidence, or as much each way.
    pub fn sense(&self) -> Option<Sense> {
        (self.lead != 0).then_some(if self.lead > 0 { Sense::Upright } else { Sense::Inverted })
    }
}
