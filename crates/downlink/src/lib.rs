//! A satellite's phase-modulated downlink in; the 406 MHz band and the processed data stream out.
//!
//! ```text
//! carrier: search ─> track ─┬─> band: survey ─> tune ─> the beacons' demodulators
//!                           └─> stream: clock ─> frames ─> messages
//! ```
//!
//! What is not known of a payload is found from its signal: where the band lies, its [`Sense`], the
//! polarity of the stream, and where a message starts in it.

mod band;
mod carrier;
mod demodulator;
mod pass;
mod settings;
mod state;
mod stream;
#[cfg(test)]
mod tests;

pub use band::sense::{Sense, SenseVote};
pub use demodulator::{Block, Demodulator};
pub use settings::{HALF_WIDTH_HZ, Settings};
pub use state::{Carrier, State, Subcarrier};
pub use stream::format;
pub use stream::layout::Reading;
pub use stream::messages::Stored;
pub use stream::repeats::Repeats;
