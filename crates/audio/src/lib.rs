//! First-generation bursts from the audio of an FM receiver.
//!
//! The audio may come from a discriminator or a loudspeaker, in either polarity: whatever filtering
//! it went through is learnt from each burst.
//!
//! ```
//! let mut demodulator = lut406_audio::Demodulator::new(48_000.0);
//! let mut bursts = demodulator.push(&[0.0; 4800]);
//! bursts.extend(demodulator.finish());
//! assert!(bursts.is_empty());
//! ```

mod baseband;
mod demodulate;
mod detect;
mod report;
mod schedule;
mod waveform;

pub use demodulate::Burst;
pub use schedule::Demodulator;
