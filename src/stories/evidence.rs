//! What speaks for and against each part that a programme could be cut into.

use std::ops::Range;

use super::features::{Feature, Features};
use super::programme::Programme;
use super::signs::{Observer, Signs};
use super::structure::Structure;
use super::topics::{Cohesion, Topics};
use crate::types::Seconds;

/// A longer talk is cut where it is cheapest.
const LONGEST_PART: Seconds = Seconds(900.0);
pub const MOST_SENTENCES: usize = 250;
const FRAGMENT_SECONDS: f32 = 10.0;
const SCRAP_SECONDS: f32 = 3.0;
const BRIEF_SECONDS: f32 = 25.0;
const REPORT_SECONDS: f32 = 150.0;
/// A programme counts as short by the share of this that it lacks, up to a limit.
const FULL_PROGRAMME: Seconds = Seconds(600.0);
const MOST_SHORTNESS: f64 = 0.8;
/// Halves that share more of their words than this repeat each other.
const MOST_UNITY: f32 = 0.3;
/// In natural logarithms of the length.
const LENGTH_SPREAD: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Story,
    /// Greetings, headlines, trails and adverts.
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub kind: Kind,
    pub sentences: Range<usize>,
}

/// A run of sentences as a whole.
pub struct Run {
    seconds: f32,
    log_minutes: f32,
    like_report: f32,
    like_brief: f32,
    fluency: f32,
    shortness: f32,
    unity: Cohesion,
    cohesion: Cohesion,
}

impl Run {
    pub fn features<T>(&self, kind: Kind, take: impl FnOnce(&[(Feature, f32)]) -> T) -> T {
        let Cohesion { words, meaning } = self.cohesion;
        let fragment = (2.0 - 2.0 * self.seconds / FRAGMENT_SECONDS).clamp(0.0, 1.0);
        let shared_words = (Feature::ShortWithSharedWords, 10.0 * self.shortness * self.unity.words.min(MOST_UNITY));
        let shared_meaning = (Feature::ShortWithSharedMeaning, 10.0 * self.shortness * self.unity.meaning);
        match kind {
            Kind::Story => take(&[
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
                (Feature::MeaningCohesion, meaning),
            ]),
            Kind::Other => take(&[
                (Feature::Other, 1.0),
                (Feature::OtherLength, self.seconds / 60.0),
                (Feature::OtherInShortProgramme, self.shortness * self.seconds / 10.0),
                shared_words,
                shared_meaning,
                (Feature::OtherWordCohesion, words / 10.0),
                (Feature::OtherMeaningCohesion, meaning),
            ]),
        }
    }
}

pub struct Evidence {
    /// For each sentence.
    pub signs: Vec<Signs>,
    /// By first sentence, then by length.
    runs: Vec<Vec<Run>>,
}

impl Evidence {
    pub fn gather(programme: &Programme, structure: Option<&Structure>) -> Self {
        let (count, topics) = (programme.sentences.len(), Topics::new(programme));
        let observer = Observer::new(programme, &topics);
        let shortness =
            (1.0 - programme.span(0..count).length().0 / FULL_PROGRAMME.0).clamp(0.0, MOST_SHORTNESS) as f32;
        let unity = topics.unity();
        let runs_from = |start: usize| {
            let fits = |&last: &usize| last == start || programme.span(start..last + 1).length() <= LONGEST_PART;
            let end = start + (start..count).take(MOST_SENTENCES).take_while(fits).count();
            let fluent_until = observer.fluent_from(start).end;
            let run = |(end, cohesion)| {
                let seconds = programme.span(start..end).length().0 as f32;
                let about = |usual: f32| (-((seconds / usual).ln() / LENGTH_SPREAD).powi(2)).exp();
                Run {
                    seconds,
                    log_minutes: ((seconds + 5.0) / 60.0).ln(),
                    like_report: about(REPORT_SECONDS),
                    // In a summary an item may be a single sentence.
                    like_brief: about(BRIEF_SECONDS) * (1.0 - shortness),
                    fluency: if end <= fluent_until { observer.pausing } else { 0.0 },
                    shortness,
                    unity,
                    cohesion,
                }
            };
            (start + 1..).zip(topics.cohesion(start..end)).map(run).collect()
        };
        let mut signs: Vec<Signs> = (0..count).map(|at| observer.signs(at)).collect();
        for (signs, [start, other]) in
            signs.iter_mut().zip(structure.map(|known| known.signs(programme)).unwrap_or_default())
        {
            signs.start[Kind::Story as usize].extend(start);
            signs.other.extend(other);
        }
        super::acts::add_signs(programme, &mut signs);
        Self { signs, runs: (0..count).map(runs_from).collect() }
    }

    /// Every possible part, by first sentence.
    pub fn parts(&self) -> impl Iterator<Item = Part> {
        let runs = self
            .runs
            .iter()
            .enumerate()
            .flat_map(|(start, runs)| (1..=runs.len()).map(move |count| start..start + count));
        runs.flat_map(|sentences| [Kind::Story, Kind::Other].map(|kind| Part { kind, sentences: sentences.clone() }))
    }

    pub fn run(&self, sentences: &Range<usize>) -> &Run {
        &self.runs[sentences.start][sentences.len() - 1]
    }

    pub fn add_features(&self, Part { kind, sentences }: &Part, share: f32, sums: &mut Features) {
        let mut add = |values: &[(Feature, f32)]| {
            values.iter().for_each(|&(feature, value)| sums[feature as usize] += share * value)
        };
        add(&self.signs[sentences.start].cut);
        add(&self.signs[sentences.start].start[*kind as usize]);
        self.run(sentences).features(*kind, &mut add);
        if *kind == Kind::Other {
            self.signs[sentences.clone()].iter().for_each(|signs| add(&signs.other));
        }
    }
}
