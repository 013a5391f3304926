//! The JSON behind the page.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_util::stream;
use jiff::Timestamp;
use lut406_navigation::Course;
use lut406_record::Record;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::fix::FixOrReason;
use super::{JoinError, Site, spawn_blocking, tiles};
use crate::beacons::{self, Summary, Transmission};
use crate::board::{Board, Link, Presence};
use crate::entry::Route;
use crate::gps::Whereabouts;
use crate::homer::{HomerLevel, Homers};
use crate::hub::Hub;
use crate::incident::{Incident, LIVE, Subject};
use crate::noise::NoiseHistory;
use crate::waterfall::Update;
use crate::{Location, Name, Units};

#[derive(Serialize)]
pub struct Beacon {
    #[serde(flatten)]
    summary: Arc<Summary>,
    courses: Vec<CourseFrom>,
    #[serde(flatten)]
    fix: FixOrReason,
    incident: Option<Incident>,
}

impl Beacon {
    pub fn new(summary: Arc<Summary>, stations: &[Station], hub: &Hub) -> Self {
        let from = |station: &Station| {
            let location: Location = station.presence.location?;
            Some(CourseFrom {
                station: station.name.clone(),
                course: location.course_to(summary.position?),
            })
        };
        let courses = stations.iter().filter_map(from).collect();
        Self {
            fix: FixOrReason::of(&summary, hub),
            incident: hub.incident(&summary),
            courses,
            summary,
        }
    }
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
}

impl Search {
    pub fn finds(&self, beacon: &Summary, now: Timestamp) -> bool {
        let age_s = now.duration_since(beacon.last_sign()).as_secs_f64();
        let stations = beacon.heard_by.iter().filter_map(|signal| signal.station.as_ref());
        let about = [&beacon.hex_id, &beacon.description]
            .into_iter()
            .chain(&beacon.country)
            .chain(&beacon.known_as)
            .chain(stations);
        let kinds =
            [beacon.category.to_string(), if beacon.cancelled { "cancelled" } else { "" }.into()];
        let about = about.chain(&kinds);
        let has = |word: &str| {
            let word = folded(word);
            about.clone().any(|text| folded(text).contains(&word))
        };
        self.max_age_s.is_none_or(|max_s| age_s <= max_s as f64 && beacon.route != Route::Stored)
            && self.text.split_whitespace().all(has)
    }
}

/// Without case, accents or dashes, which people type as they please.
fn folded(text: &str) -> String {
    let is_dash = |c: char| matches!(c, '-' | '_' | '\u{2010}'..='\u{2015}');
    text.nfkd()
        .filter(|&c| !is_combining_mark(c) && !is_dash(c))
        .flat_map(char::to_lowercase)
        .collect()
}

pub async fn summaries(site: Arc<Site>) -> Result<Vec<Arc<Summary>>, JoinError> {
    let permit = site.listing.clone().acquire_owned().await;
    spawn_blocking(move || (site.hub.summaries(), permit).0).await
}

/// `GET /api/beacons?max_age_s=N&text=WORDS`
pub async fn beacons(
    State(site): State<Arc<Site>>,
    Query(search): Query<Search>,
) -> Result<Response, StatusCode> {
    let all = summaries(site.clone()).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    let (stations, now) = (stations(&site.hub.board()), Timestamp::now());
    let with_courses =
        move |summary| serde_json::to_string(&Beacon::new(summary, &stations, &site.hub));
    let is_listed = move |beacon: &Arc<Summary>| !beacon.is_earlier() && search.finds(beacon, now);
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
pub struct BurstRecords {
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

pub type NotFound = (StatusCode, &'static str);

pub const UNHEARD: NotFound = (StatusCode::NOT_FOUND, "no beacon with this ID has been heard\n");

type Bursts = Result<Json<Vec<BurstRecords>>, NotFound>;

pub async fn recall(site: Arc<Site>, hex_id: String) -> Result<beacons::Beacon, NotFound> {
    let subject: Subject = hex_id.parse().map_err(|_| UNHEARD)?;
    let permit = site.reading.clone().acquire_owned().await;
    let read = spawn_blocking(move || {
        let _permit = permit;
        site.hub.beacon(subject.hex_id()).narrow(subject.time())
    });
    read.await.ok().flatten().filter(|beacon| !beacon.is_empty()).ok_or(UNHEARD)
}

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
        BurstRecords { time: sent.time(), records: records.collect() }
    };
    let sent = part(recall(site, hex_id).await?);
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
    /// `None` for a station without one.
    gps: Option<Whereabouts>,
    /// `None` unless the tiles are on this computer.
    tile_set: Option<tiles::About>,
    units: Units,
    team: Team,
    /// `None` until there is anything to say of homers.
    homer: Option<Homer>,
}

#[derive(Serialize)]
struct Homer {
    /// Whether this station has a receiver for them.
    is_live: bool,
    /// How much of the time that has lately taken its one radio from 406 MHz.
    away_share: Option<f64>,
    /// Whether one that lasts raises the alarm.
    alerts: bool,
    /// The last level from each station that has heard one within ten minutes.
    heard: Vec<HomerLevel>,
}

impl Homer {
    fn of(Homers { live, levels, .. }: &Homers, alerts: bool) -> Option<Self> {
        let (now, mut stations) = (Timestamp::now(), HashSet::new());
        let recent = levels.iter().rev().take_while(|it| now.duration_since(it.time) < LIVE);
        let heard = Vec::from_iter(recent.filter(|it| stations.insert(&it.station)).cloned());
        let (away_share, is_live) =
            (live.away_share(), live.count > 0 || live.away_share().is_some());
        (is_live || !heard.is_empty()).then_some(Self { is_live, away_share, alerts, heard })
    }
}

#[derive(Serialize)]
struct Team {
    /// Whether the station has a key.
    writable: bool,
    /// Whether reading takes it too.
    locked: bool,
}

#[derive(Serialize)]
pub struct Station {
    name: Option<String>,
    #[serde(flatten)]
    presence: Presence,
}

fn stations(board: &Board) -> Vec<Station> {
    let station = |name: Option<&Name>, presence| Station {
        name: name.map(|name| name.as_str().into()),
        presence,
    };
    let peers = board.peers.iter().map(|(name, presence)| {
        let location = presence.location.filter(|_| presence.online || !presence.is_mobile);
        station(Some(name), Presence { location, ..presence.clone() })
    });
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
        tiles: site.look.tiles.url().map(String::from),
        stations: stations(&board),
        mqtt: board.link.clone(),
        problems: board.problems.values().cloned().collect(),
        has_orbits: site.hub.fixer.is_some(),
        alert_relayed: site.hub.alerts_relayed,
        gps: board.whereabouts(),
        tile_set: site.look.tile_set.as_ref().map(|tiles| tiles.about.clone()),
        units: site.look.units,
        homer: Homer::of(&board.homers, site.hub.alerts_homer),
        team: Team { writable: site.hub.key.is_some(), locked: site.locks_reading },
    })
}

/// `GET /page/noise`
pub async fn noise(State(site): State<Arc<Site>>) -> Json<NoiseHistory> {
    Json(site.hub.board().noise.clone())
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
