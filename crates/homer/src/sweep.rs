//! Recognises a homer's sweep in a spectrogram.
//!
//! The frames are folded at each rate, a sawtooth is fitted to the best folds, and the best fit must
//! explain the sound. To be loud is not enough, or a voice would pass.

use std::array::from_fn;
use std::ops::RangeInclusive;

use lut406_dsp::statistics::mean;
use lut406_record::homer::Sweep;

use crate::tones::{BIN_HZ, BINS, Frame, HOP_S, LOWEST_HZ, OVERLAP};

/// The standards ask for 2 to 4 sweeps a second, over 700 Hz or more. An old beacon strays.
const RATES_HZ: RangeInclusive<f32> = 1.6..=4.8;
const LEAST_SPAN_HZ: f32 = 500.0;

/// The tone follows a power of the time, as a capacitor that charges makes it bend either way.
const CURVES: [f32; 3] = [0.7, 1.0, 1.5];

/// The parts into which a fold cuts a sweep.
const PHASES: usize = 24;

/// So many rates get a fit, if their folds hold this many deviations more power than is usual.
const RATES_FITTED: usize = 6;
const LEAST_FOLD: f32 = 2.0;

/// The best of some ten million sawtooths in Gaussian noise reaches 5.5 deviations. Powers have
/// longer tails.
const LEAST_DEVIATIONS: f32 = 8.0;

/// Of all the sound's power, within two bins of the tone. A homer has over 0.7 there, and one
/// harmonic of a voice far less.
const LEAST_SHARE: f32 = 0.4;

/// Each quarter of a sweep must have this much of the mean. A steady tone is crossed in one alone.
const LEAST_QUARTER: f32 = 0.35;

/// A siren in a word is no homer. The sweeps are counted by their strength.
const LEAST_SWEEPS: f32 = 4.0;

/// The same of the power that repeats. Hum and a wandering line have patterns all over.
const LEAST_REPEATS: f32 = 0.65;

/// The time in which a frame's window passes over the jump back.
const JUMP_S: f32 = 0.016;

/// A sweep, and when it runs.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub sweep: Sweep,
    /// When one of its sweeps began, from the first frame.
    pub start_s: f64,
    /// How far it stands out of the rest of the sound.
    pub deviations: f32,
}

#[derive(Clone, Copy, Debug)]
struct Sawtooth {
    rate_hz: f32,
    /// The cycles that have run at the middle frame.
    phase: f32,
    low_hz: f32,
    high_hz: f32,
    curve: f32,
    upward: bool,
}

pub fn recognise(frames: &[Frame]) -> Option<Fit> {
    let coarse = likely_rates(frames).into_iter().map(|rate_hz| best_in_fold(frames, rate_hz));
    let (best, _) = coarse.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let best = refine(best, frames);
    let Sawtooth { rate_hz, phase, low_hz, high_hz, upward, .. } = best;
    let [from_hz, to_hz] = if upward { [low_hz, high_hz] } else { [high_hz, low_hz] };
    explains(&best, frames).map(|deviations| Fit {
        deviations,
        sweep: Sweep::new(from_hz.into(), to_hz.into(), rate_hz.into()),
        start_s: -f64::from(time_s(0, frames) + phase / rate_hz),
    })
}

/// From the middle frame.
fn time_s(index: usize, frames: &[Frame]) -> f32 {
    (index as f32 - frames.len() as f32 / 2.0) * HOP_S as f32
}

/// The sum of the frames at each phase, and how many those are.
fn fold(frames: &[Frame], rate_hz: f32) -> ([Frame; PHASES], [f32; PHASES]) {
    /// More whole cycles than a window holds, so that the phase is positive.
    const WHOLE: f32 = 64.0;
    let (mut sums, mut counts) = ([[0.0; BINS]; PHASES], [0.0; PHASES]);
    for (index, frame) in frames.iter().enumerate() {
        let at = ((rate_hz * time_s(index, frames) + WHOLE) * PHASES as f32) as usize % PHASES;
        sums[at].iter_mut().zip(frame).for_each(|(sum, cell)| *sum += cell);
        counts[at] += 1.0;
    }
    (sums, counts)
}

/// The step between rates that moves the window's ends by half a phase.
fn rate_step_hz(frames: &[Frame]) -> f32 {
    -0.5 / PHASES as f32 / time_s(0, frames)
}

