//! One recording that has been cut into files, read as one so that no burst is lost at a cut.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use lut406_source::{Error, Event, Overrides, Recording, Samples, Source, StreamInfo};

use crate::session::{File, Files};

pub struct Joined {
    current: Recording,
    /// The files are opened again in turn, as there may be more than can be open at once.
    paths: Vec<PathBuf>,
    /// Which of them is `current`.
    index: usize,
    /// The index of the file whose fault ended the stream, for the caller to go on after it.
    pub failed_at: Arc<OnceLock<usize>>,
    overrides: Overrides,
    /// Of the whole, if there is more than one file.
    info: Option<StreamInfo>,
}

impl Joined {
    /// `first`, which is at `paths[0]`, and as many of the next as go straight on from it.
    pub fn new(first: Recording, paths: &[PathBuf], overrides: Overrides) -> (Self, Files) {
        let file = |path: &Path, start_s, info: &StreamInfo| File {
            name: path.display().to_string(),
            start_s,
            start_time: info.start_time,
        };
        let (mut info, mut last) = (first.info().clone(), None);
        let mut files = vec![file(&paths[0], 0.0, &info)];
        // A look at a pipe would use up its samples.
        for path in
            paths[1..].iter().take_while(|path| first.info().start_time.is_some() && path.is_file())
        {
            let Ok(next) = Recording::open(path, &overrides) else { break };
            let Some(frames) =
                info.frames.filter(|_| last.as_ref().unwrap_or(&first).is_continued_by(&next))
            else {
                break;
            };
            files.push(file(path, frames as f64 / info.rate_hz, next.info()));
            info.frames = next.info().frames.and_then(|more| more.checked_add(frames));
            last = Some(next);
        }
        let (paths, info) = (paths[..files.len()].to_vec(), last.map(|_| info));
        let failed_at = Arc::default();
        (Self { current: first, paths, index: 0, failed_at, overrides, info }, Files(files))
    }

    pub fn description(&self) -> &str {
        self.current.description()
    }

    /// A file that was taken for IQ may turn out to be sound, and the next starts as IQ again.
    fn restart(&mut self) -> Event {
        let now = self.current.info();
        self.info
            .iter_mut()
            .for_each(|info| (info.kind, info.start_time) = (now.kind, now.start_time));
        Event::Restart
    }

    fn read_on(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        loop {
            match self.current.read(samples)? {
                Event::End => {}
                Event::Restart => return Ok(self.restart()),
                event => return Ok(event),
            }
            let Some(path) = self.paths.get(self.index + 1) else { return Ok(Event::End) };
            self.index += 1;
            self.current = Recording::open(path, &self.overrides)?;
            if self.current.info().kind != self.info().kind {
                return Ok(self.restart());
            }
        }
    }
}

impl Source for Joined {
    fn info(&self) -> &StreamInfo {
        self.info.as_ref().unwrap_or(self.current.info())
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        self.read_on(samples).map_err(|fault| {
            let _ = self.failed_at.set(self.index);
            match self.index {
                // The stream's title names the first.
                0 => fault,
                index => Error::Invalid(format!("{}: {fault}", self.paths[index].display())),
            }
        })
    }
}

#[test]
fn a_fault_says_which_file_ended_the_stream() {
    let folder = tempfile::tempdir().unwrap();
    let paths = [11, 12, 13].map(|second| {
        let path =
            folder.path().join(format!("2026-06-03_08-30-{second}_250000SPS_406025000Hz.cs16"));
        std::fs::write(&path, vec![1; 4 * 250_000]).unwrap();
        path
    });
    let first = Recording::open(&paths[0], &Overrides::default()).unwrap();
    let (mut joined, files) = Joined::new(first, &paths, Overrides::default());
    assert_eq!(files.0.len(), 3);

    // As a recorder does that makes room on its disk.
    std::fs::remove_file(&paths[1]).unwrap();
    let end = std::iter::repeat_with(|| joined.read(&mut Samples::default()))
        .find(|event| matches!(event, Err(_) | Ok(Event::End)));
    assert!(end.unwrap().unwrap_err().to_string().contains("08-30-12"));
    assert_eq!(joined.failed_at.get(), Some(&1));
}
