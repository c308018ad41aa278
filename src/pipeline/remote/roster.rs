//! The service's view of its workers: the connection, and who is alive.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Instant;

use async_nats::Client;
use futures_util::StreamExt;
use tokio::sync::Notify;

use super::messages::{HEARTBEAT, Heartbeat, PATIENCE, unique_name};
use super::queue::{self, WorkQueue, failed};
use crate::error::{AppError, Result};
use crate::settings::NatsOptions;
use crate::threads::lock;

pub struct Workers {
    options: NatsOptions,
    /// The connection, or why there is none.
    client: Mutex<std::result::Result<Client, String>>,
    /// Each worker's last heartbeat, with its problem.
    heartbeats: Mutex<HashMap<String, (Instant, Option<String>)>>,
    /// The name of the object with this process's settings.
    pub(super) brief: String,
    pub(super) briefing: tokio::sync::Mutex<()>,
    /// This is notified whenever any worker finishes a task.
    pub(super) done: Notify,
}

impl Workers {
    /// Gives `None` if the settings name no server.
    pub fn new(options: &NatsOptions) -> Result<Option<Self>> {
        if options.url.trim().is_empty() {
            return Ok(None);
        }
        queue::servers(options)?;
        Ok(Some(Self {
            options: options.clone(),
            client: Mutex::new(Err("NATS: connecting".into())),
            heartbeats: Mutex::default(),
            brief: unique_name(),
            briefing: Default::default(),
            done: Notify::new(),
        }))
    }

    /// How many workers are alive and take work.
    pub fn ready(&self) -> usize {
        lock(&self.heartbeats).values().filter(|(time, problem)| time.elapsed() < PATIENCE && problem.is_none()).count()
    }

    pub fn why_not_ready(&self) -> Option<String> {
        let problem = || lock(&self.heartbeats).values().find_map(|(_, problem)| problem.clone());
        let none = || "no worker is in touch; start `aircheck worker --nats URL`, of this version".into();
        let cause = || problem().map_or_else(none, |problem| format!("a worker says: {problem}"));
        (self.ready() == 0).then(|| lock(&self.client).clone().err().unwrap_or_else(cause))
    }

    pub(super) async fn queue(&self) -> Result<WorkQueue> {
        let client = lock(&self.client).clone().map_err(AppError::NoWorker)?;
        WorkQueue::open(&client, &self.options).await
    }

    /// It never returns. `on_arrival` is called when a worker has become ready.
    pub async fn listen(&self, on_arrival: impl Fn()) {
        let mut is_first = true;
        loop {
            let cause = self.stay_connected(&mut is_first, &on_arrival).await.unwrap_err().to_string();
            if lock(&self.client).as_ref().err() != Some(&cause) {
                tracing::warn!(cause, "no workers; trying again until it works");
            }
            *lock(&self.client) = Err(cause);
            tokio::time::sleep(HEARTBEAT).await;
        }
    }

    async fn stay_connected(&self, is_first: &mut bool, on_arrival: impl Fn()) -> Result<std::convert::Infallible> {
        let client = queue::connect(&self.options).await?;
        let queue = WorkQueue::open(&client, &self.options).await?;
        if *is_first {
            // Nobody waits for what the last process sent.
            queue.clear().await?;
            *is_first = false;
        }
        let subscribe = |topic| client.subscribe(queue::subject(&self.options, topic));
        let mut beats = subscribe("heartbeats").await.map_err(failed)?;
        let mut done = subscribe("done").await.map_err(failed)?;
        *lock(&self.client) = Ok(client.clone());
        while client.connection_state() == async_nats::connection::State::Connected {
            lock(&self.heartbeats).retain(|_, (time, _)| time.elapsed() < PATIENCE);
            tokio::select! {
                Some(_) = done.next() => self.done.notify_waiters(),
                Some(beat) = beats.next() => {
                    let Ok(Heartbeat { worker, problem }) = postcard::from_bytes(&beat.payload) else { continue };
                    let before = self.ready();
                    lock(&self.heartbeats).insert(worker, (Instant::now(), problem));
                    if self.ready() > before {
                        on_arrival();
                    }
                }
                () = tokio::time::sleep(HEARTBEAT) => {}
            }
        }
        Err(failed("the connection was lost"))
    }
}
