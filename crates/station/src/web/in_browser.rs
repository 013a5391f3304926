//! The page's routes with no server around them. In a browser, this stands for `mod.rs`.

mod api;
mod download;
mod fix;
mod homing;
mod host;
mod listing;
mod routes;
mod search;
mod settings;
mod sky;
mod unread;

use std::convert::Infallible as JoinError;
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::{Response, Result};
use axum::routing::{get, post};
use jiff::Timestamp;
use tokio::sync::Semaphore;

use self::download::{Choice, Format};
use crate::hub::Hub;
use crate::{Subject, Units};

pub use host::HostName;
pub use settings::{Address, Tiles};

/// There is one user, who may do anything.
mod access {
    use axum::http::{HeaderMap, StatusCode};

    pub struct Pace;

    impl Pace {
        pub fn admit(&mut self, _: web_time::Instant) -> Result<(), StatusCode> {
            Ok(())
        }
    }

    pub fn member(_: &super::Site, _: &HeaderMap) -> Result<(), StatusCode> {
        Ok(())
    }
}

/// There is no disk to keep a map on.
mod tiles {
    pub struct TileSet {
        pub about: About,
    }

    #[derive(Clone, serde::Serialize)]
    pub struct About;
}

#[derive(Default)]
struct Look {
    tiles: Tiles,
    tile_set: Option<tiles::TileSet>,
    units: Units,
}

struct Site {
    hub: Arc<Hub>,
    look: Look,
    started: Timestamp,
    locks_reading: bool,
    pace: Mutex<access::Pace>,
    listing: Arc<Semaphore>,
    reading: Arc<Semaphore>,
    locating: Arc<Semaphore>,
}

/// There is no other thread, and nothing else on this one to hold up.
async fn spawn_blocking<T>(work: impl FnOnce() -> T) -> Result<T, JoinError> {
    Ok(work())
}

pub(crate) fn router(hub: Arc<Hub>) -> Router {
    let [listing, reading, locating] = [(); 3].map(|()| Arc::new(Semaphore::new(1)));
    let site = Site {
        hub,
        look: Look::default(),
        started: Timestamp::now(),
        locks_reading: false,
        pace: Mutex::new(access::Pace),
        listing,
        reading,
        locating,
    };
    routes::of_any_station()
        .route("/api/join", post(StatusCode::NO_CONTENT))
        .route("/api/export", get(export))
        .with_state(Arc::new(site))
}

/// `GET /api/export?format=FORMAT`, which stands for `lut406 history`.
async fn export(
    State(site): State<Arc<Site>>,
    Query(Choice { format }): Query<Choice<Format>>,
) -> Result<Response> {
    let beacons = Vec::from_iter(site.hub.board().unstored.versions().map(|it| it.0.clone()));
    let mut all =
        Vec::from_iter(beacons.iter().flat_map(|id| site.hub.entries(&Subject::beacon(id))));
    if all.is_empty() {
        return Err((StatusCode::NOT_FOUND, "no beacon has been heard.").into());
    }
    all.sort_by_key(|entry| entry.time);
    let mut bytes = Vec::new();
    format
        .write(&all, site.look.units, &mut bytes)
        .map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(format.file("beacons", bytes))
}
