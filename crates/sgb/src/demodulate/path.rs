//! One path of a burst, with no assumption that its gain is steady.

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, FrequencyError, GainCell, Trace};

use super::alias::{self, Alias};
use super::despread::{Despread, FILTERS, Filter, LAGS, SAMPLES_PER_CHIP};
use super::excerpt::Excerpt;
use super::sequence::{self, Finger, Levels};
use super::symbols;
use super::timing::{self, Reference};
use super::track::{self, Track};
use crate::waveform::format::{
    CELL_S, CELL_SLOTS, CELLS, CHIP_RATE_HZ, DURATION_S, PREAMBLE_CELLS, SLOT_S, SLOTS, Spreading,
};
use lut406_dsp::fading::Fading;

/// The Doppler spreads under which the bits are first sought: on foot, by car and in the air.
const FIRST_SPREADS_HZ: [f64; 3] = [4.0, 20.0, 70.0];

/// The frequency is averaged over this many cells on either side: enough to average a car's fading,
/// or few enough to follow a retuning.
const SMOOTHING_CELLS: [usize; 2] = [20, 5];

/// Where a path has less than this share of its mean power, its frequency is left as it was.
const FAINT: f64 = 0.03;

/// Below this share of its mean power, a path fades, and its own Doppler moves the frequency.
const FADED: f64 = 0.25;

/// A random walk ends about four times as far off as its middle is uncertain, and the track says
/// nothing of about one cell in all.
const ENDS: f64 = 4.0 / CELLS as f64;

/// A path carries a word if the word explains this share of its power. Another beacon's, which
/// differs in a quarter of the cells or more, explains half at most.
const CARRIED: f64 = 0.7;

/// A path's course, its symbols along that course, and the gain that is left.
#[derive(Clone)]
pub(crate) struct Path {
    pub samples: Excerpt,
    pub spreading: Spreading,
    pub track: Track,
    pub filter: &'static Filter,
    despread: Despread,
    /// The I and the Q symbol of each slot.
    symbols: Vec<[Complex64; 2]>,
    /// The variance of the mean of each slot's two symbols.
    noise: Vec<f64>,
    fading: Fading,
}

impl Path {
    /// The path along `track`, unless most of it is digital silence.
    pub(super) fn along(
        samples: Excerpt,
        spreading: Spreading,
        track: Track,
        filter: &'static Filter,
    ) -> Option<Self> {
        let despread = samples.despread(spreading, CELL_SLOTS, |t| track.tuned_cycles(t));
        let fading = Fading {
            slot_s: SLOT_S,
            power: 0.0,
            spread_hz: FIRST_SPREADS_HZ[0],
            breaks: Vec::new(),
        };
        let (symbols, noise) = (Vec::new(), Vec::new());
        Self { samples, spreading, track, filter, despread, symbols, noise, fading }.read()
    }

    /// The path whose chips were on time at `seen_s`, from the middle of the burst.
    pub(super) fn seen(
        samples: Excerpt,
        spreading: Spreading,
        track: Track,
        seen_s: f64,
    ) -> Option<Self> {
        let mut path = Self::along(samples, spreading, track, &FILTERS[0])?;
        path.track.delay = timing::blind_delay(&path.despread, seen_s, 0.5);
        path.read()
    }

    fn read(mut self) -> Option<Self> {
        self.symbols = self.despread.symbols(self.filter, self.track.delay);
        let noise = symbols::noise(&self.despread, self.filter, self.track.delay)?;
        self.noise = noise.iter().map(|noise| noise / 2.0).collect();
        let least = self.mean_recorded(|slot| self.noise[slot]) / CELLS as f64;
        let excess =
            |slot: usize| mean(self.symbols[slot].map(|it| it.norm_sqr())) - 2.0 * self.noise[slot];
        self.fading.power = self.mean_recorded(excess).max(least);
        Some(self)
    }

    /// The mean of a `value` over the slots that are no erasures.
    fn mean_recorded(&self, value: impl Fn(usize) -> f64) -> f64 {
        mean((0..SLOTS).filter(|&slot| self.despread.recorded[slot] > 0.0).map(value))
    }

