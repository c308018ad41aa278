//! The features of each sentence: that a section starts with it, that a story does, or that it belongs to none.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::cohesion::CohesionScorer;
use super::features::Feature::*;
use super::features::SparseFeatures;
use super::programme::{AnalysedProgramme, has_music, within};
use crate::text::sentences::ends_sentence;
use crate::types::{Seconds, Segment, SoundKind, Span};

/// A clear pause in seconds. A reader's breath is shorter.
pub const CLEAR_PAUSE: f32 = 0.95;
/// A programme with a clear pause this often, in seconds, hardly starts a story without one.
const PAUSING_EVERY: f32 = 15.0;
/// A silence counts from this many seconds, and in full at twice as many.
const DEAD_AIR: f32 = 1.2;
/// So many terms in a row do not recur by chance.
const REPEAT_TERMS: usize = 5;
const REPEAT_AFTER_SECONDS: f64 = 300.0;
/// No feature looks at more sentences on one side, however short they are.
const MOST_SENTENCES: usize = 250;

#[derive(Clone)]
pub struct SentenceFeatures {
    /// The features that apply if any section starts here.
    pub cut: SparseFeatures,
    /// The features that apply if a section of each kind starts here.
    pub start: [SparseFeatures; 2],
    /// The features that apply if the sentence is in no story.
    pub other: SparseFeatures,
}

pub struct FeatureExtractor<'a> {
    programme: &'a AnalysedProgramme,
    scorer: &'a CohesionScorer<'a>,
    /// From 0 to 1: how much the programme's times show its pauses.
    pub pausing: f32,
    /// For each sentence, whether the presenter speaks it.
    marked: Vec<Option<bool>>,
    heard: Vec<Option<bool>>,
    repeated: Vec<f32>,
    /// How little the programme repeats itself, from 0 to 1. In rolling news a repetition says nothing.
    novelty: f32,
}

impl<'a> FeatureExtractor<'a> {
    pub fn new(programme: &'a AnalysedProgramme, scorer: &'a CohesionScorer<'a>) -> Self {
        let all = 0..programme.sentences.len();
        let pauses = all.clone().filter(|&at| programme.pause_before(at) > CLEAR_PAUSE).count();
        let repeated = repeated_shares(programme);
        Self {
            programme,
            scorer,
            pausing: (pauses as f32 / (programme.span(all).length().0 as f32 / PAUSING_EVERY + 1.0)).min(1.0),
            marked: by_presenter(programme, &programme.input.marked),
            heard: by_presenter(programme, &programme.input.heard),
            novelty: (1.0 - 2.0 * repeated.iter().sum::<f32>() / repeated.len() as f32).max(0.0),
            repeated,
        }
    }

    pub fn of_all(&self) -> Vec<SentenceFeatures> {
        (0..self.programme.sentences.len()).map(|at| self.sentence_features(at)).collect()
    }

    fn sentence_features(&self, at: usize) -> SentenceFeatures {
        let cues = &self.programme.cues;
        let opens_other = (self.count(&cues.frame, at) + self.count(&cues.preview, at)).min(1.0);
        let cut = if at > 0 { self.of_cut(at) } else { Vec::new() };
        SentenceFeatures {
            cut,
            start: [self.of_story_start(at), vec![(OtherOpensWithCue, opens_other)]],
            other: self.of_other(at),
        }
    }

    /// One of [`super::structure::SYMBOLS`]: who speaks, after what, and with what kind of cue phrase.
    pub fn symbol(&self, at: usize) -> usize {
        let cues = &self.programme.cues;
        let pause = self.programme.pause_before(at);
        let voice = self.marked[at].or(self.heard[at]).map_or(0, |is_presenter| 1 + usize::from(is_presenter));
        let before =
            if self.follows_music(at) { 3 } else { usize::from(pause > 0.3) + usize::from(pause > CLEAR_PAUSE) };
        let kinds =
            [[&cues.opening, &cues.resumption], [&cues.hand_over, &cues.sign_off], [&cues.frame, &cues.preview]];
        let cue = kinds.iter().rposition(|kind| kind.iter().any(|cues| self.count(cues, at) > 0.0));
        16 * voice + 4 * before + cue.map_or(0, |cue| cue + 1)
    }

    /// The sentences from `at` up to the next clear pause or change of voice.
    pub fn fluent_from(&self, at: usize) -> Range<usize> {
        let goes_on = |&next: &usize| {
            self.programme.pause_before(next) <= CLEAR_PAUSE
                && [&self.marked, &self.heard].iter().all(|voices| voices[next] == voices[at])
        };
        at..at + 1 + (at + 1..self.programme.sentences.len()).take(MOST_SENTENCES).take_while(goes_on).count()
    }

