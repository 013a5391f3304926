//! A live source, whichever driver has opened it.

use super::timed::Timed;
use crate::{Error, Event, Samples, Source, StreamInfo};

/// A live stream with UTC times. Once open, a radio that fails is opened again, without end.
pub struct Radio {
    pub(super) source: Timed,
    pub(super) description: String,
    pub(super) uncorrected_ppm: f64,
    pub(super) notices: Vec<String>,
}

/// A radio or a sound card that has been found.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct FoundRadio {
    /// Its name, for people.
    pub label: String,
    /// What selects it in [`Radio::open`].
    pub device: String,
}

impl Radio {
    pub(super) fn new(source: impl Source + 'static, description: String) -> Self {
        let source = Timed::new(Box::new(source));
        Self { source, description, uncorrected_ppm: 0.0, notices: Vec::new() }
    }

    /// What the radio is and how it is set.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The part of [`Tuning::ppm`](crate::Tuning::ppm) that the radio does not take out itself.
    pub fn uncorrected_ppm(&self) -> f64 {
        self.uncorrected_ppm
    }
}

impl Source for Radio {
    fn info(&self) -> &StreamInfo {
        self.source.info()
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        match self.notices.pop() {
            Some(notice) => Ok(Event::Notice(notice)),
            None => self.source.read(samples),
        }
    }
}
