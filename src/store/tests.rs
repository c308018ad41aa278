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
        audio_track: None,
        is_from_stream: false,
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
        chapters: Vec::new(),
        upload_folder: String::new(),
        typed: BroadcastChanges::default(),
        recording: None,
        captions_language: None,
    };
    let files = Files { media: Some(incoming.finish().await.unwrap()), captions: None };
    let Accepted { broadcast, is_queued } = store.add_broadcast(new, files).await.unwrap();
    (broadcast, is_queued)
}

pub fn article(text: &str) -> Article {
    Article {
        id: crate::types::ArticleId::generate(),
        title: None,
        text: text.into(),
        url: None,
        source: None,
        published_at: Some(Instant(Timestamp::UNIX_EPOCH)),
        language: "en".parse().unwrap(),
        created_at: Instant::now(),
    }
}

pub async fn fresh() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).await.unwrap();
    (folder, store)
}

/// Claims the next job and takes it into recognition.
async fn start_recognising(store: &Store, text: &str) -> Job {
    let job = store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().unwrap();
    store
        .save_decoding(
            &job,
            Seconds(9.0),
            (crate::audio::Decoder::Symphonia, &[], None),
            &["from the decoder".into()],
            0.1,
        )
        .await
        .unwrap();
    store.save_segments(&job, &Default::default(), 0.2).await.unwrap();
    let words = Word::spread(text, Span::new(0.0, 4.0));
    let round = Round { words, position: position(4.0), warnings: vec!["from the decoder".into()], ..Round::default() };
    store.save_round(&job, &round, 0.5).await.unwrap();
    job
}

async fn complete(store: &Store, job: &Job) {
    let story =
        Story { span: Span::new(0.0, 4.0), title: "A".into(), summary: None, keywords: vec![], text: "a".into() };
    store.finish_words(job, None, 0.9).await.unwrap();
    let id = crate::types::StoryId::generate();
    let broadcast_id = job.broadcast_id.clone();
    let revision = store.broadcast(&broadcast_id).await.unwrap().unwrap().revision;
    let set = StorySet {
        stories: vec![StoredStory { id, broadcast_id, story, has_own_title: false, written_by: None }],
        ..StorySet::default()
    };
    assert!(matches!(
        store.save_stories(job, revision + 1, &set, &Trimming::default(), 0.9).await,
        Err(StoreError::Conflict)
    ));
    store.save_stories(job, revision, &set, &Trimming::default(), 0.9).await.unwrap();
    store.finish_job(job.id).await.unwrap();
}

async fn waiting(store: &Store, kind: TaskKind) -> Vec<Task> {
    store.tasks(Some(kind), false, Page { limit: 99, offset: 0 }).await.unwrap().0
}

async fn to_embed(store: &Store) -> Vec<vectors::Unembedded> {
    let tasks = waiting(store, TaskKind::Embed).await;
    store.unembedded(&Vec::from_iter(tasks.iter().map(|task| task.subject.as_str()))).await.unwrap()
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
    start_recognising(&store, "good evening").await;
    assert!(store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().is_none());
    assert_eq!(store.recover_jobs(3).await.unwrap(), 1);
    let job = store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().unwrap();
    assert_eq!((job.stage, &job.position), (Stage::Recognise, &position(4.0)));
    assert!(matches!(store.save_segments(&job, &Default::default(), 0.2).await, Err(StoreError::Superseded)));
    let warnings = store.warnings_of_job(job.id).await.unwrap();
    let round = Round {
        words: Word::spread("all", Span::new(5.0, 6.0)),
        position: position(9.0),
        warnings,
        ..Round::default()
    };
    store.save_round(&job, &round, 0.9).await.unwrap();
    complete(&store, &job).await;

    assert_eq!(shown(&store, &broadcast).await, (Status::Ready, "good evening all".into()));
    assert_eq!(
        store.broadcast(&broadcast.id).await.unwrap().unwrap().warnings,
        ["from the upload", "from the decoder"]
    );
    assert_eq!(store.counts(false).await.unwrap().pending, 1);
    store.finish_tasks(&waiting(&store, TaskKind::Index).await).await.unwrap();
    assert_eq!(store.counts(false).await.unwrap().pending, 0);
}

