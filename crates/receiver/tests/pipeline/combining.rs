use super::*;

/// Bursts 5 s apart on one frequency, each too weak alone.
fn repeated(messages: &[Message], cn0_dbhz: f64, seed: u64) -> (Run, Scene) {
    changed(messages, cn0_dbhz, seed, |_, _| {})
}

fn changed(
    messages: &[Message],
    cn0_dbhz: f64,
    seed: u64,
    change: impl Fn(usize, &mut Beacon),
) -> (Run, Scene) {
    let burst = |(n, message): (usize, &Message)| {
        let mut beacon = beacon(0, 0.3 + 5.0 * n as f64, cn0_dbhz);
        beacon.message = message.clone();
        change(n, &mut beacon);
        beacon
    };
    let beacons: Vec<_> = messages.iter().enumerate().map(burst).collect();
    let mut scene = scene(5.0 * messages.len() as f64 - 4.0, &beacons).with_seed(seed);
    scene.rate_hz = 8e3;
    (replay(&scene), scene)
}

#[test]
fn weak_bursts_decode_together_and_say_how_many() {
    let message = message_at(1, 48.39);
    let (run, _) = repeated(&vec![message.clone(); 6], 26.0, 1);
    let record = run.complete().next().unwrap();
    assert_eq!(record.message.message_hex(), message.message_hex());
    assert!(record.burst.as_ref().unwrap().bursts_combined >= 2);
}

#[test]
fn a_beacon_that_moves_is_never_given_a_blend_or_its_old_position() {
    // By one step of the offset, and so far that the coarse position differs too.
    for latitude in [48.3912, 48.57] {
        let [before, after] = [48.39, latitude].map(|latitude| message_at(1, latitude));
        assert_ne!(before, after);
        let mut heard = 0;
        for seed in 0..12 {
            let moved_at = 1 + seed as usize % 3;
            let sent: Vec<_> =
                (0..7).map(|n| if n < moved_at { &before } else { &after }).cloned().collect();
            let (run, scene) = repeated(&sent, 26.5, seed);
            run.assert_nothing_wrong(&scene);
            heard += usize::from(
                run.complete().any(|record| record.message.position() == after.position()),
            );
        }
        // Four bursts or more have 6 dB over one, which puts them well over the threshold.
        assert!(heard >= 9, "{heard}");
    }
}

#[test]
fn beacons_with_consecutive_ids_on_one_frequency_keep_their_own() {
    let sent: Vec<_> = (0..8).map(|serial| message_at(serial, 48.39)).collect();
    for seed in 0..16 {
        let (run, scene) = repeated(&sent, 26.5, seed);
        run.assert_nothing_wrong(&scene);
    }
}

#[test]
fn two_strong_bursts_with_as_many_wrong_bits_as_the_codes_correct_decode_together() {
    let flips = [[3, 40, 77, 85, 110], [12, 41, 60, 90, 119]];
    let (run, scene) = changed(&[(); 2].map(|()| message_at(1, 48.39)), 50.0, 1, |n, beacon| {
        beacon.flipped_bits = flips[n].to_vec()
    });
    run.assert_heard(&scene.beacons[1..]);
    assert_eq!((run.burst(0).bursts_combined, run.records[0].message.corrected_bits()), (2, 5));
}

#[test]
fn the_same_two_wrong_bits_are_corrected_the_second_time() {
    let (run, scene) = changed(&[(); 2].map(|()| message_at(1, 48.39)), 50.0, 1, |_, beacon| {
        beacon.flipped_bits = vec![20, 55]
    });
    run.assert_heard(&scene.beacons[1..]);
    assert!(run.burst(0).toa_s > 5.0);
}

/// Second-generation bursts 2.5 s apart, 2 dB under the threshold of one.
fn spread(messages: &[Message]) -> (Run, Scene) {
    let burst = |(n, message): (u32, &Message)| {
        Beacon::new(message.clone()).at(0.1 + 2.5 * f64::from(n)).with_cn0(25.4)
    };
    let scene = Scene::iq(80e3, 406.05e6, 2.5 * messages.len() as f64 - 1.3).with_seed(406);
    let scene = scene.with_beacons((0..).zip(messages).map(burst));
    (Run::of(scene.source().unwrap(), Config::default()), scene)
}

fn spread_at(latitude: f64) -> Message {
    Message::test_sgb(227, 1, Some(Position { latitude, longitude: -4.49 })).unwrap()
}

#[test]
fn weak_second_generation_bursts_decode_together() {
    let (run, scene) = spread(&[(); 5].map(|()| spread_at(48.39)));
    run.assert_nothing_wrong(&scene);
    assert!(
        (0..run.records.len()).any(|index| run.burst(index).bursts_combined >= 2),
        "{:?}",
        run.summary
    );
}

#[test]
fn a_second_generation_beacon_that_moves_is_given_no_old_position() {
    let (run, scene) =
        spread(&[0.0, 1.0, 2.0, 3.0, 4.0].map(|steps| spread_at(48.39 + steps / 32_768.0)));
    run.assert_nothing_wrong(&scene);
    assert!(run.summary.rejected.values().sum::<u64>() >= 2, "too few were heard to be combined");
}
