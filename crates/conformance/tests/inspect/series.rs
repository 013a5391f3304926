use lut406_record::{Burst, Record};

use super::*;

/// The verdict on a beacon that leaves these intervals.
fn judge(beacon: &Beacon, self_test: bool, intervals_s: &[f64], name: &str) -> Option<Verdict> {
    let sync = if self_test { "FFFED0" } else { "FFFE2F" };
    let hex = beacon.message.message_hex().unwrap();
    let message = Message::parse(&format!("{sync}{hex}"), Standard::Current)
        .unwrap_or(beacon.message.clone());
    let (mut inspector, mut time_s) = (Inspector::new(setup()), 0.0);
    let mut send = |interval_s: &f64| {
        time_s += interval_s;
        inspector
            .inspect_record(&Record::received(message.clone(), Burst::new(time_s)), Obstacle::Audio)
    };
    let reports: Vec<_> = [&[1.0], intervals_s].concat().iter().map(&mut send).collect();
    Some(reports.last()?.check(name)?.verdict)
}

#[test]
fn only_an_interval_outside_its_range_fails() {
    let tracking = from_hex("8E390E71251FEFFC26ABCFE1F0FC30");
    for (beacon, intervals_s, expected) in [
        (fgb(), &[50.0, 50.0, 50.0][..], Pass),
        (fgb(), &[47.4, 52.0], Fail),
        (fgb(), &[50.0, 70.0], Fail),
        (fgb(), &[49.0, 101.0], Unknown(Obstacle::Missed)),
        (fgb(), &[4.9], Fail),
        (tracking.clone(), &[4.9, 9.9, 28.0, 120.0], Pass),
        (tracking, &[7.0], Fail),
        (sgb(), &[4.9, 26.0, 34.0, 116.0], Pass),
        (sgb(), &[5.1], Fail),
    ] {
        assert_eq!(
            judge(&beacon, false, intervals_s, "repetition_period_s"),
            Some(expected),
            "{intervals_s:?}"
        );
    }
}

#[test]
fn a_stage_must_end_and_a_random_one_must_vary() {
    let tracking = from_hex("8E390E71251FEFFC26ABCFE1F0FC30");
    for (beacon, intervals_s, name, expected) in [
        (fgb(), &[50.0; 7][..], "repetition_range_s", Fail),
        (fgb(), &[50.0; 2], "repetition_range_s", Unknown(Obstacle::FewBursts)),
        (fgb(), &[48.0, 51.0, 50.0], "repetition_range_s", Pass),
        (sgb(), &[4.9, 30.0, 30.0, 30.0, 30.0], "repetition_range_s", Fail),
        (sgb(), &[4.9; 5], "repetition_run", Pass),
        (sgb(), &[4.9; 6], "repetition_run", Fail),
        (tracking.clone(), &[9.9; 18], "repetition_run", Pass),
        (tracking, &[9.9; 19], "repetition_run", Fail),
    ] {
        assert_eq!(judge(&beacon, false, intervals_s, name), Some(expected), "{intervals_s:?}");
    }
}

#[test]
fn a_self_test_is_one_burst() {
    let verdicts =
        [1.0, 50.0, 600.0].map(|interval_s| judge(&fgb(), true, &[interval_s], "self_test_single"));
    assert_eq!(verdicts, [Some(Fail), Some(Unknown(Obstacle::Pressed)), None]);
}

#[test]
fn medium_term_stability_takes_eighteen_bursts_and_a_reference() {
    let names = ["medium_term_slope_ppb_per_min", "medium_term_residual_ppb"];
    // One part in 10⁹ is 0.406 Hz.
    for (hz_per_min, zigzag_hz, setup, expected) in [
        (0.3, 1.0, reference(), [Pass, Pass]),
        (0.5, 1.0, reference(), [Fail, Pass]),
        (0.3, 1.4, reference(), [Pass, Fail]),
        (0.0, 0.0, setup(), [Unknown(Obstacle::Reference); 2]),
    ] {
        let mut inspector = Inspector::new(setup);
        let mut send = |n: u32| {
            let hz = hz_per_min * f64::from(n) * 50.0 / 60.0
                + if n.is_multiple_of(2) { zigzag_hz } else { -zigzag_hz };
            let beacon = fgb().with_self_test(false).with_frequency(406.04e6 + hz);
            let scene = Scene::iq(24e3, 406.041e6, 1.0).with_seed(n.into()).with_beacon(beacon);
            let mut gate = Gate::new(24e3, Some(406.041e6), 0.0).starting_at(50.0 * f64::from(n));
            inspector.inspect(&gate.push(&iq(&scene), false)[0], &[]).unwrap()
        };
        let reports: Vec<_> = (0..18).map(&mut send).collect();
        assert!(reports[16].check(names[0]).is_none());
        assert_eq!(names.map(|name| verdict(&reports[17], name)), expected);
    }
}
