//! Limits on connections, so that browsers cannot use up the files that an alert needs.

use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_rustls::TlsAcceptor;

use super::tls::HANDSHAKE;

/// A browser keeps up to six, and mostly one.
const MAX_CONNECTIONS: usize = 128;

/// A connection is closed when it has taken nothing from us for this long. What it sends does not
/// count, or a request that trickles in would hold it for ever.
const IDLE: Duration = Duration::from_secs(30);

/// The most that is held for each connection, either way.
const BUFFER_BYTES: usize = 64 * 1024;

/// Serves for ever. At the limit, the connection that has been idle longest makes room.
pub async fn serve(listener: TcpListener, tls: Option<TlsAcceptor>, router: Router) {
    let (mut open, limit): (Vec<(Activity, JoinHandle<()>)>, _) = (Vec::new(), limit());
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        open.retain(|(_, task)| !task.is_finished());
        let idlest = (0..open.len()).min_by_key(|&at| open[at].0.last());
        if let Some(at) = idlest.filter(|_| open.len() >= limit) {
            let (_, task) = open.swap_remove(at);
            task.abort();
            let _ = task.await;
        }
        let activity = Activity(Arc::new(Mutex::new(Instant::now())));
        let socket = Watched { stream, activity: activity.clone() };
        open.push((activity, tokio::spawn(converse(socket, tls.clone(), router.clone()))));
    }
}

/// A quarter of the files that the process may open, at most.
#[cfg(unix)]
fn limit() -> usize {
    let files = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    files.map_or(MAX_CONNECTIONS, |files| (files / 4).min(MAX_CONNECTIONS as u64) as usize)
}

#[cfg(not(unix))]
fn limit() -> usize {
    MAX_CONNECTIONS
}

async fn converse(socket: Watched, tls: Option<TlsAcceptor>, router: Router) {
    let activity = socket.activity.clone();
    let idle = async {
        while activity.last().elapsed() < IDLE {
            sleep_until(activity.last() + IDLE).await;
        }
    };
    let talk = async {
        let mut first = [0];
        match tls {
            Some(tls) if socket.stream.peek(&mut first).await.is_ok() && first == [HANDSHAKE] => {
                if let Ok(socket) = tls.accept(socket).await {
                    answer(socket, router).await;
                }
            }
            _ => answer(socket, router).await,
        }
    };
    tokio::select! {
        () = talk => {}
        () = idle => {}
    }
}

async fn answer(socket: impl AsyncRead + AsyncWrite + Unpin, router: Router) {
    let mut http = http1::Builder::new();
    http.max_buf_size(BUFFER_BYTES);
    let _ = http.serve_connection(TokioIo::new(socket), TowerToHyperService::new(router)).await;
}

/// When a connection was made, or last written to.
#[derive(Clone)]
struct Activity(Arc<Mutex<Instant>>);

impl Activity {
    fn last(&self) -> Instant {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
    }
}

struct Watched {
    stream: TcpStream,
    activity: Activity,
}

impl AsyncRead for Watched {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        to: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, to)
    }
}

impl AsyncWrite for Watched {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, bytes).map_ok(|length| {
            self.activity.note();
            length
        })
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
