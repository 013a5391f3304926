//! The JSON behind the page.

use std::collections::VecDeque;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_util::stream;
use jiff::Timestamp;
use lut406_record::Record;
use serde::{Deserialize, Serialize};
use tokio::task::{JoinError, spawn_blocking};

use super::Site;
use super::fix::FixOrReason;
use crate::beacons::{self, Summary, Transmission};
use crate::board::{Board, Link, Presence};
use crate::entry::Route;
use crate::place::Course;
use crate::waterfall::Update;
use crate::{Location, Name};

#[derive(Serialize)]
struct Beacon<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    courses: Vec<CourseFrom>,
    #[serde(flatten)]
    fix: FixOrReason,
}

#[derive(Serialize)]
struct CourseFrom {
    station: Option<String>,
    #[serde(flatten)]
    course: Course,
}

/// Which beacons to list. The default is all.
#[derive(Deserialize)]
pub struct Search {
    max_age_s: Option<u64>,
    #[serde(default)]
    text: String,
    /// So many of the beacons that are only stored.
    max_stored: Option<usize>,
    /// The ID of one that is listed beside those.
    keep: Option<String>,
}

impl Search {
    fn finds(&self, beacon: &Summary, now: Timestamp) -> bool {
        let last = beacon.last_received.map_or(beacon.last_heard, |at| at.max(beacon.last_heard));
        let age_s = now.duration_since(last).as_secs_f64();
        let stations = beacon.heard_by.iter().filter_map(|signal| signal.station.as_ref());
        let about = [&beacon.hex_id, &beacon.description]
            .into_iter()
            .chain(&beacon.country)
            .chain(stations);
        let has = |word: &str| about.clone().any(|text| text.to_lowercase().contains(word));
        self.max_age_s.is_none_or(|max_s| age_s <= max_s as f64 && beacon.route != Route::Stored)
            && self.text.to_lowercase().split_whitespace().all(has)
    }
}

pub async fn summaries(site: Arc<Site>) -> Result<Vec<Arc<Summary>>, JoinError> {
    let mut catalogue = site.catalogue.clone().lock_owned().await;
    spawn_blocking(move || catalogue.summaries(&site.hub)).await
}

/// `GET /api/beacons?max_age_s=N&text=WORDS&max_stored=N&keep=ID`
pub async fn beacons(
    State(site): State<Arc<Site>>,
    Query(search): Query<Search>,
) -> Result<Response, StatusCode> {
    let all = summaries(site.clone()).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    let (stations, now) = (stations(&site.hub.board()), Timestamp::now());
    let with_courses = move |summary: Arc<Summary>| {
        let from = |station: &Station| {
            let location: Location = station.presence.location?;
            Some(CourseFrom {
                station: station.name.clone(),
                course: location.course_to(summary.position?),
            })
        };
        let courses = stations.iter().filter_map(from).collect();
        let fix = FixOrReason::of(&summary, &site.hub);
        serde_json::to_string(&Beacon { summary: &summary, courses, fix })
    };
    let mut stored = 0;
    let is_listed = move |beacon: &Arc<Summary>| {
        if !search.finds(beacon, now) {
            return false;
        }
        stored += usize::from(beacon.route == Route::Stored);
        search.max_stored.is_none_or(|most| stored <= most)
            || search.keep.as_ref().is_some_and(|id| id.eq_ignore_ascii_case(&beacon.hex_id))
    };
    Ok(array(all.into_iter().filter(is_listed).map(with_courses)))
}

/// A JSON array whose items are made as the browser takes them.
fn array(items: impl Iterator<Item = serde_json::Result<String>> + Send + 'static) -> Response {
    let items =
        items.enumerate().map(|(at, item)| Ok(if at == 0 { item? } else { format!(",{}", item?) }));
    let bracket = |text: &str| [serde_json::Result::Ok(text.to_owned())];
    let text = bracket("[").into_iter().chain(items).chain(bracket("]"));
    ([(header::CONTENT_TYPE, "application/json")], Body::from_stream(stream::iter(text)))
        .into_response()
}

