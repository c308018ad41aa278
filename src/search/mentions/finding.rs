//! Counts mentions from the postings alone, and reads only the transcripts that one page needs.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;
use rustc_hash::FxHashMap;

use super::request::{Mention, MentionCount, MentionQuery, MentionResults};
use super::sound_alikes::TranscriptMentions;
use crate::search::error::Result;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::index::transcript_entries::TranscriptInfo;
use crate::search::literal::LiteralQuery;
use crate::search::{SearchEngine, SearchIndex};
use crate::types::instant;

const CONTEXT_WORDS: usize = 12;

/// A mention before its text is read.
struct MentionPlace {
    /// Its place in the order that was asked for. Two mentions never have the same.
    key: (i64, u64, i64),
    doc: Doc,
    tokens: Range<u32>,
    is_sound_alike: bool,
}

impl SearchEngine {
    pub fn mentions(&self, index: &SearchIndex, query: &MentionQuery) -> Result<MentionResults> {
        let snapshot = &*index.snapshot();
        let owners =
            query.owners.as_ref().map(|owners| snapshot.docs_with_any(snapshot.fields.owner, owners)).transpose()?;
        let is_channel = snapshot.channels.filter(query.channel.as_deref());
        let is_programme = snapshot.programmes.filter(query.programme.as_deref());
        let is_wanted = |doc: Doc| {
            snapshot.transcripts.get(&doc).is_some_and(|info| is_channel(info.channel) && is_programme(info.programme))
                && owners.as_ref().is_none_or(|docs| docs.binary_search(&doc).is_ok())
        };
        let mut words = LiteralQuery::new(snapshot, &self.resources.languages, &query.text)?;
        if query.heeds_case {
            words = words.heeding_case();
        }
        let mut found = BTreeMap::<Doc, TranscriptMentions>::new();
        words.for_each_match(snapshot, &is_wanted, &mut |doc, exact| {
            found.insert(doc, TranscriptMentions { exact, sound_alikes: Vec::new() });
            Ok(())
        })?;
        if query.with_sound_alikes {
            self.expander(snapshot, None).add_mishearings(&query.text, &is_wanted, &mut found)?;
        }
        for (&doc, mentions) in &mut found {
            let before = |second: Option<i64>| second.map(|second| snapshot.tokens_before(doc, second)).transpose();
            let first = before(query.from.map(Timestamp::as_second))?.unwrap_or(0);
            let end = before(query.to.map(|to| to.as_second() + 1))?.unwrap_or(u32::MAX);
            for list in [&mut mentions.exact, &mut mentions.sound_alikes] {
                list.retain(|one| (first..end).contains(&one.first));
            }
        }
        found.retain(|_, mentions| !mentions.exact.is_empty() || !mentions.sound_alikes.is_empty());
        Ok(MentionResults {
            total: found.values().map(|mentions| mentions.exact.len()).sum(),
            sound_alikes: found.values().map(|mentions| mentions.sound_alikes.len()).sum(),
            channels: count_by_channel(snapshot, &found),
            days: count_by_day(snapshot, &found, query)?,
            mentions: read(snapshot, page(snapshot, &found, query)?)?,
        })
    }
}

fn count_by_channel(snapshot: &IndexSnapshot, found: &BTreeMap<Doc, TranscriptMentions>) -> Vec<MentionCount> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for (doc, mentions) in found.iter().filter(|(_, mentions)| !mentions.exact.is_empty()) {
        if let Some(channel) = snapshot.transcripts[doc].channel {
            *counts.entry(&snapshot.channels.names[channel]).or_default() += mentions.exact.len();
        }
    }
    let mut counts = Vec::from_iter(counts.into_iter().map(|(name, count)| MentionCount { value: name.into(), count }));
    counts.sort_by_key(|one| std::cmp::Reverse(one.count));
    counts
}

