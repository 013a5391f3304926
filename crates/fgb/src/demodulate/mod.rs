//! From a candidate to soft bits.
//!
//! A burst is acquired in one of two ways, and then tracked in one:
//!
//! ```text
//! baseband ─> tones ─┬─> carrier ─> sync ───────────┬─> track ─> sync_check ─> reception
//!                    └─> differential ─> frequency ─┘
//!                          (and gap)
//! ```

pub(crate) mod baseband;
mod carrier;
pub(crate) mod curve;
mod differential;
mod end;
mod frequency;
mod gap;
mod matched_filter;
pub(crate) mod reception;
mod signature;
mod sync;
mod sync_check;
#[cfg(test)]
mod tests;
pub(crate) mod tones;
mod track;

use std::cell::OnceCell;

use lut406_engine::{Band, Erasure};

use self::baseband::{Baseband, Gap, Integrator};
use self::carrier::Carrier;
use self::curve::Curve;
use self::differential::{Outputs, Pattern};
use self::matched_filter::BitClock;
use self::reception::Reception;
use self::sync::Sync;
use self::sync_check::SyncCheck;
use self::track::{STRAY_BITS, Symbol, Tracker};
use crate::detect::Candidate;
use crate::waveform::format::{BIT_RATE_HZ, CARRIER_S, SHORT_BITS, SYNC_BITS};

/// The baseband starts this long before a candidate, and is free of its burst for the first part.
pub(crate) const LEAD_S: f64 = 0.4;
const QUIET_S: f64 = 0.24;

/// Bit 1 starts between these times from its candidate's. In a fade, the detector may see a burst
/// only at its very start, or well into its data.
const EARLIEST_S: f64 = -0.3;
const LATEST_S: f64 = 0.07 + CARRIER_S;

/// Noise that passed the detector seldom fits a burst's carrier this well. A burst of 22 dB-Hz does.
const LEAST_CARRIER_SNR: f64 = 30.0;

/// Under this, in a bit, a burst's end is never clear.
const LEAST_GAP_SNR: f64 = 15.0;

/// The windows of the clock's corrections: from the error of the first search down to an edge.
const WIDE_WINDOW_S: f64 = 700e-6;
const WINDOW_S: f64 = 400e-6;
const NARROW_WINDOW_S: f64 = 200e-6;

/// The most rounds in the narrow window. More gain nothing.
const NARROW_ROUNDS: usize = 2;

/// One candidate, cut out of the band.
pub(crate) struct Demodulator<'a> {
    baseband: Baseband,
    integrator: Integrator,
    outputs: OnceCell<(Outputs, Option<Pattern>)>,
    noise_density: f64,
    carrier: Carrier,
    candidate: Candidate,
    /// The lengths, in bits, to which a short burst may go on.
    lengths: &'a [usize],
}

/// How long after its candidate's time a burst of any of `lengths` has surely ended.
pub(crate) fn reach_s(lengths: &[usize]) -> f64 {
    LATEST_S + 1.04 * longest(lengths) as f64 / BIT_RATE_HZ
}

fn longest(lengths: &[usize]) -> usize {
    lengths.last().copied().unwrap_or(SHORT_BITS)
}

impl<'a> Demodulator<'a> {
    /// There is none if the candidate was only noise.
    pub fn new(band: &Band<'_>, candidate: Candidate, lengths: &'a [usize]) -> Option<Self> {
        let time_s = candidate.time_s;
        let mut baseband = Baseband::extract(
            band.samples.as_span(),
            candidate.frequency_hz,
            time_s - LEAD_S..time_s + reach_s(lengths),
        );
        let is_at_carrier = |it: &&Erasure| it.offsets_hz.contains(&candidate.frequency_hz);
        baseband.erased_s =
            band.erasures.iter().filter(is_at_carrier).map(|it| it.times_s.clone()).collect();
        tones::cancel(&mut baseband, time_s - LEAD_S + QUIET_S);
        let integrator = baseband.integrator();
        let carrier = Carrier::acquire(&integrator, time_s, candidate.noise.into());
        (carrier.snr >= LEAST_CARRIER_SNR).then_some(())?;
        let beside =
            tones::noise_beside_a_burst(baseband.span()).filter(|&noise| noise.is_normal());
        let noise_density = beside.unwrap_or(candidate.noise).into();
        let outputs = OnceCell::new();
        Some(Self { baseband, integrator, outputs, noise_density, carrier, candidate, lengths })
    }

    /// How well the sync pattern shows, over what a burst with this carrier would show. It takes a
    /// third of the work of one reading.
    pub fn likeness(&self) -> f64 {
        /// The score of a strong burst: the data's share of the power, less what it costs to search.
        const STRONG: f64 = 0.65;
        let bit_snr = self.carrier.amplitude.norm_sqr() / (BIT_RATE_HZ * self.noise_density);
        // Each of a bit's two outputs has a unit of noise.
        self.outputs().1.map_or(0.0, |best| f64::from(best.score))
            / (STRONG * bit_snr / (bit_snr + 2.0))
    }

