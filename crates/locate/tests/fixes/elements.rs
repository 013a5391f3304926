//! Elements in every form give the same fix, or an error that names the line.

use lut406_locate::{Candidate, ElementsError, Orbits, locate};
use lut406_synth::sky::Satellite;

use crate::scene::{Scene, Way};

/// The first low satellite, with numbers as text and the keys that SGP4 does not need left out.
const OMM: &str = r#"{"NORAD_CAT_ID": "99001", "EPOCH": "2026-06-03T00:00:00Z", "MEAN_MOTION": 14.21,
    "ECCENTRICITY": 0.0001, "INCLINATION": "98.7", "RA_OF_ASC_NODE": 150, "ARG_OF_PERICENTER": 0,
    "MEAN_ANOMALY": 0, "BSTAR": 0, "OBJECT_ID": null}"#;

fn fix(elements: &str) -> Candidate {
    let case = Scene::new(Way::Low(20.0, 60.0), 14).cases(1).next().unwrap();
    let fix = locate(&case.measurements, &elements.parse().unwrap(), &Scene::settings());
    fix.unwrap().candidates.remove(0)
}

fn named() -> String {
    Satellite::low()[0].elements().into()
}

#[test]
fn every_form_gives_the_same_fix() {
    let (named, expected) = (named(), fix(&named()));
    for form in [
        named.split_once('\n').unwrap().1.into(),
        format!("\u{FEFF}# fetched today\n\n0 {}", named.replace('\n', "  \r\n\r\n  ")),
        named.replace(' ', "\u{A0}"),
        named.repeat(2),
        OMM.into(),
        format!("[\n{OMM}]"),
        format!("{OMM}\n{OMM}"),
    ] {
        assert!(fix(&form).distance_m(expected.position) < 0.1, "{form}");
    }
}

#[test]
fn the_set_nearest_in_time_is_used() {
    let later = OMM.replace("06-03", "06-05");
    assert_eq!(fix(&format!("[{later},{OMM}]")), fix(OMM));
    assert_eq!(fix(&format!("[{OMM},{later}]")), fix(OMM));
}

#[test]
fn damage_is_named() {
    let (named, line) = (named(), |text: String| match text.parse::<Orbits>() {
        Err(ElementsError::Line(line, _)) => line,
        other => panic!("{other:?}"),
    });
    assert_eq!(line(named.replace("98.7", "98.8")), 2);
    assert_eq!(line(named.replace("  ", " ")), 2);
    assert_eq!(line(named.replace("14.21000000", "14.21")), 3);
    assert_eq!(line(named.replace("14.21000000", "14.2100000é")), 3);
    assert_eq!(line(format!("{}*", &named.trim_end()[..named.trim_end().len() - 1])), 3);
    assert_eq!(line(named.lines().take(2).collect::<Vec<_>>().join("\n")), 2);
    assert_eq!("No GP data found".parse::<Orbits>().unwrap_err(), ElementsError::Empty);
    let error = OMM.replace("MEAN_MOTION", "MOTION").parse::<Orbits>().unwrap_err();
    assert!(error.to_string().contains("MEAN_MOTION"), "{error}");
}
