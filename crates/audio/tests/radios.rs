//! What radios, rooms and recorders do to a burst.

mod common;

use std::f64::consts::TAU;

use common::{RATE_HZ, Score, Tape, all_complete, beacons};
use lut406_message::{Message, Standard};
use lut406_synth::{Beacon, Tap};

const TAPS: [Tap; 2] = [Tap::Discriminator, Tap::Speaker];

#[test]
fn either_tap_decodes_in_either_polarity_at_any_rate() {
    for tap in TAPS {
        for rate_hz in [8e3, 11_025.0, 44_100.0, 192e3] {
            let tape = Tape::of(tap, rate_hz, beacons(2, 55.0));
            assert_eq!(tape.score(), all_complete(2), "{tap:?} {rate_hz}");
            assert_eq!(tape.map(|_, x| -x).score(), all_complete(2), "{tap:?} {rate_hz}");
        }
    }
}

#[test]
fn bursts_full_of_clicks_decode() {
    for tap in TAPS {
        let score = Tape::of(tap, RATE_HZ, beacons(30, 46.0)).score();
        assert!(score.complete >= 27, "{tap:?} {score:?}");
    }
}

#[test]
fn nothing_is_wrong_below_threshold() {
    for tap in TAPS {
        let score = Tape::of(tap, RATE_HZ, beacons(80, 41.5)).score();
        // So weak that many are lost, but not so weak that nothing could go wrong.
        assert!((8..60).contains(&score.complete), "{tap:?} {score:?}");
    }
}

#[test]
fn scale_offset_and_clipping_do_not_matter() {
    let tape = Tape::strong(3);
    let changes: [fn(f32) -> f32; 5] =
        [|x| x * 1e-30, |x| x * 1e30, |x| x + 50.0, |x| x.clamp(-0.01, 0.03), f32::signum];
    for (n, change) in changes.into_iter().enumerate() {
        assert_eq!(tape.clone().map(|_, x| change(x)).score(), all_complete(3), "{n}");
    }
}

#[test]
fn hum_and_a_whistle_louder_than_the_burst_do_not_matter() {
    for (hz, size) in [(50.0, 0.8), (120.0, 0.4), (1000.0, 0.2)] {
        let tape = Tape::strong(3).map(|t, x| x + size * (TAU * hz * t).sin() as f32);
        assert_eq!(tape.score(), all_complete(3), "{hz} Hz");
    }
}

#[test]
fn a_small_loudspeaker_in_a_room_is_learnt() {
    let mut tape = Tape::strong(4);
    for (delay, gain) in [(3, -1.0), (3, -1.0), (17, 0.6), (130, 0.3), (410, 0.2)] {
        for n in (delay..tape.audio.len()).rev() {
            tape.audio[n] += gain * tape.audio[n - delay];
        }
    }
    assert_eq!(tape.score(), all_complete(4));
}

#[test]
fn a_squelch_may_open_as_late_as_the_sync_word() {
    let tape = Tape::strong(4).map(|t, x| if (-0.04..0.31).contains(&t) { x + 0.1 } else { 0.0 });
    assert_eq!(tape.score(), all_complete(4));
}

#[test]
fn samples_that_are_no_numbers_are_passed_over() {
    let mut tape = Tape::strong(3);
    let bad = [f32::NAN, f32::INFINITY, f32::MIN, 1e20].into_iter().cycle();
    tape.audio.iter_mut().step_by(1009).zip(bad).for_each(|(x, bad)| *x = bad);
    assert_eq!(tape.score(), all_complete(3));
}

#[test]
fn the_clock_may_be_far_off() {
    let tape = Tape::strong(3);
    for factor in [44.1 / 48.0, 0.95, 0.975, 1.02, 1.04, 1.06, 48.0 / 44.1] {
        let tape = Tape { rate_hz: factor * RATE_HZ, ..tape.clone() };
        assert_eq!(tape.score(), all_complete(3), "{factor}");
    }
}

#[test]
fn wandering_loudness_and_timing_are_followed() {
    for db_per_s in [-35.0, 35.0] {
        let tape = Tape::strong(4).map(|t, x| x * 10f32.powf(db_per_s * t as f32 / 20.0));
        assert_eq!(tape.score(), all_complete(4), "{db_per_s} dB/s");
    }
    let mut tape = Tape::strong(4);
    let wow = |n: usize| (12.0 * (1.0 + (TAU * 3.0 * n as f64 / RATE_HZ).sin())) as usize;
    tape.audio = (0..tape.audio.len() - 24).map(|n| tape.audio[n + wow(n)]).collect();
    assert_eq!(tape.score(), all_complete(4));
}

#[test]
fn a_self_test_cut_at_440_ms_is_partial_before_noise_or_silence() {
    let mut cut = beacons(10, 50.0);
    cut.iter_mut().for_each(|beacon| (beacon.self_test, beacon.cut_short) = (true, true));
    for tap in TAPS {
        let tape = Tape::of(tap, RATE_HZ, cut.clone());
        let partial = Score { partial: 10, ..Score::default() };
        assert_eq!(tape.score(), partial);
        assert_eq!(tape.map(|t, x| if t < 0.225 { x } else { 0.0 }).score(), partial);
    }
}

#[test]
fn a_short_message_is_complete() {
    let message = Message::parse("56E6804002202009655250", Standard::Current).unwrap();
    let tape = Tape::of(Tap::Speaker, RATE_HZ, vec![Beacon::new(message).at(0.1)]);
    assert_eq!(tape.score(), all_complete(1));
}

