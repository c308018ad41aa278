//! The language resources that story segmentation and search share, so that both agree on what a term is.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use crate::learners::learnt::ActiveKnowledge;
use crate::text::rules::{LanguageOptions, Languages};
use crate::text::thesaurus::Thesaurus;

pub struct LanguageResources {
    pub languages: Arc<Languages>,
    pub thesaurus: Thesaurus,
    /// The learnt models that are active. They are replaced while the service runs.
    pub learnt: Arc<ActiveKnowledge>,
}

impl LanguageResources {
    /// Reads the built-in rules and thesaurus, and the user's own. No learnt model is active yet.
    pub fn load(options: &LanguageOptions, thesaurus_files: &[PathBuf]) -> io::Result<Self> {
        let languages = Arc::new(Languages::load(options)?);
        let thesaurus = Thesaurus::load(thesaurus_files, &languages)?;
        Ok(Self { languages, thesaurus, learnt: Arc::default() })
    }
}
