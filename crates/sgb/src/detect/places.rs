//! Where the deep search looks: at 406.05 MHz, and where bursts have been heard instead.

use std::collections::VecDeque;

use super::preamble::REACH_HZ;

/// A beacon may be this far from 406.05 MHz (T.018 2.3.1.1).
const TOLERANCE_HZ: f64 = 1200.0;

/// The beacons that are remembered.
const BEACONS: usize = 16;

/// When so many beacons in a row are off alike, the tuner is at fault and not they.
const AGREEING: usize = 3;

/// Short of that, a place is searched for this long after its last burst: several of the longest
/// gaps between a beacon's bursts.
const KEPT_S: f64 = 900.0;

/// Bursts come from beyond the span of the deep search.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mistuning {
    /// How far above 406.05 MHz they appear.
    pub offset_hz: f64,
    /// How much of that may be the beacons' own error.
    pub uncertainty_hz: f64,
    /// Their mean chip rate, which an error of the tuner's crystal moves in proportion.
    pub chip_rate_hz: f64,
    /// How many beacons were heard there.
    pub beacons: usize,
    /// Whether enough beacons agree for 406.05 MHz itself to be searched deeply no longer.
    pub is_established: bool,
}

/// A beacon's latest burst.
pub(crate) struct Sighting {
    pub id: String,
    pub time_s: f64,
    /// From where 406.05 MHz should appear.
    pub offset_hz: f64,
    pub chip_rate_hz: f64,
}

pub(crate) struct Places {
    /// How far each side of 406.05 MHz the user asked for.
    pub span_hz: f64,
    /// Newest first.
    heard: VecDeque<Sighting>,
}

impl Places {
    pub fn new(span_hz: f64) -> Self {
        Self { span_hz, heard: VecDeque::new() }
    }

    pub fn note(&mut self, heard: Sighting) {
        self.heard.retain(|other| other.id != heard.id);
        self.heard.push_front(heard);
        self.heard.truncate(BEACONS);
    }

    pub fn mistuning(&self, now_s: f64) -> Option<Mistuning> {
        let latest = self.heard.iter().find(|heard| heard.offset_hz.abs() > self.span_hz)?;
        // The place grows, newest beacon first, for as long as one search covers it.
        let (mut low_hz, mut high_hz) = (latest.offset_hz, latest.offset_hz);
        let mut joins = |heard: &Sighting| {
            let wider = (low_hz.min(heard.offset_hz), high_hz.max(heard.offset_hz));
            let fits = wider.1 - wider.0 < 2.0 * REACH_HZ;
            (low_hz, high_hz) = if fits { wider } else { (low_hz, high_hz) };
            fits.then_some(heard.chip_rate_hz)
        };
        let rates_hz: Vec<_> = self.heard.iter().map(&mut joins).collect();
        let is_established = rates_hz.iter().map_while(|rate| *rate).count() >= AGREEING;
        (is_established || now_s < latest.time_s + KEPT_S).then(|| Mistuning {
            offset_hz: (low_hz + high_hz) / 2.0,
            uncertainty_hz: TOLERANCE_HZ.max((high_hz - low_hz) / 2.0),
            chip_rate_hz: lut406_dsp::statistics::mean(rates_hz.iter().flatten().copied()),
            beacons: rates_hz.iter().flatten().count(),
            is_established,
        })
    }

    /// The centres of the deep search, as offsets from 406.05 MHz.
    pub fn centers_hz(&self, now_s: f64) -> Vec<f64> {
        let mistuning = self.mistuning(now_s);
        // A span that was asked for moves with the tuner's error.
        let (middle_hz, odd_hz) = match mistuning {
            Some(mistuning) if mistuning.is_established => (mistuning.offset_hz, None),
            _ => (0.0, mistuning.map(|mistuning| mistuning.offset_hz)),
        };
        // An odd number of searches, so that one is centred where most beacons are.
        let each_side = ((self.span_hz / REACH_HZ - 1.0) / 2.0).ceil().max(0.0) as i32;
        let spacing_hz = 2.0 * self.span_hz / f64::from(2 * each_side + 1);
        let asked = (-each_side..=each_side).map(|k| middle_hz + spacing_hz * f64::from(k));
        asked.chain(odd_hz).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places(heard: &[(&str, f64)]) -> Places {
        let mut places = Places::new(REACH_HZ);
        for &(id, offset_hz) in heard {
            places.note(Sighting { id: id.into(), time_s: 0.0, offset_hz, chip_rate_hz: 38_400.0 });
        }
        places
    }

    #[test]
    fn one_odd_beacon_adds_a_place_for_a_while() {
        let places = places(&[("a", 20e3); 5]);
        assert_eq!(places.centers_hz(1.0), [0.0, 20e3]);
        assert_eq!(places.centers_hz(KEPT_S + 1.0), [0.0]);
    }

    #[test]
    fn three_beacons_move_the_search_until_one_is_heard_in_its_place() {
        let heard = [("a", 19e3), ("b", 23e3), ("c", 20e3), ("d", 500.0)];
        assert_eq!(places(&heard[..3]).centers_hz(KEPT_S + 1.0), [21e3]);
        assert_eq!(places(&heard[..3]).mistuning(0.0).unwrap().uncertainty_hz, 2e3);
        assert_eq!(places(&heard).centers_hz(1.0), [0.0, 21e3]);
    }
}
