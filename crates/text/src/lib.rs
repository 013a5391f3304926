//! Text as people and other programs write and read it. Nothing here knows of beacons.
//!
//! The crates of lut406 share this among themselves, and any of it may change in any release.

#[doc(hidden)]
pub mod csv;
#[doc(hidden)]
pub mod escape;
#[doc(hidden)]
pub mod geojson;
#[doc(hidden)]
pub mod gpx;
#[doc(hidden)]
pub mod json;
#[doc(hidden)]
pub mod lines;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub mod utc;
