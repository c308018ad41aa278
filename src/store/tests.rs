//! The queue, stepped by hand on a real database.

use std::fs;

use super::*;
use crate::asr::{LanguageHint, RecognitionRequest, Watermark};
use crate::types::{Preset, RecogniserName};
use crate::types::{Seconds, Span, Story, Word};

fn request() -> RecognitionRequest {
    let spoken = LanguageHint::new(None, &"en".parse().unwrap());
    RecognitionRequest { recogniser: RecogniserName::Combined, preset: Preset::Balanced, spoken, trained: None }
}

fn position(until: f64) -> Watermark {
    Watermark { until: Seconds(until), languages: [("de".parse().unwrap(), 2)].into() }
}

pub async fn upload(store: &Store, bytes: &[u8]) -> (Broadcast, bool) {
    let mut incoming = store.receive().unwrap();
    incoming.write(bytes).await.unwrap();
    let new = NewBroadcast {
        title: "News".into(),
        channel: None,
        programme: None,
        vocabulary: Vec::new(),
        taken: None,
        aired_at: None,
        request: request(),
        file_name: None,
        media_type: Some("audio/mpeg"),
        warnings: vec!["from the upload".into()],
    };
    store.add_broadcast(new, Files { media: Some(incoming.finish().await.unwrap()), captions: None }).await.unwrap()
}

async fn fresh() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).await.unwrap();
    (folder, store)
}

/// Claims the next job and takes it into recognition.
async fn hear(store: &Store, text: &str) -> Job {
    let job = store.claim_job(|_| true).await.unwrap().unwrap();
    store.save_decoding(&job, (Seconds(9.0), None), &["from the decoder".into()], 0.1).await.unwrap();
    store.save_segments(&job, &Default::default(), 0.2).await.unwrap();
    store
        .save_words(
            &job,
            (&Word::spread(text, Span::new(0.0, 4.0)), &[]),
            &position(4.0),
            &["from the decoder".into()],
            0.5,
        )
        .await
        .unwrap();
    job
}

async fn complete(store: &Store, job: &Job) {
    let story = Story { span: Span::new(0.0, 4.0), title: "A".into(), keywords: vec![], text: "a".into() };
    store.finish_words(job, None, 0.9).await.unwrap();
    let (id, broadcast_id) = (crate::types::StoryId::generate(), job.broadcast_id.clone());
    let revision = store.broadcast(&broadcast_id).await.unwrap().unwrap().revision;
    let told = Told { stories: vec![StoredStory { id, broadcast_id, story, has_own_title: false }], ..Told::default() };
    assert!(matches!(store.save_stories(job, revision + 1, &told, 0.9).await, Err(StoreError::Conflict)));
    store.save_stories(job, revision, &told, 0.9).await.unwrap();
    store.finish_job(job.id).await.unwrap();
}

async fn shown(store: &Store, broadcast: &Broadcast) -> (Status, String) {
    (
        store.broadcast(&broadcast.id).await.unwrap().unwrap().status,
        Word::join(&store.words(&broadcast.id).await.unwrap()),
    )
}

#[tokio::test]
async fn a_job_resumes_after_its_last_batch_and_is_pending_until_indexed() {
    let (_folder, store) = fresh().await;
    let (broadcast, _) = upload(&store, b"one").await;
    hear(&store, "good evening").await;
    assert!(store.claim_job(|_| true).await.unwrap().is_none());
    assert_eq!(store.recover_jobs(3).await.unwrap(), 1);
    let job = store.claim_job(|_| true).await.unwrap().unwrap();
    assert_eq!((job.stage, &job.position), (Stage::Recognise, &position(4.0)));
    assert!(matches!(store.save_segments(&job, &Default::default(), 0.2).await, Err(StoreError::Superseded)));
    let warnings = store.warnings_of_job(job.id).await.unwrap();
    store
        .save_words(&job, (&Word::spread("all", Span::new(5.0, 6.0)), &[]), &position(9.0), &warnings, 0.9)
        .await
        .unwrap();
    complete(&store, &job).await;

    assert_eq!(shown(&store, &broadcast).await, (Status::Ready, "good evening all".into()));
    assert_eq!(
        store.broadcast(&broadcast.id).await.unwrap().unwrap().warnings,
        ["from the upload", "from the decoder"]
    );
    assert_eq!(store.counts(false).await.unwrap().pending, 1);
    store.clear_outbox(store.last_in_outbox().await.unwrap().unwrap()).await.unwrap();
    assert_eq!(store.counts(false).await.unwrap().pending, 0);
}

