//! Checks a radio's rate against the computer's clock. One that runs fast loses no samples, so
//! nothing else would show that it is mistuned and deaf.

use lut406_source::Hertz;

/// A radio may start with a backlog, which is over by then.
const SETTLING_S: f64 = 2.0;

/// The lead that buffers explain, and the share that a poor crystal does.
const JITTER_S: f64 = 1.0;
const DRIFT: f64 = 2e-3;

pub struct Pace {
    rate_hz: f64,
    /// When samples first came, on the computer's clock.
    first_s: Option<f64>,
    /// The clock and the stream's position, when the stream was furthest ahead while settling.
    anchor: (f64, f64),
}

impl Pace {
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz, first_s: None, anchor: (0.0, f64::NEG_INFINITY) }
    }

    /// What is wrong, if the stream has reached `position_s` by `now_s`.
    pub fn fault(&mut self, now_s: f64, position_s: f64) -> Option<String> {
        let (wall_s, signal_s) = (now_s - self.anchor.0, position_s - self.anchor.1);
        if now_s < *self.first_s.get_or_insert(now_s) + SETTLING_S {
            self.anchor = if signal_s > wall_s { (now_s, position_s) } else { self.anchor };
            return None;
        }
        (signal_s > wall_s * (1.0 + DRIFT) + JITTER_S).then(|| {
            let about = Hertz((self.rate_hz * signal_s / wall_s / 1e4).round() * 1e4);
            format!(
                "the radio sends about {about:#}, not {:#}, so nothing can be decoded: give it a \
                 --rate that it has",
                Hertz(self.rate_hz)
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_fault(seconds: u32, position_s: impl Fn(f64) -> f64) -> Option<String> {
        let mut pace = Pace::new(2e6);
        (0..4 * seconds)
            .map(|n| f64::from(n) / 4.0)
            .find_map(|now_s| pace.fault(now_s, position_s(now_s)))
    }

    #[test]
    fn a_radio_that_runs_at_its_next_rate_is_found_out() {
        assert!(
            first_fault(10, |now_s| 1.25 * now_s).unwrap().contains("about 2.5 MS/s, not 2 MS/s")
        );
    }

    #[test]
    fn a_backlog_a_stall_and_a_fast_crystal_are_no_fault() {
        assert_eq!(first_fault(60, |now_s| (4.0 * now_s).min(now_s + 3.0)), None);
        assert_eq!(
            first_fault(60, |now_s| if (10.0..14.0).contains(&now_s) { 10.0 } else { now_s }),
            None
        );
        assert_eq!(first_fault(86_400, |now_s| now_s * (1.0 + 300e-6)), None);
    }
}
