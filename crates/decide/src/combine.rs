//! Remembers bursts that gave no complete message, and finds those that a new one repeats.

use lut406_message::Standard;

use crate::judge::{Format, Judge};
use crate::pairing::sum;
use crate::prior::{INDIRECT_MISFIT_ODDS, SLIPPED_ALIKE};
use crate::soft_bits::{SoftBits, capped};
use crate::verdict::Verdict;

/// Bursts come every 50 s or, at first, as often as every 5 s (T.001 2.2.1). Six are remembered.
const CLOSEST_S: f64 = 2.0;
const MEMORY_S: f64 = 330.0;
const MOST_BURSTS: usize = 8;
const MOST_BEACONS: usize = 256;

/// How far a tuner wanders between two bursts. Doppler adds what both bursts' drifts predict.
const FREQUENCY_TOLERANCE_HZ: f64 = 250.0;

/// The least log-likelihood that two bursts start alike, over that they are unrelated. It only
/// chooses what to try: the error of the pairing is counted afterwards.
pub(crate) const SAME_MESSAGE: f64 = 5.0;

/// The bits compared for that, which hold the ID in both generations, and how sure each may be.
const COMPARED_BITS: usize = 82;
const MAX_COMPARED_LLR: f32 = 4.0;

/// Where a burst was heard.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// Its time of arrival.
    pub toa_s: f64,
    /// Its frequency then.
    pub frequency_hz: f64,
    /// The slope of that; zero if fading hides it.
    pub drift_hz_per_s: f64,
    /// Whether its spectrum was mirrored.
    pub inverted: bool,
}

struct WeakBurst {
    place: Place,
    llrs: Vec<f32>,
    sync_odds: f64,
    heard_bits: usize,
}

/// The recent bursts of one generation that gave no complete message.
pub struct Combiner {
    format: Format,
    /// The bursts of each beacon, oldest first. None is empty.
    beacons: Vec<Vec<WeakBurst>>,
}

impl Combiner {
    /// A combiner of first-generation bursts.
    pub fn first_generation() -> Self {
        Self::new(Format::FirstGeneration)
    }

    /// A combiner of second-generation bursts.
    pub fn second_generation(standard: Standard) -> Self {
        Self::new(Format::SecondGeneration(standard))
    }

    /// A combiner of bursts of one `format`.
    #[doc(hidden)]
    pub fn new(format: Format) -> Self {
        Self { format, beacons: Vec::new() }
    }

    /// Remembers a burst, and gives its verdict `alone` unless earlier bursts make a better one.
    #[doc(hidden)]
    pub fn combine(
        &mut self,
        place: Place,
        soft: &SoftBits<'_>,
        alone: Option<Verdict>,
    ) -> Option<Verdict> {
        let burst = WeakBurst {
            place,
            llrs: soft.llrs.to_vec(),
            sync_odds: soft.sync_odds,
            heard_bits: soft.heard_bits,
        };
        for bursts in &mut self.beacons {
            bursts.retain(|old| place.toa_s - old.place.toa_s < MEMORY_S);
        }
        self.beacons.retain(|bursts| !bursts.is_empty());
        let likenesses = self.beacons.iter().map(|bursts| likeness(bursts, &burst)).enumerate();
        let mut bursts = match likenesses.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, likeness)) if likeness > SAME_MESSAGE => self.beacons.remove(index),
            _ => Vec::new(),
        };
        bursts.push(burst);
        bursts.drain(..bursts.len().saturating_sub(MOST_BURSTS));

        let found = self.decode_latest(&bursts, soft);
        if !found.as_ref().is_some_and(Verdict::is_complete) {
            self.beacons.drain(..(self.beacons.len() + 1).saturating_sub(MOST_BEACONS));
            self.beacons.push(bursts);
        }
        found.filter(|found| found.is_complete() || alone.is_none()).or(alone)
    }

    /// The longest run of the latest bursts that gives a complete message or, failing that, a
    /// partial one. The mode is always that of the `newest`.
    fn decode_latest(&self, bursts: &[WeakBurst], newest: &SoftBits<'_>) -> Option<Verdict> {
        let mut partial = None;
        for count in (2..=bursts.len()).rev() {
            let run = &bursts[bursts.len() - count..];
            let earlier: Vec<_> = run[..count - 1].iter().map(|burst| &burst.llrs[..]).collect();
            let soft = SoftBits {
                earlier: &earlier,
                sync_odds: slipped_together(run),
                misfit_odds: INDIRECT_MISFIT_ODDS,
                heard_bits: run
                    .iter()
                    .map(|burst| burst.heard_bits)
                    .fold(newest.heard_bits, usize::max)
                    .min(newest.llrs.len()),
                ..*newest
            };
            match Judge::new(self.format).verdict(&soft).map(|it| Verdict { bursts: count, ..it }) {
                Some(verdict) if verdict.is_complete() => return Some(verdict),
                Some(verdict) => partial = partial.or(Some(verdict)),
                None => {}
            }
        }
        partial
    }
}

fn slipped_together(bursts: &[WeakBurst]) -> f64 {
    let odds = bursts.iter().map(|burst| burst.sync_odds);
    let floored = |odds: f64| odds.clamp(SLIPPED_ALIKE, 1.0);
    let surest = odds.clone().fold(f64::INFINITY, f64::min);
    surest * odds.map(floored).product::<f64>() / floored(surest)
}

/// The log-likelihood that `burst` repeats the message of `bursts`.
fn likeness(bursts: &[WeakBurst], burst: &WeakBurst) -> f64 {
    let follows = |last: &WeakBurst| {
        let (old, new) = (last.place, burst.place);
        let (interval_s, moved_hz) = (new.toa_s - old.toa_s, new.frequency_hz - old.frequency_hz);
        // A satellite's Doppler lies between none and what the steeper drift would make.
        let [slow, fast] = [f64::min, f64::max]
            .map(|pick| interval_s * pick(pick(old.drift_hz_per_s, new.drift_hz_per_s), 0.0));
        interval_s > CLOSEST_S
            && (slow - FREQUENCY_TOLERANCE_HZ..fast + FREQUENCY_TOLERANCE_HZ).contains(&moved_hz)
            && old.inverted == new.inverted
    };
    if !bursts.last().is_some_and(follows) {
        return f64::NEG_INFINITY;
    }
    agreement(bursts.iter().map(|it| &it.llrs[..]), &burst.llrs)
}

/// The log-likelihood that `new` starts as all of `old` do, over that it is unrelated.
pub(crate) fn agreement<'a>(old: impl IntoIterator<Item = &'a [f32]>, new: &[f32]) -> f64 {
    let start = |llrs: &[f32]| capped(&llrs[..COMPARED_BITS.min(llrs.len())], MAX_COMPARED_LLR);
    let expected = |llr: f32| f64::from(llr / 2.0).tanh();
    let old = sum(&old.into_iter().map(start).collect::<Vec<_>>());
    old.into_iter().zip(start(new)).map(|(old, new)| (expected(old) * expected(new)).ln_1p()).sum()
}