#[tokio::test]
async fn a_job_that_keeps_crashing_lets_others_pass_and_is_then_set_aside() {
    let (_folder, store) = fresh().await;
    let (poison, sound) = (upload(&store, b"one").await.0, upload(&store, b"two").await.0);
    for _ in 0..2 {
        assert_eq!(store.claim_job(|_| true).await.unwrap().unwrap().broadcast_id, poison.id);
        store.recover_jobs(3).await.unwrap();
    }
    let job = hear(&store, "fine").await;
    assert!(store.claim_job(|_| true).await.unwrap().is_none());
    complete(&store, &job).await;
    assert_eq!(shown(&store, &sound).await.0, Status::Ready);
    store.claim_job(|_| true).await.unwrap().unwrap();
    store.recover_jobs(3).await.unwrap();
    assert_eq!(shown(&store, &poison).await.0, Status::Failed);
}

#[tokio::test]
async fn a_job_whose_model_is_missing_lets_others_pass() {
    let (_folder, store) = fresh().await;
    let (_, second) = (upload(&store, b"one").await, upload(&store, b"two").await.0);
    let fast = RecognitionRequest { preset: Preset::Fast, ..request() };
    store.reprocess(&second.id, &fast).await.unwrap();
    assert_eq!(store.waiting_requests().await.unwrap(), [request(), fast.clone()]);
    assert_eq!(store.claim_job(|request| *request == fast).await.unwrap().unwrap().broadcast_id, second.id);
}

#[tokio::test]
async fn a_retry_waits_its_time_and_a_late_failure_keeps_the_words() {
    let (_folder, store) = fresh().await;
    let (broadcast, _) = upload(&store, b"one").await;
    store.fail_job(hear(&store, "kept").await.id, "disk", Some(0)).await.unwrap();
    let job = store.claim_job(|_| true).await.unwrap().unwrap();
    assert_eq!(job.failures, 1);
    store.fail_job(job.id, "disk", Some(3600)).await.unwrap();
    assert!(store.claim_job(|_| true).await.unwrap().is_none());
    store.reprocess(&broadcast.id, &request()).await.unwrap();
    store.fail_job(hear(&store, "kept too").await.id, "disk", None).await.unwrap();
    assert_eq!(shown(&store, &broadcast).await, (Status::Failed, "kept too".into()));
}

#[tokio::test]
async fn old_results_stay_on_show_until_new_ones_are_whole() {
    let (_folder, store) = fresh().await;
    let (broadcast, _) = upload(&store, b"one").await;
    complete(&store, &hear(&store, "first").await).await;
    store.reprocess(&broadcast.id, &request()).await.unwrap();
    let cancelled = hear(&store, "second").await;
    store.cancel(cancelled.id).await.unwrap();
    assert!(matches!(store.finish_words(&cancelled, None, 0.9).await, Err(StoreError::Superseded)));
    assert_eq!(shown(&store, &broadcast).await, (Status::Cancelled, "first".into()));

    store.reprocess(&broadcast.id, &request()).await.unwrap();
    complete(&store, &hear(&store, "third").await).await;
    assert_eq!(shown(&store, &broadcast).await, (Status::Ready, "third".into()));
    assert_eq!(store.stories(&broadcast.id).await.unwrap().len(), 1);
    assert_eq!(sqlx::query_scalar::<_, i64>("SELECT count(*) FROM words").fetch_one(&store.readers).await.unwrap(), 1);
}

