//! Sentence and clause splitting for written text.

use std::ops::Range;

pub fn ends_sentence(word: &str, next: Option<&str>) -> bool {
    let bare = word.trim_end_matches(['"', '”', '“', '»', '«', '\'', '’', ')']);
    let Some(body) = bare.strip_suffix('.') else { return bare.ends_with(['?', '!', '…', '。', '؟']) };
    let is_ordinal = body.len() <= 2 && body.parse::<u8>().is_ok();
    let is_initial = body.rsplit('.').next().is_some_and(|last| last.chars().count() == 1);
    let is_title = ["Mr", "Mrs", "Ms", "Dr", "St", "Prof", "Mio", "Mrd"].contains(&body);
    // Some transcripts have full stops and no capitals.
    let goes_on = next.is_some_and(|next| next.starts_with(char::is_lowercase)) && word.starts_with(char::is_uppercase);
    !(is_ordinal || is_initial || is_title || goes_on && body.len() <= 3)
}

/// Where `part`, which is a slice of `text`, stands in it.
pub fn range_in(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

/// The sentences of a text. The end of a line ends a sentence too.
pub fn sentences(text: &str) -> Vec<&str> {
    let of_line = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let whole = |run: &[&str]| &text[range_in(text, run[0]).start..range_in(text, run[run.len() - 1]).end];
        Vec::from_iter(words.chunk_by(|word, next| !ends_sentence(word, Some(next))).map(whole))
    };
    text.lines().flat_map(of_line).collect()
}

/// The runs of words that no punctuation parts. Hyphens and apostrophes stay within their words.
pub fn clauses(text: &str) -> Vec<Vec<&str>> {
    let is_sign = |letter: char| !letter.is_alphanumeric();
    let of_line = |line| {
        let words: Vec<&str> = str::split_whitespace(line).collect();
        let runs = words.chunk_by(|word, next| !word.ends_with(is_sign) && !next.starts_with(is_sign));
        Vec::from_iter(runs.map(|run| run.iter().map(|word| word.trim_matches(is_sign)).collect::<Vec<_>>()))
    };
    text.lines().flat_map(of_line).filter(|clause| !clause[0].is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_are_cut_at_their_punctuation() {
        let text = "Title\nMr. Lee's e-mail came - at last. \"Good news\", he said";
        assert_eq!(sentences(text), ["Title", "Mr. Lee's e-mail came - at last.", "\"Good news\", he said"]);
        let clauses: Vec<String> = clauses(text).iter().map(|clause| clause.join(" ")).collect();
        assert_eq!(clauses, ["Title", "Mr", "Lee's e-mail came", "at last", "Good news", "he said"]);
    }
}
