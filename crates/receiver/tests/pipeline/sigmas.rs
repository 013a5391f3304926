//! The stated deviations of time and frequency come true.

use lut406_synth::Tolerances;

use super::*;

/// The rms of so many unit deviations is within 3 / √(2 n) of one, 997 times in 1000.
fn assert_honest(scene: &Scene) {
    let (run, truth) = (replay(scene), scene.truth().unwrap());
    run.assert_heard(&scene.beacons);
    let honest = |error: fn(&Burst, &Truth) -> Option<f64>| {
        let squares =
            truth.iter().enumerate().map(|(n, it)| error(run.burst(n), it).unwrap().powi(2));
        assert_near(mean(squares).sqrt(), 1.0, 3.0 / (2.0 * truth.len() as f64).sqrt());
    };
    honest(|burst, truth| Some((burst.toa_s - truth.toa_s) / burst.toa_sigma_s?));
    honest(|burst, truth| {
        Some((burst.frequency_hz? - truth.frequency_hz) / burst.frequency_sigma_hz?)
    });
}

#[test]
fn in_the_first_generation() {
    for cn0_dbhz in [34.0, 46.0] {
        let one = |n: u32| {
            beacon(n, 0.3 + 0.713 * f64::from(n), cn0_dbhz)
                .with_drift(40.0 * f64::from(n).sin())
                .with_tolerances(Tolerances::random(n.into()))
        };
        assert_honest(&scene(58.0, &Vec::from_iter((0..80).map(one))));
    }
}

#[test]
fn in_the_second_generation() {
    let one = |n: u32| {
        let message = Message::test_sgb(227, n, None).unwrap();
        Beacon::new(message)
            .at(0.3 + 1.3017 * f64::from(n))
            .with_cn0(41.0)
            .with_drift(f64::from(n).sin())
    };
    assert_honest(&Scene::iq(125e3, 406.05e6, 66.0).with_seed(406).with_beacons((0..50).map(one)));
}
