//! A weighted bilingual dictionary, and the choice among translations by their context.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::links::{self, InductionMethod};
use crate::learners::associations::Associations;
use crate::learners::corpus::{Symbol, SymbolCorpus};
use crate::text::frequencies::tally;
use crate::text::rules::Languages;
use crate::text::words::lower_case;
use crate::types::Language;

const MOST_TRANSLATIONS: usize = 4;
/// A translation needs this many sightings, as the aligner counts them, and this share of the best one's.
const LEAST: (f32, f32) = (0.3, 0.12);
/// One sighting of a phrase is most often the aligner's mistake.
const LEAST_FOR_A_PHRASE: f32 = 1.2;
/// How much the other words count together in choosing a translation, beside its frequency.
const CONTEXT_WEIGHT: f32 = 1.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Translation {
    pub stems: Vec<String>,
    /// The translation as it is most often written, in lower case.
    pub text: String,
    /// The weight relative to the best translation, which has 1.
    pub weight: f32,
}

/// Some stems of a text, and their translations, the best first.
pub type Gloss = (Range<usize>, Vec<Translation>);

#[derive(Serialize, Deserialize)]
pub struct BilingualDictionary {
    pub languages: [Language; 2],
    /// The entries from each language, keyed by stems with a space between them.
    pub(super) entries: [BTreeMap<String, Vec<Translation>>; 2],
}

impl BilingualDictionary {
    pub(super) fn of(
        pairs: &[&[&str; 2]],
        languages: &[Language; 2],
        known: &Languages,
        method: InductionMethod,
    ) -> Self {
        let analysed = [0, 1].map(|side| {
            let rules = known.rules(&languages[side]);
            let terms = |text: &str| {
                Vec::from_iter(
                    rules.analyser.terms(text).into_iter().map(|term| (term.stem, lower_case(&text[term.bytes]))),
                )
            };
            Vec::from_iter(pairs.iter().map(|pair| terms(pair[side])))
        });
        let sides = analysed
            .each_ref()
            .map(|side| SymbolCorpus::of(side.iter().map(|terms| terms.iter().map(|(stem, _)| stem))));
        let links = links::count(&sides, method);
        let from = |side: usize| {
            let own = &sides[side].vocabulary;
            let other = &sides[1 - side].vocabulary;
            let written: BTreeMap<_, _> = tally(analysed[1 - side].iter().flatten())
                .into_iter()
                .rev()
                .map(|((stem, word), _)| (stem, word))
                .collect();
            let mut entries = BTreeMap::<String, Vec<Translation>>::new();
            for (strings, &weight) in &links {
                if weight >= if strings.iter().all(|string| string.len() == 1) { LEAST.0 } else { LEAST_FOR_A_PHRASE } {
                    let stems: Vec<String> =
                        strings[1 - side].iter().map(|&stem: &Symbol| other.word(stem).into()).collect();
                    let text = stems.iter().map(|stem| written[stem].as_str()).collect::<Vec<_>>().join(" ");
                    entries.entry(own.join(&strings[side])).or_default().push(Translation { stems, text, weight });
                }
            }
            for translations in entries.values_mut() {
                rank(translations);
                translations.retain(|translation| translation.weight >= LEAST.1);
                translations.truncate(MOST_TRANSLATIONS);
            }
            entries
        };
        Self { languages: languages.clone(), entries: [0, 1].map(from) }
    }

    /// The language that the dictionary translates `language` into, if it does.
    pub fn counterpart(&self, language: &Language) -> Option<&Language> {
        self.languages.iter().position(|own| own == language).map(|side| &self.languages[1 - side])
    }

    fn entries(&self, from: &Language) -> &BTreeMap<String, Vec<Translation>> {
        &self.entries[usize::from(*from != self.languages[0])]
    }

    pub fn has(&self, language: &Language, stems: &[String]) -> bool {
        self.entries(language).contains_key(&stems.join(" "))
    }

    /// The translations of each known phrase and word, in order. `associations` belong to the other language, and rank
    /// the translations by those of the other words.
    pub fn gloss(&self, language: &Language, stems: &[String], associations: Option<&Associations>) -> Vec<Gloss> {
        let entries = self.entries(language);
        let runs = (0..stems.len()).flat_map(|at| [at..at + 2, at..at + 1]);
        let mut glosses: Vec<Gloss> =
            runs.filter_map(|run| Some((run.clone(), entries.get(&stems.get(run)?.join(" "))?.clone()))).collect();
        if let Some(associations) = associations {
            let contexts: Vec<Vec<String>> = glosses.iter().map(|(run, _)| context(stems, &glosses, run)).collect();
            for ((_, translations), context) in glosses.iter_mut().zip(contexts) {
                for Translation { stems, weight, .. } in translations.iter_mut() {
                    let fit = associations.fit(&stems[stems.len() - 1], &context) / context.len().max(1) as f32;
                    *weight *= (CONTEXT_WEIGHT * fit).exp();
                }
                rank(translations);
            }
        }
        glosses
    }
}

/// The best translations of the words outside `run`. One without any may be a name, and stands for itself.
pub(super) fn context(stems: &[String], glosses: &[Gloss], run: &Range<usize>) -> Vec<String> {
    let best = |at: usize| {
        glosses.iter().find(|(own, _)| *own == (at..at + 1)).map_or(&stems[at], |(_, all)| &all[0].stems[0])
    };
    (0..stems.len()).filter(|at| !run.contains(at)).map(best).cloned().collect()
}

fn rank(translations: &mut [Translation]) {
    translations.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let best = translations[0].weight;
    translations.iter_mut().for_each(|translation| translation.weight /= best);
}
