//! Decoding with a pretrained CTC network: it runs once, and its emissions are searched as often as need be.

use std::sync::Arc;

use super::ctc::search;
use super::emissions::Emissions;
use super::hypothesis::{WordHypothesis, word_hypotheses};
use super::lattice::{Lattice, LatticeWord};
use super::options::{DecodingMethod, HmmOptions};
use super::{CtcLexicon, Library, Network, features, greedy};

pub struct Pretrained {
    pub network: Arc<Network>,
    pub lexicon: CtcLexicon,
    pub library: Library,
}

impl Pretrained {
    /// Searches once to find related articles, and again with their words.
    fn adapted_search(
        &self,
        emissions: &dyn Emissions,
        HmmOptions { beam, adaptation, language, .. }: &HmmOptions,
    ) -> Lattice {
        let first = search(emissions, &self.lexicon, *beam);
        let transcript: Vec<&str> = first.best_path().0.iter().map(|word| word.text.as_str()).collect();
        let related = self.library.related(&transcript.join(" "), adaptation.articles);
        let adapted = self.lexicon.with_topic(&related, language, adaptation.share);
        adapted.map_or(first, |lexicon| search(emissions, &lexicon, *beam))
    }

    /// The best words, and their mean log odds by gamma, which is 0 without a lattice.
    pub(super) fn decode(&self, emissions: &dyn Emissions, options: &HmmOptions) -> (Vec<WordHypothesis>, f32) {
        if options.decoder == DecodingMethod::Greedy {
            let hypothesis = |LatticeWord { text, frames }| WordHypothesis {
                text,
                frames,
                features: Vec::new(),
                alternatives: Vec::new(),
            };
            return (greedy::greedy(emissions, &self.lexicon.alphabet).into_iter().map(hypothesis).collect(), 0.0);
        }
        let lattice = self.adapted_search(emissions, options);
        let acoustic_lattice =
            search(emissions, &CtcLexicon::free(self.lexicon.alphabet.clone()), features::ACOUSTIC_BEAM);
        let best = lattice.best_path().0;
        let gammas = options.confidence.log_odds(&best, &lattice, &acoustic_lattice);
        let mean_log_odds = gammas.iter().sum::<f32>() / gammas.len().max(1) as f32;
        (
            word_hypotheses(&lattice, &best, |at| {
                features::gather(best[at], at, &gammas, &acoustic_lattice, emissions)
            }),
            mean_log_odds,
        )
    }
}
