//! What a station is asked to do.

use std::path::PathBuf;

use crate::{Address, Broker, Location, Name, Tiles};

/// The parts that a station runs. The default is none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Goes into each record. At the broker, a station without one has its computer's name.
    pub name: Option<Name>,
    /// Where range and bearing are measured from.
    pub location: Option<Location>,
    /// The SQLite file, which is created if need be.
    pub history: Option<PathBuf>,
    /// Where to serve the web page.
    pub http: Option<Address>,
    /// The map under the page's tracks.
    pub tiles: Tiles,
    /// Where stations meet.
    pub broker: Option<Broker>,
    /// Whether this station has a receiver, or gathers the records of others.
    pub role: Role,
    /// A shell command, run for each alert with the record on its standard input.
    pub alert_command: Option<String>,
}

/// What a station does with the records at the broker, and those in a shared history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Publishes its own records, and raises alerts for those alone.
    #[default]
    Receiver,
    /// Takes in the records of all receivers, and raises alerts for them.
    Collector,
}
