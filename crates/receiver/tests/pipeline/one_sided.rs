//! A second-generation burst of which a narrow stream holds only one side.

use lut406_dsp::Fft;

use super::*;

const NARROW_RATE_HZ: f64 = 37.5e3;
const EDGE_HZ: f64 = NARROW_RATE_HZ / 2.0;
const CN0_DBHZ: f64 = 50.0;
const FREQUENCY_HZ: f64 = 406.0503e6;

/// What a radio of 37.5 kS/s records with the carrier `offset_hz` from its centre, and the same
/// resampled to 150 kS/s. Its filter falls over 3 kHz, to nothing at the edge.
fn heard(offset_hz: f64) -> [Run; 2] {
    const LENGTH_S: f64 = 2.56;
    let beacon = Beacon::new(Message::test_sgb(227, 1, None).unwrap());
    let beacon = beacon.at(1.0).with_cn0(CN0_DBHZ).with_frequency(FREQUENCY_HZ);
    let scene = Scene::iq(300e3, FREQUENCY_HZ - offset_hz, LENGTH_S).with_beacon(beacon);
    let mut wide = iq(&scene);
    Fft::forward(wide.len()).process(&mut wide);
    [NARROW_RATE_HZ, 150e3].map(|rate_hz| {
        let mut bins = vec![Complex32::ZERO; (rate_hz * LENGTH_S).round() as usize];
        let reach = (EDGE_HZ * LENGTH_S) as isize - 1;
        for bin in -reach..=reach {
            let slope = ((EDGE_HZ - bin.abs() as f64 / LENGTH_S) / 3e3).min(1.0);
            let gain = (slope * std::f64::consts::FRAC_PI_2).sin().powi(2) / wide.len() as f64;
            let [to, from] =
                [bins.len(), wide.len()].map(|len| bin.rem_euclid(len as isize) as usize);
            bins[to] = wide[from] * gain as f32;
        }
        Fft::inverse(bins.len()).process(&mut bins);
        let info = StreamInfo::new(Kind::Iq, rate_hz).with_center(scene.center_hz);
        let run = Run::of(MemorySource::new(Samples::Cf32(bins), info), Config::default());
        run.assert_nothing_wrong(&scene);
        run
    })
}

/// The record, if there is one, has the true frequency, or else names it.
#[track_caller]
fn assert_true(run: &Run) {
    for burst in run.records.iter().flat_map(|record| &record.burst) {
        let is_true = |added_hz: f64| {
            let error_hz = burst.frequency_hz.unwrap() + added_hz - FREQUENCY_HZ;
            error_hz.abs() <= 4.0 * burst.frequency_sigma_hz.unwrap()
        };
        assert!(is_true(0.0) || burst.frequency_ambiguity_hz.is_some_and(is_true), "{burst:?}");
    }
}

/// Both streams give the one record, without doubt.
#[track_caller]
fn assert_heard_alike(offset_hz: f64) {
    let runs = heard(offset_hz);
    for run in &runs {
        assert_eq!(run.complete().count(), 1, "{:?}", run.summary);
        assert_eq!(run.burst(0).frequency_ambiguity_hz, None);
        assert_true(run);
    }
    let [_, resampled] = runs;
    assert_near(resampled.burst(0).cn0_dbhz.unwrap(), CN0_DBHZ, 1.0);
}

#[test]
fn a_carrier_inside_either_edge_is_measured_truly() {
    assert_heard_alike(EDGE_HZ - 6e3);
    assert_heard_alike(6e3 - EDGE_HZ);
}

#[test]
fn a_carrier_just_beyond_either_edge_is_measured_truly() {
    assert_heard_alike(EDGE_HZ + 2e3);
    assert_heard_alike(-EDGE_HZ - 2e3);
}

#[test]
fn a_carrier_far_beyond_either_edge_is_not_taken_for_its_alias() {
    for offset_hz in [25e3, 30e3].into_iter().flat_map(|hz| [EDGE_HZ + hz, -EDGE_HZ - hz]) {
        heard(offset_hz).iter().for_each(assert_true);
    }
}
