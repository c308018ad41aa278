//! Reads the material that search is learnt from: texts with judged questions, and texts whose headlines stand in for them.

use std::path::Path;

use anyhow::Context;
use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::programmes::{Collection, KnownProgramme, read_sets};
use super::sets;
use super::texts::ArticleLine;
use crate::edits::spoken_in;
use crate::search::learn::{JudgedArchive, JudgedQuestion, JudgementKind};
use crate::settings::Settings;
use crate::text::rules::{LanguageRules, Languages};
use crate::text_file;
use crate::types::{Language, Word};

/// An archive that is asked by headlines has about so many texts, few enough that most events occur once.
const TEXTS_AN_ARCHIVE: usize = 100;
/// Two headlines that share so much of their terms may tell of one event, which nobody has judged.
const SAME_EVENT: f32 = 0.25;

#[derive(Deserialize)]
struct QuestionFile {
    language: Option<Language>,
    #[serde(default)]
    recordings: Vec<StoryIds>,
    #[serde(default)]
    articles: Vec<String>,
    #[serde(default)]
    queries: Vec<LabelledQuestion>,
}

#[derive(Deserialize)]
struct StoryIds {
    stories: Vec<StoryWithId>,
}

#[derive(Deserialize)]
struct StoryWithId {
    id: Option<String>,
    start: f64,
}

#[derive(Deserialize)]
struct LabelledQuestion {
    q: String,
    /// The ids of the relevant stories, or else the number of the one article that answers.
    #[serde(default)]
    relevant: Vec<String>,
    article: Option<usize>,
}

type HeadlinedText = (Option<String>, String);

fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> anyhow::Result<T> {
    serde_json::from_str(&text_file::read(path)?).with_context(|| path.display().to_string())
}

/// A series is named by its folder, so that its further programmes in another folder of that name belong to it.
fn series_of(file: &Path) -> anyhow::Result<String> {
    let file = file.canonicalize().with_context(|| file.display().to_string())?;
    let named = file.parent().filter(|_| file.ends_with(sets::FILE_NAME)).unwrap_or(&file);
    Ok(named.file_stem().unwrap_or_default().to_string_lossy().into())
}

/// A set with questions is one archive. One without gives up to `most` archives that are asked by their headlines.
pub fn of_set(
    path: &Path,
    further: Option<&Path>,
    most: usize,
    languages: &Languages,
    settings: &Settings,
) -> anyhow::Result<Vec<JudgedArchive>> {
    let file = sets::file_of(path);
    let series = series_of(&file)?;
    let QuestionFile { language, recordings, articles, mut queries } = read_json(&file)?;
    let rules = languages.rules(language.as_ref().unwrap_or(&settings.defaults.language));
    let items =
        if recordings.is_empty() { Vec::new() } else { read_sets(&[file], languages, settings)?.remove(0).items };
    let stories = |KnownProgramme { labelled, titles }: KnownProgramme| {
        let words = &labelled.input.words;
        let texts = labelled.stories.iter().map(|&story| Word::join(&words[spoken_in(words, story)]));
        Vec::from_iter(titles.into_iter().zip(texts))
    };
    let programmes = Vec::from_iter(items.into_iter().map(stories));
    if queries.is_empty() {
        return Ok(by_headlines(&series, &rules, &programmes, most));
    }
    if let Some(file) = further.map(|folder| folder.join(format!("{series}.json"))).filter(|file| file.exists()) {
        queries.extend(read_json::<Vec<LabelledQuestion>>(&file)?);
    }
    let in_order = |StoryIds { mut stories }| {
        stories.sort_by(|a: &StoryWithId, b| a.start.total_cmp(&b.start));
        stories.into_iter().map(|story| story.id)
    };
    let ids = Vec::from_iter(recordings.into_iter().flat_map(in_order));
    let judged = |LabelledQuestion { q, relevant, article }| {
        let number = |id: &String| ids.iter().position(|other| other.as_ref() == Some(id));
        let stories = relevant.iter().map(|id| number(id).with_context(|| format!("there is no story {id:?}")));
        let kind = if article.is_some() { JudgementKind::Answer } else { JudgementKind::Subject };
        let article =
            article.map(|at| (at < articles.len()).then_some(ids.len() + at).context("there is no such article"));
        let relevant = stories.chain(article).collect::<anyhow::Result<_>>();
        Ok(JudgedQuestion { relevant: relevant.with_context(|| format!("{series}, question {q:?}"))?, text: q, kind })
    };
    let questions = queries.into_iter().map(judged).collect::<anyhow::Result<_>>()?;
    let texts = programmes.into_iter().flatten().map(|(_, text)| text).chain(articles).collect();
    Ok(vec![JudgedArchive { series, language: rules.language.clone(), texts, questions }])
}

pub fn of_articles(file: Collection<ArticleLine>, most: usize) -> anyhow::Result<Vec<JudgedArchive>> {
    let articles = Vec::from_iter(file.items.into_iter().map(|article| vec![(article.title, article.text)]));
    Ok(by_headlines(&series_of(&file.path)?, &file.rules, &articles, most))
}

/// Deals the programmes out in turn, so that those of one archive lie far apart in time.
///
/// An archive is asked its own headlines, and as questions without an answer those of another one.
fn by_headlines(
    series: &str,
    rules: &LanguageRules,
    programmes: &[Vec<HeadlinedText>],
    most: usize,
) -> Vec<JudgedArchive> {
    let count = programmes.iter().map(Vec::len).sum::<usize>().div_ceil(TEXTS_AN_ARCHIVE);
    let dealt = |first: usize| Vec::from_iter(programmes.iter().skip(first).step_by(count).flatten());
    let stems = |title: &str| FxHashSet::from_iter(rules.analyser.terms(title).into_iter().map(|term| term.stem));
    let archive = |first: usize| {
        let own = dealt(first);
        let own_stems = Vec::from_iter(own.iter().map(|(title, _)| stems(title.as_deref().unwrap_or_default())));
        let question = |title: &Option<String>, relevant: Option<usize>| {
            let text = title.clone()?;
            let asked = stems(&text);
            let is_alike = |other: &FxHashSet<String>| {
                asked.intersection(other).count() as f32 >= SAME_EVENT * asked.union(other).count() as f32
            };
            let is_unique = own_stems.iter().enumerate().all(|(at, other)| Some(at) == relevant || !is_alike(other));
            is_unique.then(|| JudgedQuestion {
                text,
                kind: JudgementKind::Headline,
                relevant: Vec::from_iter(relevant),
            })
        };
        let answered = own.iter().enumerate().filter_map(|(at, (title, _))| question(title, Some(at)));
        let foreign = dealt((first + count / 2) % count).into_iter().step_by(2);
        JudgedArchive {
            series: series.into(),
            language: rules.language.clone(),
            questions: answered.chain(foreign.filter_map(|(title, _)| question(title, None))).collect(),
            texts: own.iter().map(|(_, text)| text.clone()).collect(),
        }
    };
    (0..count.min(most)).map(|at| archive(at * count / count.min(most))).collect()
}
