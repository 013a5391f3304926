//! What a radio's time stamps say of the samples that an overflow has lost.

/// A radio's own clock is not believed beyond this. Some drivers leave the field unset.
const LONGEST_GAP_S: f64 = 10.0;

/// Stamps whose pace is further than this from a whole number count something else than samples.
const PACE_TOLERANCE: f64 = 0.01;

/// Their pace is measured between packets that follow each other, since SoapyRTLSDR 0.3.3 counts
/// bytes, which makes it 2.
#[derive(Default)]
pub(super) struct Stamps {
    /// The time of the last packet, if the radio keeps one, and the length of that packet.
    last: Option<(i64, usize)>,
    /// The time that the stamps have given to so many frames.
    stamped_s: f64,
    frames: f64,
}

impl Stamps {
    /// Takes a packet that follows the last without a gap.
    pub fn follow(&mut self, time_ns: i64, frames: usize) {
        if let Some((apart_s, before)) = self.advance(time_ns, frames) {
            self.stamped_s += apart_s;
            self.frames += before;
        }
    }

    /// Takes the first packet after an overflow, and gives the frames lost, if that can be told.
    pub fn resume(&mut self, time_ns: i64, frames: usize, rate_hz: f64) -> Option<u64> {
        let (stamped_s, before) = self.advance(time_ns, frames)?;
        let pace = self.stamped_s * rate_hz / self.frames;
        let apart_s = stamped_s / pace.round();
        let lost = (apart_s * rate_hz).round() - before;
        let is_steady = (pace - pace.round()).abs() < PACE_TOLERANCE;
        (is_steady && lost >= 1.0 && apart_s < LONGEST_GAP_S).then_some(lost as u64)
    }

    /// The time since the last packet, and its frames.
    fn advance(&mut self, time_ns: i64, frames: usize) -> Option<(f64, f64)> {
        let now = (time_ns != 0).then_some((time_ns, frames));
        let ((before_ns, before), _) = std::mem::replace(&mut self.last, now).zip(now)?;
        Some((time_ns.saturating_sub(before_ns) as f64 * 1e-9, before as f64))
    }
}

#[test]
fn a_gap_is_measured_at_the_pace_that_the_stamps_have_shown() {
    let lost = |ns_a_frame: i64, packets: i64| {
        let mut stamps = Stamps::default();
        (1..=packets).for_each(|packet| stamps.follow(packet * 100 * ns_a_frame, 100));
        stamps.resume((packets * 100 + 100 + 700) * ns_a_frame, 100, 1e6)
    };
    assert_eq!([lost(1000, 3), lost(2000, 3)], [Some(700); 2]);
    assert_eq!([lost(0, 3), lost(1500, 3), lost(2000, 1)], [None; 3]);
}
