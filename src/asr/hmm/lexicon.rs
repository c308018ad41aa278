//! Lexicon and language model of the CTC search: n-grams of known words, topic adaptation, hotwords, and a spelling
//! model for out-of-vocabulary words.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::emissions::{Alphabet, CtcUnit};
use super::word_tree::{ROOT, TreePosition, WordTree};
use crate::arithmetic::log_add;
use crate::learners::learnt::{ClassNgrams, WordClasses};
use crate::text::ngram::{History, NgramCounts, NgramModel, UNKNOWN, WordId};
use crate::text::normalisation;
use crate::types::Language;

const TEXT_ORDER: u8 = 3;
const WORDS_FOR_FULL_WEIGHT: f32 = 100_000.0;
const SPELLING_ORDER: u8 = 5;
const SHORTEST_HOTWORD: usize = 4;
/// A hotword is at least as likely as a rare word.
const HOTWORD_LOG_PROB: f32 = -12.0;
/// ARPA files of a closed vocabulary give `<unk>` next to nothing, which would shut the open path.
const LEAST_UNKNOWN_SHARE: f32 = 0.02;

/// How the language model is weighed against the acoustic model. Scores are natural logarithms.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LanguageModelWeights {
    /// Multiplies the n-gram log probability. More trusts the text over the sound.
    pub ngram: f32,
    /// Multiplies the log probability of an unknown word's letters.
    pub spelling: f32,
    /// Added for every word. More gives more and shorter words.
    pub word_bonus: f32,
    /// Subtracted for every unknown word. More prefers known words.
    pub unknown_penalty: f32,
}

impl LanguageModelWeights {
    fn scaled(self, by: f32) -> Self {
        Self {
            ngram: self.ngram * by,
            spelling: self.spelling * by,
            word_bonus: self.word_bonus * by,
            unknown_penalty: self.unknown_penalty * by,
        }
    }
}

/// The first letters of a word.
#[derive(Clone, Copy)]
pub struct WordPrefix {
    known: TreePosition,
    topical: TreePosition,
    hotword: TreePosition,
    count: u16,
    letters: History,
    /// The log probability of the letters under the spelling model.
    spelling: f32,
}

/// The last words, as each model sees them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Context {
    pub words: History,
    topic: History,
    classes: History,
}

impl Context {
    pub fn of(words: History) -> Self {
        Self { words, topic: History::EMPTY, classes: History::EMPTY }
    }
}

struct Background {
    tree: WordTree,
    /// Letter n-grams over the word list, each word counted once, since new words resemble rare ones.
    letters: NgramModel,
    letter_ids: FxHashMap<CtcUnit, WordId>,
    /// Brings the unigram of `<unk>` up to [`LEAST_UNKNOWN_SHARE`].
    unknown_lift: f32,
    classes: Option<ClassNgrams>,
}

#[derive(Clone)]
pub struct CtcLexicon {
    pub alphabet: Alphabet,
    weights: LanguageModelWeights,
    background: Arc<Background>,
    /// The topic's words, with their share of the mixture.
    topic: Option<(Arc<WordTree>, f32)>,
    /// The hotwords, with the bonus for each of their letters.
    hotwords: Option<(Arc<WordTree>, f32)>,
    /// The words of the hotwords that another word follows.
    first_names: Arc<[WordId]>,
}

fn sentences_of(texts: &[impl AsRef<str>], language: &Language) -> Vec<String> {
    texts.iter().flat_map(|text| normalisation::sentences(text.as_ref(), language)).collect()
}

impl CtcLexicon {
    /// Little text gets little weight, and with none this is [`Lexicon::free`].
    pub fn of_texts(
        alphabet: Alphabet,
        texts: &[String],
        language: &Language,
        weights: LanguageModelWeights,
        classes: Option<&WordClasses>,
    ) -> Self {
        let sentences = sentences_of(texts, language);
        let count = sentences.iter().map(|sentence| sentence.split(' ').count()).sum::<usize>() as f32;
        let words = NgramModel::of_sentences(&sentences, TEXT_ORDER);
        let classes = classes.filter(|_| count > 0.0).map(|classes| ClassNgrams::new(classes, &sentences, &words));
        Self::with(alphabet, words, classes, weights.scaled((count / WORDS_FOR_FULL_WEIGHT).powf(0.25).min(1.0)))
    }

    /// A lexicon in which no spelling costs anything, so that the search follows the acoustic scores alone.
    pub fn free(alphabet: Alphabet) -> Self {
        Self::new(alphabet, NgramCounts::new(1).estimate(), LanguageModelWeights::default())
    }

