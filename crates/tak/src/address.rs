//! Where events are sent.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

use lut406_navigation::ParseError;

/// A TAK server, device or multicast group. It parses from `udp:HOST:PORT` or `tcp:HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TakAddress {
    pub(crate) transport: Transport,
    /// As `HOST:PORT`.
    pub(crate) socket: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Transport {
    Udp,
    Tcp,
}

impl FromStr for TakAddress {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let wrong = ParseError("give udp:HOST:PORT or tcp:HOST:PORT, such as udp:239.2.3.1:6969");
        let text = text.trim().to_ascii_lowercase();
        let (scheme, socket) = text.split_once(':').ok_or(wrong)?;
        let transport = match scheme {
            "udp" => Transport::Udp,
            "tcp" => Transport::Tcp,
            "ssl" | "tls" => {
                return Err(ParseError(
                    "TLS needs a tunnel such as stunnel; give its tcp:HOST:PORT",
                ));
            }
            _ => return Err(wrong),
        };
        let socket = socket.trim_matches('/');
        let (host, port) = socket.rsplit_once(':').ok_or(wrong)?;
        let is_host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(host) => host.parse::<Ipv6Addr>().is_ok(),
            None => {
                !host.is_empty()
                    && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c))
            }
        };
        let is_port = port.parse().is_ok_and(|port: u16| port != 0);
        (is_host && is_port).then(|| Self { transport, socket: socket.into() }).ok_or(wrong)
    }
}

impl fmt::Display for TakAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.transport {
            Transport::Udp => write!(f, "udp:{}", self.socket),
            Transport::Tcp => write!(f, "tcp:{}", self.socket),
        }
    }
}

#[test]
fn no_part_of_an_address_is_guessed() {
    for (text, meant) in
        [("TCP://Tak.local:8087/", "tcp:tak.local:8087"), ("udp:[::1]:1", "udp:[::1]:1")]
    {
        assert_eq!(text.parse::<TakAddress>().unwrap().to_string(), meant);
    }
    for text in ["udp", "udp:6969", "udp::6969", "tcp:tak", "tak:8087", "tcp:tak:0", "ssl:tak:8089"]
    {
        assert!(text.parse::<TakAddress>().is_err(), "{text}");
    }
}
