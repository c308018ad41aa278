//! Accepts connections, and drops those of stalled clients. `axum::serve` has no time limits.

use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::overlong::ExplainingStream;

/// After `shutdown`, it returns when the requests under way are answered.
pub async fn serve(mut listener: TcpListener, routes: Router, patience: Duration, shutdown: CancellationToken) {
    // The usual 1,024 would let idle connections keep the database from opening a file.
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });

    let mut http = http1::Builder::new();
    let open = GracefulShutdown::new();
    http.timer(TokioTimer::new()).header_read_timeout(patience);
    while let Some((stream, _)) = shutdown.run_until_cancelled(Listener::accept(&mut listener)).await {
        // Otherwise a small answer can wait 40 ms for the client's acknowledgement.
        let _ = stream.set_nodelay(true);
        // For a client that stops reading.
        #[cfg(target_os = "linux")]
        let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(patience));
        let stream = TokioIo::new(ExplainingStream::new(stream));
        tokio::spawn(open.watch(http.serve_connection(stream, TowerToHyperService::new(routes.clone()))));
    }
    drop(listener);
    open.shutdown().await;
}
