//! What `replay` and `listen` share: the loop that takes a receiver's events where they belong.

mod args;
mod calibration;
mod console;
mod files;
mod pace;
mod saver;
mod stdout;
mod stop;
mod tally;

use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::task::Poll;
use std::thread;
use std::time::{Duration, Instant};

use lut406_receiver::{Capture, Config, Event, Receiver};
use lut406_record::{Record, Unread, UnreadKind};
use lut406_source::{Hertz, Kind, Source};
use lut406_station::{Health, HomerSink, Location, Role, Station, UnreadBeacons, Watchdog};

pub use self::args::{ReceiverArgs, SampleArgs, SessionArgs};
use self::calibration::Calibration;
use self::console::Console;
pub use self::files::{File, Files};
pub use self::pace::Pace;
use self::saver::Saver;
use self::stdout::{Line, Stdout};
pub use self::stop::{Stop, TICK};
pub use self::tally::counted;
use self::tally::{Tally, span};
use crate::homing::Homing;
use crate::output::unread::{glance, render};
use crate::output::{Detail, say};
use crate::saved::Folder;
use crate::station;

/// Only a satellite's downlink is above this, unless `--band` says otherwise.
const DOWNLINKS_HZ: f64 = 1e9;

/// One run of the program, over one stream or several.
pub struct Session {
    pub config: Config,
    pub stop: Stop,
    /// Whether the web page outlasts the samples.
    pub keeps_page: bool,
    /// Those of the stream that is being received.
    pub files: Files,
    /// Whether the stream must keep to the clock, which a pipe need not.
    pub is_paced: bool,
    /// How long the stream may be silent before the session fails.
    pub patience: Option<Duration>,
    /// For a radio that follows homers too.
    pub homing: Option<Homing>,
    pace: Option<Pace>,
    began: Instant,
    location: Option<Location>,
    calibration: Option<Calibration>,
    stdout: Stdout,
    prints_unread: bool,
    saver: Option<Saver>,
    station: Option<Station>,
    health: Health,
    watchdog: Watchdog,
    is_audio: bool,
    tally: Tally,
    unread: UnreadBeacons,
    /// A full disk is reported once, and not for each burst.
    can_save: bool,
    failed: bool,
}

impl Session {
    /// For so many recordings.
    pub fn new(args: &SessionArgs, streams: usize) -> anyhow::Result<Self> {
        Self::start(args, streams, false)
    }

    /// For a radio.
    pub fn live(args: &SessionArgs) -> anyhow::Result<Self> {
        Self::start(args, 1, true)
    }

    fn start(args: &SessionArgs, streams: usize, is_live: bool) -> anyhow::Result<Self> {
        let mut config = args.config();
        config.captures = args.save_bursts.is_some();
        config.spectra = args.station.http.is_some();
        let folder = args.save_bursts.as_deref().map(|path| Folder::new(path, args.dump_signals));
        let printer = args.output.printer().with_detail(if args.explain {
            Detail::Bits
        } else {
            Detail::Glance
        });
        let printer = printer.with_units(args.station.units()).with_unread(args.unread);
        let printer = if streams == 1 { printer.of_one_file() } else { printer };
        Ok(Self {
            config,
            stop: Stop::on_signals()?,
            keeps_page: false,
            files: Files::default(),
            is_paced: false,
            patience: None,
            homing: None,
            pace: None,
            began: Instant::now(),
            location: args.station.location(),
            calibration: args.calibrate.map(|place| Calibration::new(place, args.array.turn_deg())),
            stdout: match args.station.has_part() {
                true => Stdout::isolated(printer)?,
                false => Stdout::Direct(printer),
            },
            prints_unread: args.unread,
            saver: folder.transpose()?.map(Saver::new).transpose()?,
            station: args.station.start(Role::Receiver, is_live)?,
            health: Health::default(),
            watchdog: Watchdog::default(),
            is_audio: false,
            tally: Tally::default(),
            unread: UnreadBeacons::default(),
            can_save: true,
            failed: false,
        })
    }

    pub fn homer_sink(&self) -> Option<HomerSink> {
        self.station.as_ref().map(Station::homer_sink)
    }

    pub fn is_over(&self) -> bool {
        self.stop.is_due() || self.stdout.has_ended()
    }

    /// From now on, a lack of samples from `source` is a fault.
    pub fn expect_radio(&mut self, source: &str) {
        self.show_health(|health| (health.source, health.live) = (source.into(), true));
    }

    pub fn report_radio_gone(&self, why: &str) {
        self.station.as_ref().inspect(|station| station.show_radio(Some(why)));
    }

