//! A class-based n-gram model, to be interpolated with the word n-grams.

use super::word_classes::WordClasses;
use crate::arithmetic::log_add;
use crate::text::ngram::{History, NgramCounts, NgramModel, UNKNOWN, WordId};

const ORDER: u8 = 4;
/// The classes' share of the mixture.
const SHARE: f32 = 0.4;
/// The log probability of a listed name within its class, about that of a member that is seen now and then.
const NAME_IN_CLASS: f32 = -5.0;

/// A class, and a word's log probability within it.
#[derive(Clone, Copy)]
pub struct Member(WordId, f32);

pub struct ClassNgrams {
    classes: NgramModel,
    /// Each word's class, by the word model's ids.
    members: Vec<Member>,
    names: [WordId; 2],
}

impl ClassNgrams {
    /// `words` was estimated from the same sentences.
    pub fn new(known: &WordClasses, sentences: &[String], words: &NgramModel) -> Self {
        let labels: Vec<String> = (0..=known.count).map(|class| class.to_string()).collect();
        let ids = words.words().last().map_or(1, |(id, _)| id as usize + 1);
        let mut class_of = vec![known.class_of_rare(); ids];
        words.words().for_each(|(id, word)| class_of[id as usize] = known.class_of(word));
        let mut counts = NgramCounts::new(ORDER);
        let mut of_words = vec![0.0_f32; ids];
        for sentence in sentences {
            let ids = sentence.split(' ').map(|word| words.id(word) as usize).inspect(|&id| of_words[id] += 1.0);
            counts.add(ids.map(|id| labels[class_of[id] as usize].as_str()));
        }
        // A word is new about as often as one has been seen just once.
        of_words[UNKNOWN as usize] = 1.0 + of_words.iter().filter(|&&count| count == 1.0).count() as f32;
        let classes = counts.estimate();
        let mut sizes = vec![0.0; labels.len()];
        class_of.iter().zip(&of_words).for_each(|(&class, count)| sizes[class as usize] += count);
        let id = |class: u32| classes.id(&labels[class as usize]);
        let member = |(&class, count): (&u32, f32)| Member(id(class), (count / sizes[class as usize]).ln());
        Self { members: class_of.iter().zip(of_words).map(member).collect(), names: known.of_names.map(id), classes }
    }

    pub fn start(&self) -> History {
        self.classes.start()
    }

    pub fn member(&self, word: WordId) -> Member {
        self.members[word as usize]
    }

    /// A name that the text lacks borrows the class of first names, or that of surnames.
    pub fn new_name(&self, is_first: bool) -> Member {
        Member(self.names[usize::from(!is_first)], NAME_IN_CLASS)
    }

    /// The word's log probability by the classes alone, and the history after it.
    pub fn step(&self, history: History, Member(class, within): Member) -> (f32, History) {
        let (log_prob, next) = self.classes.step(history, class);
        (log_prob + within, next)
    }

    pub fn mix(&self, by_words: f32, by_classes: f32) -> f32 {
        log_add((by_words + (1.0 - SHARE).ln()).into(), (by_classes + SHARE.ln()).into()) as f32
    }

    /// The perplexities of the word model, the class model and their mixture, over known words and sentence ends.
    pub fn perplexities(&self, words: &NgramModel, sentences: &[String]) -> [f64; 3] {
        let mut scores = Vec::new();
        for sentence in sentences {
            let mut history = words.start();
            let mut classes = self.start();
            for word in sentence.split(' ').map(|word| words.id(word)) {
                let own = words.step(history, word);
                let of_class = self.step(classes, self.member(word));
                scores.extend((word != UNKNOWN).then_some([own.0, of_class.0]));
                history = own.1;
                classes = of_class.1;
            }
            scores.push([words.end(history), self.classes.end(classes)]);
        }
        let all = |at: usize| scores.iter().map(move |&[own, of_class]| [own, of_class, self.mix(own, of_class)][at]);
        [0, 1, 2].map(|at| (-all(at).map(f64::from).sum::<f64>() / scores.len() as f64).exp())
    }
}
