//! Notices when the samples themselves say that they are being read in the wrong way.

mod format;
mod sideband;

pub(super) use self::format::FormatHint;
pub(super) use self::sideband::SidebandHint;
