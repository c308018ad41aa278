//! Scripts that are written without spaces between words, and where running text has a space.

use unicode_normalization::char::is_combining_mark;

/// Whether this is a letter of a script without spaces. Its vowel and tone marks count, and its digits do not.
pub fn is_unspaced(letter: char) -> bool {
    let is_in_block = is_han_or_kana(letter)
        || matches!(letter,
            '\u{e00}'..='\u{fff}' // Thai, Lao and Tibetan
            | '\u{1000}'..='\u{109f}' | '\u{a9e0}'..='\u{a9ff}' | '\u{aa60}'..='\u{aa7f}' // Myanmar
            | '\u{1780}'..='\u{17ff}' // Khmer
        );
    is_in_block && (letter.is_alphabetic() || is_combining_mark(letter))
}

/// Whether running text puts a space between two words. It always does between spaced letters or digits.
///
/// Chinese and Japanese run on into Latin letters and digits, while Thai and its neighbours set them apart. A word
/// that has its own space at its end gets no other.
pub fn needs_space(before: &str, after: &str) -> bool {
    if before.is_empty() || after.is_empty() || before.ends_with(' ') {
        return false;
    }
    let last = before.chars().rev().find_map(Edge::of).unwrap_or(Edge::Latin);
    let first = after.chars().find_map(Edge::of).unwrap_or(Edge::Latin);
    match (last, first) {
        (Edge::Spaced, _) | (_, Edge::Spaced) => true,
        (Edge::Wide, _) | (_, Edge::Wide) => false,
        _ => (last, first) != (Edge::Unspaced, Edge::Unspaced),
    }
}

/// What a word starts or ends with, apart from the punctuation that all scripts share.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    /// Han, kana and their punctuation.
    Wide,
    /// The other scripts without spaces.
    Unspaced,
    /// Unaccented Latin letters and digits, of either width.
    Latin,
    Spaced,
}

impl Edge {
    fn of(letter: char) -> Option<Self> {
        match letter {
            _ if letter.is_ascii() => letter.is_ascii_alphanumeric().then_some(Self::Latin),
            '０'..='９' | 'Ａ'..='Ｚ' | 'ａ'..='ｚ' => Some(Self::Latin),
            '\u{3001}'..='\u{303f}' | '\u{ff01}'..='\u{ff65}' => Some(Self::Wide),
            _ if is_han_or_kana(letter) => Some(Self::Wide),
            _ if is_unspaced(letter) => Some(Self::Unspaced),
            _ => letter.is_alphanumeric().then_some(Self::Spaced),
        }
    }
}

fn is_han_or_kana(letter: char) -> bool {
    matches!(letter,
        '\u{3005}'..='\u{3007}' | '\u{3040}'..='\u{312f}' | '\u{31f0}'..='\u{31ff}' | '\u{3400}'..='\u{9fff}'
        | '\u{f900}'..='\u{faff}' | '\u{ff66}'..='\u{ff9f}' | '\u{20000}'..='\u{3ffff}'
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_and_marks_are_unspaced_and_digits_and_punctuation_are_not() {
        assert!("港々〇𠮷のカーｶน้ำລາວខ្មែរမြန်བོད".chars().all(is_unspaced));
        assert!(!"a7７๗한я。・，་។ ".chars().any(is_unspaced));
    }

    #[test]
    fn a_space_stands_where_the_scripts_have_one() {
        let joined = [
            ("港口", "关闭"),
            ("共", "12"),
            ("5%", "的"),
            ("说", "“好"),
            ("GDP，", "CPI"),
            ("ฝน", "ตก"),
            ("ตก ", "ลม"),
        ];
        for (before, after) in joined {
            assert!(!needs_space(before, after), "{before}|{after}");
        }
        let parted =
            [("a", "b"), ("a,", "-"), ("第3", "4号"), ("ＡＢ", "Ｃ"), ("美", "대통령"), ("ฝน", "12"), ("да", "нет")];
        for (before, after) in parted {
            assert!(needs_space(before, after), "{before}|{after}");
        }
    }
}
