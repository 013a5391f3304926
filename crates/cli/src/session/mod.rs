//! What `replay` and `listen` share: the loop that takes a receiver's events where they belong.

mod args;
mod console;
mod saver;
mod stop;
mod tally;

use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use lut406_receiver::{Capture, Config, Event, Receiver};
use lut406_record::Record;
use lut406_source::{Hertz, Source};
use lut406_station::{Health, Role, Station};

pub use self::args::{SampleArgs, SessionArgs};
use self::console::Console;
use self::saver::Saver;
pub use self::stop::Stop;
use self::tally::Tally;
use crate::output::{Printer, say};
use crate::station;

/// How soon a stop is noticed.
const TICK: Duration = Duration::from_millis(100);

/// One run of the program, over one stream or several.
pub struct Session {
    pub config: Config,
    pub stop: Stop,
    /// Whether the web page outlasts the samples.
    pub keeps_page: bool,
    printer: Printer,
    saver: Option<Saver>,
    station: Option<Station>,
    health: Health,
    tally: Tally,
    failed: bool,
}

impl Session {
    pub fn new(args: &SessionArgs) -> anyhow::Result<Self> {
        let mut config = args.receiver.config();
        config.captures = args.save_bursts.is_some();
        config.spectra = args.station.http.is_some();
        Ok(Self {
            config,
            stop: Stop::on_signals()?,
            keeps_page: false,
            printer: args.output.printer(),
            saver: args
                .save_bursts
                .as_deref()
                .map(|folder| Saver::new(folder, args.dump_signals))
                .transpose()?,
            station: args.station.start(Role::Receiver)?,
            health: Health::default(),
            tally: Tally::default(),
            failed: false,
        })
    }

    /// Waits for something that can block for ever, such as a silent pipe, unless a stop comes.
    pub fn wait_for<T: Send + 'static>(
        &self,
        open: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, opened) = mpsc::channel();
        thread::spawn(move || sender.send(open()).ok());
        while !self.stop.is_due() {
            match opened.recv_timeout(TICK) {
                Ok(value) => return Some(value),
                Err(RecvTimeoutError::Timeout) => {}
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
        self.show_health(|health| (health.source, health.finished) = (title.into(), false));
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
            console.refresh(self.tally.bursts);
            if self.stop.is_due() {
                receiver.stop_handle().stop();
            }
        }
    }

    /// Every event of every stream passes here.
    fn handle(&mut self, event: Event, console: &mut Console) -> anyhow::Result<()> {
        match event {
            Event::Record(record) => self.deliver(*record, console)?,
            Event::Notice(notice) => console.note(&notice),
            Event::Status(status) => {
                self.show_health(|health| station::update(health, &status));
                console.report(status);
            }
            Event::Spectrum(spectrum) => {
                if let Some(station) = &self.station {
                    station.show_spectrum(station::line(&spectrum));
                }
            }
            Event::Capture(capture) => self.save(&capture, console),
            _ => {}
        }
        Ok(())
    }

    fn show_health(&mut self, change: impl FnOnce(&mut Health)) {
        if let Some(station) = &self.station {
            change(&mut self.health);
            station.show_health(self.health.clone());
        }
    }

    /// A record is stored before it is printed.
    fn deliver(&mut self, mut record: Record, console: &Console) -> anyhow::Result<()> {
        if let Some(station) = &self.station {
            station.hear(&mut record);
        }
        self.tally.hear(&record);
        if console.above(|| self.printer.print(&record))?.is_break() {
            self.stop.now();
        }
        Ok(())
    }

    /// A full disk must not stop the receiver.
    fn save(&mut self, capture: &Capture, console: &Console) {
        match self.saver.as_ref().map(|saver| saver.save(capture)) {
            Some(Ok(())) => self.tally.saved += 1,
            Some(Err(error)) => {
                console.above(|| self.fail(&format!("cannot save a burst: {error:#}")))
            }
            None => {}
        }
    }

    /// Reports a fault that the session outlives.
    pub fn fail(&mut self, fault: &str) {
        say(&format!("lut406: {fault}"));
        self.failed = true;
    }

    /// Prints the summary, if anything was received.
    pub fn close(self) -> ExitCode {
        if self.tally.streams > 0 || self.tally.bursts > 0 {
            self.tally.lines().iter().for_each(|line| say(line));
        }
        if self.keeps_page && self.tally.streams > 0 && !self.stop.is_due() {
            say("The web page stays up until Ctrl-C");
            self.stop.wait();
        }
        if self.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }
}
