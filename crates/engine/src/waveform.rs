//! What a kind of burst has to supply.

use std::ops::Range;

use lut406_decide::{Format, Verdict};
use lut406_dsp::{Complex32, Span, SpanMut, Spectrogram, Trace};
use lut406_record::Burst;

use crate::aerials::Others;
use crate::attempt::{Attempt, Reception};
use crate::signal::{Remains, Signal};

/// The last few seconds of the stream, less all that has been cancelled. Waveforms reach samples
/// only through this, and are given one aerial or one sum of the aerials at a time.
pub struct Band<'a> {
    /// The samples.
    pub samples: SpanMut<'a>,
    /// Their spectra, which all detectors share.
    pub spectrogram: &'a mut Spectrogram,
    /// What has been cut out of them.
    pub erasures: &'a [Erasure],
    /// The rest of an array.
    pub others: Option<Others<'a>>,
}

/// A part of the band that was cut out, with the interference in it.
#[derive(Clone, Debug)]
pub struct Erasure {
    /// When.
    pub times_s: Range<f64>,
    /// At which offsets.
    pub offsets_hz: Range<f64>,
}

/// A stretch of the stream that a detector searches at once.
#[derive(Clone, Debug)]
pub struct Window {
    /// The times that are searched.
    pub times_s: Range<f64>,
    /// The times of the samples that its bursts are demodulated from.
    pub reach_s: Range<f64>,
    /// When its bursts must be reported, to keep the deadline of [`lut406_dsp::latency`].
    pub due_s: f64,
}

/// How far a search goes. A window gets each in this order when it is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Cheap enough to run over the whole band, and again after each cancellation.
    Quick,
    /// For the weakest bursts, where they are expected. It runs only if it was asked for.
    Deep,
    /// For whatever the others left unexplained.
    Speculative,
}

/// One request to a detector.
pub struct Search<'a> {
    /// The stream.
    pub samples: Span<'a>,
    /// Its spectra.
    pub spectrogram: &'a mut Spectrogram,
    /// The times to search.
    pub times_s: Range<f64>,
    /// How far to go.
    pub depth: Depth,
    /// Whether the deep search has been over these times.
    pub follows_deep: bool,
    /// Whether a signal is more than a trace of one that has been heard.
    pub is_new: &'a dyn Fn(&Signal) -> bool,
    /// The milliseconds of work that it may take. The detector subtracts what it does.
    pub allowance_ms: f64,
}

/// One kind of burst. It keeps no list of signals, and neither schedules nor decides.
pub trait Waveform: Sync {
    /// What the detector tells the demodulator.
    type Candidate: Sync;
    /// One reading of a burst.
    type Reception: Reception + Send;

    /// The work of reading a burst by one model, in milliseconds of a desktop's core. Cutting the
    /// burst out takes half as much again, and so does cancelling it.
    const WORK_MS: f64;

    /// That of one speculative search.
    const SEARCH_MS: f64 = Self::WORK_MS;

    /// What its soft bits are the bits of.
    fn format(&self) -> Format;

    /// The next window, if all its bursts have ended by `now_s`.
    fn next_window(&mut self, band: &mut Band<'_>, now_s: f64) -> Option<Window>;

    /// Some new candidates, best first. It is asked again until it has none.
    fn detect(&mut self, search: &mut Search<'_>) -> Vec<(Signal, Self::Candidate)>;

    /// The ambiguity function: the most that the detector can make of what `remains` of `burst` at
    /// the place of `other`, over the burst's own power. It is infinite at the burst's own place.
    fn ambiguity(burst: &Signal, remains: Remains, other: &Signal) -> f64;

    /// What is known of a candidate's waveform before it is read, by which an array's aerials are
    /// brought into phase: the number of its first sample in a stream of `rate_hz`, and the samples.
    fn pilot(&self, candidate: &Self::Candidate, rate_hz: f64) -> (i64, Vec<Complex32>);

    /// Offers readings of a candidate, until one is whole or it has no better model to try.
    fn demodulate(
        &self,
        band: &Band<'_>,
        candidate: &Self::Candidate,
        attempt: &mut Attempt<Self::Reception>,
    );

    /// The burst as it was received, given the `bits` that it is believed to carry.
    fn replica(
        &self,
        samples: Span<'_>,
        reception: Self::Reception,
        bits: &[bool],
    ) -> Option<Box<dyn Replica + '_>>;

    /// Tells the detector of a burst that has been cancelled, and of its message if it is no image.
    fn note(&mut self, _burst: &Burst, _verdict: Option<&Verdict>) {}
}

/// A burst that can be made again, to be subtracted.
pub trait Replica: Send {
    /// Takes the burst out of the stream, and measures it.
    fn subtract(&self, samples: &mut SpanMut<'_>) -> Cancelled;

    /// Where it is.
    fn signal(&self) -> Signal;

    /// The same burst by each satellite that relays it, if a search for the known waveform does
    /// better than the detector. This replica's own path may be among them.
    fn copies(&self, _samples: Span<'_>) -> Vec<RelayedCopy> {
        Vec::new()
    }
}

/// What seems to be a known burst by another satellite.
pub struct RelayedCopy {
    /// ln P(0) − ln P(1) of its bits.
    pub llrs: Vec<f32>,
    /// The mean strength that its carrier promises for those.
    pub expected_llr: f64,
    /// Its waveform.
    pub replica: Box<dyn Replica>,
}

/// A burst that has been subtracted.
pub struct Cancelled {
    /// Its measurements.
    pub burst: Burst,
    /// What is left of it.
    pub remains: Remains,
    /// The times of arrival of the echoes that went with it.
    pub echoes_s: Vec<f64>,
    /// The demodulator's inner signals.
    pub traces: Vec<Trace>,
}