#[tokio::test]
async fn media_is_stored_once_and_goes_with_its_broadcast() {
    let (_folder, store) = fresh().await;
    let ((first, is_new), (again, is_new_again)) = (upload(&store, b"one").await, upload(&store, b"one").await);
    assert_eq!((&first.id, is_new, is_new_again), (&again.id, true, false));
    let (path, job) = (store.media_path(first.media_hash.as_ref().unwrap()), hear(&store, "gone").await);
    assert_eq!(fs::read(&path).unwrap(), b"one");
    store.delete_broadcast(&first.id).await.unwrap();
    assert!(!path.exists() && store.words_of_job(&job).await.unwrap().is_empty());
    assert!(matches!(store.finish_words(&job, None, 0.9).await, Err(StoreError::Superseded)));
}

#[tokio::test]
async fn a_folder_in_use_and_data_from_a_newer_version_are_refused() {
    let (folder, store) = fresh().await;
    assert!(matches!(Store::open(folder.path()).await, Err(StoreError::InUse)));
    let newer = "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) VALUES (9999, '', 1, x'', 0)";
    sqlx::query(newer).execute(&store.writer).await.unwrap();
    store.close().await;
    drop(store);
    assert!(matches!(Store::open(folder.path()).await, Err(StoreError::FromNewerVersion)));
}

#[tokio::test]
async fn an_archive_from_the_first_schema_opens_whole_and_gets_its_vectors() {
    let folder = tempfile::tempdir().unwrap();
    let file =
        sqlx::sqlite::SqliteConnectOptions::new().filename(folder.path().join("aircheck.db")).create_if_missing(true);
    let old = sqlx::SqlitePool::connect_with(file).await.unwrap();
    sqlx::migrate!().run_to(1, &old).await.unwrap();
    let rows = "BEGIN;
        INSERT INTO broadcasts VALUES ('b', 'News', 'One', 9, 'en', 'hmm', 4, 'a.mp3', 'ab', 'audio/mpeg', 9, '[]', 1, 1);
        INSERT INTO jobs (id, broadcast_id, status, stage) VALUES (1, 'b', 'ready', 'done');
        INSERT INTO jobs (id, broadcast_id, status, stage, heard_until) VALUES (2, 'b', 'queued', 'recognise', 5);
        INSERT INTO words VALUES (1, 0, 0, 1, 'rain', 0.5);
        INSERT INTO stories VALUES ('s', 'b', 0, 1, 'Rain', '[]', 'rain');
        INSERT INTO articles (id, language, created_at, text) VALUES ('a', 'en', 9, 'snow');
        COMMIT";
    sqlx::raw_sql(rows).execute(&old).await.unwrap();
    old.close().await;

    let store = Store::open(folder.path()).await.unwrap();
    let broadcast = store.broadcast(&crate::types::BroadcastId("b".into())).await.unwrap().unwrap();
    assert_eq!(shown(&store, &broadcast).await, (Status::Ready, "rain".into()));
    assert_eq!(store.stories(&broadcast.id).await.unwrap()[0].story.title, "Rain");
    assert_eq!(broadcast.revision, 1);
    let job = store.claim_job(|_| true).await.unwrap().unwrap();
    assert_eq!((job.request.recogniser, job.request.spoken.is_given), (RecogniserName::Hmm, true));
    assert_eq!(job.position.until, Seconds(5.0));
    let waiting = store.unembedded(9).await.unwrap();
    assert_eq!(Vec::from_iter(waiting.iter().map(|item| item.text.as_str())), ["rain", "snow"]);
}

#[tokio::test]
async fn vectors_last_until_their_source_changes() {
    let (_folder, store) = fresh().await;
    store.use_vector_source(Some("one")).await.unwrap();
    upload(&store, b"one").await;
    complete(&store, &hear(&store, "rain").await).await;
    let story = store.unembedded(9).await.unwrap().remove(0);
    let id = story.id.clone();
    store.save_vectors(&[(story, vec![crate::neural::Vector::new(&[0.6, 0.8]); 3])]).await.unwrap();
    for (source, kept) in [(Some("one"), 3), (None, 3), (Some("one"), 3), (Some("two"), 0)] {
        store.use_vector_source(source).await.unwrap();
        assert_eq!(
            (store.vectors(&id).await.unwrap().len(), store.unembedded(9).await.unwrap().is_empty()),
            (kept, kept > 0)
        );
    }
}
