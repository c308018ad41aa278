//! Learns a language model from the archive, and from the material that was given for it.

use super::{ArchiveTrainer, Result};
use crate::learners::acts::Script;
use crate::learners::associations::pairs::Cooccurrences;
use crate::learners::findings::{Findings, Measurement, Unlearnable};
use crate::learners::grammar::treebank;
use crate::learners::learnt::{LearntModel, LearntModelFile};
use crate::learners::translation::{InductionMethod, ParallelText};
use crate::learners::{acts, associations, classes, collocations, grammar, phrases, syllables, translation};
use crate::store::{Figure, Model, Report};
use crate::stories::{AnalysedProgramme, script};
use crate::text::pronunciations;
use crate::text::rules::Languages;
use crate::threads::in_idle_time;
use crate::types::{Language, ModelKind};

/// Reads the material, so that a bad one is refused at once. Gives the language that it settles, if it does.
pub fn check(kind: ModelKind, material: &str, known: &Languages) -> std::result::Result<Option<Language>, Unlearnable> {
    match kind {
        ModelKind::Translations => ParallelText::read(material, known).map(|text| Some(text.languages[1].clone())),
        ModelKind::Grammar => treebank::read(material).map(|_| None),
        _ => pronunciations::entries(material).map(|_| None).map_err(Unlearnable::from),
    }
}

/// Stories would teach the recogniser its own mistakes, so its classes are from the articles alone.
pub(super) async fn texts(
    trainer: &ArchiveTrainer,
    kind: ModelKind,
    language: &Language,
    most: usize,
) -> crate::error::Result<Vec<String>> {
    Ok(match kind {
        ModelKind::Classes => trainer.store.latest_text(language, most).await?,
        _ => trainer.store.latest_prose(language, most).await?,
    })
}

async fn scripts(trainer: &ArchiveTrainer, language: &Language) -> Result<Vec<Script>> {
    let store = &trainer.store;
    let mut scripts = Vec::new();
    let mut words = 0;
    for id in store.programmes_with_stories(language).await? {
        let Some(broadcast) = store.broadcast(&id).await? else { continue };
        let material = trainer.stories.material(&broadcast).await?;
        let stories = store.stories(&id).await?;
        let resources = trainer.resources.clone();
        let spans = Vec::from_iter(stories.iter().map(|one| one.story.span));
        words += material.words.len();
        let read = move || {
            let rules = resources.languages.rules(&broadcast.language);
            Ok(script(&AnalysedProgramme::new(material, &rules, &resources.thesaurus, &Default::default()), &spans))
        };
        scripts.push(in_idle_time(read).await?);
        if words >= trainer.settings.learning.max_words {
            break;
        }
    }
    Ok(scripts)
}

pub(super) async fn train(trainer: &ArchiveTrainer, model: &Model) -> Result<(Vec<u8>, Report)> {
    let kind = model.kind;
    let language = model.language.clone();
    let resources = trainer.resources.clone();
    let material = trainer.store.start_training(&model.id).await?.0.unwrap_or_default();
    let texts = texts(trainer, kind, &language, trainer.settings.learning.max_words).await?;
    let scripts = if kind == ModelKind::Acts { scripts(trainer, &language).await? } else { Vec::new() };
    let learn = move || -> Result<LearntModelFile> {
        let (language, rules) = (&language, &*resources.languages.rules(&language));
        Ok(match kind {
            ModelKind::Classes => LearntModelFile::new(
                language,
                LearntModel::Classes,
                classes::learn(&texts, language, &classes::ExchangeOptions::USUAL)?,
            ),
            ModelKind::Phrases => LearntModelFile::new(
                language,
                LearntModel::Phrases,
                phrases::learn(&texts, rules, &phrases::PhraseOptions::USUAL)?,
            ),
            ModelKind::Acts => LearntModelFile::new(language, LearntModel::Acts, acts::learn(&scripts)?),
            ModelKind::Associations => {
                let learnt = associations::learn(
                    Cooccurrences::of_neighbours(&texts, rules),
                    &associations::AssociationOptions::USUAL,
                )?;
                LearntModelFile::new(language, LearntModel::Associations, learnt)
            }
            ModelKind::Collocations => LearntModelFile::new(
                language,
                LearntModel::Collocations,
                collocations::learn(&texts, rules, Default::default())?,
            ),
            ModelKind::Translations => {
                let text = ParallelText::read(&material, &resources.languages)?;
                let choice = resources.learnt.get().of(language).translation_associations();
                LearntModelFile::new(
                    language,
                    LearntModel::Translations,
                    translation::learn(&text, &resources.languages, InductionMethod::Alignment, choice.as_deref()),
                )
            }
            ModelKind::Syllables => LearntModelFile::new(
                language,
                LearntModel::Syllables,
                syllables::learn(&pronunciations::entries(&material).map_err(Unlearnable::from)?, &texts)?,
            ),
            ModelKind::Grammar => LearntModelFile::new(
                language,
                LearntModel::Grammar,
                grammar::learn(&treebank::read(&material)?, None, &texts)?,
            ),
            ModelKind::Acoustic | ModelKind::Stories => {
                return Err(Unlearnable::Material("this kind is not learnt from text").into());
            }
        })
    };
    let (file, findings) =
        in_idle_time(move || Ok(learn().map(|learnt| (learnt.to_bytes(), learnt.findings)))).await??;
    Ok((file, Report { automatic: model.report.automatic, ..findings.into() }))
}

impl From<Findings> for Report {
    fn from(Findings { figures, examples, is_better }: Findings) -> Self {
        let figures = figures.into_iter().map(|Measurement { name, value }| Figure { name, value }).collect();
        Self { figures, examples, is_better, ..Self::default() }
    }
}
