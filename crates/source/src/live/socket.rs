//! What the radios on a network have in common.

use std::io::{self, ErrorKind};
use std::net::{Ipv6Addr, TcpStream, ToSocketAddrs};
use std::time::Duration;

pub(super) const CONNECT_WAIT: Duration = Duration::from_secs(5);

/// `HOST`, `HOST:PORT`, or either with an IPv6 address in brackets.
pub(super) fn split_address(address: &str, usual_port: u16) -> Option<(&str, u16)> {
    let (host, port) = match address.rsplit_once(':') {
        Some((host, port)) if !address.ends_with(']') && address.parse::<Ipv6Addr>().is_err() => {
            (host, port.parse().ok()?)
        }
        _ => (address, usual_port),
    };
    let host = host.trim_start_matches('[').trim_end_matches(']');
    (!host.is_empty()).then_some((host, port))
}

/// A server as it is named in full.
pub(super) fn name(scheme: &str, host: &str, port: u16) -> String {
    if host.contains(':') {
        format!("{scheme}:[{host}]:{port}")
    } else {
        format!("{scheme}:{host}:{port}")
    }
}

pub(super) fn dial(host: &str, port: u16) -> io::Result<TcpStream> {
    let mut failure = io::Error::other("the host has no address");
    for address in (host, port).to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, CONNECT_WAIT) {
            Ok(socket) => return Ok(socket),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

pub(super) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}
