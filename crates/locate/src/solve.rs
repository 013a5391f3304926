//! One beacon from its measurements to its fix, with the clock's error taken out if they show one.

use nalgebra::{Matrix2, Vector2};

use crate::bursts::{Bursts, Dating, InPass};
use crate::clock::{self, Calibration, DEVIATIONS_95, Reading};
use crate::fit::{self, Budget, FreeClock, Scene};
use crate::geodesy::Site;
use crate::{
    Antenna, Fix, Measurement, NoFix, Orbits, Settings, Unchecked, posterior, residuals, search,
};

/// The fit is linear in an error of the clock up to this. A larger one is taken out, and the fit is
/// made anew, at most so often.
const LINEAR_S: f64 = 3.0;
const MOST_SHIFTS: usize = 2;

/// The clock counts as checked if what is taken on trust of it moves the fix by less than this
/// share of its radius. Without the trust, the radius would be at most a quarter wider.
const TRUSTED_RADII: f64 = 0.75;

/// How well a reference's place is known along each axis, and the squared deviations from it beyond
/// which its fix is of another place: once in ten thousand by chance.
const REFERENCE_M: f64 = 150.0;
const ELSEWHERE: f64 = 18.4;

/// The search bears an error of the clock of half of this.
const SCAN_S: f64 = 30.0;

/// The last so many measurements of a reference serve to find a clock that is far out.
const SCANNED: usize = 16;

pub struct Task<'a> {
    pub measurements: &'a [Measurement],
    /// For each measurement.
    pub passes: Vec<Option<InPass<'a>>>,
    pub orbits: &'a Orbits,
    pub settings: &'a Settings,
}

#[derive(Clone)]
pub struct Solved {
    pub fix: Fix,
    free: FreeClock,
}

impl<'a> Task<'a> {
    pub fn solve(&self, dating: Dating) -> Result<Solved, NoFix> {
        let latest_spell = |dating| {
            let mut bursts = Bursts::gather(self, dating)?;
            if bursts.keep_latest_spell() { Ok(bursts) } else { Err(NoFix::TooFew) }
        };
        match self.settle(dating, |dating| Bursts::gather(self, dating)) {
            // It may have been switched off, and taken somewhere else.
            Err(why @ (NoFix::Inconsistent | NoFix::Vague(_))) => {
                self.settle(dating, latest_spell).map_err(|_| why)
            }
            outcome => outcome,
        }
    }

    /// Fits the bursts until the error of the clock stays where it was taken to be.
    fn settle(
        &self,
        mut dating: Dating,
        gather: impl Fn(Dating) -> Result<Bursts<'a>, NoFix>,
    ) -> Result<Solved, NoFix> {
        for _ in 0..=MOST_SHIFTS {
            let (bursts, budget) = (gather(dating)?, Budget::default());
            let starts = search::starts(&bursts)?;
            let scene = |start| Scene::new(&bursts, start, self.settings, &budget);
            let scenes: Vec<_> = starts.iter().filter_map(scene).collect();
            let solutions = fit::solve(&scenes, self.settings.motion);
            let best = fit::likeliest(&solutions).ok_or(NoFix::Inconsistent)?;
            residuals::check(best)?;
            let free = best.free_clock();
            let Reading { error_s, sigma_s } = free.fitted.used;
            if (error_s - dating.error_s()).abs() <= LINEAR_S.max(sigma_s) {
                return Ok(Solved::new(posterior::fix(&bursts, &solutions)?, free, best.scene));
            }
            dating = Dating::Near(error_s);
        }
        Err(NoFix::Inconsistent)
    }

    /// What a reference at `place` shows of the clock, if it is there. `alone` is its own fix.
    pub fn calibrate(&self, alone: Option<&Solved>, place: Antenna) -> Option<Reading> {
        let site = Site::new(place.position, place.height_m);
        alone.and_then(|it| it.reading_at(&site)).or_else(|| {
            let mut latest = self.measurements.to_vec();
            latest.sort_by_key(|it| it.time);
            let latest = &latest[latest.len().saturating_sub(SCANNED)..];
            let few = Task { measurements: latest, passes: vec![None; latest.len()], ..*self };
            let steps = (clock::FURTHEST_S / SCAN_S) as i32;
            let misfits = (-steps..=steps).map(|it| f64::from(it) * SCAN_S).filter_map(|error_s| {
                let bursts = Bursts::gather(&few, Dating::Near(error_s)).ok()?;
                Some((search::unexplained(&bursts, &site), error_s))
            });
            let (_, error_s) = misfits.min_by(|a, b| a.0.total_cmp(&b.0))?;
            self.solve(Dating::Near(error_s)).ok()?.reading_at(&site)
        })
    }
}

impl Solved {
    fn new(mut fix: Fix, free: FreeClock, scene: &Scene) -> Self {
        fix.shift_per_clock_second_m = free.shift_m_s.norm();
        fix.unchecked.insert(0, Unchecked::Clock);
        let by_others = match scene.all.dating {
            Dating::Shown(shown) => Some(Calibration { shown, ..free.fitted }),
            _ => None,
        };
        let mut best = free.fitted;
        for other in scene.calibrations().chain(by_others) {
            best = if other.trusted_s() < best.trusted_s() { other } else { best };
        }
        let mut solved = Self { fix, free };
        solved.check(&best);
        solved
    }

    /// What it shows of the clock, if there is no doubt of its satellites.
    pub fn reading(&self) -> Option<Reading> {
        let is_sure = !self.fix.unchecked.contains(&Unchecked::Satellite);
        Some(self.free.fitted.shown).filter(|it| is_sure && it.is_telling())
    }

    /// The same, for a beacon that is known to be at `site`. `None` if it is not.
    fn reading_at(&self, site: &Site) -> Option<Reading> {
        let FreeClock { place, covariance, shift_m_s, fitted } = self.free;
        let off_m = place.offset_m(site);
        let inverse = (covariance + Matrix2::identity() * REFERENCE_M.powi(2)).try_inverse()?;
        let is_there =
            place.up().dot(&site.up()) > 0.0 && off_m.dot(&(inverse * off_m)) < ELSEWHERE;
        let variance = fitted.shown.sigma_s.powi(2);
        let gain: Vector2<f64> = inverse * shift_m_s * variance;
        is_there.then(|| Reading {
            error_s: fitted.shown.error_s + gain.dot(&off_m),
            sigma_s: (variance * (1.0 - gain.dot(&shift_m_s))).max(0.0).sqrt(),
        })
    }

    /// With what another beacon shows of the clock.
    pub fn witnessed(mut self, shown: Reading) -> Self {
        if shown.sigma_s < self.free.fitted.shown.sigma_s {
            self.check(&Calibration { shown, ..self.free.fitted });
        }
        self
    }

    fn check(&mut self, calibration: &Calibration) {
        let fix = &mut self.fix;
        let shown = Some(calibration.shown).filter(Reading::is_telling);
        fix.clock_error_s = shown.map(|it| it.error_s);
        fix.clock_error_95_s = shown.map(|it| DEVIATIONS_95 * it.sigma_s);
        let trusted_m = calibration.trusted_s() * fix.shift_per_clock_second_m;
        if trusted_m < TRUSTED_RADII * fix.candidates[0].radius_95_m {
            fix.unchecked.retain(|&it| it != Unchecked::Clock);
        }
    }
}
