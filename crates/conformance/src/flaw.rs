//! What the radio or the room added to a burst.

/// A flaw of the test, and not of the beacon. Each prints as what was seen, and what came of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what it is")]
pub enum Flaw {
    #[error("the frequency wandered, as a radio's crystal may; it was followed and taken out")]
    Wander,
    #[error("the level moved, as with a reflection or a sagging supply; that is allowed for")]
    Reflection,
    #[error(
        "the signal jumps, as when samples are lost or a spark strikes; the waveform was not judged"
    )]
    LostSamples,
}

impl Flaw {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Wander => "wander",
            Self::Reflection => "reflection",
            Self::LostSamples => "lost_samples",
        }
    }
}
