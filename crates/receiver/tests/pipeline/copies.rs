//! One burst by several satellites in medium orbit.

use lut406_synth::{Fading, Tolerances};

use super::*;

const FGB_HZ: f64 = 1544.09e6;
const SGB_HZ: f64 = 1544.1e6;

/// Each of `ways` is a delay in milliseconds, a Doppler shift and a C/N0.
fn copies(beacon: &Beacon, ways: &[(f64, f64, f64)]) -> Vec<Beacon> {
    let center_hz = if beacon.frequency_hz == 406.05e6 { SGB_HZ } else { FGB_HZ };
    let copy = |&(late_ms, hz, cn0_dbhz): &(f64, f64, f64)| {
        let copy = beacon.clone().at(beacon.start_s + late_ms / 1e3);
        copy.with_frequency(center_hz + hz).with_cn0(cn0_dbhz)
    };
    ways.iter().map(copy).collect()
}

fn sky(duration_s: f64, copies: &[Beacon]) -> Scene {
    Scene::iq(125e3, 1544.1e6, duration_s).with_seed(17).with_beacons(copies.to_vec())
}

fn sgb(serial: u32, start_s: f64) -> Beacon {
    Beacon::new(Message::test_sgb(227, serial, None).unwrap()).at(start_s)
}

/// The truth of each record. Every record must be of another copy.
#[track_caller]
fn matched(run: &Run, scene: &Scene) -> Vec<Truth> {
    let mut unheard = scene.truth().unwrap();
    let truth = |record: &Record| {
        let burst = record.burst.as_ref().unwrap();
        let is_it = |sent: &Truth| {
            sent.message.message_hex() == record.message.message_hex()
                && (sent.toa_s - burst.toa_s).abs() < 200e-6
                && (sent.frequency_hz - burst.frequency_hz.unwrap()).abs() < 100.0
        };
        assert_eq!(record.relay.as_ref().unwrap().downlink, Downlink::Galileo);
        unheard.remove(
            unheard.iter().position(is_it).unwrap_or_else(|| panic!("nobody sent {burst:?}")),
        )
    };
    run.records.iter().map(truth).collect()
}

#[track_caller]
fn assert_all_heard(copies: &[Beacon]) {
    let scene = sky(2.0, copies);
    let run = Run::of(scene.source().unwrap(), Config::default());
    assert_eq!(matched(&run, &scene).len(), copies.len(), "{:?}", run.summary);
}

#[test]
fn copies_that_share_a_frequency_or_an_instant_are_told_apart() {
    let ways = [
        (0.0, 0.0, 44.0),
        (7.3, 6.0, 38.0),
        (0.0, 1700.0, 38.0),
        (31.0, 400.0, 36.0),
        (-9.0, -7e3, 36.0),
    ];
    assert_all_heard(&copies(&beacon(1, 0.4, 0.0), &ways));
    assert_all_heard(&copies(&sgb(1, 0.4), &ways));
}

#[test]
fn a_copy_too_weak_to_decode_is_found_by_the_known_waveform() {
    let ways = [(0.0, 0.0, 42.0), (12.0, 2100.0, 29.5), (23.0, -1700.0, 29.5), (5.0, 3300.0, 29.5)];
    assert_all_heard(&copies(&beacon(1, 0.4, 0.0), &ways));
}

#[test]
fn the_next_serial_number_at_the_same_instant_is_no_copy() {
    for make in [|serial| beacon(serial, 0.4, 0.0), |serial| sgb(serial, 0.4)] {
        let ours = copies(&make(40), &[(0.0, 0.0, 44.0), (11.0, 2100.0, 38.0)]);
        assert_all_heard(
            &[ours.clone(), copies(&make(41), &[(4.0, -2500.0, 41.0), (17.0, 4400.0, 37.0)])]
                .concat(),
        );
        for cn0_dbhz in [25.0, 27.0, 29.0, 31.0] {
            let stranger = copies(&make(41), &[(4.0, -2500.0, cn0_dbhz)]);
            let scene = sky(2.0, &[ours.clone(), stranger].concat());
            let mut run = Run::of(scene.source().unwrap(), Config::default());
            run.records.retain(|record| record.message.integrity() == Integrity::Complete);
            assert!(matched(&run, &scene).len() >= 2);
        }
    }
}

