-- Each version of a model that was trained here or brought in.
CREATE TABLE models (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    language TEXT NOT NULL,
    channel TEXT COLLATE NOCASE,
    encoder INTEGER NOT NULL,
    -- Whether it is activated by itself if it proves better.
    activate INTEGER NOT NULL,
    status TEXT NOT NULL,
    -- How often its training has been started since it last got further.
    attempts INTEGER NOT NULL DEFAULT 0,
    error TEXT,
    -- Its figures, as JSON.
    report TEXT NOT NULL DEFAULT '{}',
    -- Of those for one language and channel, the highest is active. Rolling it back clears both of these.
    activation INTEGER,
    activated_at INTEGER,
    created_at INTEGER NOT NULL
) STRICT;

CREATE TABLE model_files (
    model_id TEXT PRIMARY KEY REFERENCES models (id) ON DELETE CASCADE,
    -- Until it is trained, the pronouncing dictionary that it was asked for with, if any, and its last checkpoint.
    dictionary TEXT,
    checkpoint BLOB,
    file BLOB
) STRICT;
