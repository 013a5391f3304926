//! Whether a station hears a beacon better than before, or worse.

use serde::Serialize;

/// A smaller change of C/N0 is within the scatter of fading and measurement.
const THRESHOLD_DB: f64 = 3.0;

/// One step may be a fade, so it takes this many levels to make a trend.
const LEAST: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Trend {
    Rising,
    Steady,
    Falling,
}

/// The trend of levels that are given oldest first. A searcher who has passed the beacon must learn
/// it at once, so the last few overrule the rest.
pub fn trend(levels_db: &[f64]) -> Option<Trend> {
    if levels_db.len() < LEAST {
        return None;
    }
    let upside_down: Vec<_> = levels_db.iter().map(|level| -level).collect();
    Some(if is_rising(levels_db) {
        Trend::Rising
    } else if is_rising(&upside_down) {
        Trend::Falling
    } else {
        Trend::Steady
    })
}

/// The levels end in a climb, or have risen as a whole and are still near their peak.
fn is_rising(levels_db: &[f64]) -> bool {
    let Some(&last) = levels_db.last() else { return false };
    let climb = levels_db.chunk_by(|before, after| before < after).next_back().unwrap_or_default();
    let peak = levels_db.iter().copied().fold(last, f64::max);
    (climb.len() >= LEAST && last - climb[0] >= THRESHOLD_DB)
        || (fitted_change_db(levels_db) >= THRESHOLD_DB && peak - last < THRESHOLD_DB)
}

/// The change along a least-squares line through the levels.
fn fitted_change_db(levels_db: &[f64]) -> f64 {
    let span = (levels_db.len() - 1) as f64;
    let offsets = (0..levels_db.len()).map(|i| i as f64 - span / 2.0);
    let moment: f64 = offsets.clone().zip(levels_db).map(|(x, level)| x * level).sum();
    span * moment / offsets.map(|x| x * x).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::Trend::{Falling, Rising, Steady};
    use super::*;

    #[test]
    fn a_turn_shows_by_the_second_burst_and_a_fade_is_no_turn() {
        let approach = [40.0, 42.0, 44.0, 46.0, 48.0, 50.0, 52.0, 54.0, 56.0];
        for (then, expected, mirrored) in [
            (&[54.0][..], Rising, Falling),
            (&[54.0, 52.0], Falling, Rising),
            (&[54.0, 52.0, 50.0], Falling, Rising),
            (&[48.0], Steady, Steady),
            (&[48.0, 57.0], Rising, Falling),
            (&[55.5, 55.0], Rising, Falling),
        ] {
            let levels = [&approach, then].concat();
            assert_eq!(trend(&levels), Some(expected), "{then:?}");
            let levels: Vec<_> = levels.iter().map(|level| 100.0 - level).collect();
            assert_eq!(trend(&levels), Some(mirrored), "{then:?}");
        }
    }

    #[test]
    fn scatter_is_steady_and_two_levels_are_nothing() {
        assert_eq!(trend(&[50.0, 52.0, 49.0, 51.0, 50.0, 52.0]), Some(Steady));
        assert_eq!(trend(&[40.0, 60.0]), None);
    }
}
