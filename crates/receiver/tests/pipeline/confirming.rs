// The released `Pipeline` is tested here, and the one that it wraps with it.
#![allow(deprecated)]

use lut406_decide::limits::CONFIRMED_DOUBT;
use lut406_receiver::Pipeline;

use super::*;

/// Near the threshold, where one burst often leaves doubt.
#[test]
fn a_burst_before_a_gap_or_a_restart_confirms_one_after_it() {
    let (mut unsure_firsts, mut unsure_seconds) = (0, 0);
    for serial in 0..12 {
        let sent = scene(1.0, &[beacon(serial, 0.2, 30.5)]);
        let samples = |seed| sent.clone().with_seed(seed).source().unwrap().into_samples();
        let mut config = quick();
        config.captures = true;
        let mut pipeline = Pipeline::new(&info(&sent), config).unwrap();
        let mut events = pipeline.push(&samples(serial.into()));
        events.extend(match serial % 2 {
            0 => pipeline.skip(50 * RATE_HZ as u64),
            _ => pipeline.restart(&info(&sent)).unwrap(),
        });
        events.extend(pipeline.push(&samples(u64::from(serial) + 50)));
        events.extend(pipeline.finish().0);

        let (mut run, mut captured) = (Run::default(), Vec::new());
        for event in events {
            match event {
                Event::Record(record) => run.records.push(*record),
                Event::Capture(capture) => captured.extend(capture.outcome.ok()),
                _ => {}
            }
        }
        assert_eq!(captured, run.records);
        if run.complete().count() == 2 && run.records[0].message.self_test().is_some() {
            let is_sure = |index| 1.0 - run.burst(index).confidence.unwrap() < CONFIRMED_DOUBT;
            assert_eq!(run.burst(0).confirmed, Some(is_sure(0)));
            assert_eq!(run.burst(1).confirmed, Some(true));
            unsure_firsts += usize::from(!is_sure(0));
            unsure_seconds += usize::from(!is_sure(1));
        }
    }
    assert!(unsure_firsts > 0 && unsure_seconds > 0, "no burst needed a witness");
}
