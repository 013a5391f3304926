//! What a team passes on: the report, a beacon's bursts, and its probable area.

use std::io::{self, Write};
use std::sync::Arc;

use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response, Result};
use jiff::Timestamp;
use lut406_locate::batch::{self, Located};
use lut406_print::{brief, csv};
use serde::Deserialize;
use serde_json::json;

use super::api::UNHEARD;
use super::{Site, search, spawn_blocking};
use crate::{Entry, Export, Subject, Units, report};

/// The report is one file, with its style in it and no script.
const REPORT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/// `GET /api/beacons/ID/report`
pub async fn report(
    State(site): State<Arc<Site>>,
    Path(subject): Path<String>,
) -> Result<Response> {
    let (search, area) = search::with_area(site.clone(), &subject).await?;
    let html = report::html(&search, &area, site.look.units, Timestamp::now()).ok_or(UNHEARD)?;
    Ok(([(header::CONTENT_SECURITY_POLICY, REPORT_POLICY)], Html(html)).into_response())
}

#[derive(Deserialize)]
pub struct Choice<F> {
    pub format: F,
}

/// Those of `lut406 history`.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Text,
    Json,
    Csv,
    Geojson,
    Gpx,
    Kml,
    Nmea,
    Tll,
}

impl Format {
    pub fn write(self, entries: &[Entry], units: Units, to: &mut Vec<u8>) -> io::Result<()> {
        let mut records = entries.iter().map(|entry| &entry.record);
        match self {
            Self::Text => records.try_for_each(|it| write!(to, "{}", brief::plain(it, units))),
            Self::Json => records.try_for_each(|it| writeln!(to, "{}", json!(it))),
            Self::Csv => (records.enumerate())
                .try_for_each(|(at, it)| csv::write(json!(it), false, at == 0, &mut *to)),
            Self::Geojson => Export::geojson(to).all_of(entries),
            Self::Gpx => Export::gpx(to).all_of(entries),
            Self::Kml => Export::kml(to).all_of(entries),
            Self::Nmea => Export::nmea(to).all_of(entries),
            Self::Tll => Export::tll(to).all_of(entries),
        }
    }

    pub fn file(self, stem: &str, bytes: Vec<u8>) -> Response {
        let (ending, kind) = match self {
            Self::Text => ("txt", "text/plain; charset=utf-8"),
            Self::Json => ("jsonl", "application/jsonl"),
            Self::Csv => ("csv", "text/csv; charset=utf-8"),
            Self::Geojson => ("geojson", "application/geo+json"),
            Self::Gpx => ("gpx", "application/gpx+xml"),
            Self::Kml => ("kml", "application/vnd.google-earth.kml+xml"),
            Self::Nmea | Self::Tll => ("nmea", "text/plain"),
        };
        let name = format!("attachment; filename=\"{stem}.{ending}\"");
        ([(header::CONTENT_TYPE, kind), (header::CONTENT_DISPOSITION, &name)], bytes)
            .into_response()
    }
}

/// `GET /api/beacons/ID/export?format=FORMAT`
pub async fn export(
    State(site): State<Arc<Site>>,
    Path(subject): Path<String>,
    Query(Choice { format }): Query<Choice<Format>>,
) -> Result<Response> {
    let subject: Subject = subject.parse().map_err(|_| UNHEARD)?;
    let permit = site.reading.clone().acquire_owned().await;
    let work = spawn_blocking(move || {
        let (_permit, entries, mut bytes) = (permit, site.hub.entries(&subject), Vec::new());
        format
            .write(&entries, site.look.units, &mut bytes)
            .ok()
            .filter(|()| !entries.is_empty())?;
        Some(format.file(&subject.to_string(), bytes))
    });
    Ok(work.await.ok().flatten().ok_or(UNHEARD)?)
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MapFormat {
    Geojson,
    Gpx,
}

/// `GET /api/beacons/ID/area?format=FORMAT`. Without an area, it is the satellites' fix.
pub async fn area(
    State(site): State<Arc<Site>>,
    Path(subject): Path<String>,
    Query(Choice { format }): Query<Choice<MapFormat>>,
) -> Result<Response> {
    let hex_id = subject.parse::<Subject>().map_err(|_| UNHEARD)?.hex_id().to_owned();
    let (search, area) = search::with_area(site, &subject).await?;
    let fix = area.as_ref().clone().or_else(|why| search.satellite_fix.ok_or(why));
    let fix = fix.map_err(|why| (StatusCode::NOT_FOUND, format!("no probable area: {why}\n")))?;
    let (all, mut bytes) = ([Located::new(&hex_id, fix)], Vec::new());
    let (written, format) = match format {
        MapFormat::Geojson => (batch::write_geojson(&all, &mut bytes), Format::Geojson),
        MapFormat::Gpx => (batch::write_gpx(&all, &mut bytes), Format::Gpx),
    };
    written.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(format.file(&format!("{hex_id}-area"), bytes))
}
