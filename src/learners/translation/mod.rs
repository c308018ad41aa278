//! A bilingual dictionary from a parallel text, and glosses by it.

mod aligner;
mod fields;
mod links;
mod parallel;
mod trial;

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::associations::Associations;
use super::corpus::{Corpus, Symbol, split, tally};
use super::findings::Findings;
use crate::text::rules::Languages;
use crate::text::words::lower_case;
use crate::types::Language;
pub use links::Method;
pub use parallel::Parallel;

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
    /// As it is most often written, in lower case.
    pub text: String,
    /// Beside the best one, which has 1.
    pub weight: f32,
}

/// Some stems of a text, and their translations, the best first.
pub type Gloss = (Range<usize>, Vec<Translation>);

#[derive(Serialize, Deserialize)]
pub struct Dictionary {
    pub languages: [Language; 2],
    /// From each of them, by stems with a space between them.
    entries: [BTreeMap<String, Vec<Translation>>; 2],
}

impl Dictionary {
    fn of(pairs: &[&[&str; 2]], languages: &[Language; 2], known: &Languages, method: Method) -> Self {
        let analysed = [0, 1].map(|side| {
            let rules = known.rules(&languages[side]);
            let terms = |text: &str| {
                Vec::from_iter(
                    rules.analyser.terms(text).into_iter().map(|term| (term.stem, lower_case(&text[term.bytes]))),
                )
            };
            Vec::from_iter(pairs.iter().map(|pair| terms(pair[side])))
        });
        let sides =
            analysed.each_ref().map(|side| Corpus::of(side.iter().map(|terms| terms.iter().map(|(stem, _)| stem))));
        let links = links::count(&sides, method);
        let from = |side: usize| {
            let (own, other) = (&sides[side].vocabulary, &sides[1 - side].vocabulary);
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

    /// The language that it translates this one into, if it does.
    pub fn counterpart(&self, language: &Language) -> Option<&Language> {
        self.languages.iter().position(|own| own == language).map(|side| &self.languages[1 - side])
    }

    fn entries(&self, from: &Language) -> &BTreeMap<String, Vec<Translation>> {
        &self.entries[usize::from(*from != self.languages[0])]
    }

    pub fn has(&self, language: &Language, stems: &[String]) -> bool {
        self.entries(language).contains_key(&stems.join(" "))
    }

    /// Of each phrase and each word that it has, in order. `associations` are of the other language, and choose among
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
fn context(stems: &[String], glosses: &[Gloss], run: &Range<usize>) -> Vec<String> {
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

/// It is measured without a tenth of the pairs, and then learnt from all, since parallel text is scarce.
pub fn learn(
    text: &Parallel<'_>,
    known: &Languages,
    method: Method,
    associations: Option<&Associations>,
) -> (Dictionary, Findings) {
    let (kept, held_out) = split(&text.pairs);
    let findings =
        trial::evaluate(&Dictionary::of(&kept, &text.languages, known, method), &held_out, known, associations);
    (Dictionary::of(&Vec::from_iter(&text.pairs), &text.languages, known, method), findings)
}

#[cfg(test)]
mod tests;
