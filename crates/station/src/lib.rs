//! Turns a stream of records into a station: beacons over time, a history, a web page, alerts,
//! incidents and their reports, fixes of relayed beacons, and MQTT between receivers.
//!
//! Every part is optional. None of them can hold up the caller for more than a second, and one
//! that fails is reported and tried again.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use lut406_message::{Message, Standard};
//! use lut406_record::{Burst, Record};
//! use lut406_station::{Filter, History, Options, Station};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("history.db");
//! let mut options = Options::default();
//! options.history = Some(path.clone());
//! let station = Station::start(options, |notice| eprintln!("{notice}"))?;
//! let message = Message::parse("90127B92922BC02B4968F50450220B", Standard::Current)?;
//! station.hear(&mut Record::received(message, Burst::new(0.25)));
//! station.finish();
//!
//! let mut ids = Vec::new();
//! History::open(&path)?.read(&Filter::default(), |entry| {
//!     ids.push(entry.record.message.hex_id().to_owned());
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(ids, ["2024F72524FFBFF"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A browser has only what answers the page: see `in_browser`.
#![cfg_attr(target_family = "wasm", allow(dead_code, unused_imports))]

mod alert;
mod beacons;
mod board;
#[cfg(not(target_family = "wasm"))]
mod broker;
#[cfg(not(target_family = "wasm"))]
mod dead;
mod deafness;
mod entry;
mod error;
mod export;
mod fixing;
mod gps;
mod heading;
mod health;
#[cfg_attr(target_family = "wasm", path = "in_browser/no_history.rs")]
mod history;
mod homer;
#[cfg(not(target_family = "wasm"))]
mod hook;
mod hub;
#[cfg(target_family = "wasm")]
mod in_browser;
mod incident;
mod known;
#[cfg(not(target_family = "wasm"))]
mod mqtt;
mod name;
mod names_table;
mod noise;
mod options;
mod reference;
mod report;
mod search;
mod spool;
#[cfg(not(target_family = "wasm"))]
mod station;
mod stopping;
#[cfg(not(target_family = "wasm"))]
mod tak;
mod unread;
mod waterfall;
#[cfg_attr(target_family = "wasm", path = "web/in_browser.rs")]
mod web;

#[cfg(not(target_family = "wasm"))]
pub use alert::Drill;
#[cfg(not(target_family = "wasm"))]
pub use broker::Broker;
pub use deafness::{Cause, Deafness, Watchdog};
pub use entry::Entry;
pub use error::Error;
pub use export::{Export, write_geojson, write_gpx};
pub use fixing::Fixing;
pub use gps::Gps;
pub use health::Health;
#[cfg(not(target_family = "wasm"))]
pub use history::{Filter, History, ReportOptions, Retention};
pub use homer::{HomerInterval, HomerSink};
#[cfg(target_family = "wasm")]
pub use in_browser::{Answer, LocalStation};
pub use incident::{Incident, IncidentState, Signature, Subject};
pub use known::{KnownBeacons, NamesFile};
pub use lut406_navigation::{Location, ParseError, Units};
pub use lut406_tak::TakAddress;
#[cfg(fuzzing)]
pub use mqtt::fuzz;
pub use name::Name;
#[cfg(not(target_family = "wasm"))]
pub use options::Options;
pub use options::Role;
pub use reference::ReferenceBeacon;
pub use spool::Spool;
#[cfg(not(target_family = "wasm"))]
pub use station::Station;
pub use unread::UnreadBeacons;
pub use waterfall::Line;
pub use web::{Address, HostName, Tiles};
