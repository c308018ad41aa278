//! Sentence and clause splitting for written text.

use std::ops::Range;

use super::spacing::written_words;
use super::words::is_word_character;

/// The marks that end a sentence in scripts without spaces: Chinese and Japanese, Khmer, Myanmar and Tibetan.
const UNSPACED_STOPS: [char; 7] = ['。', '｡', '！', '？', '។', '။', '།'];
/// Those of the other scripts, apart from the full stop, which has other uses too.
const SPACED_STOPS: [char; 9] = ['?', '!', '…', '؟', '۔', '।', '॥', '።', '։'];
/// These stand before a name or within a sentence, in any letter case.
const ABBREVIATIONS: &str =
    "Mr Mrs Ms Dr St Prof Gen Sen Gov Rev Lt Sgt Capt Cpl Adm Mt Jr Sr Sra vs Mme Mlle Mio Mrd Nr bzw";
const CLOSING_MARKS: &str = "\"”“»«'’)」』）】〕》〉｣ ";

fn without_closing_marks(word: &str) -> &str {
    word.trim_end_matches(|mark| CLOSING_MARKS.contains(mark))
}

/// Whether the word ends with a mark that ends sentences. It may still be an abbreviation.
pub fn has_stop(word: &str) -> bool {
    let bare = without_closing_marks(word);
    bare.ends_with('.') || bare.ends_with(SPACED_STOPS) || bare.ends_with(UNSPACED_STOPS)
}

pub fn ends_unspaced_sentence(word: &str) -> bool {
    without_closing_marks(word).ends_with(UNSPACED_STOPS)
}

/// Whether a clause of a script without spaces ends here. Thai has only a space to show it, as do many captions.
pub fn ends_unspaced_clause(word: &str) -> bool {
    word.ends_with(' ') || without_closing_marks(word).ends_with(['，', '、', '；', '：', '၊'])
}

pub fn ends_sentence(word: &str, next: Option<&str>) -> bool {
    let Some(body) = without_closing_marks(word).strip_suffix('.') else { return has_stop(word) };
    let is_ordinal = body.len() <= 2 && body.parse::<u8>().is_ok();
    let bare = body.trim_start_matches(|sign: char| !sign.is_alphanumeric());
    let is_initial = bare.rsplit('.').next().is_some_and(|last| last.trim_start_matches('-').chars().count() == 1);
    let is_title = ABBREVIATIONS.split(' ').any(|known| known.eq_ignore_ascii_case(bare));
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
        let words: Vec<&str> = written_words(line).collect();
        let whole = |run: &[&str]| &text[range_in(text, run[0]).start..range_in(text, run[run.len() - 1]).end];
        Vec::from_iter(words.chunk_by(|word, next| !ends_sentence(word, Some(next))).map(whole))
    };
    text.lines().flat_map(of_line).collect()
}

/// The runs of words that no punctuation parts. Hyphens and apostrophes stay within their words.
pub fn clauses(text: &str) -> Vec<Vec<&str>> {
    let is_sign = |letter: char| !is_word_character(letter);
    let of_line = |line| {
        let words: Vec<&str> = written_words(line).collect();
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

    #[test]
    fn no_sentence_ends_at_a_title_or_an_initial() {
        let text = "MR. LEE AND GEN. J.-P. ROE LEFT THE U.S. ARMY. \"Dr. Ng met \"W. Smith.";
        assert_eq!(sentences(text), ["MR. LEE AND GEN. J.-P. ROE LEFT THE U.S. ARMY.", "\"Dr. Ng met \"W. Smith."]);
    }

    #[test]
    fn every_script_has_its_own_stops() {
        for expected in [
            ["他问：“下雪了吗？”", "下了！", "路已经封了。"],
            ["「雪です。」", "道は（まだ）通れますか？", "はい"],
            ["बर्फ़ गिरी।", " هل الطريق مغلق؟", " نعم"],
        ] {
            assert_eq!(sentences(&expected.concat()), expected.map(str::trim));
        }
        assert_eq!(clauses("银行关门，น้ำที่"), [["银行", "关门"], ["น้ำ", "ที่"]]);
    }
}
