//! `aircheck learn stories` fits story segmentation to labelled programmes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::ensure;

use super::programmes::{Collection, KnownProgramme, Material};
use crate::cli::output::{print, save};
use crate::models::{EncoderModels, ModelSlot};
use crate::settings::Settings;
use crate::stories::learn::{self, HeldOut};
use crate::stories::lessons::{Curriculum, Episode, Lesson};
use crate::stories::{Augmentation, BoundaryScore, Structure, bulletins};
use crate::text::rules::Languages;
use crate::text::thesaurus::Thesaurus;

#[derive(clap::Args)]
pub struct LearnStories {
    #[command(flatten)]
    material: Material,
    /// The weights file to write
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The programmes are dealt into this many groups, and each is left out in turn
    #[arg(long, default_value = "4", value_name = "COUNT", value_parser = clap::value_parser!(u16).range(2..))]
    folds: u16,
    /// Leave out each series in turn instead. Sets whose folders have one name are one series
    #[arg(long, conflicts_with = "folds")]
    by_series: bool,
    /// Fit the semi-Markov model without these features, to see what they contribute
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    without: Vec<String>,
    /// Also learn the programmes' structure by splitting and merging states, as further evidence
    #[arg(long)]
    structure: bool,
    /// Also weigh speech acts, which are learnt for each programme from those of the other groups
    #[arg(long)]
    acts: bool,
}

impl LearnStories {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let languages = Languages::load(&settings.languages)?;
        let thesaurus = Thesaurus::load(&[], &languages)?;
        let left_out = learn::features_named(&self.without).map_err(anyhow::Error::msg)?;
        let (mut sources, articles) = self.material.read(&languages, settings)?;
        let count: usize = sources.iter().map(|source| source.items.len()).sum();
        ensure!(count >= 2, "at least two programmes are needed, so that one can be left out");
        for Collection { path, rules, items } in articles {
            let texts = Vec::from_iter(items.iter().map(|article| article.text.as_str()));
            let assembled = bulletins::assemble(&texts, &mut fastrand::Rng::with_seed(1)).into_iter();
            sources.push(Collection {
                path,
                rules,
                items: assembled.map(|labelled| KnownProgramme { labelled, titles: Vec::new() }).collect(),
            });
        }
        let paths = Vec::from_iter(sources.iter().map(|source| source.path.clone()));
        let episodes = self.episodes(sources, &paths);
        ensure!(episodes.iter().any(|one| one.fold != episodes[0].fold), "--by-series needs at least two series");

        let embedder = EncoderModels::new(&settings.search)?.embedder.as_ref().map(ModelSlot::get).transpose()?;
        let structure = self
            .structure
            .then(|| Structure::learn(Vec::from_iter(episodes.iter().map(|one| one.analysed(&thesaurus))).iter()));
        let curriculum = Curriculum { thesaurus: &thesaurus, structure: structure.as_ref(), with_acts: self.acts };
        let lessons =
            curriculum.lessons(&episodes, embedder.map(|embedder| move |texts: &[String]| embedder.embed(texts)))?;
        let (mut model, held_out) = learn::learn(&lessons, &left_out);
        model.structure = structure;
        if let Some(output) = &self.output {
            save(output, |file| writeln!(file, "{}", serde_json::to_string_pretty(&model)?))?;
        }
        print(&format!(
            "story starts within 5 s, in {count} programmes, each left out of the fit\n{}",
            report(&lessons, &held_out, &paths)
        ))
    }

    fn episodes(&self, sources: Vec<Collection<KnownProgramme>>, paths: &[PathBuf]) -> Vec<Episode> {
        let mut episodes = Vec::new();
        for (set, Collection { path, rules, items }) in sources.into_iter().enumerate() {
            let series = paths.iter().position(|other| series_name(other) == series_name(&path)).unwrap_or(set);
            for KnownProgramme { labelled, .. } in items {
                let fold = if self.by_series { series } else { episodes.len() % usize::from(self.folds) };
                episodes.push(Episode { labelled, rules: rules.clone(), set, series, fold });
            }
        }
        episodes
    }
}

fn series_name(path: &Path) -> Option<&std::ffi::OsStr> {
    if path.ends_with("set.json") { path.parent()?.file_name() } else { path.file_name() }
}

fn report(lessons: &[Lesson], held_out: &[HeldOut], paths: &[PathBuf]) -> String {
    let mut groups = BTreeMap::<(usize, Augmentation), Vec<&HeldOut>>::new();
    for (lesson, scores) in lessons.iter().zip(held_out) {
        groups.entry((lesson.set, lesson.augmentation)).or_default().push(scores);
    }
    let line = |((set, form), scores): ((usize, Augmentation), Vec<&HeldOut>)| {
        let with_embeddings: BoundaryScore = scores.iter().map(|one| one.with_embeddings).sum();
        let words_alone: BoundaryScore = scores.iter().map(|one| one.words_alone).sum();
        let mut line = format!(
            "{}, {}: {with_embeddings}; without embeddings F {:.3}",
            paths[set].display(),
            form.name(),
            words_alone.f()
        );
        if matches!(form, Augmentation::OneStory | Augmentation::SpokenStory) {
            line += &format!("; {} stay whole", scores.iter().filter(|one| one.with_embeddings.found == 1).count());
        }
        line + "\n"
    };
    groups.into_iter().map(line).collect()
}
