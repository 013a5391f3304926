//! Stands in for SoapySDR in a build without it.

use super::{FoundRadio, Radio, Tuning};
use crate::Error;

pub(super) fn open(_device: &str, _tuning: &Tuning) -> Result<Radio, Error> {
    Err(absent())
}

pub(super) fn open_first(_radios: Vec<FoundRadio>, _tuning: &Tuning) -> Result<Radio, Error> {
    Err(absent())
}

pub(super) fn find(_device: &str) -> Result<Vec<FoundRadio>, Error> {
    Err(absent())
}

fn absent() -> Error {
    Error::Missing(
        "this build has no SoapySDR: install it (Debian: libsoapysdr-dev) and build with \
         `--features soapy`, or use --device rtlsdr, rtl_tcp:HOST:PORT or -"
            .into(),
    )
}
