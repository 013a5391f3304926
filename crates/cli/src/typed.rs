//! Hex that a person may have typed, for every command that takes it.

use lut406_message::Message;
pub use lut406_wording::message;

use crate::output::note;

/// Says on standard error that the hex at `place` was not read exactly as typed, if it was not.
pub fn note_slips(place: &str, message: &Message) {
    lut406_wording::slips(place, message).into_iter().for_each(note);
}
