//! Edit distance (Levenshtein) between two sequences, with their alignment.

/// The edits so far, and the matches on the way as a list that ends at this index.
type Cell = (usize, Option<usize>);

/// The number of edits, and for each item of `found` whether it stands for its like in `truth`.
pub fn compare<T: PartialEq>(truth: &[T], found: &[T]) -> (usize, Vec<bool>) {
    // A list of matches takes far less room than the whole table would for hours of words.
    let mut matches: Vec<(usize, Option<usize>)> = Vec::new();
    let mut row: Vec<Cell> = (0..=found.len()).map(|edits| (edits, None)).collect();
    for wanted in truth {
        let mut diagonal = row[0];
        row[0].0 += 1;
        for (at, item) in found.iter().enumerate() {
            let cell = if item == wanted {
                matches.push((at, diagonal.1));
                (diagonal.0, Some(matches.len() - 1))
            } else {
                let best = [row[at], row[at + 1]].into_iter().fold(diagonal, |a, b| if b.0 < a.0 { b } else { a });
                (best.0 + 1, best.1)
            };
            diagonal = std::mem::replace(&mut row[at + 1], cell);
        }
    }
    let (edits, last) = row[found.len()];
    let mut is_right = vec![false; found.len()];
    std::iter::successors(last, |&at| matches[at].1).for_each(|at| is_right[matches[at].0] = true);
    (edits, is_right)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_edit_counts_once() {
        let words = |text: &'static str| text.split_whitespace().collect::<Vec<_>>();
        let (edits, is_right) =
            compare(&words("dann treffen wir uns am Freitag"), &words("dann treten wir am Freitag ein"));
        assert_eq!((edits, is_right), (3, vec![true, false, true, true, true, false]));
        assert_eq!([compare(&words("a b"), &[]).0, compare(&[], &words("a")).0], [2, 1]);
    }
}
