//! The beacons that cannot be read. They have routes of their own, since they have no ID.

use std::cmp::Reverse;
use std::sync::Arc;

use axum::Json;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use jiff::Timestamp;
use serde::Serialize;

use super::Site;
use super::api::NotFound;
use super::homing::Level;
use super::listing::Standing;
use crate::incident::{LIVE, SILENCE};
use crate::unread::{Event, Summary};

#[derive(Serialize)]
pub struct Listed {
    #[serde(flatten)]
    summary: Summary,
    /// `reason`, in words.
    why: String,
    standing: Standing,
}

/// `GET /api/unread`, last heard first.
pub async fn events(State(site): State<Arc<Site>>) -> Json<Vec<Listed>> {
    let (board, now) = (site.hub.board(), Timestamp::now());
    let listed = |summary: Summary| {
        let silence = now.duration_since(
            summary.last_heard.max(summary.last_received.unwrap_or(Timestamp::MIN)),
        );
        let is_near = |at: Timestamp| at.duration_since(summary.last_heard).abs() < SILENCE;
        let standing = match summary.read_as {
            Some(_) => Standing::Old,
            _ if silence >= SILENCE && board.stream_time().is_some_and(is_near) => Standing::Recent,
            _ if silence >= SILENCE => Standing::Old,
            _ if site.hub.alerts_unread && !summary.self_test => Standing::Emergency,
            _ if silence < LIVE => Standing::Live,
            _ => Standing::Recent,
        };
        Listed { why: summary.reason.to_string(), summary, standing }
    };
    let mut all: Vec<_> =
        board.unread.events.values().filter_map(Event::summary).map(listed).collect();
    all.sort_by_key(|it| Reverse(it.summary.last_heard));
    Json(all)
}

/// `GET /api/unread/EVENT/levels`, oldest first.
pub async fn levels(
    State(site): State<Arc<Site>>,
    Path(event): Path<String>,
) -> Result<Json<Vec<Level>>, NotFound> {
    let board = site.hub.board();
    let event = board.unread.events.get(&event.to_ascii_uppercase());
    let event = event.ok_or((StatusCode::NOT_FOUND, "no unread beacon has this name\n"))?;
    Ok(Json(event.bursts.iter().map(Level::from).collect()))
}
