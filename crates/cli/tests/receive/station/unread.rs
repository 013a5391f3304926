//! A damaged beacon, from its samples to the status line and the alert.

use std::io::Write;

use super::rig::{Site, TELL};
use crate::signal::{beacon, encode, iq};

#[test]
fn a_damaged_beacon_is_in_the_status_line_and_alerts_with_its_guess_marked() {
    let site = Site::new();
    let damaged = beacon(2).with_flipped_bits(12, 1).unwrap();
    let samples = encode(&iq(8.5, [damaged.clone().at(0.3), damaged.at(5.3)]), "u8");
    let hook = format!(r#"[ -z "$LUT406_ID" ] && {TELL}"#);
    let (mut running, mut input) = site.listen(&["--alert-unread", "--on-alert", &hook]);
    input.write_all(&samples).unwrap();
    running.wait_to_say("0 bursts heard, UNREAD BEACON (406.0");
    drop(input);
    let outcome = running.finish();
    outcome.assert_says("note: a beacon repeats (406.0");
    assert!(outcome.ids().is_empty());
    let told = site.told();
    assert_eq!(site.reasons(), ["unread"]);
    assert!(told[0].contains("UNREAD BEACON") && told[0].contains("a guess at its ID"), "{told:?}");
}
