//! `aircheck learn ngram` trains a Kneser-Ney n-gram language model, and writes it as an ARPA file.

use std::path::PathBuf;

use anyhow::ensure;

use super::texts::texts_in;
use crate::cli::output::{print, save};
use crate::settings::Settings;
use crate::text::ngram::{NgramModel, arpa};
use crate::text::normalisation;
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

impl Ngram {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let language = self.language.as_ref().unwrap_or(&settings.hmm.language);
        let mut sentences = Vec::new();
        for path in &self.files {
            sentences.extend(texts_in(path)?.iter().flat_map(|text| normalisation::sentences(text, language)));
        }
        ensure!(!sentences.is_empty(), "the files hold no words");
        let estimate = |sentences: &[String]| NgramModel::of_sentences(sentences, self.order);
        let (kept, held_out) = sentences.split_at(sentences.len() - sentences.len() / HELD_OUT_PART);
        let scores = (!held_out.is_empty()).then(|| estimate(kept).perplexity(held_out));
        let model = estimate(&sentences);
        save(&self.output, |mut file| arpa::write(&model, &mut file))?;

        let mut report = format!("{} sentences, {} different words\n", sentences.len(), model.words().count());
        if let Some((perplexity, unknown)) = scores {
            report += &format!(
                "with the last twentieth held out: perplexity {perplexity:.1}, unknown words {:.2} %\n",
                100.0 * unknown
            );
        }
        print(&report)
    }
}
