//! A beacon's fix, as the API gives it.

use lut406_locate::Fix;
use lut406_message::Position;
use lut406_navigation::{Mgrs, Utm};
use serde::Serialize;
use serde_json::{Value, json};

use crate::beacons::Summary;
use crate::entry::Route;
use crate::hub::Hub;

/// A beacon that is only heard directly has neither.
#[derive(Default, Serialize)]
pub struct FixOrReason {
    fix: Option<Value>,
    no_fix: Option<String>,
}

impl FixOrReason {
    pub fn of(beacon: &Summary, hub: &Hub) -> Self {
        let reason = |why: &str| Self { fix: None, no_fix: Some(why.into()) };
        let fixer = hub.fixer.as_ref();
        let Some(attempt) = hub.attempt(beacon) else {
            return match fixer {
                _ if beacon.downlinks.is_empty() => Self::default(),
                _ if beacon.route == Route::Stored => {
                    reason("a stored message has no time or frequency from which to work out a fix")
                }
                _ if beacon.is_earlier() => {
                    reason("the station works out a fix only for a beacon's latest activation")
                }
                None => reason("the station has no orbit file: start it with --orbits FILE"),
                Some(fixer) if fixer.follows(&beacon.hex_id) => reason("it is being worked out"),
                Some(_) => reason(
                    "the station works out fixes only for the latest beacons that \
                     have a time in UTC",
                ),
            };
        };
        let fix = match &attempt.fix {
            Ok(fix) => fix,
            Err(why) => return reason(&why.to_string()),
        };
        let mut json = json(fix, beacon.position);
        json["station"] = json!(attempt.station);
        Self { fix: Some(json), no_fix: None }
    }
}

/// `encoded` is the position that the beacon sent.
pub fn json(fix: &Fix, encoded: Option<Position>) -> Value {
    let mut json = json!(fix);
    json["warnings"] = json!(fix.warnings());
    for (index, candidate) in fix.candidates.iter().enumerate() {
        let distance_m = encoded.map(|position| candidate.distance_m(position).round());
        json["candidates"][index]["encoded_distance_m"] = json!(distance_m);
        json["candidates"][index]["mgrs"] = json!(Mgrs::of(candidate.position));
        json["candidates"][index]["utm"] = json!(Utm::of(candidate.position));
    }
    json
}
