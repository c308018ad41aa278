//! `aircheck learn titles` fits the ranker of titles to publishers' headlines.

use std::path::PathBuf;

use anyhow::ensure;
use rayon::prelude::*;

use super::programmes::{Collection, KnownProgramme, Material};
use super::texts::ArticleLine;
use crate::cli::output::{print, save};
use crate::edits::spoken_in;
use crate::settings::Settings;
use crate::stories::bulletins::read_out;
use crate::stories::titles::learn::{self, HeadlinedStory};
use crate::text::rules::Languages;
use crate::text::thesaurus::Thesaurus;
use crate::types::Word;

/// A story's keywords are weighed against its programme, so articles are taken so many at a time.
const ARTICLES_A_PROGRAMME: usize = 10;

#[derive(clap::Args)]
pub struct LearnTitles {
    #[command(flatten)]
    material: Material,
    /// The weights file to write
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl LearnTitles {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let languages = Languages::load(&settings.languages)?;
        let thesaurus = Thesaurus::load(&[], &languages)?;
        let (sets, articles) = self.material.read(&languages, settings)?;
        let of_sets = sets.iter().map(|set| (&set.path, of_programmes(set, &thesaurus)));
        let (paths, series): (Vec<_>, Vec<_>) =
            of_sets.chain(articles.iter().map(|file| (&file.path, of_articles(file, &thesaurus)))).unzip();
        ensure!(series.len() >= 2, "at least two sets or files of articles are needed, so that one can be left out");
        for (path, stories) in paths.iter().zip(&series) {
            ensure!(!stories.is_empty(), "{} has no story with a title", path.display());
        }
        let (weights, overlaps) = learn::learn(&series);
        if let Some(output) = &self.output {
            save(output, |file| writeln!(file, "{}", serde_json::to_string_pretty(&weights)?))?;
        }
        let mut report = "mean overlap with the headlines (ROUGE-1), each source left out of the fit\n".to_owned();
        for (path, [titles, first_sentences]) in paths.iter().zip(overlaps) {
            report += &format!("{}: titles {titles:.3}, first sentences {first_sentences:.3}\n", path.display());
        }
        print(&report)
    }
}

fn headlined<'a>(stories: impl Iterator<Item = (&'a Option<String>, &'a [Word])>) -> Vec<(&'a str, &'a [Word])> {
    stories
        .filter(|(_, words)| !words.is_empty())
        .filter_map(|(title, words)| Some((title.as_deref()?, words)))
        .collect()
}

fn of_programmes(
    Collection { rules, items, .. }: &Collection<KnownProgramme>,
    thesaurus: &Thesaurus,
) -> Vec<HeadlinedStory> {
    let of_one = |KnownProgramme { labelled, titles }: &KnownProgramme| {
        let words = &labelled.input.words;
        let texts = labelled.stories.iter().map(|&story| &words[spoken_in(words, story)]);
        learn::examples(&headlined(titles.iter().zip(texts)), rules, thesaurus)
    };
    items.par_iter().flat_map_iter(of_one).collect()
}

fn of_articles(
    Collection { rules, items, .. }: &Collection<ArticleLine>,
    thesaurus: &Thesaurus,
) -> Vec<HeadlinedStory> {
    let of_some = |articles: &[ArticleLine]| {
        let mut words = Vec::new();
        let read = |article: &ArticleLine| {
            let first = words.len();
            read_out(&article.text, &mut words);
            first..words.len()
        };
        let runs = Vec::from_iter(articles.iter().map(read));
        let stories = articles.iter().zip(runs).map(|(article, run)| (&article.title, &words[run]));
        learn::examples(&headlined(stories), rules, thesaurus)
    };
    items.par_chunks(ARTICLES_A_PROGRAMME).flat_map_iter(of_some).collect()
}
