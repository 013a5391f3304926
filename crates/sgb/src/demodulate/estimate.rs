//! A burst whose gain is steady: its delay, carrier and symbols, each refined from the others.

use std::f64::consts::{FRAC_PI_4, TAU};

use lut406_dsp::Complex64;
use lut406_dsp::statistics::mean;

use super::carrier;
use super::despread::{Despread, FILTERS, Filter};
use super::excerpt::Excerpt;
use super::path::Path;
use super::symbols::{self, Cell};
use super::timing::{self, Reference};
use super::track::{Parabola, Track, cell_time_s};
use crate::detect::preamble::Preamble;
use crate::waveform::format::{CELLS, DURATION_S, PREAMBLE_CELLS, Spreading};

/// A steady gain leaves no more than this many times the noise unexplained: four standard
/// deviations of a mean over 300 symbols.
const MAX_MISFIT: f64 = 1.25;

/// And this share of the signal, as the pulse is nominal and Q may be 15 % stronger than I.
const MODEL_ERROR: f64 = 0.01;

/// A loop is locked while its symbols have more power in phase than in quadrature. In every run of so
/// many cells, that excess must reach this share of its mean: three standard deviations below it, for
/// the weakest burst. A slip or a fade through zero leaves about none.
const LOCK_CELLS: usize = 16;
const LOCKED: f64 = 0.36;

/// A frequency error under this costs a bit less than 0.005 dB.
const UNSMEARED_HZ: f64 = 2.5;

/// All that is believed of a burst so far.
pub(crate) struct Estimate {
    samples: Excerpt,
    spreading: Spreading,
    pub track: Track,
    despread: Despread,
    filter: &'static Filter,
    pub cells: Vec<Cell>,
}

impl Estimate {
    /// The estimate that needs neither the bits nor the carrier's phase.
    pub fn blind(samples: Excerpt, preamble: &Preamble) -> Option<Self> {
        let (drift, lead_s) = (preamble.drift_hz_per_s, -cell_time_s(PREAMBLE_CELLS / 2));
        let chirp = Parabola([0.0, drift * lead_s, drift]);
        let despread = samples.despread(preamble.spreading, 1, |time_s| chirp.at(time_s));
        let track = Track {
            middle_s: preamble.start_s + DURATION_S / 2.0,
            center_hz: preamble.frequency_hz,
            delay: timing::blind_delay(&despread, -lead_s, 0.25),
            start_variance: None,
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
        let [_, offset_hz, drift_hz_per_s] = trend.0.map(f64::abs);
        let despread = if offset_hz + drift_hz_per_s * DURATION_S / 2.0 < UNSMEARED_HZ {
            self.despread.turned(trend)
        } else {
            self.samples.despread(self.spreading, 1, |t| track.chirp.at(t))
        };
        let cells = symbols::cells(&despread, self.filter, track.delay)?;
        Some(Self { samples: self.samples.clone(), track, despread, cells, ..*self })
    }

    /// Estimates pulse, delay and phase again, with the bits at `levels`.
    pub fn refine(&mut self, levels: &[[f64; 2]]) -> Option<()> {
        let Self { track, despread, .. } = self;
        let reference = Reference::new(&self.cells, levels, &track.wander_rad);
        self.filter = reference.best_filter(&self.samples, despread, track.delay);
        (track.delay, track.start_variance) = reference.refine(despread, self.filter, track.delay);
        self.cells = symbols::cells(despread, self.filter, track.delay)?;
        track.wander_rad = carrier::aided_track(&self.cells, levels, &track.wander_rad);
        Some(())
    }

    /// Whether the symbols are what a steady gain would give. If not, the soft bits are too sure.
    pub fn is_steady(&self) -> bool {
        let misfit = |(cell, &phase): (&Cell, &f64)| {
            cell.misfit(phase) / (cell.noise + MODEL_ERROR * cell.amplitude.powi(2))
        };
        mean(self.cells.iter().zip(&self.track.wander_rad).map(misfit)) < MAX_MISFIT
    }

    /// Whether the phase keeps to a steady drift, and the loop stays locked to it. A loop that followed
    /// a slip of half a turn would be about a quarter of a turn from any parabola.
    pub fn is_rigid(&self) -> bool {
        let (phases_rad, trend) =
            (&self.track.wander_rad, carrier::chirp_of(&self.track.wander_rad));
        let keeps =
            |cell: usize| (phases_rad[cell] - TAU * trend.at(cell_time_s(cell))).abs() < FRAC_PI_4;
        let lock = |(cell, &phase): (&Cell, &f64)| cell.lock(phase);
        let locks = Vec::from_iter(self.cells.iter().zip(phases_rad).map(lock));
        let least = LOCKED * LOCK_CELLS as f64 * mean(locks.iter().copied());
        (0..CELLS).all(keeps)
            && locks.windows(LOCK_CELLS).all(|run| run.iter().sum::<f64>() > least)
    }

    pub fn into_path(self) -> Option<Path> {
        Path::along(self.samples, self.spreading, self.track, self.filter)
    }

    pub fn soft_levels(&self) -> Vec<[f64; 2]> {
        symbols::soft_levels(&self.cells, &self.track.wander_rad)
    }

    /// The symbols of the bits after the preamble, turned by the carrier and scaled to about ±1.
    pub fn bit_symbols(&self) -> Vec<Complex64> {
        let size = mean(self.cells.iter().map(|cell| cell.amplitude)).max(f64::MIN_POSITIVE);
        let cells = self.cells.iter().zip(&self.track.wander_rad).skip(PREAMBLE_CELLS);
        let turned = |(cell, &phase): (&Cell, &f64)| {
            cell.symbols.map(|symbol| symbol * Complex64::cis(-phase) / size)
        };
        cells.flat_map(turned).collect()
    }

    /// ln P(0) − ln P(1) of the bits after the preamble.
    pub fn llrs(&self) -> Vec<f32> {
        let cells = self.cells.iter().zip(&self.track.wander_rad).skip(PREAMBLE_CELLS);
        cells.flat_map(|(cell, &phase)| cell.llrs(phase)).map(|llr| llr as f32).collect()
    }
}
