//! `aircheck serve` runs the HTTP API and the background work.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::Context;
use tokio::net::TcpListener;

use super::folder::DataFolder;
use super::signals::shutdown_on_signal;
use crate::api::{self, Access};
use crate::app::App;
use crate::settings::{Settings, parse_address};

/// How long requests under way may take after a signal. Docker kills after ten seconds.
const GRACE: Duration = Duration::from_secs(7);

#[derive(Default, clap::Args)]
pub struct Serve {
    /// The address and port [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_address)]
    listen: Option<SocketAddr>,
    #[command(flatten)]
    folder: DataFolder,
    /// Leave recognition to the workers on this NATS server
    #[arg(long, value_name = "URL")]
    nats: Option<String>,
}

impl Serve {
    pub async fn run(self, mut settings: Settings) -> anyhow::Result<()> {
        settings.server.listen = self.listen.unwrap_or(settings.server.listen);
        settings.nats.url = self.nats.unwrap_or(settings.nats.url);
        let listen = settings.server.listen;
        let folder = self.folder.choose(&mut settings)?;
        let access = Access::new(std::env::var("AIRCHECK_API_KEY").ok().as_deref());
        let shutdown = shutdown_on_signal()?;
        let cannot_start = || format!("cannot start on {}", folder.display());
        if access.check_address(listen, false).is_err() {
            access.check_address(listen, super::keys::exist_in(&folder).await.with_context(cannot_start)?)?;
        }
        let listener = TcpListener::bind(listen).await.with_context(|| format!("cannot listen on {listen}"))?;
        let app = App::open(settings).await.with_context(cannot_start)?;
        tracing::info!(data = %folder.display(), "listening on http://{}", listener.local_addr()?);

        let workers = tokio::spawn(app.clone().run(shutdown.clone()));
        let patience = Duration::from_secs(app.settings.limits.slow_client_seconds);
        let routes = api::router(app.clone(), access, shutdown.clone());
        let http = tokio::spawn(api::serve(listener, routes, patience, shutdown.clone()));
        shutdown.cancelled().await;

        tracing::info!("shutting down; unfinished work carries on at the next start");
        if tokio::time::timeout(GRACE, http).await.is_err() {
            tracing::warn!("cutting off requests that are still under way");
        }
        workers.await?;
        app.store.close().await;
        Ok(())
    }
}