fn likely_rates(frames: &[Frame]) -> Vec<f32> {
    let means: Frame = from_fn(|bin| mean(frames.iter().map(|frame| frame[bin])));
    let power = |rate_hz| {
        let (sums, counts) = fold(frames, rate_hz);
        let mut powers = [0.0; BINS];
        for (sums, count) in sums.iter().zip(counts) {
            let weight = count.max(1.0).recip();
            (0..BINS)
                .for_each(|bin| powers[bin] += (sums[bin] - count * means[bin]).powi(2) * weight);
        }
        powers.iter().sum::<f32>()
    };
    let rates_hz = (0..).map(|step| RATES_HZ.start() + step as f32 * rate_step_hz(frames));
    let all =
        Vec::from_iter(rates_hz.take_while(|it| RATES_HZ.contains(it)).map(|it| (it, power(it))));
    // About a quarter of a fold's cells are independent.
    let scatter = (8.0 / (PHASES * BINS) as f32).sqrt();
    let least = mean(all.iter().map(|it| it.1)) * (1.0 + LEAST_FOLD * scatter);
    let tops = all.array_windows().filter(|[a, b, c]| b.1 > least && b.1 >= a.1 && b.1 > c.1);
    let mut tops = Vec::from_iter(tops.map(|[_, top, _]| *top));
    tops.sort_by(|a, b| b.1.total_cmp(&a.1));
    tops.into_iter().take(RATES_FITTED).map(|(rate_hz, _)| rate_hz).collect()
}

/// With its sum. Every start of the sweep is tried at once, as the lanes of a vector.
fn best_in_fold(frames: &[Frame], rate_hz: f32) -> (Sawtooth, f32) {
    let (sums, _) = fold(frames, rate_hz);
    let by_bin: [[f32; 2 * PHASES]; BINS] = from_fn(|bin| from_fn(|at| sums[at % PHASES][bin]));
    let mut best = None::<(Sawtooth, f32)>;
    let hz = |bin: usize| LOWEST_HZ + bin as f32 * BIN_HZ;
    for (curve, upward) in CURVES.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let shares: [f32; PHASES] =
            from_fn(|at| share((at as f32 + 0.5) / PHASES as f32, curve, upward));
        let ends = (0..BINS)
            .step_by(2)
            .flat_map(|low| (low..BINS).step_by(2).map(move |high| (low, high)));
        for (low, high) in ends.filter(|&(low, high)| hz(high) - hz(low) >= LEAST_SPAN_HZ) {
            let mut totals = [0.0; PHASES];
            for (at, share) in shares.iter().enumerate() {
                let cells = &by_bin[low + (share * (high - low) as f32 + 0.5) as usize][at..];
                totals.iter_mut().zip(cells).for_each(|(total, cell)| *total += cell);
            }
            for (start, total) in totals.into_iter().enumerate() {
                if best.is_none_or(|(_, most)| total > most) {
                    let (phase, low_hz, high_hz) =
                        (-(start as f32) / PHASES as f32, hz(low), hz(high));
                    best =
                        Some((Sawtooth { rate_hz, phase, low_hz, high_hz, curve, upward }, total));
                }
            }
        }
    }
    best.expect("the bins hold the least span")
}

/// How far the tone is from the lowest to the highest, at `part` of a sweep.
fn share(part: f32, curve: f32, upward: bool) -> f32 {
    (if upward { part } else { 1.0 - part }).powf(curve)
}

impl Sawtooth {
    /// Each frame with the cycles that have run, and the bin of the tone.
    fn path(self, frames: &[Frame]) -> impl Iterator<Item = (&Frame, f32, f32)> {
        frames.iter().enumerate().map(move |(index, frame)| {
            let cycles = self.rate_hz * time_s(index, frames) + self.phase;
            (frame, cycles, self.bin(cycles - cycles.floor()))
        })
    }

    /// A frame at the jump back holds both ends, each as far as its window covers it. That makes the
    /// sum a smooth function of when the jump comes, on which the ends depend.
    fn sum(self, frames: &[Frame]) -> f32 {
        let ends = [0.0, 1.0].map(|part| self.bin(part));
        let cell = |(frame, cycles, bin): (&Frame, f32, f32)| {
            let after_s = (cycles - cycles.round()) / self.rate_hz;
            let own = (0.5 + after_s.abs() / JUMP_S).min(1.0);
            let other = between(frame, ends[usize::from(after_s >= 0.0)]);
            (own * between(frame, bin) + (1.0 - own) * other) / own.hypot(1.0 - own)
        };
        self.path(frames).map(cell).sum()
    }

    /// That of the tone, at `part` of a sweep.
    fn bin(self, part: f32) -> f32 {
        let share = share(part, self.curve, self.upward);
        (self.low_hz + share * (self.high_hz - self.low_hz) - LOWEST_HZ) / BIN_HZ
    }

