//! One recording that has been cut into files, read as one so that no burst is lost at a cut.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use lut406_source::{Error, Event, Overrides, Recording, Samples, Source, StreamInfo};

use crate::session::{File, Files};

pub struct Joined {
    current: Recording,
    /// They are opened again in turn, as there may be more than can be open at once.
    rest: VecDeque<PathBuf>,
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
        let rest = paths[1..files.len()].iter().cloned().collect();
        (Self { current: first, rest, overrides, info: last.map(|_| info) }, Files(files))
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
}

impl Source for Joined {
    fn info(&self) -> &StreamInfo {
        self.info.as_ref().unwrap_or(self.current.info())
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        loop {
            match self.current.read(samples)? {
                Event::End => {}
                Event::Restart => return Ok(self.restart()),
                event => return Ok(event),
            }
            let Some(path) = self.rest.pop_front() else { return Ok(Event::End) };
            let named = |fault| Error::Invalid(format!("{}: {fault}", path.display()));
            self.current = Recording::open(&path, &self.overrides).map_err(named)?;
            if self.current.info().kind != self.info().kind {
                return Ok(self.restart());
            }
        }
    }
}
