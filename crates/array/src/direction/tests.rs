use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::*;

const FREQUENCY_HZ: f64 = 406.05e6;
const TRIALS: usize = 200;

/// What differs from an exact array and one strong ray.
#[derive(Clone, Copy)]
struct Air {
    layout: &'static str,
    stated_error_deg: f64,
    error_deg: f64,
    /// Over one aerial's signal, in one cell.
    noise: f64,
    direct_share: f64,
    /// Of a ray from ahead, in turns for each cell.
    doppler: f64,
}

const CLEAR: Air = Air {
    layout: "circle:5:0.207",
    stated_error_deg: 3.0,
    error_deg: 3.0,
    noise: 0.01,
    direct_share: 1.0,
    doppler: 0.0,
};

/// Each trial's true direction, and what was found.
fn trials(air: Air) -> Vec<(f64, Option<Direction>)> {
    let array = air.layout.parse::<Array>().unwrap().with_error(air.stated_error_deg).unwrap();
    let mut rng = Pcg64Mcg::seed_from_u64(7);
    let trial = |_| {
        let rays: Vec<_> = (0..if air.direct_share < 1.0 { 33 } else { 1 })
            .map(|ray| {
                let share =
                    if ray == 0 { air.direct_share } else { (1.0 - air.direct_share) / 32.0 };
                let (deg, turns) = (rng.random_range(0.0..360.0), rng.random::<f64>());
                let gain = Complex64::from_polar(share.sqrt(), TAU * turns);
                (deg, scaled(&array.gains(deg, FREQUENCY_HZ), gain))
            })
            .collect();
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        let error = |_| Complex64::cis(normal() * air.error_deg.to_radians());
        let errors: Vector = (0..array.aerials()).map(error).collect();
        let turns = |deg: f64| air.doppler * deg.to_radians().cos();
        let cell = |cell: i32| {
            let ray = |(deg, gains): &(f64, Vector)| {
                scaled(
                    gains,
                    Complex64::cis(TAU * f64::from(cell) * (turns(*deg) - turns(rays[0].0))),
                )
            };
            let gains = sum(&rays.iter().map(ray).collect::<Vec<_>>());
            let mut noise = || Complex64::new(normal(), normal()) * (air.noise / 2.0).sqrt();
            gains.iter().zip(&errors).map(|(gain, error)| gain * error + noise()).collect()
        };
        let response = Response::new((0..144).map(cell).collect(), &Root::identity(errors.len()));
        (rays[0].0, response.direction(&array, FREQUENCY_HZ))
    };
    (0..TRIALS).map(trial).collect()
}

fn apart_deg(one: f64, other: f64) -> f64 {
    ((one - other + 540.0) % 360.0 - 180.0).abs()
}

/// The share of the trials with a direction, and of those the share within two sigmas.
fn score(air: Air) -> (f64, f64) {
    let inside = |(truth, found): (f64, Option<Direction>)| {
        let Direction { relative_deg, other_deg, sigma_deg, .. } = found?;
        let mut answers = other_deg.into_iter().chain([relative_deg]);
        Some(answers.any(|deg| apart_deg(deg, truth) <= 2.0 * sigma_deg))
    };
    let all: Vec<_> = trials(air).into_iter().filter_map(inside).collect();
    let count = all.len() as f64;
    (count / TRIALS as f64, all.iter().filter(|&&it| it).count() as f64 / count)
}

/// Three standard errors of so many trials under a probability.
fn least(probability: f64) -> f64 {
    probability - 3.0 * (probability * (1.0 - probability) / TRIALS as f64).sqrt()
}

#[test]
fn sigmas_come_true() {
    let driving = Air { direct_share: 0.5, doppler: 0.07, ..CLEAR };
    let line = Air { layout: "line:4:0.3", ..CLEAR };
    for (index, air) in [CLEAR, Air { noise: 3.0, ..CLEAR }, driving, line].into_iter().enumerate()
    {
        let (pointed, inside) = score(air);
        assert!(pointed > 0.9 && inside > least(0.954), "{index}: {pointed}, {inside}");
    }
}

#[test]
fn a_sigma_is_no_larger_than_the_layout_makes_it() {
    // A circle of N turns a phase error e into one of e / (kr·√(N/2)) in direction: 1.08° here.
    let mut sigmas: Vec<_> = trials(CLEAR).iter().map(|it| it.1.unwrap().sigma_deg).collect();
    sigmas.sort_by(f64::total_cmp);
    assert!((sigmas[TRIALS / 2] / 1.08 - 1.0).abs() < 0.1, "{}", sigmas[TRIALS / 2]);
}

#[test]
fn an_array_that_is_worse_than_stated_shows_it() {
    // The misfit of five phases has three degrees of freedom and is shared among seven, so two
    // sigmas are 2·√(3/7) of Student's t with three: 72 %. The stated error alone would give 31 %.
    let (_, inside) = score(Air { error_deg: 15.0, ..CLEAR });
    assert!(inside > least(0.72), "{inside}");
}

#[test]
fn a_line_gives_both_sides_and_a_wide_pair_nothing() {
    for (truth, found) in trials(Air { layout: "line:4:0.3", ..CLEAR }) {
        if truth.to_radians().sin().abs() > 0.5 {
            let Direction { relative_deg, other_deg, .. } = found.unwrap();
            assert!(apart_deg(relative_deg, 360.0 - other_deg.unwrap()) < 1.0);
        }
    }
    assert_eq!(score(Air { layout: "line:2:2", ..CLEAR }).0, 0.0);
}

#[test]
fn reflections_alone_mostly_give_none() {
    for doppler in [0.0, 0.07] {
        let (pointed, _) = score(Air { direct_share: 0.0, doppler, ..CLEAR });
        assert!(pointed < 0.25, "{doppler}: {pointed}");
    }
}