    /// Whether the carrier clearly does not keep to one sweep, so that it cannot lead to the data.
    pub fn fades(&self) -> bool {
        self.carrier.fades(&self.integrator, self.noise_density)
    }

    /// Acquires the burst by a steady carrier, which reaches down to the weakest.
    pub fn coherently(&self) -> Option<Reception> {
        let Self { carrier, noise_density, .. } = *self;
        let (first_s, step_s) = (self.candidate.time_s - LEAD_S, BIT_RATE_HZ.recip());
        let steps = 0..=((LEAD_S + reach_s(self.lengths)) / step_s) as u32;
        let cycles = Curve {
            first_s,
            step_s,
            values: steps
                .map(|step| carrier.cycles_at(first_s + f64::from(step) * step_s))
                .collect(),
        };
        let baseband = self.baseband.derotated(&cycles);
        let sync = sync::search(&baseband.integrator(), &carrier, noise_density)?;
        self.track(baseband, cycles, sync, &[])
    }

    /// Acquires the burst by its data, whatever the carrier does.
    pub fn differentially(&self) -> Option<Reception> {
        let (outputs, pattern) = self.pattern()?;
        self.follow(None, outputs.clock(pattern))
    }

    /// Acquires a burst again, with room for samples that were lost in it. Its end must be clear,
    /// or the loss would be known only to within a whole number of bits.
    pub fn across_a_gap(&self, broken: &Reception) -> Option<Reception> {
        (broken.model.power / (BIT_RATE_HZ * self.noise_density) > LEAST_GAP_SNR).then_some(())?;
        let ((outputs, pattern), length) = (self.pattern()?, SYNC_BITS + broken.llrs.len());
        let (mut gap, clock) = Gap::find(&self.integrator, outputs, pattern, length - STRAY_BITS);
        let mut reception = self.follow(Some(gap), clock)?;
        if let bits @ ..0 = reception.surplus_bits? {
            gap.lost_s -= bits as f64 * clock.bit_s;
            reception = self.follow(Some(gap), clock)?;
        }
        (reception.surplus_bits == Some(0)).then_some(reception)
    }

    /// The data's filter at every instant, and the likeliest sync pattern in that.
    fn outputs(&self) -> &(Outputs, Option<Pattern>) {
        self.outputs.get_or_init(|| {
            let time_s = self.candidate.time_s;
            let times_s = time_s + EARLIEST_S..time_s + reach_s(self.lengths);
            let outputs = Outputs::new(&self.integrator, times_s, self.noise_density);
            let pattern = outputs.best_pattern(time_s + LATEST_S);
            (outputs, pattern)
        })
    }

    fn pattern(&self) -> Option<(&Outputs, BitClock)> {
        let (outputs, pattern) = self.outputs();
        Some((outputs, pattern.filter(Pattern::is_clear)?.clock))
    }

    /// Follows the frequency along `clock`, and tracks the burst from there.
    fn follow(&self, gap: Option<Gap>, clock: BitClock) -> Option<Reception> {
        let reopened = gap.map(|gap| self.baseband.reopened(gap)).map(|it| (it.integrator(), it));
        let (signal, baseband) = match &reopened {
            Some((signal, baseband)) => (signal, baseband),
            None => (&self.integrator, &self.baseband),
        };
        let course = frequency::follow(signal, clock, longest(self.lengths), self.noise_density);
        self.track(baseband.derotated(&course.cycles), course.cycles, course.sync, &course.signs)
    }

    /// Tracks the burst from a reading of its pattern, and a guess at the `signs` of any bits.
    fn track(
        &self,
        baseband: Baseband,
        cycles: Curve<f64>,
        sync: Sync,
        signs: &[f64],
    ) -> Option<Reception> {
        let signal = baseband.integrator();
        let converge = |reading: Sync| {
            let slip =
                ((reading.clock.start_s - sync.clock.start_s) * BIT_RATE_HZ).round() as isize;
            let polarity = if reading.inverted == sync.inverted { 1.0 } else { -1.0 };
            let guess = |bit: usize| {
                let sign = signs.get(bit.wrapping_add_signed(slip));
                sign.map_or(Symbol::Unread, |sign| Symbol::Data(polarity * sign))
            };
            let mut tracker =
                Tracker::new(&signal, self.noise_density, reading, (0..SHORT_BITS).map(guess));
            tracker.refine(WIDE_WINDOW_S);
            if !tracker.is_clear() {
                tracker.refine(WINDOW_S);
            }
            for &length in self.lengths {
                let Some(longer) = tracker.extended((tracker.length()..length).map(guess)) else {
                    break;
                };
                tracker = longer;
            }
            tracker.refine(WINDOW_S);
            for _ in 0..NARROW_ROUNDS {
                if !tracker.is_clear() || tracker.is_disturbed() {
                    tracker.refine(NARROW_WINDOW_S);
                }
            }
            (SyncCheck::new(&tracker, baseband.gap.is_some()), tracker)
        };
        let (mut check, mut tracker) = converge(sync);
        if check.rival.1 > 1.0 {
            (check, tracker) = converge(check.rival.0);
        }
        (check.fit > 0.0).then(|| Reception::new(self.candidate, baseband, cycles, &tracker, check))
    }
}
