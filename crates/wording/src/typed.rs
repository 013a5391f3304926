//! Hex that a person may have typed.

use anyhow::anyhow;
use lut406_message::{DecodeError, Fault, Message, Standard};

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

/// The warnings that the hex at `place` was not read exactly as typed.
pub fn slips(place: &str, message: &Message) -> Vec<String> {
    let slips = message.warnings().iter().filter(|it| it.fault == Fault::Slip);
    slips.map(|warning| format!("{place}: warning: {}", warning.text)).collect()
}