#[test]
fn dropped_samples_give_nothing_wrong() {
    let mut tape = Tape::strong(60);
    for burst in (0..60).rev() {
        let from = tape.index(burst, 2.0 * burst as f64);
        tape.audio.drain(from..from + 10 + burst * 37 % 200);
    }
    let score = tape.score();
    assert!(score.rejected >= 20 && score.partial >= 5, "{score:?}");
}

#[test]
fn a_second_field_that_slipped_into_another_codeword_is_not_used() {
    for (hex, bits) in
        [("DF76B45F8000766AB316C7C8A74C8E", 2), ("D116B377DE003FEF6E820AA340EA0F", 1)]
    {
        let beacon = Beacon::new(Message::parse(hex, Standard::Current).unwrap());
        let mut tape = Tape::of(Tap::Speaker, RATE_HZ, vec![beacon.at(0.1).with_cn0(60.0)]);
        tape.audio.drain(tape.index(0, 82.25)..tape.index(0, 82.25 + f64::from(bits)));
        assert_eq!(tape.score(), Score { partial: 1, ..Score::default() }, "{hex}");
    }
}

/// If the end of these bursts were open, another message would fit, and they would be partial.
#[test]
fn the_noise_after_a_clean_burst_is_no_further_bit() {
    for hex in ["DF76B45F8000766AB316C7C8A74C8E", "D116B377DE003FEF6E820AA340EA0F"] {
        let message = Message::parse(hex, Standard::Current).unwrap();
        let mut beacons = beacons(20, 58.0);
        beacons.iter_mut().for_each(|beacon| beacon.message = message.clone());
        let score = Tape::of(Tap::Speaker, RATE_HZ, beacons).score();
        // If one end in twenty is open, four of these are so once in sixty trials.
        assert!(score.complete > 16, "{hex}: {score:?}");
    }
}

/// A user-location field that starts with a zero is a codeword still when it moves up, and one
/// that ends with a zero when it moves down. So is the first field of a short message.
#[test]
fn a_bit_lost_or_repeated_at_the_start_of_a_field_gives_nothing_wrong() {
    let bit = (RATE_HZ / 400.0) as usize;
    for (hex, place) in [
        ("DF76B45F8000766AB316C7C8A74C8E", 82.0),
        ("D116B377DE003FEF6E820AA340EA0F", 82.0),
        ("56E6804002202009655250", 0.0),
    ] {
        for (tap, cn0_dbhz) in TAPS.into_iter().flat_map(|tap| [(tap, 47.0), (tap, 60.0)]) {
            let beacon = Beacon::new(Message::parse(hex, Standard::Current).unwrap());
            let at = |n| beacon.clone().at(0.1 + 0.7 * f64::from(n)).with_cn0(cn0_dbhz);
            let mut tape = Tape::of(tap, RATE_HZ, (0..16).map(at).collect());
            for burst in (0..16).rev() {
                let from = tape.index(burst, place - 1.0 + 0.3 * (burst / 2) as f64);
                let cut: Vec<_> = tape.audio.drain(from..from + bit).collect();
                tape.audio.splice(from..from, cut.repeat(2 * (burst % 2)));
            }
            // Scoring fails on any message that was not sent.
            let score = tape.score();
            assert!(score.rejected + score.partial > 0, "{hex} {tap:?} {cn0_dbhz}");
        }
    }
}

#[test]
fn the_unprotected_end_of_an_orbitography_message_is_used_only_without_clicks() {
    let message = Message::parse("CE318009C6ABD281F5F8EF54D16360", Standard::Current).unwrap();
    let score = |cn0_dbhz| {
        let mut beacons = beacons(10, cn0_dbhz);
        beacons.iter_mut().for_each(|beacon| beacon.message = message.clone());
        Tape::of(Tap::Speaker, RATE_HZ, beacons).score()
    };
    assert_eq!(score(47.0), Score { partial: 10, ..Score::default() });
    assert_eq!(score(58.0), all_complete(10));
}

/// A pulse in the middle of each bit, and none between bits.
fn pulses(count: u32, rate_hz: f64, width_s: f64) -> Tape {
    let mut tape = Tape::of(Tap::Discriminator, rate_hz, beacons(count, 55.0)).map(|_, _| 0.0);
    for (burst, sent) in tape.truth.clone().iter().enumerate() {
        let sync = lut406_fgb::format::sync_pattern(sent.self_test);
        for (n, &bit) in (-24..).zip(sync.iter().chain(sent.message.on_air_bits().unwrap())) {
            let at = tape.index(burst, f64::from(n) + 0.5);
            tape.audio[at..=at + (width_s * rate_hz) as usize].fill(if bit { -0.8 } else { 0.8 });
        }
    }
    tape
}

#[test]
fn a_pulse_in_the_middle_of_each_bit_is_enough() {
    for (rate_hz, width_s) in [(8e3, 0.0), (22_050.0, 3e-4), (44_100.0, 3e-4), (48e3, 0.0)] {
        assert_eq!(pulses(10, rate_hz, width_s).score(), all_complete(10), "{rate_hz}");
    }
}

#[test]
fn such_pulses_with_a_bit_lost_give_nothing_wrong() {
    for bit in [0.0, 1.0, 82.0, 83.0] {
        let mut tape = pulses(30, RATE_HZ, 3e-4);
        for burst in (0..30).rev() {
            tape.audio.drain(tape.index(burst, bit)..tape.index(burst, bit + 1.0));
        }
        let score = tape.score();
        assert!(score.partial + score.rejected >= 15, "{bit}: {score:?}");
    }
}
