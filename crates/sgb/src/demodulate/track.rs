//! What is known of a burst's clock, carrier and strength, as functions of time.

use std::f64::consts::TAU;

use crate::waveform::format::{CELL_S, CELLS, CHIP_RATE_HZ, DURATION_S};

/// The time of the middle of a cell, from the middle of the burst.
pub(crate) fn cell_time_s(cell: usize) -> f64 {
    (cell as f64 + 0.5) * CELL_S - DURATION_S / 2.0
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
    /// The phase of the carrier after tuning, in cycles.
    pub chirp: Parabola,
    /// What the phase in each cell has on top of the chirp.
    pub wander_rad: Vec<f64>,
}

impl Track {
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
        let wander = self.between_cells(&self.wander_rad, time_s) / TAU;
        self.center_hz * time_s + self.chirp.at(time_s - self.middle_s) + wander
    }

    /// The mean frequency in the stream, which a steady drift passes at the middle of the burst.
    pub fn frequency_hz(&self) -> f64 {
        let turned = (self.wander_rad[CELLS - 1] - self.wander_rad[0]) / TAU;
        self.center_hz + self.chirp.0[1] + turned / (DURATION_S - CELL_S)
    }

    /// A line through the two of `values`, one for each cell, nearest the stream's time `time_s`.
    pub fn between_cells(&self, values: &[f64], time_s: f64) -> f64 {
        let place = (time_s - self.middle_s - cell_time_s(0)) / CELL_S;
        let cell = (place as usize).min(CELLS - 2);
        values[cell] + (values[cell + 1] - values[cell]) * (place - cell as f64)
    }
}
