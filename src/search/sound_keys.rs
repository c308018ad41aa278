//! Walks the index's keys of sounds, and turns back wherever a key has grown too unlike the name.

use std::collections::BTreeSet;

use tantivy_fst::Automaton;

use super::Result;
use super::view::View;
use super::vocabulary::{Near, Progress};
use crate::text::phonetic::{Comparison, skeleton};

/// From this many consonants on, one of them may be wrong.
const LONG_SKELETON: usize = 3;
/// For each segment of the index. It bounds the time for a short name in a large archive.
const MOST_KEYS: usize = 5000;

impl View {
    /// The keys with nearly the skeleton of `sounds`, and a likeness of `least` or more.
    pub fn sounds_near(&self, sounds: &str, least: f32) -> Result<BTreeSet<String>> {
        let (skeleton, mut keys) = (skeleton(sounds), BTreeSet::new());
        let alike = Alike { skeleton: Near::new(&skeleton, 1), sounds, least };
        let (same, beyond) = (format!("{skeleton}\0"), format!("{skeleton}\u{1}"));
        for (_, reader) in self.readers() {
            let inverted = reader.inverted_index(self.fields.sounds)?;
            // The same skeleton has a walk of its own, so that slipped ones cannot crowd it out.
            let exact = inverted.terms().search(&alike).ge(&same).lt(&beyond);
            let slipped = (skeleton.len() >= LONG_SKELETON).then(|| inverted.terms().search(&alike));
            for search in [exact].into_iter().chain(slipped) {
                let (mut found, mut count) = (search.into_stream()?, 0);
                while count < MOST_KEYS && found.advance() {
                    keys.insert(String::from_utf8_lossy(found.key()).into());
                    count += 1;
                }
            }
        }
        Ok(keys)
    }
}

struct Alike<'a> {
    skeleton: Near,
    sounds: &'a str,
    least: f32,
}

/// The part of a key that is being read. Zeros divide them.
#[derive(Clone, Copy)]
enum Part<'a> {
    Skeleton(Progress),
    Sounds(Comparison<'a>),
    Rest,
    Refused,
}

impl<'a> Automaton for Alike<'a> {
    type State = Part<'a>;

    fn start(&self) -> Part<'a> {
        Part::Skeleton(self.skeleton.start())
    }

    fn is_match(&self, state: &Part<'a>) -> bool {
        matches!(state, Part::Rest)
    }

    fn can_match(&self, state: &Part<'a>) -> bool {
        !matches!(state, Part::Refused)
    }

    fn accept(&self, state: &Part<'a>, byte: u8) -> Part<'a> {
        match state {
            Part::Skeleton(progress) => match self.skeleton.accept(progress, byte) {
                Progress::Accepted => Part::Sounds(Comparison::new(self.sounds)),
                next if self.skeleton.can_match(&next) => Part::Skeleton(next),
                _ => Part::Refused,
            },
            Part::Sounds(comparison) if byte == 0 && comparison.likeness() >= self.least => Part::Rest,
            Part::Sounds(_) if byte == 0 => Part::Refused,
            Part::Sounds(comparison) => {
                let next = comparison.after(byte);
                if next.can_reach(self.least) { Part::Sounds(next) } else { Part::Refused }
            }
            Part::Rest | Part::Refused => *state,
        }
    }
}
