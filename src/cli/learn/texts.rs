//! Reads the files of text that models are learnt from.

use std::path::Path;

use anyhow::Context;
use serde::Deserialize;
use serde_json::Value;

use crate::text_file;

const SNIFFED_LINES: usize = 5;

#[derive(Deserialize)]
pub struct ArticleLine {
    pub title: Option<String>,
    pub text: String,
}

/// Gives each article, or each line of a plain text.
pub fn texts_in(path: &Path) -> anyhow::Result<Vec<String>> {
    let content = text_file::read(path)?;
    // A transcript may well open with "[music]".
    let is_json = content.trim_start().trim_start_matches('[').trim_start().starts_with('{');
    // Articles under a comment are a fault to be named, and no plain text.
    if !is_json && !content.lines().take(SNIFFED_LINES).any(|line| line.starts_with("{\"")) {
        return Ok(content.lines().filter(|line| !line.trim().is_empty()).map(String::from).collect());
    }
    let whole = |article: ArticleLine| format!("{}\n{}", article.title.unwrap_or_default(), article.text);
    Ok(parse_articles(&content, path)?.into_iter().map(whole).collect())
}

pub fn articles_in(path: &Path) -> anyhow::Result<Vec<ArticleLine>> {
    parse_articles(&text_file::read(path)?, path)
}

fn parse_articles(content: &str, path: &Path) -> anyhow::Result<Vec<ArticleLine>> {
    let mut articles = Vec::new();
    for value in serde_json::Deserializer::from_str(content).into_iter::<Value>() {
        let value = value.with_context(|| path.display().to_string())?;
        for value in value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice) {
            let article = ArticleLine::deserialize(value)
                .with_context(|| format!("{}, article {}", path.display(), articles.len() + 1))?;
            articles.push(article);
        }
    }
    Ok(articles)
}
