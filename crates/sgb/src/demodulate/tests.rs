//! Each estimator against what was planted. [`crate::planted`] says how bounds are set.

use std::f64::consts::{PI, TAU};

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Complex64, narrow};
use rand::Rng;

use super::despread::{self, FILTERS, SAMPLES};
use super::estimate::Estimate;
use super::excerpt::Excerpt;
use super::path::Path;
use super::rake::MARGIN;
use super::track::{Parabola, Track, cell_time_s};
use super::{carrier, profile};
use crate::baseband::{Passband, Tuner, Tuning};
use crate::planted::{CN0_HZ, Planted, RATE_HZ, SIGMAS, WHOLE, assert_near, span};
use crate::waveform::format::{CELLS, CHIP_RATE_HZ, CHIPS, Spreading};
use crate::{CodeSearch, Depth};

/// The share of a half-sine's energy that lies beyond the bins that are kept.
const BEYOND: f64 = 0.01;

/// With room for other paths.
fn excerpt(samples: &[Complex32], start_s: f64, tuning: Tuning) -> Excerpt {
    let early_chips = (despread::REACH_CHIPS + profile::REACH_CHIPS) as f64 - 0.5;
    let (tuner, first_s) = (Tuner::for_demodulation(RATE_HZ), start_s - early_chips / CHIP_RATE_HZ);
    Excerpt::new(
        tuner.extract(span(samples), tuning, first_s, SAMPLES + 2 * MARGIN),
        tuning,
        span(samples),
        first_s,
    )
}

/// From the preamble as the search finds it.
fn blind(it: &Planted) -> Estimate {
    blind_in(it.samples())
}

fn blind_in(samples: Vec<Complex32>) -> Estimate {
    let found = CodeSearch::new(RATE_HZ).find(span(&samples), 0.04..0.06, 0.0, Depth::Middle)[0];
    let excerpt = excerpt(&samples, found.start_s, WHOLE.tuned(found.frequency_hz));
    Estimate::blind(excerpt.from(MARGIN), &found).unwrap()
}

fn refined(it: &Planted) -> Estimate {
    let blind = blind(it);
    let mut estimate = blind.retuned(carrier::blind_tracks(&blind.cells).remove(0)).unwrap();
    (0..2).for_each(|_| estimate.refine(&it.levels).unwrap());
    estimate
}

/// Along the planted course, tuned as given.
fn path(it: &Planted, tuning: Tuning, spreading: Spreading) -> Path {
    let mut track = Track::straight(it.start_s + 0.5, tuning.center_hz);
    track.chirp = Parabola([0.0, 0.0, it.drift_hz_per_s]);
    let samples = excerpt(&it.samples(), it.start_s, tuning).from(MARGIN);
    let mut path = Path::along(samples, spreading, track, &FILTERS[0]).unwrap();
    path.fit_fading(&it.levels);
    path
}

#[track_caller]
fn assert_timed(track: &Track, it: &Planted, bound_chips: f64) {
    assert_near(track.chips_at(it.start_s), 0.0, bound_chips);
    assert_near(track.chips_at(it.start_s + it.burst.duration_s()), CHIPS as f64, bound_chips);
}

/// The rms over the burst.
fn phase_error_rad(track: &Track, it: &Planted) -> f64 {
    let error = |cell: usize| {
        let time_s = track.middle_s + cell_time_s(cell);
        (Complex64::cis(TAU * track.cycles_at(time_s)) / it.carrier_at(time_s)).arg().powi(2)
    };
    mean((0..CELLS).map(error)).sqrt()
}

/// Phase, frequency and drift leave a mean square of χ² / (2 C/N0 T), and with three degrees that
/// passes 22 as rarely as a normal passes four. Squaring adds 1 / (2 Eb/N0), at 300 bits a second.
fn phase_bound_rad() -> f64 {
    (22.0 / (2.0 * CN0_HZ) * (1.0 + 150.0 / CN0_HZ)).sqrt()
}

#[test]
fn blind_timing_follows_a_clock_that_is_off() {
    for it in Planted::cases(2e3, 40.0, 8.0) {
        // The offset and the rate each have a step of an eighth of a chip.
        assert_timed(&blind(&it).track, &it, 0.25);
    }
}

#[test]
fn refined_timing_is_as_good_as_the_noise_allows() {
    for it in Planted::cases(2e3, 40.0, 8.0) {
        // A half-sine's slope has π² times its energy, of which the bins keep 85 %. A line's ends
        // are twice as unsure as its middle.
        let sigma_chips = 2.0 / (PI * (0.85 * 2.0 * CN0_HZ).sqrt());
        assert_timed(&refined(&it).track, &it, SIGMAS * sigma_chips);
    }
}

#[test]
fn the_carrier_is_tracked_without_the_bits() {
    for it in Planted::cases(2e3, 40.0, 0.6) {
        let blind = blind(&it);
        let error_rad = |wander_rad| phase_error_rad(&Track { wander_rad, ..blind.track }, &it);
        assert_near(
            error_rad(carrier::blind_tracks(&blind.cells).remove(0)),
            0.0,
            phase_bound_rad(),
        );
    }
}

