-- Durable background work. A task is posted in the transaction that makes it necessary, and deleted once it is done.
CREATE TABLE tasks (
    -- A task that is posted again gets a new id, so finishing the earlier one leaves it in the queue.
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    -- The id of a broadcast, an article or a model.
    subject TEXT NOT NULL,
    -- 0 is interactive and 1 is backfill.
    priority INTEGER NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    -- It has failed so often that nothing waits for it any more. It is still tried again.
    is_set_aside INTEGER NOT NULL DEFAULT 0,
    not_before INTEGER NOT NULL DEFAULT 0,
    last_error TEXT,
    UNIQUE (subject, kind)
) STRICT;
CREATE INDEX tasks_in_order ON tasks (kind, priority);
CREATE INDEX tasks_with_errors ON tasks (kind) WHERE last_error NOT NULL;

-- Arrivals keep their numbers, and later tasks get higher ones, because alerts.since is compared with them.
INSERT INTO sqlite_sequence SELECT 'tasks', seq FROM sqlite_sequence WHERE name = 'arrivals';
INSERT OR IGNORE INTO tasks (id, kind, subject, priority) SELECT number, 'alert', owner, 0 FROM arrivals;
INSERT OR IGNORE INTO tasks (kind, subject, priority) SELECT 'index', owner, 0 FROM outbox ORDER BY number DESC;
INSERT OR IGNORE INTO tasks (kind, subject, priority)
    SELECT 'embed', owner, 1 FROM vectors WHERE bytes IS NULL ORDER BY number;
INSERT INTO tasks (kind, subject, priority)
    SELECT CASE kind WHEN 'recut' THEN 'segment_stories' WHEN 'identify' THEN 'identify_speakers' ELSE kind END,
        broadcast_id, 0
    FROM chores ORDER BY number;
INSERT INTO tasks (kind, subject, priority)
    SELECT 'train', id, 0 FROM models WHERE status IN ('queued', 'training') ORDER BY rowid;
DROP TABLE arrivals;
DROP TABLE outbox;
DROP TABLE chores;

DROP INDEX vectors_to_compute;
CREATE INDEX vectors_to_compute ON vectors (owner) WHERE bytes IS NULL;

-- The index still has to see a deletion, so that task stays.
CREATE TRIGGER broadcast_tasks_deleted AFTER DELETE ON broadcasts BEGIN
    DELETE FROM tasks WHERE subject = old.id AND kind != 'index';
END;
CREATE TRIGGER article_tasks_deleted AFTER DELETE ON articles BEGIN
    DELETE FROM tasks WHERE subject = old.id AND kind != 'index';
END;
CREATE TRIGGER model_tasks_deleted AFTER DELETE ON models BEGIN
    DELETE FROM tasks WHERE subject = old.id;
END;

-- The speakers and music that the captions mark, as JSON. Null without captions, and for the jobs of earlier versions.
ALTER TABLE jobs ADD COLUMN caption_segments TEXT;
