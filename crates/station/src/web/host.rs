//! The names by which a page on loopback may be asked for. Any site can point its own name at
//! 127.0.0.1, and a browser would then let it read the answers.

use std::net::IpAddr;
use std::str::FromStr;

use axum::http::uri::Authority;

use crate::ParseError;

/// The name that a reverse proxy passes on in `Host`. It parses from a name or a URL, and any port
/// is left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HostName(String);

impl HostName {
    pub(crate) fn in_header(header: &str) -> Option<Self> {
        let authority =
            header.parse::<Authority>().ok().filter(|_| !header.contains(['@', '*', ',']))?;
        let name = authority.host().trim_end_matches('.').trim_matches(['[', ']']);
        (!name.is_empty()).then(|| Self(name.to_ascii_lowercase()))
    }

    /// Whether it can only mean this computer (RFC 6761, 6.3).
    pub(crate) fn is_loopback(&self) -> bool {
        let Self(name) = self;
        name.rsplit('.').next() == Some("localhost")
            || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    }
}

impl FromStr for HostName {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let rest = text.trim().split_once("://").map_or(text.trim(), |(_, rest)| rest);
        Self::in_header(rest.split('/').next().unwrap_or(rest))
            .ok_or(ParseError("give the name that browsers use, such as sar.example.org"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_computer_is_loopback() {
        let is_loopback = |header| HostName::in_header(header).is_some_and(|it| it.is_loopback());
        assert!(
            ["localhost:8406", "LocalHost.", "127.0.0.1", "[::1]:80"].into_iter().all(is_loopback)
        );
        let foreign = [
            "localhost.example",
            "127.0.0.1.example",
            "notlocalhost",
            "x@localhost",
            "192.0.2.1",
            "",
        ];
        assert!(!foreign.into_iter().any(is_loopback));
    }

    #[test]
    fn a_pasted_url_gives_its_name() {
        assert_eq!(
            "https://SAR.example.org:8443/406/".parse(),
            Ok(HostName("sar.example.org".into()))
        );
    }
}
