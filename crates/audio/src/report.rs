//! A burst as the engine's list of signals has it.

use lut406_engine::{Report, Signal};
use lut406_fgb::format::{CARRIER_S, SYNC_BITS};
use lut406_message::Generation;
use lut406_record::Rejection;

use crate::demodulate::Burst;

/// FM keeps neither the carrier's frequency nor its strength, so the report has none. Nor has it a
/// polarity, which a voice filter leaves undefined.
#[doc(hidden)]
impl From<Burst> for Report {
    fn from(heard: Burst) -> Self {
        let mut burst = lut406_record::Burst::new(heard.toa_s);
        (burst.duration_s, burst.bit_rate_hz) = (Some(heard.duration_s), Some(heard.bit_rate_hz));
        let start_s = heard.toa_s - SYNC_BITS as f64 / heard.bit_rate_hz - CARRIER_S;
        let signal = Signal {
            generation: Generation::First,
            seen_s: heard.toa_s,
            extent_s: start_s..start_s + heard.duration_s,
            toa_s: Some(heard.toa_s),
            frequency_hz: 0.0,
            bandwidth_hz: 2.0 * heard.bit_rate_hz,
            power: 1.0,
            self_test: None,
            inverted: None,
            likeness: 1.0,
            has_signature: heard.verdict.is_some(),
        };
        let outcome = heard.verdict.ok_or(Rejection::FirstField);
        Self { traces: heard.traces, ..Self::new(signal, burst, outcome) }
    }
}
