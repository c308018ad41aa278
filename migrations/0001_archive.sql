-- Instants are Unix seconds. Times within a recording are seconds from its start.

-- One row.
CREATE TABLE archive (
    -- The index records it, so an index from another archive is never trusted.
    id TEXT NOT NULL,
    -- Rises whenever the text that the recogniser learns from changes.
    text_version INTEGER NOT NULL
) STRICT;
INSERT INTO archive VALUES (lower(hex(randomblob(16))), 0);

CREATE TABLE broadcasts (
    id TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    channel TEXT,
    aired_at INTEGER,
    language TEXT NOT NULL,
    recogniser TEXT NOT NULL,
    duration REAL,
    file_name TEXT,
    media_hash TEXT UNIQUE,
    media_type TEXT,
    created_at INTEGER NOT NULL,
    upload_warnings TEXT NOT NULL,
    -- The latest job gives the status. The shown one gives the segments and words, and is older during reprocessing.
    job INTEGER REFERENCES jobs (id) DEFERRABLE INITIALLY DEFERRED,
    shown_job INTEGER REFERENCES jobs (id) DEFERRABLE INITIALLY DEFERRED
) STRICT;
CREATE INDEX broadcasts_by_job ON broadcasts (job);
CREATE INDEX broadcasts_by_shown_job ON broadcasts (shown_job);

-- One pass of a broadcast through the pipeline. Ids are never reused, so a stale worker cannot write to a new job.
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    status TEXT NOT NULL DEFAULT 'queued',
    stage TEXT NOT NULL DEFAULT 'decode',
    progress REAL NOT NULL DEFAULT 0,
    -- Speech before this time has its words.
    heard_until REAL NOT NULL DEFAULT 0,
    failures INTEGER NOT NULL DEFAULT 0,
    -- How often the process died with this job in hand since the job last got further.
    crashes INTEGER NOT NULL DEFAULT 0,
    not_before INTEGER NOT NULL DEFAULT 0,
    warnings TEXT NOT NULL DEFAULT '[]',
    error TEXT
) STRICT;
CREATE INDEX jobs_by_broadcast ON jobs (broadcast_id);
CREATE INDEX jobs_by_status ON jobs (status);

CREATE TABLE segments (
    job INTEGER NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    position INTEGER NOT NULL,
    start REAL NOT NULL,
    "end" REAL NOT NULL,
    kind TEXT NOT NULL,
    speaker TEXT,
    PRIMARY KEY (job, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE words (
    job INTEGER NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    position INTEGER NOT NULL,
    start REAL NOT NULL,
    "end" REAL NOT NULL,
    text TEXT NOT NULL,
    confidence REAL,
    PRIMARY KEY (job, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE stories (
    id TEXT PRIMARY KEY,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    start REAL NOT NULL,
    "end" REAL NOT NULL,
    title TEXT NOT NULL,
    keywords TEXT NOT NULL,
    text TEXT NOT NULL
) STRICT;
CREATE INDEX stories_by_broadcast ON stories (broadcast_id, start);

CREATE TABLE articles (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    title TEXT,
    url TEXT,
    source TEXT,
    published_at INTEGER,
    language TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    text TEXT NOT NULL
) STRICT;
CREATE INDEX articles_by_language ON articles (language, number);

-- Broadcasts and articles whose entries in the index are out of date.
CREATE TABLE outbox (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    owner TEXT NOT NULL
) STRICT;

-- Media files that may have no broadcast: one on its way in or out when the process died.
CREATE TABLE loose_media (hash TEXT PRIMARY KEY) STRICT;
