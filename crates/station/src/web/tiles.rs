//! A map on this computer's disk: a folder of tiles, or an MBTiles file.

use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use axum::extract::{self, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::{Connection, ErrorCode, OpenFlags};
use serde::Serialize;
use tokio::task::spawn_blocking;

use super::Site;
use crate::Error;

/// At this zoom, a pixel is under a centimetre.
const MAX_ZOOM: u8 = 24;

const EXTENSIONS: [&str; 6] = ["png", "jpg", "jpeg", "webp", "PNG", "JPG"];

pub struct TileSet {
    store: Store,
    /// Whether rows count from the south, as in TMS, where the page counts from the north.
    is_flipped: bool,
    pub about: About,
}

enum Store {
    Folder(PathBuf),
    Mbtiles(Mutex<Connection>),
}

/// What the page needs to know of the map.
#[derive(Clone, Serialize)]
pub struct About {
    min_zoom: u8,
    max_zoom: u8,
    credit: Option<String>,
}

impl TileSet {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let opened = if path.is_dir() { Self::folder(path) } else { Self::mbtiles(path) };
        opened.map_err(|cause| Error::Tiles { path: path.into(), cause })
    }

    fn folder(path: &Path) -> Result<Self, String> {
        let has_tile = |column: &Path| {
            let mut files = fs::read_dir(column).into_iter().flatten().flatten();
            files.any(|file| {
                EXTENSIONS.iter().any(|it| file.path().extension() == Some(it.as_ref()))
            })
        };
        let has_zoom = |zoom: &u8| {
            let mut columns = fs::read_dir(path.join(zoom.to_string())).into_iter().flatten();
            columns.any(|column| column.is_ok_and(|column| has_tile(&column.path())))
        };
        let mut zooms = (0..=MAX_ZOOM).filter(has_zoom);
        let min_zoom = zooms.next().ok_or(
            "it has no tiles named ZOOM/X/Y.png, .jpg or .webp; name the folder that holds the \
             numbered folders, or an .mbtiles file",
        )?;
        let credit = fs::read(path.join("attribution.txt")).ok();
        let credit = credit.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ok(Self {
            store: Store::Folder(path.into()),
            is_flipped: path.join("tilemapresource.xml").exists(),
            about: About::new(min_zoom..=zooms.next_back().unwrap_or(min_zoom), credit),
        })
    }

    /// MBTiles 1.3. The zooms and the format are those of the tiles, and rows count from the south,
    /// whatever `metadata` says.
    fn mbtiles(path: &Path) -> Result<Self, String> {
        let foreign =
            |why| format!("it is not an MBTiles file ({why}); convert it to raster MBTiles");
        let db = open_to_read(path)?;
        let first = |order: &str| {
            let query =
                format!("SELECT zoom_level, tile_data FROM tiles ORDER BY 1 {order} LIMIT 1");
            db.query_row(&query, [], |row| <(u8, Vec<u8>)>::try_from(row)).map_err(
                |why| match why {
                    rusqlite::Error::QueryReturnedNoRows => {
                        "it has no tiles; export it again".into()
                    }
                    why => foreign(why),
                },
            )
        };
        let ((min_zoom, _), (max_zoom, tile)) = (first("ASC")?, first("DESC")?);
        if image_type(&tile).is_none() {
            return Err("its tiles are not PNG, JPEG or WebP. Render a vector map to raster \
                        tiles first, as QGIS can"
                .into());
        }
        let value = |name: &str| -> Option<String> {
            db.query_row("SELECT value FROM metadata WHERE name = ?", [name], |row| row.get(0)).ok()
        };
        Ok(Self {
            is_flipped: true,
            about: About::new(min_zoom..=max_zoom, value("attribution")),
            store: Store::Mbtiles(Mutex::new(db)),
        })
    }

    fn get(&self, zoom: u8, x: u32, y: u32) -> Option<Vec<u8>> {
        let from_south = (1u32.checked_shl(zoom.into())? - 1).checked_sub(y)?;
        let y = if self.is_flipped { from_south } else { y };
        match &self.store {
            Store::Folder(path) => EXTENSIONS.iter().find_map(|extension| {
                fs::read(path.join(format!("{zoom}/{x}/{y}.{extension}"))).ok()
            }),
            Store::Mbtiles(db) => {
                let query = "SELECT tile_data FROM tiles
                             WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?";
                let db = db.lock().unwrap_or_else(PoisonError::into_inner);
                db.query_row(query, (zoom, x, y), |row| row.get(0)).ok()
            }
        }
    }
}

/// To read a file in WAL mode, SQLite makes two more beside it. Where it cannot, as on a read-only
/// card, it must be told that nobody writes there.
fn open_to_read(path: &Path) -> Result<Connection, String> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY;
    let db = Connection::open_with_flags(path, flags).map_err(|why| why.to_string())?;
    let failure = db.query_row("PRAGMA schema_version", [], |_| Ok(())).err();
    let code = failure.and_then(|why| why.sqlite_error_code());
    if !matches!(code, Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly)) {
        return Ok(db);
    }
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    if fs::metadata(log).is_ok_and(|log| log.is_file() && log.len() > 0) {
        return Err("part of it is in the -wal file beside it: copy both to a folder that can be \
                    written"
            .into());
    }
    let name = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
    Connection::open_with_flags(
        format!("file:{name}?immutable=1"),
        flags | OpenFlags::SQLITE_OPEN_URI,
    )
    .map_err(|why| why.to_string())
}

impl About {
    /// A credit is often HTML, of which the page shows the words.
    fn new(zooms: RangeInclusive<u8>, credit: Option<String>) -> Self {
        let words = |html: String| {
            let text: String =
                html.split('<').map(|part| part.split_once('>').map_or(part, |it| it.1)).collect();
            text.replace("&copy;", "©").replace("&nbsp;", " ").replace("&amp;", "&").trim().into()
        };
        Self { min_zoom: *zooms.start(), max_zoom: *zooms.end(), credit: credit.map(words) }
    }
}

fn image_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xFF, 0xD8, ..] => Some("image/jpeg"),
        _ => (bytes.get(8..12) == Some(b"WEBP")).then_some("image/webp"),
    }
}

/// `GET /page/tiles/ZOOM/X/Y`. A map ends somewhere, so a missing tile is no error.
pub async fn tile(
    State(site): State<Arc<Site>>,
    extract::Path((zoom, x, y)): extract::Path<(u8, u32, u32)>,
) -> Response {
    let read = spawn_blocking(move || site.look.tile_set.as_ref()?.get(zoom, x, y));
    let tile = read.await.ok().flatten().and_then(|bytes| Some((image_type(&bytes)?, bytes)));
    let Some((kind, bytes)) = tile else { return StatusCode::NO_CONTENT.into_response() };
    ([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "max-age=3600")], bytes).into_response()
}
