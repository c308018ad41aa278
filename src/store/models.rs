//! Stores the versions of the learnt models, the state of their training, and which are active.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::articles::RAISE_VERSION;
use super::{Instant, Page, Priority, Result, Store, TaskKind, tasks};
use crate::asr::ActiveModel;
use crate::types::{Language, ModelId, ModelKind};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum TrainingStatus {
    Queued,
    Training,
    Ready,
    Failed,
}

/// One step of a training.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TrainingStep {
    pub name: String,
    pub states: usize,
    pub gaussians: usize,
    /// The word error rate on the held-out speech, as a share of its words.
    pub word_errors: f64,
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Figure {
    pub name: String,
    pub value: f64,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Report {
    /// The steps that are done.
    pub steps: Vec<TrainingStep>,
    /// The model's word error rate on the held-out speech.
    pub word_errors: Option<f64>,
    /// The word error rate, on the same speech, of the model that was active during training. Null if there was none.
    pub present_word_errors: Option<f64>,
    pub is_better: bool,
    pub transcribed_minutes: f64,
    pub untranscribed_minutes: f64,
    pub held_out_words: usize,
    /// The material that was not learnt from, each item with its cause.
    pub skipped: Vec<String>,
    /// A language model's scores on held-out text, or a story model's on held-out episodes.
    pub figures: Vec<Figure>,
    /// Examples of what a language model has learnt.
    pub examples: Vec<String>,
    /// Whether the model was learnt automatically, as the archive grew.
    pub automatic: bool,
}

#[derive(Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Model {
    pub id: ModelId,
    pub kind: ModelKind,
    pub language: Language,
    /// The channel that the model serves. Null stands for all channels.
    pub channel: Option<String>,
    /// The programme that a story model serves. Null stands for all programmes.
    pub programme: Option<String>,
    /// Whether the model reads the pretrained network's frames in place of MFCCs.
    pub encoder: bool,
    pub status: TrainingStatus,
    /// Whether the model serves its language or channel now.
    pub active: bool,
    /// It is false if the settings switch off every use of its kind, so that it has no effect even while it is active.
    #[sqlx(skip)]
    pub has_uses: bool,
    error: Option<String>,
    #[serde(flatten)]
    #[sqlx(json)]
    pub report: Report,
    pub created_at: Instant,
    #[serde(skip)]
    pub activate: bool,
    #[serde(skip)]
    pub attempts: u32,
}

#[derive(Default)]
pub struct NewModel {
    pub kind: ModelKind,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub encoder: bool,
    pub activate: bool,
    /// An acoustic model's dictionary, what a language model needs beside the archive, or a story model's episodes.
    pub material: Option<String>,
    pub report: Report,
    /// A model that comes with a file needs no training.
    pub file: Option<Vec<u8>>,
}

macro_rules! select_models {
    ($rest:literal) => {
        concat!(
            "SELECT *, coalesce(activation = (
                SELECT max(activation) FROM models
                WHERE kind = m.kind AND language = m.language AND channel IS m.channel AND programme IS m.programme
            ), 0) AS active
            FROM models m ",
            $rest
        )
    };
}
pub(super) use select_models;

pub(super) async fn active(database: &mut SqliteConnection) -> Result<Vec<ActiveModel>> {
    Ok(sqlx::query_as(select_models!("WHERE active AND kind = 'acoustic' ORDER BY activation DESC"))
        .fetch_all(database)
        .await?)
}

const ACTIVATE: &str =
    "UPDATE models SET activation = (SELECT coalesce(max(activation), 0) + 1 FROM models), activated_at = unixepoch()
    WHERE id = ? AND status = 'ready'";
const ROLL_BACK: &str = "UPDATE models SET activation = NULL, activated_at = NULL WHERE id = ?";

async fn switch(tx: &mut SqliteConnection, model: &Model, statement: &'static str) -> Result<()> {
    sqlx::query(statement).bind(&model.id).execute(&mut *tx).await?;
    // The recognisers' word lists are made with these.
    if matches!(model.kind, ModelKind::Classes | ModelKind::Syllables) {
        sqlx::query(RAISE_VERSION).execute(tx).await?;
    }
    Ok(())
}

impl Store {
    /// Gives the active acoustic models, the latest first.
    pub async fn active_models(&self) -> Result<Vec<ActiveModel>> {
        active(&mut *self.readers.acquire().await?).await
    }

    /// Gives a page of the models, the latest first, and their total. Story models come only when they are asked for,
    /// since a client may not know their kind.
    pub async fn models(&self, kind: Option<ModelKind>, page: Page) -> Result<(Vec<Model>, i64)> {
        let all =
            sqlx::query_as(select_models!("WHERE kind = coalesce(?, nullif(kind, 'stories')) ORDER BY rowid DESC"))
                .bind(kind);
        Ok(page.of(all.fetch_all(&self.readers).await?))
    }

    pub async fn active_language_models(&self) -> Result<Vec<Model>> {
        let all = sqlx::query_as(select_models!("WHERE active AND kind != 'acoustic' ORDER BY rowid"));
        Ok(all.fetch_all(&self.readers).await?)
    }

    pub async fn active_file(&self, kind: ModelKind, language: &Language) -> Result<Option<Vec<u8>>> {
        let file = sqlx::query_scalar(
            "SELECT file FROM models JOIN model_files ON id = model_id
            WHERE kind = ? AND language = ? AND activation NOT NULL ORDER BY activation DESC LIMIT 1",
        );
        Ok(file.bind(kind).bind(language).fetch_optional(&self.readers).await?)
    }

