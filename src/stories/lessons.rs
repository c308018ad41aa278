//! Turns series of labelled programmes into lessons: each programme in each of its forms, analysed and embedded.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::augmentation::Augmentation;
use super::example::{Example, LabelledProgramme};
use super::programme::AnalysedProgramme;
use super::speech_acts::script;
use super::structure::Structure;
use crate::learners::acts::{Acts, Script};
use crate::learners::learnt::Knowledge;
use crate::neural::Embedding;
use crate::text::rules::LanguageRules;
use crate::text::thesaurus::Thesaurus;

/// Only so many programmes of a series are also learnt in altered forms, which need embeddings of their own.
const MOST_AUGMENTED: usize = 12;

/// A labelled programme with its place in the material.
pub struct Episode {
    pub labelled: LabelledProgramme,
    pub rules: Arc<LanguageRules>,
    /// The list that it came in, by which it is reported.
    pub set: usize,
    /// All series count about alike in the fit.
    pub series: usize,
    /// The programmes of one fold are held out together.
    pub fold: usize,
}

/// An episode in one of its forms.
pub struct Lesson {
    pub example: Example,
    pub augmentation: Augmentation,
    pub set: usize,
    pub series: usize,
    pub fold: usize,
}

impl Episode {
    /// The programme as it was given, without embeddings.
    pub fn analysed(&self, thesaurus: &Thesaurus) -> AnalysedProgramme {
        AnalysedProgramme::new(self.labelled.input.clone(), &self.rules, thesaurus, &Knowledge::default())
    }

    fn script(&self, thesaurus: &Thesaurus) -> Script {
        script(&self.analysed(thesaurus), &self.labelled.stories)
    }
}

pub struct Curriculum<'a> {
    pub thesaurus: &'a Thesaurus,
    pub structure: Option<&'a Structure>,
    /// Whether speech acts are weighed. They are learnt for each episode from those of the other folds.
    pub with_acts: bool,
}

impl Curriculum<'_> {
    /// `embed` is called once, with each different sentence.
    pub fn lessons<E>(
        &self,
        episodes: &[Episode],
        embed: Option<impl FnOnce(&[String]) -> Result<Vec<Embedding>, E>>,
    ) -> Result<Vec<Lesson>, E> {
        let knowledge = self.speech_acts(episodes);
        let analyse = |(at, episode): (usize, &Episode)| {
            let earlier = episodes[..at].iter().filter(|other| other.series == episode.series).count();
            let forms = if earlier < MOST_AUGMENTED { &Augmentation::ALL[..] } else { &[Augmentation::Whole] };
            let mut random = Rng::with_seed(at as u64);
            let mut analysed = Vec::new();
            for &form in forms {
                for LabelledProgramme { input, stories } in form.of(&episode.labelled, &mut random) {
                    analysed.push((
                        at,
                        form,
                        AnalysedProgramme::new(input, &episode.rules, self.thesaurus, &knowledge[at]),
                        stories,
                    ));
                }
            }
            analysed
        };
        let analysed: Vec<_> = episodes.par_iter().enumerate().flat_map_iter(analyse).collect();
        let mut seen = FxHashSet::default();
        let texts = analysed.iter().flat_map(|(_, _, programme, _)| programme.texts_to_embed());
        let texts = Vec::from_iter(texts.filter(|text| seen.insert(text.clone())));
        let embeddings = embed.map(|embed| embed(&texts)).transpose()?;
        let by_text = embeddings.map(|embeddings| FxHashMap::from_iter(texts.into_iter().zip(embeddings)));
        let lessons = analysed.into_par_iter().map(|(at, augmentation, mut programme, stories)| {
            if let Some(by_text) = &by_text {
                programme.set_embeddings(programme.texts_to_embed().iter().map(|text| by_text[text].clone()).collect());
            }
            let Episode { set, series, fold, .. } = episodes[at];
            Lesson { example: Example::new(programme, stories, self.structure), augmentation, set, series, fold }
        });
        Ok(lessons.collect())
    }

    fn speech_acts(&self, episodes: &[Episode]) -> Vec<Knowledge> {
        let scripts =
            Vec::from_iter(episodes.iter().filter(|_| self.with_acts).map(|one| (one, one.script(self.thesaurus))));
        let mut learnt = BTreeMap::new();
        let of_episode = |Episode { fold, rules, .. }: &Episode| {
            let acts = learnt.entry((*fold, rules.language.clone())).or_insert_with(|| {
                let others =
                    scripts.iter().filter(|(other, _)| other.fold != *fold && other.rules.language == rules.language);
                let others = Vec::from_iter(others.map(|(_, script)| script));
                (!others.is_empty()).then(|| Arc::new(Acts::of(&others)))
            });
            Knowledge::of_speech_acts(acts.clone())
        };
        episodes.iter().map(of_episode).collect()
    }
}
