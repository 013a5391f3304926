//! The messages in a low satellite's memory.

use std::collections::BTreeSet;

use lut406_record::RelayChannel;
use lut406_synth::DataStream;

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
