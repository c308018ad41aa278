ALTER TABLE broadcasts ADD COLUMN preset TEXT NOT NULL DEFAULT 'balanced';
-- If not, the language is a guess, which recognition replaces with the one that it finds most.
ALTER TABLE broadcasts ADD COLUMN language_given INTEGER NOT NULL DEFAULT 1;
-- The number of words before heard_until in each language, as a JSON object.
ALTER TABLE jobs ADD COLUMN languages TEXT NOT NULL DEFAULT '{}';