#[test]
fn fading_wander_and_a_tuners_image_make_no_more_copies() {
    let ways = [(0.0, 0.0, 58.0), (9.0, 2100.0, 44.0), (21.0, -3000.0, 44.0)];
    for beacon in [beacon(1, 0.4, 0.0), sgb(1, 0.4)] {
        for moving in [
            beacon.clone().with_fading(Fading::new(1.0, 0.7)),
            beacon.clone().with_fading(Fading::new(30.0, 0.7)),
            beacon.clone().with_wander(2.0).with_drift(15.0),
            beacon.with_tolerances(Tolerances::random(3)),
        ] {
            let scene = sky(2.0, &copies(&moving, &ways));
            let run = replay_changed(&scene, Config::default(), |samples| {
                samples.iter_mut().for_each(|sample| *sample += 0.05 * sample.conj());
            });
            assert_eq!(matched(&run, &scene).len(), ways.len());
        }
    }
}

/// Half a bit late and 400 Hz off, what cancelling leaves of a strong path looks like its data.
#[test]
fn what_is_left_of_a_strong_fading_copy_is_no_copy() {
    let fading = beacon(1, 0.2, 0.0).with_fading(Fading::new(30.0, 0.7));
    for seed in 0..12 {
        let scene = sky(1.0, &copies(&fading, &[(0.0, 0.0, 58.0), (9.0, 2100.0, 44.0)]));
        let scene = scene.with_seed(seed);
        assert_eq!(matched(&replay(&scene), &scene).len(), 2, "seed {seed}");
    }
}

#[test]
fn copies_do_not_confirm_each_other() {
    let scene = sky(2.0, &copies(&beacon(1, 0.4, 0.0), &[(0.0, 0.0, 34.0), (40.0, 3e3, 34.0)]));
    let run = replay(&scene);
    assert_eq!(matched(&run, &scene).len(), 2);
    assert_eq!(run.records[1].confirmed(), Some(1.0 - run.burst(1).confidence.unwrap() < 1e-8));
}

/// The rms of n unit deviations is within 3 / √(2 n) of one, 997 times in 1000. The copies of a
/// burst share part of their error, so n counts bursts.
#[test]
fn the_stated_deviations_come_true_among_overlapping_copies() {
    const BURSTS: u32 = 60;
    let burst = |n: u32| {
        let wave = |k: u32, pace: f64| (f64::from(5 * n + k).powi(2) * pace).sin();
        let way = |k: u32| {
            (
                8.0 * f64::from(k) + 3.0 * wave(k, 0.7),
                3500.0 * wave(k, 1.3),
                39.0 + 4.0 * wave(k, 2.1),
            )
        };
        let sent = beacon(n, 0.3 + 0.713 * f64::from(n), 0.0)
            .with_tolerances(Tolerances::random(n.into()));
        copies(&sent, &[0, 1, 2, 3, 4].map(way))
    };
    let scene = sky(44.0, &Vec::from_iter((0..BURSTS).flat_map(burst)));
    let run = replay(&scene);
    let truth = matched(&run, &scene);
    assert!(truth.len() as f64 > 0.95 * scene.beacons.len() as f64, "{}", truth.len());
    let honest = |error: fn(&Burst, &Truth) -> Option<f64>| {
        let squares =
            truth.iter().enumerate().map(|(n, it)| error(run.burst(n), it).unwrap().powi(2));
        assert_near(mean(squares).sqrt(), 1.0, 3.0 / f64::from(2 * BURSTS).sqrt());
    };
    honest(|burst, truth| Some((burst.toa_s - truth.toa_s) / burst.toa_sigma_s?));
    honest(|burst, truth| {
        Some((burst.frequency_hz? - truth.frequency_hz) / burst.frequency_sigma_hz?)
    });
}

