use std::f64::consts::TAU;

use lut406_synth::{Pulse, QSign, Tolerances};

use super::*;

fn changed(change: impl FnOnce(&mut Tolerances)) -> Beacon {
    let mut tolerances = Tolerances::default();
    change(&mut tolerances);
    sgb().with_tolerances(tolerances)
}

#[test]
fn a_sound_beacon_passes_every_check_with_either_pulse() {
    for (pulse, q_sign) in [(Pulse::HalfSine, QSign::Plus), (Pulse::RootRaisedCosine, QSign::Minus)]
    {
        let report = inspect(changed(|it| (it.pulse, it.q_sign) = (pulse, q_sign)));
        assert_all_pass_but(&report, &[]);
        assert_reads(&report, "iq_offset_chips", 0.5);
        assert_eq!(report.plots.len(), 5);
    }
}

#[test]
fn each_fault_of_the_chips_fails_its_own_check() {
    type Change = fn(&mut Tolerances);
    let cases: [(Change, &[&str], f64); 4] = [
        (|it| it.chip_rate_hz = 38_400.7, &["chip_rate_cps", "preamble_chip_rate_cps"], 38_400.7),
        (|it| it.chip_rate_change_hz_s = -0.8, &["chip_rate_change_cps_per_s"], -0.8),
        (|it| it.q_delay_chips = 0.515, &["iq_offset_chips"], 0.515),
        (|it| it.q_gain = 1.25, &["iq_imbalance"], 0.2),
    ];
    for (change, names, truth) in cases {
        let report = inspect(changed(change));
        assert_all_pass_but(&report, &Vec::from_iter(names.iter().map(|&it| (it, Fail))));
        assert_reads(&report, names[0], truth);
    }
}

#[test]
fn slow_ramps_fail() {
    // A power that is linear in time takes 0.8 of its ramp from 10 to 90 %.
    let report = inspect(
        sgb().with_gain(|time_s| ((time_s / 0.75e-3).clamp(0.0, 1.0).sqrt() as f32).into()),
    );
    assert_all_pass_but(&report, &[("power_rise_ms", Fail)]);
    assert_reads(&report, "power_rise_ms", 0.6);
    let falling =
        sgb().with_gain(|time_s| (((1.0 - time_s) / 2e-3).clamp(0.0, 1.0).sqrt() as f32).into());
    assert_all_pass_but(&inspect(falling), &[("burst_length_ms", Fail), ("power_fall_ms", Fail)]);
}

#[test]
fn ripple_drift_and_unfiltered_chips_never_pass_and_fail_on_a_reference() {
    // A ripple of 6 % at 20 Hz is 4.2 % rms, of which a symbol's mean keeps 0.97.
    let ripple =
        sgb().with_gain(|time_s| ((1.0 + 0.06 * (TAU * 20.0 * time_s).sin()) as f32).into());
    assert_reads(
        &inspect_scene(&scene(ripple.clone().with_cn0(65.0)), reference()),
        "evm_percent",
        4.12,
    );
    for (beacon, name) in [
        (ripple, "evm_percent"),
        (turning(sgb(), |time_s| 0.1 * (TAU * 50.0 * time_s).sin()), "evm_percent"),
        (sgb().with_drift(20.0), "short_term_stability_ppb"),
        (changed(|it| it.pulse = Pulse::Rectangular), "mask_excess_db"),
    ] {
        assert_eq!(verdict(&inspect(beacon.clone()), name), Unknown(Obstacle::Radio), "{name}");
        assert_eq!(verdict(&inspect_scene(&scene(beacon), reference()), name), Fail, "{name}");
    }
}

#[test]
fn a_burst_beyond_correction_is_still_measured() {
    let report = inspect(changed(|it| it.q_gain = 0.8).with_flipped_bits(20, 1).unwrap());
    assert!(report.message.is_none());
    let expected = [
        ("parity_errors", Fail),
        ("coding_warnings", Unknown(Obstacle::Unread)),
        ("iq_imbalance", Fail),
    ];
    assert_all_pass_but(&report, &expected);
}
