//! `aircheck serve`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::api::{self, Access};
use crate::pipeline::Pipeline;
use crate::settings::{Settings, parse_address};

/// How long requests under way may take after a signal. Docker kills after ten seconds.
const GRACE: Duration = Duration::from_secs(7);

#[derive(Default, clap::Args)]
pub struct Serve {
    /// The address and port [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_address)]
    listen: Option<SocketAddr>,
    /// The folder for the database, media and index [default: data]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
}

impl Serve {
    pub fn run(self, mut settings: Settings) -> anyhow::Result<()> {
        let server = &mut settings.server;
        server.listen = self.listen.unwrap_or(server.listen);
        server.data_dir = std::path::absolute(self.data_dir.as_ref().unwrap_or(&server.data_dir))?;
        let access = Access::new(std::env::var("AIRCHECK_API_KEY").ok().as_deref(), server.listen)?;
        tokio::runtime::Runtime::new()?.block_on(serve(settings, access))
    }
}

async fn serve(settings: Settings, access: Access) -> anyhow::Result<()> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let (listen, folder) = (settings.server.listen, settings.server.data_dir.clone());
    let listener = TcpListener::bind(listen).await.with_context(|| format!("cannot listen on {listen}"))?;
    let pipeline = Pipeline::open(settings).await.with_context(|| format!("cannot start on {}", folder.display()))?;
    tracing::info!(data = %folder.display(), "listening on http://{}", listener.local_addr()?);

    let shutdown = CancellationToken::new();
    let workers = tokio::spawn(pipeline.clone().run(shutdown.clone()));
    // Otherwise a small answer can wait 40 ms for the client's acknowledgement.
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    let http = axum::serve(listener, api::router(pipeline.clone(), access, shutdown.clone()))
        .with_graceful_shutdown(shutdown.clone().cancelled_owned());
    let http = tokio::spawn(http.into_future());
    tokio::select! {
        _ = interrupt.recv() => {}
        _ = terminate.recv() => {}
    }

    tracing::info!("shutting down; unfinished work carries on at the next start");
    shutdown.cancel();
    if tokio::time::timeout(GRACE, http).await.is_err() {
        tracing::warn!("cutting off requests that are still under way");
    }
    workers.await?;
    pipeline.store.close().await;
    Ok(())
}
