//! `aircheck learn stories` fits the weights of story segmentation to labelled programmes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};
use serde::Deserialize;

use super::sets::{self, LabelledRecording};
use crate::captions::Captions;
use crate::cli::output::{print, save};
use crate::learners::acts::{Acts, Script};
use crate::learners::learnt::Knowledge;
use crate::models::EncoderModels;
use crate::models::ModelSlot;
use crate::settings::Settings;
use crate::stories::learn::{self, LabelledProgramme};
use crate::stories::{AnalysedProgramme, Augmentation, SegmentationInput, Structure, script};
use crate::text::rules::{LanguageRules, Languages};
use crate::text::thesaurus::Thesaurus;
use crate::text_file;
use crate::types::Span;

#[derive(clap::Args)]
pub struct LearnStories {
    /// JSON files, or folders with a set.json: {"language", "recordings": [{"file", "stories": [{"start", "end"}]}]}.
    /// Each file is captions, or JSON with the `words` and perhaps the `segments` that the API gives
    #[arg(required = true)]
    sets: Vec<PathBuf>,
    /// The weights file to write
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// To check the fit, the programmes are dealt into this many groups, and each is left out in turn
    #[arg(long, default_value = "4", value_name = "COUNT", value_parser = clap::value_parser!(u16).range(2..))]
    folds: u16,
    /// Fit without these features, to see what they contribute
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    without: Vec<String>,
    /// Also learn the programmes' structure by splitting and merging states, as further evidence
    #[arg(long)]
    structure: bool,
    /// Also weigh speech acts, which are learnt for each programme from those of the other groups
    #[arg(long)]
    acts: bool,
}

#[derive(Deserialize)]
struct StoryLabels {
    stories: Vec<Span>,
}

pub struct KnownStory {
    set: usize,
    pub rules: Arc<LanguageRules>,
    material: SegmentationInput,
    stories: Vec<Span>,
}

impl KnownStory {
    fn plain(&self, thesaurus: &Thesaurus) -> AnalysedProgramme {
        AnalysedProgramme::new(self.material.clone(), &self.rules, thesaurus, &Knowledge::default())
    }

    pub fn script(&self, thesaurus: &Thesaurus) -> Script {
        script(&self.plain(thesaurus), &self.stories)
    }
}

pub fn read_sets(paths: &[PathBuf], languages: &Languages, settings: &Settings) -> anyhow::Result<Vec<KnownStory>> {
    let mut known = Vec::new();
    for (number, path) in paths.iter().enumerate() {
        let set = sets::read(path)?;
        let rules = languages.rules(&set.language_or(&settings.defaults.language)?);
        for LabelledRecording { file, labels: StoryLabels { mut stories } } in set.recordings {
            let material = read_material(&file, &mut stories).with_context(|| file.display().to_string())?;
            known.push(KnownStory { set: number, rules: rules.clone(), material, stories });
        }
    }
    ensure!(known.len() >= 2, "at least two programmes are needed, so that one can be left out");
    Ok(known)
}

impl LearnStories {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let languages = Languages::load(&settings.languages)?;
        let thesaurus = Thesaurus::load(&[], &languages)?;
        let left_out = learn::features_named(&self.without).map_err(anyhow::Error::msg)?;
        let known = read_sets(&self.sets, &languages, settings)?;
        let folds = usize::from(self.folds);
        let embedder = EncoderModels::new(&settings.search)?.embedder.as_ref().map(ModelSlot::get).transpose()?;
        let structure = self
            .structure
            .then(|| Structure::learn(Vec::from_iter(known.iter().map(|one| one.plain(&thesaurus))).iter()));
        let scripts = Vec::from_iter(known.iter().filter(|_| self.acts).map(|one| one.script(&thesaurus)));
        let mut training_set = Vec::new();
        let mut acts = BTreeMap::new();
        for (programme, KnownStory { set, rules, material, stories }) in known.iter().enumerate() {
            let fold = programme % folds;
            let acts = acts.entry((fold, &rules.language)).or_insert_with(|| {
                let others =
                    (0..scripts.len()).filter(|&at| at % folds != fold && known[at].rules.language == rules.language);
                let others = Vec::from_iter(others.map(|at| &scripts[at]));
                (!others.is_empty()).then(|| Arc::new(Acts::of(&others)))
            });
            let knowledge = Knowledge::of_speech_acts(acts.clone());
            for augmentation in Augmentation::ALL {
                let Some((material, stories)) = augmentation.of(material, stories) else { continue };
                let read = AnalysedProgramme::new(material, rules, &thesaurus, &knowledge)
                    .with_embeddings(embedder.as_deref())?;
                training_set.push(LabelledProgramme::new(
                    read,
                    structure.as_ref(),
                    &stories,
                    augmentation.weight(),
                    (*set, augmentation),
                    fold,
                ));
            }
        }
        let (mut model, scores) = learn::learn(&training_set, &left_out);
        model.structure = structure;
        if let Some(output) = &self.output {
            save(output, |file| writeln!(file, "{}", serde_json::to_string_pretty(&model)?))?;
        }
        let mut report = format!("story starts within 5 s, in {} programmes, each left out of the fit\n", known.len());
        for ((set, augmentation), [with_embeddings, words_alone]) in scores {
            let name = self.sets[set].display();
            report += &format!(
                "{name}, {}: {with_embeddings}; without embeddings F {:.3}\n",
                augmentation.name(),
                words_alone.f()
            );
        }
        print(&report)
    }
}

/// Reads a programme's file, and also sorts `stories`.
fn read_material(file: &Path, stories: &mut [Span]) -> anyhow::Result<SegmentationInput> {
    stories.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
    ensure!(stories.iter().all(|story| story.start < story.end), "a story must end after it starts");
    let bytes = std::fs::read(file)?;
    let mut material = SegmentationInput::default();
    let text = text_file::decode(&bytes)?;
    if text.trim_start().starts_with('{') {
        material = serde_json::from_str(&text)?;
        ensure!(material.is_in_order(), "a transcript must have words, and its words and segments must be in order");
    } else {
        Captions { words: material.words, segments: material.marked, .. } = Captions::read(&bytes, None)?;
        ensure!(!material.words.is_empty(), "the captions have no words");
    }
    Ok(material)
}
