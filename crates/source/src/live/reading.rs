//! What the reads of all live sources have in common.

use std::time::Duration;

use crate::Event;

/// The longest wait for samples within one read.
pub(super) const READ_WAIT: Duration = Duration::from_millis(100);
/// A radio's packets are joined into blocks of about this length.
pub(super) const BLOCK_S: f64 = 0.05;
/// A loss whose length `Timed` is left to measure.
pub(super) const UNKNOWN_GAP: Event = Event::Gap { frames: 0 };
