//! Applies an edit to a broadcast, and brings its stories in line with it.

use crate::edits::{Cut, Edit, spoken_in};
use crate::error::Result;
use crate::resources::LanguageResources;
use crate::store::{AppliedEdit, Broadcast, EditKind, HistoryEntry, NewEntry, StoredStory};
use crate::stories;
use crate::types::{Story, StoryId, Word};

pub fn apply_edit(
    broadcast: &Broadcast,
    mut edit: Edit,
    mut words: Vec<Word>,
    before: &[StoredStory],
    resources: &LanguageResources,
) -> Result<AppliedEdit> {
    let mut cuts = cuts_of(before);
    let (reversal, replaced) = edit.apply(&mut words, &mut cuts)?;
    let stories = describe_cuts(broadcast, &words, cuts, before, resources);
    let titles = |stories: &[StoredStory], is_touched: &dyn Fn(&StoryId) -> bool| {
        stories.iter().filter(|one| is_touched(&one.id)).map(|one| one.story.title.clone()).collect()
    };
    let (before, after) = match &edit {
        Edit::Words(corrections) => (replaced, corrections.iter().map(|one| one.text.clone()).collect()),
        Edit::Stories(_) => (
            titles(before, &|id| reversal.before.iter().any(|cut| cut.id == *id)),
            titles(&stories, &|id| reversal.after.contains(id)),
        ),
    };
    Ok(AppliedEdit { edit, stories, entry: NewEntry { reversal, before, after, idempotency_key: None } })
}

/// Gives the stories as they are once an edit is undone. `words` are without that edit already.
pub fn undo_edit(
    broadcast: &Broadcast,
    entry: &HistoryEntry,
    words: &[Word],
    before: &[StoredStory],
    resources: &LanguageResources,
) -> Vec<StoredStory> {
    let mut cuts = cuts_of(before);
    match entry.kind {
        EditKind::Words => entry.reversal().make_room_for_words(&mut cuts),
        _ => entry.reversal().restore_cuts(&mut cuts),
    }
    describe_cuts(broadcast, words, cuts, before, resources)
}

/// Fills the edited stories with a new pass's words, and gives the cuts without any. `silent` had none last time.
pub fn recut(
    broadcast: &Broadcast,
    words: &[Word],
    before: &[StoredStory],
    mut silent: Vec<Cut>,
    resources: &LanguageResources,
) -> (Vec<StoredStory>, Vec<Cut>) {
    // A later edit has the last word on its stretch.
    silent.retain(|cut| {
        before.iter().all(|one| one.story.span.end <= cut.span.start || cut.span.end <= one.story.span.start)
    });
    let mut cuts = [cuts_of(before), silent].concat();
    cuts.sort_by(|a, b| a.span.start.0.total_cmp(&b.span.start.0));
    let stories = describe_cuts(broadcast, words, cuts.clone(), before, resources);
    cuts.retain(|cut| stories.iter().all(|story| story.id != cut.id));
    (stories, cuts)
}

fn cuts_of(stories: &[StoredStory]) -> Vec<Cut> {
    let cut = |StoredStory { id, story, has_own_title, .. }: &StoredStory| Cut {
        id: id.clone(),
        span: story.span,
        own_title: has_own_title.then(|| story.title.clone()),
    };
    stories.iter().map(cut).collect()
}

/// Makes the stories of these cuts and words. A story that is as `before` keeps its title. One without words goes, unless
/// it was given a title.
fn describe_cuts(
    broadcast: &Broadcast,
    words: &[Word],
    cuts: Vec<Cut>,
    before: &[StoredStory],
    resources: &LanguageResources,
) -> Vec<StoredStory> {
    let mut taken = 0;
    let own_words = |cut: &Cut| {
        // A word that lies right on a boundary belongs to the earlier story.
        let own = spoken_in(words, cut.span);
        words.get(taken.max(own.start)..own.end).filter(|own| !own.is_empty()).inspect(|_| taken = own.end)
    };
    let texts = Vec::from_iter(cuts.iter().map(own_words));
    let rules = resources.languages.rules(&broadcast.language);
    let learnt = resources.learnt.get();
    let spoken = Vec::from_iter(texts.iter().flatten().copied());
    let mut described =
        stories::describe(&spoken, &rules, &resources.thesaurus, learnt.of(&rules.language)).into_iter();
    let stored = |(Cut { id, span, own_title }, text): (Cut, Option<&[Word]>)| {
        let mut story = match text {
            Some(_) => described.next()?,
            None => Story { span, title: own_title.clone()?, summary: None, keywords: Vec::new(), text: String::new() },
        };
        let mut written_by = None;
        if let Some(same) = before.iter().find(|old| old.id == id && !old.has_own_title && old.story.text == story.text)
        {
            written_by = same.written_by.clone();
            story.title = same.story.title.clone();
            story.summary = same.story.summary.clone();
            story.keywords = same.story.keywords.clone();
        }
        let has_own_title = own_title.is_some();
        story.title = own_title.unwrap_or(story.title);
        Some(StoredStory { id, broadcast_id: broadcast.id.clone(), story, has_own_title, written_by })
    };
    cuts.into_iter().zip(texts).filter_map(stored).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;
    use crate::store::tests::{fresh, upload};
    use crate::types::Span;

    #[tokio::test]
    async fn an_edited_story_outlasts_a_pass_that_hears_nothing_in_it() {
        let (_folder, store) = fresh().await;
        let broadcast = upload(&store, b"one").await.0;
        let resources = &LanguageResources::load(&Settings::with("").unwrap().languages, &[]).unwrap();
        let cut = |span, title: Option<&str>| Cut { id: StoryId::generate(), span, own_title: title.map(String::from) };
        let cuts = vec![cut(Span::new(0.0, 2.0), None), cut(Span::new(2.0, 4.0), Some("Mine"))];
        let words = Word::spread("snow falls, wind blows", Span::new(0.0, 4.0));
        let edited = describe_cuts(&broadcast, &words, cuts, &[], resources);

        let (titled, silent) = recut(&broadcast, &[], &edited, Vec::new(), resources);
        assert_eq!((titled.len(), titled[0].story.title.as_str(), silent.len()), (1, "Mine", 1));
        let (back, silent) = recut(&broadcast, &words, &titled, silent, resources);
        assert_eq!((back, silent.len()), (edited, 0));
    }
}
