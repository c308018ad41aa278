//! Maps between the literal tokens of a transcript and the sections that it is divided into.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::snapshot::{Doc, IndexSnapshot};
use super::transcript_entries::{BroadcastEntries, SectionInfo};
use crate::search::error::Result;
use crate::text::literal;

impl IndexSnapshot {
    fn broadcast(&self, owner_key: u64) -> &BroadcastEntries {
        let group = || {
            let mut broadcasts = FxHashMap::<u64, BroadcastEntries>::default();
            for (&doc, info) in &self.transcripts {
                broadcasts.entry(info.owner_key).or_default().transcript = Some(doc);
            }
            for section in &self.sections {
                broadcasts.entry(section.owner_key).or_default().sections.push(section.clone());
            }
            broadcasts.values_mut().for_each(|one| one.sections.sort_by_key(|one| (one.tokens.start, one.tokens.end)));
            broadcasts
        };
        &self.broadcasts.get_or_init(group)[&owner_key]
    }

    fn section(&self, doc: Doc) -> Option<&SectionInfo> {
        Some(&self.sections[self.sections.binary_search_by_key(&doc, |section| section.doc).ok()?])
    }

    /// Gives `None` for an article.
    pub fn transcript_of(&self, section: Doc) -> Option<Doc> {
        self.broadcast(self.section(section)?.owner_key).transcript
    }

    /// How many of a transcript's tokens are said before this second of the Unix epoch.
    pub fn tokens_before(&self, transcript: Doc, second: i64) -> Result<u32> {
        let known = self.transcripts[&transcript].tokens_before(second);
        known.map_or_else(|| Ok(self.transcript(transcript)?.tokens_before(second)), Ok)
    }

    /// The documents that have these literal tokens of an entry, each with its own numbers for its part of them.
    ///
    /// A heading's tokens count on from the end of the text.
    pub fn sections_with(&self, entry: Doc, tokens: Range<u32>) -> impl Iterator<Item = (Doc, Range<u32>)> {
        let Range { start, end } = tokens;
        let transcript = self.transcripts.get(&entry);
        let sections = transcript.map_or(&[][..], |info| &self.broadcast(info.owner_key).sections);
        let later = sections[sections.partition_point(|section| section.tokens.end <= start)..].iter();
        let parts = later.take_while(move |section| section.tokens.start < end).map(
            move |SectionInfo { doc, tokens, .. }| {
                (*doc, start.max(tokens.start) - tokens.start..end.min(tokens.end) - tokens.start)
            },
        );
        let own = transcript.is_none().then(|| {
            let text = self.section(entry).map_or(0, |section| section.tokens.len() as u32);
            (entry, text + start..text + end)
        });
        parts.chain(own).filter(|(_, tokens)| !tokens.is_empty())
    }

    /// The text of these literal tokens of a transcript or an article, as far as it has them.
    pub fn text_of(&self, entry: Doc, tokens: Range<u32>) -> Result<String> {
        if self.transcripts.contains_key(&entry) {
            let transcript = self.transcript(entry)?;
            let own = tokens.start..tokens.end.min(transcript.token_count());
            return Ok(if own.is_empty() { String::new() } else { transcript.text[transcript.bytes_of(own)].into() });
        }
        let document = self.document(entry)?;
        let text = if self.section(entry).is_some() { document.heading() } else { &document.text };
        let mut own = literal::tokens(text).into_iter().take(tokens.end as usize).skip(tokens.start as usize);
        Ok(own.next().map_or("", |first| &text[first.start..own.next_back().unwrap_or(first).end]).into())
    }
}
