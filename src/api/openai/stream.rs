//! A transcript as OpenAI's server-sent events, a batch at a time.

use std::convert::Infallible;

use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;
use tokio::sync::mpsc;

use super::OpenAiError;
use super::answer::speaker_turns;
use crate::api::error::Problem;
use crate::types::{Segment, Word, needs_space};

pub struct TranscriptEvents {
    sender: mpsc::UnboundedSender<Event>,
    with_speakers: bool,
    text: String,
    turns: usize,
}

impl TranscriptEvents {
    pub fn open(with_speakers: bool) -> (Self, Response) {
        let (sender, mut receiver) = mpsc::unbounded_channel();
        let events = futures_util::stream::poll_fn(move |task| {
            receiver.poll_recv(task).map(|event| event.map(Ok::<_, Infallible>))
        });
        let response = ([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default()));
        (Self { sender, with_speakers, text: String::new(), turns: 0 }, response.into_response())
    }

    /// A function that tells whether the client is still there.
    pub fn watch(&self) -> impl Fn(f32) -> bool + use<> {
        let sender = self.sender.clone();
        move |_| !sender.is_closed()
    }

    fn send(&self, event: impl Serialize) {
        // A client that has hung up stops the work through `watch`.
        let _ = Event::default().json_data(event).map(|event| self.sender.send(event));
    }

    pub fn add(&mut self, words: &[Word], segments: &[Segment]) {
        let Some(first) = words.first() else { return };
        let space = if needs_space(&self.text, &first.text) { " " } else { "" };
        let delta = format!("{space}{}", Word::join(words));
        self.text += &delta;
        if self.with_speakers {
            let turns = speaker_turns(words, segments, self.turns);
            self.turns += turns.len();
            turns.iter().for_each(|turn| self.send(turn));
        } else {
            self.send(json!({"type": "transcript.text.delta", "delta": delta}));
        }
    }

    /// Ends the stream with the whole text and the warnings, or with an error.
    pub fn close(self, warnings: Result<Vec<String>, Problem>) {
        match warnings {
            Ok(warnings) => self.send(json!({"type": "transcript.text.done", "text": self.text, "warnings": warnings})),
            Err(problem) => self.send(OpenAiError::of(problem, "server_error", None)),
        }
    }
}
