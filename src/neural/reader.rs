//! An extractive reader: it marks the words of a passage that answer a question, or finds that none do.

use std::ops::Range;
use std::path::Path;

use super::bert::Bert;
use super::linear::Linear;
use super::{ModelError, Precision};

const MAX_TOKENS: usize = 256;
const LONGEST_ANSWER_WORDS: usize = 20;

pub struct Reader {
    bert: Bert,
    head: Linear,
}

pub struct AnswerSpan {
    pub words: Range<usize>,
    /// The log odds of this span against the first token, which SQuAD 2.0 has for "no answer".
    pub margin: f32,
}

impl Reader {
    pub fn load(folder: &Path) -> Result<Self, ModelError> {
        let (bert, tensors) = Bert::load(folder, Precision::Int8)?;
        Ok(Self { head: Linear::load(&tensors, &["qa_outputs".into()], [2, bert.width], Precision::F32)?, bert })
    }

    /// The best span of each passage. An empty passage has none.
    pub fn read(&self, question: &str, passages: &[Vec<&str>]) -> Result<Vec<Option<AnswerSpan>>, ModelError> {
        let (inputs, places): (Vec<_>, Vec<_>) =
            passages.iter().map(|words| self.bert.input_by_words(question, words, MAX_TOKENS)).unzip();
        let logits = self.bert.run(&inputs, |states| self.head.apply(states))?;
        Ok(logits.iter().zip(places).map(|(logits, places)| best_span(logits.as_chunks().0, &places)).collect())
    }
}

/// `logits` has each token's score as a start and as an end.
fn best_span(logits: &[[f32; 2]], words: &[Range<usize>]) -> Option<AnswerSpan> {
    let score =
        |word: usize, side: usize| logits[words[word].clone()].iter().map(|token| token[side]).fold(-1e9, f32::max);
    let spans = (0..words.len()).flat_map(|first| {
        (first..words.len().min(first + LONGEST_ANSWER_WORDS)).map(move |last| AnswerSpan {
            words: first..last + 1,
            margin: score(first, 0) + score(last, 1) - logits[0][0] - logits[0][1],
        })
    });
    spans.max_by(|a, b| a.margin.total_cmp(&b.margin))
}
