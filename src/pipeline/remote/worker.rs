//! A worker on another machine: it takes one batch at a time, and keeps nothing but its models.

use std::convert::Infallible;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_nats::Client;
use async_nats::jetstream::{AckKind, Message};
use futures_util::TryStreamExt;
use tokio_util::sync::CancellationToken;

use super::messages::{
    BatchOutcome, BatchTask, HEARTBEAT, Heartbeat, RecognitionSettings, outcome_name, texts_name, unique_name,
};
use super::queue::{self, WorkQueue, failed};
use crate::audio::Pcm;
use crate::error::{AppError, Result};
use crate::models::{LexiconTexts, RecogniserModels};
use crate::pipeline::steps::TranscribedBatch;
use crate::settings::Settings;
use crate::text::ngram::arpa;
use crate::threads::{in_background, lock};

/// A batch that this many workers have died on is taken to be the cause.
const MOST_DELIVERIES: i64 = 5;
const WAIT_FOR_WORK: Duration = Duration::from_secs(5);
/// A worker that could not load a model rests this long, so that it does not take work away from those that can.
const REST: Duration = Duration::from_secs(30);

struct RemoteWorker<'a> {
    settings: &'a Settings,
    client: &'a Client,
    problem: &'a Mutex<Option<String>>,
    shutdown: &'a CancellationToken,
    /// The loaded models, under the name of the settings that they were loaded with.
    models: Option<(String, Arc<RecogniserModels>)>,
}

/// Works until `shutdown`. Only a first connection that fails is an error, since that is most likely a mistake.
pub async fn work(settings: &Settings, shutdown: &CancellationToken) -> Result<()> {
    let client = &queue::connect(&settings.nats).await?;
    let problem = &Mutex::default();
    WorkQueue::open(client, &settings.nats).await?;
    tracing::info!("waiting for batches");
    let mut worker = RemoteWorker { settings, client, problem, shutdown, models: None };
    let take_tasks = async {
        while !shutdown.is_cancelled() {
            if let Err(error) = worker.take_tasks().await {
                tracing::warn!(%error, "trying again");
                tokio::time::sleep(HEARTBEAT).await;
            }
        }
    };
    tokio::select! {
        () = take_tasks => {}
        never = beat(client, queue::subject(&settings.nats, "heartbeats"), problem) => match never {},
    }
    // If NATS is away, the batch in hand is given to another anyway.
    let _ = tokio::time::timeout(HEARTBEAT, client.flush()).await;
    Ok(())
}

async fn beat(client: &Client, subject: String, problem: &Mutex<Option<String>>) -> Infallible {
    let worker = unique_name();
    loop {
        let beat = Heartbeat { worker: worker.clone(), problem: lock(problem).clone() };
        // The next one makes up for one that is lost.
        let _ = client.publish(subject.clone(), postcard::to_stdvec(&beat).expect("it is plain data").into()).await;
        tokio::time::sleep(HEARTBEAT).await;
    }
}

async fn keep(message: &Message) -> Infallible {
    loop {
        tokio::time::sleep(HEARTBEAT).await;
        // If it is lost, another worker does the batch too, which does no harm.
        let _ = message.ack_with(AckKind::Progress).await;
    }
}

