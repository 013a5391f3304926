//! What stands in the way of a verdict.

/// Why a check has no verdict. Each prints as the reason, and then the remedy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what it is")]
pub enum Obstacle {
    #[error("the result is too close to a limit to be sure: test again, with a stronger signal")]
    Noise,
    #[error("the recording is too narrow to show it: record 250 kHz or more around 406.05 MHz")]
    Bandwidth,
    #[error("the converter clips: lower the gain, or move the beacon away")]
    Clipping,
    #[error(
        "the gain seems to be automatic, or the beacon moved: set a fixed gain, and keep the \
         beacon still"
    )]
    Gain,
    #[error("the radio's clock is not known: say how far off it may be with --clock-error")]
    Clock,
    #[error(
        "the radio's clock is too uncertain for a result so close to a limit: calibrate the \
         clock, and give --ppm"
    )]
    CoarseClock,
    #[error("the centre frequency is not known: give --center")]
    Center,
    #[error(
        "the channel is not known, and an old beacon may drift as far as the next channel: give \
         the frequency on the label with --frequency"
    )]
    Channel,
    #[error(
        "past the limit, but an ordinary radio may be the cause: try a laboratory one, with --reference"
    )]
    Radio,
    #[error(
        "an ordinary radio drifts by more than the limit: use a radio with a disciplined clock, \
         and give --reference"
    )]
    Reference,
    #[error(
        "within the limit of most beacons, but the message does not say which kind this is: have \
         that repaired first"
    )]
    Kind,
    #[error("FM audio cannot show it: record IQ")]
    Audio,
    #[error("a satellite's repeater hides it: test the beacon directly")]
    Relayed,
    #[error("the burst is too weak to measure, or runs into another: bring the beacon nearer")]
    Weak,
    #[error("another signal overlaps this burst: test again")]
    Overlap,
    #[error(
        "the burst is cut off, or samples were lost: test again, and record a second before and after"
    )]
    Cut,
    #[error(
        "the signal is not from a beacon, or its modulation is dead: if it is this beacon's, have \
         it serviced"
    )]
    Unmodulated,
    #[error("the message could not be read: test again, with a stronger signal")]
    Unread,
    #[error(
        "noise or the receiver may have changed those bits: test again, with a stronger signal"
    )]
    WeakBits,
    #[error(
        "the modulation is upside down: if the radio swaps I and Q, give --swap-iq; if not, it fails"
    )]
    Mirrored,
    #[error("only a GNSS self-test may send a position: if this was one, check it with --place")]
    Position,
    #[error("the message has no position: run the GNSS self-test, under open sky")]
    NoPosition,
    #[error("one fix in twenty may be further off: test again")]
    Scatter,
    #[error(
        "a burst may have been missed, or the beacon restarted: keep it steady, and test again"
    )]
    Missed,
    #[error("a second self-test followed: if the button was pressed only once, it fails")]
    Pressed,
    #[error(
        "the frequency wanders, which widens the uncertainty: let the radio warm up, out of any draught"
    )]
    Wander,
    #[error(
        "the level moves, as with a reflection: keep everything still, and test again; if it stays so, the beacon's power is unsteady"
    )]
    Reflection,
    #[error(
        "the signal jumps, as when samples are lost or a spark strikes: test again, at a lower rate; if it stays so, the beacon's phase jumps"
    )]
    LostSamples,
    #[error("the power drops out, so this cannot be measured: have that repaired first")]
    Dropout,
    #[error("the beacon's coding has no such field: compare its ID with the registration")]
    NotCoded,
    #[error(
        "this burst has only a coarse position, to which the limit does not apply: test one that has the offset"
    )]
    CoarsePosition,
    #[error(
        "this was a real distress message, not a self-test: switch the beacon off, and call the \
         rescue coordination centre"
    )]
    Distress,
    #[error("there are too few intervals to judge this: listen for longer")]
    FewBursts,
    #[error(
        "no signal was found near 121.5 MHz: record again, and if it stays so, the homer is dead"
    )]
    NoHomer,
    #[error(
        "no swept tone stands out of the noise: record again, nearer; if it stays so, the homer's modulation is dead"
    )]
    Unswept,
    #[error("no whole sweep was recorded: start to record before the homer does")]
    FewSweeps,
    #[error("the recording does not reach 10 kHz to each side of the homer: record 48 kHz or more")]
    HomerBandwidth,
    #[error("past the usual limit, but that limit is unverified, and is for information only")]
    Unverified,
}