/// A broadcast that runs past midnight has mentions on both days.
fn count_by_day(
    snapshot: &IndexSnapshot,
    found: &BTreeMap<Doc, TranscriptMentions>,
    query: &MentionQuery,
) -> Result<Vec<MentionCount>> {
    let mut counts = BTreeMap::<Date, usize>::new();
    for (&doc, mentions) in found {
        let mut day = query.zone.to_datetime(snapshot.transcripts[&doc].date).date();
        let mut rest = &mentions.exact[..];
        while !rest.is_empty() {
            let last = instant::end_of_day(day, &query.zone);
            let end = last.map(|last| snapshot.tokens_before(doc, last.as_second() + 1)).transpose()?;
            let count = rest.partition_point(|one| end.is_none_or(|end| one.first < end));
            if count > 0 {
                *counts.entry(day).or_default() += count;
            }
            rest = &rest[count..];
            day = day.tomorrow().unwrap_or(day);
        }
    }
    Ok(counts.into_iter().map(|(day, count)| MentionCount { value: day.to_string(), count }).collect())
}

/// Reads the transcripts in order of time, until none that is left can have a mention for the page.
fn page(
    snapshot: &IndexSnapshot,
    found: &BTreeMap<Doc, TranscriptMentions>,
    query: &MentionQuery,
) -> Result<Vec<MentionPlace>> {
    let needed = if query.limit == 0 { 0 } else { query.offset.saturating_add(query.limit) };
    let sign = if query.oldest_first { 1 } else { -1 };
    let least_key = |info: &TranscriptInfo| {
        sign * 1000 * if query.oldest_first { info.date.as_second() } else { info.latest_second() }
    };
    let mut docs = Vec::from_iter(found.keys().map(|doc| (least_key(&snapshot.transcripts[doc]), *doc)));
    docs.sort_unstable();

    let mut settled = Vec::new();
    let mut open = Vec::<MentionPlace>::new();
    for (least, doc) in docs {
        settled.extend(open.extract_if(.., |place| place.key.0 < least));
        if settled.len() >= needed {
            break;
        }
        let info = &snapshot.transcripts[&doc];
        let transcript = snapshot.transcript(doc)?;
        for (list, is_sound_alike) in [(&found[&doc].exact, false), (&found[&doc].sound_alikes, true)] {
            open.extend(list.iter().map(|one| {
                let tokens = one.first..one.end;
                let moment = transcript.broadcast.aired_at.map_or(0.0, |_| transcript.span_of(tokens.clone()).start.0);
                let millisecond = 1000 * info.date.as_second() + (1000.0 * moment).round() as i64;
                MentionPlace {
                    key: (sign * millisecond, info.owner_key, sign * i64::from(one.first)),
                    doc,
                    tokens,
                    is_sound_alike,
                }
            }));
        }
    }
    settled.append(&mut open);
    settled.sort_unstable_by_key(|place| place.key);
    Ok(settled.into_iter().skip(query.offset).take(query.limit).collect())
}

/// Reads each transcript once, however the mentions of several broadcasts alternate.
fn read(snapshot: &IndexSnapshot, places: Vec<MentionPlace>) -> Result<Vec<Mention>> {
    let mut by_doc = FxHashMap::<Doc, Vec<MentionPlace>>::default();
    places.into_iter().for_each(|place| by_doc.entry(place.doc).or_default().push(place));
    let mut mentions = Vec::new();
    for (doc, places) in by_doc {
        let transcript = snapshot.transcript(doc)?;
        let broadcast = Arc::new(transcript.broadcast.clone());
        mentions.extend(places.into_iter().map(|MentionPlace { key, tokens, is_sound_alike, .. }| {
            let own = transcript.bytes_of(tokens.clone());
            let around = transcript.bytes_around(tokens.clone(), CONTEXT_WORDS);
            let mention = Mention {
                broadcast: broadcast.clone(),
                story: transcript.story_at(tokens.start).cloned(),
                before: transcript.text[around.start..own.start].trim_start().into(),
                after: transcript.text[own.end..around.end].into(),
                text: transcript.text[own].into(),
                speaker: transcript.speaker_at(tokens.start).map(String::from),
                span: transcript.span_of(tokens),
                is_sound_alike,
            };
            (key, mention)
        }));
    }
    mentions.sort_unstable_by_key(|(key, _)| *key);
    Ok(mentions.into_iter().map(|(_, mention)| mention).collect())
}
