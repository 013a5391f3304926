use lut406_core::{Capture, Record, Spectrum, Status, Unread};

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
    /// A signal that gave no record, if [`Config::unread`](crate::Config::unread) asks.
    Unread(Box<Unread>),
}

impl Event {
    /// The core's event, with any notice put in words.
    pub(crate) fn of(event: lut406_core::Event, wants_unread: bool) -> Option<Self> {
        Some(match event {
            lut406_core::Event::Record(record) => Self::Record(record),
            lut406_core::Event::Notice(notice) => Self::Notice(lut406_wording::notice(&notice)),
            lut406_core::Event::Spectrum(spectrum) => Self::Spectrum(spectrum),
            lut406_core::Event::Capture(capture) => Self::Capture(capture),
            lut406_core::Event::Unread(unread) if wants_unread => Self::Unread(unread),
            _ => return None,
        })
    }
}
