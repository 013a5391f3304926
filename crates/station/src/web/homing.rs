//! What a searcher's map is drawn from: the way driven, and the signal along it.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Path, Query, State};
use jiff::Timestamp;
use lut406_message::Position;
use lut406_record::Direction;
use serde::{Deserialize, Serialize};

use super::Site;
use super::api::{self, NotFound};
use crate::Subject;
use crate::beacons::Summary;
use crate::entry::{Entry, Route};
use crate::gps::Point;
use crate::unread::Sighting;

#[derive(Deserialize)]
pub struct After {
    after: Option<Timestamp>,
}

/// `GET /page/trail?after=TIME`
pub async fn trail(
    State(site): State<Arc<Site>>,
    Query(After { after }): Query<After>,
) -> Json<Vec<Point>> {
    let board = site.hub.board();
    Json(board.trail.as_ref().map(|it| it.drawn(board.stream_time(), after)).unwrap_or_default())
}

/// How strong one burst was at one station.
#[derive(Serialize)]
pub struct Level {
    pub time: Timestamp,
    pub station: Option<String>,
    pub station_position: Option<Position>,
    pub cn0_dbhz: Option<f64>,
    pub clipped: bool,
    /// It was not read, and is only like the beacon's bursts.
    pub matched: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
}

impl From<&Sighting> for Level {
    fn from(sighting @ Sighting { time, line, .. }: &Sighting) -> Self {
        Self {
            time: *time,
            station: line.station.clone(),
            station_position: line.station_position,
            cn0_dbhz: line.burst.cn0_dbhz,
            clipped: line.clipped,
            matched: sighting.is_match(),
            direction: line.direction,
        }
    }
}

/// `GET /api/beacons/ID/levels`, oldest first. A satellite's copy says nothing of how near a
/// beacon is, nor does a burst from before it was last switched on.
pub async fn levels(
    State(site): State<Arc<Site>>,
    Path(hex_id): Path<String>,
) -> Result<Json<Vec<Level>>, NotFound> {
    let subject = hex_id.parse::<Subject>().map_err(|_| api::UNHEARD)?;
    let beacon = api::recall(site.clone(), hex_id).await.unwrap_or_default();
    let level = |entry: &Entry| Level {
        time: entry.heard(),
        station: entry.record.station.clone(),
        station_position: entry.record.station_position,
        cn0_dbhz: entry.burst().and_then(|burst| burst.cn0_dbhz),
        clipped: entry.record.clipped,
        matched: false,
        direction: entry.record.direction,
    };
    let summary = Summary::of(&beacon);
    let matches = site.hub.board().unread.matches(subject.hex_id(), summary.as_ref());
    if beacon.is_empty() && (matches.is_empty() || subject.time().is_some()) {
        return Err(api::UNHEARD);
    }
    let entries = beacon.current().into_iter().flat_map(|sent| sent.receptions());
    let read = entries.filter(|entry| entry.route() == Route::Direct).map(level);
    let mut all = Vec::from_iter(read.chain(matches.iter().map(Level::from)));
    all.sort_by_key(|it| it.time);
    Ok(Json(all))
}
