//! Answers a question from the archive, with the words that the answer rests on.

use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use super::extraction::{Extract, LEAST_READ_COVERAGE, by_reader, by_sentence};
use super::passages::{Passage, best_passages};
use crate::edits::spoken_in;
use crate::error::Result;
use crate::llm::{self, Claim, LanguageModel, LlmError};
use crate::models::{EncoderModels, ModelSlot};
use crate::neural::{ModelError, Reader, bert};
use crate::resources::LanguageResources;
use crate::search::{Hit, Origin};
use crate::settings::Settings;
use crate::store::Store;
use crate::text::literal::folded_tokens;
use crate::threads::ahead_of_the_queue;
use crate::types::{BroadcastId, HitType, Language, Seconds, StoryId, Word};
use crate::views::clip_url;

const PASSAGES: usize = 10;
const MOST_CITATIONS: usize = 3;
/// Another source is shown if it is nearly as sure as the best.
const NEARLY: f32 = 0.85;
const TASK: &str = "Answer the question in one to three short claims. If the transcripts differ, make a claim for each, \
with its date. If they do not answer it, give no claims. The reply is {\"claims\": [{\"text\": …, \"quote\": …}]}.";

#[derive(Serialize, ToSchema)]
pub struct Citation {
    r#type: HitType,
    /// The id of the story or of the article.
    id: String,
    /// The broadcast and the times are null for an article.
    broadcast_id: Option<BroadcastId>,
    start: Option<Seconds>,
    end: Option<Seconds>,
    /// The words exactly as the transcript or the article has them.
    quote: String,
    /// What this source answers.
    answer: String,
    title: String,
    channel: Option<String>,
    /// When the words were said, or else the date of the broadcast or the article.
    #[schema(value_type = Option<String>, format = DateTime)]
    date: Option<Timestamp>,
    /// Plays the quotation. Null without a recording.
    clip_url: Option<String>,
}

#[derive(Default, Serialize, ToSchema)]
pub struct SourcedAnswer {
    /// Null if the archive has none.
    answer: Option<String>,
    /// The best source first.
    citations: Vec<Citation>,
    /// Whether the citations give different answers.
    sources_differ: bool,
    /// The language model that wrote the answer. Null for one in a source's own words.
    written_by: Option<String>,
    /// Why the answer is not as good as the settings ask.
    notice: Option<String>,
}

#[derive(Deserialize)]
struct Claims {
    claims: Vec<Claim>,
}

pub struct Answerer {
    store: Arc<Store>,
    encoders: Arc<EncoderModels>,
    resources: Arc<LanguageResources>,
    reader: Option<ModelSlot<Reader>>,
    reader_languages: Vec<Language>,
    llm: Option<Arc<LanguageModel>>,
}

impl Answerer {
    /// The number of a search's hits that are worth reading.
    pub const HITS: usize = 10;

    pub fn new(
        settings: &Settings,
        store: Arc<Store>,
        encoders: Arc<EncoderModels>,
        resources: Arc<LanguageResources>,
        llm: Option<Arc<LanguageModel>>,
    ) -> Result<Self> {
        let reader = settings.answers.reader().map(|name| ModelSlot::new(name, &bert::FILES, Box::new(Reader::load)));
        let reader_languages = settings.answers.reader_languages.clone();
        Ok(Self {
            store,
            encoders,
            resources,
            reader: reader.transpose()?,
            reader_languages,
            llm: llm.filter(|_| settings.llm.answers),
        })
    }

    /// `hits` are those of a search for the question, which is in the `language`.
    pub async fn answer(
        self: &Arc<Self>,
        question: String,
        language: Option<Language>,
        hits: Vec<Hit>,
    ) -> Result<SourcedAnswer> {
        let this = self.clone();
        let extract = move || {
            let passages = best_passages(&question, &hits, &this.resources.languages, PASSAGES);
            let (extracts, notice) = this.extract(&question, language.as_ref(), &hits, &passages)?;
            Ok((question, hits, passages, extracts, notice))
        };
        let (question, hits, passages, extracts, mut notice) = ahead_of_the_queue(extract).await?;
        if let Some(llm) = self.llm.as_ref().filter(|_| !passages.is_empty()) {
            match self.written(llm, &question, &hits, &passages).await? {
                Ok(answer) if answer.answer.is_some() => return Ok(answer),
                Ok(_) => {}
                Err(error) => notice = Some(error.to_string()),
            }
        }
        let mut citations = Vec::new();
        for Extract { hit, answer, quote, .. } in extracts {
            citations.extend(self.cite(&hits[hit], quote, hits[hit].document.text[answer].into()).await?);
        }
        let is_within = |a: &Citation, b: &Citation| {
            folded_tokens(&a.answer).iter().all(|one| folded_tokens(&b.answer).contains(one))
        };
        let differs = |one: &Citation| {
            one.answer != one.quote && !is_within(one, &citations[0]) && !is_within(&citations[0], one)
        };
        let sources_differ = citations.iter().any(differs);
        Ok(SourcedAnswer {
            answer: citations.first().map(|best| best.answer.clone()),
            citations,
            sources_differ,
            written_by: None,
            notice,
        })
    }

