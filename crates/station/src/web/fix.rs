//! A beacon's fix, as the API gives it.

use lut406_navigation::Mgrs;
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
        let Some(attempt) = fixer.and_then(|fixer| fixer.attempt(&beacon.hex_id)) else {
            return match fixer {
                _ if beacon.downlinks.is_empty() => Self::default(),
                _ if beacon.route == Route::Stored => {
                    reason("a stored message has no time or frequency to fix it by")
                }
                None => reason("the station has no elements: start it with --orbits FILE"),
                Some(fixer) if fixer.follows(&beacon.hex_id) => reason("it is being worked out"),
                Some(_) => reason("only the last beacons with a time in UTC are fixed here"),
            };
        };
        let fix = match &attempt.fix {
            Ok(fix) => fix,
            Err(why) => return reason(&why.to_string()),
        };
        let mut json = json!(fix);
        json["warnings"] = json!(fix.warnings());
        json["station"] = json!(attempt.station);
        for (index, candidate) in fix.candidates.iter().enumerate() {
            let distance_m = beacon.position.map(|position| candidate.distance_m(position).round());
            json["candidates"][index]["encoded_distance_m"] = json!(distance_m);
            json["candidates"][index]["mgrs"] = json!(Mgrs::of(candidate.position));
        }
        Self { fix: Some(json), no_fix: None }
    }
}
