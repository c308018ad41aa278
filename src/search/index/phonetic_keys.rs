//! Fuzzy look-up of phonetic keys: an automaton over the term dictionary that prunes keys too unlike the name.

use std::collections::BTreeSet;

use tantivy_fst::Automaton;

use super::snapshot::IndexSnapshot;
use super::vocabulary::{LevenshteinState, WithinEditDistance};
use crate::search::error::Result;
use crate::text::phonetic::{PrefixComparison, skeleton};

/// From this many consonants on, one of them may be wrong.
const LONG_SKELETON: usize = 3;
/// The most keys read from each index segment. This bounds the time for a short name in a large archive.
const MOST_KEYS: usize = 5000;

impl IndexSnapshot {
    /// The keys with nearly the skeleton of `sounds`, and a similarity of `least` or more.
    pub fn sounds_near(&self, sounds: &str, least: f32) -> Result<BTreeSet<String>> {
        let skeleton = skeleton(sounds);
        let mut keys = BTreeSet::new();
        let alike = PhoneticAutomaton { skeleton: WithinEditDistance::new(&skeleton, 1), sounds, least };
        let same = format!("{skeleton}\0");
        let beyond = format!("{skeleton}\u{1}");
        for (_, reader) in self.segment_readers() {
            let inverted = reader.inverted_index(self.fields.sounds)?;
            // The same skeleton has a walk of its own, so that slipped ones cannot crowd it out.
            let exact = inverted.terms().search(&alike).ge(&same).lt(&beyond);
            let inexact = (skeleton.len() >= LONG_SKELETON).then(|| inverted.terms().search(&alike));
            for search in [exact].into_iter().chain(inexact) {
                let mut found = search.into_stream()?;
                let mut count = 0;
                while count < MOST_KEYS && found.advance() {
                    keys.insert(String::from_utf8_lossy(found.key()).into());
                    count += 1;
                }
            }
        }
        Ok(keys)
    }
}

struct PhoneticAutomaton<'a> {
    skeleton: WithinEditDistance,
    sounds: &'a str,
    least: f32,
}

/// The part of a key that is being read. Zeros divide them.
#[derive(Clone, Copy)]
enum KeyState<'a> {
    Skeleton(LevenshteinState),
    Sounds(PrefixComparison<'a>),
    Rest,
    Refused,
}

impl<'a> Automaton for PhoneticAutomaton<'a> {
    type State = KeyState<'a>;

    fn start(&self) -> KeyState<'a> {
        KeyState::Skeleton(self.skeleton.start())
    }

    fn is_match(&self, state: &KeyState<'a>) -> bool {
        matches!(state, KeyState::Rest)
    }

    fn can_match(&self, state: &KeyState<'a>) -> bool {
        !matches!(state, KeyState::Refused)
    }

    fn accept(&self, state: &KeyState<'a>, byte: u8) -> KeyState<'a> {
        match state {
            KeyState::Skeleton(progress) => match self.skeleton.accept(progress, byte) {
                LevenshteinState::Accepted => KeyState::Sounds(PrefixComparison::new(self.sounds)),
                next if self.skeleton.can_match(&next) => KeyState::Skeleton(next),
                _ => KeyState::Refused,
            },
            KeyState::Sounds(comparison) if byte == 0 && comparison.similarity() >= self.least => KeyState::Rest,
            KeyState::Sounds(_) if byte == 0 => KeyState::Refused,
            KeyState::Sounds(comparison) => {
                let next = comparison.after(byte);
                if next.can_reach(self.least) { KeyState::Sounds(next) } else { KeyState::Refused }
            }
            KeyState::Rest | KeyState::Refused => *state,
        }
    }
}
