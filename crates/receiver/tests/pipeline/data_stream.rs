//! The messages in a low satellite's memory.

use std::collections::BTreeSet;

use lut406_record::{Processor, RelayChannel};
use lut406_synth::{DataStream, Reading};

use super::*;

/// A downlink with the stream alone, so that a low rate holds it.
fn pass(duration_s: f64, cn0_dbhz: f64, change: impl FnOnce(&mut DataStream)) -> Scene {
    let scene = Scene::iq(120e3, 406.05e6, duration_s).with_seed(17);
    let mut scene = scene.relayed(Downlink::Sarr2, ANTENNA).unwrap();
    let modulation = scene.phase_modulation.as_mut().unwrap();
    (modulation.subcarrier_hz, modulation.band_index_rad, modulation.cn0_dbhz) =
        (0.0, 0.0, cn0_dbhz);
    change(modulation.stream.as_mut().unwrap());
    scene
}

fn many(stream: &mut DataStream) {
    stream.messages = (0..720).map(|n| message_at(n, f64::from(n) / 10.0)).collect();
}

fn sent(scene: &Scene) -> &[Message] {
    &scene.phase_modulation.as_ref().unwrap().stream.as_ref().unwrap().messages
}

/// How many came whole. None may be wrong, or come twice.
#[track_caller]
fn count_right(run: &Run, scene: &Scene) -> usize {
    let mut unheard: BTreeSet<_> = sent(scene).iter().flat_map(Message::message_hex).collect();
    for Record { message, .. } in &run.stored {
        let hex = message.message_hex().unwrap();
        match message.integrity() {
            Integrity::Complete => assert!(unheard.remove(hex), "{hex}"),
            _ => assert!(unheard.iter().any(|it| it[..20] == hex[..20]), "{hex}"),
        }
    }
    sent(scene).len() - unheard.len()
}

#[test]
fn each_message_comes_once_at_any_start_polarity_and_clock() {
    for (message_bit, index_rad, bit_rate_hz) in
        [(12, 0.35, 2400.0), (48, -0.35, 2391.0), (72, 0.39, 2409.0)]
    {
        let scene = pass(12.0, 56.0, |it| {
            (it.message_bit, it.index_rad, it.bit_rate_hz) = (message_bit, index_rad, bit_rate_hz);
        });
        let run = replay(&scene);
        assert_eq!(count_right(&run, &scene), sent(&scene).len());
        // Of 144 words, the first and the last frame may be cut.
        assert_near(run.summary.repeats as f64, 141.0 - 60.0, 3.0);
        run.assert_noticed(&format!("start {message_bit} bits"));
        for record in &run.stored {
            let relay = record.relay.as_ref().unwrap();
            assert_eq!(
                (relay.downlink, relay.channel),
                (Downlink::Leosar, RelayChannel::Processed)
            );
            assert_eq!(
                (record.message.self_test(), &record.burst.as_ref().unwrap().frequency_hz),
                (None, &None)
            );
            let raw = relay.raw_hex.as_ref().unwrap();
            assert_eq!((&raw[..3], raw.len()), ("D60", 48));
            assert_eq!((relay.processor, relay.time_code, relay.level_dbm), (None, None, None));
            assert_eq!(Some(&raw[message_bit / 4..][..30]), record.message.message_hex());
        }
    }
}

#[test]
fn a_weak_stream_gives_fewer_messages_and_no_wrong_one() {
    // A bit has sin² 0.35 of the power, or −9.3 dB, for 1/2400 s: 49 dB-Hz is 5.9 dB a bit, where
    // three words in four have no error at all.
    let counts = [44.0, 46.0, 49.0].map(|cn0_dbhz| {
        let scene = pass(60.0, cn0_dbhz, many);
        count_right(&replay(&scene), &scene)
    });
    assert!(counts.is_sorted() && counts[2] > 720 / 2, "{counts:?}");
}

#[test]
fn samples_that_are_lost_unannounced_make_no_other_message() {
    let scene = pass(60.0, 60.0, many);
    // From half a bit to three bits, every 0.37 s, with the carrier's phase left whole.
    let mut still = scene.clone();
    still.phase_modulation.as_mut().unwrap().offsets_hz = vec![Some(4800.0)];
    let pieces = iq(&still)
        .chunks(44_400)
        .zip((1..=6).cycle())
        .flat_map(|(it, n)| it[25 * n..].to_vec())
        .collect();
    let run = Run::of(MemorySource::new(Samples::Cf32(pieces), info(&scene)), quick());
    assert!(count_right(&run, &scene) > 0);
}

