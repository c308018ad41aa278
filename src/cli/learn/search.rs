//! `aircheck learn search` fits the ranking model to judged questions and to publishers' headlines.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::ensure;

use super::judgements;
use super::programmes::read_articles;
use crate::cli::output::{print, save};
use crate::models::{EncoderModels, ModelSlot};
use crate::resources::LanguageResources;
use crate::search::learn::{self, RankingModel};
use crate::search::{Encoders, SearchEngine};
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct LearnSearch {
    /// Sets as for `learn stories`, with "queries": [{"q", "relevant": [story ids]}], or with "articles": [text]
    /// and "queries": [{"q", "article": number}]. A set without queries is asked its stories' titles
    #[arg(required = true)]
    sets: Vec<PathBuf>,
    /// Also ask written articles their titles, from JSON lines with `title` and `text`. May be repeated
    #[arg(long, value_name = "FILE")]
    articles: Vec<PathBuf>,
    /// A folder with further questions: for a set in the folder NAME, a list of queries in NAME.json
    #[arg(long, value_name = "FOLDER")]
    questions: Option<PathBuf>,
    /// How many archives of about 100 texts to make of each source that is asked its titles
    #[arg(long, value_name = "COUNT", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    archives: u16,
    /// The weights file to write
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write into this folder, for each series, the weights that were fitted without it
    #[arg(long, value_name = "FOLDER")]
    left_out: Option<PathBuf>,
}

impl LearnSearch {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let resources = Arc::new(LanguageResources::load(&settings.languages, &settings.search.thesaurus_files)?);
        let languages = &resources.languages;
        for folder in self.questions.iter().chain(&self.left_out) {
            ensure!(folder.is_dir(), "{} is not a folder", folder.display());
        }
        let mut archives = Vec::new();
        for path in &self.sets {
            let own = judgements::of_set(path, self.questions.as_deref(), self.archives.into(), languages, settings)?;
            ensure!(own.iter().any(|one| !one.questions.is_empty()), "{} has no queries and no titles", path.display());
            archives.extend(own);
        }
        for file in read_articles(&self.articles, languages, settings)? {
            ensure!(file.items.iter().any(|one| one.title.is_some()), "{} has no titles", file.path.display());
            archives.extend(judgements::of_articles(file, self.archives.into())?);
        }
        let series = BTreeSet::from_iter(archives.iter().map(|archive| archive.series.as_str()));
        ensure!(series.len() >= 2, "at least two sets or files of articles are needed, so that one can be left out");
        ensure!(settings.search.embedder().is_some(), "search.embedder must name a model, since the fit needs one");
        let models = EncoderModels::new(&settings.search)?;
        let encoders = Encoders {
            embedder: models.embedder.as_ref().map(ModelSlot::get).transpose()?,
            cross_encoder: models.cross_encoder.as_ref().map(ModelSlot::get).transpose()?,
        };
        let engine = SearchEngine::new(settings.search.clone(), resources)?;
        let mut examples = Vec::new();
        for archive in &archives {
            eprintln!("{}: {} questions to {} texts", archive.series, archive.questions.len(), archive.texts.len());
            examples.extend(archive.examples(&engine, &encoders)?);
        }
        let write = |path: &Path, model: &RankingModel| {
            save(path, |file| writeln!(file, "{}", serde_json::to_string_pretty(model)?))
        };
        if let Some(output) = &self.output {
            write(output, &learn::fit(&examples, None))?;
        }
        print(
            "each series left out of the fit: the F of strong hits, counted in texts, and the MRR before reranking\n",
        )?;
        for name in series {
            let model = learn::fit(&examples, Some(name));
            if let Some(folder) = &self.left_out {
                write(&folder.join(format!("{name}.json")), &model)?;
            }
            let (f, reciprocal_rank) = learn::evaluate(&model, &examples, name);
            print(&format!("{name}: F {f:.3}, MRR {reciprocal_rank:.3}\n"))?;
        }
        Ok(())
    }
}
