-- The source that brought it. The source may be gone.
ALTER TABLE broadcasts ADD COLUMN source_id TEXT;
CREATE INDEX broadcasts_by_source ON broadcasts (source_id, created_at) WHERE source_id NOT NULL;
-- While it is on air its media file grows, and is named live-ID in place of a hash.
ALTER TABLE broadcasts ADD COLUMN live INTEGER NOT NULL DEFAULT 0;
CREATE INDEX broadcasts_on_air ON broadcasts (live) WHERE live;
-- How many seconds before aired_at its first sample was on air.
ALTER TABLE broadcasts ADD COLUMN lead_in REAL NOT NULL DEFAULT 0;
-- Of a stream's broadcast without final results, the stories that end by this time are closed.
ALTER TABLE broadcasts ADD COLUMN closed_until REAL NOT NULL DEFAULT 0;
-- The broadcast that starts with the sample after its last.
ALTER TABLE broadcasts ADD COLUMN continued_in TEXT REFERENCES broadcasts (id) ON DELETE SET NULL;
CREATE INDEX broadcasts_by_continuation ON broadcasts (continued_in) WHERE continued_in NOT NULL;

-- How far a stream has been read, as JSON.
ALTER TABLE sources ADD COLUMN stream_position TEXT NOT NULL DEFAULT '{}';
ALTER TABLE sources ADD COLUMN last_outage_at INTEGER;
ALTER TABLE sources ADD COLUMN last_outage_seconds REAL;

-- How far the words of a broadcast on air had come when an alert was made. It reports only what follows.
CREATE TABLE alert_starts (
    alert_id TEXT NOT NULL REFERENCES alerts (id) ON DELETE CASCADE,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    at REAL NOT NULL,
    PRIMARY KEY (broadcast_id, alert_id) ON CONFLICT REPLACE
) STRICT, WITHOUT ROWID;

-- The words of a first pass are searchable now.
INSERT OR IGNORE INTO tasks (kind, subject, priority) SELECT 'index', id, 1 FROM broadcasts WHERE revision = 0;
