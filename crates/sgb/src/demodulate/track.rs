//! What is known of a burst's clock and carrier, as functions of time.

use std::f64::consts::TAU;
use std::ops::{Add, Mul};

use crate::waveform::format::{CELLS, CHIP_RATE_HZ, DURATION_S};

/// The time of the middle of one of the burst's equal `parts`, from the middle of the burst.
pub(crate) fn part_time_s(part: usize, parts: usize) -> f64 {
    ((part as f64 + 0.5) / parts as f64 - 0.5) * DURATION_S
}

/// The same of a cell.
pub(crate) fn cell_time_s(cell: usize) -> f64 {
    part_time_s(cell, CELLS)
}

/// A line through the two of `values`, one for each equal part of the burst, nearest `time_s`.
pub(crate) fn between<T>(values: &[T], time_s: f64) -> T
where
    T: Copy + Add<Output = T> + Mul<f64, Output = T>,
{
    let place = (time_s / DURATION_S + 0.5) * values.len() as f64 - 0.5;
    let part = (place as usize).min(values.len() - 2);
    let share = place - part as f64;
    values[part] * (1.0 - share) + values[part + 1] * share
}

/// A quantity over the time from the middle of the burst: its value there and two derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Parabola(pub [f64; 3]);

impl Parabola {
    /// What each coefficient is multiplied by at `time_s`.
    pub fn terms(time_s: f64) -> [f64; 3] {
        [1.0, time_s, time_s * time_s / 2.0]
    }

    pub fn at(&self, time_s: f64) -> f64 {
        self.0.iter().zip(Self::terms(time_s)).map(|(a, b)| a * b).sum()
    }

    pub fn plus(self, other: [f64; 3]) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other[i]))
    }
}

/// The course of one burst.
#[derive(Clone, Debug)]
pub(crate) struct Track {
    /// Where the search put the middle of the burst in the stream. Other times count from here.
    pub middle_s: f64,
    /// The frequency that the burst was tuned from.
    pub center_hz: f64,
    /// How late the chips come, in chips.
    pub delay: Parabola,
    /// The variance of that at the start of the burst, once it is refined.
    pub start_variance: Option<f64>,
    /// The phase of the carrier after tuning, in cycles.
    pub chirp: Parabola,
    /// What the phase in each cell has on top of the chirp.
    pub wander_rad: Vec<f64>,
}

impl Track {
    /// A burst that keeps to its time and frequency.
    pub fn straight(middle_s: f64, center_hz: f64) -> Self {
        let (delay, chirp) = Default::default();
        Self {
            middle_s,
            center_hz,
            delay,
            start_variance: None,
            chirp,
            wander_rad: vec![0.0; CELLS],
        }
    }

    /// The chips sent by the stream's time `time_s`.
    pub fn chips_at(&self, time_s: f64) -> f64 {
        let time_s = time_s - self.middle_s;
        (time_s + DURATION_S / 2.0) * CHIP_RATE_HZ - self.delay.at(time_s)
    }

    /// The stream's time at which the first I chip starts.
    pub fn start_s(&self) -> f64 {
        self.middle_s - DURATION_S / 2.0 + self.delay.at(-DURATION_S / 2.0) / CHIP_RATE_HZ
    }

    pub fn chip_rate_hz(&self) -> f64 {
        CHIP_RATE_HZ - self.delay.0[1]
    }

    /// The phase of the carrier in the stream at `time_s`, in cycles.
    pub fn cycles_at(&self, time_s: f64) -> f64 {
        self.center_hz * time_s + self.tuned_cycles(time_s - self.middle_s)
    }

    /// The same after tuning, at `time_s` from the middle of the burst.
    pub fn tuned_cycles(&self, time_s: f64) -> f64 {
        self.chirp.at(time_s) + between(&self.wander_rad, time_s) / TAU
    }
}
