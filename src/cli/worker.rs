//! `aircheck worker` runs speech recognition for a service on another machine, through NATS.

use anyhow::ensure;

use super::signals::shutdown_on_signal;
use crate::pipeline::remote;
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Worker {
    /// The NATS server, such as nats://queue:4222 [default: from nats.url]
    #[arg(long, value_name = "URL")]
    nats: Option<String>,
}

impl Worker {
    pub async fn run(self, mut settings: Settings) -> anyhow::Result<()> {
        settings.nats.url = self.nats.unwrap_or(settings.nats.url);
        ensure!(!settings.nats.url.trim().is_empty(), "a worker needs a NATS server; give --nats URL, or set nats.url");
        Ok(remote::work(&settings, &shutdown_on_signal()?).await?)
    }
}