#[test]
fn empty_words_give_nothing_and_the_user_is_told() {
    let run = replay(&pass(22.0, 56.0, |stream| stream.messages.clear()));
    assert_eq!(run.summary.records, 0);
    run.assert_noticed("no beacon's message");
    run.assert_noticed("no repeated band");
}

#[test]
fn the_user_can_say_where_messages_start() {
    // One frame has too few words to tell.
    let scene = pass(0.3, 56.0, |stream| stream.message_bit = 40);
    assert!(replay(&scene).stored.is_empty());
    let mut config = quick();
    config.message_bit = Some(40);
    assert_eq!(count_right(&Run::of(scene.source().unwrap(), config), &scene), 3);
}

/// Three bursts of each of 12 beacons, of which every third sends a short message. Every fifth word is
/// live, and the counter runs over.
fn with_layout(processor: Processor, cn0_dbhz: f64) -> Scene {
    let message = |n: u32| match n % 3 {
        0 => short_message(n),
        _ => message_at(n, f64::from(n)),
    };
    let reading = |n: u32| {
        let mut it = Reading::default();
        (it.is_live, it.level_dbm) = (n.is_multiple_of(5), Some(-140.0 + 0.55 * f64::from(n)));
        it.time_code = Some((8_350_000 + 2501 * n) % (1 << 23));
        it.frequency_hz = Some(406.05e6 + 0.015 * (f64::from(n) * 111_111.0 - 2e6));
        it
    };
    pass(6.6, cn0_dbhz, |stream| {
        stream.messages = (0..36).map(|n| message(n % 12)).collect();
        stream.layout = Some((processor, (0..36).map(reading).collect()));
    })
}

/// A serial user's message, whose last six bits are zeros.
fn short_message(serial: u32) -> Message {
    let head = 0b01 << 59 | 227 << 49 | 0b011_010 << 43 | u64::from(serial + 1) << 22;
    let data: Vec<_> = (0..61).rev().map(|shift| head >> shift & 1 == 1).collect();
    let first = lut406_message::codes::FGB_FIRST.encode(&data);
    Message::from_fgb(&first, lut406_message::Tail::Short(&[false; 6]), false, 0).unwrap()
}

/// How many bursts came with their time code and frequency. All that any record gives must be right.
#[track_caller]
fn count_read(run: &Run, scene: &Scene) -> usize {
    let stream = scene.phase_modulation.as_ref().unwrap().stream.as_ref().unwrap();
    let (processor, readings) = stream.layout.as_ref().unwrap();
    let agrees = |ours: Option<f64>, sent: Option<f64>| {
        ours.is_none_or(|it| (it - sent.unwrap()).abs() < 1e-3)
    };
    let mut read = BTreeSet::new();
    for record in run.stored.iter().chain(&run.records) {
        let (relay, hz) =
            (record.relay.as_ref().unwrap(), record.burst.as_ref().unwrap().frequency_hz);
        let is_it = |(message, sent): (&Message, &Reading)| {
            message.hex_id() == record.message.hex_id()
                && (relay.stored || sent.is_live)
                && relay.time_code.is_none_or(|code| Some(code) == sent.time_code)
                && agrees(relay.level_dbm, sent.level_dbm)
                && agrees(hz, sent.frequency_hz)
        };
        let burst = stream.messages.iter().zip(readings).position(is_it);
        assert!(burst.is_some() && relay.processor.is_none_or(|it| it == *processor), "{record:?}");
        read.extend(relay.time_code.and(hz).and(burst));
    }
    read.len()
}

#[test]
fn either_processor_gives_each_burst_once_with_its_level_time_code_and_frequency() {
    for (processor, message_bit) in
        [(Processor::Sarp2, None), (Processor::Sarp3, None), (Processor::Sarp2, Some(48))]
    {
        let (scene, mut config) = (with_layout(processor, 58.0), quick());
        config.message_bit = message_bit;
        let run = Run::of(scene.source().unwrap(), config);
        run.assert_noticed(&format!("is from a {processor}"));
        assert_eq!((count_read(&run, &scene), run.records.len(), run.stored.len()), (36, 8, 28));
        assert!(run.stored.iter().all(|it| it.relay.as_ref().unwrap().level_dbm.is_some()));
    }
}

#[test]
fn a_weak_word_gives_less_of_its_burst_and_nothing_wrong() {
    // One bit in 400 is wrong at 49 dB-Hz, and one in 50,000 at 52.5.
    let [weak, fair] = [49.0, 52.5].map(|cn0_dbhz| {
        let scene = with_layout(Processor::Sarp2, cn0_dbhz);
        count_read(&replay(&scene), &scene)
    });
    assert!(weak < fair && fair > 36 / 2, "{weak} and {fair}");
}
