//! Ambiguous negation: "Ukraine without grain" leaves something out, and "people without homes" does not.

use std::ops::Range;

use crate::search::error::Result;
use crate::search::literal::LiteralQuery;
use crate::search::plan::query_terms::{QueryExpander, stems_of};
use crate::text::rules::LanguageRules;
use crate::text::terms::Term;
use crate::text::thesaurus::LONGEST_NAME;
use crate::text::words::FoldedText;

/// The words of `text` that rule out what follows them, among those that may also have another sense.
pub fn meant(expander: &QueryExpander<'_>, rules: &LanguageRules, text: &str) -> Result<Vec<Range<usize>>> {
    let folded = FoldedText::new(text);
    let question = &rules.question;
    let follows_comma = |bytes: &Range<usize>| text[..bytes.start].trim_end().ends_with([',', ';', '–', '—', '(']);
    let descriptions = question.descriptions.find(&folded);
    let describes =
        |bytes: &Range<usize>| descriptions.iter().any(|one| one.start <= bytes.start && bytes.end <= one.end);
    let mut found = question.not_after_a_comma.find(&folded);
    found.retain(follows_comma);
    for bytes in question.without.find(&folded) {
        if follows_comma(&bytes) || !describes(&bytes) && parts_two_topics(expander, rules, text, &bytes)? {
            found.push(bytes);
        }
    }
    Ok(found)
}

/// Whether a name stands on either side of the word, or a known subject on both, and nobody has said it in that way.
fn parts_two_topics(
    expander: &QueryExpander<'_>,
    rules: &LanguageRules,
    text: &str,
    word: &Range<usize>,
) -> Result<bool> {
    let terms = rules.analyser.terms_of_excerpt(text);
    let before = &terms[..terms.partition_point(|term| term.bytes.start < word.start)];
    let after = &terms[terms.partition_point(|term| term.bytes.start < word.end)..];
    let Some((last, next)) = before.last().zip(after.first()) else { return Ok(false) };
    let heads = (1..=LONGEST_NAME.min(before.len())).map(|count| &before[before.len() - count..]);
    let tails = (1..=LONGEST_NAME.min(after.len())).map(|count| &after[..count]);
    let is_listed = |run: &[Term]| expander.thesaurus.knows(&rules.language, &stems_of(run));
    let is_name = |run: &[Term]| {
        let has_capital = text[run[0].bytes.clone()].starts_with(char::is_uppercase);
        has_capital && !rules.capitalises_nouns && (run[0].position > 0 || !is_listed(run))
            || is_listed(run) && expander.thesaurus.place_at(&rules.language, &stems_of(run)).is_some()
    };
    let are_topics =
        heads.clone().chain(tails.clone()).any(is_name) || heads.clone().any(is_listed) && tails.clone().any(is_listed);
    if !are_topics || rules.is_generic(&last.stem) {
        return Ok(false);
    }
    // Where the archive has "Ukraine without heating", that is what is asked for.
    let mut is_said = false;
    let phrase = LiteralQuery::new(expander.snapshot, expander.languages, &text[last.bytes.start..next.bytes.end])?;
    phrase.for_each_match(expander.snapshot, &|_| true, &mut |_, _| {
        is_said = true;
        Ok(())
    })?;
    Ok(!is_said)
}
