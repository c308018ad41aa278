//! Shoutcast 1 answers `ICY 200 OK`, which no HTTP client takes for a status line.

use std::collections::HashMap;
use std::net::SocketAddr;

use reqwest::Url;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use super::{Outgoing, OutgoingError, Result, USER_AGENT};

const MOST_HEAD_BYTES: u64 = 16_384;

impl Outgoing {
    /// Gives the answer's headers, with their names in lower case, and its body.
    pub async fn open_icy(&self, url: &Url) -> Result<(HashMap<String, String>, BufReader<TcpStream>)> {
        let broken = |error: std::io::Error| OutgoingError::Connection(error.to_string());
        if !self.options.proxy.is_empty() || url.scheme() != "http" {
            return Err(OutgoingError::NotHttp(Box::new(url.clone())));
        }
        let open = async {
            let port = url.port().unwrap_or(80);
            let addresses =
                Vec::from_iter(self.addresses(url).await?.iter().map(|one| SocketAddr::new(one.ip(), port)));
            let mut body = BufReader::new(TcpStream::connect(&addresses[..]).await.map_err(broken)?);
            let query = url.query().map(|query| format!("?{query}")).unwrap_or_default();
            let host = url.host_str().unwrap_or_default();
            let request = format!(
                "GET {}{query} HTTP/1.0\r\nHost: {host}:{port}\r\nUser-Agent: {USER_AGENT}\r\n\r\n",
                url.path()
            );
            body.write_all(request.as_bytes()).await.map_err(broken)?;
            let mut head = (&mut body).take(MOST_HEAD_BYTES).split(b'\n');
            let mut lines = Vec::new();
            while let Some(line) =
                head.next_segment().await.map_err(broken)?.filter(|line| !line.trim_ascii().is_empty())
            {
                lines.push(String::from_utf8_lossy(line.trim_ascii()).to_lowercase());
            }
            match lines.first().and_then(|status| status.strip_prefix("icy ")) {
                Some(status) if status.starts_with("200") => {}
                Some(status) => return Err(OutgoingError::Connection(format!("the server answered {status:.40}"))),
                None => return Err(OutgoingError::NotHttp(Box::new(url.clone()))),
            }
            let headers = lines.iter().filter_map(|line| line.split_once(':'));
            Ok((headers.map(|(name, value)| (name.into(), value.trim().into())).collect(), body))
        };
        self.in_time(open).await
    }
}
