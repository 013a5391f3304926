//! The places that a beacon has been.

use jiff::Timestamp;
use lut406_message::Position;
use serde::Serialize;

use crate::Entry;

/// A position that a beacon gave.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Fix {
    #[serde(flatten)]
    pub position: Position,
    pub time: Timestamp,
    pub coarse: bool,
    /// Whether any record of this stay is confirmed; `None` if none was judged.
    pub confirmed: Option<bool>,
}

/// Each place in turn, with the last time that the beacon gave it.
#[derive(Debug, Default)]
pub struct Track {
    fixes: Vec<Fix>,
    /// That of the last position, if it was fine.
    fine_first_field: Option<String>,
}

impl Track {
    pub fn fixes(&self) -> &[Fix] {
        &self.fixes
    }

    /// A coarse position, from a partial record or a message without its offset, counts only when
    /// it shows that the beacon has left the last place.
    pub fn add(&mut self, entry: &Entry, time: Timestamp) {
        let Some(position) = entry.record.message.position() else { return };
        let fields = entry.record.message.fields();
        let coarse = fields.coarse_position.is_some() && fields.position_offset.is_none();
        if coarse && entry.first_field() == self.fine_first_field.as_deref() {
            return;
        }
        self.fine_first_field = entry.first_field().filter(|_| !coarse).map(String::from);
        let before = self.fixes.pop_if(|last| last.position == position);
        let confirmed = before.filter(|last| last.coarse == coarse).and_then(|last| last.confirmed);
        let confirmed = confirmed.max(entry.record.confirmed());
        self.fixes.push(Fix { position, time, coarse, confirmed });
    }
}
