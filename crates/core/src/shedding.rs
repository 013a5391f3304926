//! What gives way when the receiver cannot follow a radio.

/// The backlog at which the deep search is shed, and that under which it may come back.
const SHED_S: f64 = 1.0;
const CLEAR_S: f64 = 0.1;

/// The first rest of the deep search. Each relapse doubles it, up to the longest.
const FIRST_REST_S: f64 = 10.0;
const LONGEST_REST_S: f64 = 640.0;

/// Decides when the deep search rests.
#[doc(hidden)]
pub struct Shedder {
    /// The stream's time until which it rests.
    resting_until_s: Option<f64>,
    rest_s: f64,
}

impl Default for Shedder {
    fn default() -> Self {
        Self { resting_until_s: None, rest_s: FIRST_REST_S }
    }
}

impl Shedder {
    pub fn is_shedding(&self) -> bool {
        self.resting_until_s.is_some()
    }

    /// Takes the backlog at the stream's time `now_s`, and says whether it rests if that has changed.
    pub fn update(&mut self, now_s: f64, backlog_s: f64) -> Option<bool> {
        match self.resting_until_s {
            None if backlog_s > SHED_S => {
                self.resting_until_s = Some(now_s + self.rest_s);
                self.rest_s = (2.0 * self.rest_s).min(LONGEST_REST_S);
                Some(true)
            }
            Some(until_s) if now_s >= until_s && backlog_s < CLEAR_S => {
                self.resting_until_s = None;
                Some(false)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deep_search_rests_longer_after_each_relapse() {
        let mut shedder = Shedder::default();
        let shedding = [(1.0, 0.5), (2.0, 1.5), (11.0, 0.0), (12.0, 0.5), (13.0, 0.0)]
            .into_iter()
            .chain([(14.0, 2.0), (33.0, 0.0), (34.0, 0.0)])
            .map(|(now_s, backlog_s)| {
                shedder.update(now_s, backlog_s);
                shedder.is_shedding()
            });
        assert!(shedding.eq([false, true, true, true, false, true, true, false]));
    }
}
