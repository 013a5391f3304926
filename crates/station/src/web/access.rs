//! Who may write, and who may read.
//!
//! A write carries the key in a header. No browser lets another site add one without asking us
//! first, which we never grant, and no browser adds one by itself as it would a cookie.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::extract::{Query, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use lut406_team::{Invitation, Key};
use serde::Deserialize;

use super::Site;

/// A team that comes back into range sends all that has waited at once.
const WRITES_AT_ONCE: u32 = 100;

/// After those. It is faster than a team types.
const WRITE_INTERVAL: Duration = Duration::from_secs(1);

/// Longer than any search. The page renews it at each visit.
const COOKIE_AGE_S: u32 = 30 * 86_400;

pub type Denial = (StatusCode, &'static str);

/// Keeps even a holder of the key from filling the disk and the broker.
pub struct Pace {
    /// When the writes so far would be over, at one each interval.
    busy_until: Instant,
}

impl Pace {
    pub fn new(now: Instant) -> Self {
        Self { busy_until: now }
    }

    pub fn admit(&mut self, now: Instant) -> Result<(), Denial> {
        let next = self.busy_until.max(now) + WRITE_INTERVAL;
        if next > now + WRITES_AT_ONCE * WRITE_INTERVAL {
            return Err((
                StatusCode::TOO_MANY_REQUESTS,
                "Too much is being entered. Wait a little.\n",
            ));
        }
        self.busy_until = next;
        Ok(())
    }
}

/// The key, if the request has it.
pub fn member<'a>(site: &'a Site, headers: &HeaderMap) -> Result<&'a Key, Denial> {
    let off = "Writing is off. Start the station with --key-file FILE.\n";
    let key = site.hub.key.as_ref().ok_or((StatusCode::FORBIDDEN, off))?;
    let value = headers.get(header::AUTHORIZATION).and_then(|it| it.to_str().ok());
    match value.and_then(|it| it.split_once(' ')) {
        Some((scheme, offered)) if scheme.eq_ignore_ascii_case("bearer") && key.is(offered) => {
            Ok(key)
        }
        _ => Err((StatusCode::UNAUTHORIZED, "This needs the team's key. Scan its QR code.\n")),
    }
}

/// Stands before all but the page's own files, if reading is locked.
pub async fn check_reader(State(site): State<Arc<Site>>, request: Request, next: Next) -> Response {
    let (key, headers) = (site.hub.key.as_ref(), request.headers());
    let cookies = headers.get_all(header::COOKIE).iter().filter_map(|it| it.to_str().ok());
    let mut values = cookies.flat_map(|it| it.split(';')).filter_map(|it| it.split_once('='));
    let may_read = !site.locks_reading
        || key.is_some_and(|key| values.any(|(_, value)| key.lets_read(value.trim())));
    match may_read.then_some(()).map_or_else(|| member(&site, headers).map(drop), Ok) {
        Ok(()) => next.run(request).await,
        Err(denial) => denial.into_response(),
    }
}

/// `POST /api/join`. Links and images cannot carry a header, so they read by a cookie.
pub async fn join(State(site): State<Arc<Site>>, headers: HeaderMap) -> Result<Response, Denial> {
    let token = member(&site, &headers)?.reading_token();
    // Stations on one computer share its cookies, so each key has a name of its own.
    let cookie = format!(
        "lut406-{}={token}; Path=/; Max-Age={COOKIE_AGE_S}; HttpOnly; SameSite=Strict",
        &token[..8]
    );
    let cookie = site.locks_reading.then_some([(header::SET_COOKIE, cookie)]);
    Ok((StatusCode::NO_CONTENT, cookie, ()).into_response())
}

#[derive(Deserialize)]
pub struct Page {
    url: String,
}

/// `GET /page/join?url=URL`
pub async fn invitation(
    State(site): State<Arc<Site>>,
    headers: HeaderMap,
    Query(Page { url }): Query<Page>,
) -> Result<Response, Denial> {
    Ok(match Invitation::new(&url, member(&site, &headers)?) {
        Ok(it) => ([(header::CACHE_CONTROL, "no-store")], Json(it)).into_response(),
        Err(why) => super::search::refused(why).into_response(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_gets_a_hundred_writes_and_then_one_a_second() {
        let start = Instant::now();
        let mut pace = Pace::new(start);
        let mut flood = |after_s| {
            let now = start + Duration::from_secs(after_s);
            (0..1000).filter(|_| pace.admit(now).is_ok()).count()
        };
        assert_eq!([0, 5, 3600].map(&mut flood), [100, 5, 100]);
    }
}
