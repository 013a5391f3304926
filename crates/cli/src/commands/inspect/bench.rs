//! The tests of one run: what is known of each beacon beforehand, and whose each burst is.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::Context;
use jiff::Timestamp;
use lut406_commands::inspect::{Entry, read_table, side};
use lut406_conformance::{Examination, Inspected, Setup};
use lut406_text::lines::read_text;

use super::Args;
use crate::output::note;

pub struct Test {
    pub examination: Examination,
    /// The recording that is its alone.
    pub file: Option<PathBuf>,
}

pub struct Bench {
    pub tests: Vec<Test>,
    /// Where a beacon that the table lacks starts from. Without a table, all bursts are of one test.
    unlisted: Option<Examination>,
    /// How many of the tests were known beforehand.
    listed: usize,
}

impl Bench {
    /// Each test starts from `usual`. All that can be wrong with the papers shows here, before any
    /// beacon spends its battery.
    pub fn new(args: &Args, usual: Examination) -> anyhow::Result<Self> {
        let entry = args.entry(&usual.setup);
        let test = |entry: Entry| {
            let mut examination = usual.clone();
            (examination.setup.label, examination.particulars) = (entry.label, entry.particulars);
            if let Some(path) = &entry.homer {
                let homer = side::homer(path, &args.side_overrides(), &usual.setup);
                examination.homer = Some(homer.with_context(|| path.display().to_string())?);
                examination.method.push(format!("The homer was measured in {}.", path.display()));
            }
            anyhow::Ok(Test { examination, file: entry.file })
        };
        let Some(path) = &args.table else {
            return Ok(Self { tests: vec![test(entry)?], unlisted: None, listed: 1 });
        };
        let entries = entries(path, &entry).with_context(|| path.display().to_string())?;
        let tests: Vec<_> = entries.into_iter().map(test).collect::<anyhow::Result<_>>()?;
        let mut unlisted = usual;
        unlisted.method.push("This beacon was heard, but is not in the table.".into());
        unlisted.particulars.technician = entry.particulars.technician;
        Ok(Self { listed: tests.len(), tests, unlisted: Some(unlisted) })
    }

    /// For the recording of one test, or else for a stream that any beacon may be in.
    pub fn setup(&self, own: Option<usize>) -> Setup {
        let (None, Some(unlisted)) = (own, &self.unlisted) else {
            return self.tests[own.unwrap_or(0)].examination.setup.clone();
        };
        let mut setup = unlisted.setup.clone();
        setup.batch = self.sharing().map(|(_, it)| it.setup.label.clone()).collect();
        setup
    }

    /// Adds a sentence to the method of each test that such a stream serves.
    pub fn tell(&mut self, own: Option<usize>, sentence: &str) {
        self.served(own).for_each(|test| test.method.push(sentence.into()));
    }

    /// Leaves each of them incomplete, for that reason.
    pub fn interrupt(&mut self, own: Option<usize>, sentence: &str) {
        self.served(own).for_each(|test| test.interruptions.push(sentence.into()));
    }

    fn served(&mut self, own: Option<usize>) -> impl Iterator<Item = &mut Examination> {
        let is_served = move |(index, test): &(usize, &mut Test)| {
            own.map_or(test.file.is_none(), |own| own == *index)
        };
        let tests = self.tests.iter_mut().enumerate().filter(is_served);
        tests
            .map(|it| &mut it.1.examination)
            .chain(self.unlisted.as_mut().filter(|_| own.is_none()))
    }

    /// The test that a burst of such a stream belongs to.
    pub fn test_of(&mut self, own: Option<usize>, one: &Inspected) -> &mut Examination {
        let (None, Some(unlisted)) = (own, &self.unlisted) else {
            return &mut self.tests[own.unwrap_or(0)].examination;
        };
        let message = one.report.message.as_ref();
        let is_its = |(index, test): &(usize, &Examination)| match *index < self.listed {
            true => message.is_some_and(|message| test.setup.label.is_of(message)),
            false => test.hex_id() == message.map(|it| it.hex_id()),
        };
        let index = self.sharing().find(is_its).map_or(self.tests.len(), |it| it.0);
        if index == self.tests.len() {
            let who = message.map_or("a burst that has no ID", |it| it.hex_id());
            note(format!("{who} is not in the table, and gets a report of its own"));
            self.tests.push(Test { examination: unlisted.clone(), file: None });
        }
        &mut self.tests[index].examination
    }

    /// The tests that have no recording of their own.
    pub fn sharing(&self) -> impl Iterator<Item = (usize, &Examination)> {
        let sharing = self.tests.iter().enumerate().filter(|it| it.1.file.is_none());
        sharing.map(|(index, test)| (index, &test.examination))
    }
}

/// A file that a table names is beside the table.
fn entries(path: &Path, usual: &Entry) -> anyhow::Result<Vec<Entry>> {
    let text = File::open(path).and_then(read_text)?;
    let mut entries =
        read_table(&text, usual, |words| note(format!("{}: {words}", path.display())))?;
    let folder = path.parent().unwrap_or(Path::new(""));
    for file in entries.iter_mut().flat_map(|it| [&mut it.file, &mut it.homer]).flatten() {
        *file = folder.join(&*file);
    }
    Ok(entries)
}

/// What every test starts from, with the radio's clock measured if that was asked for.
pub fn usual(args: &Args) -> anyhow::Result<Examination> {
    /// What a warm crystal drifts by within the hour, and a good transmitter is off by.
    const DRIFT_PPM: f64 = 1.0;
    let mut usual = Examination::new(args.setup(), Timestamp::now());
    usual.method = args.method();
    if let Some((path, known_hz)) = args.calibrate.as_ref().zip(args.known) {
        let clock = side::clock(path, &args.side_overrides(), known_hz)
            .with_context(|| format!("cannot calibrate by {}", path.display()))?;
        let allowed_ppm = usual.setup.clock_error_ppm.unwrap_or(DRIFT_PPM);
        usual.setup.ppm = clock.ppm;
        usual.setup.clock_error_ppm =
            Some(((clock.uncertainty_ppm + allowed_ppm) * 100.0).ceil() / 100.0);
        let sentence = format!(
            "The clock measured {:+.2} ± {:.2} ppm against a carrier of {} MHz in {}, and {allowed_ppm} ppm was allowed for that carrier and for drift.",
            clock.ppm,
            (clock.uncertainty_ppm * 100.0).ceil() / 100.0,
            known_hz / 1e6,
            path.display()
        );
        crate::output::say(&sentence);
        usual.method.push(sentence);
    }
    Ok(usual)
}
