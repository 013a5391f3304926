//! Fixes many beacons from tables and records, and writes the results, as `lut406 locate` does.
//!
//! ```
//! use lut406_locate::batch::{Beacons, write_geojson};
//! use lut406_locate::{Orbits, Settings};
//!
//! # let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../recordings");
//! let orbits: Orbits = std::fs::read_to_string(format!("{folder}/invented.tle"))?.parse()?;
//! let mut beacons = Beacons::new(None);
//! let table = std::fs::File::open(format!("{folder}/passes.csv"))?;
//! beacons.read("passes.csv", table, |remark| eprintln!("{remark}"))?;
//! let hiker = beacons.locator(&orbits, &Settings::default()).locate(0);
//! assert_eq!(hiker.to_json()["beacon"], "hiker");
//! write_geojson(&[hiker], std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod beacon;
mod beacons;
mod json;
mod located;
mod locator;
mod map;
mod readings;
mod remark;
mod streams;
mod table;

pub use beacon::Beacon;
pub use beacons::Beacons;
pub use json::{write_csv, write_json};
pub use located::{Located, Unlocated};
pub use locator::Locator;
pub use map::{write_geojson, write_gpx};
pub use remark::Remark;
pub use streams::StreamCheck;
