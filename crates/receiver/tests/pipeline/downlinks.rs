//! Beacons by way of a satellite's carrier.

use lut406_core::{Pipeline, Settings};
use lut406_dsp::Oscillator;
use lut406_receiver::Sense;
use lut406_record::RelayChannel;

use super::*;

/// Noise gives 0.02 Hz. Doppler's stretch, if it were left in, would give up to 4 Hz.
const TOLERANCE_HZ: f64 = 0.2;

fn beacons() -> Vec<Beacon> {
    let place = Some(Position { latitude: 48.0, longitude: 6.0 });
    vec![
        Beacon::new(Message::test_sgb(227, 1, place).unwrap()).at(1.0).with_cn0(46.0),
        beacon(2, 2.4, 44.0).with_frequency(406.025e6),
        beacon(3, 3.1, 44.0).with_frequency(406.076e6),
    ]
}

fn pass(downlink: Downlink, seed: u64, duration_s: f64, beacons: &[Beacon]) -> Scene {
    let scene = Scene::iq(540e3, 406.05e6, duration_s).with_beacons(beacons.to_vec());
    scene.with_seed(seed).relayed(downlink, ANTENNA).unwrap()
}

fn short_pass(downlink: Downlink, seed: u64) -> Scene {
    pass(downlink, seed, 4.0, &beacons())
}

fn offsets_hz(scene: &mut Scene) -> &mut Vec<Option<f64>> {
    &mut scene.phase_modulation.as_mut().unwrap().offsets_hz
}

fn deep(scene: &Scene) -> Run {
    Run::of(scene.source().unwrap(), Config::default())
}

#[track_caller]
fn assert_as_aboard(run: &Run, scene: &Scene, downlink: Downlink) {
    run.assert_heard(&scene.beacons);
    for (index, sent) in scene.truth().unwrap().iter().enumerate() {
        let (burst, relay) = (run.burst(index), run.records[index].relay.as_ref().unwrap());
        assert_eq!((relay.downlink, relay.channel), (downlink, RelayChannel::Repeater));
        assert_eq!((burst.frequency_is_absolute, burst.inverted), (true, Some(false)));
        assert_near(burst.frequency_hz.unwrap(), sent.frequency_hz, TOLERANCE_HZ);
        assert_near(burst.drift_hz_per_s.unwrap(), sent.drift_hz_per_s, 10.0 * TOLERANCE_HZ);
        assert_near(burst.toa_s, sent.toa_s, 100e-6);
    }
}

#[test]
fn each_sarr_is_recognised_either_way_up_and_at_any_doppler() {
    for (downlink, seed) in [(Downlink::Sarr1, 1), (Downlink::Sarr2, 2)] {
        for (sense, doppler_hz) in [(1.0, 36e3), (-1.0, -36e3)] {
            let mut scene = short_pass(downlink, seed);
            offsets_hz(&mut scene).iter_mut().flatten().for_each(|hz| *hz += doppler_hz);
            scene.phase_modulation.as_mut().unwrap().subcarrier_hz *= sense;
            assert_as_aboard(&deep(&scene), &scene, downlink);
        }
    }
}

/// `locate` allows a carrier 0.5 Hz, and noise gives a hundredth of that.
#[test]
fn a_record_has_the_carrier_as_it_was_at_the_bursts_own_time() {
    let mut scene = short_pass(Downlink::Sarr2, 9);
    let swept_hz = |time_s: f64| 1234.5 - 287.0 * time_s;
    *offsets_hz(&mut scene) = (0..6).map(|second| Some(swept_hz(second.into()))).collect();
    let run = deep(&scene);
    run.assert_heard(&scene.beacons);
    for (index, record) in run.records.iter().enumerate() {
        let carrier_hz = record.relay.as_ref().unwrap().carrier_offset_hz.unwrap();
        assert_near(carrier_hz, swept_hz(run.burst(index).toa_s), 0.5);
    }
}

#[test]
fn a_dongle_that_is_far_off_and_tuned_aside_finds_the_carrier() {
    let mut scene = short_pass(Downlink::Sarr1, 3).with_format(lut406_source::SampleFormat::Cu8);
    (scene.rate_hz, scene.center_hz) = (2.4e6, 1544.2e6);
    offsets_hz(&mut scene).iter_mut().flatten().for_each(|hz| *hz += 90e3);
    let mut config = Config::default();
    config.downlink = Some(Downlink::Leosar);
    assert_as_aboard(&Run::of(scene.source().unwrap(), config), &scene, Downlink::Sarr1);
}

