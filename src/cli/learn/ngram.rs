//! `aircheck learn ngram`

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde::Deserialize;
use serde_json::Value;

use crate::language::ngram::{Counts, arpa};
use crate::language::{spoken, text_file};
use crate::settings::Settings;
use crate::types::Language;

/// The last part of the text in this many is held out for the evaluation.
const HELD_OUT_PART: usize = 20;

#[derive(clap::Args)]
pub struct Ngram {
    /// Plain text, or articles in JSON or JSON Lines with a "text" each
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The ARPA file to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=6))]
    order: u8,
    /// The text's language [default: hmm.language]
    #[arg(long, value_name = "TAG")]
    language: Option<Language>,
}

#[derive(Deserialize)]
struct Article {
    title: Option<String>,
    text: String,
}

impl Ngram {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let language = self.language.as_ref().unwrap_or(&settings.hmm.language);
        let mut sentences = Vec::new();
        for path in &self.files {
            sentences.extend(texts_in(path)?.iter().flat_map(|text| spoken::sentences(text, language)));
        }
        ensure!(!sentences.is_empty(), "the files hold no words");
        let estimate = |sentences: &[String]| {
            let mut counts = Counts::new(self.order);
            sentences.iter().for_each(|sentence| counts.add(sentence.split(' ')));
            counts.estimate()
        };
        let (kept, held_out) = sentences.split_at(sentences.len() - sentences.len() / HELD_OUT_PART);
        let scores = (!held_out.is_empty()).then(|| estimate(kept).perplexity(held_out));
        let model = estimate(&sentences);
        super::save(&self.output, |mut file| arpa::write(&model, &mut file))?;

        let mut report = format!("{} sentences, {} different words\n", sentences.len(), model.words().count());
        if let Some((perplexity, unknown)) = scores {
            report += &format!(
                "with the last twentieth held out: perplexity {perplexity:.1}, unknown words {:.2} %\n",
                100.0 * unknown
            );
        }
        crate::cli::print(&report)
    }
}

pub fn texts_in(path: &Path) -> anyhow::Result<Vec<String>> {
    let content = text_file::read(path)?;
    // A transcript may well open with "[music]".
    if !content.trim_start().trim_start_matches('[').trim_start().starts_with('{') {
        return Ok(vec![content]);
    }
    let mut texts = Vec::new();
    for value in serde_json::Deserializer::from_str(&content).into_iter::<Value>() {
        let value = value.with_context(|| path.display().to_string())?;
        for value in value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice) {
            let article = Article::deserialize(value)
                .with_context(|| format!("{}, article {}", path.display(), texts.len() + 1))?;
            texts.push(format!("{}\n{}", article.title.unwrap_or_default(), article.text));
        }
    }
    Ok(texts)
}