    fn of_cut(&self, at: usize) -> SparseFeatures {
        let programme = self.programme;
        let scorer = self.scorer;
        let input = &self.programme.input;
        let words = &input.words;
        let first = programme.sentences[at].words.start;
        let pause = programme.pause_before(at);
        let nearby = &words[first.saturating_sub(20)..(first + 20).min(words.len())];
        let is_punctuated = nearby.iter().any(|word| ends_sentence(&word.text, None));
        let gap = within(&input.heard, Span { start: words[first - 1].span.end, end: words[first].span.start });
        let silences = gap.iter().filter(|segment| segment.kind == SoundKind::Silence);
        let silence = silences.map(|segment| segment.span.length().0 as f32).sum::<f32>().min(pause);
        vec![
            (Pause, (pause.clamp(0.0, 3.0) / 0.5).ln_1p()),
            (NoPause, self.pausing * (2.0 - 2.0 * pause).clamp(0.0, 1.0)),
            (MidSentence, f32::from(is_punctuated && !self.follows_stop(at))),
            (Music, f32::from(self.follows_music(at))),
            (Silence, (silence / DEAD_AIR - 1.0).clamp(0.0, 1.0)),
            (WordsAcross, (scorer.shared(self.from(at, 25.0), self.before(at, 30.0), 0..0) / 5.0).ln_1p()),
            (MeaningAcross, 3.0 * scorer.similarity(self.before(at, 20.0), self.from(at, 20.0))),
            (MeaningCarriedOn, 3.0 * scorer.similarity(self.before(at, 60.0), self.from(at, 4.0))),
            (SignOff, starting_in(&programme.cues.sign_off, first.saturating_sub(9)..first).min(1.0)),
            (
                HandOver,
                starting_in(&programme.cues.hand_over, first.saturating_sub(30)..first.saturating_sub(5)).min(1.0),
            ),
        ]
    }

    fn of_story_start(&self, at: usize) -> SparseFeatures {
        let programme = self.programme;
        let cues = &self.programme.cues;
        let sentences = &self.programme.sentences;
        let first = sentences[at].words.start;
        let lead = self.from(at, 4.0);
        let past = self.before(at, 60.0);
        let is_start = at == 0 || self.follows_stop(at) || programme.pause_before(at) > 0.3;
        let opening = cues.opening.binary_search_by_key(&first, |cue| cue.start);
        let opens = opening.is_ok_and(|cue| is_start || cues.opening[cue].len() > 1);
        let places = |run: Range<usize>| sentences[run].iter().flat_map(|sentence| &sentence.places);
        let returns =
            |voices: &[Option<bool>]| f32::from(at > 0 && voices[at - 1] == Some(false) && voices[at] == Some(true));
        vec![
            (Story, 1.0),
            (Opening, f32::from(opens)),
            (AfterMusic, f32::from(self.follows_music(at))),
            (Continuation, f32::from(is_start && !opens) * starting_in(&cues.continuation, first..first + 1)),
            (NewWords, (self.scorer.shared(lead.clone(), self.from(lead.end, 40.0), past.clone()) / 5.0).ln_1p()),
            (NewPlace, f32::from(places(lead).any(|place| places(past.clone()).all(|earlier| earlier != place)))),
            (LeadLength, (sentences[at].terms.len().min(8) as f32 - 5.0) / 3.0),
            (
                FluentLead,
                self.pausing * (programme.span(self.fluent_from(at)).length().0.min(20.0) as f32 / 10.0 - 1.0),
            ),
            (MarkedGuest, f32::from(self.marked[at] == Some(false))),
            (MarkedReturn, returns(&self.marked)),
            (HeardGuest, f32::from(self.heard[at] == Some(false))),
            (HeardReturn, returns(&self.heard)),
        ]
    }

    fn of_other(&self, at: usize) -> SparseFeatures {
        let cues = &self.programme.cues;
        let sentence = &self.programme.sentences[at];
        let so_far = |cues: &[Range<usize>]| cues.partition_point(|cue| cue.start < sentence.words.end);
        let nearness = |cue: Option<&Range<usize>>, seconds: f64| {
            let away =
                |cue: &Range<usize>| (self.programme.input.words[cue.start].span.start - sentence.span.start).0.abs();
            cue.map_or(0.0, |cue| (-away(cue) / seconds).exp() as f32)
        };
        let has_resumed =
            |preview: &Range<usize>| starting_in(&cues.resumption, preview.start..sentence.words.end) > 0.0;
        let preview = cues.preview[..so_far(&cues.preview)].last().filter(|preview| !has_resumed(preview));
        let later = self.from(at, 45.0).end..self.from(at, 1800.0).end;
        let most_similar_later = self.scorer.nearest(at, later);
        let length = sentence.span.length().0 as f32 / 10.0;
        vec![
            (Frame, self.count(&cues.frame, at).min(2.0)),
            (Preview, self.count(&cues.preview, at).min(1.0)),
            (Advert, self.count(&cues.advert, at).min(2.0)),
            (AfterPreview, length * nearness(preview, 40.0)),
            (BeforeResumption, length * nearness(cues.resumption.get(so_far(&cues.resumption)), 60.0)),
            (Repeated, self.novelty * length * self.repeated[at]),
            (Foretells, self.novelty * length * (most_similar_later - 0.5).max(0.0) * 5.0),
        ]
    }

