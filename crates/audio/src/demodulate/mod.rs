//! From a candidate to a message.

mod acquire;
mod channel;
mod channel_fit;
mod coherent;
mod erasures;
pub(crate) mod excerpt;
mod normal_equations;
mod rows;
mod soft_bits;
mod track;
mod trellis;

use lut406_decide::{Format, Judge, Verdict};
use lut406_dsp::Trace;
use lut406_fgb::format::{CARRIER_S, LONG_BITS, SHORT_BITS, SYNC_BITS};
use lut406_fgb::frame::Frame;

use self::acquire::{Estimate, Round};
use self::excerpt::Excerpt;
use self::soft_bits::SoftBits;
use crate::detect::correlator::Candidate;
use crate::waveform::STREAM_HZ;

/// A channel fitted to noise gives soft bits of a mean strength below this.
const AUDIBLE: f32 = 2.0;

/// A burst whose first soft bits are this strong does not fail for noise alone.
const STRONG: f32 = 7.0;

/// Nor does one whose sync word scores this: a mean fit of a half in all seven bands.
const CLEAN: f32 = 87.0;

/// The end of a burst is found to within this many bits.
const END_DOUBT: usize = 2;

/// A burst that was heard.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Burst {
    /// Its message, unless the first field was beyond correction.
    pub frame: Option<Frame>,
    /// What that rests on.
    pub(crate) verdict: Option<Verdict>,
    /// Seconds from the first sample to the end of bit 24, with the delay of the radio's filters.
    pub toa_s: f64,
    /// The length of the burst, taking its carrier to be nominal.
    pub duration_s: f64,
    /// The bit rate, by the sound card's clock.
    pub bit_rate_hz: f64,
    /// The demodulator's inner signals.
    pub traces: Vec<Trace>,
}

impl Burst {
    fn new(soft: &SoftBits, estimate: &Estimate, verdict: Option<Verdict>) -> Self {
        let bit_s = 2.0 * soft.timing.half_bit / STREAM_HZ;
        let toa_s = soft.timing.after(SYNC_BITS as f64) / STREAM_HZ;
        Self {
            frame: verdict.clone().map(Frame::from),
            verdict,
            traces: vec![
                soft.trace(soft.timing.start / STREAM_HZ, bit_s),
                estimate.channel.trace(toa_s, bit_s),
            ],
            toa_s,
            duration_s: CARRIER_S + soft.bits as f64 * bit_s,
            bit_rate_hz: bit_s.recip(),
        }
    }

    /// Orders readings of one burst by how much they say.
    fn merit(&self) -> Option<(bool, bool)> {
        self.verdict.as_ref().map(Verdict::merit)
    }
}

/// The burst at `candidate`; `None` if there is only noise.
pub(crate) fn receive(excerpt: &Excerpt, candidate: &Candidate) -> Option<Burst> {
    let estimate = Estimate::start(excerpt, candidate)?;
    let mut judge = Judge::new(Format::FirstGeneration);
    let mut read = |soft: &SoftBits, estimate: &Estimate| {
        Burst::new(soft, estimate, soft.decode(candidate.self_test, &mut judge))
    };
    let mut best = None;
    if let Some((estimate, soft)) = lock(estimate.clone()) {
        let coherent = soft.coherent(&estimate);
        let first = read(coherent.as_ref().unwrap_or(&soft), &estimate);
        best = match coherent {
            // The phase is the better witness. If it fits throughout, there is nothing to mend, and
            // a field that it withholds is not for the audio to grant.
            Some(coherent) if !coherent.broken && first.verdict.is_some() => return Some(first),
            Some(_) => or_better(Some(first), || Some(read(&soft, &estimate))),
            None => Some(first),
        };
    }
    let mut read_mended = |excerpt| {
        lock(Estimate::start(&excerpt, candidate)?).map(|(estimate, soft)| read(&soft, &estimate))
    };
    let best = or_better(best, || {
        let is_strong = SoftBits::new(&estimate).clarity(2 * SYNC_BITS) >= STRONG;
        is_strong.then(|| read_mended(track::straighten(excerpt, &estimate)))?
    });
    or_better(best, || {
        let is_clean = candidate.score > CLEAN;
        is_clean.then(|| read_mended(excerpt.with_edges_between_bits(candidate.timing)?))?
    })
}

/// Unless a burst is whole, reads it `again`, and keeps the better.
fn or_better(best: Option<Burst>, again: impl FnOnce() -> Option<Burst>) -> Option<Burst> {
    let merit = best.as_ref().and_then(Burst::merit);
    let again = (merit != Some((true, true))).then(again).flatten();
    again.filter(|burst| burst.merit() > merit).or(best)
}

/// Learns the rest of a burst, and reads its audio; `None` if there is only noise.
fn lock(estimate: Estimate<'_>) -> Option<(Estimate<'_>, SoftBits)> {
    let estimate = estimate.after(&Round::ACQUIRE)?;
    let rough = SoftBits::new(&estimate);
    if rough.clarity(SHORT_BITS) < AUDIBLE {
        return None;
    }
    let whole = if rough.bits >= LONG_BITS - END_DOUBT { Round::LONG } else { Round::SHORT };
    let estimate = estimate.after(&[whole; 2])?;
    let soft = SoftBits::new(&estimate);
    Some((estimate, soft))
}
