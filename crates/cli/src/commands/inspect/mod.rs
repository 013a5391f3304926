//! `lut406 inspect`: measures beacons against the standard.

mod args;
mod bench;
mod files;
mod guidance;
mod text;

use std::io;
use std::path::Path;
use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::Context;
use jiff::{SignedDuration, Timestamp};
use lut406_commands::inspect::Stream;
use lut406_conformance::{Examination, Finding, Inspected, Outcome, Report};
use lut406_receiver::Config;
use lut406_source::{Event, Kind, Radio, Recording, Samples, Source, StreamInfo};
use lut406_text::escape::printable;

pub use self::args::Args;
use self::bench::Bench;
use self::files::Kept;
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
    stop: Stop,
    bench: Bench,
    kept: Option<Kept>,
    made: Timestamp,
    /// The test whose own recording is being read.
    own: Option<usize>,
    bursts: u64,
    /// Whether every source could be read to its end.
    is_whole: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut config = args.config();
    args.report.as_deref().map(files::make_room).transpose()?;
    let mut usual = bench::usual(&args)?;
    config.ppm = usual.setup.ppm;
    let kept = args.keep.as_deref().map(Kept::open).transpose()?;
    usual.earlier = kept.as_ref().map(|it| it.earlier.clone()).unwrap_or_default();
    let (made, bench) = (usual.made, Bench::new(&args, usual)?);
    let stop = Stop::on_signals()?;
    let mut inspection =
        Inspection { args: &args, stop, bench, kept, made, own: None, bursts: 0, is_whole: true };
    for index in 0..inspection.bench.tests.len() {
        if let Some(path) = inspection.bench.tests[index].file.clone() {
            inspection.own = Some(index);
            inspection.replay(&path, &config);
        }
    }
    inspection.own = None;
    if args.files.is_empty() && args.live.device.is_none() {
        inspection.bench.interrupt(None, "No recording of this beacon was given.");
    }
    for path in Recording::without_companions(&args.files) {
        inspection.replay(&path, &config);
    }
    if let Some(device) = &args.live.device {
        guidance::BEFORE.lines().for_each(say);
        let radio = match if device == "any" { "" } else { device } {
            "-" => Radio::from_reader(io::stdin(), &args.samples.overrides())?,
            device => {
                let tuning = args.tuning(Radio::kind_of(device) == Kind::Iq, config.ppm);
                let radio = Radio::open(device, &tuning)?;
                config.ppm = radio.uncorrected_ppm();
                radio
            }
        };
        args.live.duration.inspect(|&duration| inspection.stop.after(duration));
        let name = radio.description().to_owned();
        say(&format!("Listening to {name}"));
        say(guidance::READY);
        inspection.bench.tell(None, &format!("The test was made live, with {name}."));
        let outcome = inspection.follow(&name, radio, &config);
        inspection.settle(&name, outcome);
    }
    inspection.close()
}

fn tell(stream: &mut Stream) {
    stream.notices.drain(..).for_each(|notice| say(&format!("note: {notice}")));
}

/// What one read gave.
type Read = Result<(Event, Samples, StreamInfo), lut406_source::Error>;

impl Inspection<'_> {
    fn replay(&mut self, path: &Path, config: &Config) {
        let name =
            if is_stdin(path) { "standard input".into() } else { path.display().to_string() };
        let recording = open(path, &self.args.samples.overrides()).map_err(Into::into);
        let outcome = recording.and_then(|recording| {
            let description = recording.description();
            say(&format!("{name}: {description}"));
            self.bench
                .tell(self.own, &format!("The samples were read from {name} ({description})."));
            self.follow(&name, recording, config)
        });
        self.settle(&name, outcome);
    }

    fn settle(&mut self, name: &str, outcome: anyhow::Result<()>) {
        if let Err(fault) = outcome {
            say(&format!("lut406: {name}: {fault:#}"));
            self.bench.interrupt(
                self.own,
                &format!("The samples of {name} could not be read: {fault:#}."),
            );
            self.is_whole = false;
        }
    }

    fn follow(
        &mut self,
        name: &str,
        mut source: impl Source + 'static,
        config: &Config,
    ) -> anyhow::Result<()> {
        let mut info = source.info().clone();
        let mut stream = Stream::new(&info, config, self.bench.setup(self.own))?;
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
        let waits_for_all = self.args.live.device.is_some() && self.args.live.duration.is_none();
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
            let is_heard = |(_, test): (usize, &Examination)| !test.bursts.is_empty();
            if has_beacon && waits_for_all && self.bench.sharing().all(is_heard) {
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
        for report in reports {
            let after = SignedDuration::try_from_secs_f64(report.start_s - since_s).ok();
            let time =
                info.start_time.zip(after).and_then(|(start, after)| start.checked_add(after).ok());
            let mut one = Inspected::new(report, name, time);
            let test = self.bench.test_of(self.own, &one);
            if test.bursts.len() >= MOST_PLOTTED {
                one.report.plots.clear();
            }
            test.bursts.push(one.clone());
            // Each line stands alone, so it has the checks of the homer and the papers too.
            one.report.checks.extend(test.checks());
            let flow = match self.args.output.output_format {
                Format::Text => write(anstream::stdout(), &text::render(&one)),
                Format::Json => write(io::stdout(), &format!("{}\n", one.to_json())),
                Format::Csv => {
                    write(io::stdout(), &buffered(|to| one.write_csv(self.bursts == 0, to))?)
                }
            }?;
            if flow.is_break() {
                self.stop.now();
            }
            guidance::after(&one.report, self.args.live.device.is_some())
                .inspect(|words| say(words));
            self.bursts += 1;
            if let Some(kept) = &mut self.kept {
                kept.add(one, self.made).context("cannot keep the result")?;
            }
        }
        Ok(())
    }

    fn close(self) -> anyhow::Result<ExitCode> {
        let tests: Vec<_> = self.bench.tests.iter().map(|it| &it.examination).collect();
        if self.bursts == 0 {
            self.is_whole.then(|| say(guidance::NOTHING));
        } else if self.args.output.output_format == Format::Text {
            let mut missing = Vec::new();
            for what in tests.iter().flat_map(|test| test.not_measured()) {
                missing.extend((!missing.contains(&what)).then_some(what));
            }
            let _ = write(anstream::stdout(), &text::not_measured(&missing))?;
        }
        let failed = tests.iter().flat_map(|it| &it.bursts).filter(|it| it.report.has_failed());
        say(&format!(
            "Inspected {}, of which {} failed a check. This is no certificate.",
            counted(self.bursts, "burst"),
            failed.count()
        ));
        let mut has_failed = false;
        for test in &tests {
            let Finding { outcome, reasons, .. } = test.finding();
            has_failed |= outcome == Outcome::Failed;
            let who = [test.hex_id(), test.particulars.vessel.as_deref()].into_iter().flatten();
            let who = who.filter(|_| self.args.table.is_some()).map(|it| format!(" {it}"));
            say(&printable(&format!("{outcome}{}: {}", String::from_iter(who), reasons.join(" "))));
        }
        match (&self.args.report, &self.args.table) {
            (Some(path), Some(_)) => files::write_batch(path, &tests, self.made)?,
            (Some(path), None) => files::write_report(path, &tests[0].to_html())?,
            (None, _) => {}
        }
        Ok(match () {
            () if !self.is_whole || self.bursts == 0 => ExitCode::FAILURE,
            () if has_failed => ExitCode::from(FAILED),
            () if tests.iter().any(|test| test.bursts.is_empty()) => ExitCode::FAILURE,
            () => ExitCode::SUCCESS,
        })
    }
}
