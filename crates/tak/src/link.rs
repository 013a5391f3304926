//! A socket to a map.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
use std::time::Duration;

use crate::address::{TakAddress, Transport};

/// How long it may take to connect, or to write.
const PATIENCE: Duration = Duration::from_secs(4);

/// The most that is read at a time, so that a busy server cannot keep an event waiting.
const MAX_READ_BYTES: u64 = 1 << 22;

pub enum Link {
    /// It is not connected, or a phone that is off would make the next datagram fail.
    Udp(UdpSocket, SocketAddr),
    Tcp(TcpStream),
}

impl Link {
    pub fn open(address: &TakAddress) -> io::Result<Self> {
        let mut sockets = Vec::from_iter(address.socket.to_socket_addrs()?);
        // Nothing tells which of a name's addresses takes datagrams, and TAK listens on IPv4.
        sockets.sort_by_key(SocketAddr::is_ipv6);
        let mut link = Err(ErrorKind::NotFound.into());
        for to in sockets {
            link = link.or_else(|_| match address.transport {
                Transport::Udp => Self::udp(to),
                Transport::Tcp => Self::tcp(to),
            });
        }
        link
    }

    fn udp(to: SocketAddr) -> io::Result<Self> {
        let bind = || {
            let any: IpAddr = if to.is_ipv4() {
                Ipv4Addr::UNSPECIFIED.into()
            } else {
                Ipv6Addr::UNSPECIFIED.into()
            };
            let socket = UdpSocket::bind((any, 0))?;
            socket.set_broadcast(to.is_ipv4())?;
            socket.set_write_timeout(Some(PATIENCE)).map(|()| socket)
        };
        // This sends nothing, and fails now if there is no route.
        bind()?.connect(to)?;
        Ok(Self::Udp(bind()?, to))
    }

    fn tcp(to: SocketAddr) -> io::Result<Self> {
        let stream = TcpStream::connect_timeout(&to, PATIENCE)?;
        stream.set_write_timeout(Some(PATIENCE))?;
        // Linux would go on trying a dead connection for a quarter of an hour.
        #[cfg(target_os = "linux")]
        socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(5 * PATIENCE))?;
        Ok(Self::Tcp(stream))
    }

    pub fn send(&mut self, xml: &str) -> io::Result<()> {
        match self {
            Self::Udp(socket, to) => socket.send_to(xml.as_bytes(), *to).map(drop),
            Self::Tcp(stream) => stream.write_all(xml.as_bytes()),
        }
    }

    /// Fails if a server has gone. What it sends of its other clients is thrown away.
    pub fn check(&mut self) -> io::Result<()> {
        let Self::Tcp(stream) = self else { return Ok(()) };
        stream.set_nonblocking(true)?;
        let read = io::copy(&mut (&*stream).take(MAX_READ_BYTES), &mut io::sink());
        stream.set_nonblocking(false)?;
        match read {
            Ok(MAX_READ_BYTES) => Ok(()),
            Err(why) if why.kind() == ErrorKind::WouldBlock => Ok(()),
            Err(why) if why.kind() != ErrorKind::ConnectionReset => Err(why),
            _ => Err(io::Error::other("it has closed the connection, as a port for TLS would")),
        }
    }
}
