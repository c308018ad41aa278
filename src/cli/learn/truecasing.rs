//! `aircheck learn truecasing` fits the model that restores the case of captions in capitals.

use std::path::PathBuf;

use super::programmes::{Collection, KnownProgramme, Material, read_sets};
use crate::cli::output::{print, save};
use crate::settings::Settings;
use crate::text::rules::Languages;
use crate::text::truecasing::Truecaser;
use crate::types::{Language, Word};

#[derive(clap::Args)]
pub struct LearnTruecasing {
    #[command(flatten)]
    material: Material,
    /// A set that is left out of the fit, and whose words are restored from capitals. May be repeated
    #[arg(long, value_name = "SET")]
    test: Vec<PathBuf>,
    /// The model file to write
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn texts_of(set: &Collection<KnownProgramme>) -> impl Iterator<Item = (Language, String)> {
    set.items.iter().map(|one| (set.rules.language.clone(), Word::join(&one.labelled.input.words)))
}

impl LearnTruecasing {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let languages = Languages::load(&settings.languages)?;
        let (sets, articles) = self.material.read(&languages, settings)?;
        let tests = read_sets(&self.test, &languages, settings)?;
        let written = articles
            .iter()
            .flat_map(|file| file.items.iter().map(|one| (file.rules.language.clone(), one.text.clone())));
        let truecaser = Truecaser::learn(&Vec::from_iter(written.chain(sets.iter().flat_map(texts_of))));
        if let Some(output) = &self.output {
            save(output, |file| file.write_all(&truecaser.to_bytes()))?;
        }
        let mut report = String::new();
        for set in &tests {
            let (mut right, mut all) = (0, 0);
            for (language, text) in texts_of(set) {
                let capitals = text.to_uppercase();
                let restored = truecaser.restore_text(&capitals, &language).unwrap_or(capitals);
                right += text.split(' ').zip(restored.split(' ')).filter(|(given, restored)| given == restored).count();
                all += text.split(' ').count();
            }
            report += &format!(
                "{}: {:.1} % of {all} words get their case back\n",
                set.path.display(),
                100.0 * right as f64 / all.max(1) as f64
            );
        }
        print(&report)
    }
}