#[test]
fn the_carrier_is_tracked_with_the_bits() {
    for it in Planted::cases(2e3, 40.0, 0.6) {
        assert_near(phase_error_rad(&refined(&it).track, &it), 0.0, phase_bound_rad());
    }
}

#[test]
fn a_gain_that_may_have_slipped_is_not_rigid() {
    // Each of the last two goes from 1 to −1 in 0.15 s: around zero, and through it.
    let gains: [fn(f64) -> Complex64; 3] = [
        |_| Complex64::ONE,
        |share| Complex64::cis(PI * share),
        |share| (1.0 - 2.0 * share).into(),
    ];
    for (it, kind) in Planted::cases(2e3, 40.0, 0.6).zip((0..3).cycle()) {
        let gain = |time_s: f64| narrow(gains[kind](((time_s - 0.6) / 0.15).clamp(0.0, 1.0)));
        let blind = blind_in(it.in_noise(|time_s| it.at(time_s) * gain(time_s)));
        for (rank, phases_rad) in carrier::blind_tracks(&blind.cells).into_iter().enumerate() {
            let mut estimate = blind.retuned(phases_rad).unwrap();
            estimate.refine(&estimate.soft_levels()).unwrap();
            assert!(estimate.is_rigid() == (kind == 0) || kind == 0 && rank > 0, "{kind} {rank}");
        }
    }
}

#[test]
fn the_ringing_of_a_comb_of_notches_is_no_path() {
    for it in Planted::cases(2e3, 0.0, 0.0).take(2) {
        // Such a comb has a period of 3 kHz. Its echoes are 9 dB down, and well over the noise.
        let late_s = 12.8 / CHIP_RATE_HZ;
        let samples = it.in_noise(|t| it.at(t) + 0.35 * (it.at(t - late_s) + it.at(t + late_s)));
        let samples = excerpt(&samples, it.start_s, WHOLE.tuned(it.frequency_hz));
        let sightings = profile::sightings(&samples, it.spreading.self_test, false);
        // Noise may make one of a pair the stronger by enough, but in few of the 15 blocks.
        let others = sightings.iter().filter(|it| it.delay_chips.abs() > 0.5).count();
        assert!(others <= 5 && sightings.len() - others == 15, "{sightings:?}");
    }
}

#[test]
fn the_profile_shows_each_path_and_no_other() {
    for mut it in Planted::cases(2e3, 0.0, 0.0) {
        let echo_chips = it.rng.random_range(3.0..380.0) * f64::from(it.spreading.q_sign.factor());
        let samples = it.in_noise(|t| it.at(t) + 0.7 * it.at(t - echo_chips / CHIP_RATE_HZ));
        let samples = excerpt(&samples, it.start_s, WHOLE.tuned(it.frequency_hz));
        let sightings = profile::sightings(&samples, it.spreading.self_test, false);
        // Each of 15 blocks sees both, on a grid of half a chip.
        let near = |chips: f64| {
            sightings.iter().filter(|it| (it.delay_chips - chips).abs() <= 0.5).count()
        };
        assert_eq!([near(0.0), near(echo_chips), sightings.len()], [15, 15, 30], "{sightings:?}");
    }
}

#[test]
fn a_path_has_the_planted_gain() {
    for it in Planted::cases(2e3, 40.0, 0.0) {
        let (gains, power) =
            path(&it, WHOLE.tuned(it.frequency_hz), it.spreading).measure(&it.levels);
        let gain = gains.iter().sum::<Complex64>() / gains.len() as f64 / it.gain;
        let noise = SIGMAS / (2.0 * CN0_HZ).sqrt();
        assert_near(gain.arg(), 0.0, noise);
        assert_near(gain.norm(), 1.0, noise + BEYOND);
        assert_near(power.sqrt() / it.gain.norm(), 1.0, noise + BEYOND);
    }
}

#[test]
fn one_side_of_a_burst_tells_its_carrier_from_an_alias() {
    for (it, side) in Planted::cases(0.0, 0.0, 0.0).zip([1, 1, -1, -1, -1, -1, 1, 1]) {
        let middle_hz = f64::from(side) * CHIP_RATE_HZ / 2.0;
        let passband = Passband { low_hz: middle_hz - 18e3, high_hz: middle_hz + 18e3 };
        for (tracked, spreading) in [(0, it.spreading), (side, it.spreading.mirrored())] {
            let path = path(&it, passband.tuned(f64::from(tracked) * CHIP_RATE_HZ), spreading);
            let alias = path.alias(&it.levels);
            assert_eq!(alias.likeliest, -tracked);
            // The flat part, from 5 to 33 kHz off the carrier, holds 0.39 of a half-sine's energy.
            let amplitude = (path.measure(&it.levels).1 * alias.power_ratio).sqrt();
            let noise = SIGMAS / (2.0 * 0.39 * CN0_HZ).sqrt();
            assert_near(amplitude / it.gain.norm(), 1.0, noise + BEYOND);
        }
    }
}
