//! A beacon that is being read, whose weaker bursts are no news.

use lut406_record::{Record, UnreadReason};

use super::Sighting;
use super::schedule::Slot;

/// A burst that is this much stronger than one which was read is not plainly a weaker one.
const STRONGER_DB: f64 = 6.0;

/// A guess from clear bits is another beacon's if more of them differ. Any two of a country and a
/// model share all but their serial numbers.
const MOST_WRONG_BITS: u32 = 4;

/// Over four of the longest interval, after which no burst is claimed.
const LOST_S: f64 = 510.0;

#[derive(Debug)]
pub struct Read {
    pub hex_id: String,
    /// Its last burst, read or not.
    last: Slot,
    /// Its last that was read.
    read: Slot,
    /// A beacon's schedule only ever slows, so the bursts between its own are another's.
    least_interval_s: f64,
    is_self_test: bool,
}

impl Read {
    /// `before` is what was known of the same beacon.
    pub fn new(record: &Record, before: Option<&Self>) -> Option<Self> {
        let message = &record.message;
        let (generation, source) = (message.generation().number(), record.source.clone());
        let read = Slot { burst: record.burst.clone()?, generation, source };
        let interval_s = before.and_then(|before| read.interval_after(&before.read));
        Some(Self {
            hex_id: message.hex_id().into(),
            last: read.clone(),
            read,
            least_interval_s: interval_s.unwrap_or(0.0),
            is_self_test: message.self_test() == Some(true),
        })
    }

    /// Whether it was still being followed when `later` was read.
    pub fn lasts_until(&self, later: &Self) -> bool {
        later.read.since(&self.last).is_some_and(|gap_s| gap_s <= LOST_S)
    }

    /// Takes a later burst for its own, if it plainly is.
    pub fn claims(&mut self, sighting: &Sighting) -> bool {
        let slot = sighting.slot();
        let is_own = slot.follows(&self.last, self.least_interval_s) && self.resembles(sighting)
            || slot.follows(&self.last, 0.0) && self.is_guessed(sighting);
        if is_own {
            self.last = slot;
        }
        is_own
    }

    /// Whether an earlier burst was plainly its own. A beacon that was being read at the time would
    /// have claimed it then.
    pub fn explains(&self, sighting: &Sighting, is_new: bool) -> bool {
        self.read.follows(&sighting.slot(), 0.0)
            && (is_new && self.resembles(sighting) || self.is_guessed(sighting))
    }

    /// A self-test raises no alert, so it must not account for what may be a distress call.
    fn has_mode_of(&self, sighting: &Sighting) -> bool {
        !self.is_self_test || sighting.is_self_test()
    }

    fn is_guessed(&self, sighting: &Sighting) -> bool {
        self.has_mode_of(sighting) && sighting.line.unread.guessed_id.as_ref() == Some(&self.hex_id)
    }

    fn resembles(&self, sighting: &Sighting) -> bool {
        let (diagnosis, burst) = (&sighting.line.unread, &sighting.line.burst);
        let levels = burst.cn0_dbhz.zip(self.read.burst.cn0_dbhz);
        let guess = diagnosis.guessed_id.as_deref();
        self.has_mode_of(sighting)
            && match diagnosis.reason {
                UnreadReason::Collided => true,
                UnreadReason::Damaged => {
                    guess.is_some_and(|id| wrong_bits(id, &self.hex_id) <= MOST_WRONG_BITS)
                }
                _ => levels.is_none_or(|(its, ours)| its <= ours + STRONGER_DB),
            }
    }
}

fn wrong_bits(guess: &str, hex_id: &str) -> u32 {
    let bits = |hex| u128::from_str_radix(hex, 16).unwrap_or_default();
    (bits(guess) ^ bits(hex_id)).count_ones()
}
