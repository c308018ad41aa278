//! Recognises with a pretrained network: it runs once, and its emissions are searched as often as need be.

use std::sync::Arc;

use super::emissions::Emissions;
use super::hypothesis::{Guess, guesses};
use super::lattice::{Lattice, TimedWord};
use super::letters::search;
use super::options::{Decoder, HmmOptions};
use super::{Lexicon, Library, Network, evidence, greedy};

pub struct Pretrained {
    pub network: Arc<Network>,
    pub lexicon: Lexicon,
    pub library: Arc<Library>,
}

impl Pretrained {
    /// Searches once to find related articles, and again with their words.
    fn adapted_search(
        &self,
        emissions: &dyn Emissions,
        HmmOptions { beam, adaptation, language, .. }: &HmmOptions,
    ) -> Lattice {
        let first = search(emissions, &self.lexicon, *beam);
        let heard: Vec<&str> = first.best_path().0.iter().map(|word| word.text.as_str()).collect();
        let related = self.library.related(&heard.join(" "), adaptation.articles);
        let adapted = self.lexicon.with_topic(&related, language, adaptation.share);
        adapted.map_or(first, |lexicon| search(emissions, &lexicon, *beam))
    }

    /// With the words' mean log odds by gamma, or 0 without a lattice.
    pub(super) fn decode(&self, emissions: &dyn Emissions, options: &HmmOptions) -> (Vec<Guess>, f32) {
        if options.decoder == Decoder::Greedy {
            let guess =
                |TimedWord { text, frames }| Guess { text, frames, evidence: Vec::new(), alternatives: Vec::new() };
            return (greedy::greedy(emissions, &self.lexicon.alphabet).into_iter().map(guess).collect(), 0.0);
        }
        let lattice = self.adapted_search(emissions, options);
        let by_sound = search(emissions, &Lexicon::free(self.lexicon.alphabet.clone()), evidence::SOUND_BEAM);
        let best = lattice.best_path().0;
        let gammas = options.confidence.log_odds(&best, &lattice, &by_sound);
        let certainty = gammas.iter().sum::<f32>() / gammas.len().max(1) as f32;
        (guesses(&lattice, &best, |at| evidence::gather(best[at], at, &gammas, &by_sound, emissions)), certainty)
    }
}
