//! Places as a search team gives and reads them, all on WGS 84.
//!
//! ```
//! use lut406_navigation::{Location, Units, parse_place};
//!
//! let beacon = parse_place("48 19.8N 004 46.2W")?;
//! let course = "48.33,-4.5".parse::<Location>()?.course_to(beacon);
//! assert_eq!("nm".parse::<Units>()?.distance(course.range_km), "10.8 NM");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod declination;
mod error;
mod geo_link;
#[doc(hidden)]
pub mod gps;
mod location;
mod mgrs;
mod place;
mod units;
mod utm;

pub use declination::declination_deg;
pub use error::ParseError;
pub use geo_link::geo_link;
pub use location::{Course, Location};
pub use mgrs::Mgrs;
pub use place::{PlaceError, parse_place};
#[doc(hidden)]
pub use units::Minutes;
pub use units::Units;
pub use utm::Utm;