    fn follows_music(&self, at: usize) -> bool {
        let input = &self.programme.input;
        let first = self.programme.sentences[at].words.start;
        let from = first.checked_sub(1).map_or(Seconds(0.0), |last| input.words[last].span.middle());
        let gap = Span { start: from, end: input.words[first].span.middle() };
        has_music(&input.heard, gap) || has_music(&input.marked, gap)
    }

    fn follows_stop(&self, at: usize) -> bool {
        let words = &self.programme.input.words;
        let first = self.programme.sentences[at].words.start;
        at > 0 && ends_sentence(&words[first - 1].text, Some(&words[first].text))
    }

    fn count(&self, cues: &[Range<usize>], at: usize) -> f32 {
        starting_in(cues, self.programme.sentences[at].words.clone())
    }

    /// The sentences before `at` that start within `seconds` of it, and at least one if there is one.
    fn before(&self, at: usize, seconds: f64) -> Range<usize> {
        let sentences = &self.programme.sentences;
        let first = sentences.partition_point(|sentence| sentence.span.start.0 < sentences[at].span.start.0 - seconds);
        first.max(at.saturating_sub(MOST_SENTENCES)).min(at.saturating_sub(1))..at
    }

    /// The sentences from `at` on that start within `seconds` of it.
    fn from(&self, at: usize, seconds: f64) -> Range<usize> {
        let sentences = &self.programme.sentences;
        let Some(first) = sentences.get(at) else { return at..at };
        let end = sentences.partition_point(|sentence| sentence.span.start.0 < first.span.start.0 + seconds);
        at..end.clamp(at + 1, at + MOST_SENTENCES)
    }
}

fn starting_in(cues: &[Range<usize>], words: Range<usize>) -> f32 {
    (cues.partition_point(|cue| cue.start < words.end) - cues.partition_point(|cue| cue.start < words.start)) as f32
}

/// For each sentence, the label of its speaker.
pub fn voices<'a>(programme: &AnalysedProgramme, segments: &'a [Segment]) -> Vec<Option<&'a str>> {
    let voice =
        |span: Span| within(segments, Span { start: span.middle(), end: span.middle() }).first()?.speaker.as_deref();
    programme.sentences.iter().map(|sentence| voice(sentence.span)).collect()
}

/// For each sentence, whether the presenter speaks it. That is the first of the voices that are heard throughout.
pub fn by_presenter(programme: &AnalysedProgramme, segments: &[Segment]) -> Vec<Option<bool>> {
    let voices = voices(programme, segments);
    let mut heard_in = BTreeMap::<&str, BTreeSet<usize>>::new();
    for (voice, sentence) in voices.iter().zip(&programme.sentences) {
        voice.map(|voice| heard_in.entry(voice).or_default().insert(sentence.span.start.0 as usize / 30));
    }
    let most = heard_in.values().map(BTreeSet::len).max().unwrap_or(0);
    // A reporter may well talk more than the presenter, and an advert may come first.
    let presenter = voices.iter().flatten().copied().find(|voice| 3 * heard_in[voice].len() >= most);
    voices.into_iter().map(|voice| voice.map(|voice| Some(voice) == presenter)).collect()
}

/// For each sentence, the share of its terms that are in a phrase that also comes much earlier or later.
fn repeated_shares(programme: &AnalysedProgramme) -> Vec<f32> {
    let sentences = &programme.sentences;
    let (terms, owners): (Vec<usize>, Vec<usize>) = sentences
        .iter()
        .enumerate()
        .flat_map(|(at, sentence)| sentence.terms.iter().map(move |&term| (term, at)))
        .unzip();
    let phrases = || terms.windows(REPEAT_TERMS).zip(owners.iter().skip(REPEAT_TERMS / 2));
    let mut first_and_last = FxHashMap::default();
    phrases().for_each(|(phrase, &at)| first_and_last.entry(phrase).or_insert([at; 2])[1] = at);
    let mut shares = vec![0.0; sentences.len()];
    for (phrase, &at) in phrases() {
        let is_far =
            |other: &usize| (sentences[*other].span.start - sentences[at].span.start).0.abs() > REPEAT_AFTER_SECONDS;
        shares[at] += f32::from(first_and_last[phrase].iter().any(is_far)) / sentences[at].terms.len() as f32;
    }
    shares
}
