/// Why a receiver did not start, or ended early. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source failed. Everything read before that has been decoded.
    #[error(transparent)]
    Source(#[from] lut406_source::Error),
    /// A setting, or the stream's rate, is out of range.
    #[error("{0}")]
    Setting(String),
    /// The system gave no more threads.
    #[error("cannot start a thread ({0}): ask for fewer")]
    Threads(#[source] std::io::Error),
}

impl From<lut406_core::Error> for Error {
    fn from(error: lut406_core::Error) -> Self {
        Self::Setting(match error {
            lut406_core::Error::DownlinkOutside(..) => {
                format!("{error} (behind a converter, give --center as it is at the antenna)")
            }
            _ => error.to_string(),
        })
    }
}
