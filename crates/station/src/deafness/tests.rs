use super::*;

const NORMAL_DB: f32 = -90.0;
const DAY_S: f64 = 86_400.0;

/// Each change of the causes, with its whole second.
fn changes(
    (length_s, step_s): (f64, f64),
    mut script: impl FnMut(f64, &mut Health),
) -> Vec<(u32, Vec<Cause>)> {
    let (mut watchdog, mut health) = (Watchdog::default(), Health::default());
    let mut changes = vec![(0, Vec::new())];
    for step in 0..(length_s / step_s) as u32 {
        let now_s = f64::from(step) * step_s;
        (health.live, health.position_s, health.noise_dbfs_per_hz) = (true, now_s, Some(NORMAL_DB));
        script(now_s, &mut health);
        watchdog.judge(&mut health);
        changes.push((now_s as u32, health.deafness.iter().map(|it| it.cause).collect()));
        changes.dedup_by(|later, earlier| later.1 == earlier.1);
    }
    changes.split_off(1)
}

fn noise(run: (f64, f64), over_normal_db: impl Fn(f64) -> f64) -> Vec<(u32, Vec<Cause>)> {
    changes(run, |now_s, health| {
        health.noise_dbfs_per_hz = Some(NORMAL_DB + over_normal_db(now_s) as f32);
    })
}

/// Fades the share as the receiver does.
fn clipping(share: impl Fn(f64) -> f64) -> Vec<(u32, Vec<Cause>)> {
    changes((100.0, 0.125), |now_s, health| {
        health.clipping += 0.125 / 2.0 * (share(now_s) - health.clipping);
    })
}

fn during(span_s: Range<f64>, value: f64) -> impl Fn(f64) -> f64 {
    move |now_s| if span_s.contains(&now_s) { value } else { 0.0 }
}

#[test]
fn a_collapse_lasts_for_days_until_the_noise_is_back() {
    let told = noise((4.0 * DAY_S, 2.0), during(60.0..3.0 * DAY_S, -30.0));
    assert_eq!(told, [(64, vec![Cause::Noise]), (3 * 86_400 + 2, vec![])]);
}

#[test]
fn a_slow_fall_is_a_collapse_too_and_is_told_once() {
    let wobble = |now_s: f64| (now_s / 100.0).sin();
    let told = noise((7.0 * DAY_S, 10.0), |now_s| wobble(now_s) - 2.0 * now_s / DAY_S);
    assert!(matches!(&told[..], [(_, causes)] if *causes == [Cause::Noise]), "{told:?}");
}

#[test]
fn a_short_dip_and_a_strong_signal_that_ends_are_no_collapse() {
    assert_eq!(noise((60.0, 0.125), during(20.0..22.0, -30.0)), []);
    assert_eq!(noise((60.0, 0.125), during(0.0..1.0, 30.0)), []);
    assert_eq!(noise((2.0 * DAY_S, 2.0), during(10.0..1.5 * DAY_S, 30.0)), []);
}

#[test]
fn a_jammer_that_is_on_from_the_start_sets_no_normal_level() {
    let told = changes((100.0, 0.125), |now_s, health| {
        health.noise_dbfs_per_hz = Some(NORMAL_DB + during(0.0..40.0, 25.0)(now_s) as f32);
        let is_jammed = (10.0..40.0).contains(&now_s);
        health.jammed_hz = Vec::from_iter(is_jammed.then_some(406.03e6..406.04e6));
    });
    assert_eq!(told, [(10, vec![Cause::Jamming]), (45, vec![])]);
}

#[test]
fn an_antenna_that_was_connected_late_is_missed_once_it_has_served_a_whole_day() {
    let told = noise((4.0 * DAY_S, 2.0), during(60.0..3.0 * DAY_S, 20.0));
    assert_eq!(told, [(3 * 86_400 + 4, vec![Cause::Noise])]);
}

#[test]
fn a_new_stream_and_a_recording_are_not_held_to_the_old_level() {
    let fall = |now_s, health: &mut Health| {
        health.noise_dbfs_per_hz = Some(NORMAL_DB + during(30.0..60.0, -30.0)(now_s) as f32);
    };
    let retuned = changes((60.0, 0.125), |now_s, health| {
        fall(now_s, health);
        health.position_s %= 30.0;
    });
    let recorded = changes((60.0, 0.125), |now_s, health| {
        fall(now_s, health);
        health.live = false;
    });
    assert_eq!((retuned, recorded), (vec![], vec![]));
}

#[test]
fn constant_samples_are_that_and_nothing_else() {
    let told = changes((60.0, 0.125), |now_s, health| {
        health.is_constant = (20.0..40.0).contains(&now_s);
        if health.is_constant {
            (health.noise_dbfs_per_hz, health.clipping) = (Some(-200.0), 1.0);
        } else {
            health.clipping = 0.0;
        }
    });
    assert_eq!(told, [(25, vec![Cause::Constant]), (40, vec![])]);
}

#[test]
fn clipping_counts_if_it_lasts_and_not_in_the_bursts_of_a_nearby_beacon() {
    assert_eq!(clipping(during(20.0..60.0, 0.75)), [(26, vec![Cause::Clipping]), (62, vec![])]);
    assert_eq!(clipping(|now_s| during(0.0..0.5, 1.0)(now_s % 50.0)), []);
    assert_eq!(clipping(|now_s| during(0.0..1.0, 1.0)(now_s % 5.0)), []);
    assert_eq!(clipping(|_| 0.01), []);
}

#[test]
fn a_cause_from_a_later_release_is_still_deafness() {
    let deafness: Deafness = serde_json::from_str(r#"{"cause": "ice", "text": "iced"}"#).unwrap();
    assert_eq!(deafness.cause.part(), "radio");
}
