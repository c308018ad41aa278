//! Query parsing: a question's language, its filters, what it asks for and what it excludes.
//!
//! Nothing typed is a syntax error. A sign that makes no sense where it stands is passed over.

mod clauses;
mod lexer;
mod negation;
mod parsed;
mod parts;

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use rustc_hash::FxHashSet;

use super::Question;
use super::error::Result;
use super::plan::query_terms::QueryExpander;
use crate::text::dates::{Calendar, Period};
use crate::text::rules::LanguageRules;
use crate::text::terms::words;
use crate::text::words::{FoldedText, lower_case};
use crate::types::{Language, instant};
use lexer::{Lexer, TokenKind};
pub use parsed::{Clause, Filter, Operand, ParsedQuestion, PartKind, QuestionPart};

const MAX_TERMS: usize = 64;
/// A date without a year may lie this far beyond the archive's newest day.
const MONTHS_AHEAD: i32 = 6;

pub fn parse(expander: &QueryExpander<'_>, question: &Question) -> Result<(Arc<LanguageRules>, ParsedQuestion)> {
    parse_text(expander, &question.text, question)
}

fn parse_text(
    expander: &QueryExpander<'_>,
    text: &str,
    question: &Question,
) -> Result<(Arc<LanguageRules>, ParsedQuestion)> {
    let normalised = shouting_as_lower_case(text);
    let mut lexer = Lexer::new(&normalised);
    lexer.take_syntax();
    let rules = guess_language(expander, &lexer.words(), &question.language)?;
    if let Some(end) = end_of_usable(&normalised, &lexer, &rules) {
        let (rules, parsed) = parse_text(expander, &normalised[..end], question)?;
        return Ok((
            rules,
            ParsedQuestion { notice: Some(format!("Only the first {MAX_TERMS} different words were used.")), ..parsed },
        ));
    }

    let zone = &question.zone;
    let today = day_of(question.now, zone);
    let newest = expander.snapshot.newest_dated.map(|date| day_of(date, zone));
    let latest =
        newest.and_then(|newest| newest.checked_add(MONTHS_AHEAD.months()).ok()).map_or(today, |day| day.min(today));
    // People mix languages, as in "Buschbrände last week".
    let mut assumed_year = None;
    for other in [&rules].into_iter().chain(expander.languages.known()) {
        let found = other.dates.as_ref().map(|dates| dates.find(lexer.rest(), Calendar { today, latest }));
        for period in found.unwrap_or_default() {
            let words = &lexer.rest()[period.bytes.clone()];
            // German "hier" is no French yesterday.
            let is_own_word = other.language != rules.language && rules.analyser.terms(words).is_empty();
            if !is_own_word && !is_subject(expander, words, &period, zone)? {
                assumed_year = assumed_year.or(period.assumed_year);
                lexer.take(period.bytes.clone(), TokenKind::Filter(Filter::Period(instants(&period, zone))));
            }
        }
    }
    for rules in [&rules].into_iter().chain(expander.languages.known()) {
        for bytes in rules.question.not.find(&FoldedText::new(lexer.rest())) {
            lexer.take(bytes, TokenKind::Not);
        }
    }
    for bytes in negation::meant(expander, &rules, lexer.rest())? {
        lexer.take(bytes, TokenKind::Not);
    }
    let mut formulas = Vec::new();
    for bytes in rules.question.formulas.find(&FoldedText::new(lexer.rest())) {
        if !ends_a_name(expander, &rules, lexer.rest(), &bytes) {
            formulas.push(lower_case(&lexer.erase(bytes)));
        }
    }
    lexer.take_operators(&rules.question);
    let tokens = lexer.into_tokens();
    let parsed = ParsedQuestion {
        formulas,
        assumed_year,
        parts: parts::of(&normalised, &tokens, &rules),
        ..clauses::assemble(tokens, &rules)
    };
    Ok((rules, parsed))
}

/// Where the first term beyond the limit starts. A quotation is one term, since a part of it would be another quotation.
fn end_of_usable(text: &str, lexer: &Lexer, rules: &LanguageRules) -> Option<usize> {
    let quotations = Vec::from_iter(lexer.quotations());
    let is_quoted = |at: usize| {
        quotations.get(quotations.partition_point(|bytes| bytes.end <= at)).is_some_and(|bytes| bytes.start <= at)
    };
    let words = rules.analyser.terms(text).into_iter().filter(|term| !is_quoted(term.bytes.start));
    let mut terms = Vec::from_iter(words.map(|term| (term.bytes.start, term.stem)));
    terms.extend(quotations.iter().map(|bytes| (bytes.start, text[bytes.clone()].to_owned())));
    terms.sort_unstable();
    let mut seen = FxHashSet::default();
    terms.into_iter().filter_map(|(start, term)| seen.insert(term).then_some(start)).nth(MAX_TERMS)
}