    /// Of the power that repeats with it, the share that lies on its path. What repeats is what the
    /// odd sweeps have in common with the even ones.
    fn share_of_repeats(self, frames: &[Frame]) -> f32 {
        let mut folds = [[[0.0; BINS]; 2]; PHASES];
        for (frame, cycles, _) in self.path(frames) {
            let at = ((cycles - cycles.floor()) * PHASES as f32) as usize % PHASES;
            let sums = &mut folds[at][cycles.rem_euclid(2.0) as usize % 2];
            sums.iter_mut().zip(frame).for_each(|(sum, cell)| *sum += cell);
        }
        let (mut near, mut all) = (0.0, 0.0);
        for (at, [even, odd]) in folds.iter().enumerate() {
            let [a, b] = [at, at + 1].map(|it| self.bin(it as f32 / PHASES as f32));
            for bin in 0..BINS {
                let is_near = (a.min(b) - 2.0..a.max(b) + 2.0).contains(&(bin as f32));
                near +=
                    if is_near && even[bin] + odd[bin] > 0.0 { even[bin] * odd[bin] } else { 0.0 };
                all += even[bin] * odd[bin];
            }
        }
        near / all.max(near)
    }
}

fn between(frame: &Frame, bin: f32) -> f32 {
    match frame.get(bin as usize..bin as usize + 2) {
        Some(&[below, above]) if bin >= 0.0 => below + bin.fract() * (above - below),
        _ => 0.0,
    }
}

/// Climbs, by ever smaller steps.
fn refine(start: Sawtooth, frames: &[Frame]) -> Sawtooth {
    let rate_step_hz = rate_step_hz(frames);
    let moved = |it: Sawtooth, which: usize, by: f32| match which {
        0 => Sawtooth { rate_hz: it.rate_hz + by * rate_step_hz / 2.0, ..it },
        1 => Sawtooth { low_hz: it.low_hz + by * BIN_HZ, ..it },
        2 => Sawtooth { high_hz: it.high_hz + by * BIN_HZ, ..it },
        3 => Sawtooth { curve: it.curve * (1.0 + 0.1 * by), ..it },
        4 => Sawtooth { phase: it.phase + by * 0.25 / PHASES as f32, ..it },
        // The jump back comes sooner, and the rest of the path stays where it is.
        _ => {
            let shift = by * 0.5 / PHASES as f32;
            let hz = (it.high_hz - it.low_hz) * if it.upward { shift } else { -shift };
            let low_hz = it.low_hz - hz * share(shift.abs(), it.curve, true) / shift.abs();
            Sawtooth { phase: it.phase + shift, low_hz, high_hz: it.high_hz - hz * it.curve, ..it }
        }
    };
    let mut best = (start, start.sum(frames));
    for size in [2.0, 1.0, 1.0, 1.0, 0.5, 0.5, 0.5, 0.25] {
        for (which, by) in (0..6).flat_map(|which| [(which, size), (which, -size)]) {
            let next = moved(best.0, which, by);
            let sum = next.sum(frames);
            best = if sum > best.1 { (next, sum) } else { best };
        }
    }
    best.0
}

/// If it does, by how many deviations it stands out.
fn explains(sawtooth: &Sawtooth, frames: &[Frame]) -> Option<f32> {
    let (mut quarters, mut sweeps, mut near) = ([0.0; 4], Vec::<(f32, f32)>::new(), 0.0);
    for (frame, cycles, bin) in sawtooth.path(frames) {
        let (cell, number) = (between(frame, bin), cycles.floor());
        // A click is as strong beside the path as on it.
        let beside = between(frame, bin - 4.0).midpoint(between(frame, bin + 4.0));
        quarters[(4.0 * (cycles - number)) as usize % 4] += cell - beside;
        match sweeps.last_mut().filter(|it| it.0 == number) {
            Some((_, sum)) => *sum += cell,
            None => sweeps.push((number, cell)),
        }
        near += (-2..=2).map(|step| between(frame, bin + step as f32)).sum::<f32>();
    }
    let (sum, cells) = (sweeps.iter().map(|it| it.1).sum::<f32>(), frames.as_flattened());
    let scatter = (mean(cells.iter().map(|it| it * it)) * frames.len() as f32 * OVERLAP).sqrt();
    let squares: f32 = sweeps.iter().map(|(_, sum)| sum * sum).sum();
    let explains = sum > LEAST_DEVIATIONS * scatter
        && near > LEAST_SHARE * cells.iter().sum::<f32>()
        && sawtooth.share_of_repeats(frames) > LEAST_REPEATS
        && quarters.iter().all(|&it| it > LEAST_QUARTER * sum / 4.0)
        && sum * sum > LEAST_SWEEPS * squares
        && sawtooth.high_hz - sawtooth.low_hz >= LEAST_SPAN_HZ;
    explains.then_some(sum / scatter)
}
