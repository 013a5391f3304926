//! Finds and measures homers: the swept tones that distress beacons send on 121.5 MHz.
//!
//! ```text
//! samples ─> baseband ─> survey ─> channel ─────> tones ───────> sweep
//!            tune,       lines,    demodulate,    spectrogram    fold, fit,
//!            decimate    humps     level          of the sound   judge
//! ```
//!
//! It has no clock, thread or file, and its results do not depend on the size of the blocks that are
//! pushed.
//!
//! ```
//! use lut406_homer::{Detector, Kind, Settings};
//! use lut406_samples::StreamInfo;
//! use lut406_synth::{Homer, Scene};
//!
//! let scene = Scene::iq(64e3, 121.51e6, 4.0).with_homer(Homer::new(121.502e6, 40.0));
//! let info = StreamInfo::new(lut406_samples::Kind::Iq, 64e3).with_center(121.51e6);
//! let mut detector = Detector::new(&info, &Settings::default())?;
//! let intervals = detector.push(&scene.source()?.into_samples());
//! assert_eq!(intervals.last().unwrap().readings[0].kind, Kind::Swept);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aerials;
mod baseband;
mod channel;
mod detector;
mod settings;
mod signals;
mod survey;
mod sweep;
mod tones;

pub use channel::SOUND_RATE_HZ;
pub use detector::{Detector, Interval};
pub use lut406_record::homer::{Kind, NOMINAL_HZ, Reading, Sweep};
pub use settings::{Error, Settings};
