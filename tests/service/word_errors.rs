//! The word error rate that the other tests judge transcripts by.

pub fn word_error_rate(reference: &str, hypothesis: &str) -> f64 {
    let words = |text: &str| -> Vec<String> {
        text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
    };
    let (reference, hypothesis) = (words(reference), words(hypothesis));
    let mut row: Vec<usize> = (0..=hypothesis.len()).collect();
    for said in &reference {
        let mut next = vec![row[0] + 1];
        for (at, heard) in hypothesis.iter().enumerate() {
            next.push((row[at] + usize::from(said != heard)).min(row[at + 1] + 1).min(next[at] + 1));
        }
        row = next;
    }
    row[hypothesis.len()] as f64 / reference.len() as f64
}

#[test]
fn a_substitution_a_deletion_and_an_insertion_in_six_words_are_half() {
    assert_eq!(word_error_rate("dann treffen wir uns am Freitag", "dann treten wir am Freitag ein"), 0.5);
}
