//! Speaker diarization: divides a recording into speech, music, noise and silence, and says who speaks when.
//!
//! Each block goes through three stages: voice activity detection, speaker change detection by the chosen method, and
//! speaker clustering. Neighbours that get the same label are joined again, so a cut too many costs little.

mod block;
mod boundaries;
mod change_points;
mod classes;
mod cluster;
mod distance;
mod frames;
mod hybrid;
mod silence;
mod speaker_embedding;
mod speaker_encoder;
mod speaker_tracking;
mod training;
mod voice_activity;
mod voice_activity_features;
mod voiceprint;

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::audio::Pcm;
use crate::audio::pauses::RATE;
use crate::text_file;
use crate::types::{Seconds, Segment, SoundKind, Span};
use block::{Block, Stretch};
use change_points::cut_in_pauses;
pub use classes::ClassModel;
use distance::Distance;
use speaker_tracking::SpeakerTracker;
pub use training::{LabelledAudio, LearnError};
pub use voice_activity::VoiceActivityModel;
pub use voiceprint::Voiceprint;

/// A few seconds of sound are too little to tell their kind and their speakers without what came before.
pub const CONTEXT: Seconds = Seconds(20.0);

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SegmentationMethod {
    Silence,
    Model,
    #[serde(alias = "vq")]
    VqEntropy,
    #[serde(alias = "kl")]
    KullbackLeibler,
    Gish,
    Hybrid,
}

/// `config/default.toml` explains each setting.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SegmenterOptions {
    pub method: SegmentationMethod,
    pub model: Option<PathBuf>,
    pub sounds: Option<PathBuf>,
}

#[derive(Default)]
pub struct Segmentation {
    pub segments: Vec<Segment>,
    /// The voiceprint of each speaker, with the speaker's label.
    pub voiceprints: Vec<(String, Voiceprint)>,
    /// The parts of other segments that might be speech, for a recogniser to decide.
    pub doubtful: Vec<Span>,
}

/// Gives for each range of speech the frames at which the speaker changes.
type FindChanges = fn(&Block, &[Range<usize>]) -> Vec<Vec<usize>>;

enum Changes {
    WithinSpeech(FindChanges),
    Model(ClassModel),
}

pub struct Segmenter {
    voice_activity: VoiceActivityModel,
    changes: Changes,
}

impl Segmenter {
    pub fn new(options: &SegmenterOptions) -> io::Result<Self> {
        let changes = match options.method {
            SegmentationMethod::Silence => Changes::WithinSpeech(silence::changes),
            SegmentationMethod::VqEntropy => {
                Changes::WithinSpeech(|block, speech| Distance::VqEntropy.changes(block, speech))
            }
            SegmentationMethod::KullbackLeibler => {
                Changes::WithinSpeech(|block, speech| Distance::KullbackLeibler.changes(block, speech))
            }
            SegmentationMethod::Gish => Changes::WithinSpeech(|block, speech| Distance::Gish.changes(block, speech)),
            SegmentationMethod::Hybrid => Changes::WithinSpeech(hybrid::changes),
            SegmentationMethod::Model => {
                let missing = || {
                    io::Error::other(
                        "the method \"model\" needs segmenter.model, a file from `aircheck learn segmenter`",
                    )
                };
                Changes::Model(read_model(
                    options.model.as_deref().ok_or_else(missing)?,
                    "segmenter",
                    ClassModel::is_valid,
                )?)
            }
        };
        let voice_activity = options
            .sounds
            .as_deref()
            .map(|path| read_model(path, "sounds", VoiceActivityModel::is_valid))
            .transpose()?;
        Ok(Self { voice_activity: voice_activity.unwrap_or_else(VoiceActivityModel::built_in), changes })
    }

    pub fn with_classes(self, model: ClassModel) -> Self {
        Self { changes: Changes::Model(model), ..self }
    }

    pub fn with_voice_activity(self, voice_activity: VoiceActivityModel) -> Self {
        Self { voice_activity, ..self }
    }

    /// For each kind of sound in the labels: its length, and how much of it is found as that kind.
    pub fn evaluate(&self, recordings: &[LabelledAudio]) -> io::Result<Vec<(SoundKind, Seconds, Seconds)>> {
        let mut kinds = BTreeMap::<SoundKind, (Seconds, Seconds)>::new();
        for recording in recordings {
            let found = self.segment(&recording.pcm, &|_| true)?.unwrap_or_default().segments;
            for label in &recording.segments {
                let overlap = |found: &Segment| found.span.overlap(label.span).0.max(0.0);
                let (total, right) = kinds.entry(label.kind).or_default();
                total.0 += label.span.length().0;
                right.0 += found.iter().filter(|found| found.kind == label.kind).map(overlap).sum::<f64>();
            }
        }
        Ok(kinds.into_iter().map(|(kind, (total, right))| (kind, total, right)).collect())
    }

