-- Null for a story that was cut before there were summaries.
ALTER TABLE stories ADD COLUMN summary TEXT;

-- Where the publisher says that a broadcast's items start, as JSON. Of several sources, the lowest counts.
CREATE TABLE chapters (
    broadcast_id TEXT NOT NULL REFERENCES broadcasts (id) ON DELETE CASCADE,
    -- 0 is the feed, 1 the media file and 2 the captions.
    source INTEGER NOT NULL,
    chapters TEXT NOT NULL,
    PRIMARY KEY (broadcast_id, source)
) STRICT;

-- How often a person has changed where its stories start or end. A new title does not count.
ALTER TABLE broadcasts ADD COLUMN boundary_edits INTEGER NOT NULL DEFAULT 0;
UPDATE broadcasts SET boundary_edits = 1 WHERE stories_edited;
CREATE INDEX broadcasts_with_boundary_edits ON broadcasts (language) WHERE boundary_edits > 0;

-- The programme that a story model serves. Null stands for all programmes.
ALTER TABLE models ADD COLUMN programme TEXT COLLATE NOCASE;
