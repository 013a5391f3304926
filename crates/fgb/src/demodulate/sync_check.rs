//! Weighs the sync pattern against its other readings, once the gain is known.
//!
//! The parity sees neither a self-test read for a distress call nor, often, a frame that has
//! slipped by a few bits.

use lut406_decide::limits::{CONFIRMED_DOUBT, MAX_LLR};
use lut406_dsp::GainTracker;

use super::end;
use super::matched_filter::BitClock;
use super::sync::Sync;
use super::track::{CARRIER_BITS, Symbol, Tracker, ln_mean};
use crate::waveform::format::{self, SYNC_BITS};

/// A codeword that slips by more bits than this is seldom one still.
const MOST_SLIP: usize = 8;

/// The first bit that any reading covers, and how many there are.
const FIRST: usize = CARRIER_BITS - MOST_SLIP;
const BITS: usize = SYNC_BITS + 2 * MOST_SLIP;

/// The slipped readings that are also judged as a whole.
const CLOSEST_RIVALS: usize = 4;

/// The gain may move this many times faster in the pattern than it does on the whole, at these odds.
const FASTER: f64 = 6.0;
const LN_FASTER_ODDS: f64 = -5.0;

/// The data end where the frame says, unless samples were lost or repeated: one burst in 100, by
/// any of ten or so numbers of bits.
const LN_RIGHT_END: f64 = 6.9;

pub(crate) struct SyncCheck {
    /// The log-likelihood of the pattern over that of random bits.
    pub fit: f64,
    /// The odds of the other pattern in its place.
    pub mode_odds: f64,
    /// The odds of all patterns in other places, or the other way up.
    pub slip_odds: f64,
    /// The likeliest other reading, and its odds.
    pub rival: (Sync, f64),
    /// How many bits late the data stop, if they do so clearly.
    pub surplus_bits: Option<isize>,
}

/// One way to read the bits.
#[derive(Clone, Copy, PartialEq)]
struct Reading {
    /// Where the pattern starts, among the [`BITS`].
    start: usize,
    self_test: bool,
    flipped: bool,
}

/// What a reading takes a bit for.
#[derive(Clone, Copy)]
enum Role {
    Carrier,
    Known(bool),
    Data,
}

impl Reading {
    fn roles(self) -> impl Iterator<Item = Role> {
        let pattern =
            format::sync_pattern(self.self_test).map(|bit| Role::Known(bit != self.flipped));
        std::iter::repeat_n(Role::Carrier, self.start)
            .chain(pattern)
            .chain(std::iter::repeat(Role::Data))
            .take(BITS)
    }
}

impl SyncCheck {
    /// The end of a burst that `has_gap` was put where the frame says, and is no evidence.
    pub fn new(tracker: &Tracker<'_>, has_gap: bool) -> Self {
        let (sync, likelihoods) = (tracker.sync, Likelihoods::new(tracker));
        let own = Reading { start: MOST_SLIP, self_test: sync.self_test, flipped: false };
        let other = Reading { self_test: !sync.self_test, ..own };
        let [own_bits, other_bits] =
            [own, other].map(|reading| likelihoods.bit_by_bit(reading.roles()));
        let [own_whole, other_whole] = [own, other].map(|reading| likelihoods.as_a_whole(reading));
        let (by_bits, as_a_whole) =
            (ln_mean([own_bits, other_bits]), ln_mean([own_whole, other_whole]));

        let surplus_bits = end::surplus_bits(tracker);
        let by_end = |reading: Reading| {
            let fits = |start: usize| surplus_bits == Some(start as isize - MOST_SLIP as isize);
            f64::from(!has_gap)
                * LN_RIGHT_END
                * (f64::from(fits(reading.start)) - f64::from(fits(own.start)))
        };
        let readings = (0..=2 * MOST_SLIP).flat_map(|start| {
            [0, 1, 2, 3].map(|n| Reading { start, self_test: n & 1 == 1, flipped: n > 1 })
        });
        let mut rivals: Vec<_> = readings
            .filter(|it| it.start != own.start || it.flipped)
            .map(|it| (it, likelihoods.bit_by_bit(it.roles()) - by_bits + by_end(it)))
            .collect();
        rivals.sort_by(|a, b| b.1.total_cmp(&a.1));
        // The other mode upside down differs only in bits 1 to 16, so a gain that was taken for its
        // opposite in those hides it from each single bit.
        let upside_down = Reading { flipped: true, ..other };
        for (rank, (reading, ln_odds)) in rivals.iter_mut().enumerate() {
            if rank < CLOSEST_RIVALS || *reading == upside_down {
                *ln_odds =
                    ln_odds.max(likelihoods.as_a_whole(*reading) - as_a_whole + by_end(*reading));
            }
        }
        // Each is one of two modes, against both of ours.
        let slip_odds = rivals.iter().map(|(_, ln_odds)| ln_odds.exp() / 2.0).sum();
        let mode = (other, other_whole - own_whole);
        let (rival, ln_odds) =
            rivals.into_iter().fold(mode, |best, next| if next.1 > best.1 { next } else { best });
        let clock = BitClock {
            start_s: sync.clock.at(rival.start as f64 - MOST_SLIP as f64),
            ..sync.clock
        };
        let no_pattern =
            own.roles().map(|role| if let Role::Known(_) = role { Role::Data } else { role });
        Self {
            fit: by_bits - likelihoods.bit_by_bit(no_pattern),
            mode_odds: mode.1.exp(),
            slip_odds,
            surplus_bits,
            rival: (
                Sync {
                    clock,
                    self_test: rival.self_test,
                    inverted: sync.inverted != rival.flipped,
                },
                ln_odds.exp(),
            ),
        }
    }
}