    /// Segments that cover the recording without gaps.
    ///
    /// `proceed` is called with the share that is done. If it returns false, the result is `None`.
    pub fn segment(&self, pcm: &Pcm, proceed: &dyn Fn(f32) -> bool) -> io::Result<Option<Segmentation>> {
        let mut found = Segmentation::default();
        let mut speakers = SpeakerTracker::default();
        for block in Block::all(pcm) {
            self.add_block(&block?, Span { start: Seconds(0.0), end: pcm.duration() }, &mut speakers, &mut found);
            if !proceed(found.segments.last().map_or(0.0, |last| last.span.end.0 / pcm.duration().0) as f32) {
                return Ok(None);
            }
        }
        Ok(Some(Segmentation { voiceprints: voiceprints(speakers), ..found }))
    }

    /// Segments for the next few minutes of a growing recording, whose voices so far are `known`.
    ///
    /// It reads from [`CONTEXT`] before the span up to the end of the sound.
    pub fn segment_next(&self, pcm: &Pcm, span: Span, known: Vec<(String, Voiceprint)>) -> io::Result<Segmentation> {
        let numbered = |(label, print): (String, Voiceprint)| Some((label.strip_prefix('S')?.parse().ok()?, print));
        let mut speakers = SpeakerTracker::knowing(known.into_iter().filter_map(numbered).collect());
        let mut found = Segmentation::default();
        let block = Block::read(pcm, (span.start - CONTEXT).step(RATE), pcm.duration().step(RATE))?;
        self.add_block(&block, span, &mut speakers, &mut found);
        Ok(Segmentation { voiceprints: voiceprints(speakers), ..found })
    }

    /// Adds what the block has `within` a span of the recording.
    fn add_block(&self, block: &Block, within: Span, speakers: &mut SpeakerTracker, found: &mut Segmentation) {
        let span_of = |frames: &Range<usize>| {
            let span = Span::of_steps(block.first + frames.start..block.first + frames.end, RATE);
            Some(Span { start: span.start.max(within.start), end: span.end.min(within.end) })
                .filter(|span| span.start < span.end)
        };
        let (mut stretches, in_doubt) = self.divide(block);
        stretches.retain(|stretch| span_of(&stretch.frames).is_some());
        found.doubtful.extend(in_doubt.iter().filter_map(span_of));
        let turns = speech_of(&stretches).into_iter().map(|frames| block.voiceprint(frames));
        let mut numbers = speakers.identify(turns.collect()).into_iter();
        for (span, kind) in stretches.iter().filter_map(|one| Some((span_of(&one.frames)?, one.kind))) {
            let speaker = (kind == SoundKind::Speech).then(|| numbers.next()).flatten().map(label);
            match found.segments.last_mut() {
                Some(last) if last.kind == kind && last.speaker == speaker => last.span.end = span.end,
                _ => found.segments.push(Segment { span, kind, speaker }),
            }
        }
    }

    fn divide(&self, block: &Block) -> (Vec<Stretch>, Vec<Range<usize>>) {
        let method = match &self.changes {
            Changes::Model(model) => return (model.divide(block), Vec::new()),
            Changes::WithinSpeech(method) => method,
        };
        let (stretches, doubtful) = self.voice_activity.divide(block);
        let mut changes = method(block, &speech_of(&stretches)).into_iter();
        let cut = |stretch: Stretch| match stretch.kind {
            SoundKind::Speech => cut_in_pauses(block, &stretch.frames, &changes.next().unwrap_or_default()),
            _ => vec![stretch],
        };
        (stretches.into_iter().flat_map(cut).collect(), doubtful)
    }
}

fn voiceprints(speakers: SpeakerTracker) -> Vec<(String, Voiceprint)> {
    speakers.into_known().map(|(number, voice)| (label(number), voice)).collect()
}

fn label(number: usize) -> String {
    format!("S{number}")
}

fn speech_of(stretches: &[Stretch]) -> Vec<Range<usize>> {
    stretches.iter().filter(|stretch| stretch.kind == SoundKind::Speech).map(|stretch| stretch.frames.clone()).collect()
}

fn read_model<T: DeserializeOwned>(path: &Path, command: &str, is_valid: fn(&T) -> bool) -> io::Result<T> {
    let model = serde_json::from_str(&text_file::read_utf8(path)?).ok().filter(is_valid);
    model.ok_or_else(|| io::Error::other(format!("{} is not a file from `aircheck learn {command}`", path.display())))
}

#[cfg(test)]
mod tests;
