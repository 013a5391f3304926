use lut406_message::{Standard, Waveform};
use lut406_receiver::Rejection;
use lut406_source::SampleFormat;
use lut406_synth::Tolerances;

use super::*;

/// A burst every 0.7 s, anywhere within the tolerances and up to 5 kHz off its channel.
fn varied(count: u32, cn0_dbhz: f64) -> Scene {
    let one = |n: u32| {
        beacon(n, 0.3 + 0.713 * f64::from(n), cn0_dbhz)
            .with_frequency(406.028e6 + 5e3 * f64::from(n).sin())
            .with_self_test(n.is_multiple_of(4))
            .with_tolerances(Tolerances::random(n.into()))
    };
    scene(0.713 * f64::from(count) + 0.3, &(0..count).map(one).collect::<Vec<_>>())
}

#[test]
fn time_frequency_and_strength_are_measured_closely() {
    let scene = varied(30, 35.0);
    let (run, truth) = (replay(&scene), scene.truth().unwrap());
    run.assert_heard(&scene.beacons);
    let rms = |error: &dyn Fn(usize) -> f64| {
        ((0..truth.len()).map(|n| error(n).powi(2)).sum::<f64>() / truth.len() as f64).sqrt()
    };
    assert_near(rms(&|n| run.burst(n).toa_s - truth[n].toa_s), 0.0, 12e-6);
    assert_near(rms(&|n| run.burst(n).frequency_hz.unwrap() - truth[n].frequency_hz), 0.0, 0.03);
    assert_near(rms(&|n| run.burst(n).cn0_dbhz.unwrap() - 35.0), 0.0, 0.6);
    let sent = |n: usize| scene.beacons[n].tolerances;
    assert_near(rms(&|n| run.burst(n).bit_rate_hz.unwrap() - sent(n).bit_rate_hz), 0.0, 0.05);
    assert_near(
        rms(&|n| run.burst(n).modulation_index_rad.unwrap() - sent(n).index_rad),
        0.0,
        0.04,
    );
}

#[test]
fn most_bursts_decode_near_the_limit_and_none_wrongly_below_it() {
    for (cn0_dbhz, decoded) in [(30.5, 50..=60), (28.0, 1..=25)] {
        let scene = varied(60, cn0_dbhz);
        let run = replay(&scene);
        run.assert_nothing_wrong(&scene);
        assert!(decoded.contains(&run.complete().count()), "{}", run.complete().count());
    }
}

#[test]
fn a_satellites_doppler_is_followed_and_measured() {
    let drifts = [-100.0, -31.0, 64.0, 100.0];
    let beacons: Vec<_> =
        (0..).zip(drifts).map(|(n, drift)| beacon(n, n.into(), 33.0).with_drift(drift)).collect();
    let run = replay(&scene(4.0, &beacons));
    run.assert_heard(&beacons);
    for (n, drift) in drifts.into_iter().enumerate() {
        assert_near(run.burst(n).drift_hz_per_s.unwrap(), drift, 1.5);
    }
}

#[test]
fn a_wandering_oscillator_is_followed() {
    let scene = scene(1.0, &[beacon(1, 0.3, 45.0)]);
    let run = replay_changed(&scene, quick(), |samples| {
        for (n, sample) in samples.iter_mut().enumerate() {
            *sample *= Complex32::cis(1.5 * (30.0 * n as f32 / RATE_HZ as f32).sin());
        }
    });
    run.assert_heard(&scene.beacons);
}

#[test]
fn a_gain_control_that_settles_during_the_burst_is_followed() {
    for (cn0_dbhz, settling_s) in [(45.0, 0.03), (70.0, 0.1)] {
        let scene = scene(1.2, &[beacon(1, 0.3, cn0_dbhz)]);
        let run = replay_changed(&scene, quick(), |samples| {
            for (n, sample) in samples.iter_mut().enumerate() {
                let since_s = (n as f32 / RATE_HZ as f32 - 0.3).max(0.0);
                *sample *= 1.0 + 9.0 * (-since_s / settling_s).exp();
            }
        });
        run.assert_heard(&scene.beacons);
    }
}

#[test]
fn a_self_test_cut_short_gives_its_identity_and_no_position() {
    let mut cut = beacon(1, 0.3, 34.0).with_self_test(true);
    cut.cut_short = true;
    let run = replay(&scene(1.2, &[cut.clone()]));
    let [Record { message, .. }] = &run.records[..] else { panic!("{:?}", run.summary) };
    assert_eq!((message.hex_id(), message.integrity()), (cut.message.hex_id(), Integrity::Partial));
    assert_near(run.burst(0).duration_s.unwrap(), 0.44, 0.005);
}

#[test]
fn bursts_at_the_first_and_last_sample_decode() {
    for start_s in [0.0, -0.12] {
        let scene = scene(1.52, &[beacon(1, start_s, 38.0), beacon(2, 1.0, 38.0)]);
        replay(&scene).assert_heard(&scene.beacons);
    }
}

#[test]
fn a_burst_is_recovered_from_under_a_stronger_one() {
    for (start_s, offset_hz) in [(0.3, 300.0), (0.62, -40.0), (0.75, 0.0)] {
        let weak = beacon(2, start_s, 38.0).with_frequency(CENTER_HZ + 1003.0 + offset_hz);
        let mut scene = scene(1.5, &[beacon(1, 0.5, 58.0), weak]);
        scene.beacons.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        replay(&scene).assert_heard(&scene.beacons);
    }
}

