//! First-generation bursts on a path, and from a beacon, that do not hold still.

use std::f64::consts::TAU;

use lut406_synth::{Echo, Fading, Tolerances};

use super::*;

const BURSTS: u32 = 30;
const PERIOD_S: f64 = 0.9;

/// A number from 0 to 1 that is spread evenly over the bursts, differently for each `salt`.
fn spread(n: u32, salt: f64) -> f64 {
    (f64::from(n + 1) * salt.sqrt()).fract()
}

/// Different beacons, one after another, each changed by `change`.
fn procession(cn0_dbhz: f64, change: impl Fn(u32, Beacon) -> Beacon) -> Scene {
    let one = |n: u32| {
        let beacon = beacon(
            n.wrapping_mul(0x9E37_79B9) >> 8,
            0.4 + PERIOD_S * f64::from(n) + 0.1 * spread(n, 2.0),
            cn0_dbhz,
        );
        change(
            n,
            beacon
                .with_self_test(n.is_multiple_of(4))
                .with_tolerances(Tolerances::random(n.into())),
        )
    };
    let mut scene =
        scene(PERIOD_S * f64::from(BURSTS) + 0.5, &(0..BURSTS).map(one).collect::<Vec<_>>());
    scene.rate_hz = 16e3;
    scene
}

/// Nothing is wrong or twice, and the `share` that the receiver is meant to decode is not missed by
/// three standard deviations.
#[track_caller]
fn assert_decodes(run: &Run, scene: &Scene, share: f64) {
    run.assert_nothing_wrong(scene);
    let (sent, decoded) = (
        f64::from(BURSTS),
        run.complete().filter(|record| record.message.self_test().is_some()).count(),
    );
    let least = sent * share - 3.0 * (sent * share * (1.0 - share)).sqrt();
    assert!(decoded as f64 >= least, "{decoded} {:?}", run.summary);
}

fn turn(cycles: f64) -> Complex32 {
    Complex32::cis((TAU * cycles) as f32)
}

#[test]
fn bursts_decode_on_foot_and_from_a_car_however_strong() {
    for (cn0_dbhz, speed_m_s, direct_share) in
        [(45.0, 1.5, 0.5), (45.0, 7.0, 0.0), (45.0, 25.0, 0.0), (75.0, 25.0, 0.0)]
    {
        let scene = procession(cn0_dbhz, |_, beacon| {
            beacon.with_fading(Fading::new(speed_m_s, direct_share))
        });
        assert_decodes(&replay(&scene), &scene, 0.9);
    }
}

/// Each beacon is heard once, so none has a witness.
#[test]
fn most_clear_bursts_from_a_car_confirm_themselves() {
    let scene = procession(55.0, |_, beacon| beacon.with_fading(Fading::new(25.0, 0.0)));
    let run = replay(&scene);
    assert_decodes(&run, &scene, 0.99);
    let confirmed = (0..run.records.len()).filter(|&n| run.burst(n).confirmed == Some(true));
    assert!(confirmed.count() > BURSTS as usize / 2);
}

/// The pattern is left at 34 dB-Hz, which is enough to read it, and the gain turns round meanwhile.
/// A small serial number is a run of zeros that then looks more like it.
#[test]
fn a_sync_pattern_in_a_fade_is_not_passed_over_for_the_message() {
    let scene = procession(54.0, |n, mut beacon| {
        beacon.message = message_at(1 + n, 48.39);
        beacon.with_gain(|time_s| Complex32::new(((time_s - 0.19) / 0.2).tanh() as f32, 0.1))
    });
    assert_decodes(&replay(&scene), &scene, 0.95);
}

/// From a car, the gain goes through zero in a few bits.
#[test]
fn a_fade_in_the_last_bits_is_not_taken_for_an_early_end() {
    let scene = procession(55.0, |n, beacon| {
        let null_s = 0.16 + (141.0 + 3.0 * spread(n, 3.0)) / beacon.tolerances.bit_rate_hz;
        let ray = move |hz: f64, time_s: f64| turn(hz * (time_s - null_s));
        beacon.with_gain(move |time_s| (ray(25.0, time_s) - ray(-12.0, time_s)) * 0.7)
    });
    assert_decodes(&replay(&scene), &scene, 0.95);
}

