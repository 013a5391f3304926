//! A station in a browser: the same beacons, incidents and routes, with no disk, socket or command.

use std::sync::{Arc, Mutex};

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::{Method, Request, header};
use jiff::Timestamp;
use lut406_navigation::gps::GpsReading;
use lut406_record::{Record, Unread};
use lut406_team::{Key, LogEntry};
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, mpsc};
use tower_service::Service;

use crate::hub::Hub;
use crate::{Entry, Health, Line, web};

/// A station that is asked by calls.
#[doc(hidden)]
pub struct LocalStation {
    hub: Arc<Hub>,
    router: Router,
}

/// What a server would have sent.
#[doc(hidden)]
pub struct Answer {
    pub status: u16,
    pub kind: Option<String>,
    pub disposition: Option<String>,
    pub body: Vec<u8>,
}

/// An entry as a browser keeps it, so a field is only ever added.
#[derive(Serialize, Deserialize)]
struct Kept {
    time: Timestamp,
    received: Option<Timestamp>,
    record: Record,
}

impl Default for LocalStation {
    fn default() -> Self {
        let hub = Arc::new(Hub {
            board: Mutex::default(),
            // All that it could say is on the page as well.
            report: Box::new(|_| {}),
            keeper: None,
            scope: None,
            told: Mutex::default(),
            alerts: mpsc::unbounded_channel().0,
            bursts: None,
            outbox: None,
            fixer: None,
            heading_deg: None,
            alerts_relayed: false,
            alerts_unread: false,
            alerts_homer: false,
            homer_heard: Notify::new(),
            key: Some(Key),
            log: Mutex::default(),
            log_grew: Notify::new(),
            catalogue: Mutex::default(),
            areas: Mutex::default(),
        });
        Self { router: web::router(hub.clone()), hub }
    }
}

impl LocalStation {
    /// Gives the line to keep, unless the record was known.
    pub fn hear(&self, mut record: Record) -> Option<String> {
        let Entry { time, received, record } = self.hub.hear(&mut record)?;
        serde_json::to_string(&Kept { time, received, record }).ok()
    }

    /// Takes back such a line, or an entry of the log. False if it is neither.
    pub fn restore(&self, line: &str) -> bool {
        match serde_json::from_str(line) {
            Ok(Kept { time, received, record }) => {
                _ = self.hub.accept(&Entry { time, received, record })
            }
            Err(_) => match serde_json::from_str::<LogEntry>(line) {
                Ok(entry) => self.hub.add_to_log(entry),
                Err(_) => return false,
            },
        }
        true
    }

    pub fn hear_unread(&self, mut unread: Unread) {
        self.hub.place_unread(&mut unread);
        self.hub.hear_unread(&unread);
    }

    pub fn show_spectrum(&self, line: Line<'_>) {
        self.hub.board().waterfall.add(line);
    }

    pub fn show_health(&self, health: Health) {
        self.hub.board().show_health(health);
    }

    /// Takes a fix of the device itself.
    pub fn locate(
        &self,
        latitude: f64,
        longitude: f64,
        speed_m_s: Option<f32>,
        course_deg: Option<f32>,
    ) {
        let fix = GpsReading::of_fix([latitude, longitude], speed_m_s, course_deg);
        self.hub.board().trail.get_or_insert_default().add_live(fix, Timestamp::now());
    }

    /// With a `body`, the request is a `POST`.
    pub async fn answer(&self, path: &str, body: Option<String>) -> anyhow::Result<Answer> {
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let request = Request::builder().method(method).uri(path);
        let request = request.body(Body::from(body.unwrap_or_default()))?;
        let (head, body) = self.router.clone().call(request).await?.into_parts();
        let text = |name| Some(head.headers.get(name)?.to_str().ok()?.to_owned());
        Ok(Answer {
            status: head.status.as_u16(),
            kind: text(header::CONTENT_TYPE),
            disposition: text(header::CONTENT_DISPOSITION),
            body: to_bytes(body, usize::MAX).await?.into(),
        })
    }
}