#[test]
fn a_band_that_is_not_known_gives_no_absolute_frequency_until_it_is_placed() {
    for (downlink, seen_as) in
        [(Downlink::Cospas, Downlink::Leosar), (Downlink::Goes, Downlink::Geosar)]
    {
        let scene = pass(downlink, 4, 4.0, &beacons()[1..]);
        let run = deep(&scene);
        run.assert_heard(&scene.beacons);
        run.assert_noticed("--subcarrier");
        for (index, sent) in scene.truth().unwrap().iter().enumerate() {
            assert!(!run.burst(index).frequency_is_absolute);
            assert_near(run.burst(index).frequency_hz.unwrap(), sent.frequency_hz - 406.05e6, 5e3);
            assert_eq!(run.records[index].relay.as_ref().unwrap().downlink, seen_as);
        }
        let mut config = Config::default();
        config.downlink = Some(downlink);
        config.subcarrier_hz = Some(scene.phase_modulation.as_ref().unwrap().subcarrier_hz.abs());
        assert_as_aboard(&Run::of(scene.source().unwrap(), config), &scene, downlink);
    }
}

#[test]
fn a_burst_that_cannot_tell_the_sense_has_no_frequency_unless_the_user_does() {
    let mut scene = pass(Downlink::Goes, 5, 2.5, &[beacons().remove(0).with_frequency(406.051e6)]);
    scene.phase_modulation.as_mut().unwrap().subcarrier_hz = -52e3;
    let mut config = Config::default();
    config.subcarrier_hz = Some(52e3);
    assert_eq!(Run::of(scene.source().unwrap(), config.clone()).burst(0).frequency_hz, None);
    config.sense = Some(Sense::Inverted);
    assert_as_aboard(&Run::of(scene.source().unwrap(), config), &scene, Downlink::Geosar);
}

#[test]
fn without_a_carrier_the_band_is_taken_as_translated() {
    let scene = short_pass(Downlink::Msg, 6);
    assert_as_aboard(&deep(&scene), &scene, Downlink::Geosar);
}

/// T.014 J.6 allows MSG 13.9 kHz and T.018 a beacon 1.2 kHz, and asks for 30.55 dB-Hz to be heard.
#[test]
fn a_weak_burst_is_heard_at_the_edge_of_the_repeaters_tolerance() {
    for (told, offset_hz) in
        [(Some(Downlink::Msg), 15.1e3), (Some(Downlink::Geosar), -15.1e3), (None, -13.9e3)]
    {
        let sent = beacons().remove(0).at(0.3).with_cn0(30.5).with_frequency(1544.5e6 + offset_hz);
        let scene = Scene::iq(250e3, 1544.5e6, 1.5).with_beacons(vec![sent]);
        let mut config = Config::default();
        config.downlink = told;
        let run = Run::of(scene.source().unwrap(), config);
        run.assert_heard(&scene.beacons);
        assert_near(run.burst(0).frequency_hz.unwrap(), 1544.5e6 + offset_hz, 1.0);
    }
}

#[test]
fn the_carrier_is_found_again_after_a_deep_fade() {
    let mut scene = pass(Downlink::Sarr2, 7, 8.0, &[beacon(1, 1.0, 44.0), beacon(2, 6.6, 44.0)]);
    offsets_hz(&mut scene)[3..6].fill(None);
    let run = deep(&scene);
    assert_as_aboard(&run, &scene, Downlink::Sarr2);
    assert!(!run.notices.iter().any(|notice| notice.contains("lost")), "{:?}", run.notices);
}

#[test]
fn a_second_pass_is_learnt_afresh() {
    let mut scenes =
        [(Downlink::Sarr1, 170e3), (Downlink::Sarr2, -88.46e3)].map(|(downlink, hz)| {
            let mut scene = pass(downlink, 8, 14.0, &[beacon(1, 1.5, 44.0)]);
            scene.phase_modulation.as_mut().unwrap().subcarrier_hz = hz;
            scene
        });
    offsets_hz(&mut scenes[0])[4..].fill(None);
    scenes[1].duration_s = 3.0;
    let samples = Samples::Cf32(scenes.each_ref().map(iq).concat());
    let run = Run::of(MemorySource::new(samples, info(&scenes[0])), quick());
    let downlinks = run.records.iter().map(|record| record.relay.as_ref().unwrap().downlink);
    assert!(downlinks.eq([Downlink::Sarr1, Downlink::Sarr2]), "{:?}", run.notices);
    run.assert_noticed("sarr-1: the carrier is lost");
    assert_near(
        run.burst(1).frequency_hz.unwrap(),
        scenes[1].beacons[0].frequency_hz,
        TOLERANCE_HZ,
    );
}