    pub fn new(alphabet: Alphabet, words: NgramModel, weights: LanguageModelWeights) -> Self {
        Self::with(alphabet, words, None, weights)
    }

    fn with(
        alphabet: Alphabet,
        words: NgramModel,
        classes: Option<ClassNgrams>,
        weights: LanguageModelWeights,
    ) -> Self {
        let mut letter_counts = NgramCounts::new(SPELLING_ORDER);
        for (_, word) in words.words().filter(|(_, word)| alphabet.spell(word).is_some()) {
            letter_counts.add(word.split_inclusive(|_| true));
        }
        let letters = letter_counts.estimate();
        let letter_ids =
            alphabet.letters.iter().map(|&(unit, letter)| (unit, letters.id(&letter.to_string()))).collect();
        let unknown_lift = (LEAST_UNKNOWN_SHARE.ln() - words.step(History::EMPTY, UNKNOWN).0).max(0.0);
        let background =
            Background { tree: WordTree::new(&alphabet, words), letters, letter_ids, unknown_lift, classes };
        Self {
            alphabet,
            weights,
            background: Arc::new(background),
            topic: None,
            hotwords: None,
            first_names: Arc::default(),
        }
    }

    /// The lexicon with the words and n-grams of these texts mixed in, or `None` if that would change nothing.
    pub fn with_topic(&self, texts: &[&str], language: &Language, share: f32) -> Option<Self> {
        (!texts.is_empty() && self.weights.ngram > 0.0).then(|| {
            let tree =
                WordTree::new(&self.alphabet, NgramModel::of_sentences(&sentences_of(texts, language), TEXT_ORDER));
            Self { topic: Some((Arc::new(tree), share)), ..self.clone() }
        })
    }

    pub fn with_hotwords(&self, hotwords: &[String], language: &Language, bonus: f32) -> Self {
        let said: Vec<Vec<String>> = hotwords.iter().map(|name| normalisation::words(name, language)).collect();
        // Short words such as "of" would be recognised everywhere.
        let words: Vec<&String> =
            said.iter().flatten().filter(|word| word.chars().count() >= SHORTEST_HOTWORD).collect();
        if words.is_empty() || bonus <= 0.0 {
            return Self { hotwords: None, ..self.clone() };
        }
        let tree = WordTree::new(&self.alphabet, NgramModel::of_sentences(&words, 1));
        let first_names = said.iter().flat_map(|name| name.iter().rev().skip(1)).map(|word| tree.words.id(word));
        let mut first_names = Vec::from_iter(first_names);
        first_names.sort_unstable();
        Self { first_names: first_names.into(), hotwords: Some((Arc::new(tree), bonus)), ..self.clone() }
    }

    /// How many words the background holds.
    pub fn size(&self) -> usize {
        self.background.tree.size()
    }

    pub fn first_context(&self) -> Context {
        Context {
            words: self.background.tree.words.start(),
            topic: self.topic.as_ref().map_or(History::EMPTY, |(topic, _)| topic.words.start()),
            classes: self.background.classes.as_ref().map_or(History::EMPTY, ClassNgrams::start),
        }
    }

    pub fn no_letters(&self) -> WordPrefix {
        let letters = self.background.letters.start();
        WordPrefix { known: ROOT, topical: ROOT, hotword: ROOT, count: 0, letters, spelling: 0.0 }
    }

    pub fn extend(&self, beginning: WordPrefix, unit: CtcUnit) -> WordPrefix {
        let Background { tree, letters, letter_ids, .. } = &*self.background;
        let (log_prob, letters) = letters.step(beginning.letters, letter_ids[&unit]);
        WordPrefix {
            known: tree.follow(beginning.known, unit),
            topical: self.topic.as_ref().and_then(|(topic, _)| topic.follow(beginning.topical, unit)),
            hotword: self.hotwords.as_ref().and_then(|(hotwords, _)| hotwords.follow(beginning.hotword, unit)),
            count: beginning.count.saturating_add(1),
            letters,
            spelling: beginning.spelling + log_prob,
        }
    }

    /// An estimate of the best score of a word with this prefix. It lets half-spelt words compete with whole ones.
    pub fn look_ahead(&self, beginning: WordPrefix) -> f32 {
        let tree = &self.background.tree;
        let unknown = self.unknown_score(tree.words.step(History::EMPTY, UNKNOWN).0, beginning.spelling);
        let mut score = tree.best_below(beginning.known).map_or(unknown, |best| unknown.max(self.weights.ngram * best));
        if let Some((topic, share)) = &self.topic {
            score = self.mixed(score, topic.best_below(beginning.topical), *share);
        }
        if let Some((_, bonus)) = self.hotwords.as_ref().filter(|_| beginning.hotword.is_some()) {
            score = self.favoured(score, beginning, *bonus);
        }
        score + self.weights.word_bonus
    }