/// The other carrier can pull a tracker round, which can turn one sync pattern into another.
#[test]
fn bursts_a_few_hertz_apart_are_never_misread() {
    let pair = |n: u32| {
        let (start_s, x) = (0.4 + 0.9 * f64::from(n), f64::from(n));
        let other =
            beacon(2 * n + 1, start_s + 0.1 + 0.03 * (2.3 * x).sin(), 46.0 + (1.7 * x).sin())
                .with_frequency(CENTER_HZ + 1003.0 + 25.0 * x.cos());
        [beacon(2 * n, start_s, 48.0).with_self_test(n.is_multiple_of(4)), other]
    };
    let scene = scene(36.5, &(0..40).flat_map(pair).collect::<Vec<_>>());
    let run = replay(&scene);
    run.assert_nothing_wrong(&scene);
    // How many decode is not the point, but a refusal of all would pass. Each pair has a clean carrier
    // of 70 ms or more at 48 dB-Hz, so none may go by without a record or a rejection.
    let unread = run.summary.rejected.values().sum::<u64>();
    assert!(!run.records.is_empty() && run.summary.records + unread >= 40, "{:?}", run.summary);
}

#[test]
fn a_burst_decodes_beside_a_stronger_steady_carrier() {
    for offset_hz in [-400.0, 60.0] {
        let scene = scene(1.5, &[beacon(1, 0.7, 35.0)]);
        replay(&scene.clone().with_carrier(CENTER_HZ + 1003.0 + offset_hz, 55.0))
            .assert_heard(&scene.beacons);
    }
}

#[test]
fn a_burst_decodes_on_the_dc_spike_and_beside_it_in_a_tight_file() {
    for (start_s, offset_hz) in [(0.7, 0.0), (0.7, 6.0), (0.0, 300.0)] {
        let scene = scene(
            start_s + 0.53,
            &[beacon(1, start_s, 50.0).with_frequency(CENTER_HZ + offset_hz)],
        );
        let spike_dbhz = if offset_hz < 10.0 { 44.0 } else { 53.0 };
        replay(&scene.clone().with_carrier(CENTER_HZ, spike_dbhz)).assert_heard(&scene.beacons);
    }
}

#[test]
fn a_burst_that_clips_the_converter_is_one_record() {
    let mut scene = scene(1.5, &[beacon(1, 0.5, 125.0)]).with_format(SampleFormat::Cu8);
    (scene.rate_hz, scene.gain_db) = (250e3, 25.0);
    replay(&scene).assert_heard(&scene.beacons);
}

#[test]
fn a_tuners_image_is_no_second_record() {
    let scene = scene(1.2, &[beacon(1, 0.3, 70.0).with_frequency(CENTER_HZ + 7e3)]);
    let run = replay_changed(&scene, quick(), |samples| {
        samples.iter_mut().for_each(|sample| *sample += 0.03 * sample.conj());
    });
    run.assert_heard(&scene.beacons);
    assert_near(run.burst(0).frequency_hz.unwrap(), CENTER_HZ + 7e3, 0.1);
    assert_eq!(Vec::from_iter(run.summary.rejected), [(Rejection::Image, 1)]);
}

#[test]
fn a_burst_beyond_correction_is_one_rejection() {
    for (seed, cn0_dbhz) in (1..).zip([38.0, 47.0, 55.0, 55.0, 75.0]) {
        let damaged = beacon(1, 0.37 + 0.03 * seed as f64, cn0_dbhz).with_flipped_bits(30, seed);
        let run = replay(&scene(1.2, &[damaged.unwrap()]));
        run.assert_heard(&[]);
        assert_eq!(Vec::from_iter(run.summary.rejected), [(Rejection::FirstField, 1)], "{seed}");
    }
}

#[test]
fn noise_and_steady_carriers_give_no_record() {
    let run = replay(&scene(30.0, &[]).with_carrier(406.025e6, 45.0).with_carrier(CENTER_HZ, 22.0));
    run.assert_heard(&[]);
    assert!(run.summary.rejected.values().sum::<u64>() <= 3, "{:?}", run.summary);
}

#[test]
fn narrowband_bursts_decode_only_by_the_draft() {
    let narrowband = |serial: u32, cn0_dbhz| {
        let mut beacon = beacon(0, 0.2 + 1.1 * f64::from(serial), cn0_dbhz);
        beacon.message = Message::test_narrowband(227, serial, None).unwrap();
        beacon.with_tolerances(Tolerances::random(serial.into()))
    };
    let damaged = narrowband(0, 60.0).with_flipped_bits(12, 1).unwrap();
    let scene =
        scene(4.4, &[damaged, narrowband(1, 31.0), narrowband(2, 31.0), beacon(3, 3.6, 35.0)]);
    let mut draft = quick();
    draft.standard = Standard::Draft2014;
    let run = Run::of(scene.source().unwrap(), draft);
    run.assert_heard(&scene.beacons);
    assert_eq!(run.records[0].message.corrected_bits(), 12);
    // The draft keeps T.001's first field, so a receiver that knows no better still reads the ID.
    let legacy = replay(&scene);
    assert!(legacy.records.iter().all(|record| record.message.waveform() == Waveform::Fgb));
    assert_eq!(legacy.records.last().unwrap().message, run.records[3].message);
}