struct Likelihoods<'a> {
    tracker: &'a Tracker<'a>,
    /// The log-likelihoods of a zero, a one and the bare carrier in each bit, from the best of them.
    bits: Vec<[f64; 3]>,
    /// Whether the carrier rules out a gain that turns round, so that single bits tell all.
    is_upright: bool,
}

impl<'a> Likelihoods<'a> {
    fn new(tracker: &'a Tracker<'a>) -> Self {
        let weigh = |index: usize| {
            let [zero, one] = tracker.ln_likelihoods(index);
            let carrier = tracker.ln_likelihood(index, Symbol::Carrier);
            [zero, one, carrier]
                .map(|own| (own - zero.max(one).max(carrier)).max(-f64::from(MAX_LLR)))
        };
        let is_upright = tracker.inversion_odds(FIRST..FIRST + BITS) < CONFIRMED_DOUBT;
        Self { tracker, bits: (FIRST..FIRST + BITS).map(weigh).collect(), is_upright }
    }

    /// Each bit on the gain that its neighbours give, as they were read.
    fn bit_by_bit(&self, roles: impl Iterator<Item = Role>) -> f64 {
        let bit = |(role, &[zero, one, carrier]): (Role, &[f64; 3])| match role {
            Role::Carrier => carrier,
            Role::Known(false) => zero,
            Role::Known(true) => one,
            Role::Data => ln_mean([zero, one]),
        };
        roles.zip(&self.bits).map(bit).sum()
    }

    /// With the gain integrated out. Readings differ in runs of bits, which a gain that turns round
    /// can mimic far more cheaply than it can any one of them.
    fn as_a_whole(&self, reading: Reading) -> f64 {
        if self.is_upright {
            return self.bit_by_bit(reading.roles());
        }
        let (mut cells, mut unknown) = (self.tracker.cells(), 0.0);
        for ((index, role), &[zero, one, _]) in (FIRST..).zip(reading.roles()).zip(&self.bits) {
            let symbol = match role {
                Role::Carrier => Symbol::Carrier,
                Role::Known(bit) => Symbol::of(bit),
                Role::Data => {
                    unknown += ln_mean([zero, one]) - zero.max(one);
                    Symbol::of(one > zero)
                }
            };
            cells[index] = self.tracker.cell(index, symbol);
        }
        let model = self.tracker.model;
        let faster =
            GainTracker::new(model.cell_s, model.power, (FASTER * model.bandwidth_hz).max(FASTER));
        unknown
            + ln_mean([model.ln_likelihood(&cells), faster.ln_likelihood(&cells) + LN_FASTER_ODDS])
    }
}