    pub(super) fn finger(&self) -> Finger<'_> {
        Finger { symbols: &self.symbols, plan: self.fading.plan(&self.noise) }
    }

    /// Chooses a course and a speed of fading without knowing the bits, and gives the likeliest.
    pub(super) fn acquire(mut self) -> Option<(Self, Levels)> {
        // Within a cell the bits stand still, so the turn from slot to slot is the carrier's.
        let turn = |cell: &[[Complex64; 2]]| {
            let pairs = cell.array_windows();
            pairs.map(|[a, b]| (b[0] * a[0].conj() + b[1] * a[1].conj()) / 2.0).sum::<Complex64>()
        };
        let turns: Vec<_> = self.symbols.chunks(CELL_SLOTS).map(turn).collect();
        let courses = SMOOTHING_CELLS.map(|reach| self.course(&turns, reach));
        let mut best = (f64::NEG_INFINITY, Course::straight(), Levels::new());
        for course in [Course::straight()].into_iter().chain(courses) {
            let symbols = course.undo(&self.symbols);
            for spread_hz in FIRST_SPREADS_HZ {
                let plan = Fading { spread_hz, ..self.fading.clone() }.plan(&self.noise);
                let (levels, fit) = sequence::likeliest(&[Finger { symbols: &symbols, plan }]);
                if fit - course.cost > best.0 {
                    best = (fit - course.cost, course.clone(), levels);
                }
            }
        }
        let (fit, course, levels) = best;
        fit.is_finite().then_some(())?;
        self = self.steered(&course)?;
        Some((self, levels))
    }

    /// Estimates fading, pulse and delay again, with the bits at `levels`.
    pub(super) fn refine(mut self, levels: &[[f64; 2]]) -> Option<Self> {
        self.fit_fading(levels);
        self.retime(&self.gains(levels), levels);
        self.read()
    }

    /// The same and the course too, which takes the decoded bits: it would follow a guess's errors.
    pub(super) fn fit(mut self, levels: &[[f64; 2]]) -> Option<Self> {
        let mut best = (self.fit_fading(levels), None);
        let gains = self.gains(levels);
        let turn = |cell: usize| {
            let slots = (cell * CELL_SLOTS..(cell + 1) * CELL_SLOTS).skip(usize::from(cell == 0));
            let unbroken = slots.filter(|slot| !self.fading.breaks.contains(&(slot - 1)));
            unbroken.map(|slot| gains[slot] * gains[slot - 1].conj()).sum()
        };
        let turns: Vec<_> = (0..CELLS).map(turn).collect();
        for course in SMOOTHING_CELLS.map(|reach| self.course(&turns, reach)) {
            let readings = sequence::readings(&course.undo(&self.symbols), levels);
            let (fading, fit) =
                Fading::likeliest(SLOT_S, self.fading.power, &readings, &self.noise);
            if fit - course.cost > best.0 {
                best = (fit - course.cost, Some((course, fading)));
            }
        }
        self.retime(&gains, levels);
        let Some((course, fading)) = best.1 else { return self.read() };
        Self { fading, ..self }.steered(&course)
    }

    fn retime(&mut self, gains: &[Complex64], levels: &[[f64; 2]]) {
        let reference = Reference::faded(gains, levels, &self.noise);
        self.filter = reference.best_filter(&self.samples, &self.despread, self.track.delay);
        (self.track.delay, self.track.start_variance) =
            reference.refine(&self.despread, self.filter, self.track.delay);
    }

    /// Finds how the gain behaves with the bits at `levels`, and gives the log-likelihood.
    pub(super) fn fit_fading(&mut self, levels: &[[f64; 2]]) -> f64 {
        let readings = sequence::readings(&self.symbols, levels);
        let fit;
        (self.fading, fit) = Fading::likeliest(SLOT_S, self.fading.power, &readings, &self.noise);
        fit
    }

    /// The gain in each slot, at the scale of the symbols.
    fn gains(&self, levels: &[[f64; 2]]) -> Vec<Complex64> {
        self.fading.plan(&self.noise).smooth(&sequence::readings(&self.symbols, levels))
    }

    /// The symbols of the bits after the preamble, weighed by the gain that their `llrs` imply.
    pub(super) fn bit_symbols(&self, llrs: &[f32]) -> Vec<Complex64> {
        let soft = |pair: &[f32; 2]| pair.map(|llr| f64::from(llr / 2.0).tanh());
        let mut levels = vec![[1.0; 2]; PREAMBLE_CELLS];
        levels.extend(llrs.as_chunks().0.iter().map(soft));
        let (gains, scale) = (self.gains(&levels), CELL_SLOTS as f64 * self.fading.power);
        let symbol = |bit: usize| {
            let slots = bit / 2 * CELL_SLOTS..(bit / 2 + 1) * CELL_SLOTS;
            slots.map(|slot| self.symbols[slot][bit % 2] * gains[slot].conj() / scale).sum()
        };
        (2 * PREAMBLE_CELLS..2 * CELLS).map(symbol).collect()
    }

    /// The gain in each slot and its mean square, at the scale of the stream.
    pub fn measure(&self, levels: &[[f64; 2]]) -> (Vec<Complex64>, f64) {
        let (gains, scale) = (
            self.gains(levels),
            CELL_SLOTS as f64 / self.filter.gain / self.samples.kept(self.filter),
        );
        // Smoothing takes off a gain's power as much as it lets in of its own reading's noise.
        let readings = sequence::readings(&self.symbols, levels);
        let power = self.mean_recorded(|slot| (gains[slot].conj() * readings[slot]).re);
        (gains.iter().map(|gain| gain * scale).collect(), power * scale * scale)
    }

    /// Which alias the burst is at, with the bits at `levels`.
    pub fn alias(&self, levels: &[[f64; 2]]) -> Alias {
        let gains = self.gains(levels);
        let weights = Reference::faded(&gains, levels, &self.noise).weights;
        let strength: f64 =
            gains.iter().zip(&self.noise).map(|(gain, noise)| gain.norm_sqr() / noise).sum();
        // Each of a slot's two symbols has twice the noise of their mean, from the bins that are left.
        let sigma = (4.0 * strength / self.samples.kept(self.filter)).sqrt();
        let amplitudes =
            self.despread.spectrum(self.track.delay, &weights).map(|sum| sum.norm() / sigma);
        alias::resolve(&amplitudes, &self.samples, self.filter)
    }

    /// The standard deviation of the mean frequency.
    pub fn frequency_sigma_hz(&self, levels: &[[f64; 2]]) -> Option<f64> {
        let (gains, readings) = (self.gains(levels), sequence::readings(&self.symbols, levels));
        let slot = |slot: usize| {
            let (time_s, strength) = (track::part_time_s(slot, SLOTS), self.noise[slot].recip());
            let cell = GainCell { sum: readings[slot] * strength, strength };
            (time_s, self.track.tuned_cycles(time_s), gains[slot], cell)
        };
        let FrequencyError { noise_hz, total_hz, .. } = FrequencyError::of((0..SLOTS).map(slot))?;
        let power = mean(gains.iter().map(Complex64::norm_sqr));
        if gains.iter().any(|gain| gain.norm_sqr() < FADED * power) {
            return Some(total_hz);
        }
        // Without fades, the mean needs only the phase at both ends. The variance of a loop's phase
        // grows with the fourth root of the wander, and the half cells beyond the track add theirs.
        Some((noise_hz.powf(0.75) * total_hz.powf(0.25)).hypot(ENDS * total_hz))
    }

    /// Whether the bits at `levels` are this path's. I times Q needs no gain to tell.
    pub(super) fn carries(&self, levels: &[[f64; 2]]) -> bool {
        let product = |slot: usize| {
            let [i, q] = self.symbols[slot];
            (i * q.conj()).re * levels[slot / CELL_SLOTS].iter().product::<f64>()
        };
        self.mean_recorded(product) > CARRIED * self.fading.power
    }

    /// The share of the preamble's power at each delay, against the start that it would mean.
    pub fn correlation(&self) -> Trace {
        let shares = self.despread.power_shares(self.filter);
        let preamble = Vec::from_iter(shares.take(PREAMBLE_CELLS * CELL_SLOTS));
        let share = |lag: usize| mean(preamble.iter().map(|shares| shares[lag]));
        let step_s = (SAMPLES_PER_CHIP as f64 * CHIP_RATE_HZ).recip();
        let earliest_s = self.track.middle_s - DURATION_S / 2.0 - (LAGS / 2) as f64 * step_s;
        Trace::new("correlation", earliest_s, step_s, (0..LAGS).map(share))
    }

    /// The course that `turns`, one sum for each cell of a slot's gain times the last one's
    /// conjugate, show when averaged over `reach` cells on either side.
    fn course(&self, turns: &[Complex64], reach: usize) -> Course {
        let mut phase = 0.0;
        let advance = |cell: usize| {
            let near = cell.saturating_sub(reach)..CELLS.min(cell + reach);
            let weight = |near: usize| reach as f64 - (near as f64 + 0.5 - cell as f64).abs();
            let still = FAINT * self.fading.power * CELL_SLOTS as f64;
            let sum: Complex64 = near.map(|near| (turns[near] + still) * weight(near)).sum();
            phase += sum.arg() * CELL_S / SLOT_S;
            phase
        };
        // Each free frequency fits some noise, and is charged as Akaike's criterion says.
        Course { phases_rad: (0..CELLS).map(advance).collect(), cost: (CELLS / reach) as f64 }
    }

    /// Despreads again along `course`, so that no slot is smeared by it.
    fn steered(mut self, course: &Course) -> Option<Self> {
        self.track.wander_rad.iter_mut().zip(&course.phases_rad).for_each(|(a, b)| *a += b);
        let cycles = |time_s| self.track.tuned_cycles(time_s);
        self.despread = self.samples.despread(self.spreading, CELL_SLOTS, cycles);
        self.read()
    }
}

/// A further turning of the carrier, which leaves a slower gain to follow.
#[derive(Clone)]
struct Course {
    /// The phase in each cell.
    phases_rad: Vec<f64>,
    /// The log-likelihood that it must gain to be believed.
    cost: f64,
}

impl Course {
    fn straight() -> Self {
        Self { phases_rad: vec![0.0; CELLS], cost: 0.0 }
    }

    fn undo(&self, symbols: &[[Complex64; 2]]) -> Vec<[Complex64; 2]> {
        let undo = |(slot, symbols): (usize, &[Complex64; 2])| {
            let phase = track::between(&self.phases_rad, track::part_time_s(slot, SLOTS));
            let turn = Complex64::cis(-phase);
            symbols.map(|symbol| symbol * turn)
        };
        symbols.iter().enumerate().map(undo).collect()
    }
}