#[test]
fn the_gain_and_the_clock_are_measured_through_fading() {
    let scene = procession(50.0, |_, beacon| beacon.with_fading(Fading::new(25.0, 0.0)));
    let (run, truth) = (Run::captured(&scene), scene.truth().unwrap());
    assert_decodes(&run, &scene, 0.9);
    for capture in &run.captures {
        let Ok(Record { burst: Some(burst), .. }) = &capture.outcome else { continue };
        let sent = &truth[(burst.toa_s / PERIOD_S) as usize];
        // What Cospas-Sarsat asks of a ground station, and that much over the 120 bits after it.
        assert_near(burst.toa_s, sent.toa_s, 25e-6);
        assert_near(
            burst.bit_rate_hz.unwrap(),
            scene.beacons[sent.beacon].tolerances.bit_rate_hz,
            400.0 * 50e-6 / 0.3,
        );
        let trace = capture.traces.iter().find(|trace| trace.name == "amplitude").unwrap();
        let pairs: Vec<_> = trace
            .points()
            .map(|(time_s, seen)| (seen, sent.gain(time_s - sent.start_s).norm()))
            .collect();
        let rms = mean(pairs.iter().map(|(_, true_size)| true_size * true_size)).sqrt();
        let error = mean(pairs.iter().map(|(seen, true_size)| (seen - true_size / rms).powi(2)));
        // A bit alone has noise of 400 / 10^5 of the mean power, and the model of a bit is good to 3 / 10^3.
        assert!(error < 0.004 / (rms * rms) + 0.003, "{error}");
    }
}

#[test]
fn echoes_that_fade_on_their_own_are_one_record() {
    let fading = Fading::new(7.0, 0.0);
    let scene = procession(55.0, |n, beacon| {
        beacon
            .with_fading(fading)
            .with_echo(Echo::new(200e-6 * spread(n, 3.0), -3.0).with_fading(fading))
    });
    assert_decodes(&replay(&scene), &scene, 0.9);
}

#[test]
fn a_step_of_the_frequency_is_followed() {
    let scene = procession(45.0, |n, beacon| {
        let (at_s, step_hz) = (0.52 * spread(n, 3.0), 300.0 * spread(n, 5.0) - 150.0);
        beacon.with_gain(move |time_s| turn(step_hz * (time_s - at_s).max(0.0)))
    });
    assert_decodes(&replay(&scene), &scene, 0.95);
}

#[test]
fn a_signal_that_vanishes_and_comes_back_in_another_phase_is_followed() {
    let scene = procession(45.0, |n, beacon| {
        let (at_s, cycles) = (0.52 * spread(n, 3.0), spread(n, 5.0));
        beacon.with_gain(move |time_s| match time_s - at_s {
            ..0.0 => Complex32::ONE,
            ..0.006 => Complex32::ZERO,
            _ => turn(cycles),
        })
    });
    assert_decodes(&replay(&scene), &scene, 0.95);
}

#[test]
fn a_worn_beacon_outside_every_tolerance_decodes() {
    let scene = procession(50.0, |n, mut beacon| {
        let between = |low: f64, high: f64, salt| low + (high - low) * spread(n, salt);
        beacon.tolerances.bit_rate_hz = between(386.0, 414.0, 3.0);
        beacon.tolerances.index_rad = between(0.6, 1.5, 5.0);
        beacon.tolerances.edge_s = between(20e-6, 500e-6, 7.0);
        beacon.tolerances.carrier_s = between(0.09, 0.21, 11.0);
        beacon.tolerances.asymmetry = between(-0.1, 0.1, 13.0);
        let (chirp_hz, settling_s) = (between(-300.0, 300.0, 17.0), between(0.03, 0.3, 19.0));
        beacon.with_gain(move |time_s| {
            turn(chirp_hz * settling_s * (-time_s / settling_s).exp()) * (-time_s).exp() as f32
        })
    });
    assert_decodes(&replay(&scene), &scene, 0.95);
}