/// In a whole sentence of capitals, "AND" is no operator and "WHO" no name.
fn shouting_as_lower_case(text: &str) -> String {
    if text.contains(char::is_lowercase) || words(text).len() <= 3 { text.into() } else { text.to_lowercase() }
}

/// The language that explains most of the words; of equals, the archive's most frequent.
fn guess_language(expander: &QueryExpander<'_>, text: &str, usual: &Language) -> Result<Arc<LanguageRules>> {
    let snapshot = expander.snapshot;
    let mut best = None;
    let known = expander.languages.known().map(|rules| &rules.language);
    let text = words(text).get(2 * MAX_TERMS).map_or(text, |word| &text[..word.start]);
    for language in known.chain(snapshot.languages.keys()).collect::<std::collections::BTreeSet<_>>() {
        let rules = expander.languages.rules(language);
        let terms = rules.analyser.terms_of_excerpt(text);
        let mut score = 0;
        for word in words(text).into_iter().filter(|word| terms.iter().all(|term| term.bytes != *word)) {
            // "Sea" and "war" are stop words in Spanish and German, but say little where the archive has them as terms.
            score += if expander.occurs(&text[word])? { 2 } else { 5 };
        }
        let mut indexed = 0;
        for term in &terms {
            let is_listed =
                rules.is_generic(&term.stem) || expander.thesaurus.knows(language, std::slice::from_ref(&term.stem));
            let is_indexed = snapshot.has_stem(language, &term.stem)?;
            let is_compound =
                !is_listed && !is_indexed && !expander.split(&rules, &text[term.bytes.clone()])?.is_empty();
            score += 2 * usize::from(is_listed)
                + usize::from(
                    is_indexed || is_compound || expander.can_translate(&rules, std::slice::from_ref(&term.stem)),
                );
            indexed += usize::from(is_indexed);
        }
        // A lone "die" or "war" is the English word, not a German question without content.
        let is_lone_word = indexed == 1 && words(text).len() == 1;
        let rank = (is_lone_word, score, snapshot.languages.get(language), language == usual);
        if best.as_ref().is_none_or(|(best, _)| rank > *best) {
            best = Some((rank, rules));
        }
    }
    Ok(best.map_or_else(|| expander.languages.rules(usual), |(_, rules)| rules))
}

/// Whether a date is what stories tell of, as in "the floods of 1953", and not when they were aired.
fn is_subject(expander: &QueryExpander<'_>, text: &str, period: &Period, zone: &TimeZone) -> Result<bool> {
    let dates = || expander.snapshot.entries().map(|(_, entry)| entry.date);
    let is_before_the_archive =
        |year: i16| expander.snapshot.oldest.is_some_and(|oldest| year < day_of(oldest, zone).year());
    if let Some(named) = period.year.filter(|named| is_before_the_archive(named.year)) {
        return Ok(named.stands_alone || expander.occurs(&named.year.to_string())?);
    }
    let instants = instants(period, zone);
    let is_one_named_day = period.first == period.last && text.contains(|c: char| c.is_ascii_digit());
    Ok(is_one_named_day
        && period.year.is_none()
        && !dates().any(|date| instants.contains(&date))
        && expander.occurs(text)?)
}

/// "News" ends many formulas, but also "fake news".
fn ends_a_name(expander: &QueryExpander<'_>, rules: &LanguageRules, text: &str, formula: &Range<usize>) -> bool {
    let terms = rules.analyser.terms(&text[..formula.end]);
    let Some([before, last]) = terms.last_chunk() else { return false };
    last.bytes == *formula && expander.thesaurus.knows(&rules.language, &[before.stem.clone(), last.stem.clone()])
}

pub fn day_of(instant: Timestamp, zone: &TimeZone) -> Date {
    zone.to_datetime(instant).date()
}

fn instants(period: &Period, zone: &TimeZone) -> RangeInclusive<Timestamp> {
    let first = period.first.and_then(|day| zone.to_timestamp(day.into()).ok());
    let last = period.last.and_then(|day| instant::end_of_day(day, zone));
    first.unwrap_or(Timestamp::MIN)..=last.unwrap_or(Timestamp::MAX)
}
