//! Requests to addresses that users name. They are limited in time and size, and stay out of private networks.

mod error;
mod guard;
mod icy;

use std::error::Error;
use std::io::Read;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use flate2::read::MultiGzDecoder;
use ipnet::IpNet;
use jiff::Timestamp;
use reqwest::header::{CONTENT_ENCODING, HeaderMap, HeaderName, LOCATION, RETRY_AFTER};
use reqwest::{Client, Proxy, Response, StatusCode, Url, redirect};
use serde::Deserialize;

use crate::types::instant::retry_after;
use crate::types::text_list;
use error::MOST_REDIRECTS;
pub use error::OutgoingError;
use guard::Guard;

const USER_AGENT: &str = concat!("aircheck/", env!("CARGO_PKG_VERSION"));
const LONGEST_BACK_OFF: Duration = Duration::from_secs(6 * 3600);

/// `config/default.toml` explains each option.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutgoingOptions {
    #[serde(deserialize_with = "networks")]
    pub allowed_networks: Vec<IpNet>,
    pub proxy: String,
    pub seconds: u64,
    pub max_mb: u64,
    pub download_minutes: u64,
}

fn networks<'de, D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Vec<IpNet>, D::Error> {
    let network = |text: &String| {
        let wrong = |_| serde::de::Error::custom(format!("{text:?} is not a network such as 192.168.1.0/24"));
        text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from)).map_err(wrong)
    };
    text_list(deserializer)?.iter().map(network).collect()
}

type Result<T> = std::result::Result<T, OutgoingError>;

impl From<reqwest::Error> for OutgoingError {
    fn from(error: reqwest::Error) -> Self {
        let url = error.url().cloned();
        let error = error.without_url();
        let root = std::iter::successors(Some(&error as &dyn Error), |&cause| cause.source()).last().unwrap_or(&error);
        match root.downcast_ref::<Self>() {
            Some(own) => own.clone(),
            None if let Some(url) = url.filter(|_| root.downcast_ref().is_some_and(hyper::Error::is_parse)) => {
                Self::NotHttp(url.into())
            }
            None if error.is_timeout() => Self::TooSlow("seconds"),
            None => Self::Connection(root.to_string()),
        }
    }
}

impl OutgoingError {
    pub fn retry_after(&self) -> Option<Duration> {
        if let Self::Status { retry_after, .. } = self { *retry_after } else { None }
    }
}

/// The wait after this many failures in a row, which is never less than `first` or than the server `asked`.
pub fn back_off(first: Duration, failures: u32, asked: Option<Duration>) -> Duration {
    let doubled = first.saturating_mul(2_u32.saturating_pow(failures.saturating_sub(1)));
    doubled.min(LONGEST_BACK_OFF).max(first).max(asked.unwrap_or_default())
}

pub fn web_address(text: &str) -> Result<Url> {
    Url::parse(text).ok().filter(|url| ["http", "https"].contains(&url.scheme())).ok_or(OutgoingError::NoWebAddress)
}

/// The address with the user and password of `other`, if it has the same origin and none of its own.
pub fn with_login_of(mut url: Url, other: &Url) -> Url {
    if url.origin() == other.origin() && url.username().is_empty() {
        // Both are web addresses, which can have a login.
        let _ = (url.set_username(other.username()), url.set_password(other.password()));
    }
    url
}

