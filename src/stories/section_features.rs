//! The candidate sections of a programme with their features: length, cohesion, and those of their sentences.

use std::ops::Range;

use super::boundary::SentenceScores;
use super::chapters;
use super::cohesion::{CohesionScorer, TopicCohesion};
use super::features::{Feature, FeatureVector};
use super::lengths::LengthModel;
use super::programme::AnalysedProgramme;
use super::sections::{Section, SectionKind};
use super::sentence_features::{FeatureExtractor, SentenceFeatures};
use super::structure::Structure;
use crate::types::Seconds;

/// A longer talk is cut where it is cheapest. The two limits keep the work in proportion to a recording's length.
const LONGEST_SECTION: Seconds = Seconds(3600.0);
const MOST_CANDIDATES: usize = 250;
/// No cut is considered where the boundary scorer's log odds are lower.
const LEAST_ODDS: f32 = -5.5;
/// Of so many sentences, one is a candidate in any case.
const CANDIDATE_EVERY: usize = 50;
/// The scorer is not believed beyond these log odds.
const SUREST: f32 = 8.0;

/// A run of sentences as a whole.
struct RunStatistics {
    seconds: f32,
    fluency: f32,
    cohesion: TopicCohesion,
}

pub struct SectionFeatures {
    /// One entry a sentence.
    pub sentence_features: Vec<SentenceFeatures>,
    /// The sentences at which a section may start, and the number of sentences.
    cuts: Vec<usize>,
    /// For each sentence, the number of cuts before it.
    cuts_before: Vec<usize>,
    /// For each cut, whether a chapter with a title starts there. That is always a story.
    is_titled: Vec<bool>,
    /// The runs by first cut, then by length.
    runs: Vec<Vec<RunStatistics>>,
    lengths: LengthModel,
}

/// The features of each sentence that need no boundary scorer.
pub fn of_sentences(programme: &AnalysedProgramme, structure: Option<&Structure>) -> Vec<SentenceFeatures> {
    let mut all = FeatureExtractor::new(programme, &CohesionScorer::new(programme)).of_all();
    let by_structure = structure.map(|known| known.sentence_features(programme)).unwrap_or_default();
    for (features, [start, other]) in all.iter_mut().zip(by_structure) {
        features.start[SectionKind::Story as usize].extend(start);
        features.other.extend(other);
    }
    super::speech_acts::add_features(programme, &mut all);
    all
}

impl SectionFeatures {
    /// `scores` are the boundary scorer's, if the model has one. `known` are cuts to consider whatever it says.
    pub fn extract(
        programme: &AnalysedProgramme,
        mut sentence_features: Vec<SentenceFeatures>,
        scores: Option<&[SentenceScores]>,
        known: &[usize],
    ) -> Self {
        let count = programme.sentences.len();
        let scorer = CohesionScorer::new(programme);
        let extractor = FeatureExtractor::new(programme, &scorer);
        for (features, scores) in sentence_features.iter_mut().zip(scores.unwrap_or_default()) {
            let held = |odds: f32| odds.clamp(-SUREST, SUREST);
            features.start[SectionKind::Story as usize].push((Feature::ScoredStart, held(scores.story_start)));
            features.start[SectionKind::Other as usize].push((Feature::ScoredOtherStart, held(scores.other_start)));
            features.other.push((Feature::ScoredOther, held(scores.other)));
        }
        let marks = chapters::by_sentence(programme);
        let likely_starts = || (0..count).filter(|&at| scores.is_some_and(|all| all[at].story_start > 0.0));
        if !marks.is_empty() {
            // Where only a few starts are marked, the lack of a mark says little.
            let thoroughness = (marks.len() as f32 / (likely_starts().count() + 1) as f32).min(1.0).powi(2);
            for (at, features) in sentence_features.iter_mut().enumerate().skip(1) {
                features.cut.push(if marks.contains_key(&at) {
                    (Feature::Marked, 1.0)
                } else {
                    (Feature::Unmarked, thoroughness)
                });
            }
        }
        let is_candidate = |&at: &usize| {
            let is_likely = |all: &[SentenceScores]| all[at].story_start.max(all[at].other_start) > LEAST_ODDS;
            at % CANDIDATE_EVERY == 0 || scores.is_none_or(is_likely) || marks.contains_key(&at) || known.contains(&at)
        };
        let cuts = Vec::from_iter((0..count).filter(is_candidate).chain([count]));
        let is_titled = Vec::from_iter(cuts.iter().map(|at| marks.get(at).is_some_and(Option::is_some)));
        let runs_from = |first: usize| {
            let seconds = |end: usize| programme.span(cuts[first]..end).length();
            let goes_on = |&cut: &usize| !is_titled[cut - 1] && seconds(cuts[cut]) <= LONGEST_SECTION;
            let last = first + 1 + (first + 2..cuts.len()).take(MOST_CANDIDATES).take_while(goes_on).count();
            let fluent_until = extractor.fluent_from(cuts[first]).end;
            let run = |(&end, cohesion)| RunStatistics {
                seconds: seconds(end).0 as f32,
                fluency: if end <= fluent_until { extractor.pausing } else { 0.0 },
                cohesion,
            };
            cuts[first + 1..].iter().zip(scorer.cohesion(&cuts[first..=last])).map(run).collect()
        };
        let lengths = match scores {
            Some(_) => LengthModel::of_programme(programme, likely_starts()),
            None => LengthModel::fixed(programme, scorer.unity()),
        };
        Self {
            sentence_features,
            runs: (0..cuts.len() - 1).map(runs_from).collect(),
            cuts_before: (0..=count).map(|at| cuts.partition_point(|&cut| cut < at)).collect(),
            cuts,
            is_titled,
            lengths,
        }
    }

