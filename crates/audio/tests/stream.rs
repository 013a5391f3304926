//! The ends of the stream, its blocks, and what is no burst.

mod common;

use common::{RATE_HZ, Score, Tape, all_complete, beacons, hear};
use lut406_audio::Demodulator;
use lut406_synth::{Beacon, Tap, Tolerances};
use rand::{Rng, SeedableRng};

#[test]
fn the_size_of_the_blocks_changes_nothing() {
    let tape = Tape::of(Tap::Speaker, 22_050.0, beacons(16, 42.0));
    let heard = |block| format!("{:?}", hear(&tape.audio, tape.rate_hz, block));
    let whole = heard(usize::MAX);
    assert!(whole.contains("frame: Some") && whole.contains("frame: None"));
    for block in [1, 7, 1000, 16_385] {
        assert_eq!(heard(block), whole, "{block}");
    }
}

#[test]
fn a_burst_is_measured_and_given_out_within_half_a_second() {
    let beacons = beacons(4, 55.0);
    let tape = Tape::of(Tap::Discriminator, RATE_HZ, beacons.clone());
    let mut demodulator = Demodulator::new(RATE_HZ);
    let mut sent = tape.truth.iter().zip(beacons);
    for (n, block) in (1..).zip(tape.audio.chunks(240)) {
        for burst in demodulator.push(block) {
            let (truth, beacon) = sent.next().unwrap();
            assert!(f64::from(n) * 0.01 < truth.start_s + truth.duration_s + 0.5);
            assert!((burst.toa_s - truth.toa_s).abs() < 0.5e-3);
            assert!((burst.duration_s - truth.duration_s).abs() < 5e-3);
            assert!((burst.bit_rate_hz - beacon.tolerances.bit_rate_hz).abs() < 0.1);
        }
    }
    assert!(sent.next().is_none());
}

#[test]
fn a_recording_may_be_cut_tight() {
    let nominal = |beacon: Beacon| beacon.with_tolerances(Tolerances::default());
    for tap in [Tap::Discriminator, Tap::Speaker] {
        let tape = Tape::of(tap, RATE_HZ, beacons(1, 58.0).into_iter().map(nominal).collect());
        let part = |first_bit: f64, last_bit: f64| {
            let samples = tape.index(0, first_bit - 24.0)..tape.index(0, last_bit - 24.0);
            Tape { audio: tape.audio[samples].to_vec(), ..tape.clone() }.score()
        };
        assert_eq!(part(0.0, 144.0), all_complete(1), "{tap:?}");
        assert_eq!(part(6.0, 143.0), all_complete(1), "{tap:?}");
        assert_eq!(part(0.0, 108.0), Score { partial: 1, ..Score::default() }, "{tap:?}");
        for last_bit in [1.0, 20.0, 25.0, 30.0, 60.0, 90.0] {
            let score = part(0.0, last_bit);
            assert_eq!(score.complete + score.partial, 0, "{tap:?} {last_bit}");
        }
    }
}

#[test]
fn silence_noise_and_tones_are_no_bursts() {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    let sounds: [&mut dyn FnMut(usize) -> f32; 5] = [
        &mut |_| 0.0,
        &mut |_| f32::NAN,
        &mut |_| rng.random(),
        &mut |n| (n / 30 % 2) as f32,
        &mut |n| (n % 240) as f32,
    ];
    for sound in sounds {
        let audio: Vec<_> = (0..10 * RATE_HZ as usize).map(sound).collect();
        assert!(hear(&audio, RATE_HZ, 4096).is_empty());
    }
    assert!(hear(&[], RATE_HZ, 1).is_empty());
}

#[test]
fn other_biphase_data_gives_no_message() {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(2);
    let levels = (0..4000).flat_map(|_| if rng.random() { [1.0, -1.0] } else { [-1.0, 1.0] });
    let audio: Vec<f32> = levels.flat_map(|level| [level; 10]).collect();
    let bursts = hear(&audio, 8e3, 4096);
    assert!(!bursts.is_empty() && bursts.iter().all(|burst| burst.frame.is_none()));
}
