//! Elements in every form give the same fix, or an error that names the line.

use lut406_locate::{Candidate, ElementsError, Orbits, locate};
use lut406_synth::sky::Satellite;

use crate::scene::{Scene, Way};

/// The first low satellite, with numbers as text and the keys that SGP4 does not need left out.
const OMM: &str = r#"{"NORAD_CAT_ID": "99001", "EPOCH": "2026-06-03T00:00:00Z", "MEAN_MOTION": 14.21,
    "ECCENTRICITY": 0.0001, "INCLINATION": "98.7", "RA_OF_ASC_NODE": 150, "ARG_OF_PERICENTER": 0,
    "MEAN_ANOMALY": 0, "BSTAR": 0, "OBJECT_ID": null}"#;

/// The same with the columns, the keywords and the numbers that CelesTrak writes.
const CSV: &str = "OBJECT_NAME,OBJECT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,\
    ARG_OF_PERICENTER,MEAN_ANOMALY,EPHEMERIS_TYPE,CLASSIFICATION_TYPE,NORAD_CAT_ID,ELEMENT_SET_NO,\
    REV_AT_EPOCH,BSTAR,MEAN_MOTION_DOT,MEAN_MOTION_DDOT\r\n\
    R&D [+],2026-001A,2026-06-03T00:00:00.000000,14.21,.1E-3,98.7,150,0,0,0,U,99001,999,1,0,0,0\r\n";

fn each_value(write: impl Fn(&str, &str) -> String) -> String {
    let (keywords, values) = CSV.trim().split_once("\r\n").unwrap();
    keywords
        .split(',')
        .zip(values.split(','))
        .map(|(keyword, value)| write(keyword, value))
        .collect()
}

fn kvn() -> String {
    let values = each_value(|keyword, value| format!("{keyword:<14} = {value}\n"));
    format!("CCSDS_OMM_VERS = 2.0\nORIGINATOR = \n\nMEAN_ELEMENT_THEORY = SGP/SGP4\n{values}")
}

fn xml() -> String {
    let values =
        each_value(|name, value| format!("<{name}>{}</{name}>\n", value.replace('&', "&amp;")));
    format!(
        "<?xml version=\"1.0\"?>\n<ndm><omm id=\"CCSDS_OMM_VERS\" version=\"2.0\"><header><ORIGINATOR/>\
         </header><body><segment><REF_FRAME>TEME</REF_FRAME>\n{values}</segment></body></omm></ndm>"
    )
}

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
        CSV.into(),
        format!("Fetched today\n{}", CSV.repeat(2).replace(',', ";").replace("14.21", "14,21")),
        CSV.replace("T00:00:00.000000", " 02:00:00+02:00"),
        CSV.replace("2026-06-03T", "3 Jun 2026 "),
        kvn(),
        kvn().replace("06-03T", "154T").replace("98.7", "98.7 [deg]\nCOMMENT BSTAR = 1"),
        xml(),
        xml().replace("98.7", "<!-- retrograde --><![CDATA[98.7]]>").replace("omm", "n:omm"),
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

#[test]
fn joined_files_keep_every_name_and_numbers_of_six_digits() {
    for form in [CSV.into(), kvn(), kvn().replace("CCSDS_OMM_VERS = 2.0", ""), xml()] {
        let orbits: Orbits = (form.clone() + &form.replace("99001", "100123")).parse().unwrap();
        assert_eq!([99_001, 100_123].map(|it| orbits.name(it)), [Some("R&D [+]"); 2], "{form}");
    }
}

#[test]
fn omm_that_would_be_misread_is_refused_with_its_line() {
    for (text, words) in [
        (CSV.replace(":00.000000", ""), "line 2: EPOCH"),
        (CSV.replace("2026-06-03T", "03/06/2026 "), "line 2: EPOCH"),
        (CSV.replace("14.21", "1421"), "out of range"),
        (CSV.replace("14.21", "14,21"), "line 2: it has 18 cells"),
        (CSV.replace(",0,U,", ",4,U,"), "EPHEMERIS_TYPE"),
        (CSV[..CSV.len() - 20].into(), "has no NORAD_CAT_ID"),
        (named() + CSV, "both OMM and two-line"),
        (kvn().replace("SGP/SGP4", "SGP4-XP"), "line 1: MEAN_ELEMENT_THEORY"),
        (kvn() + &kvn().replace("BSTAR", "BTERM"), "line 22: the set of elements has no BSTAR"),
        (xml().replace("TEME", "EME2000"), "line 2: REF_FRAME"),
        (xml().replace("</INCLINATION>", ""), "not valid XML"),
        (xml().replace("</ndm>", ""), "cut off"),
        ("<html><body>Not found</body></html>".into(), "it has no orbital elements"),
    ] {
        let error = text.parse::<Orbits>().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
