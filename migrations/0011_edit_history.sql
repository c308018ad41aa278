-- A broadcast's edits, with what it takes to undo each.
CREATE TABLE edits (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    kind TEXT NOT NULL,
    start REAL NOT NULL,
    "end" REAL NOT NULL,
    -- The words or the titles, as JSON.
    "before" TEXT NOT NULL,
    "after" TEXT NOT NULL,
    -- The stories that it touched as they were, and the ids of those that took their place, as JSON.
    stories_before TEXT NOT NULL DEFAULT '[]',
    stories_after TEXT NOT NULL DEFAULT '[]',
    -- Null for a correction from before there was a history.
    made_at INTEGER,
    undone_at INTEGER,
    idempotency_key TEXT
) STRICT;
CREATE INDEX edits_by_broadcast ON edits (broadcast_id);
CREATE INDEX edits_by_key ON edits (idempotency_key) WHERE idempotency_key NOT NULL;

ALTER TABLE corrections ADD COLUMN edit INTEGER;
-- The times of its words, as JSON. An earlier correction gets them before its broadcast's next pass is shown.
ALTER TABLE corrections ADD COLUMN placed TEXT;
INSERT INTO edits (id, broadcast_id, kind, start, "end", "before", "after")
    SELECT number, broadcast_id, 'words', start, "end", '[]', json_array(text) FROM corrections;
UPDATE corrections SET edit = number;

-- The folder that the uploader named the file in. Captions that come later must be from the same.
ALTER TABLE broadcasts ADD COLUMN upload_folder TEXT NOT NULL DEFAULT '';
CREATE INDEX broadcasts_by_file_name ON broadcasts (file_name COLLATE NOCASE);

-- `recipe` has the models that were last tried on a recording, and this those that made its words.
ALTER TABLE jobs ADD COLUMN words_recipe TEXT;
UPDATE jobs SET words_recipe = recipe;
-- Something like a hotword was heard in a pass that did not listen for it.
ALTER TABLE jobs ADD COLUMN misses_hotword INTEGER NOT NULL DEFAULT 0;
INSERT INTO tasks (kind, subject, priority) SELECT 'find_hotword', id, 1 FROM vocabulary
    WHERE number > (SELECT min(names_seen) FROM jobs WHERE confidence NOT NULL);
ALTER TABLE jobs DROP COLUMN names_seen;

-- The voice samples that were added or removed, until the voices that are near them have been found.
CREATE TABLE changed_samples (id TEXT PRIMARY KEY, print BLOB NOT NULL) STRICT;
CREATE TRIGGER sample_added AFTER INSERT ON voice_samples BEGIN
    INSERT INTO changed_samples VALUES ('added ' || new.number, new.print);
    INSERT INTO tasks (kind, subject, priority) VALUES ('find_voice', 'added ' || new.number, 1);
END;
CREATE TRIGGER sample_deleted AFTER DELETE ON voice_samples BEGIN
    INSERT INTO changed_samples VALUES ('removed ' || old.number, old.print);
    INSERT INTO tasks (kind, subject, priority) VALUES ('find_voice', 'removed ' || old.number, 1);
END;

-- The number of the last article that the lexicon of `text_version` is made of.
ALTER TABLE archive ADD COLUMN lexicon_article INTEGER NOT NULL DEFAULT 0;
UPDATE archive SET lexicon_article = (SELECT coalesce(max(number), 0) FROM articles);

-- SQLite would count the rows anew for each look at the status.
CREATE TABLE totals (broadcasts INTEGER NOT NULL, stories INTEGER NOT NULL, articles INTEGER NOT NULL) STRICT;
INSERT INTO totals
    SELECT (SELECT count(*) FROM broadcasts), (SELECT count(*) FROM stories), (SELECT count(*) FROM articles);
CREATE TRIGGER broadcast_counted AFTER INSERT ON broadcasts BEGIN UPDATE totals SET broadcasts = broadcasts + 1; END;
CREATE TRIGGER broadcast_uncounted AFTER DELETE ON broadcasts BEGIN UPDATE totals SET broadcasts = broadcasts - 1; END;
CREATE TRIGGER story_counted AFTER INSERT ON stories BEGIN UPDATE totals SET stories = stories + 1; END;
CREATE TRIGGER story_uncounted AFTER DELETE ON stories BEGIN UPDATE totals SET stories = stories - 1; END;
CREATE TRIGGER article_counted AFTER INSERT ON articles BEGIN UPDATE totals SET articles = articles + 1; END;
CREATE TRIGGER article_uncounted AFTER DELETE ON articles BEGIN UPDATE totals SET articles = articles - 1; END;

CREATE INDEX failing_source_items ON source_items (source_id) WHERE retry_at NOT NULL;
CREATE INDEX broadcasts_by_channel ON broadcasts (channel) WHERE channel NOT NULL;
CREATE INDEX articles_by_source ON articles (source) WHERE source NOT NULL;
