//! A dependency parse in Universal Dependencies, with its noun chunks, subject and objects.

use std::ops::Range;

/// What stands before a noun within its chunk.
const IN_A_CHUNK: [&str; 7] = ["det", "det:predet", "amod", "compound", "nummod", "nmod:poss", "nmod:desc"];
/// A dependent with one of these relations makes no sense without its head.
const DANGLING: [&str; 8] = ["case", "cc", "mark", "aux", "aux:pass", "cop", "nsubj", "nsubj:pass"];

#[derive(Clone, Copy, Default, PartialEq)]
pub struct DependencyToken<'a> {
    pub word: &'a str,
    /// The universal tag, a tab, and the treebank's own.
    pub tag: &'a str,
    pub head: Option<usize>,
    pub relation: &'a str,
}

pub fn universal(tag: &str) -> &str {
    tag.split('\t').next().unwrap_or_default()
}

impl DependencyToken<'_> {
    pub fn is_nominal(&self) -> bool {
        matches!(universal(self.tag), "NOUN" | "PROPN" | "PRON")
    }
}

/// A projective dependency tree: no two arcs cross.
#[derive(Clone, Default, PartialEq)]
pub struct Parse<'a>(pub Vec<DependencyToken<'a>>);

impl<'a> Parse<'a> {
    pub fn dependents(&self, head: usize) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.0.len()).filter(move |&at| self.0[at].head == Some(head))
    }

    /// A word with all that hangs on it.
    pub fn reach(&self, head: usize) -> Range<usize> {
        let start =
            self.dependents(head).next().filter(|&first| first < head).map_or(head, |first| self.reach(first).start);
        start
            ..self
                .dependents(head)
                .next_back()
                .filter(|&last| last > head)
                .map_or(head + 1, |last| self.reach(last).end)
    }

    /// Each noun or pronoun that is in no other's chunk, with its own: from its first determiner or modifier to the
    /// end of its name. They are in order.
    pub fn chunks(&self) -> Vec<(usize, Range<usize>)> {
        let chunk = |head: usize| {
            let first = self.dependents(head).find(|&at| at < head && IN_A_CHUNK.contains(&self.0[at].relation));
            let last = self.dependents(head).rfind(|&at| at > head && self.0[at].relation.starts_with("flat"));
            (head, first.map_or(head, |at| self.reach(at).start)..last.map_or(head + 1, |at| self.reach(at).end))
        };
        let all: Vec<_> = (0..self.0.len()).filter(|&at| self.0[at].is_nominal()).map(chunk).collect();
        all.iter()
            .filter(|(head, _)| !all.iter().any(|(other, span)| other != head && span.contains(head)))
            .cloned()
            .collect()
    }

    pub fn verbs_and_objects(&self) -> Vec<[&'a str; 2]> {
        let objects = self.0.iter().filter(|token| token.relation == "obj" && token.is_nominal());
        objects.filter_map(|object| Some([self.0[object.head?].word, object.word])).collect()
    }

    /// The first and the last word of what a question asks about: the first subject with a noun, or else the first
    /// noun phrase.
    pub fn subject(&self) -> Option<[&'a str; 2]> {
        let chunks = self.chunks().into_iter().filter(|(head, _)| universal(self.0[*head].tag) != "PRON");
        let (_, span) = chunks.min_by_key(|(head, _)| !self.0[*head].relation.starts_with("nsubj"))?;
        Some([self.0[span.start].word, self.0[span.end - 1].word])
    }

    /// How much is left hanging if the sentence ends before this word. 0 is a clean end.
    pub fn broken_dependencies(&self, end: usize) -> usize {
        let loose = |(at, token): (usize, &DependencyToken<'_>)| match token.head {
            Some(head) if at < end && head >= end => {
                1 + usize::from(DANGLING.contains(&token.relation) || IN_A_CHUNK.contains(&token.relation))
            }
            Some(head) if at >= end && head < end => {
                usize::from(["obj", "ccomp", "xcomp", "flat", "fixed"].contains(&token.relation))
            }
            _ => 0,
        };
        self.0.iter().enumerate().map(loose).sum()
    }
}
