//! Talks to a running service, for the commands that are its clients.

use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use reqwest::blocking::{RequestBuilder, Response};
use reqwest::header::CONTENT_TYPE;
use reqwest::{Method, StatusCode, Url};
use serde_json::Value;

use crate::settings::Settings;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Address {
    /// Where the service is [default: from server.listen]. Its key comes from AIRCHECK_API_KEY
    #[arg(long, env = "AIRCHECK_URL", value_name = "URL")]
    url: Option<String>,
}

pub struct Client {
    url: String,
    http: reqwest::blocking::Client,
}

impl Address {
    pub fn is_given(&self) -> bool {
        self.url.is_some()
    }

    pub fn client(self, settings: &Settings) -> anyhow::Result<Client> {
        let url = self.url.unwrap_or_else(|| settings.server.listen.to_string().replace("0.0.0.0:", "127.0.0.1:"));
        let url = if url.contains("://") { url } else { format!("http://{url}") };
        let parsed = Url::parse(&url).with_context(|| format!("{url:?} is not an address"))?;
        let mut http = reqwest::blocking::Client::builder().connect_timeout(CONNECT_TIMEOUT).timeout(None);
        // A proxy's own machine is not this one.
        if matches!(parsed.host_str(), Some("localhost" | "127.0.0.1" | "[::1]")) {
            http = http.no_proxy();
        }
        Ok(Client { url: url.trim_end_matches('/').into(), http: http.build()? })
    }
}

impl Client {
    /// Calls the service. An error carries the `detail` of the service's answer.
    pub fn call(
        &self,
        method: Method,
        path: &str,
        fill: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> anyhow::Result<(StatusCode, Value)> {
        let response = self.send(method, path, fill)?;
        let status = response.status();
        Ok((status, response.json().map_err(|_| self.foreign_answer(status))?))
    }

    /// Gets a list as CSV, with the same errors as `call`.
    pub fn get_csv(&self, path: &str, fill: impl FnOnce(RequestBuilder) -> RequestBuilder) -> anyhow::Result<String> {
        let response = self.send(Method::GET, path, |request| fill(request).query(&[("format", "csv")]))?;
        if !response.headers().get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"text/csv")) {
            return Err(self.foreign_answer(response.status()));
        }
        let bytes = response.bytes().map_err(reqwest::Error::without_url).context("the CSV was cut short")?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Returns the response only if it is a success.
    pub fn send(
        &self,
        method: Method,
        path: &str,
        fill: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> anyhow::Result<Response> {
        let mut request = fill(self.http.request(method, format!("{}{path}", self.url)));
        if let Ok(key) = std::env::var("AIRCHECK_API_KEY") {
            request = request.bearer_auth(key.trim());
        }
        let unreachable = || format!("no answer from {}; start `aircheck serve`, or give --url", self.url);
        let response = request.send().map_err(reqwest::Error::without_url).with_context(unreachable)?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        match response.json::<Value>() {
            Ok(problem) if problem["detail"].is_string() => bail!("{}", plain(&problem["detail"])),
            _ => Err(self.foreign_answer(status)),
        }
    }

    fn foreign_answer(&self, status: StatusCode) -> anyhow::Error {
        anyhow!("{} answered {status}, and not as aircheck does", self.url)
    }
}

/// Formats a value as one line that cannot control a terminal.
pub fn plain(value: &Value) -> String {
    value.as_str().unwrap_or_default().replace(char::is_control, " ")
}
