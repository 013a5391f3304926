//! What comes out of a receiver.

use lut406_record::{Record, Unread};

use crate::capture::Capture;
use crate::notice::Notice;
use crate::spectrum::Spectrum;

/// What a receiver has to say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A decoded burst. Records come in order, each within 2 s of its time of arrival.
    Record(Box<Record>),
    /// A signal that gave no record, in its place among the records.
    Unread(Box<Unread>),
    /// Something that the user should know.
    Notice(Notice),
    /// One line of a waterfall, if [`Settings::spectra`](crate::Settings::spectra) asks.
    Spectrum(Spectrum),
    /// The samples of a burst, if [`Settings::captures`](crate::Settings::captures) asks.
    Capture(Box<Capture>),
}
