//! Measurements that must give no fix, and the right reason.

use jiff::SignedDuration;
use lut406_locate::{LeftOut, Measurement, NoFix, Settings, locate};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::scene::{ORBITS, Scene, Way};

fn first(way: Way, bursts: usize) -> Vec<Measurement> {
    Scene::new(way, bursts).cases(1).next().unwrap().measurements
}

fn pass() -> Vec<Measurement> {
    first(Way::Low(20.0, 60.0), 14)
}

fn refusal(mut all: Vec<Measurement>, change: impl FnMut(&mut Measurement)) -> NoFix {
    all.iter_mut().for_each(change);
    locate(&all, &ORBITS, &Scene::settings()).unwrap_err()
}

#[test]
fn too_few_measurements() {
    for count in 0..3 {
        assert_eq!(refusal(pass()[..count].into(), |_| ()), NoFix::TooFew);
    }
    assert_eq!(refusal(first(Way::Antenna(1), 12), |_| ()), LeftOut::SingleCopy.into());
}

#[test]
fn one_medium_satellite_is_bad_geometry() {
    assert!(matches!(refusal(first(Way::Medium(1), 4), |_| ()), NoFix::Vague(_)));
}

#[test]
fn stale_or_missing_elements() {
    for hours in [-24 * 40, 24 * 40] {
        let why = refusal(pass(), |it| it.time += SignedDuration::from_hours(hours));
        assert!(matches!(why, NoFix::LeftOut(LeftOut::StaleElements(39 | 40))), "{why}");
    }
    assert_eq!(refusal(pass(), |it| it.satellite = Some(5)), LeftOut::NoElements(Some(5)).into());
}

#[test]
fn a_downlink_needs_its_antenna() {
    let fix = locate(&first(Way::Antenna(5), 2), &ORBITS, &Settings::default());
    assert_eq!(fix, Err(LeftOut::NoAntenna.into()));
}

#[test]
fn numbers_that_are_none() {
    for bad in [f64::NAN, f64::INFINITY, -1.0] {
        assert_eq!(refusal(pass(), |it| it.frequency_hz = bad), LeftOut::Invalid.into());
        assert_eq!(refusal(pass(), |it| it.time_sigma_s = Some(bad)), LeftOut::Invalid.into());
    }
}

#[test]
fn noise_fits_no_place() {
    let mut rng = Pcg64::seed_from_u64(7);
    for way in [Way::Low(20.0, 60.0), Way::Medium(5), Way::Antenna(5)] {
        for case in Scene::new(way, 10).cases(2).take(10) {
            refusal(case.measurements, |it| {
                it.frequency_hz += rng.random_range(-3e3..3e3);
                it.time += SignedDuration::from_micros(rng.random_range(0..20_000));
            });
        }
    }
}

#[test]
fn a_clock_in_the_wrong_zone_gives_no_fix() {
    for way in [Way::Medium(6), Way::Antenna(6)] {
        for case in Scene::new(way, 10).cases(3).take(20) {
            refusal(case.measurements, |it| it.time += SignedDuration::from_hours(1));
        }
    }
}

#[test]
fn an_earlier_distress_is_left_out() {
    let mut all = pass();
    let fix = locate(&all, &ORBITS, &Scene::settings()).unwrap();
    all.push(Measurement::new(all[0].time - SignedDuration::from_hours(25), 406.025e6));
    let other = locate(&all, &ORBITS, &Scene::settings()).unwrap();
    assert_eq!((other.candidates, other.left_out), (fix.candidates, vec![(LeftOut::Old, 1)]));
}

#[test]
fn a_beacon_that_was_taken_elsewhere_is_fixed_where_it_was_last() {
    for way in [Way::Low(20.0, 70.0), Way::Medium(5), Way::Antenna(6)] {
        let (long, short) = (Scene::new(way, 14), Scene::new(way, 6));
        let pairs = long.cases(4).zip(short.cases(5)).filter(|(earlier, later)| {
            later.measurements[0].time
                > earlier.measurements[0].time + SignedDuration::from_hours(1)
        });
        let mut outside = 0;
        for (earlier, later) in pairs.take(20) {
            let all = [earlier.measurements, later.measurements].concat();
            let fix = locate(&all, &ORBITS, &Scene::settings()).unwrap();
            outside += u32::from(
                fix.candidates.iter().all(|it| it.distance_m(later.truth) > it.radius_95_m),
            );
        }
        // One is expected, and three deviations are three more.
        assert!(outside <= 4, "{outside}");
    }
}
