//! Works out where a beacon is from the times and frequencies of its bursts at satellites.
//!
//! It takes [`Measurement`]s and [`Orbits`], and knows no samples. One model serves the Doppler
//! curve of a low satellite, the differences between copies of a burst through several, and any
//! mix of them. It needs no first guess, and the beacon's encoded position is never an input
//! to its own fix. The beacons of one station's [`Traffic`] tell the satellite and the clock together.
//! The module [`ground`] does the same from the bearings and levels of a search team.
//!
//! ```
//! use lut406_locate::{Measurement, Orbits, Settings, locate};
//!
//! # let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../recordings");
//! # let elements = std::fs::read_to_string(format!("{folder}/invented.tle"))?;
//! let orbits: Orbits = elements.parse()?;
//! let mut pass = Vec::new();
//! for (time, frequency_hz) in [
//!     ("2026-06-03T15:26:40.006374Z", 406_037_884.99),
//!     ("2026-06-03T15:28:20.004954Z", 406_035_316.44),
//!     ("2026-06-03T15:30:00.004428Z", 406_030_691.62),
//!     ("2026-06-03T15:31:40.005088Z", 406_026_261.04),
//!     ("2026-06-03T15:33:20.006581Z", 406_023_920.52),
//! ] {
//!     let mut measurement = Measurement::new(time.parse()?, frequency_hz);
//!     (measurement.satellite, measurement.frequency_sigma_hz) = (Some(99_001), Some(0.25));
//!     pass.push(measurement);
//! }
//! let fix = locate(&pass, &orbits, &Settings::default())?;
//! let likeliest = &fix.candidates[0];
//! assert!(likeliest.distance_m("56.65, -4.62".parse()?) < likeliest.radius_95_m);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod batch;
mod bursts;
mod clock;
mod fit;
mod fix;
mod geodesy;
pub mod ground;
mod link;
mod measurement;
mod orbits;
mod pass;
mod posterior;
mod residuals;
mod search;
mod settings;
mod solve;
mod stream;
mod traffic;
mod transmission;
pub mod words;

pub use fix::{Candidate, Ellipse, Fix, LeftOut, NoFix, Unchecked};
pub use measurement::{Measurement, Unusable};
pub use orbits::{ElementsError, InView, Orbits};
pub use settings::{Antenna, Motion, Settings};
pub use stream::StreamFault;
pub use traffic::{Source, Traffic};

/// Fixes one beacon, at the time of its last burst. The measurements may come in any order.
/// For several beacons that one station heard, [`Traffic`] does better.
pub fn locate(
    measurements: &[Measurement],
    orbits: &Orbits,
    settings: &Settings,
) -> Result<Fix, NoFix> {
    Traffic::new(vec![Source::new(measurements)], orbits, settings).locate(0)
}
