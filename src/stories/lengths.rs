//! The length model: what a section's length says of its being a story.

use super::cohesion::TopicCohesion;
use super::features::Feature;
use super::programme::AnalysedProgramme;
use super::sections::SectionKind;

/// The spread of items' lengths that is assumed until a programme shows its own, in natural logarithms.
const PRIOR_SPREAD: f32 = 0.8;
const PRIOR_ITEMS: f32 = 3.0;
/// A recording of one story may have this share of other matter.
const FRAME_SHARE: f32 = 0.15;

pub enum LengthModel {
    /// A log-normal distribution of the items that the boundary scorer finds in the programme.
    OfProgramme { mean: f32, spread: f32, recording: f32 },
    /// Weights from before there was a boundary scorer were fitted with the fixed lengths of an evening bulletin.
    Fixed { shortness: f32, unity: TopicCohesion },
}

fn log_length(seconds: f32) -> f32 {
    ((seconds + 5.0) / 60.0).ln()
}

impl LengthModel {
    /// `starts` are the sentences at which a story is likely to start.
    pub fn of_programme(programme: &AnalysedProgramme, starts: impl Iterator<Item = usize>) -> Self {
        let count = programme.sentences.len();
        let mut cuts = Vec::from_iter(starts.chain([count]));
        if cuts.len() == 1 {
            cuts.insert(0, 0);
        }
        let seconds = |pair: &[usize]| programme.span(pair[0]..pair[1]).length().0 as f32;
        let lengths = Vec::from_iter(cuts.windows(2).map(|pair| log_length(seconds(pair))));
        let mean = lengths.iter().sum::<f32>() / lengths.len() as f32;
        let squares: f32 = lengths.iter().map(|length| (length - mean).powi(2)).sum();
        let variance = (squares + PRIOR_ITEMS * PRIOR_SPREAD.powi(2)) / (lengths.len() as f32 + PRIOR_ITEMS);
        Self::OfProgramme { mean, spread: variance.sqrt(), recording: seconds(&[0, count]) }
    }

    pub fn fixed(programme: &AnalysedProgramme, unity: TopicCohesion) -> Self {
        let seconds = programme.span(0..programme.sentences.len()).length().0 as f32;
        Self::Fixed { shortness: (1.0 - seconds / 600.0).clamp(0.0, 0.8), unity }
    }

    /// `fluency` says how surely one voice reads the section without a pause.
    pub fn features(&self, kind: SectionKind, seconds: f32, fluency: f32, mut take: impl FnMut(&[(Feature, f32)])) {
        let length = log_length(seconds);
        let fragment = (2.0 - seconds / 5.0).clamp(0.0, 1.0);
        match kind {
            SectionKind::Story => take(&[
                (Feature::Length, length),
                (Feature::Fragment, fragment),
                (Feature::Scrap, f32::from(seconds < 3.0)),
            ]),
            SectionKind::Other => take(&[(Feature::Other, 1.0), (Feature::OtherLength, seconds / 60.0)]),
        }
        match (self, kind) {
            (&Self::OfProgramme { mean, spread, recording }, SectionKind::Story) => take(&[
                (Feature::UnusualLength, ((length - mean) / spread).powi(2).ln_1p()),
                (Feature::WholeRecording, f32::from(seconds >= (1.0 - FRAME_SHARE) * recording)),
            ]),
            (&Self::OfProgramme { recording, .. }, SectionKind::Other) => {
                take(&[(Feature::OtherShare, 10.0 * seconds / recording.max(1.0))])
            }
            (&Self::Fixed { shortness, unity }, _) => {
                let about = |usual: f32| (-(2.0 * (seconds / usual).ln()).powi(2)).exp();
                let brief = about(25.0) * (1.0 - shortness);
                take(&[
                    (Feature::ShortWithSharedWords, 10.0 * shortness * unity.words.min(0.3)),
                    (Feature::ShortWithSharedMeaning, 10.0 * shortness * unity.semantic),
                ]);
                match kind {
                    SectionKind::Story => take(&[
                        (Feature::Report, about(150.0)),
                        (Feature::Brief, brief),
                        (Feature::FluentBrief, brief * fluency),
                        (Feature::InShortProgramme, shortness * (1.0 - fragment)),
                    ]),
                    SectionKind::Other => take(&[(Feature::OtherInShortProgramme, shortness * seconds / 10.0)]),
                }
            }
        }
    }
}
