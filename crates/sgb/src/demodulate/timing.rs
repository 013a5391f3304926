//! The delay of the chips through a burst, and their shape.

use lut406_dsp::{Complex64, LeastSquares, vector};

use super::despread::{Despread, FILTERS, Filter, LAGS, SAMPLES_PER_CHIP};
use super::excerpt::Excerpt;
use super::symbols::Cell;
use super::track::{Parabola, cell_time_s};
use crate::waveform::format::{CELL_SLOTS, CELLS, DURATION_S};

/// The chip rate is looked for this far from nominal: the beacon's 0.6 chips/s (T.018 2.3.1.2) and
/// a receiver's clock that is 200 ppm off.
const MAX_RATE_ERROR_HZ: f64 = 8.5;

/// The step of the blind search, in chips, at either end of the burst.
const STEP_CHIPS: f64 = 0.125;

/// The slope and bend of the correlation are taken between points this many chips from its peak.
const SPACING_CHIPS: f64 = 0.1;

/// A change of chip rate is allowed for only if it is this many standard deviations from none:
/// fitting one that is not there would add half to the error of the arrival time.
const SIGNIFICANT: f64 = 3.0;

/// The line along which the symbols hold the most power, among those that are within `reach_chips`
/// of no delay at `seen_s`.
pub(super) fn blind_delay(despread: &Despread, seen_s: f64, reach_chips: f64) -> Parabola {
    let parts = despread.power_shares(&FILTERS[0]);
    let (count, mut shares) = (parts.len(), vec![[0.0; LAGS]; CELLS]);
    for (part, its_shares) in parts.enumerate() {
        vector::add_scaled(&mut shares[part * CELLS / count], &its_shares, 1.0);
    }
    let power = |line: &Parabola| {
        let lag = |cell| {
            (line.at(cell_time_s(cell)) * SAMPLES_PER_CHIP as f64) as f32 + (LAGS / 2) as f32
        };
        let (first, step) = (lag(0), lag(1) - lag(0));
        let share = |(cell, shares): (u8, &[f32; LAGS])| {
            let lag = first + step * f32::from(cell);
            let below = lag as usize;
            shares[below] + (shares[below + 1] - shares[below]) * (lag - below as f32)
        };
        (0..).zip(&shares).map(share).sum::<f32>()
    };
    let steps = |reach: f64| {
        let count = (reach / STEP_CHIPS) as i32;
        (-count..=count).map(|step| f64::from(step) * STEP_CHIPS)
    };
    let lines = steps(MAX_RATE_ERROR_HZ).flat_map(|rate| {
        steps(reach_chips).map(move |offset| Parabola([offset - rate * seen_s, rate, 0.0]))
    });
    let best = lines.map(|line| (power(&line), line)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.unwrap_or_default().1
}

/// What the symbols are multiplied by to give their log-likelihood, once bits and phase are known.
pub(super) struct Reference {
    pub weights: Vec<[Complex64; 2]>,
    /// Each part's expected share of the whole.
    shares: Vec<f64>,
}

impl Reference {
    pub fn new(cells: &[Cell], levels: &[[f64; 2]], phases_rad: &[f64]) -> Self {
        let weights = |((cell, levels), phase): ((&Cell, &[f64; 2]), &f64)| {
            levels.map(|level| Complex64::cis(-phase) * level * 2.0 * cell.amplitude / cell.noise)
        };
        let strength = |(cell, &levels): (&Cell, _)| cell.without_bits(levels).strength;
        let whole: f64 = cells.iter().zip(levels).map(strength).sum();
        Self {
            weights: cells.iter().zip(levels).zip(phases_rad).map(weights).collect(),
            shares: cells.iter().zip(levels).map(|cell| strength(cell) / whole).collect(),
        }
    }

    /// The same from the gain in each slot, and the variance of a reading of it.
    pub fn faded(gains: &[Complex64], levels: &[[f64; 2]], noise: &[f64]) -> Self {
        let slots = || gains.iter().zip(noise).enumerate();
        let weights = slots().map(|(slot, (gain, noise))| {
            levels[slot / CELL_SLOTS].map(|level| gain.conj() * level / noise)
        });
        let strengths = || slots().map(|(_, (gain, noise))| gain.norm_sqr() / noise);
        let whole: f64 = strengths().sum();
        Self { weights: weights.collect(), shares: strengths().map(|x| x / whole).collect() }
    }

    /// The log-likelihood of each part, at the phase that suits all of them best. In half of a burst's
    /// spectrum a change of delay also turns the phase, which must not pass for a worse fit.
    fn fits(&self, despread: &Despread, filter: &Filter, delay: Parabola) -> Vec<f64> {
        let symbols = despread.symbols(filter, delay);
        let parts = || symbols.iter().zip(&self.weights).map(|(z, w)| z[0] * w[0] + z[1] * w[1]);
        let turn = Complex64::cis(-parts().sum::<Complex64>().arg());
        parts().map(|part| (part * turn).re).collect()
    }

    /// The filter of the likeliest pulse.
    pub fn best_filter(
        &self,
        excerpt: &Excerpt,
        despread: &Despread,
        delay: Parabola,
    ) -> &'static Filter {
        let fit = |filter| {
            (
                self.fits(despread, filter, delay).iter().sum::<f64>()
                    / excerpt.kept(filter).sqrt(),
                filter,
            )
        };
        FILTERS
            .iter()
            .map(fit)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(&FILTERS[0], |best| best.1)
    }

    /// One step of Newton's method towards the likeliest delay, and the variance of that at the
    /// start of the burst.
    pub fn refine(
        &self,
        despread: &Despread,
        filter: &Filter,
        delay: Parabola,
    ) -> (Parabola, Option<f64>) {
        let [early, prompt, late] = [-SPACING_CHIPS, 0.0, SPACING_CHIPS]
            .map(|chips| self.fits(despread, filter, delay.plus([chips, 0.0, 0.0])));
        let bend: f64 = (0..prompt.len()).map(|k| 2.0 * prompt[k] - early[k] - late[k]).sum();
        let (mut line, mut parabola) = (LeastSquares::default(), LeastSquares::default());
        for (part, share) in self.shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            // The noise in a single part's bend is large, so each gets its share of the whole.
            let precision = share * bend / SPACING_CHIPS.powi(2);
            let slope = (late[part] - early[part]) / (2.0 * SPACING_CHIPS);
            let time_s = despread.time_s(part);
            let measured = delay.at(time_s) + slope / precision;
            line.add([1.0, time_s], measured, precision);
            parabola.add(Parabola::terms(time_s), measured, precision);
        }
        // Over one second, a parabola's second derivative has 720 times the variance of a mean.
        // Over a share of that second, it grows with the fourth power.
        let moment = |power| {
            let parts = self.shares.iter().enumerate();
            parts.map(|(part, share)| share * despread.time_s(part).powi(power)).sum::<f64>()
        };
        let heard_s2 = 12.0 * (moment(2) - moment(1).powi(2));
        let change_sigma = (720.0 / bend).sqrt() * SPACING_CHIPS / heard_s2;
        let start_s = -DURATION_S / 2.0;
        let variances =
            (line.variance([1.0, start_s]), parabola.variance(Parabola::terms(start_s)));
        match (line.solve(), parabola.solve()) {
            _ if bend <= 0.0 => (delay, None),
            (_, Some(bent)) if bent[2].abs() > SIGNIFICANT * change_sigma => {
                (Parabola(bent), variances.1)
            }
            (Some([offset, rate]), _) => (Parabola([offset, rate, 0.0]), variances.0),
            _ => (delay, None),
        }
    }
}
