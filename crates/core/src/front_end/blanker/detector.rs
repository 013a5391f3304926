//! Tells which samples stand out briefly from the power around them. Zeros were not recorded.

use std::array::from_fn;

use lut406_dsp::simd::vectorized;
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, vector};

/// The level is taken from groups of cells, each group as long as the longest impulse.
const LONGEST_IMPULSE_S: f64 = 1e-3;

/// What stands out for longer than this is no impulse with its tail, but the peak between two fades. Only
/// in a narrow stream, where groups are longer, can one do so.
const LONGEST_RUN_S: f64 = 1.5e-3;
const CELL: usize = 16;
const LEAST_CELLS: usize = 4;

/// A group's level is the lower quartile of its cells, which stands while impulses hit the others.
/// In noise, that of a mean of 16 powers is this share of the true mean.
const QUARTILE_OF_NOISE: f32 = 0.82;

/// A rise that lasts this many groups is a signal or a change of gain. One impulse touches two.
const LASTING: usize = 4;

/// Samples in the means that follow an impulse's envelope.
const RUN: usize = 8;

/// Noise passes each of these about once in a million samples, or less: the power of one sample,
/// and the mean of a run.
const SAMPLE_THRESHOLD: f32 = 14.0;
const RUN_THRESHOLD: f32 = 4.0;

/// An impulse goes on until a run falls to this. Samples of twice the noise's power would do a
/// receiver as much harm as good; a ringing tail has its energy at the start of the run, hence less.
const TAIL_THRESHOLD: f32 = 1.5;

/// A sample that an impulse has hit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Impulse {
    pub index: usize,
    /// The power there, over the level.
    pub excess: f32,
}

/// Whether `samples` are as even as steady noise. `energies` is overwritten.
pub(super) fn is_even(samples: &[Complex32], energies: &mut Vec<f32>) -> bool {
    const LONG_RUN: usize = 64;
    /// Six standard deviations of the mean of such a run.
    const LONG_RUN_THRESHOLD: f32 = 1.75;
    energies.resize(samples.len() / LONG_RUN, 0.0);
    vector::energies(samples, LONG_RUN, energies);
    let usual = mean(energies.iter().copied());
    vector::peak(energies) <= LONG_RUN_THRESHOLD * usual
        && vector::peak_power(samples) <= SAMPLE_THRESHOLD * usual / LONG_RUN as f32
}

pub(super) struct Detector {
    /// Samples in a group.
    group: usize,
    /// The most that one impulse can touch.
    longest: usize,
    /// The mean power of the run that starts at each sample.
    runs: Vec<f32>,
}

impl Detector {
    pub fn new(rate_hz: f64) -> Self {
        let cells = (LONGEST_IMPULSE_S * rate_hz / CELL as f64).ceil() as usize;
        Self {
            group: CELL * cells.max(LEAST_CELLS),
            longest: (LONGEST_RUN_S * rate_hz) as usize + RUN,
            runs: Vec::new(),
        }
    }

    /// The samples on each side of one that bear on its level.
    pub fn margin(&self) -> usize {
        (LASTING + 1) * self.group
    }

    /// The samples at each end in which nothing is looked for.
    pub fn unjudged(&self) -> usize {
        self.group
    }

    /// The samples that are hit, in order.
    pub fn find(&mut self, powers: &[f32]) -> Vec<Impulse> {
        let levels = self.levels(powers);
        self.runs.resize(powers.len() - (RUN - 1), 0.0);
        let runs = &mut self.runs[..];
        vectorized(
            #[inline(always)]
            || {
                runs.fill(0.0);
                for lag in 0..RUN {
                    vector::add_scaled(runs, &powers[lag..], 1.0 / RUN as f32);
                }
            },
        );
        // The lesser of the runs that end and start at a sample does not spread an edge.
        let envelope = |n: usize| runs[n + 1 - RUN].min(runs[n]);
        let level = |n: usize| levels[n / self.group];
        let inner = self.group..powers.len() - self.group;
        let is_tail = |n: &usize| envelope(*n) > TAIL_THRESHOLD * level(*n);

        let (mut impulses, mut done) = (Vec::new(), inner.start);
        for start in inner.clone().step_by(CELL) {
            let (cell, usual) = (start..inner.end.min(start + CELL), level(start));
            let is_hit = |n: usize| {
                powers[n] > SAMPLE_THRESHOLD * usual || envelope(n) > RUN_THRESHOLD * usual
            };
            let passes =
                |values: &[f32], limit| values.iter().fold(false, |is, &x| is | (x > limit));
            if !passes(&powers[cell.clone()], SAMPLE_THRESHOLD * usual)
                && !passes(&runs[cell.clone()], RUN_THRESHOLD * usual)
            {
                continue;
            }
            for n in cell {
                if n >= done && is_hit(n) {
                    let first = n - (done..n).rev().take_while(is_tail).count();
                    done = n + 1 + (n + 1..inner.end).take_while(is_tail).count();
                    if done - first > self.longest {
                        continue;
                    }
                    let hit = (first..done).filter(|&index| powers[index] > 0.0);
                    impulses.extend(hit.map(|index| Impulse {
                        index,
                        excess: powers[index].max(envelope(index)) / usual,
                    }));
                }
            }
        }
        impulses
    }

    /// The power of what lasts, for each group. It is the highest level that holds for
    /// [`LASTING`] groups in a row, in or next to that one: a step up is followed before it comes.
    fn levels(&self, powers: &[f32]) -> Vec<f32> {
        let mut cells = Vec::new();
        let own = powers.chunks(self.group).map(|group| {
            cells.clear();
            cells.extend(group.as_chunks::<CELL>().0.iter().filter_map(recorded_mean));
            if cells.is_empty() {
                return 0.0;
            }
            let rank = cells.len() / 4;
            *cells.select_nth_unstable_by(rank, f32::total_cmp).1 / QUARTILE_OF_NOISE
        });
        let own: Vec<_> = own.collect();
        let mut levels = vec![0f32; own.len()];
        for (first, row) in own.windows(LASTING).enumerate() {
            let held = row.iter().copied().fold(f32::INFINITY, f32::min);
            let near = first.saturating_sub(1)..own.len().min(first + LASTING + 1);
            levels[near].iter_mut().for_each(|level| *level = level.max(held));
        }
        levels
    }
}

fn recorded_mean(cell: &[f32; CELL]) -> Option<f32> {
    let recorded = cell.iter().filter(|&&power| power > 0.0).count();
    // In lanes, as a vector unit adds.
    let four: [f32; 4] = from_fn(|n| (cell[n] + cell[n + 4]) + (cell[n + 8] + cell[n + 12]));
    (recorded > 0).then(|| four.iter().sum::<f32>() / recorded as f32)
}
