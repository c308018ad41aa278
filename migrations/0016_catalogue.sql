ALTER TABLE broadcasts ADD COLUMN identifier TEXT;
ALTER TABLE broadcasts ADD COLUMN description TEXT;
ALTER TABLE broadcasts ADD COLUMN rights TEXT;
ALTER TABLE broadcasts ADD COLUMN tags TEXT NOT NULL DEFAULT '[]';
ALTER TABLE broadcasts ADD COLUMN metadata TEXT NOT NULL DEFAULT '{}';
-- The date in EDTF if it was given without a time of day, such as 1999 or 1999-03~. aired_at is then its start.
ALTER TABLE broadcasts ADD COLUMN aired_date TEXT;
ALTER TABLE broadcasts ADD COLUMN trashed_at INTEGER;
CREATE INDEX broadcasts_in_the_trash ON broadcasts (trashed_at) WHERE trashed_at NOT NULL;

-- What lists are filtered by, in lower case and in rows that are narrow enough to scan. It is derived from broadcasts,
-- and those that it lacks are added when the archive is opened.
CREATE TABLE listing (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    broadcast_id TEXT NOT NULL UNIQUE REFERENCES broadcasts (id) ON DELETE CASCADE,
    date INTEGER NOT NULL,
    is_trashed INTEGER NOT NULL,
    channel TEXT,
    programme TEXT,
    identifier TEXT,
    -- The file's name without its extension.
    stem TEXT
) STRICT;
CREATE INDEX listing_by_identifier ON listing (identifier) WHERE identifier NOT NULL;
CREATE INDEX listing_by_stem ON listing (stem) WHERE stem NOT NULL;

-- Its rowid is the listing's number. The words are folded already, and each tag is one token in hexadecimal.
CREATE VIRTUAL TABLE listing_words USING fts5 (words, tags, content = '', contentless_delete = 1, tokenize = 'ascii');
CREATE TRIGGER listing_deleted AFTER DELETE ON listing BEGIN
    DELETE FROM listing_words WHERE rowid = old.number;
END;

ALTER TABLE keys ADD COLUMN expires_at INTEGER;

-- Who changed what. An entry outlasts its key and its subject.
CREATE TABLE audit_log (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    at INTEGER NOT NULL,
    -- Null for the key in AIRCHECK_API_KEY, and where no key is needed.
    key_id TEXT,
    method TEXT NOT NULL,
    path TEXT NOT NULL,
    broadcast_id TEXT,
    -- The fields that changed, each with its value before and after, as JSON.
    changes TEXT NOT NULL DEFAULT '{}'
) STRICT;
CREATE INDEX audit_log_by_broadcast ON audit_log (broadcast_id) WHERE broadcast_id NOT NULL;