    /// The score of the word that ends with these letters, and the context after it.
    pub fn finish(&self, beginning: WordPrefix, mut context: Context) -> (f32, Context) {
        let Background { tree, letters, classes, .. } = &*self.background;
        let word = tree.word_at(beginning.known);
        let name = self.hotwords.as_ref().map(|(hotwords, bonus)| (hotwords.word_at(beginning.hotword), *bonus));
        let name = name.filter(|(name, _)| *name != UNKNOWN);
        let mut as_a_name = HOTWORD_LOG_PROB;
        let mut log_prob;
        (log_prob, context.words) = tree.words.step(context.words, word);
        if let Some(classes) = classes {
            let (mut by_classes, mut next) = classes.step(context.classes, classes.member(word));
            if let Some((name, _)) = name.filter(|_| word == UNKNOWN) {
                let member = classes.new_name(self.first_names.binary_search(&name).is_ok());
                (by_classes, next) = classes.step(context.classes, member);
                as_a_name = classes.mix(f32::MIN, by_classes);
            } else {
                log_prob = classes.mix(log_prob, by_classes);
            }
            context.classes = next;
        }
        let mut score = match word {
            UNKNOWN => self.unknown_score(log_prob, beginning.spelling + letters.end(beginning.letters)),
            _ => self.weights.ngram * log_prob,
        };
        if let Some((topic, share)) = &self.topic {
            let word = topic.word_at(beginning.topical);
            (log_prob, context.topic) = topic.words.step(context.topic, word);
            score = self.mixed(score, (word != UNKNOWN).then_some(log_prob), *share);
        }
        if let Some((_, bonus)) = name {
            score = self.favoured(score.max(self.weights.ngram * as_a_name), beginning, bonus);
        }
        (score + self.weights.word_bonus, context)
    }

    /// Interpolates the probability behind a background score with the topic's.
    fn mixed(&self, score: f32, topical: Option<f32>, share: f32) -> f32 {
        let [own, other] = [score / self.weights.ngram + (1.0 - share).ln(), topical.unwrap_or(f32::MIN) + share.ln()];
        self.weights.ngram * log_add(own.into(), other.into()) as f32
    }

    fn favoured(&self, score: f32, beginning: WordPrefix, bonus: f32) -> f32 {
        score.max(self.weights.ngram * HOTWORD_LOG_PROB) + bonus * f32::from(beginning.count)
    }

    fn unknown_score(&self, log_prob: f32, spelling: f32) -> f32 {
        let weights = &self.weights;
        weights.ngram * (log_prob + self.background.unknown_lift) + weights.spelling * spelling
            - weights.unknown_penalty
    }
}

#[cfg(test)]
mod tests {
    use super::super::emissions::testing::alphabet;
    use super::*;
    use crate::learners::classes::{ExchangeOptions, learn};

    #[test]
    fn a_listed_name_is_likelier_where_the_text_has_names() {
        let language = "en".parse().unwrap();
        let weights = LanguageModelWeights { ngram: 1.0, spelling: 1.0, word_bonus: 0.0, unknown_penalty: 20.0 };
        let line = |at: usize| {
            format!("a {} {} b {}.", ["Ab", "Ba"][at % 2], ["Aab", "Abb", "Bab"][at % 3], "aa ".repeat(at % 50))
        };
        let texts = Vec::from_iter((0..1200).map(line));
        let classes = learn(&texts, &language, &ExchangeOptions::with_classes(5)).unwrap().0;
        let gain = |classes| {
            let lexicon = CtcLexicon::of_texts(alphabet(), &texts, &language, weights, classes).with_hotwords(
                &["Baba".into()],
                &language,
                0.1,
            );
            let last_score = |words: &str| {
                let next = |(_, context), word| {
                    let units = lexicon.alphabet.spell(word).unwrap().into_iter();
                    lexicon
                        .finish(units.fold(lexicon.no_letters(), |so_far, unit| lexicon.extend(so_far, unit)), context)
                };
                words.split(' ').fold((0.0, lexicon.first_context()), next).0
            };
            last_score("a ab baba") - last_score("a ab aab b baba")
        };
        assert!(gain(None) == 0.0 && gain(Some(&classes)) > 3.0, "{}", gain(Some(&classes)));
    }
}
