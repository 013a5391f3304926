use jiff::{SignedDuration, Timestamp};
use lut406_message::Position;
use lut406_record::homer::{Reading, Sweep};
use lut406_station::HomerInterval;
use serde_json::{Value, json};

use crate::rig::*;

/// The intervals from one time to another, with the level at each time.
fn hear(
    rig: &Rig,
    from: Timestamp,
    tenths: std::ops::Range<u32>,
    level_db: impl Fn(f64) -> Option<f64>,
) {
    for time_s in tenths.map(|it| f64::from(it) / 10.0) {
        let (mut interval, mut reading) = (HomerInterval::default(), Reading::default());
        (reading.sweep, reading.level_dbfs) =
            (Some(Sweep::new(1400.0, 500.0, 3.0)), level_db(time_s));
        (interval.time, interval.duration_s) =
            (Some(from + SignedDuration::from_secs_f64(time_s)), 0.1);
        interval.readings.extend(level_db(time_s).map(|_| reading));
        rig.station.homer_sink().hear(interval);
    }
}

fn evidence(rig: &Rig, levels: usize) -> Value {
    wait_until(|| rig.get("/api/homers").as_array().unwrap().len() == levels);
    rig.get(&format!("/api/beacons/{}/search", unplaced().hex_id()))["homer"]["evidence"].clone()
}

#[test]
fn a_pause_for_the_burst_is_told_and_a_second_beacon_keeps_the_homer_out_of_the_area() {
    let rig = Rig::start(|options| options.location = "48,-4".parse().ok());
    hear(&rig, time(0.0), 0..60, |time_s| (!(3.7..4.6).contains(&time_s)).then_some(-40.0));
    rig.hear([at(4.0, unplaced())]);
    hear(&rig, time(0.0), 60..160, |_| Some(-40.0));
    rig.hear([at(14.0, unplaced())]);
    hear(&rig, time(0.0), 160..200, |_| Some(-40.0));
    let told = [
        "Both were heard at the same time by this station.",
        "It paused for 1 of 2 bursts of this beacon.",
        "The probable area assumes that it is this beacon's homer.",
    ];
    assert_eq!(evidence(&rig, 4), json!(told));

    let rig = Rig::start(|options| options.location = "48,-4".parse().ok());
    rig.hear([at(0.0, unplaced()), at(0.5, test_coded())]);
    hear(&rig, time(0.0), 10..60, |_| Some(-40.0));
    assert_eq!(evidence(&rig, 1), json!([told[0], "But other beacons were heard too."]));
}

#[test]
fn a_walk_round_a_homer_alone_gives_an_area_that_holds_it() {
    let folder = tempfile::tempdir().unwrap();
    let began = Timestamp::now() - SignedDuration::from_hours(1);
    let truth = Position { latitude: 48.0006, longitude: -3.9993 };
    for step in 0..40 {
        let (sin, cos) = (f64::from(step) * 0.3).sin_cos();
        let radius = 4e-4 + 4e-5 * f64::from(step);
        let place =
            Position { latitude: 48.0 + radius * sin, longitude: -4.0 + 1.5 * radius * cos };
        let rig = Rig::start(|options| {
            (options.history, options.location) =
                (Some(folder.path().join("db")), place.try_into().ok());
        });
        hear(&rig, began, 50 * step..50 * step + 50, |_| {
            Some(-30.0 * place.distance_m(truth).log10())
        });
    }
    let area =
        Rig::with_history(&folder.path().join("db")).get("/api/beacons/HOMER/search")["area"]
            .clone();
    let best: Position = serde_json::from_value(area["candidates"][0].clone()).unwrap();
    assert_eq!(area["levels"], 40);
    assert!(
        best.distance_m(truth) < area["candidates"][0]["radius_95_m"].as_f64().unwrap(),
        "{area}"
    );
}

#[test]
fn a_homer_on_a_training_frequency_counts_towards_no_area() {
    let rig = Rig::start(|options| options.location = "48,-4".parse().ok());
    rig.hear([at(0.0, unplaced())]);
    let (mut interval, mut reading) = (HomerInterval::default(), Reading::default());
    (reading.sweep, reading.level_dbfs) = (Some(Sweep::new(1400.0, 500.0, 3.0)), Some(-40.0));
    (reading.frequency_hz, interval.time, interval.duration_s) =
        (Some(121.775e6), Some(time(5.0)), 5.0);
    interval.readings.push(reading);
    rig.station.homer_sink().hear(interval);
    let told =
        ["Both were heard at the same time by this station.", "But it is on a training frequency."];
    assert_eq!(evidence(&rig, 1), json!(told));
}
