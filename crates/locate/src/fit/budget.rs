//! A limit on the work that is spent before anything fits.
//!
//! Measurements that fit a place do so at once. Those that fit none would have every error raised
//! and every outlier tried, from every start.

use std::cell::Cell;

/// The runs of the filter that are allowed, and the multiplications if those buy more runs. A fix
/// takes 150 to 300 runs in all, and an aircraft, which is the hardest, fits within 400.
const RUNS: usize = 500;
const WORK: usize = 20_000_000;

#[derive(Default)]
pub struct Budget {
    /// As a share of the whole.
    spent: Cell<f64>,
    is_lifted: Cell<bool>,
}

impl Budget {
    /// Counts so many runs, of so many multiplications each.
    pub fn spend(&self, runs: usize, work: usize) {
        self.spent.set(self.spent.get() + runs as f64 / RUNS.max(WORK / work.max(1)) as f64);
    }

    pub fn is_spent(&self) -> bool {
        !self.is_lifted() && self.spent.get() >= 1.0
    }

    /// Something fits, so its rivals must be weighed in full.
    pub fn lift(&self) {
        self.is_lifted.set(true);
    }

    pub fn is_lifted(&self) -> bool {
        self.is_lifted.get()
    }
}
