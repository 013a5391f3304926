//! Why a station cannot start, or a history cannot be read.

use std::io;
use std::path::PathBuf;

/// The cause of a failure, from a library that is not part of this crate's interface.
type Cause = Box<dyn std::error::Error + Send + Sync>;

/// A failure that stops the job. Those that a running station rides out are reported instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is no file to read.
    #[error("there is no history at {0}; `--db` on `listen`, `replay` or `serve` writes one")]
    NoHistory(PathBuf),
    /// The file holds something else, and is left untouched.
    #[error("{0} is not a lut406 history; name another file")]
    NotHistory(PathBuf),
    /// The file was written by a later release.
    #[error("{path} has schema version {version}, which needs a newer lut406")]
    NewerSchema {
        /// The file.
        path: PathBuf,
        /// Its version.
        version: i32,
    },
    /// SQLite failed.
    #[error("cannot use the history {path}: {cause}")]
    Database {
        /// The file.
        path: PathBuf,
        /// What SQLite said.
        cause: Cause,
    },
    /// The web page has no socket.
    #[error("cannot serve the web page on {address}: {cause}; choose another address or port")]
    Bind {
        /// The address as given.
        address: String,
        /// What the system said.
        cause: io::Error,
    },
    /// There is nothing to check the broker's certificate against.
    #[error("{0}")]
    Certificates(String),
    /// A file of elements is of no use.
    #[error("cannot read the orbits in {path}: {cause}")]
    Orbits {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: Cause,
    },
    /// The system refused a thread.
    #[error("cannot start the station: {0}")]
    Start(io::Error),
    /// The test alert did not go out.
    #[error("the drill failed: {0}")]
    Drill(String),
    /// A log of positions is of no use.
    #[error("cannot read positions from {gps}: {cause}")]
    Gps {
        /// The log.
        gps: String,
        /// What is wrong with it.
        cause: String,
    },
    /// A map on the disk is of no use.
    #[error("cannot use the map {path}: {cause}")]
    Tiles {
        /// The folder or file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The team's key is of no use.
    #[error("cannot use the key in {path}: {cause}")]
    Key {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: io::Error,
    },
    /// A file of known beacons is of no use.
    #[error("cannot read the names in {path}: {cause}")]
    Names {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: io::Error,
    },
}
