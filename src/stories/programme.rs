//! A transcript analysed for story segmentation: its sentences, with their terms, cue phrases and embeddings.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::sentences::{self, WordGap};
use crate::learners::learnt::Knowledge;
use crate::neural::{Embedder, Embedding, ModelError};
use crate::text::rules::LanguageRules;
use crate::text::thesaurus::{PlaceId, Thesaurus};
use crate::text::truecasing::Truecaser;
use crate::text::words::{FoldedText, Patterns};
use crate::types::{Chapter, Seconds, Segment, SoundKind, Span, Word};

/// The first letters join what a stemmer leaves apart: Libya and Libyan.
const PREFIX: usize = 5;
const GREETING_PAUSE: Seconds = Seconds(0.3);
/// Two embedders that agree on this sentence are taken to be one, whatever their names. It must never change.
const PROBE: &str = "The council voted on Tuesday to rebuild the harbour bridge after the storm.";

/// All that is known of a broadcast before its stories.
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct SegmentationInput {
    pub words: Vec<Word>,
    /// The segments from diarization.
    #[serde(rename = "segments")]
    pub heard: Vec<Segment>,
    /// The segments that the captions mark.
    pub marked: Vec<Segment>,
    /// The publisher's chapters or story marks, in order.
    pub chapters: Vec<Chapter>,
}

impl SegmentationInput {
    pub fn is_in_order(&self) -> bool {
        let times = |span: Span| [span.start, span.end];
        let words_are = !self.words.is_empty() && self.words.iter().flat_map(|word| times(word.span)).is_sorted();
        words_are
            && [&self.heard, &self.marked]
                .iter()
                .all(|segments| segments.iter().flat_map(|segment| times(segment.span)).is_sorted())
    }
}

/// Where a term is spoken, and in what form.
pub struct TermMention {
    pub word: usize,
    pub text: String,
    /// The learnt phrase that it is part of there.
    pub phrase: Option<String>,
}

pub struct Sentence {
    pub words: Range<usize>,
    pub span: Span,
    /// Its words that are neither stop words nor generic, numbered by stem.
    pub terms: Vec<usize>,
    /// One mention for each of `terms`.
    pub mentions: Vec<TermMention>,
    pub places: Vec<PlaceId>,
}

/// Where each kind of cue phrase stands, as ranges of words.
pub struct Cues {
    pub opening: Vec<Range<usize>>,
    pub continuation: Vec<Range<usize>>,
    pub hand_over: Vec<Range<usize>>,
    pub sign_off: Vec<Range<usize>>,
    pub frame: Vec<Range<usize>>,
    pub preview: Vec<Range<usize>>,
    pub advert: Vec<Range<usize>>,
    pub resumption: Vec<Range<usize>>,
}

pub struct AnalysedProgramme {
    /// Its words have their case restored, if they were in capitals.
    pub input: SegmentationInput,
    /// The words as they were given, if they differ.
    given_words: Option<Vec<Word>>,
    pub rules: Arc<LanguageRules>,
    pub sentences: Vec<Sentence>,
    pub cues: Cues,
    pub term_count: usize,
    /// One embedding a sentence, if there is an embedder.
    pub embeddings: Option<Vec<Embedding>>,
    /// The embedding of a fixed sentence, which identifies the embedder.
    pub probe: Option<Embedding>,
    pub knowledge: Knowledge,
}

impl AnalysedProgramme {
    pub fn new(
        mut input: SegmentationInput,
        rules: &Arc<LanguageRules>,
        thesaurus: &Thesaurus,
        knowledge: &Knowledge,
    ) -> Self {
        let given_words =
            with_case_restored(&input.words, rules).map(|words| std::mem::replace(&mut input.words, words));
        let words = &input.words;
        let (text, starts) = Word::join_with_starts(words);
        let word_at = |byte: usize| starts.partition_point(|&start| start <= byte) - 1;
        let plain = FoldedText::new(&text);
        let find = |patterns: &Patterns| -> Vec<Range<usize>> {
            patterns.find(&plain).into_iter().map(|bytes| word_at(bytes.start)..word_at(bytes.end - 1) + 1).collect()
        };
        let phrases = &rules.stories;
        let cues = Cues {
            opening: find(&phrases.opening),
            continuation: find(&phrases.continuation),
            hand_over: find(&phrases.hand_over),
            sign_off: find(&phrases.sign_off),
            frame: find(&phrases.frame),
            preview: find(&phrases.preview),
            advert: find(&phrases.advert),
            resumption: find(&phrases.resumption),
        };

        let sentence = |range: Range<usize>| Sentence {
            span: Span { start: words[range.start].span.start, end: words[range.end - 1].span.end },
            words: range,
            terms: Vec::new(),
            mentions: Vec::new(),
            places: Vec::new(),
        };
        let mut sentences: Vec<Sentence> =
            sentences::split(words, &gaps(&input, &cues), rules.capitalises_nouns).into_iter().map(sentence).collect();

        let mut numbers = FxHashMap::default();
        let terms = rules.analyser.terms(&text);
        let stems: Vec<String> = terms.iter().map(|term| term.stem.clone()).collect();
        let phrases = knowledge.keyword_phrases(&text, &terms);
        for (at, term) in terms.iter().enumerate().filter(|(_, term)| !rules.is_generic(&term.stem)) {
            let word = word_at(term.bytes.start);
            let next_number = numbers.len();
            let owner = sentences.partition_point(|sentence| sentence.words.end <= word);
            let key: String = term.stem.chars().take(PREFIX).collect();
            sentences[owner].terms.push(*numbers.entry(key).or_insert(next_number));
            sentences[owner].mentions.push(TermMention {
                word,
                text: text[term.bytes.clone()].into(),
                phrase: phrases[at].map(String::from),
            });
            sentences[owner].places.extend(thesaurus.place_at(&rules.language, &stems[at..]));
        }
        Self {
            input,
            given_words,
            rules: rules.clone(),
            sentences,
            cues,
            term_count: numbers.len(),
            embeddings: None,
            probe: None,
            knowledge: knowledge.clone(),
        }
    }

