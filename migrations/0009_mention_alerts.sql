-- 'stories' or 'mentions'.
ALTER TABLE alerts ADD COLUMN mode TEXT NOT NULL DEFAULT 'stories';

-- When its first results came, in the numbering of the tasks, which alerts.since is compared with.
ALTER TABLE broadcasts ADD COLUMN arrival INTEGER NOT NULL DEFAULT 0;
