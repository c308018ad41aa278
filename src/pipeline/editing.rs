//! Applies an edit to a broadcast, and brings its stories in line with it.

use crate::edits::{Cut, Edit, spoken_in};
use crate::error::Result;
use crate::resources::LanguageResources;
use crate::store::{Broadcast, StoredStory};
use crate::stories;
use crate::types::Word;

/// Gives the broadcast's stories as they are after the edit.
pub fn apply_edit(
    broadcast: &Broadcast,
    edit: &Edit,
    mut words: Vec<Word>,
    before: &[StoredStory],
    resources: &LanguageResources,
) -> Result<Vec<StoredStory>> {
    let mut cuts = cuts_of(before);
    edit.apply(&mut words, &mut cuts)?;
    Ok(describe_cuts(broadcast, &words, cuts, before, resources))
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

/// Makes the stories of these cuts and words. A story that is as `before` keeps its title, and an empty one goes.
fn describe_cuts(
    broadcast: &Broadcast,
    words: &[Word],
    cuts: Vec<Cut>,
    before: &[StoredStory],
    resources: &LanguageResources,
) -> Vec<StoredStory> {
    let mut taken = 0;
    let with_words = |cut: Cut| {
        // A word that lies right on a boundary belongs to the earlier story.
        let own = spoken_in(words, cut.span);
        let own =
            words.get(taken.max(own.start)..own.end).filter(|own| !own.is_empty()).inspect(|_| taken = own.end)?;
        Some((cut, own))
    };
    let (cuts, texts): (Vec<Cut>, Vec<&[Word]>) = cuts.into_iter().filter_map(with_words).unzip();
    let rules = resources.languages.rules(&broadcast.language);
    let learnt = resources.learnt.get();
    let described = stories::describe(&texts, &rules, &resources.thesaurus, learnt.of(&rules.language));
    let stored = |(Cut { id, own_title, .. }, mut story): (Cut, crate::types::Story)| {
        if let Some(same) = before.iter().find(|old| old.id == id && !old.has_own_title && old.story.text == story.text)
        {
            story.title = same.story.title.clone();
            story.summary = same.story.summary.clone();
            story.keywords = same.story.keywords.clone();
        }
        let has_own_title = own_title.is_some();
        story.title = own_title.unwrap_or(story.title);
        StoredStory { id, broadcast_id: broadcast.id.clone(), story, has_own_title }
    };
    cuts.into_iter().zip(described).map(stored).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;
    use crate::store::tests::{fresh, upload};
    use crate::types::{Span, StoryId};

    #[tokio::test]
    async fn an_edited_story_outlasts_a_pass_that_hears_nothing_in_it() {
        let (_folder, store) = fresh().await;
        let broadcast = upload(&store, b"one").await.0;
        let resources = &LanguageResources::load(&Settings::with("").unwrap().languages, &[]).unwrap();
        let cut = Cut { id: StoryId::generate(), span: Span::new(0.0, 2.0), own_title: Some("Mine".into()) };
        let words = Word::spread("snow falls", cut.span);
        let edited = describe_cuts(&broadcast, &words, vec![cut], &[], resources);

        let (none, silent) = recut(&broadcast, &[], &edited, Vec::new(), resources);
        assert_eq!((none.len(), silent.len()), (0, 1));
        let (back, silent) = recut(&broadcast, &words, &none, silent, resources);
        assert_eq!((&back[0].id, back[0].story.title.as_str(), silent.len()), (&edited[0].id, "Mine", 0));
    }
}
