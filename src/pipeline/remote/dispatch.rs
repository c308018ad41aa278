//! Sends a job's batches to the workers ahead of time, and takes their words back in order.

use std::collections::VecDeque;
use std::sync::Arc;

use super::messages::{BatchOutcome, BatchTask, HEARTBEAT, RecognitionSettings, outcome_name, texts_name, unique_name};
use super::queue::WorkQueue;
use super::roster::Workers;
use crate::asr::{Batch, Batching, LanguageHint, RecognitionRequest, SpeechRegions, Watermark};
use crate::audio::Pcm;
use crate::error::{AppError, Result};
use crate::models::{LexiconTexts, RecogniserModels};
use crate::pipeline::control::Control;
use crate::pipeline::steps::TranscribedBatch;
use crate::settings::Settings;
use crate::store::{Job, Store, TextVersion};
use crate::text_file;
use crate::threads::in_background;
use crate::types::{MainModel, Seconds};

/// This is enough that no worker stands idle while the oldest batch is still being worked on.
const BATCHES_PER_WORKER: usize = 3;

/// Dropping it withdraws the task.
struct Sent {
    name: String,
    batch: Batch,
    spoken: LanguageHint,
    queue: WorkQueue,
}

impl Drop for Sent {
    fn drop(&mut self) {
        let name = std::mem::take(&mut self.name);
        let queue = self.queue.clone();
        tokio::spawn(async move {
            queue.discard(&name).await;
            queue.discard(&outcome_name(&name)).await;
        });
    }
}

pub struct Dispatch<'a> {
    settings: &'a Settings,
    store: &'a Store,
    models: &'a RecogniserModels,
    workers: &'a Workers,
    queue: WorkQueue,
    request: RecognitionRequest,
    texts: Option<TextVersion>,
    waiting_texts: Vec<String>,
    names: Vec<String>,
    pcm: Arc<Pcm>,
    speech: Arc<SpeechRegions>,
    /// Where the next batch starts, unless all have been cut.
    uncut: Option<Seconds>,
    sent: VecDeque<Sent>,
}

impl<'a> Dispatch<'a> {
    pub async fn new(
        settings: &'a Settings,
        store: &'a Store,
        models: &'a RecogniserModels,
        workers: &'a Workers,
        job: &Job,
        pcm: Arc<Pcm>,
        speech: Arc<SpeechRegions>,
    ) -> Result<Self> {
        let request = job.request.clone();
        let uncut = Some(job.position.until);
        let texts = Some(store.text_version().await?).filter(|_| models.learns_from_articles(&request));
        let queue = workers.queue().await?;
        let names = store.names_with(&job.vocabulary).await?;
        Ok(Self {
            settings,
            store,
            models,
            workers,
            queue,
            waiting_texts: models.waiting_texts(&request, store).await?,
            request,
            texts,
            names,
            pcm,
            speech,
            uncut,
            sent: VecDeque::new(),
        })
    }

    /// The batch that follows `position`, or `None` when there is no more speech.
    pub async fn next(&mut self, position: &Watermark, control: &Control) -> Result<Option<TranscribedBatch>> {
        // A batch expects the language recognised most before it. Where that was guessed wrong, it is transcribed again, so the
        // words do not depend on the number of workers.
        let spoken = position.expectation(&self.request.spoken);
        for at in 0..self.sent.len() {
            if self.sent[at].spoken != spoken {
                self.sent[at] = self.send(self.sent[at].batch.clone(), &spoken).await?;
            }
        }
        let workers = self.workers;
        while control.proceed(0.0) {
            let some_is_done = workers.done.notified();
            self.send_ahead(&spoken).await?;
            let Some(oldest) = self.sent.front() else { return Ok(None) };
            match self.queue.get(&outcome_name(&oldest.name)).await? {
                Some(BatchOutcome::Transcribed(transcribed)) => {
                    self.sent.pop_front();
                    return Ok(Some(transcribed));
                }
                Some(BatchOutcome::Failed(cause)) => return Err(AppError::OnWorker(cause)),
                None if self.queue.has(&oldest.name).await? => {}
                Some(BatchOutcome::Declined) | None => self.sent[0] = self.send(oldest.batch.clone(), &spoken).await?,
            }
            if let Some(cause) = workers.why_not_ready() {
                return Err(AppError::NoWorker(cause));
            }
            let _ = tokio::time::timeout(HEARTBEAT, some_is_done).await;
        }
        Err(AppError::Stopped)
    }

    async fn send_ahead(&mut self, spoken: &LanguageHint) -> Result<()> {
        let batching = match self.request.recogniser.descriptor().main {
            MainModel::Hmm => Batching::Pieces,
            MainModel::Whisper | MainModel::OnServer => Batching::Windows(self.settings.whisper.batch),
        };
        while self.sent.len() < BATCHES_PER_WORKER * self.workers.ready().max(1)
            && let Some(from) = self.uncut
        {
            let pcm = self.pcm.clone();
            let speech = self.speech.clone();
            let batch = in_background(move || Ok(batching.next(&pcm, &speech, from)?)).await?;
            self.uncut = batch.as_ref().map(|batch| batch.until);
            if let Some(batch) = batch {
                let sent = self.send(batch, spoken).await?;
                self.sent.push_back(sent);
            }
        }
        Ok(())
    }

    async fn send(&self, batch: Batch, spoken: &LanguageHint) -> Result<Sent> {
        self.provide_brief().await?;
        let request = RecognitionRequest { spoken: spoken.clone(), ..self.request.clone() };
        let sound = batch.excerpt(&self.pcm)?;
        let task = BatchTask {
            brief: self.workers.brief.clone(),
            texts: self.texts,
            waiting_texts: self.waiting_texts.clone(),
            names: self.names.clone(),
            request,
            batch: batch.clone(),
            sound,
        };
        let sent = Sent { name: unique_name(), batch, spoken: spoken.clone(), queue: self.queue.clone() };
        self.queue.put(&sent.name, &task).await?;
        self.queue.push(&sent.name).await?;
        Ok(sent)
    }

    /// It is called for every batch, since objects expire.
    async fn provide_brief(&self) -> Result<()> {
        let Self { settings, models, store, .. } = *self;
        let name = &self.workers.brief;
        // Two jobs that put one object at once would replace it under a worker that is reading it.
        let _turn = self.workers.briefing.lock().await;
        if !self.queue.has(name).await? {
            let Settings { hmm, whisper, presets, .. } = settings.clone();
            let arpa = hmm.arpa.as_deref().map(text_file::read).transpose()?;
            self.queue
                .put(name, &RecognitionSettings { hmm, whisper, presets, confidence: models.confidence.clone(), arpa })
                .await?;
        }
        if let Some(version) = self.texts
            && !self.queue.has(&texts_name(name, version)).await?
        {
            self.queue.put(&texts_name(name, version), &LexiconTexts::of(store, settings, version).await?).await?;
        }
        Ok(())
    }
}
