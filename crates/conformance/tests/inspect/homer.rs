use lut406_conformance::HomerReport;
use lut406_record::homer::Sweep;
use lut406_synth::Homer;

use super::*;

fn measure(homer: &Homer, seed: u64) -> Vec<Check> {
    let scene = Scene::iq(64e3, 121.51e6, 2.0).with_seed(seed).with_homer(homer.clone());
    HomerReport::measure(&iq(&scene), 64e3, 121.51e6, homer.frequency_hz + 40.0, &setup()).checks
}

fn changed(change: impl FnOnce(&mut Homer)) -> Homer {
    let mut homer = Homer::new(121.5e6, 70.0);
    change(&mut homer);
    homer
}

#[test]
fn each_fault_fails_its_own_check_but_the_depth_only_informs() {
    type Change = fn(&mut Homer);
    let cases: [(Change, &str, Verdict); 7] = [
        (|it| it.frequency_hz += 7e3, "homer_frequency_hz", Fail),
        (|it| it.sweep.rate_hz = 6.0, "homer_sweep_rate_hz", Fail),
        (|it| it.sweep.low_hz = 220.0, "homer_low_tone_hz", Fail),
        (|it| it.sweep.high_hz = 1700.0, "homer_high_tone_hz", Fail),
        (|it| it.sweep.low_hz = 800.0, "homer_sweep_span_hz", Fail),
        (|it| it.duty = 0.6, "homer_duty_percent", Fail),
        (|it| it.depth = 0.6, "homer_depth_percent", Unknown(Obstacle::Unverified)),
    ];
    for (change, name, expected) in cases {
        let checks = measure(&changed(change), 1);
        let others = checks.iter().filter(|it| it.verdict != Pass).map(|it| (it.name, it.verdict));
        assert_eq!(Vec::from_iter(others), [(name, expected)], "{checks:#?}");
    }
}

#[test]
fn a_bare_carrier_or_a_weak_homer_gets_no_verdict() {
    for homer in [changed(|it| it.depth = 0.0), changed(|it| it.cn0_dbhz = 40.0)] {
        assert!(measure(&homer, 2).iter().all(|it| it.verdict == Unknown(Obstacle::Unswept)));
    }
}

/// Of 40, more than 6 fall outside a true 95 % three times in a thousand.
#[test]
fn the_uncertainties_hold_for_the_one_second_of_a_self_test() {
    let mut outside = [0; 7];
    for seed in 0..40 {
        let share = |prime: u64| (seed * prime % 40) as f64 / 40.0;
        let [low_hz, high_hz] = [350.0 + 200.0 * share(3), 1350.0 + 200.0 * share(7)];
        let [from_hz, to_hz] = if seed % 2 == 0 { [low_hz, high_hz] } else { [high_hz, low_hz] };
        let mut homer = Homer::new(121.497e6 + 6e3 * share(9), 58.0 + 25.0 * share(11));
        homer.sweep = Sweep::new(from_hz, to_hz, 2.2 + 1.6 * share(13));
        (homer.duty, homer.depth) = (0.36 + 0.16 * share(17), 0.9 + 0.1 * share(19));
        (homer.on_s, homer.off_s, homer.has_carrier) = (1.0, 5.0, seed % 3 > 0);
        let Homer { frequency_hz, sweep, duty, depth, .. } = homer;
        let truths = [
            frequency_hz,
            sweep.rate_hz,
            low_hz,
            high_hz,
            high_hz - low_hz,
            100.0 * duty,
            100.0 * depth,
        ];
        for (index, check) in measure(&homer, seed).iter().enumerate() {
            // None is so vague that it could not pass.
            assert!(check.verdict == Pass || check.is_advisory, "{homer:?} {check:?}");
            outside[index] += u32::from(
                (check.value.unwrap() - truths[index]).abs() > check.uncertainty.unwrap(),
            );
        }
    }
    assert!(outside.iter().all(|&count| count <= 6), "{outside:?}");
}
