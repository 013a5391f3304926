//! What the radio or the room adds may cost a verdict, but never turns one.

use std::f64::consts::TAU;

use lut406_conformance::{ClockError, ClockFault};

use super::*;

fn reflected(beacon: Beacon, share: f64, beat_hz: f64, turns: f64) -> Beacon {
    beacon.with_gain(move |time_s| {
        1.0 + share as f32 * Complex32::cis((TAU * (beat_hz * time_s + turns)) as f32)
    })
}

#[test]
fn wander_and_drift_are_named_and_taken_out() {
    for beacon in [fgb().with_wander(8.0), fgb().with_drift(100.0), sgb().with_wander(8.0)] {
        let report = inspect(beacon);
        assert_eq!(report.finding().outcome, Outcome::Passed, "{:#?}", report.checks);
        assert_eq!(report.flaws, [Flaw::Wander]);
    }
    assert_eq!(inspect(fgb()).flaws, []);
    let mut faulty = fgb().with_wander(8.0);
    faulty.tolerances.index_rad = 1.3;
    assert_eq!(verdict(&inspect(faulty), "positive_deviation_rad"), Fail);
}

#[test]
fn a_moving_reflection_is_named_and_taken_out() {
    for (beacon, turns) in [(fgb(), 0.0), (fgb(), 0.3), (fgb(), 0.5), (sgb(), 0.7)] {
        let report = inspect(reflected(beacon, 0.35, 3.0, turns));
        assert_eq!(report.finding().outcome, Outcome::Passed, "{:#?}", report.checks);
        assert_eq!(report.flaws, [Flaw::Reflection]);
    }
    let mut slow = reflected(fgb(), 0.35, 3.0, 0.7);
    slow.tolerances.rise_s = 9e-3;
    assert_eq!(verdict(&inspect(slow), "power_rise_ms"), Fail);
    assert_none_fails(&inspect_scene(&scene(reflected(sgb(), 0.3, 2.0, 0.1)), reference()));
}

#[test]
fn paths_that_no_one_beat_explains_fail_nothing() {
    for turns in [0.0, 0.2, 0.4, 0.6, 0.8] {
        let path = move |hz: f64, time_s: f64| Complex32::cis((TAU * (hz * time_s + turns)) as f32);
        let gain = move |time_s| 1.0 + 0.2 * path(1.3, time_s) + 0.15 * path(-3.4, time_s);
        assert_none_fails(&inspect(fgb().with_gain(gain)));
    }
}

#[test]
fn a_power_that_creeps_up_is_not_taken_for_a_reflection_and_passed() {
    for settling_s in [0.05, 0.15, 0.5] {
        let creeping =
            shaped(fgb(), move |time_s| (1.0 - 0.4 * (-time_s / settling_s).exp()).sqrt());
        assert_ne!(verdict(&inspect(creeping), "power_rise_ms"), Pass, "{settling_s}");
    }
}

#[test]
fn lost_samples_are_named_and_fail_nothing() {
    // At 10 kHz from the centre, 25 samples are a whole turn, so those losses move only the clock.
    // A whole bit of them would be no different from a bit that the beacon left out.
    let first = [(0.1, 1), (0.16, 12), (0.3, 7), (0.3, 150), (0.35, 312), (0.48, 475), (0.5, 600)];
    let second = [(0.1, 1), (0.5, 3), (0.5, 400), (0.95, 20)];
    for (beacon, losses) in [(fgb(), &first[..]), (sgb(), &second)] {
        let scene = scene(beacon);
        let whole = iq(&scene);
        for &(at_s, count) in losses {
            let (mut samples, from) = (whole.clone(), ((0.3 + at_s) * RATE_HZ) as usize);
            samples.drain(from..from + count);
            let report = &inspect_samples(&samples, &scene, setup())[0];
            assert_none_fails(report);
            assert_eq!(report.flaws, [Flaw::LostSamples], "{count} at {at_s} s");
            assert_eq!(report.finding().outcome, Outcome::Incomplete);
        }
    }
}

#[test]
fn a_gap_of_zeros_and_a_pulse_beside_the_burst_are_no_dropout() {
    let scene = scene(fgb());
    let at = |from_s: f64, to_s: f64| (from_s * RATE_HZ) as usize..(to_s * RATE_HZ) as usize;
    for (times, fill, why) in [
        (at(0.6, 0.602), 0.0, Obstacle::LostSamples),
        (at(0.86, 0.88), 1.0, Obstacle::Overlap),
        (at(0.28, 0.29), 1.0, Obstacle::Overlap),
    ] {
        let mut samples = iq(&scene);
        let size = samples[at(0.5, 0.6).start].norm();
        samples[times].fill((fill * size).into());
        let report = &inspect_samples(&samples, &scene, setup())[0];
        assert_none_fails(report);
        assert_eq!(verdict(report, "power_dropout_ms"), Unknown(why));
    }
}

#[test]
fn a_known_carrier_gives_the_clocks_error_unless_another_could_be_it() {
    const KNOWN_HZ: f64 = 406.02e6;
    let measure = |scene: Scene| ClockError::measure(&iq(&scene), RATE_HZ, 406.05e6, KNOWN_HZ);
    let quiet = Scene::iq(RATE_HZ, 406.05e6, 0.6).with_carrier(406.05e6, 70.0);
    for ppm in [-55.5, 0.0, 1.23, 130.0] {
        // A clock that runs fast makes every frequency look low.
        let found =
            measure(quiet.clone().with_carrier(KNOWN_HZ / (1.0 + ppm * 1e-6), 45.0)).unwrap();
        assert!((found.ppm - ppm).abs() <= found.uncertainty_ppm, "{ppm}: {found:?}");
        // One bin of 20 Hz.
        assert!(found.uncertainty_ppm < 0.05);
    }
    let two = quiet.clone().with_carrier(KNOWN_HZ, 50.0).with_carrier(406.03e6, 47.0);
    assert_eq!(measure(two).unwrap_err(), ClockFault::Ambiguous);
    assert_eq!(measure(quiet).unwrap_err(), ClockFault::NoCarrier);
}
