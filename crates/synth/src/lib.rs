//! Seeded test signals with known beacons in them.
//!
//! A [`Scene`] lists [`Beacon`]s and steady carriers. It plays as a
//! [`Source`](lut406_source::Source) of IQ or FM audio, a block at a time, and tells the [`Truth`]
//! about each burst. [`Fading`], [`Echo`]es and [`Impulses`] take it outdoors, [`Interferer`]s and
//! [`Switching`] into a town, and [`Scene::relayed`] by way of satellites.
//!
//! ```
//! use lut406_message::Message;
//! use lut406_synth::{Beacon, Scene};
//!
//! let beacon = Beacon::new(Message::test_fgb(227, 1, None)?).at(0.25).with_cn0(35.0);
//! let scene = Scene::iq(125_000.0, 406.05e6, 1.0).with_seed(7).with_beacon(beacon);
//! assert!((scene.truth()?[0].toa_s - 0.47).abs() < 1e-9);
//! assert_eq!(scene.source()?.into_samples().frames(), 125_000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod beacon;
mod biquad;
mod emission;
mod error;
mod fm;
mod homer;
mod interference;
mod phase_modulation;
mod propagation;
mod relay;
mod scene;
pub mod sky;
mod source;
mod tolerances;

pub use beacon::{Beacon, Truth};
pub use error::Error;
pub use fm::Tap;
pub use homer::Homer;
pub use interference::{Interferer, Switching};
pub use lut406_array::Array;
pub use lut406_downlink::Reading;
pub use lut406_record::homer::Sweep;
pub use lut406_sgb::{Pulse, QSign};
pub use phase_modulation::{DataStream, PhaseModulation};
pub use propagation::{Echo, Fading, Impulses};
pub use scene::{Carrier, Output, Scene};
pub use source::SceneSource;
pub use tolerances::Tolerances;
