//! Hex that a person may have typed, for every command that takes it.

use anyhow::anyhow;
use lut406_message::{DecodeError, Fault, Message, Standard};

use crate::output::note;

/// The message in `text`. A refusal names the slip that would explain it, if there is just one.
pub fn message(text: &str, standard: Standard) -> anyhow::Result<Message> {
    Message::parse(text, standard).map_err(|why| {
        let is_explained = matches!(why, DecodeError::Ambiguous(_));
        match Message::likely_slip(text, standard).filter(|_| !is_explained) {
            Some(slip) => anyhow!("{why}; {slip}"),
            None => why.into(),
        }
    })
}

/// Says on standard error that the hex at `place` was not read exactly as typed, if it was not.
pub fn note_slips(place: &str, message: &Message) {
    for warning in message.warnings().iter().filter(|it| it.fault == Fault::Slip) {
        note(format!("{place}: warning: {}", warning.text));
    }
}