#[test]
fn dropouts_leave_the_cn0_of_a_relayed_burst_true() {
    for (cn0_dbhz, first_ms) in [(40.0, 70), (50.0, 20), (50.0, 120), (60.0, 170)] {
        let scene = sky(1.4, &copies(&beacon(1, 0.4, 0.0), &[(0.0, 300.0, cn0_dbhz)]));
        let run = replay_changed(&scene, quick(), |samples| {
            let periods = samples[first_ms * 125..].chunks_exact_mut(200 * 125);
            periods.for_each(|period| period[..3 * 125].fill(Complex32::ZERO));
        });
        assert_eq!(matched(&run, &scene).len(), 1);
        assert_near(run.burst(0).cn0_dbhz.unwrap(), cn0_dbhz, 1.0);
    }
}

/// Alone, half of the bursts decode at 29.2 and 26.6 dB-Hz, and nine in ten at 30.4 and 27.5.
#[test]
fn four_copies_that_are_each_3_db_too_weak_decode() {
    const BURSTS: u32 = 6;
    let first: fn(u32, f64) -> Beacon = |serial, start_s| beacon(serial, start_s, 0.0);
    for (make, cn0_dbhz) in [(first, 27.4), (sgb, 24.5)] {
        let ways = [(0.0, -900.0), (12.0, 2100.0), (23.0, -2700.0), (5.0, 3300.0)];
        let ways = ways.map(|(late_ms, hz)| (late_ms, hz, cn0_dbhz));
        let burst = |n: u32| copies(&make(n, 0.3 + 1.07 * f64::from(n)), &ways);
        let scene = sky(7.0, &Vec::from_iter((0..BURSTS).flat_map(burst)));
        let run = Run::of(scene.source().unwrap(), Config::default());
        let mut heard: Vec<_> = matched(&run, &scene).iter().map(|it| it.beacon / 4).collect();
        heard.dedup();
        // If one burst in five is lost, four of six are so once in 60 times.
        assert!(heard.len() >= 3, "{heard:?} at {cn0_dbhz}");
    }
}

#[test]
fn weak_copies_of_two_serial_numbers_add_up_to_no_wrong_record() {
    let first: fn(u32, f64) -> Beacon = |serial, start_s| beacon(serial, start_s, 0.0);
    for (make, dbhz, bursts) in [(first, 27.5, 6), (sgb, 25.5, 2)] {
        let burst = |n: u32| {
            let ways = [(0.0, -900.0), (12.0, 2100.0), (23.0, -2700.0), (5.0, 3300.0)];
            let start_s = 0.3 + 1.07 * f64::from(n);
            // One or two of the four are the neighbour's.
            let copy = move |(k, (late_ms, hz))| {
                copies(&make(2 * n + u32::from(k <= n % 2), start_s), &[(late_ms, hz, dbhz)])
            };
            (0..).zip(ways).flat_map(copy)
        };
        let scene =
            sky(1.0 + 1.07 * f64::from(bursts), &Vec::from_iter((0..bursts).flat_map(burst)));
        let run = Run::of(scene.source().unwrap(), Config::default());
        assert!(run.summary.records + run.summary.rejected.values().sum::<u64>() > bursts.into());
        let truth = scene.truth().unwrap();
        for (index, Record { message, .. }) in run.records.iter().enumerate() {
            let is_it = |it: &&Truth| (it.toa_s - run.burst(index).toa_s).abs() < 1e-3;
            assert_eq!(truth.iter().find(is_it).unwrap().message.hex_id(), message.hex_id());
        }
    }
}

#[test]
fn another_beacons_carrier_beside_a_copy_is_no_further_copy() {
    let ours = |n: u32| beacon(n, 0.4 + 0.9 * f64::from(n), 0.0);
    let burst = |n: u32| {
        let (late_ms, hz) = (35.0 * f64::from(n) - 120.0, 2100.0 + 40.0 * f64::from(n * n % 11));
        let stranger = beacon(100 + n, ours(n).start_s, 0.0);
        let ways = [(0.0, 0.0, 44.0), (11.0, 2100.0, 41.0)];
        [copies(&ours(n), &ways), copies(&stranger, &[(late_ms, hz + 30.0, 38.0)])].concat()
    };
    let scene = sky(8.0, &Vec::from_iter((0..8).flat_map(burst)));
    let mut run = replay(&scene);
    run.records.retain(|record| record.message.integrity() == Integrity::Complete);
    assert!(matched(&run, &scene).len() >= 2 * 8);
}
