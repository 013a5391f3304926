//! Bit and frame synchronisation on a steady carrier: one search for the likeliest clock and start.

use lut406_dsp::likelihood::ln_cosh;

use super::baseband::Integrator;
use super::carrier::Carrier;
use super::matched_filter::BitClock;
use crate::waveform::format::{self, BIT_RATE_HZ, CARRIER_S, INDEX_RAD, SHORT_BITS, SYNC_BITS};

/// Points in a bit at which the matched filter is computed, and at which clocks are tried.
const TICKS: usize = 16;

/// Bit rates tried: ±1.5 %, in steps that slip an eighteenth of a bit at the ends of a short burst.
const RATE_STEP: f64 = 0.001;
const RATE_STEPS: i32 = 15;

/// The sync pattern is tried on the clocks whose log-likelihood comes this near the best one's.
const CLOCK_MARGIN: f64 = 30.0;
const MOST_CLOCKS: usize = 32;

/// The log-likelihood that a start loses for each bit that it lies from the carrier's end, beyond
/// the first few. The loss is limited, for a transmitter whose carrier has the wrong length.
const START_PENALTY: f64 = 0.4;
const START_SLACK_BITS: usize = 2;
const MOST_START_PENALTY: f64 = 8.0;

/// Bits searched each side of where the carrier seems to end.
const REACH: usize = 32;

/// The bits looked at, and the one on which all clocks of a phase agree.
const BITS: usize = REACH + SHORT_BITS;
const PIVOT: usize = REACH + SHORT_BITS / 2;

/// Room for the slowest clock.
const MARGIN: usize = 2;

/// The least log-likelihood of sync pattern and data, over that of a bare carrier.
const THRESHOLD: f64 = 6.0;

/// The least correlation with the sync pattern, over its noise and over a perfect one.
const PATTERN_SIGMAS: f64 = 3.0;
const PATTERN_SHARE: f64 = 0.4;

/// A reading of the sync pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sync {
    pub clock: BitClock,
    pub self_test: bool,
    /// Whether a one is negative, then positive.
    pub inverted: bool,
}

struct Reading {
    sync: Sync,
    /// The correlation with the pattern, and the log-likelihood of the whole.
    pattern: f64,
    score: f64,
}

/// The output of the matched filter for a bit that starts at each tick.
struct Outputs {
    start_s: f64,
    /// Half the log-likelihood ratio for a one.
    ones: Vec<f64>,
    /// What the likelihood of any bit loses for its energy.
    energy: f64,
}

/// Finds the sync pattern after `carrier`, in a signal from which its phase has been taken.
pub(crate) fn search(signal: &Integrator, carrier: &Carrier, noise_density: f64) -> Option<Sync> {
    let outputs = Outputs::new(signal, carrier, noise_density);
    let either: Vec<_> = outputs.ones.iter().map(|&one| ln_cosh(one)).collect();
    let mut readings = Vec::new();
    for (offset, stretch) in likely_clocks(&either) {
        outputs.read(&either, offset, stretch, &mut readings);
    }
    let best = readings.iter().max_by(|a, b| a.score.total_cmp(&b.score))?;
    // The mean of half a log-likelihood ratio is also its variance.
    let perfect = 2.0 * outputs.energy * SYNC_BITS as f64;
    let least = (PATTERN_SIGMAS * perfect.sqrt()).max(PATTERN_SHARE * perfect);
    if best.score < THRESHOLD || best.pattern < least {
        return None;
    }
    Some(best.sync)
}

/// The tick at which `bit` starts, by a clock that is `stretch` times slower than nominal.
fn tick(bit: usize, offset: usize, stretch: f64) -> usize {
    let bits = (MARGIN + PIVOT) as f64 + (bit as f64 - PIVOT as f64) * stretch;
    (bits * TICKS as f64 + 0.5) as usize + offset
}

/// The offset and stretch of the clocks that fit the data best, whatever the bits are.
fn likely_clocks(either: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let mut clocks = Vec::new();
    for stretch in (-RATE_STEPS..=RATE_STEPS).map(|step| 1.0 + f64::from(step) * RATE_STEP) {
        let mut scores = [0.0; TICKS];
        for bit in REACH..BITS {
            let ticks = &either[tick(bit, 0, stretch)..][..TICKS];
            scores.iter_mut().zip(ticks).for_each(|(score, tick)| *score += tick);
        }
        clocks.extend((0..).zip(scores).map(|(offset, score)| (score, offset, stretch)));
    }
    clocks.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let least = clocks[0].0 - CLOCK_MARGIN;
    let likely = clocks.into_iter().take(MOST_CLOCKS).take_while(move |clock| clock.0 > least);
    likely.map(|(_, offset, stretch)| (offset, stretch))
}

impl Outputs {
    const TICK_S: f64 = 1.0 / (BIT_RATE_HZ * TICKS as f64);

    fn new(signal: &Integrator, carrier: &Carrier, noise_density: f64) -> Self {
        let start_s = carrier.start_s + CARRIER_S - (MARGIN + REACH) as f64 / BIT_RATE_HZ;
        let integral = |tick| signal.up_to(start_s + tick as f64 * Self::TICK_S).im;
        let quadrature: Vec<_> = (0..(BITS + 2 * MARGIN + 2) * TICKS).map(integral).collect();
        let level = carrier.amplitude.norm() * INDEX_RAD.sin();
        let gain = 2.0 * level / noise_density;
        let one = |sums: &[f64]| gain * (2.0 * sums[TICKS / 2] - sums[0] - sums[TICKS]);
        let ones = quadrature.windows(TICKS + 1).map(one).collect();
        Self { start_s, ones, energy: gain * level / BIT_RATE_HZ / 2.0 }
    }

    /// Scores each start, pattern and polarity on one clock. All end at the same bit, so that none
    /// gains by covering more of a long burst.
    fn read(&self, either: &[f64], offset: usize, stretch: f64, readings: &mut Vec<Reading>) {
        let ticks: [usize; BITS] = std::array::from_fn(|bit| tick(bit, offset, stretch));
        let patterns = [false, true].map(|self_test| (self_test, format::sync_pattern(self_test)));
        let mut data: f64 = ticks[SYNC_BITS..].iter().map(|&tick| either[tick]).sum();
        for start in 0..2 * REACH {
            let start_s = self.start_s + ticks[start] as f64 * Self::TICK_S;
            let clock = BitClock { start_s, bit_s: stretch / BIT_RATE_HZ };
            let astray = start.abs_diff(REACH).saturating_sub(START_SLACK_BITS) as f64;
            let cost = (BITS - start) as f64 * self.energy
                + (START_PENALTY * astray).min(MOST_START_PENALTY);
            for (self_test, pattern) in patterns {
                let signed =
                    |(&tick, one): (&usize, bool)| self.ones[tick] * if one { 1.0 } else { -1.0 };
                let sum: f64 = ticks[start..].iter().zip(pattern).map(signed).sum();
                readings.push(Reading {
                    sync: Sync { clock, self_test, inverted: sum < 0.0 },
                    pattern: sum.abs(),
                    score: sum.abs() + data - cost,
                });
            }
            data -= either[ticks[start + SYNC_BITS]];
        }
    }
}
