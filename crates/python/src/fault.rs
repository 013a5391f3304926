//! Errors as exceptions, and Ctrl-C.

use std::io;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Any error of the workspace. The system's become `OSError`, and the others `ValueError`.
pub struct Fault(anyhow::Error);

pub type Outcome<T> = Result<T, Fault>;

impl<E: Into<anyhow::Error>> From<E> for Fault {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl From<Fault> for PyErr {
    fn from(Fault(error): Fault) -> Self {
        let error = match error.downcast::<PyErr>() {
            Ok(exception) => return exception,
            Err(error) => error,
        };
        let text = format!("{error:#}");
        match of_system(&error) {
            Some(cause) => io::Error::new(cause.kind(), text).into(),
            None => PyValueError::new_err(text),
        }
    }
}

fn of_system(error: &anyhow::Error) -> Option<&io::Error> {
    use lut406_source::Error::{File, Io};
    let cause = match error.downcast_ref() {
        Some(Io(cause) | File { cause, .. }) => cause,
        _ => error.downcast_ref::<io::Error>()?,
    };
    cause.raw_os_error().map(|_| cause)
}

/// Fails after Ctrl-C. Work without the GIL calls it several times a second.
pub fn check_signals() -> anyhow::Result<()> {
    Ok(Python::attach(|py| py.check_signals())?)
}
