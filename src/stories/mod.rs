//! Groups the speech of a recording into stories.

mod boundaries;
mod keywords;

use crate::language::terms::Analyser;
use crate::types::{Language, Segment, Span, Story, Word};

const TITLE_WORDS: usize = 10;

/// Stories in order. Every word belongs to exactly one, so nothing that was said is out of reach of a search.
pub fn find(segments: &[Segment], words: &[Word], language: &Language) -> Vec<Story> {
    let mut analyser = Analyser::new(language);
    let stems: Vec<Option<String>> =
        words.iter().map(|word| analyser.terms(&word.text).into_iter().next().map(|term| term.stem)).collect();
    let ranges = boundaries::divide(segments, words, &stems);
    let keywords = keywords::choose(&ranges, words, &stems);
    let story = |(range, keywords)| {
        let words: &[Word] = &words[range];
        Story {
            span: Span { start: words[0].span.start, end: words[words.len() - 1].span.end },
            title: title(words),
            keywords,
            text: Word::join(words),
        }
    };
    ranges.into_iter().zip(keywords).map(story).collect()
}

/// The opening words: a news item leads with its point.
fn title(words: &[Word]) -> String {
    let opening = Word::join(&words[..words.len().min(TITLE_WORDS)]);
    let mut letters = opening.chars();
    let capitalised = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters);
    capitalised.chain((words.len() > TITLE_WORDS).then_some('…')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::SoundKind;

    const FLOOD: &str = "the river flooded the town and the floods closed bridges ";
    const BANK: &str = "the bank raised interest rates as inflation and rates rose ";

    fn segment(start: f64, end: f64, speaker: Option<&str>) -> Segment {
        let kind = if speaker.is_some() { SoundKind::Speech } else { SoundKind::Music };
        Segment { span: Span::new(start, end), kind, speaker: speaker.map(String::from) }
    }

    fn stories(segments: &[Segment], parts: &[(&str, f64, f64)]) -> Vec<Story> {
        let part = |&(text, start, end): &(&str, f64, f64)| {
            Word::spread(&text.repeat((end - start) as usize / 4), Span::new(start, end))
        };
        find(segments, &parts.iter().flat_map(part).collect::<Vec<_>>(), &"en".parse().unwrap())
    }

    fn starts(stories: &[Story]) -> Vec<f64> {
        stories.iter().map(|story| story.span.start.0).collect()
    }

    #[test]
    fn music_parts_stories_and_belongs_to_none() {
        let segments = [segment(0.0, 9.0, Some("S1")), segment(9.0, 14.0, None), segment(14.0, 23.0, Some("S1"))];
        let found = stories(&segments, &[(FLOOD, 0.0, 8.0), (BANK, 14.0, 22.0)]);
        assert_eq!(
            found.iter().map(|story| story.span).collect::<Vec<_>>(),
            [Span::new(0.0, 8.0), Span::new(14.0, 22.0)]
        );
        assert_eq!(found[0].title, "The river flooded the town and the floods closed bridges…");
        assert_eq!((found[0].keywords[0].as_str(), found[1].keywords[0].as_str()), ("flooded", "rates"));
    }

    #[test]
    fn a_new_topic_starts_a_story_and_a_new_voice_alone_does_not() {
        let segments = [segment(0.0, 30.2, Some("S1")), segment(30.2, 100.0, Some("S2"))];
        let found = stories(&segments, &[(FLOOD, 0.0, 30.0), (FLOOD, 30.5, 60.0), (BANK, 61.5, 100.0)]);
        assert_eq!(starts(&found), [0.0, 61.5]);
    }

    #[test]
    fn an_endless_talk_is_cut_to_playable_lengths_and_no_words_give_no_story() {
        let found = stories(&[segment(0.0, 1000.0, Some("S1"))], &[(BANK, 0.0, 1000.0)]);
        assert!(found.iter().all(|story| (10.0..=180.0).contains(&story.span.length().0)));
        assert_eq!(found.iter().map(|story| story.text.split(' ').count()).sum::<usize>(), 2500);
        assert!(stories(&[segment(0.0, 60.0, None)], &[]).is_empty());
    }
}
