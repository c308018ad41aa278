//! One reading of a feed: a conditional request, and its older pages as far back as the backlog asks.

use std::collections::HashSet;
use std::time::Duration;

use reqwest::header::{ETAG, HeaderMap, IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED};
use reqwest::{Response, StatusCode, Url};
use serde::{Deserialize, Serialize};

use super::feed_items::{self, FeedListing, Item};
use super::plan::{Common, FeedPlan};
use super::{Result, SourceError, Sources};
use crate::outgoing::{OpenedUrl, header, with_login_of};
use crate::store::{Source, Taken};
use crate::threads::in_background;

const MOST_PAGES: usize = 200;

/// What the last reading leaves for the next.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct FeedReading {
    /// These two make the next request conditional. They are empty while an item is outstanding.
    etag: Option<String>,
    modified: Option<String>,
    /// The backlog that has been taken whole. An earlier version did not note it.
    backlog: Option<usize>,
    /// Whether the episodes that the archive lacks are to be taken again.
    retake: bool,
}

impl Sources {
    pub(super) async fn read_feed(
        &self,
        source: &Source,
        common: &Common,
        plan: &FeedPlan,
        interval: Duration,
    ) -> Result<()> {
        let store = &self.store;
        let last: FeedReading =
            source.last_reading.as_ref().and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
        let backlog = plan.backlog.unwrap_or(self.settings.sources.backlog) as usize;
        let is_first = source.last_reading.is_none();
        let goes_back = is_first || last.retake || last.backlog.is_some_and(|taken| taken < backlog);
        let conditions =
            [(IF_NONE_MATCH, last.etag), (IF_MODIFIED_SINCE, last.modified)].into_iter().filter(|_| !goes_back);
        let conditions = conditions.filter_map(|(name, value)| Some((name, value?.parse().ok()?))).collect();
        let OpenedUrl { mut response, moved_to } = self.outgoing.open(&plan.url, conditions).await?;
        if response.status() == StatusCode::NOT_MODIFIED {
            return Ok(());
        }
        let mut listing = self.listing(&mut response, common, plan).await?;
        let mut passed = Taken { source: source.id.clone(), keys: Vec::new() };
        let mut taken_backlog = last.backlog.unwrap_or(if is_first { 0 } else { backlog });
        let mut is_whole = true;
        if goes_back {
            // What was published since the subscription is taken anyway, and does not use up the backlog.
            let is_older = |item: &Item| is_first || item.date.is_none_or(|date| date <= source.created_at.0);
            let on_first_page = if is_first { 0 } else { listing.items.len() };
            is_whole = self
                .add_older_pages(source, &mut listing, (common, plan), |items| {
                    items.iter().filter(|item| is_older(item)).count() < backlog
                })
                .await;
            let mut older = listing.items.iter().enumerate().filter(|(_, item)| is_older(item));
            let wanted = older.nth(backlog).map_or(listing.items.len(), |(at, _)| at);
            let skipped = listing.items.drain(wanted.max(on_first_page)..).flat_map(|item| item.keys);
            store.skip_items(&Taken { source: source.id.clone(), keys: skipped.collect() }).await?;
            for item in &listing.items[..wanted] {
                let is_lacking = last.retake
                    && item.enclosure.is_some()
                    && !store.has_broadcast_of(item.title.as_deref(), item.date).await?;
                store.reopen_item(&Taken { source: source.id.clone(), keys: item.keys.clone() }, is_lacking).await?;
            }
            let so_far =
                FeedReading { backlog: Some(if last.retake { 0 } else { taken_backlog }), ..FeedReading::default() };
            taken_backlog = so_far.backlog.unwrap_or(0);
            store.note_reading(source, &serde_json::json!(so_far).to_string(), &passed, None).await?;
        }
        is_whole &= self.take_items(&source.id, common, &listing, interval, &mut passed).await?;
        let validator = |name| header(&response, name).filter(|_| is_whole).map(String::from);
        let backlog = Some(if is_whole { backlog.max(taken_backlog) } else { taken_backlog });
        let reading = FeedReading { etag: validator(ETAG), modified: validator(LAST_MODIFIED), backlog, retake: false };
        Ok(store
            .note_reading(source, &serde_json::json!(reading).to_string(), &passed, moved_to.as_ref().map(Url::as_str))
            .await?)
    }

    async fn listing(&self, response: &mut Response, common: &Common, plan: &FeedPlan) -> Result<FeedListing> {
        let text = self.text_of(response).await?;
        let (base, language) = (response.url().clone(), common.language.clone());
        let read = move || Ok(feed_items::read(&text, &base, language.as_ref()));
        let mut listing = in_background(read).await?.map_err(SourceError::Unusable)?;
        listing.items.iter_mut().for_each(|item| item.add_login_of(&plan.url));
        listing.next = listing.next.map(|next| with_login_of(next, &plan.url));
        Ok(listing)
    }

    /// Tells whether no page has failed. One that fails is reported, and holds up none of the items before it.
    async fn add_older_pages(
        &self,
        source: &Source,
        listing: &mut FeedListing,
        (common, plan): (&Common, &FeedPlan),
        wants_more: impl Fn(&[Item]) -> bool,
    ) -> bool {
        let mut visited = HashSet::from([plan.url.clone()]);
        let mut known = HashSet::<String>::from_iter(listing.items.iter().flat_map(|item| item.keys.clone()));
        while wants_more(&listing.items)
            && visited.len() < MOST_PAGES
            && let Some(url) = listing.next.take().filter(|url| visited.insert(url.clone()))
        {
            let page = async {
                self.listing(&mut self.outgoing.open(&url, HeaderMap::new()).await?.response, common, plan).await
            };
            let FeedListing { mut items, next, .. } = match page.await {
                Ok(page) => page,
                Err(error) => {
                    self.report(&source.id, &format!("page {}: {error}", visited.len()), false).await;
                    return false;
                }
            };
            // A new episode pushes another from one page to the next.
            items.retain(|item| !item.keys.iter().any(|key| known.contains(key)));
            known.extend(items.iter().flat_map(|item| item.keys.clone()));
            listing.items.append(&mut items);
            listing.next = next;
        }
        true
    }
}
