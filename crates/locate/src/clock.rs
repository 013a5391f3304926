//! The error of the clock that dated the measurements: what is believed of it, and what they show.

use std::f64::consts::TAU;

use crate::pass::log_sum;

/// A clock is looked for this far either side of UTC: an hour for summer time, and a pass.
pub const FURTHEST_S: f64 = 4500.0;

/// The belief that a clock is as good as stated. The rest is shared by these errors, rms: from a
/// start that was noted to the second, by GPS time and a clock set by hand, to the wrong zone.
const AS_STATED: f64 = 0.9;
const FAULTS_S: [f64; 6] = [0.5, 2.0, 12.0, 80.0, 500.0, 3000.0];

/// Measurements that leave the clock vaguer than this, rms, say nothing of it.
const VAGUEST_S: f64 = 20.0;

/// 95 % of a Gaussian is within so many standard deviations.
pub const DEVIATIONS_95: f64 = 1.96;

/// How far the clock is ahead of UTC.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub error_s: f64,
    pub sigma_s: f64,
}

impl Reading {
    /// The Gaussian with the mean of a weighted sum of them, and with as wide a 95 % interval.
    fn of(parts: &[(f64, Self)]) -> Self {
        let total = log_sum(parts.iter().map(|it| it.0));
        let shares = || parts.iter().map(|(log_weight, it)| ((log_weight - total).exp(), it));
        // Each counts by its density, so that a vague one does not pull the mean from the peak.
        let density = |of: fn(&Self) -> f64| -> f64 {
            shares().map(|(share, it)| share / it.sigma_s * of(it)).sum()
        };
        let error_s = density(|it| it.error_s) / density(|_| 1.0);
        let within = |reach_s: f64| -> f64 {
            let below = |it: &Self, by_s| normal_below((error_s + by_s - it.error_s) / it.sigma_s);
            shares().map(|(share, it)| share * (below(it, reach_s) - below(it, -reach_s))).sum()
        };
        let mut reach_s = 1e-3;
        while within(reach_s) < 0.95 && reach_s < FURTHEST_S {
            reach_s *= 1.05;
        }
        Self { error_s, sigma_s: reach_s / DEVIATIONS_95 }
    }

    pub fn is_telling(&self) -> bool {
        self.sigma_s < VAGUEST_S
    }
}

/// The clock's error as a fix takes it, and as the measurements alone show it.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    pub used: Reading,
    pub shown: Reading,
}

impl Calibration {
    /// From a likelihood, as weighted Gaussians, for a clock that is stated to be `usual_s` off.
    pub fn new(likelihood: &[(f64, Reading)], usual_s: f64) -> Self {
        Self { used: Reading::of(&believed(likelihood, usual_s)), shown: Reading::of(likelihood) }
    }

    /// How much of the clock's 95 % interval the fix leaves out, by taking the clock on trust.
    pub fn trusted_s(&self) -> f64 {
        let Self { used, shown } = self;
        if !shown.is_telling() {
            return f64::INFINITY;
        }
        let reach_s = (shown.error_s - used.error_s).abs() + DEVIATIONS_95 * shown.sigma_s;
        (reach_s.powi(2) - (DEVIATIONS_95 * used.sigma_s).powi(2)).max(0.0).sqrt()
    }
}

/// A likelihood times the prior. Both are weighted Gaussians, with the weights as logarithms.
pub fn believed(likelihood: &[(f64, Reading)], usual_s: f64) -> Vec<(f64, Reading)> {
    let faults = FAULTS_S.map(|it| ((1.0 - AS_STATED) / FAULTS_S.len() as f64, it.hypot(usual_s)));
    let product = |&(log_weight, Reading { error_s, sigma_s }): &(f64, Reading)| {
        faults.into_iter().chain([(AS_STATED, usual_s)]).map(move |(belief, prior_s)| {
            let both_s = sigma_s.hypot(prior_s);
            let share = prior_s / both_s;
            let reading = Reading { error_s: share * share * error_s, sigma_s: share * sigma_s };
            (log_weight + belief.ln() + log_density(error_s, both_s), reading)
        })
    };
    likelihood.iter().flat_map(product).collect()
}

/// Of a Gaussian about zero.
pub fn log_density(value: f64, sigma: f64) -> f64 {
    -((value / sigma).powi(2) + (TAU * sigma * sigma).ln()) / 2.0
}

/// The share of a Gaussian below so many standard deviations, to 0.0002 (Page, 1977).
fn normal_below(deviations: f64) -> f64 {
    (1.0 + (0.797_884_6 * deviations * (1.0 + 0.044_715 * deviations * deviations)).tanh()) / 2.0
}
