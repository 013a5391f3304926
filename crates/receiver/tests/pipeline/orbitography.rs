//! A dropout in the last 38 bits of an orbitography burst, which may or may not end in BCH-2.

use lut406_message::Tail;
use lut406_message::codes::{FGB_FIRST, FGB_SECOND};

use super::*;

/// Bursts that each lose 3 ms, at places spread over those bits.
fn with_dropouts(has_parity: bool) -> (Scene, Run) {
    const BURSTS: u32 = 23;
    let one = |n: u32| {
        let mixed = u64::from(n + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let bits = |word: u64, count: u32| (0..count).rev().map(move |bit| word >> bit & 1 == 1);
        // A long user message from France, of protocol 000, whose last four bits are zeros.
        let first: Vec<_> =
            bits(0b11 << 13 | 227 << 3, 15).chain(bits(0x38E_38E3_8E38 << 4, 46)).collect();
        let data: Vec<_> = bits(mixed >> 26, 38).collect();
        let tail = if has_parity { FGB_SECOND.encode(&data[..26]) } else { data };
        let message =
            Message::from_fgb(&FGB_FIRST.encode(&first), Tail::Orbitography(&tail), false, 0);
        Beacon::new(message.unwrap())
            .at(0.3 + f64::from(n))
            .with_cn0(45.0)
            .with_frequency(CENTER_HZ)
    };
    let scene = scene(f64::from(BURSTS) + 0.3, &Vec::from_iter((0..BURSTS).map(one)));
    let run = replay_changed(&scene, quick(), |samples| {
        for (n, beacon) in (0..).zip(&scene.beacons) {
            let at_s = beacon.start_s + 0.425 + 0.004 * f64::from(n);
            samples[(at_s * RATE_HZ) as usize..][..(3e-3 * RATE_HZ) as usize].fill(Complex32::ZERO);
        }
    });
    (scene, run)
}

#[test]
fn its_parity_mends_it() {
    let (scene, run) = with_dropouts(true);
    run.assert_heard(&scene.beacons);
    assert!(run.records.iter().all(|record| record.message.category() == Category::Orbitography));
}

#[test]
fn without_parity_it_is_never_completed_wrongly() {
    let (scene, run) = with_dropouts(false);
    assert_eq!(run.records.len(), scene.beacons.len());
    run.assert_nothing_wrong(&scene);
}
