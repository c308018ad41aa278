//! Tells a phrase that the decoder is stuck on from one that a speaker repeats.

/// A tail is a loop once it has been said this often and has this many tokens in all.
const LEAST_TIMES: usize = 3;
const LEAST_TOKENS: usize = 20;

/// How many of the last tokens merely repeat those before them, if that is more than a speaker would.
pub fn repeated_tail<T: PartialEq>(tokens: &[T]) -> Option<usize> {
    (1..=tokens.len() / LEAST_TIMES).find_map(|period| {
        let repeated = tokens.iter().rev().zip(tokens.iter().rev().skip(period)).take_while(|(a, b)| a == b).count();
        (repeated + period >= LEAST_TOKENS.max(LEAST_TIMES * period)).then_some(repeated)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_is_found_and_a_stammer_is_not() {
        let tail = |text: String| repeated_tail(&text.split_whitespace().collect::<Vec<_>>());
        assert_eq!(tail(format!("and so {}", "thank you ".repeat(10))), Some(18));
        assert_eq!(tail("one two three four five six seven ".repeat(3)), Some(14));
        assert_eq!(tail(format!("it is {}", "very ".repeat(5))), None);
        assert_eq!(tail("a b c d e f g h i j k l m n ".repeat(2)), None);
    }
}