    /// Every candidate section, by first sentence.
    pub fn sections(&self) -> impl Iterator<Item = Section> {
        self.runs.iter().enumerate().flat_map(move |(first, runs)| {
            let kinds = &[SectionKind::Story, SectionKind::Other][..2 - usize::from(self.is_titled[first])];
            let ends = self.cuts[first + 1..][..runs.len()].iter();
            ends.flat_map(move |&end| kinds.iter().map(move |&kind| Section { kind, sentences: self.cuts[first]..end }))
        })
    }

    /// Hands over the features of a section as a whole.
    pub fn of_whole(&self, Section { kind, sentences }: &Section, mut take: impl FnMut(&[(Feature, f32)])) {
        let Range { start, end } = *sentences;
        let first = self.cuts_before[start];
        let RunStatistics { seconds, fluency, cohesion } = self.runs[first][self.cuts_before[end] - first - 1];
        self.lengths.features(*kind, seconds, fluency, &mut take);
        let [words, semantic] = match kind {
            SectionKind::Story => [Feature::WordCohesion, Feature::MeaningCohesion],
            SectionKind::Other => [Feature::OtherWordCohesion, Feature::OtherMeaningCohesion],
        };
        take(&[(words, cohesion.words / 10.0), (semantic, cohesion.semantic)]);
    }

    /// Adds the features of all sections to `sums`, each section by its share.
    pub fn add_features<'a>(&self, shares: impl Iterator<Item = (&'a Section, f32)>, sums: &mut FeatureVector) {
        let mut add = |values: &[(Feature, f32)], share: f32| {
            values.iter().for_each(|&(feature, value)| sums[feature as usize] += share * value)
        };
        // The shares are summed by sentence first, since many sections have each.
        let mut starts = vec![[0.0; 2]; self.sentence_features.len()];
        let mut other_changes = vec![0.0; starts.len() + 1];
        for (section, share) in shares {
            self.of_whole(section, |values| add(values, share));
            starts[section.sentences.start][section.kind as usize] += share;
            if section.kind == SectionKind::Other {
                other_changes[section.sentences.start] += share;
                other_changes[section.sentences.end] -= share;
            }
        }
        let mut other = 0.0;
        for ((features, starts), change) in self.sentence_features.iter().zip(starts).zip(other_changes) {
            other += change;
            add(&features.cut, starts[0] + starts[1]);
            features.start.iter().zip(starts).for_each(|(values, share)| add(values, share));
            add(&features.other, other);
        }
    }
}
