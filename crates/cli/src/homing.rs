//! The homer's flags of `listen`, and what passes from a homer's receiver to the station.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use lut406_receiver::homing::{
    Follower, NOMINAL_HZ, Progress, Reading, Schedule, Settings, SharedRadio,
};
use lut406_source::{Error, Radio, Source, Tuning, parse_hertz};
use lut406_station::{HomerInterval, HomerSink};

use crate::commands::homer::describe;
use crate::output::{say, wrong_call};

/// The interval of a meter.
pub const QUICKEST_S: f64 = 0.1;

/// What was last heard is shown for this long.
const FRESH: Duration = Duration::from_secs(2);

/// A second radio is dead after this long without samples, and a missing one is tried this often.
const DEAD: Duration = Duration::from_secs(5);

/// A homer that comes back after this long is announced again.
const FORGOTTEN: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
#[command(next_help_heading = "Homer")]
pub struct HomerArgs {
    /// Follow the 121.5 MHz homer too. With only one RTL-SDR, the radio tunes away from 406 MHz
    /// between a beacon's bursts, and may miss a new beacon meanwhile
    #[arg(long, conflicts_with = "downlink")]
    homer: bool,
    /// Follow the homer with this second radio or sound card, so that the first radio stays on 406
    /// MHz
    #[arg(long, value_name = "DEVICE")]
    homer_device: Option<String>,
    /// The homer's channel, such as 243M or a training frequency [default: 121.5M]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    homer_frequency: Option<f64>,
}

impl HomerArgs {
    pub fn is_wanted(&self) -> bool {
        self.homer || self.homer_device.is_some()
    }

    /// A wrong call ends the program.
    pub fn settings(&self, has_page: bool) -> Settings {
        if self.homer_frequency.is_some() && !self.is_wanted() {
            wrong_call("--homer-frequency needs --homer or --homer-device");
        }
        let mut settings = Settings::default();
        settings.nominal_hz = self.homer_frequency.unwrap_or(NOMINAL_HZ);
        (settings.interval_s, settings.sound) = (QUICKEST_S, has_page);
        settings.check().unwrap_or_else(|why| wrong_call(&why.to_string()));
        settings
    }

    /// Starts to follow homers, and gives the source of the 406 MHz band. With `waits`, a second radio
    /// that is missing is waited for meanwhile.
    pub fn start(
        &self,
        radio: Radio,
        tuning: Tuning,
        mut settings: Settings,
        sink: Option<HomerSink>,
        waits: bool,
    ) -> anyhow::Result<(Box<dyn Source>, Homing)> {
        let state =
            State { began: Instant::now(), away_s: None, away_at: None, homer: None, fault: None };
        let homing = Homing { schedule: Schedule::default(), state: Arc::new(state.into()), sink };
        let teller = homing.clone();
        let Some(device) = &self.homer_device else {
            settings.ppm = radio.uncorrected_ppm();
            homing.sink.as_ref().inspect(|sink| sink.expect_absences());
            homing.state.lock().unwrap_or_else(PoisonError::into_inner).away_s = Some(0.0);
            let report = move |progress, left_s| teller.hear(&progress, Some(left_s));
            let shared =
                SharedRadio::new(radio, tuning, &settings, homing.schedule.clone(), report);
            return Ok((Box::new(shared.context("--homer")?), homing));
        };
        let open = {
            let (device, tuning) = (device.clone(), Tuning::new(settings.nominal_hz));
            move || Ok((Radio::open(&device, &tuning)?, tuning.clone()))
        };
        let second = match open() {
            Err(Error::Device(_)) if waits => None,
            opened => Some(opened.context("--homer-device")?),
        };
        thread::Builder::new().name("homer".into()).spawn(move || {
            let why = teller.follow(second, open, &settings).err();
            let why = why.map_or("its samples have ended".into(), |why| format!("{why:#}"));
            teller.show_fault(Some(&why));
        })?;
        Ok((Box::new(radio), homing))
    }
}

/// What a session knows of the homer's side.
#[derive(Clone)]
pub struct Homing {
    pub schedule: Schedule,
    state: Arc<Mutex<State>>,
    sink: Option<HomerSink>,
}

