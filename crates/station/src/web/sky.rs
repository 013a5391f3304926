//! The satellites that are up.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use jiff::Timestamp;
use lut406_locate::InView;
use serde::Serialize;

use super::{Site, spawn_blocking};
use crate::Name;
use crate::hub::Hub;

/// Twice what all the navigation systems show at once. A whole catalogue has a thousand up.
const MAX_LISTED: usize = 100;

#[derive(Serialize)]
pub struct Sky {
    time: Option<Timestamp>,
    /// The highest first.
    satellites: Vec<InView>,
    /// Why it cannot be said which are up.
    reason: Option<&'static str>,
}

/// `GET /api/satellites`
pub async fn satellites(State(site): State<Arc<Site>>) -> Result<Json<Sky>, StatusCode> {
    let permit = site.reading.clone().acquire_owned().await;
    let sky = spawn_blocking(move || {
        let _permit = permit;
        let time = site.hub.board().stream_time();
        match in_view(&site.hub, time) {
            Ok(satellites) => Sky { time, satellites, reason: None },
            Err(reason) => Sky { time, satellites: Vec::new(), reason: Some(reason) },
        }
    });
    sky.await.map(Json).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}

fn in_view(hub: &Hub, time: Option<Timestamp>) -> Result<Vec<InView>, &'static str> {
    let fixer = hub.fixer.as_ref().ok_or("the station has no orbit file: give --orbits FILE")?;
    let board = hub.board();
    let antenna = board.antenna(board.name.as_ref().map(Name::as_str));
    drop(board);
    let antenna = antenna.ok_or("the station's position is not known: give --location LAT,LON")?;
    let mut all =
        fixer.orbits().in_view(antenna, time.ok_or("the time of the signal is not known")?);
    all.truncate(MAX_LISTED);
    Ok(all)
}
