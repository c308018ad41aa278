-- A recording's audio tracks as JSON if it has several, the one that was decoded, and the one that a person named.
ALTER TABLE broadcasts ADD COLUMN audio_tracks TEXT NOT NULL DEFAULT '[]';
ALTER TABLE broadcasts ADD COLUMN audio_track INTEGER;
ALTER TABLE broadcasts ADD COLUMN asked_track INTEGER;
-- The recording of a stream ends wherever its time was up, so it is not truncated.
ALTER TABLE broadcasts ADD COLUMN is_from_stream INTEGER NOT NULL DEFAULT 0;

-- The item lay beyond its feed's backlog, and a larger one takes it.
ALTER TABLE source_items ADD COLUMN was_skipped INTEGER NOT NULL DEFAULT 0;

-- The receiver has answered 410 Gone, and gets nothing more unless its address is set anew.
ALTER TABLE alerts ADD COLUMN is_webhook_gone INTEGER NOT NULL DEFAULT 0;
CREATE TRIGGER webhook_changed AFTER UPDATE OF webhook_url ON alerts WHEN new.webhook_url IS NOT old.webhook_url BEGIN
    UPDATE alerts SET is_webhook_gone = 0 WHERE id = new.id;
END;