struct State {
    /// When the radio first left 406 MHz, in this stretch of following a beacon.
    began: Instant,
    /// `None` with a second radio.
    away_s: Option<f64>,
    /// When samples last came from away.
    away_at: Option<Instant>,
    homer: Option<(Instant, Reading)>,
    /// That of a second radio.
    fault: Option<String>,
}

impl Homing {
    /// Runs a second radio until its samples end.
    fn follow(
        &self,
        mut opened: Option<(Radio, Tuning)>,
        open: impl Fn() -> Result<(Radio, Tuning), Error>,
        settings: &Settings,
    ) -> anyhow::Result<()> {
        let (mut radio, mut tuning) = loop {
            match opened.take().map_or_else(&open, Ok) {
                Err(Error::Device(why)) => self.show_fault(Some(&why)),
                opened => break opened?,
            }
            thread::sleep(DEAD);
        };
        say(&format!("Listening for homers with {}", radio.description()));
        let (mut follower, mut heard) = (Follower::new(radio.info(), settings)?, Instant::now());
        loop {
            let progress = follower.read_radio(&mut radio, &mut tuning)?;
            if progress.has_ended {
                return Ok(());
            } else if progress.has_samples {
                heard = Instant::now();
                self.show_fault(None);
            } else if heard.elapsed() > DEAD {
                self.show_fault(Some("it gives no samples"));
            }
            self.hear(&progress, None);
        }
    }

    fn show_fault(&self, why: Option<&str>) {
        let fault = why.map(|why| format!("the homer's radio is dead: {why}"));
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(&mut state.fault, fault.clone()) != fault {
            match &self.sink {
                Some(sink) => sink.show_radio(fault.as_deref()),
                None => fault.iter().for_each(|fault| say(&format!("note: {fault}"))),
            }
        }
    }

    fn hear(&self, progress: &Progress, left_s: Option<f64>) {
        progress
            .notice
            .as_ref()
            .inspect(|notice| say(&format!("note: the homer's radio: {notice}")));
        self.sink.as_ref().inspect(|sink| show(sink, progress, left_s));
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if left_s.is_some() && state.away_at.is_none_or(|at| at.elapsed() > FORGOTTEN) {
            (state.began, state.away_s) = (Instant::now(), Some(0.0));
        }
        state.away_s.iter_mut().for_each(|it| *it += QUICKEST_S * progress.intervals.len() as f64);
        if left_s.is_some() && progress.has_samples {
            state.away_at = Some(Instant::now());
        }
        let first = progress.intervals.last().and_then(|it| it.readings.first());
        if let Some(homer) = first.filter(|it| it.sweep.is_some()) {
            let before = state.homer.replace((Instant::now(), homer.clone()));
            drop(state);
            if before.is_none_or(|(at, _)| at.elapsed() > FORGOTTEN) {
                say(&describe(homer));
            }
        }
    }

    /// Whether the radio is giving samples of the homer in place of 406 MHz.
    pub fn is_away(&self) -> bool {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.away_at.is_some_and(|at| at.elapsed() < FRESH / 4)
    }

    /// For the status line: the homer, and the time away.
    pub fn status(&self) -> [Option<String>; 2] {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let fresh = state.homer.as_ref().filter(|(at, _)| at.elapsed() < FRESH);
        let level = fresh
            .map(|(_, it)| it.level_dbfs.map_or("HOMER".into(), |db| format!("HOMER {db:.0} dB")));
        let percent = state.away_s.map(|it| 100.0 * it / state.began.elapsed().as_secs_f64());
        [
            level.or(state.fault.as_ref().map(|_| "HOMER'S RADIO DEAD".into())),
            percent.map(|it| format!("away from 406 MHz {it:.0}% of the time")),
        ]
    }
}

/// `left_s` is for a radio that must go back to 406 MHz.
pub fn show(sink: &HomerSink, progress: &Progress, left_s: Option<f64>) {
    for heard in &progress.intervals {
        let mut interval = HomerInterval::default();
        (interval.time, interval.duration_s) = (heard.time, heard.duration_s);
        interval.readings.clone_from(&heard.readings);
        (interval.clips, interval.gain_cut_db) = (progress.clips, progress.gain_cut_db);
        interval.leaves_in_s = left_s;
        interval.sound = heard.sound.iter().map(|it| (it * 127.0) as i8).collect();
        sink.hear(interval);
    }
}