    fn word_range(&self, sentences: Range<usize>) -> Range<usize> {
        self.sentences[sentences.start].words.start..self.sentences[sentences.end - 1].words.end
    }

    pub fn words(&self, sentences: Range<usize>) -> &[Word] {
        &self.input.words[self.word_range(sentences)]
    }

    /// The words as the transcript has them, which may be in capitals.
    pub fn given_words(&self, sentences: Range<usize>) -> &[Word] {
        &self.given_words.as_ref().unwrap_or(&self.input.words)[self.word_range(sentences)]
    }

    pub fn text(&self, sentence: usize) -> String {
        Word::join(self.words(sentence..sentence + 1))
    }

    pub fn span(&self, sentences: Range<usize>) -> Span {
        Span { start: self.sentences[sentences.start].span.start, end: self.sentences[sentences.end - 1].span.end }
    }

    /// For each sentence, which of these stories it is in.
    pub fn owners(&self, stories: &[Span]) -> Vec<Option<usize>> {
        let owner = |time: Seconds| stories.iter().position(|story| story.start <= time && time < story.end);
        self.sentences.iter().map(|sentence| owner(sentence.span.middle())).collect()
    }

    /// The pause before a sentence, in seconds.
    pub fn pause_before(&self, at: usize) -> f32 {
        at.checked_sub(1).map_or(0.0, |last| (self.sentences[at].span.start - self.sentences[last].span.end).0 as f32)
    }

    pub fn with_embeddings(mut self, embedder: Option<&Embedder>) -> Result<Self, ModelError> {
        if let Some(embedder) = embedder {
            self.set_embeddings(embedder.embed(&self.texts_to_embed())?);
        }
        Ok(self)
    }

    pub fn texts_to_embed(&self) -> Vec<String> {
        (0..self.sentences.len()).map(|at| self.text(at)).chain([PROBE.into()]).collect()
    }

    /// Takes one embedding for each of [`Self::texts_to_embed`].
    pub fn set_embeddings(&mut self, mut embeddings: Vec<Embedding>) {
        self.probe = embeddings.pop();
        self.embeddings = Some(embeddings);
    }
}

fn with_case_restored(words: &[Word], rules: &LanguageRules) -> Option<Vec<Word>> {
    let texts = Vec::from_iter(words.iter().map(|word| word.text.as_str()));
    let restored = Truecaser::built_in().restore(&texts, &rules.language)?;
    Some(
        words
            .iter()
            .zip(restored)
            .map(|(word, text)| Word { text, span: word.span, confidence: word.confidence })
            .collect(),
    )
}

fn gaps(input: &SegmentationInput, cues: &Cues) -> Vec<WordGap> {
    let words = &input.words;
    let gap_before = |at: usize| {
        let Some(last) = at.checked_sub(1) else { return WordGap::Plain };
        let gap = Span { start: words[last].span.middle(), end: words[at].span.middle() };
        let changes = |segments: &[Segment]| {
            let between = within(segments, gap);
            let voice = |segment: Option<&Segment>| segment.map(|segment| segment.speaker.clone());
            voice(between.first()) != voice(between.last()) || has_music(segments, gap)
        };
        let ends_greeting = words[at].span.start - words[last].span.end >= GREETING_PAUSE
            && cues.frame.binary_search_by_key(&at, |cue| cue.end).is_ok();
        match (changes(&input.marked), ends_greeting || changes(&input.heard)) {
            (true, _) => WordGap::Marked,
            (_, true) => WordGap::Heard,
            _ => WordGap::Plain,
        }
    };
    let mut gaps = Vec::from_iter((0..words.len()).map(gap_before));
    // Single words such as "to" are a cue only at a known start of a sentence.
    for cue in cues.opening.iter().chain(&cues.preview).chain(&cues.resumption).filter(|cue| cue.len() > 1) {
        if gaps[cue.start] == WordGap::Plain {
            gaps[cue.start] = WordGap::Cue;
        }
    }
    gaps
}

/// The segments that overlap `span`.
pub fn within(segments: &[Segment], span: Span) -> &[Segment] {
    let from = &segments[segments.partition_point(|segment| segment.span.end <= span.start)..];
    &from[..from.partition_point(|segment| segment.span.start <= span.end)]
}

/// Captions may start before the music has ended, so half of it or a second is enough.
pub fn has_music(segments: &[Segment], gap: Span) -> bool {
    within(segments, gap).iter().filter(|segment| segment.kind == SoundKind::Music).any(|Segment { span, .. }| {
        let overlap = span.end.0.min(gap.end.0) - span.start.0.max(gap.start.0);
        overlap >= (span.length().0 / 2.0).min(1.0)
    })
}
