//! The web page. Browsers poll, so a slow one has nothing queued for it.

mod access;
mod api;
mod connections;
mod download;
mod fix;
mod homer;
mod homing;
mod host;
mod listing;
mod monitor;
mod routes;
mod search;
mod settings;
mod sky;
mod tiles;
mod tls;
mod unread;

use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state, map_response_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use jiff::Timestamp;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio::task::{JoinError, spawn_blocking};
use tokio_rustls::TlsAcceptor;

use self::access::Pace;
use crate::Units;
use crate::hub::Hub;

pub use host::HostName;
pub use settings::{Address, Tiles};
pub(crate) use tiles::TileSet;
pub(crate) use tls::acceptor;

/// A note of 2000 characters, each escaped as JSON's longest, is within this.
const MAX_BODY_BYTES: usize = 32 * 1024;

macro_rules! files {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("../../page/", $name)))),*] };
}

const INDEX: &str = include_str!("../../page/index.html");

const FILES: &[(&str, &str)] = &files![
    "alarms.js",
    "beacons.js",
    "choice.js",
    "compass.js",
    "controls.js",
    "detail.js",
    "direction.js",
    "dom.js",
    "downloads.js",
    "fix.js",
    "format.js",
    "forms.js",
    "geodesy.js",
    "grid.js",
    "health.js",
    "homer.css",
    "homer.js",
    "homer-sound.js",
    "homing.css",
    "homing.js",
    "icon.svg",
    "incident.js",
    "joining.js",
    "log.js",
    "main.js",
    "map.js",
    "map-grid.js",
    "map-key.js",
    "map-layers.js",
    "map-search.js",
    "map-tiles.js",
    "map-trail.js",
    "map-view.js",
    "noise.js",
    "outbox.js",
    "peak.js",
    "phone.js",
    "plots.css",
    "saved.js",
    "search.js",
    "sheet.js",
    "sky.js",
    "sound.js",
    "style.css",
    "taps.js",
    "target.js",
    "team.css",
    "team.js",
    "unread.js",
    "waterfall.js",
];

/// What the user has chosen for the page.
pub(crate) struct Look {
    pub tiles: Tiles,
    pub tile_set: Option<TileSet>,
    pub units: Units,
}

/// Who gets in, and how.
pub(crate) struct Access {
    pub listener: TcpListener,
    pub tls: Option<TlsAcceptor>,
    pub hosts: Vec<HostName>,
    pub locks_reading: bool,
}

struct Site {
    hub: Arc<Hub>,
    look: Look,
    started: Timestamp,
    /// The names that are answered to, beside those of loopback. `None` is any.
    hosts: Option<Vec<HostName>>,
    locks_reading: bool,
    pace: Mutex<Pace>,
    /// Lets one request at a time list the beacons.
    listing: Arc<Semaphore>,
    /// Lets one request at a time read a beacon's records.
    reading: Arc<Semaphore>,
    /// The same for a probable area.
    locating: Arc<Semaphore>,
}

pub(crate) async fn serve(hub: Arc<Hub>, access: Access, look: Look) {
    let Access { listener, tls, hosts, locks_reading } = access;
    let site = Arc::new(Site {
        hub,
        look,
        started: Timestamp::now(),
        hosts: listener.local_addr().is_ok_and(|at| at.ip().is_loopback()).then_some(hosts),
        locks_reading,
        pace: Mutex::new(Pace::new(Instant::now())),
        listing: Arc::new(Semaphore::new(1)),
        locating: Arc::new(Semaphore::new(1)),
        reading: Arc::new(Semaphore::new(1)),
    });
    // A long history takes seconds to read, so start before a browser asks.
    tokio::spawn(api::summaries(site.clone()));
    let file = |name, text: &'static str| {
        let headers = [(header::CONTENT_TYPE, content_type(name))];
        get(move || std::future::ready((headers.clone(), text)))
    };
    let files = FILES
        .iter()
        .fold(Router::new(), |router, (name, text)| {
            router.route(&format!("/page/{name}"), file(*name, text))
        })
        .route("/", file("index.html", INDEX));
    let router = routes::of_any_station()
        .route("/page/join", get(access::invitation))
        .route("/page/tiles/{zoom}/{x}/{y}", get(tiles::tile))
        .route("/api/homers", get(homer::levels))
        .route("/page/homer", get(homer::live))
        .route("/api/join", post(access::join))
        .route("/health", get(monitor::health))
        .route("/metrics", get(monitor::metrics))
        .route_layer(from_fn_with_state(site.clone(), access::check_reader))
        .merge(files)
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(from_fn_with_state(site.clone(), check_host))
        .layer(map_response_with_state(site.clone(), guard))
        .with_state(site);
    connections::serve(listener, tls, router).await;
}

/// A request without a `Host` is not from a browser.
async fn check_host(State(site): State<Arc<Site>>, request: Request, next: Next) -> Response {
    let is_known = |value: &HeaderValue| {
        let name = value.to_str().ok().and_then(HostName::in_header);
        let hosts = site.hosts.as_ref();
        hosts.is_none_or(|hosts| {
            name.is_some_and(|name| name.is_loopback() || hosts.contains(&name))
        })
    };
    if request.headers().get_all(header::HOST).iter().all(is_known) {
        return next.run(request).await;
    }
    let why = "This page is for its own computer. Behind a proxy, give lut406 --http-host NAME.\n";
    (StatusCode::FORBIDDEN, why).into_response()
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/html; charset=utf-8",
    }
}

/// The page builds its elements from text, never from markup. The policy has the browser enforce
/// that, and keeps it from loading anything but our files and the tiles.
async fn guard(State(site): State<Arc<Site>>, mut response: Response) -> Response {
    let tiles = site.look.tiles.origin().unwrap_or_default();
    // In another site's frame, a member could be tricked into a tap that writes.
    let framing = if site.hub.key.is_some() { "; frame-ancestors 'self'" } else { "" };
    let policy = format!(
        "default-src 'self'; img-src 'self' {tiles}; base-uri 'none'; form-action 'none'; \
         require-trusted-types-for 'script'{framing}"
    );
    let headers = response.headers_mut();
    if let Ok(policy) = HeaderValue::try_from(policy) {
        headers.entry(header::CONTENT_SECURITY_POLICY).or_insert(policy);
    }
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-cache"));
    response
}
