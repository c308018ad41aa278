-- A broadcast's caption file as it was uploaded. A broadcast with captions may have no media.
CREATE TABLE captions (
    broadcast_id TEXT PRIMARY KEY REFERENCES broadcasts (id) ON DELETE CASCADE,
    hash TEXT NOT NULL,
    file BLOB NOT NULL
) STRICT;
CREATE INDEX captions_by_hash ON captions (hash);

-- The meanings of the passages of each story and article, kept so that a new index need not compute them again.
CREATE TABLE vectors (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    -- The broadcast or the article, as in the outbox.
    owner TEXT NOT NULL,
    dimensions INTEGER,
    -- One signed byte for each dimension of each passage. Null until they are computed.
    bytes BLOB
) STRICT;
CREATE INDEX vectors_to_compute ON vectors (number, owner) WHERE bytes IS NULL;
INSERT INTO vectors (id, owner) SELECT id, id FROM articles UNION ALL SELECT id, broadcast_id FROM stories;

CREATE TRIGGER story_added AFTER INSERT ON stories BEGIN
    INSERT INTO vectors (id, owner) VALUES (new.id, new.broadcast_id);
END;
CREATE TRIGGER story_deleted AFTER DELETE ON stories BEGIN
    DELETE FROM vectors WHERE id = old.id;
END;
CREATE TRIGGER article_added AFTER INSERT ON articles BEGIN
    INSERT INTO vectors (id, owner) VALUES (new.id, new.id);
END;
CREATE TRIGGER article_deleted AFTER DELETE ON articles BEGIN
    DELETE FROM vectors WHERE id = old.id;
END;

-- The model, and the way of cutting passages, that the vectors come from.
ALTER TABLE archive ADD COLUMN vector_source TEXT NOT NULL DEFAULT '';
