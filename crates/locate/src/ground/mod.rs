//! Works out where a beacon is from bearings and levels that searchers measure on the ground.
//!
//! ```
//! use lut406_locate::ground::{Clues, Reading, locate};
//!
//! let mut readings = Vec::new();
//! for (place, bearing_deg) in [("48.30,-4.80", 31.0), ("48.30,-4.70", 323.0), ("48.38,-4.76", 178.0)] {
//!     let mut reading = Reading::new("2026-06-03T15:26:40Z".parse()?, "team", place.parse()?);
//!     (reading.bearing_deg, reading.bearing_sigma_deg) = (Some(bearing_deg), Some(5.0));
//!     readings.push(reading);
//! }
//! let likeliest = &locate(&readings, &Clues::default())?.candidates[0];
//! assert!(likeliest.distance_m("48.348, -4.756".parse()?) < likeliest.radius_95_m);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod areas;
mod bearings;
mod candidates;
mod grid;
mod levels;
mod plane;
mod reading;

use jiff::SignedDuration;
use nalgebra::Vector2;

use self::areas::Areas;
pub use self::areas::Clues;
use self::bearings::Bearings;
use self::levels::Levels;
use self::plane::Plane;
pub use self::reading::Reading;
pub(crate) use self::reading::{LEVELS_DB, SIGMAS_DEG};
use crate::{Candidate, Fix, LeftOut, Motion, NoFix, Unchecked};

/// Metres east and north of the middle of the searchers.
type Point = Vector2<f64>;

/// Older readings may be of an earlier distress.
pub(crate) const MEMORY: SignedDuration = SignedDuration::from_hours(24);

/// The time that a fix takes grows with this. It is four days of one station's bursts, or an hour
/// and a half of a level each second.
const MOST_READINGS: usize = 5000;

/// Readings tell the range only out to a few times their own spread. A radius beyond that, within
/// these limits, says more of how far a beacon can be heard than of them.
const VAGUEST_SPREADS: f64 = 6.0;
const VAGUEST_M: [f64; 2] = [8e3, 25e3];

/// Levels alone must be of more places than their law has unknowns: two for the place, the scale,
/// the exponent, and the size and reach of the shadows.
const LEAST_LEVELS: usize = 6;

/// A fast drift at sea, or a walk.
const DRIFT_M_S: f64 = 1.5;

/// Fixes one beacon. The readings may come in any order.
pub fn locate(readings: &[Reading], clues: &Clues) -> Result<Fix, NoFix> {
    let (plane, readings, left_out) = select(readings)?;
    let (bearings, levels) = (Bearings::new(&readings, &plane), Levels::new(&readings, &plane));
    let areas = Areas::new(clues, &plane);
    if bearings.len() + usize::from(!areas.is_empty()) < 2 && levels.len() < LEAST_LEVELS {
        return Err(NoFix::Uncrossed);
    }
    let ground = |at: Point| plane.log_prior(at) + bearings.log_fit(at) + levels.log_fit(at);
    let places = readings.iter().map(|it| plane.point(it.place));
    // Less detail further out keeps the work bounded, however the readings are strewn.
    let places = places.map(|at| (at, plane.spread_m.max(at.norm())));
    let landmarks: Vec<_> = places.chain(areas.landmarks()).collect();
    let points = grid::sample(&landmarks, |at| ground(at) + areas.log_fit(at));
    let mut candidates = candidates::find(&points, &plane).ok_or(NoFix::Uncrossed)?;
    if candidates[0].radius_95_m
        > (VAGUEST_SPREADS * plane.spread_m).clamp(VAGUEST_M[0], VAGUEST_M[1])
    {
        return Err(NoFix::Uncrossed);
    }

    let time = readings[0].time;
    let span_s = time.duration_since(readings[readings.len() - 1].time).as_secs_f64();
    candidates.iter_mut().for_each(|it| allow_for_motion(it, clues.motion, DRIFT_M_S * span_s));
    let agree = areas.bear_out_satellites(&points);
    let mut fix = match clues.satellite_fix.filter(|_| agree) {
        Some(fix) => Fix { candidates, time: time.max(fix.time), ..fix.clone() },
        None => Fix::new(candidates, time),
    };
    fix.candidates.iter_mut().for_each(|it| it.by_satellites.clone_from(&fix.satellites));
    fix.unlisted_satellite_probability = 0.0;
    fix.elsewhere_probability = 1.0 - fix.candidates.iter().map(|it| it.probability).sum::<f64>();
    fix.bearings = readings.iter().filter(|it| it.bearing_deg.is_some()).count();
    fix.levels = readings.iter().filter(|it| it.level_db.is_some()).count();
    fix.wild_bearings = bearings.wild_at(plane.point(fix.candidates[0].position));
    fix.left_out.extend(left_out);
    if !agree {
        fix.left_out.extend(clues.satellite_fix.map(|it| (LeftOut::AtOdds, it.measurements)));
    }
    fix.unchecked.extend((clues.motion == Motion::Unknown).then_some(Unchecked::Stillness));
    Ok(fix)
}

/// Readings cannot tell a beacon's motion from their own errors, so it only widens the area.
fn allow_for_motion(candidate: &mut Candidate, motion: Motion, drift_m: f64) {
    let moving_m = candidate.radius_95_m + drift_m;
    candidate.radius_95_if_moving_m = (motion != Motion::Still).then_some(moving_m);
    if motion == Motion::Moving {
        (candidate.radius_95_m, candidate.moving_probability) = (moving_m, 1.0);
        candidate.ellipse_95.semi_major_m += drift_m;
        candidate.ellipse_95.semi_minor_m += drift_m;
    }
}

type Selection<'a> = (Plane, Vec<&'a Reading>, Vec<(LeftOut, usize)>);

/// Those that count, newest first, with the plane that they lie on and what is left out.
fn select(all: &[Reading]) -> Result<Selection<'_>, NoFix> {
    let (mut kept, mut left_out) = (Vec::from_iter(all), Vec::new());
    let mut keep = |kept: &mut Vec<&Reading>, why, is_kept: &mut dyn FnMut(&Reading) -> bool| {
        let count = kept.extract_if(.., |it| !is_kept(it)).count();
        left_out.extend((count > 0).then_some((why, count)));
    };
    keep(&mut kept, LeftOut::Invalid, &mut Reading::is_valid);
    kept.sort_by(|a, b| b.time.cmp(&a.time).then_with(|| a.order(b)));
    let mut previous = None;
    keep(&mut kept, LeftOut::Duplicate, &mut |it| {
        previous.replace(it.clone()).as_ref() != Some(it)
    });
    let last = kept.first().ok_or(NoFix::Uncrossed)?.time;
    keep(&mut kept, LeftOut::Old, &mut |it| last.duration_since(it.time) <= MEMORY);
    let mut numbers = 0..;
    keep(&mut kept, LeftOut::Surplus, &mut |_| numbers.next() < Some(MOST_READINGS));
    let plane = Plane::around(kept.iter().map(|it| it.place));
    keep(&mut kept, LeftOut::Afar, &mut |it| plane.reaches(it.place));
    Ok((plane, kept, left_out))
}
