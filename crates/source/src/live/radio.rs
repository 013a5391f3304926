//! A live source, whichever driver has opened it.

use super::retune::{Retune, Setting, cannot_retune};
use super::timed::Timed;
use crate::{Error, Event, Samples, Source, StreamInfo, Tuning};

/// A live stream with UTC times. Once open, a radio that fails is opened again, without end.
pub struct Radio {
    pub(super) source: Timed,
    pub(super) description: String,
    pub(super) uncorrected_ppm: f64,
    pub(super) notices: Vec<String>,
    /// What it was opened with, if it can be retuned.
    pub(super) opened_with: Option<Tuning>,
    pub(super) gain_db: Option<f64>,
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
    pub(super) fn new(source: impl Retune + 'static, description: String) -> Self {
        let source = Timed::new(Box::new(source));
        let notices = Vec::new();
        Self {
            source,
            description,
            uncorrected_ppm: 0.0,
            notices,
            opened_with: None,
            gain_db: None,
        }
    }

    pub(super) fn retunable(source: impl Retune + 'static, set: Setting, tuning: &Tuning) -> Self {
        let Setting { description, gain_db, notices } = set;
        Self {
            notices,
            gain_db,
            opened_with: Some(tuning.clone()),
            ..Self::new(source, description)
        }
    }

    /// What the radio is and how it is set.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The part of [`Tuning::ppm`](crate::Tuning::ppm) that the radio does not take out itself.
    pub fn uncorrected_ppm(&self) -> f64 {
        self.uncorrected_ppm
    }

    /// Whether it takes [`retune`](Self::retune), as the built-in driver and `rtl_tcp` do.
    pub fn can_retune(&self) -> bool {
        self.opened_with.is_some()
    }

    /// The gain of a radio that can be retuned, unless it is automatic.
    pub fn gain_db(&self) -> Option<f64> {
        self.gain_db
    }

    /// Changes the band, the centre and the gain. The rest of `tuning` must be as it was opened.
    ///
    /// Samples that have not been read are dropped. The next event, but for notices, is
    /// [`Event::Restart`], and every sample after it was taken with the new tuning, which also
    /// holds when the radio is opened again. With `rtl_tcp` this waits for the server, for up to
    /// 10 s.
    ///
    /// After an error the old tuning holds. [`Error::Invalid`] is a source that cannot be retuned,
    /// or a tuning that it lacks. [`Error::Device`] is a radio that is lost, and is being opened
    /// again.
    pub fn retune(&mut self, tuning: &Tuning) -> Result<(), Error> {
        let fixed = |it: &Tuning| (it.rate_hz, it.antenna.clone(), it.ppm, it.bias_tee);
        if fixed(self.opened_with.as_ref().ok_or_else(cannot_retune)?) != fixed(tuning) {
            return Err(Error::invalid(
                "only the frequency and the gain can change while a radio runs: open it again for \
                 another rate, antenna, ppm or bias tee",
            ));
        }
        let Setting { description, gain_db, notices } = self.source.retune(tuning)?;
        (self.description, self.gain_db) = (description, gain_db);
        self.notices.extend(notices);
        Ok(())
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