#[test]
fn stronger_spurs_and_a_spike_under_the_carrier_do_not_hold_the_lock() {
    let mut scene = pass(Downlink::Sarr2, 9, 5.5, &[beacon(1, 3.9, 44.0)]);
    // It crosses the tuner's centre in the middle of the burst.
    let crossing_hz = offsets_hz(&mut scene)[4].unwrap();
    offsets_hz(&mut scene).iter_mut().flatten().for_each(|hz| *hz -= crossing_hz - 50.0);
    let scene = [(0.0, 75.0), (21e3, 70.0), (-160e3, 65.0)]
        .into_iter()
        .fold(scene, |scene, (hz, cn0_dbhz)| scene.with_carrier(1544.5e6 + hz, cn0_dbhz));
    assert_as_aboard(&deep(&scene), &scene, Downlink::Sarr2);
}

/// A pass whose carrier falls through 1544.507 MHz at 3.5 s, with bursts before, then and after.
fn crossing(hz_per_s: f64) -> Scene {
    let beacons = [beacon(1, 2.0, 44.0), beacon(2, 3.25, 44.0), beacon(3, 5.0, 44.0)];
    let mut scene = pass(Downlink::Sarr2, 15, 6.0, &beacons);
    let offset_hz = |second: i32| Some(7e3 - hz_per_s * (f64::from(second) - 3.5));
    (scene.rate_hz, *offsets_hz(&mut scene)) = (300e3, (0..8).map(offset_hz).collect());
    scene
}

#[test]
fn a_spur_that_the_carrier_crosses_does_not_take_the_lock() {
    for (hz_per_s, cn0_dbhz) in [(300.0, 60.0), (300.0, 80.0), (120.0, 45.0), (120.0, 60.0)] {
        let scene = crossing(hz_per_s).with_carrier(1544.507e6, cn0_dbhz);
        let run = replay(&scene);
        assert_as_aboard(&run, &scene, Downlink::Sarr2);
        let carrier_hz = run.records[2].relay.as_ref().unwrap().carrier_offset_hz.unwrap();
        assert_near(carrier_hz, 7e3 - hz_per_s * (run.burst(2).toa_s - 3.5), 0.5);
    }
}

/// Near the horizon, the two are within a block's resolution for half a second.
#[test]
fn a_slow_crossing_may_cost_a_burst_but_gives_no_wrong_frequency() {
    for cn0_dbhz in [60.0, 70.0] {
        let mut scene = crossing(15.0).with_carrier(1544.507e6, cn0_dbhz);
        let offsets = [7800.0, 7450.0, 7100.0, 7007.0, 6992.0, 6977.0, 6962.0, 6947.0];
        *offsets_hz(&mut scene) = offsets.map(Some).to_vec();
        let run = replay(&scene);
        if run.records.len() < scene.beacons.len() {
            scene.beacons.remove(1);
        }
        assert_as_aboard(&run, &scene, Downlink::Sarr2);
    }
}

#[test]
fn a_spur_that_comes_up_beside_the_carrier_does_not_take_the_lock() {
    let scene = crossing(120.0);
    let run = replay_changed(&scene, quick(), |samples| {
        let level = 3.0 * mean(samples.iter().map(Complex32::norm_sqr)).sqrt();
        let mut spur = vec![Complex32::from(level); samples.len() / 2];
        Oscillator { cycles_per_sample: 6.93e3 / scene.rate_hz }.mix(0, &mut spur);
        samples[spur.len()..].iter_mut().zip(spur).for_each(|(sample, spur)| *sample += spur);
    });
    assert_as_aboard(&run, &scene, Downlink::Sarr2);
}

#[test]
fn a_spur_that_outlasts_the_satellite_is_never_called_locked() {
    for cn0_dbhz in [30.0, 60.0] {
        let mut scene = crossing(120.0).with_carrier(1544.507e6, cn0_dbhz);
        offsets_hz(&mut scene)[4..].fill(None);
        let mut pipeline = Pipeline::new(&info(&scene), Settings::from(&quick())).unwrap();
        let mut locked = Vec::new();
        for second in iq(&scene).chunks(300_000) {
            pipeline.push(&Samples::Cf32(second.to_vec()));
            let state = pipeline.status().downlink.unwrap();
            locked.push(state.is_modulated() && state.carrier.is_some());
        }
        assert_eq!(locked[2..], [true, false, false, false], "{cn0_dbhz}");
    }
}

