//! All the paths of a burst, and the soft bits that they give together.

use super::despread::SAMPLES_PER_CHIP;
use super::path::Path;
use super::profile::{self, REACH_CHIPS};
use super::sequence::{self, Levels, MAX_PATHS};
use super::slips;
use super::track::Track;
use crate::waveform::format::{CHIP_RATE_HZ, PREAMBLE_CELLS};
use lut406_dsp::fading::BREAK_COST;

/// Sightings this near a path are that path: a chip's correlation is a chip wide on either side.
const SAME_PATH_CHIPS: f64 = 1.1;

/// Rounds of finding the bits and then the paths again.
const ROUNDS: usize = 2;

/// The samples that the other paths need on either side of the first one's.
pub(super) const MARGIN: usize = REACH_CHIPS * SAMPLES_PER_CHIP;

/// The paths besides `first`, strongest first.
pub(super) fn other_paths(first: &Path, is_rigid: bool) -> Vec<Path> {
    let mut paths: Vec<Path> = Vec::new();
    for sighting in profile::sightings(&first.samples.from(0), first.spreading.self_test, is_rigid)
    {
        let is_on = |track: &Track| {
            let late_chips = (track.middle_s - first.track.middle_s) * CHIP_RATE_HZ;
            let chips = late_chips + track.delay.at(sighting.time_s);
            (chips - sighting.delay_chips).abs() < SAME_PATH_CHIPS
        };
        let is_known = is_on(&first.track) || paths.iter().any(|path| is_on(&path.track));
        if !is_known && paths.len() + 1 < MAX_PATHS {
            let middle_s = first.track.middle_s + sighting.delay_chips / CHIP_RATE_HZ;
            let track = Track::straight(middle_s, first.track.center_hz);
            let start = (sighting.delay_chips + REACH_CHIPS as f64) * SAMPLES_PER_CHIP as f64;
            let samples = first.samples.from(start as usize);
            paths.extend(Path::seen(samples, first.spreading, track, sighting.time_s));
        }
    }
    paths
}

/// What some paths say of the bits, once the parity has placed the slips.
pub(super) struct Unslipped {
    /// ln P(0) − ln P(1) of the bits after the preamble.
    pub llrs: Vec<f32>,
    /// The probability of those slips beforehand.
    pub probability: f64,
}

/// A path, fitted to the bits that it alone makes likeliest.
pub(super) fn acquire(path: Path) -> Option<Path> {
    let (mut path, mut levels) = path.acquire()?;
    for _ in 0..ROUNDS {
        path = path.refine(&levels)?;
        levels = sequence::likeliest(&[path.finger()]).0;
    }
    Some(path)
}

/// The soft bits of `paths` together, before the parity is asked and after. If no word is
/// believed, nor are its slips.
pub(super) fn read(paths: &[Path]) -> (Vec<f32>, Unslipped) {
    let fingers: Vec<_> = paths.iter().map(Path::finger).collect();
    let mut levels: Levels = sequence::likeliest(&fingers).0;
    let plain = sequence::firmness(&fingers, &mut levels);
    let slips = slips::likeliest(&plain);
    // In a fade, a slip changes the gain on both sides. A jump leaves it as it seemed.
    let (jumps, fades): (Vec<_>, Vec<_>) =
        slips.cells.into_iter().partition(|&cell| plain.slip_costs[cell] > BREAK_COST);
    for cell in fades {
        levels[PREAMBLE_CELLS + cell..].as_flattened_mut().iter_mut().for_each(|x| *x = -*x);
    }
    let mut llrs = sequence::firmness(&fingers, &mut levels).llrs;
    for cell in jumps {
        llrs[2 * cell..].iter_mut().for_each(|llr| *llr = -*llr);
    }
    (plain.llrs, Unslipped { llrs, probability: slips.chance })
}

/// Those of `paths` that carry the bits at `levels`, fitted to them.
pub(super) fn carrying(paths: Vec<Path>, levels: &[[f64; 2]]) -> Vec<Path> {
    let carrying = paths.into_iter().filter(|path| path.carries(levels));
    carrying.flat_map(|path| fitted(path, levels)).collect()
}

pub(super) fn fitted(path: Path, levels: &[[f64; 2]]) -> Option<Path> {
    (0..ROUNDS).try_fold(path, |path, _| path.fit(levels))
}
