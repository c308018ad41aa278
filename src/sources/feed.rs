//! Polls an RSS or Atom feed, and imports its new episodes and articles.

use std::time::Duration;

use jiff::Timestamp;
use reqwest::Url;
use reqwest::header::{CONTENT_TYPE, HeaderMap};
use sha2::{Digest, Sha256};

use super::feed_items::{FeedListing, Item};
use super::items::{file_name_of, is_due};
use super::plan::{Common, SourcePlan};
use super::{Result, Sources, feed_chapters, markup, sleep_until};
use crate::outgoing::{back_off, header};
use crate::pipeline::UploadDetails;
use crate::store::{Article, Files, Instant, Taken};
use crate::text::language_id;
use crate::threads::in_background;
use crate::types::{ArticleId, Chapter, SourceId};

/// After this many failures to get an article's page, the feed's own text is used.
const PAGE_ATTEMPTS: u32 = 2;

impl Sources {
    pub(super) async fn follow_feed(&self, id: &SourceId) -> Result<()> {
        let store = &self.store;
        while let Some(source) = store.source(id).await?
            && let (common, SourcePlan::Feed(plan)) = SourcePlan::read(source.kind, &source.plan)?
        {
            sleep_until(source.next_at.map_or(Timestamp::MIN, |next| next.0)).await;
            let minutes = plan.interval_minutes.unwrap_or(self.settings.sources.feed_minutes);
            let interval = Duration::from_secs_f64(60.0 * minutes);
            let wait = match self.read_feed(&source, &common, &plan, interval).await {
                Ok(()) => store.note_source_success(id).await.map(|()| interval)?,
                Err(error) => {
                    self.report(id, &error.to_string(), true).await;
                    back_off(interval, source.failures + 1, error.retry_after())
                }
            };
            // It is stored in whole seconds, and must not come early.
            store.schedule_source(id, Timestamp::now() + wait + Duration::from_millis(999)).await?;
        }
        Ok(())
    }

    /// Tells whether no item is outstanding. Known items add their keys to `passed`, so that they can change once more.
    pub(super) async fn take_items(
        &self,
        source: &SourceId,
        common: &Common,
        listing: &FeedListing,
        interval: Duration,
        passed: &mut Taken,
    ) -> Result<bool> {
        let keys: Vec<&[String]> = listing.items.iter().map(|item| &item.keys[..]).collect();
        let mut is_whole = true;
        let mut was_turned_away = false;
        for (item, state) in listing.items.iter().zip(self.open_items(source, &keys).await?).rev() {
            let Some(state) = state else {
                passed.keys.extend_from_slice(&item.keys);
                continue;
            };
            if !is_due(state) {
                is_whole = false;
                continue;
            }
            let taken = Taken { source: source.clone(), keys: item.keys.clone() };
            let channel = common.channel.clone().or(listing.title.clone());
            let given = UploadDetails { title: item.title.clone(), aired_at: item.date, channel, ..common.given() };
            let outcome = match &item.enclosure {
                Some(url) => self.take_episode(url, item, UploadDetails { taken: Some(taken.clone()), ..given }).await,
                None => self.take_article(item, listing, given, taken.clone(), state.failures).await,
            };
            let wants_a_rest = outcome.as_ref().is_err_and(|error| error.retry_after().is_some());
            if let Err(error) = outcome {
                self.postpone(&taken, item.title.as_deref().unwrap_or("an item"), state, interval, &error).await?;
                is_whole = false;
                // Once may be about that item alone. Twice in a row, the server means all of them.
                if wants_a_rest && was_turned_away {
                    return Err(error);
                }
            }
            was_turned_away = wants_a_rest;
        }
        Ok(is_whole)
    }

    pub(super) async fn text_of(&self, response: &mut reqwest::Response) -> Result<String> {
        let bytes = self.outgoing.read(response).await?;
        Ok(markup::decode(&bytes, header(response, CONTENT_TYPE).unwrap_or_default())?)
    }

    async fn take_episode(&self, url: &Url, item: &Item, mut given: UploadDetails) -> Result<()> {
        let mut files = Files { media: Some(self.download(url).await?), captions: None };
        if let Some(url) = &item.captions {
            files.captions = self.usable_captions(self.fetch(url).await, &mut given);
        }
        match self.chapters_of(item).await {
            Ok(chapters) => given.chapters = chapters,
            Err(cause) => given.drop_chapters(cause),
        }
        given.file_name = file_name_of(url);
        Ok(self.intake.take_in(given, files).await.map(drop)?)
    }

    async fn chapters_of(&self, item: &Item) -> std::result::Result<Vec<Chapter>, String> {
        match (&item.chapters, &item.chapters_file) {
            (Ok(listed), _) if !listed.is_empty() => Ok(listed.clone()),
            (_, Some(url)) => feed_chapters::of_json(&self.fetch(url).await.map_err(|error| error.to_string())?),
            (listed, None) => listed.clone(),
        }
    }

    async fn fetch(&self, url: &Url) -> Result<Vec<u8>> {
        Ok(self.outgoing.read(&mut self.outgoing.open(url, HeaderMap::new()).await?.response).await?)
    }

    async fn fetch_page(&self, url: &Url) -> Result<String> {
        let mut response = self.outgoing.open(url, HeaderMap::new()).await?.response;
        let is_page = header(&response, CONTENT_TYPE).is_none_or(|kind| kind.to_lowercase().contains("html"));
        if is_page { self.text_of(&mut response).await } else { Ok(String::new()) }
    }

    async fn take_article(
        &self,
        item: &Item,
        listing: &FeedListing,
        given: UploadDetails,
        mut taken: Taken,
        failures: u32,
    ) -> Result<()> {
        let own = item.html.clone();
        let page = match &item.page {
            Some(url) => self.fetch_page(url).await,
            None => Ok(String::new()),
        };
        let page = page.or_else(|error| if failures < PAGE_ATTEMPTS { Err(error) } else { Ok(String::new()) })?;
        let longer = move || Ok(std::cmp::max_by_key(markup::plain_text(&own), markup::main_text(&page), String::len));
        let text = in_background(longer).await?;
        // Newspapers list one article in several feeds.
        let content = format!("text {}", hex::encode(Sha256::digest(format!("{:?}{text}", given.title))));
        if text.is_empty() || self.store.any_source_has_taken(&content).await? {
            return Ok(self.store.pass_over(&taken).await?);
        }
        taken.keys.push(content);
        self.intake.check_article_size(&text)?;
        self.intake.check_room(text.len() as u64)?;
        let language = given
            .language
            .or_else(|| language_id::identify(&text, listing.language.clone(), &self.resources.languages));
        let article = Article {
            id: ArticleId::generate(),
            title: given.title,
            text,
            url: item.page.clone().map(without_login),
            source: given.channel,
            published_at: given.aired_at.map(Instant),
            language: language.unwrap_or_else(|| self.settings.defaults.language.clone()),
            created_at: Instant::now(),
        };
        Ok(self.store.add_articles(&[article], Some(&taken)).await?)
    }
}

/// A link to its origin inherits the feed's password, and everyone who may read sees an article's address.
fn without_login(mut url: Url) -> String {
    let _ = (url.set_username(""), url.set_password(None));
    url.into()
}
