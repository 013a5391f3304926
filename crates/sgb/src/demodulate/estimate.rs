//! The delay, carrier and symbols of a burst, each refined from the latest of the others.

use std::f64::consts::TAU;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Trace};

use super::carrier;
use super::despread::{Despread, FILTERS, Filter, LAGS, REACH_CHIPS, SAMPLES_PER_CHIP};
use super::symbols::{self, Cell};
use super::timing::{self, Reference};
use super::track::{Parabola, Track, cell_time_s};
use crate::detect::Preamble;
use crate::waveform::format::{CELL_S, CELLS, CHIP_RATE_HZ, DURATION_S, PREAMBLE_CELLS, Spreading};

/// All that is believed of a burst so far.
pub(crate) struct Estimate<'a> {
    samples: &'a [Complex32],
    pub spreading: Spreading,
    pub track: Track,
    despread: Despread,
    pub filter: &'static Filter,
    pub cells: Vec<Cell>,
}

impl<'a> Estimate<'a> {
    /// The estimate that needs neither the bits nor the carrier's phase.
    pub fn blind(samples: &'a [Complex32], preamble: &Preamble) -> Option<Self> {
        let (drift, lead_s) = (preamble.drift_hz_per_s, -cell_time_s(PREAMBLE_CELLS / 2));
        let chirp = Parabola([0.0, drift * lead_s, drift]);
        let despread = Despread::new(samples, preamble.spreading, chirp);
        let track = Track {
            middle_s: preamble.start_s + DURATION_S / 2.0,
            center_hz: preamble.frequency_hz,
            delay: timing::blind_delay(&despread),
            chirp,
            wander_rad: vec![0.0; CELLS],
        };
        let (filter, spreading) = (&FILTERS[0], preamble.spreading);
        let cells = symbols::cells(&despread, filter, track.delay)?;
        Some(Self { samples, spreading, track, despread, filter, cells })
    }

    /// Despreads again with the trend of `phases_rad` taken out, so that no bit is smeared by it.
    pub fn retuned(&self, mut phases_rad: Vec<f64>) -> Option<Self> {
        let trend = carrier::chirp_of(&phases_rad);
        for (cell, phase) in phases_rad.iter_mut().enumerate() {
            *phase -= TAU * trend.at(cell_time_s(cell));
        }
        let track =
            Track { chirp: self.track.chirp.plus(trend.0), wander_rad: phases_rad, ..self.track };
        let despread = Despread::new(self.samples, self.spreading, track.chirp);
        let cells = symbols::cells(&despread, self.filter, track.delay)?;
        Some(Self { track, despread, cells, ..*self })
    }

    /// Estimates pulse, delay and phase again, with the bits at `levels`.
    pub fn refine(&mut self, levels: &[[f64; 2]]) -> Option<()> {
        let Self { track, despread, .. } = self;
        let reference = Reference::new(&self.cells, levels, &track.wander_rad);
        self.filter = reference.best_filter(despread, track.delay);
        track.delay = reference.refine(despread, self.filter, track.delay);
        self.cells = symbols::cells(despread, self.filter, track.delay)?;
        track.wander_rad = carrier::aided_track(&self.cells, levels, &track.wander_rad);
        Some(())
    }

    /// The slope of the frequency.
    pub fn drift_hz_per_s(&self) -> f64 {
        self.track.chirp.0[2] + carrier::chirp_of(&self.track.wander_rad).0[2]
    }

    /// The correlation with the codes against the delay, the carrier's phase, and the soft bits.
    pub fn traces(&self) -> Vec<Trace> {
        let (start_s, chip_s) = (self.track.start_s(), CHIP_RATE_HZ.recip());
        let shares = self.despread.power_shares(self.filter);
        let share = |lag: usize| mean(shares[..PREAMBLE_CELLS].iter().map(|shares| shares[lag]));
        let earliest_s = self.track.middle_s - DURATION_S / 2.0 - REACH_CHIPS as f64 * chip_s;
        let phases = self.track.wander_rad.iter().map(|&phase| phase as f32);
        vec![
            Trace::new(
                "correlation",
                earliest_s,
                chip_s / SAMPLES_PER_CHIP as f64,
                (0..LAGS).map(share),
            ),
            Trace::new("phase_rad", start_s + CELL_S / 2.0, CELL_S, phases),
            Trace::new(
                "soft_bit",
                start_s + PREAMBLE_CELLS as f64 * CELL_S,
                CELL_S / 2.0,
                self.llrs(),
            ),
        ]
    }

    pub fn soft_levels(&self) -> Vec<[f64; 2]> {
        symbols::soft_levels(&self.cells, &self.track.wander_rad)
    }

    /// ln P(0) − ln P(1) of the bits after the preamble.
    pub fn llrs(&self) -> Vec<f32> {
        let cells = self.cells.iter().zip(&self.track.wander_rad).skip(PREAMBLE_CELLS);
        cells.flat_map(|(cell, &phase)| cell.llrs(phase)).map(|llr| llr as f32).collect()
    }
}