    /// Gives the versions of one kind of model, the latest first.
    pub async fn versions(&self, kind: ModelKind, language: &Language) -> Result<Vec<Model>> {
        let all = sqlx::query_as(select_models!("WHERE kind = ? AND language = ? ORDER BY rowid DESC"));
        Ok(all.bind(kind).bind(language).fetch_all(&self.readers).await?)
    }

    /// Gives the material of the latest version that has any.
    pub async fn latest_material(&self, kind: ModelKind, language: &Language) -> Result<Option<String>> {
        let material = sqlx::query_scalar(
            "SELECT dictionary FROM models m JOIN model_files ON id = model_id
            WHERE kind = ? AND language = ? AND dictionary NOT NULL ORDER BY m.rowid DESC LIMIT 1",
        );
        Ok(material.bind(kind).bind(language).fetch_optional(&self.readers).await?)
    }

    pub async fn model(&self, id: &ModelId) -> Result<Option<Model>> {
        Ok(sqlx::query_as(select_models!("WHERE id = ?")).bind(id).fetch_optional(&self.readers).await?)
    }

    pub async fn model_file(&self, id: &ModelId) -> Result<Option<Vec<u8>>> {
        let file = sqlx::query_scalar("SELECT file FROM model_files WHERE model_id = ? AND file NOT NULL");
        Ok(file.bind(id).fetch_optional(&self.readers).await?)
    }

    pub async fn add_model(&self, language: &Language, new: NewModel) -> Result<ModelId> {
        let mut tx = self.writer.begin().await?;
        let id = ModelId::generate();
        let needs_training = new.file.is_none();
        let add = sqlx::query(
            "INSERT INTO models (id, kind, language, channel, encoder, activate, status, report, created_at, programme)
            VALUES (?1, ?8, ?2, ?3, ?4, ?5, iif(?7 IS NULL, 'queued', 'ready'), ?9, unixepoch(), ?10);
             INSERT INTO model_files (model_id, dictionary, file) VALUES (?1, ?6, ?7)",
        );
        let add = add.bind(&id).bind(language).bind(new.channel).bind(new.encoder).bind(new.activate);
        let add = add.bind(new.material).bind(new.file).bind(new.kind).bind(Json(new.report));
        add.bind(new.programme).execute(&mut *tx).await?;
        if needs_training {
            tasks::post(&mut tx, TaskKind::Train, Priority::Interactive, &id.0).await?;
        }
        tx.commit().await?;
        Ok(id)
    }

    /// An acoustic model was not measured against an active one that was trained later, so their own figures decide.
    pub async fn beats_the_active(&self, model: &Model) -> Result<bool> {
        let later = sqlx::query_as(select_models!(
            "WHERE active AND kind = 'acoustic' AND language = ? AND channel IS ?
            AND rowid > (SELECT rowid FROM models WHERE id = ? AND kind = 'acoustic')"
        ));
        let later: Option<Model> =
            later.bind(&model.language).bind(&model.channel).bind(&model.id).fetch_optional(&self.readers).await?;
        Ok(model.report.is_better && later.is_none_or(|later| later.report.word_errors > model.report.word_errors))
    }

    /// When a model is deactivated, the one that was active before it serves again.
    pub async fn set_active(&self, model: &Model, is_active: bool) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        switch(&mut tx, model, if is_active { ACTIVATE } else { ROLL_BACK }).await?;
        Ok(tx.commit().await?)
    }

    pub async fn delete_model(&self, id: &ModelId) -> Result<()> {
        Ok(sqlx::query("DELETE FROM models WHERE id = ?").bind(id).execute(&self.writer).await.map(drop)?)
    }

    /// Gives the model's material and its last checkpoint.
    pub async fn start_training(&self, id: &ModelId) -> Result<(Option<String>, Option<Vec<u8>>)> {
        let start = sqlx::query("UPDATE models SET status = 'training', attempts = attempts + 1 WHERE id = ?");
        start.bind(id).execute(&self.writer).await?;
        let given = sqlx::query_as("SELECT dictionary, checkpoint FROM model_files WHERE model_id = ?").bind(id);
        Ok(given.fetch_optional(&self.readers).await?.unwrap_or_default())
    }

    pub async fn save_checkpoint(&self, id: &ModelId, report: &Report, checkpoint: &[u8]) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let save = "UPDATE models SET report = ?2, attempts = 0 WHERE id = ?1; UPDATE model_files SET checkpoint = ?3 WHERE model_id = ?1";
        sqlx::query(save).bind(id).bind(Json(report)).bind(checkpoint).execute(&mut *tx).await?;
        Ok(tx.commit().await?)
    }

    /// Stores the file and the report, or why training failed. Later versions need the material of a language model,
    /// and compare their episodes with those of a story model.
    pub async fn finish_training(
        &self,
        model: &Model,
        outcome: std::result::Result<(Vec<u8>, Report), String>,
    ) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        let done = outcome.as_ref().ok();
        let finish = sqlx::query(
            "UPDATE models SET status = iif(?2 IS NULL, 'ready', 'failed'), error = ?2, report = coalesce(?3, report) WHERE id = ?1;
             UPDATE model_files SET dictionary = iif(?5, dictionary, NULL), checkpoint = NULL, file = ?4 WHERE model_id = ?1",
        );
        let finish = finish.bind(&model.id).bind(outcome.as_ref().err()).bind(done.map(|(_, report)| Json(report)));
        finish
            .bind(done.map(|(file, _)| file))
            .bind(done.is_some() && model.kind != ModelKind::Acoustic || model.kind == ModelKind::Stories)
            .execute(&mut *tx)
            .await?;
        if model.activate && done.is_some_and(|(_, report)| report.is_better) {
            switch(&mut tx, model, ACTIVATE).await?;
        }
        Ok(tx.commit().await?)
    }
}
