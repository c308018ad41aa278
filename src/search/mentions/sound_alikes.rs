//! Likely mishearings of a name: other spellings of its sounds, and low-confidence words that sound like it.

use std::collections::BTreeMap;

use crate::search::error::Result;
use crate::search::index::document::{Origin, text_start};
use crate::search::index::snapshot::Doc;
use crate::search::literal::{LiteralMatch, LiteralQuery};
use crate::search::plan::query_terms::QueryExpander;
use crate::text::literal::{self, folded_tokens};
use crate::text::terms::words;

/// The likeliest places are read, and no more than these.
const MOST_PLACES: usize = 1000;

/// The tokens of one transcript's mentions, each list in order.
#[derive(Default)]
pub struct TranscriptMentions {
    pub exact: Vec<LiteralMatch>,
    pub sound_alikes: Vec<LiteralMatch>,
}

impl TranscriptMentions {
    /// A sound-alike that overlaps another mention is left out.
    fn add_sound_alike(&mut self, heard: LiteralMatch) {
        let place = |list: &[LiteralMatch]| {
            let at = list.partition_point(|other| other.end <= heard.first);
            list.get(at).is_none_or(|other| other.first >= heard.end).then_some(at)
        };
        if let Some(at) = place(&self.exact).and(place(&self.sound_alikes)) {
            self.sound_alikes.insert(at, heard);
        }
    }
}

impl QueryExpander<'_> {
    /// Adds the places in the wanted transcripts that sound like `name`, and overlap no other mention of it.
    pub(super) fn add_mishearings(
        &self,
        name: &str,
        is_wanted: &dyn Fn(Doc) -> bool,
        found: &mut BTreeMap<Doc, TranscriptMentions>,
    ) -> Result<()> {
        let snapshot = self.snapshot;
        let respelt = LiteralQuery::new(snapshot, self.languages, name)?.with_homophones(snapshot)?;
        respelt.for_each_match(snapshot, is_wanted, &mut |transcript, matches| {
            let mentions = found.entry(transcript).or_default();
            matches.into_iter().filter(|one| one.is_inflected).for_each(|one| mentions.add_sound_alike(one));
            Ok(())
        })?;

        let mut places = Vec::new();
        for (key, further, _) in self.keys_sounding_like(name, &Vec::from_iter(snapshot.languages.keys()))? {
            snapshot.with_positions(snapshot.fields.sounds, &[key], None, |section, positions| {
                if let Some(transcript) = snapshot.transcript_of(section).filter(|&doc| is_wanted(doc)) {
                    places.extend(positions[0].iter().map(|&first| (transcript, section, first, first + further)));
                }
            })?;
        }
        let spelling = folded_tokens(name);
        for (transcript, section, first, last) in places.into_iter().take(MOST_PLACES) {
            let document = snapshot.document(section)?;
            let Origin::Story { tokens: own, .. } = &document.origin else { continue };
            let words = words(&document.text);
            let word = |position: u32| words.get((position - text_start(&document)) as usize);
            let Some(bytes) = word(first).zip(word(last)).map(|(first, last)| first.start..last.end) else { continue };
            let written = folded_tokens(&document.text[bytes.clone()]);
            let first = own.start + literal::tokens(&document.text[..bytes.start]).len() as u32;
            let heard = LiteralMatch { first, is_inflected: false, end: first + written.len() as u32 };
            if written != spelling && heard.first < heard.end && heard.end <= own.end {
                found.entry(transcript).or_default().add_sound_alike(heard);
            }
        }
        Ok(())
    }
}