impl RemoteWorker<'_> {
    async fn take_tasks(&mut self) -> Result<()> {
        let queue = WorkQueue::open(self.client, &self.settings.nats).await?;
        let shutdown = self.shutdown;
        let consumer = queue.consumer().await?;
        let next = || async {
            let mut one = consumer.batch().max_messages(1).expires(WAIT_FOR_WORK).messages().await.map_err(failed)?;
            one.try_next().await.map_err(failed)
        };
        while let Some(message) = shutdown.run_until_cancelled(next()).await {
            let Some(message) = message? else {
                self.models.iter().for_each(|(_, models)| models.release_idle());
                // It ends without an error if the server has lost the queue.
                return Ok(());
            };
            tokio::select! {
                answered = self.answer(&queue, &message) => answered?,
                never = keep(&message) => match never {},
                () = shutdown.cancelled() => return message.ack_with(AckKind::Nak(None)).await.map_err(failed),
            }
            message.ack().await.map_err(failed)?;
            if lock(self.problem).is_some() {
                shutdown.run_until_cancelled(tokio::time::sleep(REST)).await;
                *lock(self.problem) = None;
            }
        }
        Ok(())
    }

    async fn answer(&mut self, queue: &WorkQueue, message: &Message) -> Result<()> {
        let name = String::from_utf8_lossy(&message.payload).into_owned();
        let outcome_name = outcome_name(&name);
        let outcome = if queue.has(&outcome_name).await? {
            return Ok(());
        } else if message.info().map_err(failed)?.delivered > MOST_DELIVERIES {
            BatchOutcome::Failed(format!(
                "{MOST_DELIVERIES} workers in a row stopped while they had one batch of this file"
            ))
        } else if let Some(task) = queue.get(&name).await? {
            tracing::info!(task = name, "recognising");
            self.outcome_of(queue, task).await?
        } else {
            // It was withdrawn.
            return Ok(());
        };
        if queue.has(&name).await? && !queue.has(&outcome_name).await? {
            queue.put(&outcome_name, &outcome).await?;
        }
        self.client.publish(queue::subject(&self.settings.nats, "done"), name.into()).await.map_err(failed)
    }

    async fn outcome_of(&mut self, queue: &WorkQueue, task: BatchTask) -> Result<BatchOutcome> {
        match self.transcribe(queue, task).await {
            Ok(transcribed) => Ok(transcribed.map_or(BatchOutcome::Declined, BatchOutcome::Transcribed)),
            Err(error @ AppError::NoWorker(_)) => Err(error),
            Err(error @ (AppError::NoRecogniser(_) | AppError::Io(_))) => {
                tracing::warn!(%error, "leaving the work to others for a while");
                *lock(self.problem) = Some(error.to_string());
                Ok(BatchOutcome::Declined)
            }
            Err(error) => Ok(BatchOutcome::Failed(error.to_string())),
        }
    }

    /// Gives `None` if an object that the task refers to has expired.
    async fn transcribe(&mut self, queue: &WorkQueue, task: BatchTask) -> Result<Option<TranscribedBatch>> {
        let BatchTask { brief, texts, waiting_texts, names, request, batch, sound } = task;
        let Some(models) = self.models_for(queue, &brief).await? else { return Ok(None) };
        let mut lexicon_texts = LexiconTexts::unchanged(texts.unwrap_or_default());
        if let Some(version) = texts.filter(|&version| !models.has_words_of(version)) {
            let Some(newer) = queue.get(&texts_name(&brief, version)).await? else { return Ok(None) };
            lexicon_texts = newer;
        }
        lexicon_texts.waiting = waiting_texts;
        in_background(move || {
            let recogniser = models.recogniser(&request, lexicon_texts, &names)?;
            let pcm = Pcm::of_excerpt(&sound, &std::env::temp_dir())?;
            let hypotheses = recogniser.transcribe(&pcm, batch, &request.spoken, &models.confidence)?;
            Ok(Some(TranscribedBatch::new(hypotheses, &models.confidence)))
        })
        .await
    }

    async fn models_for(&mut self, queue: &WorkQueue, brief: &str) -> Result<Option<Arc<RecogniserModels>>> {
        if self.models.as_ref().is_none_or(|(name, _)| name != brief) {
            let Some(RecognitionSettings { hmm, whisper, presets, confidence, arpa }) = queue.get(brief).await? else {
                return Ok(None);
            };
            let settings = Settings { hmm, whisper, presets, ..self.settings.clone() };
            let load = move || {
                let words = arpa.as_deref().map(arpa::parse).transpose().map_err(std::io::Error::other)?;
                RecogniserModels::with(&settings, confidence, words).map_err(|error| match error {
                    AppError::Model(cause) => AppError::NoRecogniser(cause),
                    other => other,
                })
            };
            self.models = Some((brief.into(), Arc::new(in_background(load).await?)));
        }
        Ok(self.models.as_ref().map(|(_, models)| models.clone()))
    }
}
