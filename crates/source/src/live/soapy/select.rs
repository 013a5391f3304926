//! Selects among a SoapySDR radio's antennas and gain stages.

use crate::Error;

/// The radio's own spelling of a name that the user gave.
pub(super) fn choose(what: &str, wanted: &str, names: Vec<String>) -> Result<String, Error> {
    let found = names.iter().find(|name| name.eq_ignore_ascii_case(wanted)).cloned();
    found.ok_or_else(|| {
        Error::Device(format!("it has no {what} {wanted:?}, only {}", names.join(", ")))
    })
}
