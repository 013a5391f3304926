//! The progress bar or status line.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use lut406_receiver::{DownlinkState, Status};
use lut406_source::StreamInfo;
use lut406_station::{Health, UnreadBeacons};

use super::tally::{counted, span};
use crate::output::unread::glance;
use crate::output::{say, stderr};

const BAR: &str = "{bar:30} {percent:>3}% {eta:>3} left  {wide_msg}";
const LINE: &str = "{spinner} {wide_msg}";
/// A log gets the status soon after the start, and then ever less often.
const FIRST_LOG_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_LOG_INTERVAL: Duration = Duration::from_secs(600);
/// Without a report for this long, the last one no longer holds.
const STALE: Duration = Duration::from_secs(2);

/// Shows how one stream is going.
pub struct Console {
    /// A bar is drawn only on a terminal.
    has_bar: bool,
    rate_hz: f64,
    live: bool,
    /// Whether the radio runs at another rate than it says.
    pub is_off_rate: bool,
    /// What the line says of beacons that cannot be read.
    unread: Option<String>,
    /// And of the homer.
    homing: [Option<String>; 2],
    status: Status,
    health: Health,
    reported: Instant,
    /// When a status line was last logged, and how long until the next.
    log: Option<(Instant, Duration)>,
}

impl Console {
    pub fn new(info: &StreamInfo) -> Self {
        let (bar, template) = match info.frames {
            Some(frames) => (ProgressBar::new(frames), BAR),
            None => (ProgressBar::no_length(), LINE),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        // The fonts of Windows' older console lack the Braille of the usual spinner.
        bar.set_style(if cfg!(windows) { style.tick_chars(r"|/-\ ") } else { style });
        let (live, now) = (info.live, Instant::now());
        let log = (live && !io::stderr().is_terminal()).then_some((now, FIRST_LOG_INTERVAL));
        let has_bar = !bar.is_hidden();
        stderr::set_bar(has_bar.then_some(bar));
        Self {
            has_bar,
            rate_hz: info.rate_hz,
            live,
            is_off_rate: false,
            unread: None,
            homing: [None, None],
            status: Status::default(),
            health: Health::default(),
            reported: now,
            log,
        }
    }

    pub fn report(&mut self, status: Status) {
        (self.status, self.reported) = (status, Instant::now());
    }

    /// Says when a cause of deafness begins, and when it ends.
    pub fn report_health(&mut self, health: &Health) {
        let before = std::mem::replace(&mut self.health, health.clone());
        let lacks = |health: &Health, cause| health.deafness.iter().all(|it| it.cause != cause);
        for ended in before.deafness.iter().filter(|it| lacks(health, it.cause)) {
            say(&format!("note: this fault has ended: {}", ended.cause.label()));
        }
        for begun in health.deafness.iter().filter(|it| lacks(&before, it.cause)) {
            say(&format!("note: {}", begun.text));
        }
    }

    pub fn show_unread(&mut self, beacons: &UnreadBeacons) {
        let mut on_air = beacons.on_air();
        self.unread = on_air.next().map(|first| match on_air.count() {
            0 => format!("UNREAD BEACON{}", glance(first)),
            more => format!("{} UNREAD BEACONS", more + 1),
        });
    }

    /// A radio that `is_away` from 406 MHz is not silent.
    pub fn show_homing(&mut self, status: [Option<String>; 2], is_away: bool) {
        self.homing = status;
        if is_away {
            self.reported = Instant::now();
        }
    }

    /// Whether the samples are known to come from a satellite.
    pub fn has_downlink(&self) -> bool {
        self.status.downlink.as_ref().is_some_and(|state| state.carrier.is_some())
    }

    /// How long no samples have come.
    pub fn silence(&self) -> Duration {
        self.reported.elapsed()
    }

    pub fn refresh(&mut self, bursts: u64) {
        if let Some((logged, interval)) = self.log.filter(|(at, interval)| at.elapsed() > *interval)
        {
            self.log = Some((logged + interval, (4 * interval).min(LONGEST_LOG_INTERVAL)));
            say(&format!("status: {}", self.line(bursts)));
        }
        if self.has_bar {
            stderr::update_bar((self.status.position_s * self.rate_hz) as u64, self.line(bursts));
        }
    }

    fn line(&self, bursts: u64) -> String {
        let status = &self.status;
        let mut parts =
            vec![span(status.position_s), format!("{} heard", counted(bursts, "burst"))];
        // These come early, since a narrow terminal cuts the line short.
        parts.extend(self.unread.clone());
        parts.extend(self.homing.iter().flatten().cloned());
        parts.extend(self.health.deafness.iter().map(|it| it.cause.label().to_uppercase()));
        parts.extend(self.health.skipped().map(|at| format!("skipped work at {at}")));
        parts.extend(status.downlink.as_ref().map(downlink));
        if self.live && self.reported.elapsed() > STALE {
            parts.push(format!("no samples for {}", span(self.reported.elapsed().as_secs_f64())));
        } else if self.live {
            let noise = self.health.noise_db();
            parts.push(noise.map_or("silence".into(), |db| format!("noise {db:.0} dBFS/Hz")));
            parts.push(format!("clipping {:.1}%", 100.0 * status.clipping));
            parts.push(format!("load {:.0}%", 100.0 * status.load));
        }
        parts.extend(self.is_off_rate.then(|| "WRONG SAMPLE RATE".into()));
        parts.extend((status.lost_s > 0.0).then(|| format!("{} lost", span(status.lost_s))));
        parts.extend(status.deep_search_shed.then(|| "deep search shed".into()));
        parts.join(", ")
    }
}

/// What it takes to aim an antenna.
fn downlink(state: &DownlinkState) -> String {
    let Some(carrier) = state.carrier else { return "no carrier".into() };
    let level =
        format!("{:.1} dB-Hz, Doppler {:+.1} kHz", carrier.cn0_dbhz, carrier.offset_hz / 1e3);
    match state.is_modulated() {
        true => format!("{} locked, {level}, {}", state.downlink, counted(state.frames, "frame")),
        false => format!("bare carrier, {level}"),
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        stderr::set_bar(None);
    }
}

#[cfg(test)]
mod tests {
    use lut406_source::Kind;
    use lut406_station::Watchdog;

