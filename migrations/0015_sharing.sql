-- Links that open one stretch of a broadcast without a key.
CREATE TABLE shares (
    id TEXT PRIMARY KEY,
    token TEXT NOT NULL,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    start REAL NOT NULL,
    "end" REAL NOT NULL,
    title TEXT,
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE INDEX shares_by_broadcast ON shares (broadcast_id);

-- An existing podcast keeps its files as they are.
ALTER TABLE alerts ADD COLUMN clip_format TEXT NOT NULL DEFAULT 'wav';
ALTER TABLE alerts ADD COLUMN email TEXT;
-- 'daily' or 'weekly'. Without it, each hit has a mail of its own.
ALTER TABLE alerts ADD COLUMN digest TEXT;
ALTER TABLE alerts ADD COLUMN digest_time TEXT NOT NULL DEFAULT '07:00';
ALTER TABLE alerts ADD COLUMN time_zone TEXT NOT NULL DEFAULT 'UTC';
ALTER TABLE alert_hits ADD COLUMN awaits_mail INTEGER NOT NULL DEFAULT 0;
CREATE INDEX alert_hits_to_mail ON alert_hits (alert_id) WHERE awaits_mail;

-- Mails that are written but not sent. The id is also the Message-ID of every attempt.
CREATE TABLE mails (
    id TEXT PRIMARY KEY,
    alert_id TEXT NOT NULL REFERENCES alerts (id) ON DELETE CASCADE,
    subject TEXT NOT NULL,
    body TEXT NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    next_attempt_at INTEGER NOT NULL DEFAULT 0,
    last_error TEXT
) STRICT;
CREATE INDEX mails_by_alert ON mails (alert_id);

-- The language model that wrote a story's summary, and its title unless a person gave that.
ALTER TABLE stories ADD COLUMN written_by TEXT;
-- Whether new stories are to be described by a language model.
ALTER TABLE archive ADD COLUMN describes_stories INTEGER NOT NULL DEFAULT 0;
