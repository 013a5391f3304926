//! The verdict on a whole test, and its page.

use jiff::civil::date;
use lut406_conformance::{Earlier, Examination, Inspected};

use super::*;

fn examination(reports: impl IntoIterator<Item = Report>, time: &str) -> Examination {
    let time = time.parse().unwrap();
    let mut test = Examination::new(setup(), time);
    test.bursts.extend(reports.into_iter().map(|it| Inspected::new(it, "bench", Some(time))));
    test
}

const NOW: &str = "2030-06-15T10:00Z";

#[test]
fn only_a_whole_and_sound_self_test_passes() {
    let (mut dead, mut slow) = (fgb(), fgb());
    (dead.tolerances.index_rad, slow.tolerances.bit_rate_hz) = (0.0, 395.0);
    let real = from_hex("56E6804002202009655250").with_self_test(false);
    for (beacons, outcome, words) in [
        (vec![fgb()], Outcome::Passed, "met every limit"),
        (vec![], Outcome::Incomplete, "No burst was heard"),
        (vec![dead], Outcome::Incomplete, "carried no message"),
        (vec![real], Outcome::Incomplete, "REAL DISTRESS"),
        (vec![fgb().with_cn0(50.0)], Outcome::Incomplete, "no verdict"),
        // A second try settles what was open, but undoes no failure.
        (vec![fgb().with_cn0(50.0), fgb()], Outcome::Passed, "met every limit"),
        (vec![slow, fgb()], Outcome::Failed, "timing"),
    ] {
        let test = examination(beacons.into_iter().map(inspect), NOW);
        let finding = test.finding();
        assert!(finding.outcome == outcome && finding.reasons[0].contains(words), "{finding:?}");
        assert!(test.to_html().contains(&format!("<strong>{outcome}</strong>")));
    }
}

#[test]
fn a_date_that_is_past_or_a_fault_seen_by_eye_fails() {
    let mut test = examination([inspect(fgb())], NOW);
    test.particulars.battery_expiry = Some(date(2030, 6, 15));
    let page = test.to_html();
    assert_eq!(test.finding().outcome, Outcome::Passed);
    assert!(page.contains("2031-06-15") && page.contains("replace it before the next test"));
    test.particulars.release_expiry = Some(date(2030, 6, 14));
    test.particulars.faulty_by_eye = vec!["<lanyard>".into()];
    let reasons =
        ["The release unit is past its date.", "The technician found a fault: <lanyard>."];
    assert_eq!(test.finding().reasons, reasons);
    assert!(!["<lanyard>", "2031-06-15"].iter().any(|words| test.to_html().contains(words)));
}

#[test]
fn the_page_has_units_and_says_how_the_test_was_made() {
    let mut test = examination([inspect(fgb())], NOW);
    (test.setup.ppm, test.setup.is_reference) = (-12.5, true);
    test.setup.standard = "t018-2014".parse().unwrap();
    let page = test.to_html();
    for words in [
        "406.035 to 406.045 MHz",
        "at most 5 %",
        "0 bits",
        "-12.500 ppm",
        "laboratory grade",
        "t018-2014",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert!(!page.contains("ordinary one"));
}

#[test]
fn the_drift_is_from_the_same_beacons_earlier_tests() {
    let kept = |beacon: Beacon, time| {
        let json = examination([inspect(beacon)], time).bursts[0].to_json();
        Earlier::from_json(json.as_object().unwrap()).unwrap()
    };
    let mut test = examination([inspect(fgb())], NOW);
    let other = sending(Message::test_fgb(227, 2, None).unwrap());
    test.earlier = vec![kept(other, "2029-01-01T00:00Z"), kept(fgb(), "2031-01-01T00:00Z")];
    assert!(!test.to_html().contains("Drift"));
    test.earlier.push(kept(fgb().with_frequency(406.0397e6), "2029-06-01T00:00Z"));
    let page = test.to_html();
    // Each clock's 0.01 ppm is 4.06 Hz.
    assert!(page.contains("since 2029-06-01") && page.contains("+300.0 ± 8.2 Hz"), "{page}");
}