#[derive(Serialize)]
pub struct Burst {
    time: Timestamp,
    /// One for each station and satellite, the best first.
    records: Vec<Record>,
}

#[derive(Deserialize)]
pub struct Limit {
    limit: Option<usize>,
}

/// `GET /api/beacons/ID/bursts?limit=N`, newest first.
pub async fn bursts(
    State(site): State<Arc<Site>>,
    Path(hex_id): Path<String>,
    Query(Limit { limit }): Query<Limit>,
) -> Bursts {
    list(site, hex_id, limit, |beacon| beacon.transmissions).await
}

/// `GET /api/beacons/ID/stored?limit=N`, in the same form.
pub async fn stored(
    State(site): State<Arc<Site>>,
    Path(hex_id): Path<String>,
    Query(Limit { limit }): Query<Limit>,
) -> Bursts {
    list(site, hex_id, limit, |beacon| beacon.stored).await
}

type Bursts = Result<Json<Vec<Burst>>, (StatusCode, &'static str)>;

async fn list(
    site: Arc<Site>,
    hex_id: String,
    limit: Option<usize>,
    part: fn(beacons::Beacon) -> VecDeque<Transmission>,
) -> Bursts {
    let burst = |sent: &Transmission| {
        let best = sent.best();
        let others = sent.receptions().iter().filter(|entry| !std::ptr::eq(*entry, best));
        let records = [best].into_iter().chain(others).map(|entry| entry.record.clone());
        Burst { time: sent.time(), records: records.collect() }
    };
    let permit = site.reading.clone().acquire_owned().await;
    let read = spawn_blocking(move || {
        let _permit = permit;
        site.hub.beacon(&hex_id.to_ascii_uppercase())
    });
    let sent = read.await.ok().filter(|beacon| !beacon.is_empty()).map(part);
    let sent = sent.ok_or((StatusCode::NOT_FOUND, "no beacon with this ID has been heard\n"))?;
    Ok(Json(sent.iter().rev().take(limit.unwrap_or(usize::MAX)).map(burst).collect()))
}

#[derive(Serialize)]
pub struct Status {
    version: &'static str,
    started: Timestamp,
    time: Timestamp,
    /// Grows when a beacon changes.
    revision: u64,
    tiles: Option<String>,
    /// This station, then the others at the broker.
    stations: Vec<Station>,
    mqtt: Option<Link>,
    problems: Vec<String>,
    /// Whether the station has elements, and so fixes beacons.
    has_orbits: bool,
    alert_relayed: bool,
}

#[derive(Serialize)]
struct Station {
    name: Option<String>,
    #[serde(flatten)]
    presence: Presence,
}

fn stations(board: &Board) -> Vec<Station> {
    let station = |name: Option<&Name>, presence| Station {
        name: name.map(|name| name.as_str().into()),
        presence,
    };
    let peers = board.peers.iter().map(|(name, presence)| station(Some(name), presence.clone()));
    [station(board.name.as_ref(), board.presence())].into_iter().chain(peers).collect()
}

/// `GET /api/status`
pub async fn status(State(site): State<Arc<Site>>) -> Json<Status> {
    let board = site.hub.board();
    Json(Status {
        version: env!("CARGO_PKG_VERSION"),
        started: site.started,
        time: Timestamp::now(),
        revision: board.revision,
        tiles: site.tiles.url().map(String::from),
        stations: stations(&board),
        mqtt: board.link.clone(),
        problems: board.problems.values().cloned().collect(),
        has_orbits: site.hub.fixer.is_some(),
        alert_relayed: site.hub.alerts_relayed,
    })
}

#[derive(Deserialize)]
pub struct From {
    from: Option<u64>,
}

/// `GET /page/waterfall?from=ROW`
pub async fn waterfall(
    State(site): State<Arc<Site>>,
    Query(From { from }): Query<From>,
) -> Json<Update> {
    Json(site.hub.board().waterfall.since(from.unwrap_or(0)))
}
