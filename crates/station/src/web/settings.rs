//! Where the page is served, and where its map comes from.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::{Error, HostName, ParseError};

/// Where to serve the page: `HOST:PORT`, or a port alone for this computer only.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    host: String,
    port: u16,
}

impl Address {
    pub(crate) fn host(&self) -> Option<HostName> {
        HostName::in_header(&self.host)
    }

    #[cfg(not(target_family = "wasm"))]
    pub(crate) fn bind(&self) -> Result<tokio::net::TcpListener, Error> {
        let bind = || {
            let listener =
                std::net::TcpListener::bind((self.host.trim_matches(['[', ']']), self.port))?;
            listener.set_nonblocking(true)?;
            tokio::net::TcpListener::from_std(listener)
        };
        bind().map_err(|cause| Error::Bind { address: self.to_string(), cause })
    }
}

impl FromStr for Address {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let text = text.trim().trim_start_matches("http://").trim_end_matches('/');
        let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
        let port = port.parse().map_err(|_| {
            ParseError("give a port, as 8406, or an address and port, as 0.0.0.0:8406")
        })?;
        Ok(Self { host: if host.is_empty() { "127.0.0.1" } else { host }.into(), port })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

const OPENSTREETMAP: &str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";

/// The map tiles that a browser draws under the tracks: `osm` (the default), `none`, a URL with
/// `{z}`, `{x}` and `{y}`, or the path of a folder of tiles or of a raster MBTiles file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tiles(Option<Map>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Map {
    Url(String),
    Disk(PathBuf),
}

impl Tiles {
    pub(crate) fn url(&self) -> Option<&str> {
        Some(match self.0.as_ref()? {
            Map::Url(url) => url,
            Map::Disk(_) => "page/tiles/{z}/{x}/{y}",
        })
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self.0.as_ref()? {
            Map::Url(_) => None,
            Map::Disk(path) => Some(path),
        }
    }

    /// The scheme, host and port: the one other place that the page may load from.
    pub(crate) fn origin(&self) -> Option<&str> {
        origin(self.url()?)
    }
}

fn origin(url: &str) -> Option<&str> {
    let rest = url.strip_prefix("https://").or_else(|| url.strip_prefix("http://"))?;
    let (server, path) = rest.split_at(rest.find('/').filter(|&at| at > 0)?);
    let is_plain = server.chars().all(|c| c.is_ascii_alphanumeric() || "-._:".contains(c));
    is_plain.then(|| &url[..url.len() - path.len()])
}

impl Default for Tiles {
    fn default() -> Self {
        Self(Some(Map::Url(OPENSTREETMAP.into())))
    }
}

impl FromStr for Tiles {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let url = text.trim();
        match url.to_ascii_lowercase().as_str() {
            "osm" => Ok(Self::default()),
            "none" | "off" => Ok(Self(None)),
            _ if origin(url).is_some()
                && ["{z}", "{x}", "{y}"].iter().all(|part| url.contains(part)) =>
            {
                Ok(Self(Some(Map::Url(url.into()))))
            }
            _ if Path::new(text).is_dir() || Path::new(text).is_file() => {
                Ok(Self(Some(Map::Disk(text.into()))))
            }
            _ => Err(ParseError(
                "there is no such folder or MBTiles file; give one, or osm, none, or a URL such as \
                 http://HOST/{z}/{x}/{y}.png",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_alone_is_on_loopback() {
        for text in ["8406", ":8406", " http://127.0.0.1:8406/"] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), "127.0.0.1:8406");
        }
        assert_eq!("[::]:80".parse::<Address>().unwrap().to_string(), "[::]:80");
        assert!("localhost".parse::<Address>().is_err());
    }

    #[test]
    fn tiles_have_one_plain_origin() {
        let tiles: Tiles = "http://maps.example:8080/t/{z}/{x}/{y}.png".parse().unwrap();
        assert_eq!(tiles.origin(), Some("http://maps.example:8080"));
        for url in
            ["https://{s}.example/{z}/{x}/{y}", "https://a.example/{z}/{x}", "file:///{z}/{x}/{y}"]
        {
            assert!(url.parse::<Tiles>().is_err(), "{url}");
        }
    }
}
