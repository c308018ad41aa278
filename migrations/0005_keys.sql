-- A revoked key keeps its row: an archive that has ever had a key never falls back to needing none.
CREATE TABLE keys (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    -- SHA-256. A key is random and long, so a slow hash would add nothing.
    hash TEXT NOT NULL UNIQUE,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;
-- Null for the key in AIRCHECK_API_KEY.
ALTER TABLE sessions ADD COLUMN key_id TEXT REFERENCES keys (id);

-- What decoded the media, which clips must use too. Null until it has been decoded.
ALTER TABLE broadcasts ADD COLUMN decoder TEXT;
UPDATE broadcasts SET decoder = 'symphonia' WHERE media_hash NOT NULL AND duration NOT NULL;

-- Edited stories in which the latest pass heard no word, as JSON. They come back with a pass that does.
ALTER TABLE broadcasts ADD COLUMN silent_cuts TEXT NOT NULL DEFAULT '[]';
