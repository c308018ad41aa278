//! Repetition detection: tells a phrase that the decoder is stuck on from one that a speaker repeats.

/// A tail is a loop once it has been said this often and has this many tokens in all.
const LEAST_TIMES: usize = 3;
const LEAST_TOKENS: usize = 20;
/// So many tokens of one character in a row are no word or number.
const LEAST_SPELT: usize = 14;

/// How many of the last tokens have run away: round a loop, or letter by letter.
pub fn runaway_tail(tokens: &[&[u8]]) -> Option<usize> {
    let spelt = tokens.iter().rev().take_while(|token| matches!(token, [only] if only.is_ascii_graphic())).count();
    repeated_tail(tokens).or((spelt >= LEAST_SPELT).then_some(spelt + 1).map(|tail| tail.min(tokens.len())))
}

/// How many of the last tokens merely repeat those before them, if that is more than a speaker would.
fn repeated_tail<T: PartialEq>(tokens: &[T]) -> Option<usize> {
    (1..=tokens.len() / LEAST_TIMES).find_map(|period| {
        let repeated = tokens.iter().rev().zip(tokens.iter().rev().skip(period)).take_while(|(a, b)| a == b).count();
        (repeated + period >= LEAST_TOKENS.max(LEAST_TIMES * period)).then_some(repeated)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_that_is_spelt_on_and_on_is_found_and_initials_are_not() {
        let tail =
            |letters: &str| runaway_tail(&[vec![&b" the"[..], b" D"], letters.as_bytes().chunks(1).collect()].concat());
        assert_eq!([tail(".O.A.M.A.S.N.I"), tail(".C.M.S.")], [Some(15), None]);
    }

    #[test]
    fn a_loop_is_found_and_a_stammer_is_not() {
        let tail = |text: String| repeated_tail(&text.split_whitespace().collect::<Vec<_>>());
        assert_eq!(tail(format!("and so {}", "thank you ".repeat(10))), Some(18));
        assert_eq!(tail("one two three four five six seven ".repeat(3)), Some(14));
        assert_eq!(tail(format!("it is {}", "very ".repeat(5))), None);
        assert_eq!(tail("a b c d e f g h i j k l m n ".repeat(2)), None);
    }
}
