//! The page's share of the beacons. It is of one size, however long the history.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Json;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use jiff::Timestamp;
use lut406_message::Category;
use serde::{Deserialize, Serialize};

use super::Site;
use super::api::{self, Beacon, Search};
use crate::beacons::Summary;
use crate::entry::Route;
use crate::hub::Hub;
use crate::incident::{IncidentState, LIVE, SILENCE, Subject};

/// The most emergencies that are sent. The newest come first, so none misses its alarm.
const MAX_EMERGENCIES: usize = 20;

/// In the order of the list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    Emergency,
    Live,
    /// Silent, but not for so long that it counts as switched off; or from the recording at hand.
    Recent,
    Old,
    Stored,
}

#[derive(Deserialize)]
pub struct View {
    limit: usize,
    /// Kinds, with commas between.
    #[serde(default)]
    hide: String,
    /// The beacon or the incident that is wanted whatever the filters say.
    #[serde(default)]
    picked: String,
}

#[derive(Serialize)]
pub struct Listing {
    beacons: Vec<Listed>,
    /// How many pass the filters, and how many there are.
    found: usize,
    total: usize,
    /// How many of each kind the search finds.
    kinds: BTreeMap<String, usize>,
    /// No filter hides these.
    emergencies: Vec<Listed>,
    emergency_count: usize,
    picked: Option<Listed>,
    /// The bursts of all the beacons that are not muted.
    ticks: u64,
}

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    beacon: Beacon,
    standing: Standing,
}

/// `GET /page/beacons?limit=N&hide=KINDS&picked=ID`, with the search of `/api/beacons`.
pub async fn listing(
    State(site): State<Arc<Site>>,
    Query(search): Query<Search>,
    Query(view): Query<View>,
) -> Result<Json<Listing>, StatusCode> {
    let all = api::summaries(site.clone()).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    let (now, stream_time) = (Timestamp::now(), site.hub.board().stream_time());
    let mut all: Vec<_> =
        all.into_iter().map(|it| (standing(&it, now, stream_time, &site.hub), it)).collect();
    // Those that are on keep their places, which they would swap at each burst.
    all.sort_by_key(|(standing, beacon)| {
        (*standing, Reverse((*standing <= Standing::Live).then_some(beacon.switched_on)))
    });
    let mut kinds = BTreeMap::new();
    let mut is_found = |beacon: &Summary| {
        let kind = kind(beacon);
        let is_shown = view.hide.split(',').all(|hidden| hidden != kind);
        *kinds.entry(kind).or_default() += 1;
        is_shown
    };
    let found: Vec<_> =
        all.iter().filter(|(_, it)| search.finds(it, now) && is_found(it)).collect();
    let emergencies = &all[..all.partition_point(|(it, _)| *it == Standing::Emergency)];
    let listed = |(standing, beacon): &(Standing, Arc<Summary>)| Listed {
        beacon: Beacon::new(beacon.clone(), &[], &site.hub),
        standing: *standing,
    };
    let picked = view.picked.parse::<Subject>().ok();
    Ok(Json(Listing {
        beacons: found.iter().take(view.limit).copied().map(listed).collect(),
        found: found.len(),
        total: all.len(),
        kinds,
        emergencies: emergencies.iter().take(MAX_EMERGENCIES).map(listed).collect(),
        emergency_count: emergencies.len(),
        picked: picked.and_then(|picked| all.iter().find(|(_, it)| it.is(&picked))).map(listed),
        ticks: all
            .iter()
            .filter(|(_, it)| !it.muted && !it.is_earlier())
            .map(|(_, it)| it.bursts)
            .sum(),
    }))
}

/// A record that has just come counts whatever its date, since its station's clock may be wrong.
/// One that came by a satellite is an emergency only if the station was asked for that.
fn standing(
    beacon: &Summary,
    now: Timestamp,
    stream_time: Option<Timestamp>,
    hub: &Hub,
) -> Standing {
    let silence = now.duration_since(beacon.last_sign());
    let is_replayed =
        stream_time.is_some_and(|at| at.duration_since(beacon.last_heard).abs() < SILENCE);
    let is_alerted = hub.alerts_for(beacon, now);
    let is_closed = || hub.incident(beacon).is_some_and(|it| it.state == IncidentState::Closed);
    let is_call = beacon.category == Category::Distress && !beacon.cancelled && !is_closed();
    match beacon.route {
        Route::Stored => Standing::Stored,
        _ if silence >= SILENCE && is_replayed => Standing::Recent,
        _ if silence >= SILENCE => Standing::Old,
        _ if is_call && is_alerted => Standing::Emergency,
        _ if silence < LIVE => Standing::Live,
        _ => Standing::Recent,
    }
}

/// As the page's filters name it.
fn kind(beacon: &Summary) -> String {
    match beacon.route {
        _ if beacon.muted => "muted".into(),
        Route::Stored => "stored".into(),
        _ if beacon.cancelled => "cancelled".into(),
        _ => beacon.category.to_string(),
    }
}
