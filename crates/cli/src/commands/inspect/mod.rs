//! `lut406 inspect`: measures beacons against the standard.

mod args;
mod guidance;
mod text;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::{Context, ensure};
use jiff::{SignedDuration, Timestamp};
use lut406_commands::inspect::Stream;
use lut406_conformance::{Inspected, Report, Setup, html_page};
use lut406_receiver::Config;
use lut406_source::{Event, Kind, Radio, Recording, Samples, Source, StreamInfo};

pub use self::args::Args;
use super::replay::{is_stdin, open};
use crate::output::{Format, buffered, say, write};
use crate::session::{Stop, counted};

/// The status when a check has failed.
const FAILED: u8 = 3;

/// Blocks that may wait while a burst is measured: several seconds of any radio.
const QUEUED_BLOCKS: usize = 256;

/// A page of more bursts than this is of no use, so only the first are drawn.
const MOST_PLOTTED: usize = 60;

struct Inspection<'a> {
    args: &'a Args,
    setup: Setup,
    stop: Stop,
    all: Vec<Inspected>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut config = args.config();
    args.report.as_deref().map(check_writable).transpose()?;
    let mut inspection =
        Inspection { args: &args, setup: args.setup(), stop: Stop::on_signals()?, all: Vec::new() };
    let mut is_whole = true;
    let mut note = |name: &str, outcome: anyhow::Result<()>| {
        is_whole &= outcome.inspect_err(|fault| say(&format!("lut406: {name}: {fault:#}"))).is_ok();
    };
    for path in Recording::without_companions(&args.files) {
        let name =
            if is_stdin(&path) { "standard input".into() } else { path.display().to_string() };
        let recording = open(&path, &args.samples.overrides()).map_err(Into::into);
        note(
            &name,
            recording.and_then(|recording| {
                say(&format!("{name}: {}", recording.description()));
                inspection.follow(&name, recording, &config)
            }),
        );
    }
    if let Some(device) = &args.live.device {
        say(guidance::BEFORE);
        let radio = match if device == "any" { "" } else { device } {
            "-" => Radio::from_reader(io::stdin(), &args.samples.overrides())?,
            device => {
                let radio = Radio::open(device, &args.tuning(Radio::kind_of(device) == Kind::Iq))?;
                config.ppm = radio.uncorrected_ppm();
                radio
            }
        };
        args.live.duration.inspect(|&duration| inspection.stop.after(duration));
        let name = radio.description().to_owned();
        say(&format!("Listening to {name}\n{}", guidance::READY));
        note(&name, inspection.follow(&name, radio, &config));
    }
    inspection.close(is_whole)
}

/// Found out before the test, which costs the beacon's battery, and not after it.
fn check_writable(path: &Path) -> anyhow::Result<()> {
    let is_page =
        |it: &std::ffi::OsStr| it.eq_ignore_ascii_case("html") || it.eq_ignore_ascii_case("htm");
    ensure!(path.extension().is_some_and(is_page), "the name of the report must end in .html");
    let existed = path.exists();
    File::options()
        .create(true)
        .append(true)
        .open(path)
        .with_context(|| format!("cannot write {}", path.display()))?;
    if !existed {
        std::fs::remove_file(path)?;
    }
    Ok(())
}

fn tell(stream: &mut Stream) {
    stream.notices.drain(..).for_each(|notice| say(&format!("note: {notice}")));
}

/// What one read gave.
type Read = Result<(Event, Samples, StreamInfo), lut406_source::Error>;

impl Inspection<'_> {
    fn follow(
        &mut self,
        name: &str,
        mut source: impl Source + 'static,
        config: &Config,
    ) -> anyhow::Result<()> {
        let mut info = source.info().clone();
        let mut stream = Stream::new(&info, config, self.setup.clone())?;
        let (sender, reads) = mpsc::sync_channel::<Read>(if info.live { QUEUED_BLOCKS } else { 4 });
        thread::spawn(move || {
            let mut samples = Samples::default();
            loop {
                let read = source
                    .read(&mut samples)
                    .map(|it| (it, std::mem::take(&mut samples), source.info().clone()));
                let is_last = !matches!(read, Ok((ref event, ..)) if *event != Event::End);
                if sender.send(read).is_err() || is_last {
                    return;
                }
            }
        });
        let waits_for_one = self.args.live.device.is_some() && self.args.live.duration.is_none();
        let (mut outcome, mut restarted_s) = (Ok(()), 0.0);
        while outcome.is_ok() && !self.stop.is_due() {
            let (event, samples, now) = match reads.recv_timeout(Duration::from_millis(100)) {
                Ok(Ok(read)) => read,
                Ok(Err(fault)) => {
                    outcome = Err(fault.into());
                    continue;
                }
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            let reports = match event {
                Event::Samples => stream.push(&samples),
                Event::Gap { frames } => stream.skip(frames),
                Event::Restart => stream.restart(&now)?,
                Event::Notice(ref notice) => {
                    say(&format!("note: {notice}"));
                    continue;
                }
                Event::Idle | Event::End => continue,
            };
            tell(&mut stream);
            let has_beacon = reports.iter().any(|report| report.generation.is_some());
            self.deliver(reports, name, &info, restarted_s)?;
            if event == Event::Restart {
                restarted_s = stream.position_s;
            }
            info = now;
            if has_beacon && waits_for_one {
                break;
            }
        }
        let reports = stream.finish()?;
        tell(&mut stream);
        self.deliver(reports, name, &info, restarted_s)?;
        outcome
    }

    /// `info` has described the stream since its time `since_s`.
    fn deliver(
        &mut self,
        reports: Vec<Report>,
        name: &str,
        info: &StreamInfo,
        since_s: f64,
    ) -> anyhow::Result<()> {
        for mut report in reports {
            if self.all.len() >= MOST_PLOTTED {
                report.plots.clear();
            }
            let after = SignedDuration::try_from_secs_f64(report.start_s - since_s).ok();
            let time =
                info.start_time.zip(after).and_then(|(start, after)| start.checked_add(after).ok());
            let one = Inspected::new(report, name, time);
            let flow = match self.args.output.output_format {
                Format::Text => write(anstream::stdout(), &text::render(&one)),
                Format::Json => write(io::stdout(), &format!("{}\n", one.to_json())),
                Format::Csv => {
                    write(io::stdout(), &buffered(|to| one.write_csv(self.all.is_empty(), to))?)
                }
            }?;
            if flow.is_break() {
                self.stop.now();
            }
            guidance::after(&one.report, self.args.live.device.is_some())
                .inspect(|words| say(words));
            self.all.push(one);
        }
        Ok(())
    }

    fn close(self, is_whole: bool) -> anyhow::Result<ExitCode> {
        if self.all.is_empty() {
            is_whole.then(|| say(guidance::NOTHING));
            return Ok(ExitCode::FAILURE);
        }
        let failed = self.all.iter().filter(|one| one.report.has_failed()).count();
        say(&format!(
            "Inspected {}, of which {failed} failed a check. This is no certificate.",
            counted(self.all.len() as u64, "burst")
        ));
        if let Some(path) = &self.args.report {
            let written = File::create(path).and_then(|mut file| {
                file.write_all(html_page(&self.all, &self.setup, Timestamp::now()).as_bytes())
            });
            written.with_context(|| format!("cannot write {}", path.display()))?;
            say(&format!("Wrote {}", path.display()));
        }
        Ok(match (is_whole, failed) {
            (false, _) => ExitCode::FAILURE,
            (true, 0) => ExitCode::SUCCESS,
            (true, _) => ExitCode::from(FAILED),
        })
    }
}
