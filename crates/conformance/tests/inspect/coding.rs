use lut406_message::{Country, Mmsi};

use super::*;

#[test]
fn bits_that_were_sent_wrong_fail_though_they_could_be_corrected() {
    for beacon in [fgb(), sgb()] {
        let mut beacon = beacon;
        beacon.flipped_bits = vec![30, 100];
        let report = inspect(beacon);
        assert_eq!(verdict(&report, "parity_errors"), Fail);
        assert_eq!(report.check("parity_errors").unwrap().value, Some(2.0));
    }
}

#[test]
fn a_wrong_sync_bit_fails() {
    // Bit 8 is a one: +1.1 rad, and then −1.1.
    let turn = |time_s: f64| match (time_s - 0.16) * 400.0 {
        7.0..7.5 => -2.2,
        7.5..8.0 => 2.2,
        _ => 0.0,
    };
    let report = inspect(turning(fgb(), turn));
    assert_eq!(
        (verdict(&report, "sync_errors"), report.check("sync_errors").unwrap().value),
        (Fail, Some(1.0))
    );
}

#[test]
fn only_a_self_test_may_stop_after_bit_112_and_not_that_of_a_tracking_beacon() {
    let tracking = from_hex("8E390E71251FEFFC26ABCFE1F0FC30");
    for (mut beacon, expected) in
        [(fgb(), Pass), (fgb().with_self_test(false), Fail), (tracking, Fail)]
    {
        beacon.cut_short = true;
        let report = inspect(beacon);
        assert_eq!(
            ["format_flag", "burst_length_ms"].map(|name| verdict(&report, name)),
            [expected; 2]
        );
    }
}

#[test]
fn a_carrier_that_outlasts_the_last_bit_adds_no_bit() {
    for after_s in [0.6e-3, 1.25e-3, 2e-3, 4e-3] {
        let mut beacon = fgb().with_gain(move |time_s| {
            // The long ramp that it is given is undone, and cut off.
            let share = if time_s > 0.52 { 1.0 / (1.0 - (time_s - 0.52) / 0.02) } else { 1.0 };
            (if (0.0..0.52 + after_s).contains(&time_s) { share as f32 } else { 0.0 }).into()
        });
        (beacon.tolerances.rise_s, beacon.tolerances.index_rad) = (0.02, 1.01);
        let report = inspect(beacon);
        assert_eq!(verdict(&report, "format_flag"), Pass);
        assert_reads(&report, "burst_length_ms", 520.0 + 1e3 * after_s);
    }
}

#[test]
fn a_miscoded_message_fails_with_its_warning() {
    let report = inspect(from_hex("4E36A0000A000C8F93C0C0"));
    assert_all_pass_but(&report, &[("coding_warnings", Fail)]);
    assert!(report.check("coding_warnings").unwrap().note.as_ref().unwrap().contains("float-free"));
}

#[test]
fn the_label_is_held_against_the_message() {
    let beacon = from_hex("90127B92922BC02B4968F50450220B");
    let mut setup = setup();
    setup.label.hex_id = Some("2024F72524FFBFF".into());
    setup.label.mmsi = Some(Mmsi(257_506_153));
    setup.label.country = Some(Country::new(257));
    setup.label.place = Some(Position { latitude: 43.735, longitude: 0.981 });
    assert_all_pass_but(&inspect_scene(&scene(beacon.clone()), setup.clone()), &[]);

    setup.label.hex_id = Some("2024F72526FFBFF".into());
    setup.label.mmsi = Some(Mmsi(257_506_154));
    setup.label.aircraft_address = Some("4CA123".parse().unwrap());
    setup.label.country = Some(Country::new(258));
    setup.label.place = Some(Position { latitude: 43.738, longitude: 0.981 });
    let names =
        ["label_id", "label_mmsi", "label_aircraft_address", "label_country", "position_error_m"];
    assert_all_pass_but(
        &inspect_scene(&scene(beacon.clone()), setup),
        &names.map(|name| (name, Fail)),
    );
    assert_all_pass_but(&inspect(beacon), &[("self_test_position", Unknown(Obstacle::Position))]);
}

#[test]
fn each_protocol_has_its_own_limit_on_the_position() {
    let at = Some(Position { latitude: 43.5333, longitude: 1.4667 });
    for (beacon, north_deg, expected) in [
        (from_hex("DDD6AF7252000C8C236CA570017151"), 0.04, Pass),
        (from_hex("DDD6AF7252000C8C236CA570017151"), 0.05, Fail),
        (sending(Message::test_sgb(227, 1, at).unwrap()), 0.0001, Pass),
        (sending(Message::test_sgb(227, 1, at).unwrap()), 0.001, Unknown(Obstacle::Scatter)),
        (sending(Message::test_sgb(227, 1, at).unwrap()), 0.004, Fail),
        (fgb(), 0.0, Unknown(Obstacle::NoPosition)),
    ] {
        let mut setup = setup();
        setup.label.place = Some(Position { latitude: 43.5333 + north_deg, longitude: 1.4667 });
        assert_eq!(
            verdict(&inspect_scene(&scene(beacon), setup), "position_error_m"),
            expected,
            "{north_deg}"
        );
    }
}

#[test]
fn inverted_bits_of_a_preamble_fail_nothing_else() {
    // Both bits of the first symbol, and both of the tenth.
    let is_inverted = |time_s: f64| [0, 9].contains(&((time_s * 150.0) as u32));
    let report = inspect(shaped(sgb(), move |time_s| if is_inverted(time_s) { -1.0 } else { 1.0 }));
    assert_all_pass_but(&report, &[("preamble_errors", Fail)]);
    assert_eq!(report.check("preamble_errors").unwrap().value, Some(4.0));
}

#[test]
fn a_beacon_that_is_coded_without_an_mmsi_says_so_but_an_aircrafts_fails() {
    let mut setup = setup();
    setup.label.mmsi = Some(Mmsi(257_506_153));
    let report = inspect_scene(&scene(from_hex("56E6804002202009655250")), setup.clone());
    let check = report.check("label_mmsi").unwrap();
    assert_eq!(check.verdict, Unknown(Obstacle::NotCoded));
    assert!(check.note.as_ref().unwrap().contains("serial-coded"));
    assert_eq!(report.finding().outcome, Outcome::Passed);
    let tracking = scene(from_hex("8E390E71251FEFFC26ABCFE1F0FC30"));
    assert_eq!(verdict(&inspect_scene(&tracking, setup), "label_mmsi"), Fail);
}

#[test]
fn a_coarse_position_is_held_only_to_its_grid() {
    let beacon = from_hex("8E390E712509D4D3B0124F04578981");
    let sent = beacon.message.position().unwrap();
    for (north_deg, expected) in [(0.2, Unknown(Obstacle::CoarsePosition)), (0.6, Fail)] {
        let mut setup = setup();
        setup.label.place = Some(Position { latitude: sent.latitude + north_deg, ..sent });
        let report = inspect_scene(&scene(beacon.clone()), setup);
        assert_eq!(verdict(&report, "position_error_m"), expected);
    }
}
