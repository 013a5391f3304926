//! What can go wrong between a stream and its reader or writer.

use std::io;
use std::path::{Path, PathBuf};

/// Why samples cannot be read or written. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading the input itself failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A file other than the input itself cannot be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A header or metadata is broken, unsupported or beyond the limits.
    #[error("{0}")]
    Invalid(String),
    /// The samples cannot be read without a fact that only the user has. The text names the flag.
    #[error("{0}")]
    Missing(String),
    /// A radio or its server refused or failed.
    #[error("{0}")]
    Device(String),
}

impl Error {
    #[doc(hidden)]
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    #[doc(hidden)]
    pub fn in_file(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File { path: path.to_owned(), cause }
    }
}

#[cfg(feature = "soapy")]
impl From<soapysdr::Error> for Error {
    fn from(error: soapysdr::Error) -> Self {
        Self::Device(match error.message.is_empty() {
            true => format!("SoapySDR reports {:?}", error.code),
            false => error.message,
        })
    }
}

#[cfg(feature = "sound-card")]
impl From<cpal::Error> for Error {
    fn from(error: cpal::Error) -> Self {
        Self::Device(error.to_string())
    }
}
