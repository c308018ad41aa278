//! The routes for written articles.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Paging, Query, line, named, parsed};
use super::{Service, State};
use crate::store::{Article, Instant};
use crate::types::{ArticleId, Language, instant};

const MAX_ARTICLES_PER_CALL: usize = 20_000;

#[derive(Deserialize, ToSchema)]
pub struct NewArticle {
    text: String,
    title: Option<String>,
    /// An http or https address.
    url: Option<String>,
    source: Option<String>,
    /// The date of publication, in RFC 3339 or as people write it.
    published_at: Option<String>,
    language: Option<String>,
}

#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it only describes the body in the OpenAPI document")]
enum NewArticles {
    One(NewArticle),
    Many(Vec<NewArticle>),
}

#[derive(Serialize, ToSchema)]
pub struct ArticleIds {
    ids: Vec<ArticleId>,
}

#[derive(Serialize, ToSchema)]
pub struct ArticleList {
    articles: Vec<Article>,
    total: i64,
}

fn read_article(value: Value, default_language: &Language) -> Result<Article> {
    if !value.is_object() {
        return Err(Code::InvalidField.with("it must be an object with a \"text\""));
    }
    let new: NewArticle = named(value)?;
    if new.text.trim().is_empty() {
        return Err(Problem::field("text", "it must not be blank"));
    }
    // Clients show it as a link, so it must not be a script.
    let web_address =
        |url: &str| match ["http://", "https://"].iter().any(|scheme| url.to_lowercase().starts_with(scheme)) {
            true => Ok(url.to_owned()),
            false => Err("it must start with http:// or https://"),
        };
    Ok(Article {
        id: ArticleId::generate(),
        text: new.text,
        title: line("title", new.title)?,
        url: parsed("url", new.url, web_address)?,
        source: line("source", new.source)?,
        published_at: parsed("published_at", new.published_at, instant::parse)?.map(Instant),
        language: parsed("language", new.language, str::parse)?.unwrap_or_else(|| default_language.clone()),
        created_at: Instant::now(),
    })
}

impl Service {
    async fn article(&self, id: &ArticleId) -> Result<Article> {
        self.app.store.article(id).await?.ok_or_else(|| Problem::no_such("article", id))
    }
}

/// Add articles
///
/// One object, an array, or one object on each line. They are searched beside stories, and the recogniser learns
/// its words from them. If one is refused, none is stored.
#[utoipa::path(post, path = "/v1/articles", tag = "articles", request_body = NewArticles, responses((status = 201, description = "In the order sent", body = ArticleIds)))]
pub async fn add_articles(service: State, body: JsonValues) -> Result<(StatusCode, Json<ArticleIds>)> {
    let values = body.into_items();
    if values.len() > MAX_ARTICLES_PER_CALL {
        return Err(Code::TooLarge
            .with(format!("one call may add at most {MAX_ARTICLES_PER_CALL} articles; send them in parts")));
    }
    let read = |(number, value)| {
        let article = read_article(value, &service.app.settings.defaults.language);
        article.map_err(|problem| Problem::field(&format!("article {number}"), problem.detail))
    };
    let articles: Vec<Article> = (1..).zip(values).map(read).collect::<Result<_>>()?;
    for (number, article) in (1..).zip(&articles) {
        let too_large = |cause| Code::TooLarge.with(format!("article {number}: {cause}"));
        service.app.intake.check_article_size(&article.text).map_err(too_large)?;
    }
    service.app.intake.check_room(articles.iter().map(|article| article.text.len() as u64).sum())?;
    service.app.store.add_articles(&articles, None).await?;
    service.app.wait_until_searchable(&Vec::from_iter(articles.iter().map(|article| article.id.0.as_str()))).await;
    Ok((StatusCode::CREATED, Json(ArticleIds { ids: articles.into_iter().map(|article| article.id).collect() })))
}

/// List articles, the latest added first
#[utoipa::path(get, path = "/v1/articles", tag = "articles", params(Paging), responses((status = 200, description = "One page", body = ArticleList)))]
pub async fn list_articles(service: State, Query(paging): Query<Paging>) -> Result<Json<ArticleList>> {
    let (articles, total) = service.app.store.articles(paging.page()).await?;
    Ok(Json(ArticleList { articles, total }))
}

/// Get an article
#[utoipa::path(get, path = "/v1/articles/{id}", tag = "articles", params(("id" = String, Path)), responses((status = 200, description = "The article", body = Article)))]
pub async fn get_article(service: State, Path(id): Path<ArticleId>) -> Result<Json<Article>> {
    service.article(&id).await.map(Json)
}

/// Delete an article
#[utoipa::path(delete, path = "/v1/articles/{id}", tag = "articles", params(("id" = String, Path)), responses((status = 204, description = "Deleted")))]
pub async fn delete_article(service: State, Path(id): Path<ArticleId>) -> Result<StatusCode> {
    service.article(&id).await?;
    service.app.store.delete_article(&id).await?;
    service.app.wait_until_searchable(&[&id.0]).await;
    Ok(StatusCode::NO_CONTENT)
}
