//! The features of every candidate section: its length and cohesion, and those of its sentences.

use std::ops::Range;

use super::cohesion::{CohesionScorer, TopicCohesion};
use super::features::{Feature, FeatureVector};
use super::programme::AnalysedProgramme;
use super::sections::{MOST_SENTENCES, Section, SectionKind};
use super::sentence_features::{FeatureExtractor, SentenceFeatures};
use super::structure::Structure;
use crate::types::Seconds;

/// A longer talk is cut where it is cheapest.
const LONGEST_SECTION: Seconds = Seconds(900.0);
const FRAGMENT_SECONDS: f32 = 10.0;
const SCRAP_SECONDS: f32 = 3.0;
const BRIEF_SECONDS: f32 = 25.0;
const REPORT_SECONDS: f32 = 150.0;
/// A programme counts as short by the share of this that it lacks, up to a limit.
const FULL_PROGRAMME: Seconds = Seconds(600.0);
const MOST_SHORTNESS: f64 = 0.8;
/// Halves that share more of their words than this repeat each other.
const MOST_UNITY: f32 = 0.3;
/// The spread around a usual length, in natural logarithms.
const LENGTH_SPREAD: f32 = 0.5;

/// A run of sentences as a whole.
pub struct RunStatistics {
    seconds: f32,
    log_minutes: f32,
    like_report: f32,
    like_brief: f32,
    fluency: f32,
    shortness: f32,
    unity: TopicCohesion,
    cohesion: TopicCohesion,
}

impl RunStatistics {
    pub fn features<T>(&self, kind: SectionKind, take: impl FnOnce(&[(Feature, f32)]) -> T) -> T {
        let TopicCohesion { words, semantic } = self.cohesion;
        let fragment = (2.0 - 2.0 * self.seconds / FRAGMENT_SECONDS).clamp(0.0, 1.0);
        let shared_words = (Feature::ShortWithSharedWords, 10.0 * self.shortness * self.unity.words.min(MOST_UNITY));
        let shared_meaning = (Feature::ShortWithSharedMeaning, 10.0 * self.shortness * self.unity.semantic);
        match kind {
            SectionKind::Story => take(&[
                (Feature::Length, self.log_minutes),
                (Feature::Fragment, fragment),
                (Feature::Scrap, f32::from(self.seconds < SCRAP_SECONDS)),
                (Feature::Report, self.like_report),
                (Feature::Brief, self.like_brief),
                (Feature::FluentBrief, self.like_brief * self.fluency),
                (Feature::InShortProgramme, self.shortness * (1.0 - fragment)),
                shared_words,
                shared_meaning,
                (Feature::WordCohesion, words / 10.0),
                (Feature::MeaningCohesion, semantic),
            ]),
            SectionKind::Other => take(&[
                (Feature::Other, 1.0),
                (Feature::OtherLength, self.seconds / 60.0),
                (Feature::OtherInShortProgramme, self.shortness * self.seconds / 10.0),
                shared_words,
                shared_meaning,
                (Feature::OtherWordCohesion, words / 10.0),
                (Feature::OtherMeaningCohesion, semantic),
            ]),
        }
    }
}

pub struct SectionFeatures {
    /// One entry a sentence.
    pub sentence_features: Vec<SentenceFeatures>,
    /// The runs by first sentence, then by length.
    runs: Vec<Vec<RunStatistics>>,
}

impl SectionFeatures {
    pub fn extract(programme: &AnalysedProgramme, structure: Option<&Structure>) -> Self {
        let count = programme.sentences.len();
        let scorer = CohesionScorer::new(programme);
        let extractor = FeatureExtractor::new(programme, &scorer);
        let shortness =
            (1.0 - programme.span(0..count).length().0 / FULL_PROGRAMME.0).clamp(0.0, MOST_SHORTNESS) as f32;
        let unity = scorer.unity();
        let runs_from = |start: usize| {
            let fits = |&last: &usize| last == start || programme.span(start..last + 1).length() <= LONGEST_SECTION;
            let end = start + (start..count).take(MOST_SENTENCES).take_while(fits).count();
            let fluent_until = extractor.fluent_from(start).end;
            let run = |(end, cohesion)| {
                let seconds = programme.span(start..end).length().0 as f32;
                let about = |usual: f32| (-((seconds / usual).ln() / LENGTH_SPREAD).powi(2)).exp();
                RunStatistics {
                    seconds,
                    log_minutes: ((seconds + 5.0) / 60.0).ln(),
                    like_report: about(REPORT_SECONDS),
                    // In a summary an item may be a single sentence.
                    like_brief: about(BRIEF_SECONDS) * (1.0 - shortness),
                    fluency: if end <= fluent_until { extractor.pausing } else { 0.0 },
                    shortness,
                    unity,
                    cohesion,
                }
            };
            (start + 1..).zip(scorer.cohesion(start..end)).map(run).collect()
        };
        let mut sentence_features: Vec<SentenceFeatures> =
            (0..count).map(|at| extractor.sentence_features(at)).collect();
        for (sentence_features, [start, other]) in sentence_features
            .iter_mut()
            .zip(structure.map(|known| known.sentence_features(programme)).unwrap_or_default())
        {
            sentence_features.start[SectionKind::Story as usize].extend(start);
            sentence_features.other.extend(other);
        }
        super::speech_acts::add_features(programme, &mut sentence_features);
        Self { sentence_features, runs: (0..count).map(runs_from).collect() }
    }

    /// Every candidate section, by first sentence.
    pub fn sections(&self) -> impl Iterator<Item = Section> {
        let runs = self
            .runs
            .iter()
            .enumerate()
            .flat_map(|(start, runs)| (1..=runs.len()).map(move |count| start..start + count));
        runs.flat_map(|sentences| {
            [SectionKind::Story, SectionKind::Other].map(|kind| Section { kind, sentences: sentences.clone() })
        })
    }

    pub fn run(&self, sentences: &Range<usize>) -> &RunStatistics {
        &self.runs[sentences.start][sentences.len() - 1]
    }

    pub fn add_features(&self, Section { kind, sentences }: &Section, share: f32, sums: &mut FeatureVector) {
        let mut add = |values: &[(Feature, f32)]| {
            values.iter().for_each(|&(feature, value)| sums[feature as usize] += share * value)
        };
        add(&self.sentence_features[sentences.start].cut);
        add(&self.sentence_features[sentences.start].start[*kind as usize]);
        self.run(sentences).features(*kind, &mut add);
        if *kind == SectionKind::Other {
            self.sentence_features[sentences.clone()]
                .iter()
                .for_each(|sentence_features| add(&sentence_features.other));
        }
    }
}