#[test]
fn a_comb_of_stronger_spurs_does_not_keep_the_carrier_from_being_found() {
    let mut scene = crossing(120.0);
    scene.beacons.drain(..2);
    let comb = |scene: Scene, n: i32| scene.with_carrier(1544.5e6 + 8e3 * f64::from(n) + 2e3, 65.0);
    let scene = (-5..5).fold(scene, comb);
    assert_as_aboard(&replay(&scene), &scene, Downlink::Sarr2);
}

#[test]
fn a_tuner_that_jitters_costs_no_burst() {
    let scene = short_pass(Downlink::Sarr2, 10);
    let run = replay_changed(&scene, Config::default(), |samples| {
        let tone = Oscillator { cycles_per_sample: 7.0 / scene.rate_hz };
        (0..).zip(samples).for_each(|(n, it)| *it *= Complex32::cis(3.0 * tone.at(n).re as f32));
    });
    assert_as_aboard(&run, &scene, Downlink::Sarr2);
}

#[test]
fn the_carriers_level_and_doppler_are_true() {
    let mut scene = pass(Downlink::Sarr1, 11, 2.0, &[]);
    for cn0_dbhz in [35.0, 45.0, 55.0] {
        scene.phase_modulation.as_mut().unwrap().cn0_dbhz = cn0_dbhz;
        let mut pipeline = Pipeline::new(&info(&scene), Settings::from(&quick())).unwrap();
        pipeline.push(&Samples::Cf32(iq(&scene)));
        let status = pipeline.status();
        let carrier = status.downlink.unwrap().carrier.unwrap();
        // The band takes e^(−0.34) of the carrier, and the stream cos² 0.39. The noise of 600 cells
        // is known to 0.3 dB, and the band's own distortion adds up to 0.5 dB to it.
        assert_near(carrier.cn0_dbhz, cn0_dbhz - 2.15, 1.5);
        let [one_hz, two_hz] = [1, 2].map(|second| offsets_hz(&mut scene)[second].unwrap());
        assert_near(
            carrier.offset_hz,
            one_hz + (two_hz - one_hz) * (status.position_s - 1.125),
            5.0,
        );
    }
}

#[test]
fn swapped_i_and_q_are_pointed_out() {
    let scene = pass(Downlink::Sarr2, 12, 16.0, &[]);
    replay_changed(&scene, quick(), |samples| samples.iter_mut().for_each(|it| *it = it.conj()))
        .assert_noticed("--swap-iq");
}

#[test]
fn noise_or_a_bare_carrier_gives_no_record_and_says_so() {
    let noise = Scene::iq(540e3, 1544.5e6, 4.0);
    for (scene, words) in [
        (noise.clone(), "no carrier"),
        (noise.clone().with_carrier(1544.512e6, 60.0), "at 1544.5120 MHz"),
        (noise.with_carrier(1544.48e6, 95.0), "at 1544.4800 MHz"),
        (Scene::iq(250e3, 1544.1e6, 2.0), "galileo: no burst"),
    ] {
        let run = deep(&scene);
        assert_eq!(run.summary.records, 0);
        assert_eq!(run.notices.len(), 1, "{:?}", run.notices);
        run.assert_noticed(words);
    }
}

#[test]
fn two_downlinks_in_one_recording_come_out_in_order_whatever_the_blocks() {
    let mut scene = pass(Downlink::Sarr2, 13, 3.0, &[beacon(1, 1.0, 46.0), beacon(2, 2.0, 46.0)]);
    let mut medium = pass(Downlink::Galileo, 14, 3.0, &[beacon(3, 1.1, 46.0)]);
    for scene in [&mut scene, &mut medium] {
        (scene.rate_hz, scene.center_hz) = (1.024e6, 1544.35e6);
    }
    let samples: Vec<_> = iq(&scene).iter().zip(iq(&medium)).map(|(a, b)| a + b).collect();
    let [run, other] = [7001, 3_000_000].map(|frames| {
        let source = MemorySource::new(Samples::Cf32(samples.clone()), info(&scene));
        Run::of(source.with_block_frames(frames), quick())
    });
    run.assert_heard(&[&scene.beacons[..1], &medium.beacons, &scene.beacons[1..]].concat());
    assert_eq!((run.records, run.stored), (other.records, other.stored));
}
