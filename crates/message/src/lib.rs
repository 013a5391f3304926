//! Cospas-Sarsat 406 MHz beacon messages, decoded and encoded: every protocol of C/S T.001 and
//! C/S T.018, and the two messages of T.018's 2014 draft. Nothing here knows of samples.
//!
//! ```
//! use lut406_message::{Message, Mmsi, Standard};
//!
//! let message = Message::parse("90127 B9292 2BC02 B4968 F5045 0220B", Standard::Current)?;
//! assert_eq!(message.hex_id(), "2024F72524FFBFF");
//! assert_eq!(message.country().name(), Some("Norway"));
//! assert_eq!(message.fields().mmsi, Some(Mmsi(257_506_153)));
//! assert_eq!(message.position().unwrap().to_string(), "43.73222, 0.98111");
//!
//! let mut fields = message.fields().clone();
//! fields.position = Some("-33.86, 151.21".parse()?);
//! let moved = Message::encode(&fields, Standard::Current)?;
//! assert_eq!(moved.hex_id(), message.hex_id());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod angles;
mod bits;
mod checksum;
pub mod codes;
mod country;
mod describe;
mod encode;
mod enums;
mod error;
mod fields;
mod json;
mod kinds;
mod layout;
mod message;
mod parse;
mod position;
mod receive;
#[cfg(test)]
mod testing;
mod values;
mod warning;

pub use country::Country;
pub use enums::{
    AccuracyBasis, ActivationType, BeaconType, DataPackage, Freshness, GnssStatus, Homing, IdType,
    MaritimeEmergency, PositionSource, Protocol, Provider, RotatingField, SerialType, TacSeries,
    Trigger,
};
pub use error::{DecodeError, EncodeError, ValueError};
pub use fields::Fields;
pub use kinds::{
    Category, Format, Generation, Integrity, PositionStatus, Standard, UnknownStandard, Waveform,
};
pub use message::Message;
pub use position::Position;
pub use receive::{Tail, TailKind};
pub use values::{AircraftAddress, Band, BitString, Mmsi, Offset, TimeOfDay};
pub use warning::{Explanation, Fault, Warning};
