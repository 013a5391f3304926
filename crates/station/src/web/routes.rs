//! The routes that a station has whether it is a server or runs in a browser.

use std::sync::Arc;

use axum::Router;
use axum::routing::{get, post};

use super::{Site, api, download, homing, listing, search, sky, unread};

pub fn of_any_station() -> Router<Arc<Site>> {
    Router::new()
        .route("/page/beacons", get(listing::listing))
        .route("/page/place", get(search::place))
        .route("/page/noise", get(api::noise))
        .route("/page/trail", get(homing::trail))
        .route("/page/waterfall", get(api::waterfall))
        .route("/api/beacons", get(api::beacons))
        .route("/api/beacons/{hex_id}/bursts", get(api::bursts))
        .route("/api/beacons/{hex_id}/levels", get(homing::levels))
        .route("/api/beacons/{hex_id}/stored", get(api::stored))
        .route("/api/beacons/{hex_id}/search", get(search::search))
        .route("/api/beacons/{hex_id}/log", post(search::enter))
        .route("/api/beacons/{hex_id}/report", get(download::report))
        .route("/api/beacons/{hex_id}/export", get(download::export))
        .route("/api/beacons/{hex_id}/area", get(download::area))
        .route("/api/incidents", get(search::incidents))
        .route("/api/satellites", get(sky::satellites))
        .route("/api/status", get(api::status))
        .route("/api/unread", get(unread::events))
        .route("/api/unread/{event}/levels", get(unread::levels))
}
