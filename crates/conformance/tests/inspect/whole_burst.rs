//! A limit holds for all of a burst, and not for its mean.

use super::*;

/// The sound burst without noise, as `change` makes it anew from the time in it and its value at any time.
fn remade(
    beacon: Beacon,
    duration_s: f64,
    change: impl Fn(f64, &dyn Fn(f64) -> Complex32) -> Complex32,
) -> Report {
    let mut scene = scene(beacon.with_frequency(406.05e6).with_cn0(140.0));
    scene.duration_s = 1.5;
    let clean = iq(&scene);
    let at = |time_s: f64| {
        clean.get(((0.3 + time_s) * RATE_HZ).round() as usize).copied().unwrap_or_default()
    };
    let (unit, noise) = (at(0.1), iq(&Scene::iq(RATE_HZ, 406.05e6, duration_s)));
    // 26 dB over the noise of 250 kHz is 80 dB-Hz.
    let size =
        20.0 * (noise.iter().map(Complex32::norm_sqr).sum::<f32>() / noise.len() as f32).sqrt();
    let sample = |(index, noise): (usize, &Complex32)| {
        noise + size * change(index as f64 / RATE_HZ - 0.3, &|time_s| at(time_s) / unit)
    };
    let mut setup = setup();
    setup.label.channel_hz = Some(406.05e6);
    let samples: Vec<_> = noise.iter().enumerate().map(sample).collect();
    let mut reports = inspect_samples(&samples, &scene, setup);
    assert_eq!(reports.len(), 1);
    reports.remove(0)
}

#[test]
fn a_deviation_that_changes_fails_by_its_worst_part() {
    type Deviation = fn(f64) -> f64;
    let cases: [(Deviation, f64); 3] = [
        (|time_s| 0.88 + 0.44 * (time_s - 0.16) / 0.36, 0.88),
        (|time_s| if time_s > 0.48 { 0.8 } else { 1.1 }, 0.8),
        (|time_s| if (0.3..0.33).contains(&time_s) { 1.3 } else { 1.1 }, 1.3),
    ];
    for (rad, worst) in cases {
        let report = remade(fgb(), 1.0, |time_s, at| {
            Complex32::from_polar(at(time_s).norm(), at(time_s).arg() * (rad(time_s) / 1.1) as f32)
        });
        let names = ["positive_deviation_rad", "negative_deviation_rad"];
        assert_all_pass_but(&report, &names.map(|name| (name, Fail)));
        // The first is as far off at either end, and moves by 0.025 rad within a stretch.
        let off = (report.check(names[0]).unwrap().value.unwrap() - 1.1).abs();
        assert!((off - (worst - 1.1f64).abs()).abs() < 0.025, "{off}");
    }
}

#[test]
fn slow_edges_or_a_wrong_rate_in_a_part_fail() {
    let mut quick = fgb();
    quick.tolerances.bit_rate_hz = 403.4;
    // The last quarter of the bits is 0.3 % quicker, which leaves the mean under 404.
    let report = remade(quick, 1.0, |time_s, at| at(time_s + 0.003 * (time_s - 0.42).max(0.0)));
    assert_eq!(verdict(&report, "bit_rate_bps"), Fail);
    assert_reads(&report, "bit_rate_bps", 403.4 * 1.003);

    let slow = |time_s: f64, at: &dyn Fn(f64) -> Complex32| {
        let rad =
            (-40..=40).map(|step| at(time_s + f64::from(step) * 4e-6).arg()).sum::<f32>() / 81.0;
        if (0.25..0.34).contains(&time_s) { Complex32::cis(rad) } else { at(time_s) }
    };
    assert_eq!(verdict(&remade(fgb(), 1.0, slow), "modulation_rise_us"), Fail);
}

#[test]
fn a_millisecond_without_power_fails_wherever_it_is() {
    for (beacon, from_s, length_s) in [
        (fgb(), 0.02, 1e-3),
        (fgb(), 0.1, 1e-3),
        (fgb(), 0.3, 1e-3),
        (fgb(), 0.3, 0.03),
        (sgb(), 0.5, 1e-3),
    ] {
        let is_out = move |time_s: f64| (from_s..from_s + length_s).contains(&time_s);
        let report = inspect(shaped(beacon, move |time_s| f64::from(!is_out(time_s))));
        let failed = report.checks.iter().filter(|check| check.verdict == Fail);
        assert_eq!(Vec::from_iter(failed.map(|it| it.name)), ["power_dropout_ms"], "{from_s}");
        let check = report.check("power_dropout_ms").unwrap();
        assert!((check.value.unwrap() - 1e3 * length_s).abs() <= check.uncertainty.unwrap());
    }
}

#[test]
fn a_transmitter_that_stays_on_fails_however_long() {
    for (beacon, end_s, more_s, duration_s) in [
        (fgb(), 0.52, 0.3, 1.5),
        (fgb(), 0.52, 50.0, 4.0),
        (fgb(), 0.52, 50.0, 1.2),
        (sgb(), 1.0, 50.0, 4.0),
    ] {
        let stays = |time_s: f64| (end_s..end_s + more_s).contains(&time_s);
        let report =
            remade(
                beacon,
                duration_s,
                |time_s, at| if stays(time_s) { Complex32::ONE } else { at(time_s) },
            );
        assert_eq!(verdict(&report, "burst_length_ms"), Fail, "{more_s} {duration_s}");
        assert!(report.finding().reasons[0].contains("stays on"), "{:?}", report.finding());
        assert!(report.message.is_some());
    }
}
