//! The work queue, and the store of objects beside it.
//!
//! A batch's sound is several times NATS's limit for a message. So everything large is an object, which goes in
//! chunks, and a message in the queue is only the name of its task.

use std::fmt::Display;
use std::time::Duration;

use async_nats::jetstream::consumer::{AckPolicy, PullConsumer, pull};
use async_nats::jetstream::object_store::{self, InfoErrorKind, ObjectMetadata, ObjectStore};
use async_nats::jetstream::stream::{self, RetentionPolicy, Stream};
use async_nats::jetstream::{self, Context};
use async_nats::{Client, ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::AsyncReadExt;

use super::messages::{PATIENCE, VERSION};
use crate::error::{AppError, Result};
use crate::settings::NatsOptions;

/// What a crash leaves behind expires after this long.
const MAX_AGE: Duration = Duration::from_secs(24 * 3600);
const CHUNK_BYTES: usize = 128 << 10;
/// Reading an object that is deleted half way would wait for ever.
const CHUNK_TIMEOUT: Duration = Duration::from_secs(20);

pub fn failed(cause: impl Display) -> AppError {
    AppError::NoWorker(format!("NATS: {cause}"))
}

/// The error leaves the URL out, since it may hold a password.
pub fn servers(options: &NatsOptions) -> Result<Vec<ServerAddr>> {
    let parse = |url: &str| url.trim().parse().map_err(|_| failed("the URL is not one such as nats://queue:4222"));
    options.url.split(',').map(parse).collect()
}

pub async fn connect(options: &NatsOptions) -> Result<Client> {
    let mut servers = servers(options)?;
    let own_or = |own: &str, in_url: Option<&str>| {
        let in_url = in_url.map(|text| percent_decode_str(text).decode_utf8_lossy().into_owned());
        Some(own.to_owned()).filter(|own| !own.is_empty()).or(in_url)
    };
    let user = own_or(&options.user, servers[0].username());
    let password = own_or(&options.password, servers[0].password());
    let mut connection = ConnectOptions::new().name("aircheck");
    connection = match (user, password) {
        (Some(user), Some(password)) => connection.user_and_password(user, password),
        (token, _) => own_or(&options.token, token.as_deref()).into_iter().fold(connection, ConnectOptions::token),
    };
    if let Some(file) = &options.credentials {
        let unreadable = |error| failed(format!("{}: {error}", file.display()));
        connection = connection.credentials_file(file).await.map_err(unreadable)?;
    }
    // The client logs the addresses that it tries.
    for server in &mut servers {
        let mut url = server.clone().into_inner();
        let _ = (url.set_password(None), url.set_username(""));
        *server = ServerAddr::from_url(url).map_err(failed)?;
    }
    let hint = |error| failed(format!("{error}; check nats.url and the credentials"));
    connection.connect(servers).await.map_err(hint)
}

/// `topic` is `tasks`, `heartbeats` or `done`.
pub fn subject(options: &NatsOptions, topic: &str) -> String {
    format!("{}.v{VERSION}.{topic}", options.name)
}

#[derive(Clone)]
pub struct WorkQueue {
    context: Context,
    stream: Stream,
    objects: ObjectStore,
    subject: String,
    chunk_bytes: usize,
}

impl WorkQueue {
    /// Creates what is missing, so the service and the workers can start in any order.
    pub async fn open(client: &Client, options: &NatsOptions) -> Result<Self> {
        let context = jetstream::new(client.clone());
        let subject = subject(options, "tasks");
        let name = format!("{}_v{VERSION}", options.name);
        let config = stream::Config {
            name: name.clone(),
            subjects: vec![subject.clone()],
            retention: RetentionPolicy::WorkQueue,
            max_age: MAX_AGE,
            ..Default::default()
        };
        let hint = |error| failed(format!("{error}; the server must run with JetStream (-js)"));
        let stream = context.get_or_create_stream(config).await.map_err(hint)?;
        let objects = match context.get_object_store(&name).await {
            Ok(objects) => objects,
            Err(_) => {
                let config = object_store::Config { bucket: name, max_age: MAX_AGE, ..Default::default() };
                context.create_object_store(config).await.map_err(failed)?
            }
        };
        let chunk_bytes = CHUNK_BYTES.min(client.server_info().max_payload / 2);
        Ok(Self { context, stream, objects, subject, chunk_bytes })
    }

    pub async fn push(&self, task: &str) -> Result<()> {
        let sent = self.context.publish(self.subject.clone(), task.to_owned().into()).await.map_err(failed)?;
        sent.await.map(drop).map_err(failed)
    }

    pub async fn clear(&self) -> Result<()> {
        self.stream.purge().await.map(drop).map_err(failed)
    }

    /// Gives the consumer that all workers share.
    pub async fn consumer(&self) -> Result<PullConsumer> {
        let durable_name = Some("workers".into());
        let config =
            pull::Config { durable_name, ack_policy: AckPolicy::Explicit, ack_wait: PATIENCE, ..Default::default() };
        self.stream.get_or_create_consumer("workers", config).await.map_err(failed)
    }

    pub async fn put(&self, name: &str, value: &impl Serialize) -> Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(failed)?;
        let object = ObjectMetadata { name: name.into(), chunk_size: Some(self.chunk_bytes), ..Default::default() };
        self.objects.put(object, &mut bytes.as_slice()).await.map(drop).map_err(failed)
    }

    pub async fn has(&self, name: &str) -> Result<bool> {
        match self.objects.info(name).await {
            Ok(info) => Ok(!info.deleted),
            Err(error) if error.kind() == InfoErrorKind::NotFound => Ok(false),
            Err(error) => Err(failed(error)),
        }
    }

    pub async fn get<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        if !self.has(name).await? {
            return Ok(None);
        }
        let mut object = self.objects.get(name).await.map_err(failed)?;
        let mut bytes = Vec::with_capacity(object.info.size + 1);
        while tokio::time::timeout(CHUNK_TIMEOUT, object.read_buf(&mut bytes)).await.map_err(failed)?.map_err(failed)?
            > 0
        {}
        postcard::from_bytes(&bytes)
            .map(Some)
            .map_err(|_| failed("a message cannot be read; use one version everywhere"))
    }

    /// An object that is not there, or cannot be removed now, expires.
    pub async fn discard(&self, name: &str) {
        let _ = self.objects.delete(name).await;
    }
}