#[tokio::test]
async fn a_job_that_keeps_crashing_lets_others_pass_and_is_then_set_aside() {
    let (_folder, store) = fresh().await;
    let poison = upload(&store, b"one").await.0;
    let sound = upload(&store, b"two").await.0;
    for _ in 0..2 {
        assert_eq!(store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().unwrap().broadcast_id, poison.id);
        store.recover_jobs(3).await.unwrap();
    }
    let job = start_recognising(&store, "fine").await;
    assert!(store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().is_none());
    complete(&store, &job).await;
    assert_eq!(shown(&store, &sound).await.0, Status::Ready);
    store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().unwrap();
    store.recover_jobs(3).await.unwrap();
    assert_eq!(shown(&store, &poison).await.0, Status::Failed);
}

#[tokio::test]
async fn a_job_whose_model_is_missing_lets_others_pass() {
    let (_folder, store) = fresh().await;
    let _ = upload(&store, b"one").await;
    let second = upload(&store, b"two").await.0;
    let fast = RecognitionRequest { preset: Preset::Fast, ..request() };
    store.reprocess(&second.id, &fast, None).await.unwrap();
    assert_eq!(store.waiting_requests().await.unwrap(), [request(), fast.clone()]);
    assert_eq!(
        store.claim_job(crate::store::Lane::Any, |request| *request == fast).await.unwrap().unwrap().broadcast_id,
        second.id
    );
}

#[tokio::test]
async fn a_retry_waits_its_time_and_a_late_failure_keeps_the_words() {
    let (_folder, store) = fresh().await;
    let (broadcast, _) = upload(&store, b"one").await;
    store.fail_job(start_recognising(&store, "kept").await.id, "disk", Some(0)).await.unwrap();
    let job = store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().unwrap();
    assert_eq!(job.failures, 1);
    store.fail_job(job.id, "disk", Some(3600)).await.unwrap();
    assert!(store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().is_none());
    store.reprocess(&broadcast.id, &request(), None).await.unwrap();
    store.fail_job(start_recognising(&store, "kept too").await.id, "disk", None).await.unwrap();
    assert_eq!(shown(&store, &broadcast).await, (Status::Failed, "kept too".into()));
}

#[tokio::test]
async fn old_results_stay_on_show_until_new_ones_are_whole() {
    let (_folder, store) = fresh().await;
    let (broadcast, _) = upload(&store, b"one").await;
    complete(&store, &start_recognising(&store, "first").await).await;
    store.reprocess(&broadcast.id, &request(), None).await.unwrap();
    let cancelled = start_recognising(&store, "second").await;
    store.cancel(cancelled.id).await.unwrap();
    assert!(matches!(store.finish_words(&cancelled, None, 0.9).await, Err(StoreError::Superseded)));
    assert_eq!(shown(&store, &broadcast).await, (Status::Cancelled, "first".into()));

    store.reprocess(&broadcast.id, &request(), None).await.unwrap();
    complete(&store, &start_recognising(&store, "third").await).await;
    assert_eq!(shown(&store, &broadcast).await, (Status::Ready, "third".into()));
    assert_eq!(store.stories(&broadcast.id).await.unwrap().len(), 1);
    assert_eq!(sqlx::query_scalar::<_, i64>("SELECT count(*) FROM words").fetch_one(&store.readers).await.unwrap(), 1);
}

