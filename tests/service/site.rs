//! A web server of the test's own, on loopback, which remembers what it was asked.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::process::PATIENCE;

/// Lets the service reach these sites.
pub const LOOPBACK: (&str, &str) = ("AIRCHECK_OUTGOING__ALLOWED_NETWORKS", "127.0.0.1");

#[derive(Clone, serde::Serialize)]
pub struct Asked {
    pub path: String,
    pub headers: HashMap<String, String>,
    pub body: String,
}

type Answer = Arc<dyn Fn(&Asked, &mut TcpStream) + Send + Sync>;

#[derive(Clone)]
pub struct Site {
    base: String,
    answers: Arc<Mutex<HashMap<String, Answer>>>,
    asked: Arc<Mutex<Vec<Asked>>>,
}

/// `head` is the status, and further lines of headers.
pub fn reply(stream: &mut TcpStream, head: &str, body: &[u8]) {
    let head = format!("HTTP/1.1 {head}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n", body.len());
    let _ = stream.write_all(&[head.as_bytes(), body].concat());
}

pub fn rss(items: &[String]) -> String {
    let podcast = r#"xmlns:podcast="https://podcastindex.org/namespace/1.0""#;
    format!(r#"<rss version="2.0" {podcast}><channel><title>Test FM</title>{}</channel></rss>"#, items.concat())
}

/// Of this day in March 2024.
pub fn item(day: u8, rest: &str) -> String {
    format!(
        "<item><guid>{day}</guid><title>Day {day}</title><pubDate>{day} Mar 2024 18:00:00 GMT</pubDate>{rest}</item>"
    )
}

impl Site {
    pub fn on(address: &str) -> Self {
        let listener = TcpListener::bind((address, 0)).unwrap();
        let site = Self {
            base: format!("http://{}", listener.local_addr().unwrap()),
            answers: Arc::default(),
            asked: Arc::default(),
        };
        let served = site.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let site = served.clone();
                std::thread::spawn(move || site.serve(stream));
            }
        });
        site
    }

    pub fn start() -> Self {
        Self::on("127.0.0.1")
    }

    fn serve(&self, mut stream: TcpStream) -> Option<()> {
        let mut reader = BufReader::new(stream.try_clone().ok()?);
        let head: Vec<String> =
            reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let headers = head.iter().filter_map(|line| line.split_once(": "));
        let headers: HashMap<_, _> = headers.map(|(name, value)| (name.to_lowercase(), value.to_owned())).collect();
        let mut body = Vec::new();
        reader
            .take(headers.get("content-length").map_or(0, |length| length.parse().unwrap()))
            .read_to_end(&mut body)
            .ok()?;
        let asked = Asked {
            path: head.first()?.split(' ').nth(1)?.into(),
            headers,
            body: String::from_utf8_lossy(&body).into(),
        };
        let answer = self.answers.lock().unwrap().get(&asked.path).cloned();
        self.asked.lock().unwrap().push(asked.clone());
        match answer {
            Some(answer) => answer(&asked, &mut stream),
            None => reply(&mut stream, "404 Not Found", b""),
        }
        Some(())
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.base)
    }

    /// Gives the URL, as `put` does.
    pub fn answer(&self, path: &str, answer: impl Fn(&Asked, &mut TcpStream) + Send + Sync + 'static) -> String {
        self.answers.lock().unwrap().insert(path.into(), Arc::new(answer));
        self.url(path)
    }

    pub fn put(&self, path: &str, head: &str, body: impl Into<Vec<u8>>) -> String {
        let (head, body) = (head.to_owned(), body.into());
        self.answer(path, move |_, stream| reply(stream, &head, &body))
    }

    pub fn asked(&self, path: &str) -> Vec<Asked> {
        self.asked.lock().unwrap().iter().filter(|asked| asked.path == path).cloned().collect()
    }

    /// Until it has been asked this often in all.
    pub fn wait_for(&self, path: &str, count: usize) -> Vec<Asked> {
        let started = Instant::now();
        while self.asked(path).len() < count {
            assert!(started.elapsed() < PATIENCE, "{path} was not asked for");
            std::thread::sleep(Duration::from_millis(20));
        }
        self.asked(path)
    }

    /// Until the round of a feed that begins after now has ended.
    pub fn wait_a_round(&self, path: &str) {
        self.wait_for(path, self.asked(path).len() + 2);
    }
}
