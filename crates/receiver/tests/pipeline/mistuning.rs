//! What the user is told of a tuner whose crystal is off.

use super::*;

/// The notices of a burst as a crystal `ppm` fast makes it seem, or its carrier alone.
fn notices(ppm: f64, chips_too: bool, config: Config) -> Vec<String> {
    let slow = 1.0 - ppm * 1e-6;
    let mut beacon = Beacon::new(Message::test_sgb(227, 1, None).unwrap());
    beacon.tolerances.chip_rate_hz *= if chips_too { slow } else { 1.0 };
    let beacon = beacon.at(0.6).with_frequency(406.05e6 * slow);
    let scene = Scene::iq(250e3, 406.05e6, 1.7).with_beacon(beacon.clone());
    let run = Run::of(scene.source().unwrap(), config);
    run.assert_heard(&[beacon]);
    run.notices
}

fn corrected(ppm: f64) -> Config {
    let mut config = quick();
    config.ppm = ppm;
    config
}

#[test]
fn the_ppm_that_is_suggested_corrects_the_tuner() {
    for (ppm, given) in [(60.0, 0.0), (-40.0, 20.0)] {
        let notices = notices(ppm, true, corrected(given));
        let advice = format!("--ppm {ppm} corrects it, to within 3 ppm");
        assert!(notices.len() == 1 && notices[0].ends_with(&advice), "{notices:?}");
    }
    assert!(notices(60.0, true, corrected(60.0)).is_empty());
}

#[test]
fn none_is_suggested_if_the_chips_are_on_time() {
    let notices = notices(60.0, false, quick());
    assert!(notices.len() == 1 && !notices[0].contains("--ppm"), "{notices:?}");
}
