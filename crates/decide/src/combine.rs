//! Adds up the soft bits of a beacon's repeated bursts, when none decodes alone.

use lut406_message::Integrity;

use crate::prior::INDIRECT_MISFIT_ODDS;
use crate::soft_bits::{Decision, SoftBits, capped};

/// Bits 25 to 106, and 25 to 112.
const FIRST_FIELD_BITS: usize = 82;
const SHORT_BITS: usize = 88;

/// Bursts come every 50 s or, at first, as often as every 5 s (T.001 2.2.1). Six are remembered.
const CLOSEST_S: f64 = 2.0;
const MEMORY_S: f64 = 330.0;
const MOST_BURSTS: usize = 8;
const MOST_BEACONS: usize = 256;

/// How far a tuner wanders between two bursts. Doppler adds what the burst's own drift predicts.
const FREQUENCY_TOLERANCE_HZ: f64 = 250.0;

/// The least log-likelihood that two first fields are the same, over that they are unrelated.
const SAME_MESSAGE: f64 = 5.0;

/// Bursts disagree with a word if it costs them this many standard deviations more than the word
/// that they sent should, and a little more for the skew of that cost.
const DISAGREEMENT_SIGMAS: f64 = 2.5;
const DISAGREEMENT_MARGIN: f64 = 3.0;

/// A burst that gave no complete message.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "as in a record, and in `SoftBits`")]
pub struct WeakBurst {
    pub toa_s: f64,
    pub frequency_hz: f64,
    pub drift_hz_per_s: f64,
    pub self_test: bool,
    pub inverted: bool,
    pub sync_odds: f64,
    pub llrs: Vec<f32>,
}

/// The recent bursts that gave no complete message.
#[derive(Default)]
pub struct Combiner {
    /// The bursts of each beacon, oldest first. None is empty.
    beacons: Vec<Vec<WeakBurst>>,
}

impl Combiner {
    /// Remembers a burst. If it and earlier ones decode together, says how many that took.
    pub fn add(&mut self, mut burst: WeakBurst) -> Option<(Decision, usize)> {
        burst.llrs = capped(&burst.llrs);
        for bursts in &mut self.beacons {
            bursts.retain(|old| burst.toa_s - old.toa_s < MEMORY_S);
        }
        self.beacons.retain(|bursts| !bursts.is_empty());
        let likenesses = self.beacons.iter().map(|bursts| likeness(bursts, &burst)).enumerate();
        let mut bursts = match likenesses.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, likeness)) if likeness > SAME_MESSAGE => self.beacons.remove(index),
            _ => Vec::new(),
        };
        bursts.push(burst);
        bursts.drain(..bursts.len().saturating_sub(MOST_BURSTS));

        let found = decode_latest(&bursts);
        if !found.as_ref().is_some_and(|(decision, _)| decision.is_complete()) {
            self.beacons.drain(..(self.beacons.len() + 1).saturating_sub(MOST_BEACONS));
            self.beacons.push(bursts);
        }
        found
    }
}

/// The log-likelihood that `burst` repeats the message of `bursts`.
fn likeness(bursts: &[WeakBurst], burst: &WeakBurst) -> f64 {
    let follows = |last: &WeakBurst| {
        let interval_s = burst.toa_s - last.toa_s;
        let doppler_hz = interval_s * burst.drift_hz_per_s.abs().max(last.drift_hz_per_s.abs());
        interval_s > CLOSEST_S
            && (burst.frequency_hz - last.frequency_hz).abs() < FREQUENCY_TOLERANCE_HZ + doppler_hz
            && (burst.self_test, burst.inverted) == (last.self_test, last.inverted)
    };
    if !bursts.last().is_some_and(follows) {
        return f64::NEG_INFINITY;
    }
    let expected = |llr: f32| f64::from(llr / 2.0).tanh();
    let pairs = sum(bursts).into_iter().zip(&burst.llrs).take(FIRST_FIELD_BITS);
    pairs.map(|(old, &new)| (expected(old) * expected(new)).ln_1p()).sum()
}

/// The longest run of the latest bursts that gives a complete message or, failing that, a partial.
fn decode_latest(bursts: &[WeakBurst]) -> Option<(Decision, usize)> {
    let mut partial = None;
    for count in (2..=bursts.len()).rev() {
        match decode_together(&bursts[bursts.len() - count..]) {
            Some(decision) if decision.is_complete() => return Some((decision, count)),
            Some(decision) => partial = partial.or(Some((decision, count))),
            None => {}
        }
    }
    partial
}

/// A beacon that moves changes its message, and a sum of two messages can take one field from
/// each. So a field counts only if the bursts before and after every moment agree with it.
fn decode_together(bursts: &[WeakBurst]) -> Option<Decision> {
    let llrs = sum(bursts);
    let soft = SoftBits {
        sync_odds: bursts.iter().map(|burst| burst.sync_odds.min(1.0)).product(),
        ..SoftBits::new(&llrs, bursts[0].self_test, INDIRECT_MISFIT_ODDS)
    };
    let decision = soft.first_generation()?;
    let all_agree = |field: std::ops::Range<usize>| {
        let groups = (1..bursts.len()).flat_map(|split| [&bursts[..split], &bursts[split..]]);
        groups
            .map(sum)
            .all(|llrs| agrees(llrs.iter().zip(&decision.bits).take(field.end).skip(field.start)))
    };
    if !all_agree(0..FIRST_FIELD_BITS) {
        None
    } else if all_agree(FIRST_FIELD_BITS..decision.bits.len()) {
        Some(decision)
    } else {
        let first_only = SoftBits { llrs: &llrs[..SHORT_BITS], ..soft }.first_generation();
        first_only.filter(|decision| decision.message.integrity() == Integrity::Partial)
    }
}

/// Whether the soft bits that speak against the bits are no more than noise explains.
fn agrees<'a>(bits: impl Iterator<Item = (&'a f32, &'a bool)>) -> bool {
    let (mut excess, mut variance) = (0.0, 0.0);
    for (&llr, &bit) in bits {
        let cost = f64::from(llr.abs());
        let chance = 1.0 / (1.0 + cost.exp());
        excess += cost * (f64::from(u8::from((llr < 0.0) != bit)) - chance);
        variance += cost * cost * chance * (1.0 - chance);
    }
    excess < DISAGREEMENT_SIGMAS * variance.sqrt() + DISAGREEMENT_MARGIN
}

fn sum(bursts: &[WeakBurst]) -> Vec<f32> {
    let mut sums = vec![0.0; bursts.iter().map(|burst| burst.llrs.len()).max().unwrap_or(0)];
    for burst in bursts {
        sums.iter_mut().zip(&burst.llrs).for_each(|(sum, llr)| *sum += llr);
    }
    sums
}