#[test]
fn a_tuners_gain_may_step_down_with_its_noise() {
    let scene = procession(45.0, |_, beacon| beacon);
    let run = replay_changed(&scene, quick(), |samples| {
        for (n, beacon) in (0..).zip(&scene.beacons) {
            let [first, end] = [0.52 * spread(n, 3.0), 0.56]
                .map(|s| ((beacon.start_s + s) * scene.rate_hz) as usize);
            samples[first..end].iter_mut().for_each(|sample| *sample *= 0.1);
        }
    });
    assert_decodes(&run, &scene, 0.95);
}

/// Replays a scene from each of whose bursts `lost` gives a time and a length to cut out.
fn with_losses(scene: &Scene, lost: impl Fn(u32, &Beacon) -> (f64, f64)) -> Run {
    replay_changed(scene, quick(), |samples| {
        for (n, beacon) in (0..).zip(&scene.beacons) {
            let (at_s, lost_s) = lost(n, beacon);
            let index = |time_s: f64| ((beacon.start_s + time_s) * scene.rate_hz).round() as usize;
            samples.copy_within(index(at_s + lost_s)..index(0.6 + lost_s), index(at_s));
        }
    })
}

#[test]
fn samples_lost_in_the_first_field_are_made_room_for() {
    let scene = procession(52.0, |_, beacon| beacon);
    let run =
        with_losses(&scene, |n, _| (0.23 + 0.18 * spread(n, 3.0), 0.2e-3 + 8e-3 * spread(n, 5.0)));
    assert_decodes(&run, &scene, 0.9);
}

/// A cyclic code that slips at its start is a codeword still, half the time.
#[test]
fn whole_bits_lost_or_repeated_at_the_start_of_a_field_give_nothing_wrong() {
    let scene = procession(50.0, |_, beacon| beacon);
    for (first_bit, bits) in [(24.0, 1.0), (24.0, -1.0), (106.0, 1.0), (106.0, 2.0), (106.0, -1.0)]
    {
        let run = with_losses(&scene, |n, beacon| {
            let Tolerances { carrier_s, bit_rate_hz, .. } = beacon.tolerances;
            (carrier_s + (first_bit + 2.0 * spread(n, 3.0) - 0.5) / bit_rate_hz, bits / bit_rate_hz)
        });
        run.assert_nothing_wrong(&scene);
    }
}

#[test]
fn a_burst_whose_mode_bits_were_lost_claims_no_mode() {
    let hidden = |time_s: f64| Complex32::from(f32::from(!(0.1995..0.2205).contains(&time_s)));
    for self_test in [false, true] {
        let scene = scene(1.2, &[beacon(1, 0.3, 45.0).with_self_test(self_test).with_gain(hidden)]);
        let run = replay(&scene);
        run.assert_heard(&scene.beacons);
        assert_eq!(run.records[0].message.self_test(), None);
        assert_ne!(run.records[0].message.category(), Category::SelfTest);
    }
}

#[test]
fn a_weak_burst_decodes_right_beside_a_far_stronger_dc_spike() {
    for rate_hz in [16e3, 600e3] {
        let near = |(n, offset_hz): (u32, f64)| {
            beacon(n, 2.0 + 2.0 * f64::from(n), 36.0).with_frequency(CENTER_HZ + offset_hz)
        };
        let mut scene = scene(6.8, &(0..).zip([0.0, -7.0, 18.0]).map(near).collect::<Vec<_>>())
            .with_carrier(CENTER_HZ, 60.0);
        scene.rate_hz = rate_hz;
        replay(&scene).assert_heard(&scene.beacons);
    }
}
