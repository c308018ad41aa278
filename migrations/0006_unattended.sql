-- Feeds, watched folders and streams.
CREATE TABLE sources (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    -- Its fields, as JSON.
    plan TEXT NOT NULL,
    -- Rises with every change by a person, which starts its work anew.
    revision INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL,
    next_at INTEGER,
    -- In a row.
    failures INTEGER NOT NULL DEFAULT 0,
    last_success_at INTEGER,
    last_error TEXT,
    last_error_at INTEGER,
    items INTEGER NOT NULL DEFAULT 0,
    -- What is known of a feed from its last reading, as JSON. Null before the first.
    last_reading TEXT
) STRICT;

-- What a source has taken or passed over, under each key that may tell it again. It outlasts what was taken.
CREATE TABLE source_items (
    source_id TEXT NOT NULL REFERENCES sources (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    -- Null once it is done with.
    retry_at INTEGER,
    PRIMARY KEY (source_id, key)
) STRICT, WITHOUT ROWID;
CREATE INDEX source_items_by_key ON source_items (key);

ALTER TABLE broadcasts ADD COLUMN programme TEXT COLLATE NOCASE;
-- From the opening to the closing tune, as JSON.
ALTER TABLE broadcasts ADD COLUMN programme_span TEXT;
CREATE INDEX broadcasts_by_programme ON broadcasts (programme) WHERE programme NOT NULL;
CREATE TABLE fingerprints (
    broadcast_id TEXT PRIMARY KEY REFERENCES broadcasts (id) ON DELETE CASCADE,
    codes BLOB NOT NULL
) STRICT;

-- Work on a broadcast's results that needs no recogniser. One that is asked for again gets a new number.
CREATE TABLE chores (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    kind TEXT NOT NULL,
    UNIQUE (broadcast_id, kind) ON CONFLICT REPLACE
) STRICT;

-- Where a story was whose id is gone, so that its links lead to the one that is there now.
CREATE TABLE former_stories (
    id TEXT PRIMARY KEY ON CONFLICT REPLACE,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    start REAL NOT NULL,
    "end" REAL NOT NULL
) STRICT;
CREATE INDEX former_stories_by_broadcast ON former_stories (broadcast_id);

CREATE TABLE vocabulary (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    text TEXT NOT NULL UNIQUE,
    -- The spellings that it replaces, as JSON.
    replaces TEXT NOT NULL,
    created_at INTEGER NOT NULL
) STRICT;
-- Names for this recording alone, as JSON.
ALTER TABLE broadcasts ADD COLUMN vocabulary TEXT NOT NULL DEFAULT '[]';

CREATE TABLE alternatives (
    job INTEGER NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    at REAL NOT NULL,
    text TEXT NOT NULL,
    confidence REAL NOT NULL
) STRICT;
CREATE INDEX alternatives_by_job ON alternatives (job);

CREATE TABLE speakers (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    -- In lower case.
    key TEXT NOT NULL UNIQUE
) STRICT;
-- The voices that people have named. They outlast their broadcasts.
CREATE TABLE voice_samples (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    speaker_id TEXT NOT NULL REFERENCES speakers (id) ON DELETE CASCADE,
    print BLOB NOT NULL
) STRICT;
CREATE TABLE voices (
    job INTEGER NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    label TEXT NOT NULL,
    speaker_id TEXT REFERENCES speakers (id) ON DELETE SET NULL,
    -- A person has said who it is, or that it is nobody known. Otherwise the speaker is a proposal.
    confirmed INTEGER NOT NULL DEFAULT 0,
    sample INTEGER,
    print BLOB,
    PRIMARY KEY (job, label)
) STRICT;
CREATE INDEX voices_by_speaker ON voices (speaker_id) WHERE speaker_id NOT NULL;
INSERT INTO voices (job, label) SELECT DISTINCT job, speaker FROM segments WHERE speaker NOT NULL;

-- An idle job is not its broadcast's job until its stories are stored, so nothing shows of it before.
ALTER TABLE jobs ADD COLUMN is_idle INTEGER NOT NULL DEFAULT 0;
-- What its words were recognised with: the models, and the latest listed name and article. And when.
ALTER TABLE jobs ADD COLUMN recipe TEXT;
ALTER TABLE jobs ADD COLUMN names_seen INTEGER NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN articles_seen INTEGER NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN heard_at INTEGER NOT NULL DEFAULT 0;
-- The mean over its words.
ALTER TABLE jobs ADD COLUMN confidence REAL;
UPDATE jobs SET confidence = (SELECT avg(confidence) FROM words WHERE job = id);

CREATE TABLE alerts (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    q TEXT NOT NULL,
    channel TEXT,
    hit_type TEXT,
    webhook_url TEXT,
    secret TEXT NOT NULL,
    token TEXT NOT NULL,
    -- Where the service was reached when it was made.
    origin TEXT NOT NULL,
    -- Arrivals up to this number came before it.
    since INTEGER NOT NULL,
    created_at INTEGER NOT NULL
) STRICT;

-- New broadcasts and articles that the alerts have yet to be asked about.
CREATE TABLE arrivals (number INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT NOT NULL) STRICT;

CREATE TABLE alert_hits (
    id TEXT PRIMARY KEY,
    alert_id TEXT NOT NULL REFERENCES alerts (id) ON DELETE CASCADE,
    broadcast_id TEXT REFERENCES broadcasts (id) ON DELETE CASCADE,
    article_id TEXT REFERENCES articles (id) ON DELETE CASCADE,
    -- As a search shows it, in JSON.
    hit TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    -- Null if it is delivered, given up, or has no webhook.
    next_attempt_at INTEGER,
    delivered_at INTEGER,
    last_error TEXT
) STRICT;
CREATE INDEX alert_hits_by_alert ON alert_hits (alert_id);
CREATE INDEX alert_hits_by_broadcast ON alert_hits (broadcast_id) WHERE broadcast_id NOT NULL;
CREATE INDEX alert_hits_by_article ON alert_hits (article_id) WHERE article_id NOT NULL;
CREATE INDEX alert_hits_to_deliver ON alert_hits (next_attempt_at) WHERE next_attempt_at NOT NULL;