#[tokio::test]
async fn media_is_stored_once_and_goes_with_its_broadcast() {
    let (_folder, store) = fresh().await;
    let (first, is_new) = upload(&store, b"one").await;
    let (again, is_new_again) = upload(&store, b"one").await;
    assert_eq!((&first.id, is_new, is_new_again), (&again.id, true, false));
    let path = store.media_path(first.media_hash.as_ref().unwrap());
    let job = start_recognising(&store, "gone").await;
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

async fn database_of_schema(folder: &std::path::Path, version: i64) -> sqlx::SqlitePool {
    let file = sqlx::sqlite::SqliteConnectOptions::new().filename(folder.join("aircheck.db")).create_if_missing(true);
    let database = sqlx::SqlitePool::connect_with(file).await.unwrap();
    sqlx::migrate!().run_to(version, &database).await.unwrap();
    database
}

#[tokio::test]
async fn an_archive_from_the_first_schema_opens_whole_and_gets_its_vectors() {
    let folder = tempfile::tempdir().unwrap();
    let old = database_of_schema(folder.path(), 1).await;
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
    let job = store.claim_job(crate::store::Lane::Any, |_| true).await.unwrap().unwrap();
    assert_eq!((job.request.recogniser, job.request.spoken.is_given), (RecogniserName::Hmm, true));
    assert_eq!(job.position.until, Seconds(5.0));
    let waiting = to_embed(&store).await;
    assert_eq!(Vec::from_iter(waiting.iter().map(|item| item.text.as_str())), ["snow", "rain"]);
}

#[tokio::test]
async fn work_that_waits_in_the_queues_of_schema_7_becomes_tasks() {
    let folder = tempfile::tempdir().unwrap();
    let old = database_of_schema(folder.path(), 7).await;
    let rows = "BEGIN;
        INSERT INTO broadcasts (id, title, language, recogniser, created_at, upload_warnings, job, shown_job)
            VALUES ('b', 'News', 'en', 'hmm', 9, '[]', 1, 1);
        INSERT INTO jobs (id, broadcast_id, status, stage) VALUES (1, 'b', 'ready', 'done');
        INSERT INTO articles (id, language, created_at, text) VALUES ('a', 'en', 9, 'snow');
        INSERT INTO outbox (owner) VALUES ('a'), ('gone'), ('a');
        INSERT INTO chores (broadcast_id, kind) VALUES ('b', 'respell'), ('b', 'trim'), ('b', 'recut'), ('b', 'identify');
        INSERT INTO arrivals VALUES (40, 'a'), (50, 'b');
        DELETE FROM arrivals WHERE owner = 'b';
        INSERT INTO models (id, kind, language, encoder, activate, status, created_at)
            VALUES ('m', 'phrases', 'en', 0, 1, 'training', 9), ('done', 'phrases', 'en', 0, 1, 'ready', 9);
        COMMIT";
    sqlx::raw_sql(rows).execute(&old).await.unwrap();
    old.close().await;

    let store = Store::open(folder.path()).await.unwrap();
    let (tasks, _) = store.tasks(None, false, Page { limit: 99, offset: 0 }).await.unwrap();
    let mut found = Vec::from_iter(tasks.iter().map(|task| format!("{:?} {}", task.kind, task.subject)));
    found.sort();
    let expected = "Alert a, Embed a, IdentifySpeakers b, Index a, Index b, Index gone, Respell b, SegmentStories b, Train m, Trim b";
    assert_eq!(found.join(", "), expected);
    // An alert that was saved after the arrival 50 must count every later task as new.
    assert!(tasks.iter().all(|task| if task.kind == TaskKind::Alert { task.id == 40 } else { task.id > 50 }));
}

#[tokio::test]
async fn an_episode_that_arrives_while_a_job_cuts_its_stories_has_it_trimmed_again() {
    let (_folder, store) = fresh().await;
    let (broadcast, _) = upload(&store, b"one").await;
    let programme = BroadcastChanges { programme: Some(Some("Six".into())), ..BroadcastChanges::default() };
    store.change_broadcast(&broadcast.id, programme).await.unwrap();
    for (revision, has_changed) in [(0, false), (1, true)] {
        store.reprocess(&broadcast.id, &request(), None).await.unwrap();
        let job = start_recognising(&store, "rain").await;
        store.finish_words(&job, None, 0.9).await.unwrap();
        let trimming = Trimming { span: None, basis: store.trimming_basis(&broadcast.id).await.unwrap() };
        if has_changed {
            store.save_fingerprint(&broadcast.id, b"codes", 4).await.unwrap();
        }
        store.save_stories(&job, revision, &StorySet::default(), &trimming, 0.9).await.unwrap();
        assert_eq!(waiting(&store, TaskKind::Trim).await.len(), usize::from(has_changed));
    }
}

#[tokio::test]
async fn vectors_last_until_their_source_changes() {
    let (_folder, store) = fresh().await;
    store.use_vector_source(Some("one")).await.unwrap();
    upload(&store, b"one").await;
    complete(&store, &start_recognising(&store, "rain").await).await;
    let story = to_embed(&store).await.remove(0);
    let id = story.id.clone();
    store.save_vectors(&[(story, vec![crate::neural::Embedding::new(&[0.6, 0.8]); 3])]).await.unwrap();
    store.finish_tasks(&waiting(&store, TaskKind::Embed).await).await.unwrap();
    for (source, kept) in [(Some("one"), 3), (None, 3), (Some("one"), 3), (Some("two"), 0)] {
        store.use_vector_source(source).await.unwrap();
        assert_eq!((store.vectors(&id).await.unwrap().len(), to_embed(&store).await.is_empty()), (kept, kept > 0));
    }
}

#[tokio::test]
async fn in_a_large_archive_new_articles_wait_for_the_next_lexicon() {
    let (_folder, store) = fresh().await;
    let english = "en".parse().unwrap();
    let add =
        async |count| store.add_articles(&Vec::from_iter((0..count).map(|_| article("snow"))), None).await.unwrap();
    add(1000).await;
    let version = store.text_version().await.unwrap();
    for (count, has_risen, included, waiting) in [(1, false, 1000, 1), (99, false, 1000, 100), (1, true, 1101, 0)] {
        add(count).await;
        assert_eq!(store.text_version().await.unwrap() > version, has_risen);
        assert_eq!(store.latest_text(&english, usize::MAX).await.unwrap().len(), included);
        assert_eq!(store.waiting_text(&english).await.unwrap().len(), waiting);
    }
}

#[tokio::test]
async fn a_correction_from_before_the_history_is_listed_and_keeps_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let old = database_of_schema(folder.path(), 7).await;
    let rows = "BEGIN;
        INSERT INTO broadcasts (id, title, language, recogniser, created_at, upload_warnings, job, shown_job, revision)
            VALUES ('b', 'News', 'en', 'hmm', 9, '[]', 1, 1, 3);
        INSERT INTO jobs (id, broadcast_id, status, stage) VALUES (1, 'b', 'ready', 'done');
        INSERT INTO words VALUES (1, 0, 0, 1, 'History', 0.5), (1, 1, 1, 4, 'in', 0.5);
        INSERT INTO corrections VALUES (1, 'b', 0, 1, 'historian'), (2, 'b', 1, 4, '');
        COMMIT";
    sqlx::raw_sql(rows).execute(&old).await.unwrap();
    old.close().await;

    let store = Store::open(folder.path()).await.unwrap();
    let id = crate::types::BroadcastId("b".into());
    assert_eq!(store.history(&id, Page { limit: 9, offset: 0 }).await.unwrap().1, 2);
    store.reprocess(&id, &request(), None).await.unwrap();
    let job = start_recognising(&store, "historic").await;
    store.place_corrections(&id).await.unwrap();
    assert_eq!(Word::join(&store.words_of_job(&job).await.unwrap()), "historian");
}
