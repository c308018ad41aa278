//! Gives a cause to the two errors that hyper answers by itself, with an empty body, before any handler runs.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

use super::error::{Code, PROBLEM_JSON, Problem};

const CAUSES: [(&str, &str); 2] = [
    ("414 URI Too Long", "an address may have 65,000 bytes; POST a longer question to /v1/search as text/plain"),
    (
        "431 Request Header Fields Too Large",
        "the address or the headers are too long; POST a long question to /v1/search as text/plain",
    ),
];

pub struct ExplainingStream {
    stream: TcpStream,
    /// What is still to be written in place of hyper's answer.
    replacement: Option<Vec<u8>>,
}

/// The whole answer that takes the place of `written`, if that is one of hyper's own.
fn explained(written: &[u8]) -> Option<Vec<u8>> {
    let head = written.strip_prefix(b"HTTP/1.1 ").filter(|head| head.ends_with(b"\r\n\r\n"))?;
    let (status, cause) = CAUSES.into_iter().find(|(status, _)| head.starts_with(status.as_bytes()))?;
    let (number, title) = status.split_once(' ')?;
    let body =
        serde_json::to_string(&Problem { status: number.parse().ok()?, title, ..Code::TooLarge.with(cause) }).ok()?;
    let headers = format!("content-type: {PROBLEM_JSON}\r\ncontent-length: {}\r\nconnection: close", body.len());
    Some(format!("HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}").into_bytes())
}

impl ExplainingStream {
    pub fn new(stream: TcpStream) -> Self {
        Self { stream, replacement: None }
    }
}

impl AsyncRead for ExplainingStream {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context<'_>, to: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, to)
    }
}

impl AsyncWrite for ExplainingStream {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let Self { stream, replacement } = self.get_mut();
        let first = parts.first().map_or(&[][..], |first| first);
        *replacement = replacement.take().or_else(|| explained(first));
        let Some(rest) = replacement else { return Pin::new(stream).poll_write_vectored(context, parts) };
        while !rest.is_empty() {
            let written = ready!(Pin::new(&mut *stream).poll_write(context, rest))?;
            rest.drain(..written);
        }
        *replacement = None;
        Poll::Ready(Ok(first.len()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
