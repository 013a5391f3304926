//! Retuning a live source while it runs.

use super::Tuning;
use crate::{Error, Recording, Source};

/// What a [`Radio`](super::Radio) reads from.
pub(super) trait Retune: Source {
    /// Takes the frequency and gain of `tuning`. From then on `info` is the new one, and no sample
    /// that was taken before is read. After [`Error::Invalid`] nothing has changed, and after any
    /// other error the radio must be opened again.
    fn retune(&mut self, _tuning: &Tuning) -> Result<Setting, Error> {
        Err(cannot_retune())
    }
}

impl Retune for Recording {}

/// How a radio that can be retuned is set.
pub(super) struct Setting {
    pub description: String,
    /// None is automatic.
    pub gain_db: Option<f64>,
    pub notices: Vec<String>,
}

pub(super) fn cannot_retune() -> Error {
    Error::invalid(
        "this source cannot be retuned while it runs: retuning needs an RTL-SDR, with --device \
         rtlsdr or rtl_tcp:HOST:PORT",
    )
}
