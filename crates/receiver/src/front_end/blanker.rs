//! Blanks impulses: a spark, or a stray huge value in a file.

use lut406_dsp::{Complex32, vector};

/// Samples in a cell. An impulse that went through the decimator touches two at most.
const CELL: usize = 64;

/// A cell is blanked if it is this much stronger than those two before and two after it. Noise
/// never is, and a burst lasts too long.
const CONTRAST: f32 = 8.0;

/// The samples that must follow a step before it can be judged.
pub(crate) const LOOKAHEAD: usize = 2 * CELL;

/// The length nearest `samples` that holds whole cells.
pub(crate) fn whole_cells(samples: f64) -> usize {
    (samples / CELL as f64).round().max(2.0) as usize * CELL
}

#[derive(Default)]
pub(crate) struct Blanker {
    /// The energy of each cell, from two before the step to two after it.
    energies: Vec<f32>,
}

impl Blanker {
    /// Cleans the first `len` of `samples`, which follow those of the last call.
    pub fn clean(&mut self, samples: &mut [Complex32], len: usize) {
        self.energies.truncate(2);
        self.energies.resize(samples.len().div_ceil(CELL) + 4, 0.0);
        vector::energies(samples, CELL, &mut self.energies[2..]);
        for (cell, around) in samples[..len].chunks_mut(CELL).zip(self.energies.windows(5)) {
            if around[2] > CONTRAST * around[0].max(around[4]) {
                cell.fill(Complex32::ZERO);
            }
        }
        self.energies.drain(..len / CELL);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impulse_goes_and_the_start_of_a_strong_burst_stays() {
        let level = |n: usize| if n == 500 || n >= 1000 { 1e6 } else { 1.0 };
        let mut samples: Vec<_> = (0..2048).map(|n| Complex32::from(level(n))).collect();
        let mut blanker = Blanker::default();
        blanker.clean(&mut samples[..1024 + LOOKAHEAD], 1024);
        blanker.clean(&mut samples[1024..], 1024);
        let blanked = (0..2048).filter(|&n| samples[n] == Complex32::ZERO);
        assert!(blanked.eq(448..512));
    }
}
