-- Rises with every correction and every new set of results. An edit names the one that it was made on.
ALTER TABLE broadcasts ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
UPDATE broadcasts SET revision = 1 WHERE shown_job IN (SELECT id FROM jobs WHERE stage IN ('index', 'done'));
-- Once a person has edited the stories, reprocessing keeps their cuts.
ALTER TABLE broadcasts ADD COLUMN stories_edited INTEGER NOT NULL DEFAULT 0;
ALTER TABLE stories ADD COLUMN has_own_title INTEGER NOT NULL DEFAULT 0;

-- Laid over the words of whichever job is shown, in order. The words themselves stay as they were recognised.
CREATE TABLE corrections (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    start REAL NOT NULL,
    "end" REAL NOT NULL,
    text TEXT NOT NULL
) STRICT;
CREATE INDEX corrections_by_broadcast ON corrections (broadcast_id);

-- One byte for the level of each equal part of the recording.
CREATE TABLE waveforms (
    broadcast_id TEXT PRIMARY KEY REFERENCES broadcasts (id) ON DELETE CASCADE,
    levels BLOB NOT NULL
) STRICT;

-- Browsers that are signed in, by a hash of their cookie together with the key.
CREATE TABLE sessions (hash TEXT PRIMARY KEY, expires_at INTEGER NOT NULL) STRICT;

-- The latest change of each broadcast, for /v1/events. Triggers fill it, so that no way of changing one is missed.
CREATE TABLE changes (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    broadcast_id TEXT NOT NULL UNIQUE ON CONFLICT REPLACE
) STRICT;
CREATE TRIGGER broadcast_changed AFTER UPDATE ON broadcasts BEGIN
    INSERT INTO changes (broadcast_id) VALUES (new.id);
END;
CREATE TRIGGER broadcast_deleted AFTER DELETE ON broadcasts BEGIN
    INSERT INTO changes (broadcast_id) VALUES (old.id);
END;
CREATE TRIGGER job_changed AFTER UPDATE ON jobs BEGIN
    INSERT INTO changes (broadcast_id) VALUES (new.broadcast_id);
END;
