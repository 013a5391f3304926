//! Keeps a count of samples in step with the computer's clock.
//!
//! A block cannot arrive before it was sampled, so the least late arrivals show when the stream
//! began. A stream that falls late and then catches up was only delayed. One that stays late has
//! lost that much.

/// How often the clock is steered. Longer than the blocks of any radio.
const WINDOW_S: f64 = 2.0;
/// The most that a sample clock drifts: 1000 ppm.
const DRIFT: f64 = 1e-3;
/// Lateness that buffers and a busy computer explain.
const JITTER_S: f64 = 0.25;
/// A silent loss must be this long to count as a gap, since a false gap could split a burst.
const PAUSE_S: f64 = 1.0;
/// A late stream that gains less than `GAIN_S` in `PATIENCE_S` is not catching up.
const GAIN_S: f64 = 0.02;
const PATIENCE_S: f64 = 0.3;
/// No radio gets this far ahead of the clock within a window, but a file in a pipe does.
const AHEAD_S: f64 = 1.25;

/// What to do with the blocks that have come since the last verdict other than `Hold`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Pass,
    /// Keep them: a gap may have to go in front.
    Hold,
    /// This many frames were lost before them.
    Lost(u64),
}

/// Times are seconds on a monotonic clock.
#[derive(Debug)]
pub(super) struct StreamClock {
    rate_hz: f64,
    /// Lost frames included.
    frames: u64,
    start_s: Option<f64>,
    late_s: f64,
    paced: bool,
    window: Window,
    lag: Option<Lag>,
    slipped_s: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Window {
    began_s: f64,
    frames: u64,
    least_late_s: Option<f64>,
    earlier_least_late_s: f64,
    ahead_s: f64,
    waited_s: f64,
}

/// The stream is late, and it is not yet known whether it will catch up.
#[derive(Clone, Copy, Debug)]
struct Lag {
    is_sure_loss: bool,
    /// When the stream last gained on the clock, and how late it then was.
    gained: Option<(f64, f64)>,
    least_late_s: f64,
}

impl Lag {
    fn new(is_sure_loss: bool) -> Self {
        Self { is_sure_loss, gained: None, least_late_s: f64::INFINITY }
    }
}

impl StreamClock {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            rate_hz,
            frames: 0,
            start_s: None,
            late_s: 0.0,
            paced: true,
            window: Window::default(),
            lag: None,
            slipped_s: 0.0,
        }
    }

    /// How many frames have come or been lost.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// When a frame was sampled, once any has come.
    pub fn time_of(&self, frame: u64) -> Option<f64> {
        Some(self.start_s? + frame as f64 / self.rate_hz)
    }

    /// Whether samples come at their own rate, rather than as fast as they are read.
    pub fn is_paced(&self) -> bool {
        self.paced
    }

    /// The time that went missing, in pieces too small to place, since this was last called.
    pub fn take_slip_s(&mut self) -> f64 {
        std::mem::take(&mut self.slipped_s)
    }

    /// Counts frames that are known to be lost.
    pub fn skip(&mut self, frames: u64) {
        self.frames += frames;
    }

    /// Notes that some unknown number of frames is lost.
    pub fn lose(&mut self) {
        self.lag = self.start_s.map(|_| Lag::new(true));
    }

    /// Counts a read that ended at `now_s`, took `waited_s`, and gave `frames`, perhaps none.
    pub fn read(&mut self, now_s: f64, waited_s: f64, frames: u64) -> Verdict {
        self.window.waited_s += waited_s;
        if frames > 0 {
            self.arrive(now_s, frames);
        }
        let Some(lag) = self.lag else {
            if frames > 0 {
                self.steer(now_s);
            }
            return Verdict::Pass;
        };
        let caught_up = lag.least_late_s < if lag.is_sure_loss { 0.0 } else { JITTER_S };
        let stays_late = lag.gained.is_some_and(|(at_s, _)| now_s - at_s > PATIENCE_S);
        if caught_up || stays_late { self.resolve(now_s, lag.least_late_s) } else { Verdict::Hold }
    }

    /// Judges a lag at once, because nothing more can be held or will come.
    pub fn give_up(&mut self, now_s: f64) -> Verdict {
        self.resolve(now_s, 0.0)
    }

    fn arrive(&mut self, now_s: f64, frames: u64) {
        self.frames += frames;
        self.window.frames += frames;
        let implied_start_s = now_s - self.frames as f64 / self.rate_hz;
        if self.start_s.is_none() {
            self.window = Window { began_s: now_s, ..Window::default() };
        }
        let late_s = implied_start_s - *self.start_s.get_or_insert(implied_start_s);
        if self.paced && late_s - self.late_s > PAUSE_S {
            self.lag.get_or_insert(Lag::new(false));
        }
        self.late_s = late_s;
        if let Some(lag) = &mut self.lag {
            lag.least_late_s = lag.least_late_s.min(late_s);
            if lag.gained.is_none_or(|(_, then_s)| late_s < then_s - GAIN_S) {
                lag.gained = Some((now_s, late_s));
            }
        }
    }

    fn resolve(&mut self, now_s: f64, late_s: f64) -> Verdict {
        let is_sure_loss = self.lag.take().is_some_and(|lag| lag.is_sure_loss);
        self.window =
            Window { began_s: now_s, earlier_least_late_s: self.late_s, ..Window::default() };
        if !is_sure_loss && late_s < JITTER_S {
            return Verdict::Pass;
        }
        let lost = ((late_s * self.rate_hz) as u64).max(1);
        self.frames += lost;
        self.late_s -= lost as f64 / self.rate_hz;
        self.window.earlier_least_late_s = 0.0;
        Verdict::Lost(lost)
    }

    fn shift(&mut self, by_s: f64) {
        self.start_s = self.start_s.map(|start_s| start_s + by_s);
        self.late_s -= by_s;
    }

    fn steer(&mut self, now_s: f64) {
        if self.paced && self.late_s < 0.0 {
            self.window.ahead_s -= self.late_s;
            self.shift(self.late_s);
            if self.window.ahead_s > AHEAD_S {
                self.paced = false;
                self.shift(self.window.ahead_s);
            }
        }
        let least_s = self.window.least_late_s.map_or(self.late_s, |s| s.min(self.late_s));
        self.window.least_late_s = Some(least_s);
        let (window, span_s) = (self.window, now_s - self.window.began_s);
        if span_s < WINDOW_S {
            return;
        }
        let mut step_s = 0.0;
        if !self.paced {
            let excess_s = window.frames as f64 / self.rate_hz - span_s;
            self.paced = window.waited_s > span_s / 2.0 && excess_s.abs() < JITTER_S;
            step_s = if self.paced { least_s } else { 0.0 };
        } else if least_s < JITTER_S {
            step_s = least_s.min(DRIFT * span_s);
        } else if least_s > window.earlier_least_late_s - GAIN_S {
            step_s = least_s;
            self.slipped_s += step_s;
        }
        self.shift(step_s);
        let earlier_least_late_s = least_s - step_s;
        self.window = Window { began_s: now_s, earlier_least_late_s, ..Window::default() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE_HZ: f64 = 1000.0;
    const BLOCK: u64 = 100;

    /// Delivers a block at each time, and returns the clock and the frames that it found lost.
    fn run(arrivals_s: impl IntoIterator<Item = f64>) -> (StreamClock, Vec<u64>) {
        let (mut clock, mut lost, mut last_s) = (StreamClock::new(RATE_HZ), Vec::new(), 0.0);
        for now_s in arrivals_s {
            if let Verdict::Lost(frames) = clock.read(now_s, now_s - last_s, BLOCK) {
                lost.push(frames);
            }
            last_s = now_s;
        }
        (clock, lost)
    }

    fn on_time(blocks: std::ops::Range<u32>) -> impl Iterator<Item = f64> {
        blocks.map(|block| f64::from(block + 1) * 0.1)
    }

    fn time_of_last_frame(clock: &StreamClock) -> f64 {
        clock.time_of(clock.frames()).unwrap()
    }

    #[test]
    fn follows_a_sample_clock_that_is_100_ppm_off_for_a_day() {
        for error in [1e-4, -1e-4] {
            let jitter = |(n, t): (usize, f64)| t * (1.0 + error) + 0.01 * (n % 7) as f64;
            let (mut clock, lost) = run(on_time(0..864_000).enumerate().map(jitter));
            assert!((time_of_last_frame(&clock) - 86_400.0 * (1.0 + error)).abs() < 0.005);
            assert_eq!((lost, clock.take_slip_s(), clock.is_paced()), (vec![], 0.0, true));
        }
    }

    #[test]
    fn a_pause_that_is_not_made_up_is_a_gap() {
        let (clock, lost) = run(on_time(0..50).chain(on_time(80..120)));
        assert!(matches!(lost[..], [2999..=3000]), "{lost:?}");
        assert!(clock.time_of(0).unwrap().abs() < 0.005);
    }

    #[test]
    fn a_backlog_is_no_gap() {
        // Nothing comes from 5 s to 8 s, and then the link runs at twice the rate.
        let (mut clock, lost) =
            run(on_time(0..200).map(|t| if t > 5.0 { t.max(5.5 + t / 2.0) } else { t }));
        assert_eq!((lost, clock.take_slip_s()), (vec![], 0.0));
        assert!(clock.time_of(0).unwrap().abs() < 0.005);
    }

    #[test]
    fn small_losses_move_the_clock_and_split_nothing() {
        let (mut clock, lost) = run(on_time(0..50).chain(on_time(55..120)));
        assert!(lost.is_empty());
        assert!((clock.take_slip_s() - 0.5).abs() < 0.01);
        assert!((time_of_last_frame(&clock) - 12.0).abs() < 0.005);
    }

    #[test]
    fn a_reported_loss_is_measured() {
        let (mut clock, _) = run(on_time(0..50));
        clock.lose();
        let verdicts: Vec<_> = on_time(52..58).map(|t| clock.read(t, 0.1, BLOCK)).collect();
        assert_eq!(verdicts[0], Verdict::Hold);
        assert!(verdicts.iter().any(|v| matches!(v, Verdict::Lost(199..=200))), "{verdicts:?}");
    }

    #[test]
    fn a_file_in_a_pipe_is_not_paced_and_keeps_its_start() {
        let (clock, lost) = run(on_time(0..3000).map(|t| t / 50.0));
        assert!(!clock.is_paced() && lost.is_empty());
        assert!(clock.time_of(0).unwrap().abs() < 0.1);
    }

    #[test]
    fn a_radio_that_starts_with_a_backlog_is_found_to_be_paced() {
        let (clock, lost) = run(on_time(0..100).map(|t| t.max(3.0)));
        assert!(clock.is_paced() && lost.is_empty());
        assert!(clock.time_of(0).unwrap().abs() < 0.005);
    }
}
