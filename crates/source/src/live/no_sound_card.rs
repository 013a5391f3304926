//! Stands in for sound cards in a build without them.

use super::{FoundRadio, Radio, Tuning};
use crate::Error;

pub(super) fn open(_name: &str, _tuning: &Tuning) -> Result<Radio, Error> {
    Err(absent())
}

pub(super) fn find() -> Result<Vec<FoundRadio>, Error> {
    Err(absent())
}

fn absent() -> Error {
    Error::Missing(
        "this build has no sound cards: build with `--features sound-card` (Debian: install \
         libasound2-dev), or pipe `arecord -t raw` to --device -"
            .into(),
    )
}
