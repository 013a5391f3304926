//! The first generation as the engine sees it.

use lut406_decide::{COPIES_WITHIN_S, Format};
use lut406_dsp::latency::{HOLD_S, STEP_S};
use lut406_dsp::{Complex32, Oscillator, Span, SpanMut};
use lut406_engine::{
    Arrivals, Attempt, Band, Cancelled, Depth, RelayedCopy, Remains, Replica, Search, Signal,
    Waveform, Window,
};
use lut406_message::Standard;

use crate::copies;
use crate::demodulate::reception::Reception;
use crate::demodulate::{self, Demodulator, LEAD_S};
use crate::detect::{self, Candidate, HOP_S};
use crate::measure::WaveformFit;
use crate::subtract;
use crate::waveform::format::{LONG_BITS, NARROWBAND_BITS};

/// A burst arrives within a step of its candidate, so this is as late as the deadline allows.
const DUE_AFTER_S: f64 = HOLD_S - STEP_S;

/// Candidates this close are the same carrier.
const SAME_CARRIER_HZ: f64 = 20.0;

/// A line whose likeness to a beacon is under this has no data beside it.
const BARE_LINE: f64 = 0.1;

/// The carrier, and the line that the data leave at it, last from before a candidate's time until
/// after it by this much, even in a short burst.
const PILOT_S: [f64; 2] = [0.1, 0.3];

/// Above this, what a replica leaves of the sharpest edges adds a tenth to the noise beside a burst.
const EDGES_SHOW_DBHZ: f64 = 55.0;

/// A bit received this surely was sent so, even if the parity says that the beacon erred.
const UNMISTAKABLE_LLR: f32 = 25.0;

/// The detector and demodulator of first-generation bursts. Each window is one frame of spectra.
#[doc(hidden)]
pub struct Biphase {
    /// The lengths, in bits, to which a short burst may go on.
    lengths: &'static [usize],
    /// How long after a frame its bursts have ended.
    lag_s: f64,
    next_frame: i64,
}

impl Biphase {
    /// The 2014 draft adds its narrowband bursts.
    pub fn new(standard: Standard, arrivals: Arrivals) -> Self {
        let lengths: &[usize] = match standard {
            Standard::Draft2014 => &[LONG_BITS, NARROWBAND_BITS],
            _ => &[LONG_BITS],
        };
        let copies_s = if arrivals == Arrivals::SeveralSatellites { COPIES_WITHIN_S } else { 0.0 };
        Self { lengths, lag_s: demodulate::reach_s(lengths) + copies_s, next_frame: 0 }
    }
}

impl Waveform for Biphase {
    type Candidate = Candidate;
    type Reception = Reception;

    const WORK_MS: f64 = 2.5;

    fn format(&self) -> Format {
        Format::FirstGeneration
    }

    fn next_window(&mut self, band: &mut Band<'_>, now_s: f64) -> Option<Window> {
        let time_s = self.next_frame as f64 * HOP_S;
        if time_s + self.lag_s > now_s {
            band.spectrogram.look_ahead(band.samples.as_span(), self.next_frame, now_s);
            return None;
        }
        self.next_frame += 1;
        let reach_s = time_s - LEAD_S..time_s + self.lag_s;
        Some(Window { times_s: time_s..time_s + HOP_S, reach_s, due_s: time_s + DUE_AFTER_S })
    }

    fn detect(&mut self, search: &mut Search<'_>) -> Vec<(Signal, Candidate)> {
        if search.depth != Depth::Quick {
            return Vec::new();
        }
        let frame = (search.times_s.start / HOP_S).round() as i64;
        let found = detect::candidates(search.spectrogram, search.samples, frame);
        found.into_iter().map(|candidate| (candidate.signal(), candidate)).collect()
    }

    fn ambiguity(burst: &Signal, remains: Remains, other: &Signal) -> f64 {
        let apart_hz = (other.frequency_hz - burst.frequency_hz).abs();
        if burst.toa_s.is_none() {
            let is_same = burst.seen_s == other.seen_s && apart_hz <= SAME_CARRIER_HZ;
            return if is_same { f64::INFINITY } else { 0.0 };
        }
        let seen_s = other.seen_s - HOP_S..other.seen_s + HOP_S;
        let comb = if other.likeness < BARE_LINE { subtract::comb_share(apart_hz) } else { 0.0 };
        if burst.overlaps(&seen_s) {
            subtract::left_share(remains, apart_hz).max(comb)
        } else {
            0.0
        }
    }

    fn pilot(&self, candidate: &Candidate, rate_hz: f64) -> (i64, Vec<Complex32>) {
        let [before_s, after_s] = PILOT_S;
        let mut tone = vec![Complex32::ONE; ((before_s + after_s) * rate_hz) as usize];
        Oscillator { cycles_per_sample: candidate.frequency_hz / rate_hz }.mix(0, &mut tone);
        (((candidate.time_s - before_s) * rate_hz) as i64, tone)
    }

    fn demodulate(&self, band: &Band<'_>, candidate: &Candidate, attempt: &mut Attempt<Reception>) {
        let Some(demodulator) = Demodulator::new(band, *candidate, self.lengths) else {
            return attempt.dismiss();
        };
        if !attempt.is_worth(|| demodulator.likeness()) {
            return;
        }
        let mut ways = [Demodulator::coherently, Demodulator::differentially];
        if demodulator.fades() {
            ways.reverse();
        }
        for way in ways {
            attempt.offer(way(&demodulator));
            // A burst that is clean can be no better acquired, whether or not it is too weak.
            let is_done =
                |it: &Reception| it.is_clean() || attempt.is_whole() && it.has_sure_mode();
            if attempt.reception().is_some_and(is_done) {
                return;
            }
        }
        let may_be_broken =
            |it: &&Reception| !attempt.is_whole() && attempt.is_worth(|| it.has_signature.into());
        if let Some(broken) = attempt.reception().filter(may_be_broken) {
            attempt.offer(demodulator.across_a_gap(broken));
        }
    }

    fn replica(
        &self,
        _: Span<'_>,
        reception: Reception,
        bits: &[bool],
    ) -> Option<Box<dyn Replica + '_>> {
        let sent = |(&bit, &llr): (&bool, &f32)| {
            if llr.abs() > UNMISTAKABLE_LLR { llr < 0.0 } else { bit }
        };
        let bits: Vec<_> = bits.iter().zip(&reception.llrs).map(sent).collect();
        Some(Box::new(WaveformFit::new(reception, &bits)))
    }
}

impl Replica for WaveformFit {
    fn subtract(&self, samples: &mut SpanMut<'_>) -> Cancelled {
        let (modulated, burst) = (self.modulated(), self.burst());
        modulated.subtract_from(samples);
        if modulated.gap.is_none() && burst.cn0_dbhz.is_some_and(|dbhz| dbhz > EDGES_SHOW_DBHZ) {
            modulated.subtract_edges(samples);
        }
        let remains =
            if self.reception.is_steady() { Remains::OfSteady } else { Remains::OfFading };
        Cancelled { burst, remains, echoes_s: Vec::new(), traces: Vec::new() }
    }

    fn signal(&self) -> Signal {
        let (extent_s, toa_s) = (self.extent_s(), Some(self.toa_s()));
        Signal { extent_s, toa_s, ..lut406_engine::Reception::signal(&self.reception) }
    }

    fn copies(&self, samples: Span<'_>) -> Vec<RelayedCopy> {
        copies::find(samples, self, self.signal())
    }
}
