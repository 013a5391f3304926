//! Homers: the live meter, and the levels of all stations.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::extract::{Query, State};
use serde::{Deserialize, Serialize};
use tokio::time::timeout;

use super::Site;
use crate::HomerInterval;
use crate::homer::HomerLevel;

/// A request waits this long for the next interval.
const PATIENCE: Duration = Duration::from_secs(1);

/// `GET /api/homers`, oldest first.
pub async fn levels(State(site): State<Arc<Site>>) -> Json<Vec<HomerLevel>> {
    Json(site.hub.board().homers.levels.iter().cloned().collect())
}

#[derive(Deserialize)]
pub struct Wanted {
    after: u64,
    #[serde(default)]
    sound: bool,
}

#[derive(Serialize)]
pub struct Moments {
    count: u64,
    intervals: Vec<HomerInterval>,
}

/// `GET /page/homer?after=COUNT&sound=BOOL`. It answers as soon as there is a newer interval, so the
/// meter is behind by one trip and no more.
pub async fn live(State(site): State<Arc<Site>>, Query(wanted): Query<Wanted>) -> Json<Moments> {
    let next = site.hub.homer_heard.notified();
    if site.hub.board().homers.live.count == wanted.after {
        let _ = timeout(PATIENCE, next).await;
    }
    let live = &site.hub.board().homers.live;
    let mut intervals = Vec::from_iter(live.after(wanted.after).cloned());
    intervals.iter_mut().filter(|_| !wanted.sound).for_each(|it| it.sound.clear());
    Json(Moments { count: live.count, intervals })
}
