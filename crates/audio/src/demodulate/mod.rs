//! From a candidate to a message.

mod acquire;
mod channel;
mod channel_fit;
mod erasures;
pub(crate) mod excerpt;
mod normal_equations;
mod rows;
mod soft_bits;
mod track;
mod trellis;

use lut406_decide::Verdict;
use lut406_dsp::Trace;
use lut406_fgb::format::{CARRIER_S, LONG_BITS, SHORT_BITS, SYNC_BITS};
use lut406_fgb::frame::Frame;
use lut406_message::Integrity;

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
    /// Orders readings of one burst: undecoded, partial, complete.
    fn merit(&self) -> Option<bool> {
        self.frame.as_ref().map(|frame| frame.message.integrity() == Integrity::Complete)
    }
}

/// The burst at `candidate`; `None` if there is only noise.
pub(crate) fn receive(excerpt: &Excerpt, candidate: &Candidate) -> Option<Burst> {
    let estimate = Estimate::start(excerpt, candidate)?;
    let best = read(estimate.clone(), candidate);
    let best = or_from(best, candidate, || {
        let is_strong = SoftBits::new(&estimate).clarity(2 * SYNC_BITS) >= STRONG;
        is_strong.then(|| track::straighten(excerpt, &estimate))
    });
    or_from(best, candidate, || {
        (candidate.score > CLEAN).then(|| excerpt.with_edges_between_bits(candidate.timing))?
    })
}

/// Unless a burst is complete, reads it again from a mended excerpt, and keeps the better.
fn or_from(
    best: Option<Burst>,
    candidate: &Candidate,
    mended: impl FnOnce() -> Option<Excerpt>,
) -> Option<Burst> {
    let merit = best.as_ref().and_then(Burst::merit);
    let excerpt = (merit != Some(true)).then(mended).flatten();
    let again = excerpt.and_then(|excerpt| read(Estimate::start(&excerpt, candidate)?, candidate));
    again.filter(|burst| burst.merit() > merit).or(best)
}

fn read(estimate: Estimate, candidate: &Candidate) -> Option<Burst> {
    let estimate = estimate.after(&Round::ACQUIRE)?;
    let rough = SoftBits::new(&estimate);
    if rough.clarity(SHORT_BITS) < AUDIBLE {
        return None;
    }
    let whole = if rough.bits >= LONG_BITS - END_DOUBT { Round::LONG } else { Round::SHORT };
    let estimate = estimate.after(&[whole; 2])?;
    let soft = SoftBits::new(&estimate);
    let bit_rate_hz = STREAM_HZ / (2.0 * estimate.timing.half_bit);
    let toa_s =
        estimate.timing.after(SYNC_BITS as f64 + estimate.channel.edge().delay_bits) / STREAM_HZ;
    let verdict = soft.decode(candidate.self_test);
    Some(Burst {
        frame: verdict.clone().map(Frame::from),
        verdict,
        traces: vec![
            soft.trace(toa_s - SYNC_BITS as f64 / bit_rate_hz, bit_rate_hz.recip()),
            estimate.channel.trace(toa_s, bit_rate_hz.recip()),
        ],
        toa_s,
        duration_s: CARRIER_S + soft.bits as f64 / bit_rate_hz,
        bit_rate_hz,
    })
}
