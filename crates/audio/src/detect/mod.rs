//! Picks the places in the stream that are worth a closer look.

pub(crate) mod correlator;

use lut406_fgb::format::SYNC_BITS;

use self::correlator::{Candidate, Correlator, WINDOW};
use crate::waveform::HALF_BIT;

/// Near the nominal bit rate the whole voice band is searched, for the sake of weak bursts.
const NOMINAL_BANDS: usize = 7;

/// Other bit rates need a very poor sound card or a mislabelled file, and get less work.
const OTHER_BANDS: usize = 4;

/// Half-bits of up to this many samples more or less than nominal have a correlator. That covers
/// ±10 %, which includes 44.1 kHz taken for 48 kHz and the reverse.
const CLOCK_ERROR: usize = 2;

/// A candidate is the best within the length of a sync word. That covers its sidelobes, and bounds
/// the number of candidates a second.
const GUARD: i64 = (2 * SYNC_BITS * HALF_BIT) as i64;

pub(crate) struct Detector {
    correlators: Vec<Correlator>,
    /// The best candidate since the last one given out, and the position at which it was seen.
    leader: Option<(i64, Candidate)>,
}

impl Detector {
    pub fn new() -> Self {
        let correlators = (HALF_BIT - CLOCK_ERROR..=HALF_BIT + CLOCK_ERROR).map(|half_bit| {
            Correlator::new(
                half_bit,
                if half_bit == HALF_BIT { NOMINAL_BANDS } else { OTHER_BANDS },
            )
        });
        Self { correlators: correlators.collect(), leader: None }
    }

    /// Goes on as far as it can in `stream`, which starts at index `first`. Gives each candidate
    /// once nothing better can displace it.
    pub fn scan(&mut self, stream: &[f32], first: i64, found: &mut impl Extend<Candidate>) {
        // The correlator that is furthest behind goes next, so their order never depends on blocks.
        while let Some(correlator) =
            self.correlators.iter_mut().min_by_key(|correlator| correlator.position)
        {
            let position = correlator.position;
            let from = (position - first) as usize - WINDOW / 2;
            let Some(window) = stream[from..].first_chunk() else { return };
            let settled = self.leader.take_if(|(seen, _)| position - *seen > GUARD);
            found.extend(settled.map(|(_, candidate)| candidate));
            if let Some(candidate) = correlator.step(window)
                && self.leader.is_none_or(|(_, leader)| candidate.score > leader.score)
            {
                self.leader = Some((position, candidate));
            }
        }
    }

    /// The candidate that is still held back, at the end of the stream.
    pub fn finish(&mut self) -> Option<Candidate> {
        self.leader.take().map(|(_, candidate)| candidate)
    }
}