    use super::*;
    use crate::station::update;

    /// The line after 6 s of the same status.
    fn line(change: impl FnOnce(&mut Status)) -> String {
        let mut console = Console::new(&StreamInfo::new(Kind::Iq, 250e3));
        let (mut status, mut health) = (Status::default(), Health::default());
        let mut watchdog = Watchdog::default();
        change(&mut status);
        for second in 0..=6 {
            (status.position_s, health.live) = (second.into(), true);
            update(&mut health, &status);
            watchdog.judge(&mut health);
        }
        console.report_health(&health);
        console.report(status);
        console.line(0)
    }

    #[test]
    fn the_line_names_deafness_and_where_work_was_skipped() {
        let start = "6.0 s, 0 bursts heard";
        let channel = || Vec::from_iter(Some(406.0302e6..406.0318e6));
        assert_eq!(line(|_| {}), start);
        assert_eq!(line(|it| it.is_constant = true), format!("{start}, CONSTANT SAMPLES"));
        assert_eq!(line(|it| it.jammed_hz = channel()), format!("{start}, CHANNEL JAMMED"));
        let skipped = line(|it| it.skipped_hz = channel());
        assert_eq!(skipped, format!("{start}, skipped work at 406.030 to 406.032 MHz"));
    }

    #[test]
    fn many_ranges_are_joined_and_counted() {
        let offsets = (-100..100).map(|at| f64::from(at) * 1e3).map(|hz| hz..hz + 500.0);
        let line = line(|status| status.skipped_hz = offsets.collect());
        let listed = "at -100 to -98 kHz and -98 to -96 kHz and -96 to -94 kHz and 97 more";
        assert!(line.ends_with(listed), "{line}");
    }
}