    /// The answers that are worth giving, the best first and one from each hit. It blocks.
    fn extract(
        &self,
        question: &str,
        language: Option<&Language>,
        hits: &[Hit],
        passages: &[Passage],
    ) -> std::result::Result<(Vec<Extract>, Option<String>), ModelError> {
        let is_known = |language: &Language| self.reader_languages.contains(language);
        let is_readable =
            language.is_none_or(is_known) && hits.first().is_some_and(|hit| is_known(&hit.document.language));
        let reader = self.reader.as_ref().filter(|_| is_readable).map(ModelSlot::get_if_possible);
        let mut extracts = match &reader {
            Some(Some(reader)) => {
                let readable = passages
                    .iter()
                    .filter(|one| one.coverage >= LEAST_READ_COVERAGE && is_known(&hits[one.hit].document.language));
                by_reader(reader, question, hits, &Vec::from_iter(readable.cloned()))?
            }
            _ => by_sentence(self.encoders.loaded_or_on_disk().embedder.as_deref(), question, hits, passages)?,
        };
        extracts.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        let least = extracts.first().map_or(1.0, |best| (NEARLY * best.strength).max(1.0));
        let mut cited = std::collections::HashSet::new();
        extracts.retain(|one| one.strength >= least && cited.len() < MOST_CITATIONS && cited.insert(one.hit));
        let notice = matches!(reader, Some(None))
            .then(|| "the model answers.reader cannot be had, so this is the best sentence".into());
        Ok((extracts, notice))
    }

    /// The model's claims whose quotations hold.
    async fn written(
        &self,
        llm: &LanguageModel,
        question: &str,
        hits: &[Hit],
        passages: &[Passage],
    ) -> Result<std::result::Result<SourcedAnswer, LlmError>> {
        let date =
            |passage: &Passage| hits[passage.hit].document.date.map(|date| date.strftime("%-d %B %Y").to_string());
        let text = |passage: &Passage| &hits[passage.hit].document.text[passage.context.clone()];
        let transcripts = Vec::from_iter(passages.iter().map(|one| json!({"date": date(one), "text": text(one)})));
        let schema =
            llm::object(json!({"claims": {"type": "array", "items": Claim::schema(), "maxItems": MOST_CITATIONS}}));
        let Claims { claims } =
            match llm.ask(TASK, json!({"question": question, "transcripts": transcripts}), schema).await {
                Ok(claims) => claims,
                Err(error) => return Ok(Err(error)),
            };
        let mut citations = Vec::new();
        for claim in claims.iter().take(MOST_CITATIONS) {
            let check =
                |one: &Passage| claim.checked(text(one), &format!("{question} {}", date(one).unwrap_or_default()));
            if let Some((passage, (text, bytes))) = passages.iter().find_map(|one| Some((one, check(one)?))) {
                let quote = passage.context.start + bytes.start..passage.context.start + bytes.end;
                citations.extend(self.cite(&hits[passage.hit], quote, text).await?);
            }
        }
        let answer = Some(Vec::from_iter(citations.iter().map(|one| one.answer.as_str())).join(" "))
            .filter(|all| !all.is_empty());
        Ok(Ok(SourcedAnswer { answer, citations, written_by: Some(llm.name().into()), ..SourcedAnswer::default() }))
    }

    /// It is `None` if the transcript no longer has these words.
    async fn cite(&self, Hit { document, .. }: &Hit, bytes: Range<usize>, answer: String) -> Result<Option<Citation>> {
        let citation = Citation {
            r#type: document.origin.hit_type(),
            id: document.id.clone(),
            broadcast_id: None,
            start: None,
            end: None,
            quote: document.text[bytes.clone()].into(),
            answer,
            title: document.title.clone(),
            channel: document.channel.clone(),
            date: document.date,
            clip_url: None,
        };
        let Origin::Story { broadcast_id, span, .. } = &document.origin else { return Ok(Some(citation)) };
        let Some(broadcast) = self.store.broadcast(broadcast_id).await? else { return Ok(None) };
        let words = self.store.words(broadcast_id).await?;
        let words = &words[spoken_in(&words, *span)];
        let (text, starts) = Word::join_with_starts(words);
        let places = text.match_indices(&citation.quote).map(|(at, _)| at);
        let Some(at) = places.min_by_key(|at| at.abs_diff(bytes.start)) else { return Ok(None) };
        let quoted = &words[starts.partition_point(|&start| start <= at) - 1
            ..starts.partition_point(|&start| start < at + bytes.len())];
        let span = Word::span_of(quoted);
        Ok(Some(Citation {
            clip_url: broadcast.media_hash.as_ref().map(|_| clip_url(&StoryId::of_excerpt(broadcast_id, span).0)),
            date: broadcast.clock_time(span.start).or(citation.date),
            broadcast_id: Some(broadcast.id),
            start: Some(span.start),
            end: Some(span.end),
            quote: Word::join(quoted),
            ..citation
        }))
    }
}
