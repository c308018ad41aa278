//! The task in which a language model writes stories' titles and summaries. Where it fails, their own words stay.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use serde::Deserialize;
use serde_json::json;

use crate::error::{AppError, Result};
use crate::llm::{self, Claim, LanguageModel, LlmError};
use crate::store::{Store, Task, TaskKind};
use crate::tasks::TaskHandler;
use crate::types::BroadcastId;

/// News puts what matters first, and a small model has little room.
const MOST_CHARACTERS: usize = 6000;
const LONGEST_TITLE: usize = 120;
const SUMMARY_CLAIMS: usize = 2;
const TASK: &str = "Give this news story a headline of at most twelve words, and a summary of one or two sentences. The \
reply is {\"title\": {\"text\": …, \"quote\": …}, \"summary\": [{\"text\": …, \"quote\": …}]}.";

#[derive(Default, Deserialize)]
#[serde(default)]
struct WrittenDescription {
    title: Claim,
    summary: Vec<Claim>,
}

pub struct DescribeTask {
    pub store: Arc<Store>,
    pub llm: Arc<LanguageModel>,
}

impl DescribeTask {
    async fn describe(&self, id: BroadcastId) -> Result<usize> {
        let summary = json!({"type": "array", "items": Claim::schema(), "maxItems": SUMMARY_CLAIMS});
        let schema = llm::object(json!({"title": Claim::schema(), "summary": summary}));
        for stored in
            self.store.stories(&id).await?.iter().filter(|one| one.written_by.is_none() && !one.story.text.is_empty())
        {
            let text = String::from_iter(stored.story.text.chars().take(MOST_CHARACTERS));
            let written = match self.llm.ask(TASK, json!({"transcript": text}), schema.clone()).await {
                Err(LlmError::Reply) => WrittenDescription::default(),
                written => written.map_err(|error| AppError::Io(std::io::Error::other(error)))?,
            };
            let checked = |claim: &Claim| Some(claim.checked(&text, "")?.0);
            let title =
                checked(&written.title).filter(|title| title.chars().count() <= LONGEST_TITLE && !stored.has_own_title);
            let summary = Vec::from_iter(written.summary.iter().filter_map(checked).take(SUMMARY_CLAIMS)).join(" ");
            let summary = Some(summary).filter(|summary| !summary.is_empty());
            if title.is_some() || summary.is_some() {
                self.store.save_description(stored, title, summary, self.llm.name()).await?;
            }
        }
        Ok(1)
    }
}

impl TaskHandler for DescribeTask {
    fn kind(&self) -> TaskKind {
        TaskKind::Describe
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(self.describe(BroadcastId(batch[0].subject.clone())))
    }
}
