use lut406_core::{Capture, Record, Spectrum, Status};

use crate::wording;

/// What a running receiver has to say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A decoded burst. Records come in order of arrival, each within 2 s of its arrival.
    Record(Box<Record>),
    /// Something that the user should know, in one line.
    Notice(String),
    /// The receiver's health, up to ten times a second while samples flow.
    Status(Status),
    /// One line of a waterfall, if [`Config::spectra`](crate::Config::spectra) asks.
    Spectrum(Spectrum),
    /// The samples of a burst, if [`Config::captures`](crate::Config::captures) asks.
    Capture(Box<Capture>),
}

impl Event {
    /// The core's event, with any notice put in words.
    pub(crate) fn of(event: lut406_core::Event) -> Option<Self> {
        Some(match event {
            lut406_core::Event::Record(record) => Self::Record(record),
            lut406_core::Event::Notice(notice) => Self::Notice(wording::notice(&notice)),
            lut406_core::Event::Spectrum(spectrum) => Self::Spectrum(spectrum),
            lut406_core::Event::Capture(capture) => Self::Capture(capture),
            _ => return None,
        })
    }
}
