//! A search: its incidents, its log and its probable area.

use std::cmp::Reverse;
use std::sync::{Arc, PoisonError};

use axum::Json;
use axum::body::Bytes;
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use jiff::Timestamp;
use lut406_navigation::{declination_deg, parse_place};
use lut406_team::{Draft, LogEntry, Refusal};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use web_time::Instant;

use super::api::{self, NotFound, UNHEARD};
use super::{Site, access, fix, spawn_blocking};
use crate::homer::Companion;
use crate::incident::Incident;
use crate::search::{Area, Search};

/// `GET /api/incidents`, the last to start first.
pub async fn incidents(State(site): State<Arc<Site>>) -> Result<Json<Vec<Incident>>, StatusCode> {
    let all = api::summaries(site.clone()).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    let mut all = Vec::from_iter(all.iter().filter_map(|it| site.hub.incident(it)));
    all.sort_by_key(|it| Reverse(it.start));
    Ok(Json(all))
}

/// One area is worked out at a time, apart from the lists, which must not wait for it.
pub async fn with_area(site: Arc<Site>, subject: &str) -> Result<(Search, Area), NotFound> {
    let subject = subject.parse().map_err(|_| UNHEARD)?;
    let permit = site.locating.clone().acquire_owned().await;
    let work = spawn_blocking(move || {
        let (_permit, search) = (permit, site.hub.search(&subject)?);
        let area = site.hub.area(&search);
        Some((search, area))
    });
    work.await.ok().flatten().ok_or(UNHEARD)
}

#[derive(Serialize)]
pub struct Progress {
    log: Vec<LogEntry>,
    area: Option<Value>,
    no_area: Option<String>,
    homer: Option<Companion>,
    /// Whether its levels have bursts that were too weak to read.
    has_matches: bool,
}

/// `GET /api/beacons/ID/search`. The beacon need not have been heard.
pub async fn search(
    State(site): State<Arc<Site>>,
    Path(subject): Path<String>,
) -> Result<Json<Progress>, NotFound> {
    let (Search { summary, log, homer, matches, .. }, area) = with_area(site, &subject).await?;
    let encoded = summary.and_then(|it| it.position);
    let no_area = area.as_ref().as_ref().err().map(ToString::to_string);
    let area = area.as_ref().as_ref().ok().map(|area| fix::json(area, encoded));
    Ok(Json(Progress { log, area, no_area, homer, has_matches: !matches.is_empty() }))
}

/// `POST /api/beacons/ID/log`
pub async fn enter(
    State(site): State<Arc<Site>>,
    Path(subject): Path<String>,
    headers: HeaderMap,
    body: Bytes,
) -> axum::response::Result<Json<LogEntry>> {
    access::member(&site, &headers)?;
    site.pace.lock().unwrap_or_else(PoisonError::into_inner).admit(Instant::now())?;
    let subject = subject.parse().map_err(|why| refused(Refusal(format!("No beacon: {why}."))))?;
    let draft = Draft::from_json(&body).map_err(refused)?;
    let entry = spawn_blocking(move || site.hub.enter(&subject, draft)).await;
    Ok(Json(entry.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?.map_err(refused)?))
}

pub fn refused(why: Refusal) -> (StatusCode, String) {
    (StatusCode::UNPROCESSABLE_ENTITY, format!("{why}\n"))
}

#[derive(Deserialize)]
pub struct Typed {
    text: String,
}

/// `GET /page/place?text=POSITION`
pub async fn place(Query(Typed { text }): Query<Typed>) -> Response {
    match parse_place(&text) {
        Ok(place) => {
            let mut json = json!(place);
            json["declination_deg"] = json!(declination_deg(place, Timestamp::now()));
            Json(json).into_response()
        }
        Err(why) => {
            refused(Refusal(format!("That position cannot be read: {why}."))).into_response()
        }
    }
}
