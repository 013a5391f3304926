//! The delay profile: where else the burst's code is found, and when.
//!
//! An echo is the code again, later. Samples that were lost without a word bring the rest of the
//! burst early, which looks the same: one path ends and another begins.

use lut406_dsp::{Complex32, Fft, simd, vector};

use super::despread::{LAGS, SAMPLES_PER_CHIP};
use super::track::cell_time_s;
use crate::baseband::SILENCE;
use crate::tasks;
use crate::waveform::format::{self, BIT_CHIPS, CELLS};

/// How far on either side the code is looked for: 10 ms.
pub(super) const REACH_CHIPS: usize = 384;

/// The transform spans a cell and that reach, at two samples a chip.
const POINTS: usize = 2 * (BIT_CHIPS + 2 * REACH_CHIPS);
const DELAYS: usize = 4 * REACH_CHIPS;

/// Undoes the gain of the transforms, so that no power overflows.
const SCALE: f32 = 1.0 / (POINTS * BIT_CHIPS) as f32;

/// Cells whose powers are added: 67 ms, in which a clock 200 ppm off moves half a chip.
const BLOCK_CELLS: usize = 10;

/// A first path that never fades has lost no samples, and its echoes last. One block in so many
/// then shows them.
const RIGID_STEP: usize = 4;

/// A path has this many times the power of noise. A mean of 20 exponentials gets there with a
/// chance of 3·10⁻⁹, or once in the 23,000 places of 15,000 bursts.
const MIN_POWER: f32 = 3.0;

/// A block of the code correlates with itself at other delays by less than this.
const SIDELOBE: f32 = 0.03;

/// Notches make the strongest path ring as much before it as after, which no echo does. A peak is
/// taken for that if its mirror image has this share of its power.
const RINGING: f32 = 0.6;

/// A place where the code was found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    /// How late it is against the preamble.
    pub delay_chips: f64,
    /// When, from the middle of the burst.
    pub time_s: f64,
}

/// The sightings, strongest first. `samples` start [`REACH_CHIPS`] before those of the first path.
pub(super) fn sightings(samples: &[Complex32], self_test: bool, is_rigid: bool) -> Vec<Sighting> {
    let (forward, inverse) = (Fft::forward(POINTS), Fft::inverse(POINTS));
    let [i, q] = format::codes(self_test);
    let block = |first: usize| {
        let [mut signal, mut code, mut lags] = [(); 3].map(|()| vec![Complex32::ZERO; POINTS]);
        let (mut found, mut powers, mut sums) = (Vec::new(), [0.0; DELAYS], [0.0; DELAYS]);
        for chip in (first..first + BLOCK_CELLS).map(|cell| cell * BIT_CHIPS) {
            let near = samples[chip * SAMPLES_PER_CHIP + LAGS / 2 - 1..].windows(3).step_by(2);
            signal.iter_mut().zip(near).for_each(|(sum, x)| *sum = x[0] + x[1] + x[2]);
            code.fill(Complex32::ZERO);
            for (k, pair) in code.as_chunks_mut().0[..BIT_CHIPS].iter_mut().enumerate() {
                *pair = [(SCALE * i[chip + k]).into(), Complex32::new(0.0, SCALE * q[chip + k])];
            }
            forward.process(&mut signal);
            inverse.process(&mut code);
            // The bits decide the sign of Q, so both signs are correlated.
            for _ in 0..2 {
                lags.copy_from_slice(&signal);
                simd::multiply(&mut lags, &code);
                inverse.process(&mut lags);
                vector::powers(&lags, &mut powers);
                let noise = vector::noise_mean(&powers).max(SILENCE);
                vector::add_scaled(&mut sums, &powers, 0.5 / BLOCK_CELLS as f32 / noise);
                code[1..].reverse();
                code.iter_mut().for_each(|bin| *bin = bin.conj());
            }
        }
        let time_s = (cell_time_s(first) + cell_time_s(first + BLOCK_CELLS - 1)) / 2.0;
        let peak = vector::peak(&sums);
        let top = sums.iter().position(|&power| power == peak).unwrap_or_default();
        let rings = |lag: usize| {
            let mirrored = (2 * top).checked_sub(lag + 1).and_then(|lag| sums.get(lag..lag + 3));
            lag != top && mirrored.is_some_and(|it| vector::peak(it) > RINGING * sums[lag])
        };
        let least = MIN_POWER.max(SIDELOBE * peak);
        for (lag, &[before, power, after]) in (1..).zip(sums.array_windows()) {
            if power > least && power > before && power >= after && !rings(lag) {
                let delay_chips = lag as f64 / 2.0 - REACH_CHIPS as f64;
                found.push((power, Sighting { delay_chips, time_s }));
            }
        }
        found
    };
    let (skipped, step) = if is_rigid { (1, RIGID_STEP) } else { (0, 1) };
    let firsts = (0..CELLS).step_by(BLOCK_CELLS).skip(skipped).step_by(step);
    let mut found = tasks::run(firsts.collect(), block).concat();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().map(|(_, sighting)| sighting).collect()
}
