-- The spans, as JSON, that were not classed as speech but might be.
ALTER TABLE jobs ADD COLUMN doubtful TEXT NOT NULL DEFAULT '[]';
-- Whether the job's captions have their times from the sound.
ALTER TABLE jobs ADD COLUMN is_aligned INTEGER NOT NULL DEFAULT 0;

-- What made a named voice's print, and a few seconds of the voice as a WAV file, from which another model can make one.
ALTER TABLE voice_samples ADD COLUMN model TEXT NOT NULL DEFAULT 'cepstral-gaussian';
ALTER TABLE voice_samples ADD COLUMN sound BLOB;
INSERT OR IGNORE INTO tasks (kind, subject, priority)
    SELECT DISTINCT 'identify_speakers', b.id, 1 FROM broadcasts b JOIN voices v ON v.job = shown_job WHERE sample NOT NULL;