pub fn header(response: &Response, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

fn refusal(response: &Response) -> OutgoingError {
    let retry_after = header(response, RETRY_AFTER).and_then(|text| retry_after(text, Timestamp::now()));
    OutgoingError::Status { status: response.status(), retry_after }
}

pub struct OpenedUrl {
    pub response: Response,
    /// Where permanent redirects alone have led.
    pub moved_to: Option<Url>,
}

pub struct Outgoing {
    client: Client,
    guard: Guard,
    pub options: OutgoingOptions,
}

impl Outgoing {
    pub fn new(options: OutgoingOptions) -> Result<Self> {
        let guard = Guard(options.allowed_networks.clone().into());
        let patience = Duration::from_secs(options.seconds);
        let client = Client::builder().user_agent(USER_AGENT).no_proxy();
        let client = client.redirect(redirect::Policy::none()).connect_timeout(patience).read_timeout(patience);
        let client = match options.proxy.as_str() {
            "" => client.dns_resolver(guard.clone()),
            proxy => client.proxy(Proxy::all(proxy)?),
        };
        Ok(Self { client: client.build()?, guard, options })
    }

    /// The client does not resolve a number, nor anything that goes through a proxy, so each request is checked here too.
    pub async fn check(&self, url: &Url) -> Result<()> {
        self.in_time(self.addresses(url)).await.map(drop)
    }

    async fn addresses(&self, url: &Url) -> Result<Vec<SocketAddr>> {
        self.guard.addresses(url.host_str().ok_or(OutgoingError::NoWebAddress)?.trim_matches(['[', ']'])).await
    }

    async fn in_time<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let patience = Duration::from_secs(self.options.seconds);
        tokio::time::timeout(patience, work).await.unwrap_or(Err(OutgoingError::TooSlow("seconds")))
    }

    /// Follows redirects up to a success or a 304. The caller limits the body.
    pub async fn open(&self, url: &Url, headers: HeaderMap) -> Result<OpenedUrl> {
        let follow = async {
            let first = url;
            let mut url = url.clone();
            let mut moved_to = None;
            let mut is_permanent = true;
            for _ in 0..=MOST_REDIRECTS {
                self.check(&url).await?;
                let response = self.client.get(url.clone()).headers(headers.clone()).send().await?;
                let status = response.status();
                if status.is_success() || status == StatusCode::NOT_MODIFIED {
                    return Ok(OpenedUrl { response, moved_to });
                }
                let location = response.headers().get(LOCATION).filter(|_| status.is_redirection());
                let next = location.and_then(|to| url.join(&String::from_utf8_lossy(to.as_bytes())).ok());
                url = with_login_of(web_address(next.ok_or_else(|| refusal(&response))?.as_str())?, first);
                is_permanent &= [StatusCode::MOVED_PERMANENTLY, StatusCode::PERMANENT_REDIRECT].contains(&status);
                moved_to = is_permanent.then(|| url.clone()).or(moved_to);
            }
            Err(OutgoingError::Redirects)
        };
        self.in_time(follow).await
    }

    /// The body of a feed, a page or the like.
    pub async fn read(&self, response: &mut Response) -> Result<Vec<u8>> {
        let read = async {
            let mut bytes = Vec::new();
            while let Some(chunk) = response.chunk().await? {
                bytes.extend_from_slice(&chunk);
                if bytes.len() as u64 > self.options.max_mb * 1_000_000 {
                    return Err(OutgoingError::TooLarge(self.options.max_mb));
                }
            }
            Ok(bytes)
        };
        let bytes = self.in_time(read).await?;
        // Some servers compress although nobody has asked for it.
        if !header(response, CONTENT_ENCODING).is_some_and(|coding| coding.to_lowercase().contains("gzip")) {
            return Ok(bytes);
        }
        let mut plain = Vec::new();
        let limit = self.options.max_mb * 1_000_000;
        let unpacked = MultiGzDecoder::new(&bytes[..]).take(limit + 1).read_to_end(&mut plain);
        unpacked.map_err(|error| OutgoingError::Connection(format!("the answer is not valid gzip: {error}")))?;
        if plain.len() as u64 > limit { Err(OutgoingError::TooLarge(self.options.max_mb)) } else { Ok(plain) }
    }

    /// A redirect is a failure, as Standard Webhooks asks.
    pub async fn post(&self, url: &Url, headers: &[(&str, String)], body: String) -> Result<()> {
        self.check(url).await?;
        let request =
            headers.iter().fold(self.client.post(url.clone()), |request, (name, value)| request.header(*name, value));
        let response = self.in_time(async { Ok(request.body(body).send().await?) }).await?;
        if response.status().is_success() { Ok(()) } else { Err(refusal(&response)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_doubles_up_to_a_limit_and_heeds_the_server() {
        let wait = |failures, asked| back_off(Duration::from_secs(5), failures, asked).as_secs();
        assert_eq!([wait(1, None), wait(3, None), wait(400, None)], [5, 20, 6 * 3600]);
        let now = "2024-03-01T12:00:00Z".parse().unwrap();
        let asked = ["120", "Fri, 01 Mar 2024 12:10:00 GMT", "Fri, 01 Mar 2024 11:00:00 GMT", "99999999999", "soon"];
        assert_eq!(asked.map(|text| wait(1, retry_after(text, now))), [120, 600, 5, 24 * 3600, 5]);
    }

    #[test]
    fn other_spellings_of_an_address_are_made_plain_before_it_is_checked() {
        for url in ["http://2130706433/", "http://0x7f.1/", "HTTP://user@127.1:80", "http://0177.0.0.1"] {
            assert_eq!(web_address(url).unwrap().host_str(), Some("127.0.0.1"));
        }
        assert!(["file:///etc/hosts", "ftp://example.org", "example.org"].iter().all(|url| web_address(url).is_err()));
    }
}
