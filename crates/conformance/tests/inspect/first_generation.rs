use std::f64::consts::TAU;

use lut406_synth::Tolerances;

use super::*;

fn changed(beacon: Beacon, change: impl FnOnce(&mut Tolerances)) -> Beacon {
    let mut tolerances = beacon.tolerances;
    change(&mut tolerances);
    beacon.with_tolerances(tolerances)
}

/// A half-cosine edge takes this much longer from 5 to 95 % than from 10 to 90 %.
const FULLER: f64 = 1.2076;

#[test]
fn a_sound_beacon_passes_every_check_at_any_radios_rate() {
    for (rate_hz, center_hz) in [(RATE_HZ, 406.05e6), (1.024e6, 405.8e6)] {
        let mut scene = scene(fgb());
        (scene.rate_hz, scene.center_hz) = (rate_hz, center_hz);
        let report = inspect_scene(&scene, setup());
        assert_all_pass_but(&report, &[]);
        assert_eq!(report.message.as_ref().unwrap().message_hex(), fgb().message.message_hex());
        assert_reads(&report, "frequency_hz", 406.04e6);
        assert_reads(&report, "modulation_rise_us", 150.0 * FULLER);
        assert_reads(&report, "burst_length_ms", 520.05);
        assert_eq!(report.plots.len(), 5);
    }
}

#[test]
fn each_fault_of_timing_fails_its_own_check() {
    type Change = fn(&mut Tolerances);
    let cases: [(Change, &[&str]); 5] = [
        (|it| it.bit_rate_hz = 405.0, &["bit_rate_bps"]),
        (|it| it.carrier_s = 0.157, &["carrier_length_ms"]),
        (|it| it.rise_s = 9e-3, &["power_rise_ms"]),
        (|it| it.edge_s = 230e-6, &["modulation_rise_us", "modulation_fall_us"]),
        (|it| it.asymmetry = -0.06, &["asymmetry"]),
    ];
    for (change, names) in cases {
        assert_all_pass_but(
            &inspect(changed(fgb(), change)),
            &Vec::from_iter(names.iter().map(|&it| (it, Fail))),
        );
    }
}

#[test]
fn unequal_deviations_are_not_averaged() {
    let report = inspect(turning(fgb(), |time_s| 0.2 * ((time_s - 0.16) / 150e-6).clamp(0.0, 1.0)));
    assert_reads(&report, "positive_deviation_rad", 1.3);
    assert_reads(&report, "negative_deviation_rad", 0.9);
    assert_eq!(
        ["positive_deviation_rad", "negative_deviation_rad"].map(|it| verdict(&report, it)),
        [Fail; 2]
    );
}

#[test]
fn return_link_and_tracking_beacons_have_tighter_limits() {
    let loose = |beacon| changed(beacon, |it| (it.bit_rate_hz, it.rise_s) = (401.0, 4e-3));
    let names = ["bit_rate_bps", "power_rise_ms", "modulation_rise_us"];
    for (beacon, expected) in [
        (fgb(), [Pass; 3]),
        (from_hex("8E3D42A00149D4D4E85E78A0100096"), [Fail, Pass, Pass]),
        (from_hex("8E390E71251FEFFC26ABCFE1F0FC30"), [Fail; 3]),
        (fgb().with_flipped_bits(20, 1).unwrap(), [Unknown(Obstacle::Kind); 3]),
    ] {
        let report = inspect(loose(beacon));
        assert_eq!(names.map(|name| verdict(&report, name)), expected);
    }
}

#[test]
fn the_frequency_is_held_against_the_labels_channel() {
    for (channel_hz, offset_hz, expected) in [
        (406.031e6, 4.9e3, Pass),
        (406.031e6, -5.1e3, Fail),
        (406.028e6, 2.1e3, Fail),
        (406.028e6, -4.9e3, Pass),
    ] {
        let mut setup = setup();
        setup.label.channel_hz = Some(channel_hz);
        let report = inspect_scene(&scene(fgb().with_frequency(channel_hz + offset_hz)), setup);
        assert_eq!(verdict(&report, "frequency_hz"), expected);
    }
}

#[test]
fn without_a_channel_only_a_frequency_beyond_them_all_fails() {
    for (hz, expected) in
        [(405.98e6, Fail), (406.082e6, Fail), (406.08e6, Unknown(Obstacle::Channel))]
    {
        let mut setup = setup();
        setup.label.channel_hz = None;
        let report = inspect_scene(&scene(fgb().with_frequency(hz)), setup);
        assert_eq!(verdict(&report, "frequency_hz"), expected);
    }
}

#[test]
fn a_drift_or_a_spur_never_passes_and_fails_on_a_reference() {
    // 12 Hz/s is 1.2 Hz in 100 ms, or 2.96 parts in 10⁹.
    for (beacon, name) in [
        (fgb().with_drift(12.0), "short_term_stability_ppb"),
        (with_spur(fgb(), 15e3, -27.0), "mask_excess_db"),
    ] {
        assert_eq!(verdict(&inspect(beacon.clone()), name), Unknown(Obstacle::Radio));
        assert_eq!(verdict(&inspect_scene(&scene(beacon), reference()), name), Fail);
    }
    assert_reads(&inspect(fgb().with_drift(12.0)), "short_term_stability_ppb", 1.2 / 0.40605);
    assert_all_pass_but(&inspect(fgb().with_drift(6.0)), &[]);
    let step = turning(fgb(), |time_s| TAU * 2.0 * (time_s - 0.35).max(0.0));
    assert_eq!(verdict(&inspect(step), "short_term_stability_ppb"), Unknown(Obstacle::Radio));
}

#[test]
fn a_ramp_that_stalls_below_full_power_does_not_pass_at_any_strength() {
    for cn0_dbhz in [50.0, 60.0, 80.0] {
        let stalling =
            fgb().with_gain(|time_s| if time_s < 0.012 { 0.85f32.sqrt() } else { 1.0 }.into());
        let found = verdict(&inspect(stalling.with_cn0(cn0_dbhz)), "power_rise_ms");
        assert!(found == Fail || (found != Pass && cn0_dbhz < 80.0), "{found:?} at {cn0_dbhz}");
    }
}

/// Of 40, more than 6 fall outside a true 95 % three times in a thousand. A true 95 % is
/// two deviations, and more than twice that would hold whatever was measured.
#[test]
fn the_uncertainties_hold_for_a_beacon_that_wanders() {
    let truth = [
        ("positive_deviation_rad", 1.1),
        ("bit_rate_bps", 400.0),
        ("modulation_fall_us", 150.0 * FULLER),
    ];
    let wandering =
        |seed: u64| scene(fgb().with_cn0(62.0).with_wander(seed as f64 / 5.0)).with_seed(seed);
    let reports: Vec<_> = (0..40).map(|seed| inspect_scene(&wandering(seed), setup())).collect();
    for (name, truth) in truth {
        let (mut outside, mut errors, mut claims) = (0, 0.0, 0.0);
        for check in reports.iter().map(|report| report.check(name).unwrap()) {
            let (error, claim) = (check.value.unwrap() - truth, check.uncertainty.unwrap());
            outside += u32::from(error.abs() > claim);
            (errors, claims) = (errors + error * error, claims + claim * claim);
        }
        let deviations = (claims / errors).sqrt();
        assert!(outside <= 6, "{name}: {outside} are outside");
        // The rms of 40 errors is itself uncertain by 1 / √80, and three times that is allowed.
        assert!(deviations < 4.0 * (1.0 + 3.0 / 80f64.sqrt()), "{name}: {deviations} deviations");
    }
}