    pub fn report_radio_back(&self) {
        self.station.as_ref().inspect(|station| station.show_radio(None));
    }

    /// Waits for something that can block for ever, such as a silent pipe, unless a stop comes.
    pub fn wait_for<T: Send + 'static>(
        &mut self,
        open: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, opened) = mpsc::channel();
        thread::spawn(move || sender.send(open()).ok());
        while !self.is_over() {
            match opened.recv_timeout(TICK) {
                Ok(value) => return Some(value),
                Err(RecvTimeoutError::Timeout) => self.check_silence(self.began.elapsed()),
                Err(RecvTimeoutError::Disconnected) => panic!("the source could not be opened"),
            }
        }
        None
    }

    /// Decodes one stream to its end, or until a stop. A fault of the stream is reported and fails
    /// the session when it closes. An error means that no more results can be delivered.
    pub fn receive(&mut self, title: &str, source: Box<dyn Source>) -> anyhow::Result<()> {
        let info = source.info().clone();
        let mut receiver = match Receiver::start(source, self.config.clone()) {
            Ok(receiver) => receiver,
            Err(fault) => {
                self.fail(&format!("{title}: {fault}"));
                return Ok(());
            }
        };
        let center = info.center_hz.map(|hz| format!(", centre {}", Hertz(hz)));
        let start = info.start_time.map(|time| time.strftime(", from %F %T UTC").to_string());
        say(&format!("{title}{}{}", center.unwrap_or_default(), start.unwrap_or_default()));
        (self.health.start_time, self.health.position_s) = (info.start_time, 0.0);
        self.show_health(|health| (health.source, health.finished) = (title.into(), false));
        self.is_audio = info.kind == Kind::Audio;
        self.pace = self.is_paced.then(|| Pace::new(info.rate_hz));
        self.follow(&mut receiver, Console::new(&info))?;
        self.show_health(|health| health.finished = true);
        match receiver.finish() {
            Ok(summary) => {
                self.show_health(|health| health.position_s = summary.duration_s);
                self.tally.add(&summary);
            }
            Err(fault) => self.fail(&format!("{title}: {fault}")),
        }
        Ok(())
    }

    fn follow(&mut self, receiver: &mut Receiver, mut console: Console) -> anyhow::Result<()> {
        loop {
            match receiver.next_within(TICK) {
                Poll::Ready(None) => return Ok(()),
                Poll::Ready(Some(event)) => self.handle(event, &mut console)?,
                Poll::Pending => {}
            }
            self.count_saved();
            console.show_unread(&self.unread);
            if let Some(homing) = &self.homing {
                let is_away = homing.is_away();
                console.show_homing(homing.status(), is_away);
                if is_away {
                    self.show_health(|_| {});
                }
            }
            console.refresh(self.tally.bursts);
            self.check_silence(console.silence());
            if self.is_over() {
                receiver.stop_handle().stop();
            }
        }
    }

    /// Every event of every stream passes here.
    fn handle(&mut self, event: Event, console: &mut Console) -> anyhow::Result<()> {
        match event {
            Event::Record(record) => self.deliver(record)?,
            Event::Unread(unread) => self.deliver_unread(unread, console)?,
            Event::Notice(notice) => say(&format!("note: {notice}")),
            Event::Status(status) => {
                station::update(&mut self.health, &status);
                self.watchdog.judge(&mut self.health);
                self.show_health(|_| {});
                console.report_health(&self.health);
                self.check_pace(status.position_s, console);
                console.report(status);
            }
            Event::Spectrum(mut spectrum) => {
                spectrum.time_s = self.files.within(spectrum.time_s);
                if let Some(station) = &self.station {
                    station.show_spectrum(station::line(&spectrum, self.is_audio));
                }
            }
            Event::Capture(capture) => self.save(capture, !self.health.live),
            _ => {}
        }
        Ok(())
    }

    fn check_pace(&mut self, position_s: f64, console: &mut Console) {
        let now_s = self.began.elapsed().as_secs_f64();
        let fault = self.pace.as_mut().and_then(|pace| pace.fault(now_s, position_s));
        if std::mem::replace(&mut console.is_off_rate, fault.is_some()) != fault.is_some() {
            fault.as_ref().inspect(|fault| say(&format!("note: {fault}")));
            self.station.as_ref().inspect(|station| station.show_radio(fault.as_deref()));
        }
    }

    fn check_silence(&mut self, silence: Duration) {
        if let Some(patience) = self.patience.take_if(|patience| silence > *patience) {
            let why = format!("no samples for {}: giving up", span(patience.as_secs_f64()));
            self.fail(&why);
            self.report_radio_gone(&why);
            self.stop.now();
        }
    }

    fn show_health(&mut self, change: impl FnOnce(&mut Health)) {
        change(&mut self.health);
        if let Some(station) = &self.station {
            station.show_health(self.health.clone());
        }
    }

    /// A record is stored before it is printed.
    fn deliver(&mut self, mut record: Box<Record>) -> anyhow::Result<()> {
        self.place(&mut record);
        self.homing.as_ref().inspect(|homing| homing.schedule.hear(&record));
        self.location.inspect(|location| location.add_course(&mut record));
        if let Some(station) = &self.station {
            station.hear(&mut record);
        }
        if let Some(advice) = self.calibration.as_mut().and_then(|it| it.hear(&record)) {
            say(&format!("note: {advice}"));
        }
        self.tally.hear(&record);
        self.unread.hear_record(&record);
        self.print(Line::Record(record))
    }

    fn deliver_unread(&mut self, mut unread: Box<Unread>, console: &Console) -> anyhow::Result<()> {
        unread.source = self.files.place(&mut unread.burst);
        self.tally.hear_unread(&unread.unread);
        // A satellite relays the weak bursts of half the world, and none says that a beacon is near.
        let is_high = unread.burst.frequency_hz.is_some_and(|hz| hz > DOWNLINKS_HZ);
        let is_relayed = self.config.downlink.is_some()
            || console.has_downlink()
            || (is_high && self.config.band_hz.is_none());
        if !is_relayed {
            self.station.as_ref().inspect(|station| station.hear_unread(&mut unread));
            if self.unread.hear(&unread) {
                let (glance, why) = (glance(&unread), unread.unread.reason);
                say(&format!("note: a beacon repeats{glance} and cannot be read: {why}"));
            }
        }
        if unread.unread.kind == UnreadKind::Expected && !self.prints_unread {
            say(render(&unread, false).trim_end());
        }
        if self.prints_unread { self.print(Line::Unread(unread)) } else { Ok(()) }
    }

    fn place(&self, record: &mut Record) {
        record.source = record.burst.as_mut().and_then(|burst| self.files.place(burst));
    }

    fn print(&mut self, line: Line) -> anyhow::Result<()> {
        if self.stdout.print(line)?.is_break() {
            self.stop.now();
        }
        Ok(())
    }

    /// A recording can wait for the disk; a radio cannot.
    fn save(&self, mut capture: Box<Capture>, can_wait: bool) {
        let Some(saver) = &self.saver else { return };
        if let Ok(record) = &mut capture.outcome {
            self.place(record);
        }
        if let Some(unread) = &mut capture.unread {
            unread.source = self.files.place(&mut unread.burst);
        }
        while can_wait && saver.is_full() && !self.is_over() {
            thread::sleep(TICK / 10);
        }
        saver.save(capture);
    }

    fn count_saved(&mut self) {
        for outcome in self.saver.as_ref().map(Saver::outcomes).unwrap_or_default() {
            let fault = outcome.err().map(|error| format!("cannot save a burst: {error:#}"));
            if let Some(fault) = fault.as_ref().filter(|_| self.can_save) {
                self.fail(fault);
            }
            self.tally.saved += u64::from(fault.is_none());
            self.tally.unsaved += u64::from(fault.is_some());
            self.station.as_ref().inspect(|station| station.show_saving(fault.as_deref()));
            self.can_save = fault.is_none();
        }
    }

    /// Reports a fault that the session outlives.
    pub fn fail(&mut self, fault: &str) {
        say(&format!("lut406: {fault}"));
        self.failed = true;
    }

    /// Prints the summary, if anything was received.
    pub fn close(mut self) -> ExitCode {
        self.saver.as_ref().inspect(|saver| saver.finish());
        self.count_saved();
        self.stdout.finish(self.stop.is_due());
        if self.tally.streams > 0 || self.tally.bursts > 0 {
            self.tally.lines().iter().for_each(|line| say(line));
            if let Some([_, Some(away)]) = self.homing.as_ref().map(Homing::status) {
                say(&format!("The radio was {away}, when it could have missed a new beacon."));
            }
        }
        if self.keeps_page && self.tally.streams > 0 && !self.is_over() {
            say("The web page stays up until Ctrl-C");
            self.stop.wait();
        }
        if let Some(station) = self.station.filter(|_| self.stop.is_due()) {
            station.interrupt();
        }
        if self.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }
}
