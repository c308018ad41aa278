//! The routes for alerts: saved searches and their hits.

use axum::Json;
use axum::extract::Path;
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::error::{Problem, Result};
use super::extract::{JsonValues, Paging, Query, given, line, parsed, required_line};
use super::mentions::check_words;
use super::origins::own_origin;
use super::preconditions::{Editable, IfMatch, Tagged};
use super::scope::time_zone;
use super::{Service, State};
use crate::alerts::{Links, new_secret, recipients};
use crate::outgoing::web_address;
use crate::sources::parse_time;
use crate::store::{Alert, AlertHit, AlertMode, DigestPeriod, Instant, Mailing};
use crate::types::{AlertId, ClipFormat, HitType, random_bytes};

/// A new alert needs `q`. In a change, fields that are left out stay as they are, and null clears one.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AlertFields {
    /// The question, as for a search, or the words whose mentions are wanted.
    #[serde(alias = "query", alias = "question")]
    q: Option<String>,
    /// The default is `stories`.
    mode: Option<AlertMode>,
    /// The alert's name. The default is its question.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    name: Option<Option<String>>,
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    channel: Option<Option<String>>,
    /// The type of hit to look for. The default is both.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<HitType>)]
    r#type: Option<Option<HitType>>,
    #[serde(default, deserialize_with = "given", alias = "webhook")]
    #[schema(value_type = Option<String>)]
    webhook_url: Option<Option<String>>,
    /// The addresses that its hits are mailed to, separated by commas. It needs `mail.url`.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    email: Option<Option<String>>,
    /// Without a digest, each hit has a mail of its own.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<DigestPeriod>)]
    digest: Option<Option<DigestPeriod>>,
    /// The time of day at which a digest is sent. The default is 07:00.
    digest_time: Option<String>,
    /// The zone of that time and of the times in mails, such as `Europe/Berlin`. The default is UTC.
    #[serde(alias = "tz")]
    time_zone: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Alert)]
pub struct ShownAlert {
    id: AlertId,
    name: String,
    q: String,
    mode: AlertMode,
    channel: Option<String>,
    r#type: Option<HitType>,
    webhook_url: Option<String>,
    #[serde(flatten)]
    mailing: Mailing,
    /// The secret that signs the webhooks, as Standard Webhooks describes.
    secret: String,
    /// The address for a podcast app. Its token opens this feed and its clips, and nothing else.
    feed_url: String,
    created_at: Instant,
    hits: u32,
    /// Why the latest delivery failed, if it did.
    last_error: Option<String>,
    /// Why the alert may never fire.
    warning: Option<String>,
}

impl Editable for ShownAlert {
    fn editable(&self) -> Value {
        json!([self.name, self.q, self.mode, self.channel, self.r#type, self.webhook_url, self.secret, self.mailing])
    }
}

#[derive(Serialize, ToSchema)]
pub struct AlertList {
    alerts: Vec<ShownAlert>,
    total: i64,
}

#[derive(Serialize, ToSchema)]
pub struct AlertHits {
    hits: Vec<AlertHit>,
    total: i64,
}

/// Makes a webhook's secret and a feed's token.
fn new_secrets() -> Result<(String, String)> {
    Ok((new_secret().map_err(Problem::internal)?, hex::encode(random_bytes().map_err(Problem::internal)?)))
}

impl Service {
    async fn alert(&self, id: &AlertId) -> Result<Alert> {
        self.app.store.alert(id).await?.ok_or_else(|| Problem::no_such("alert", id))
    }

    async fn shown(&self, alert: Alert, headers: &HeaderMap) -> Result<ShownAlert> {
        let channels = if alert.channel.is_some() { self.app.store.channels().await? } else { Vec::new() };
        Ok(self.shown_among(&channels, alert, headers))
    }

    fn shown_among(&self, channels: &[String], alert: Alert, headers: &HeaderMap) -> ShownAlert {
        let is_unknown = |own: &&String| channels.iter().all(|known| known.to_lowercase() != own.to_lowercase());
        let warning = alert.channel.as_ref().filter(is_unknown).map(|own| {
            format!(
                "No channel is called “{own}”, so this finds nothing until one is. Without a channel it watches all."
            )
        });
        let feed_url = Links::new(&self.app.settings, &own_origin(headers), &alert).feed();
        let Alert {
            id,
            name,
            q,
            mode,
            channel,
            hit_type,
            webhook_url,
            mailing,
            secret,
            created_at,
            hits,
            last_error,
            ..
        } = alert;
        ShownAlert {
            id,
            name,
            q,
            mode,
            channel,
            r#type: hit_type,
            webhook_url,
            mailing,
            secret,
            feed_url,
            created_at,
            hits,
            last_error,
            warning,
        }
    }

    async fn with_fields(&self, mut alert: Alert, fields: AlertFields) -> Result<Alert> {
        let is_named = alert.name != alert.q;
        // A form sends back the name that it was given, which may only have been the old question.
        let name = fields.name.unwrap_or(Some(alert.name.clone())).filter(|name| is_named || *name != alert.q);
        alert.q = required_line("q", fields.q.unwrap_or(alert.q))?;
        alert.name = line("name", name)?.unwrap_or_else(|| alert.q.clone());
        alert.channel = line("channel", fields.channel.unwrap_or(alert.channel))?;
        alert.hit_type = fields.r#type.unwrap_or(alert.hit_type);
        alert.mode = fields.mode.unwrap_or(alert.mode);
        if alert.mode == AlertMode::Mentions {
            check_words(&alert.q)?;
            if alert.hit_type == Some(HitType::Article) {
                return Err(Problem::field("type", "mentions are said in broadcasts, so it cannot be article"));
            }
        }
        if let Some(given) = fields.webhook_url {
            let url = parsed("webhook_url", given, web_address)?;
            if let Some(url) = &url {
                self.check_address("webhook_url", url).await?;
            }
            alert.webhook_url = url.map(String::from);
        }
        let mailing = &mut alert.mailing;
        if let Some(given) = fields.email {
            mailing.email = parsed("email", given, |list| recipients(list).map(|_| list.to_owned()))?;
            if mailing.email.is_some() && self.app.mailer.is_none() {
                return Err(Problem::field(
                    "email",
                    "the service has no SMTP server to send mail through; set mail.url",
                ));
            }
        }
        mailing.digest = fields.digest.unwrap_or(mailing.digest);
        if mailing.digest.is_some() && mailing.email.is_none() && fields.digest.is_some() {
            return Err(Problem::field("digest", "it is sent by mail, so give an email too"));
        }
        let time = |text: &str| parse_time(text).ok_or("it must be a time of day such as 07:00");
        if let Some(time) = parsed("digest_time", fields.digest_time, time)? {
            mailing.digest_time = time.to_string().strip_suffix(":00").map_or(time.to_string(), String::from);
        }
        if let Some(zone) = time_zone("time_zone", fields.time_zone)? {
            mailing.time_zone = zone.iana_name().unwrap_or("UTC").into();
        }
        Ok(alert)
    }
}

/// Save a question
///
/// Each strong hit, or each mention, in what arrives from now on goes once to the webhook, by mail and into the podcast feed.
#[utoipa::path(post, path = "/v1/alerts", tag = "alerts", request_body = AlertFields,
    responses((status = 201, description = "Saved", body = ShownAlert)))]
pub async fn add_alert(service: State, headers: HeaderMap, body: JsonValues) -> Result<impl IntoResponse> {
    let (secret, token) = new_secrets()?;
    let blank = Alert {
        id: AlertId::generate(),
        name: String::new(),
        q: String::new(),
        mode: AlertMode::Stories,
        channel: None,
        hit_type: None,
        webhook_url: None,
        mailing: Mailing { email: None, digest: None, digest_time: "07:00".into(), time_zone: "UTC".into() },
        clip_format: if service.has_ffmpeg { ClipFormat::Mp3 } else { ClipFormat::Wav },
        secret,
        token,
        origin: own_origin(&headers),
        created_at: Instant::now(),
        since: 0,
        hits: 0,
        last_error: None,
    };
    let alert = service.with_fields(blank, body.into_object()?).await?;
    service.app.store.add_alert(&alert).await?;
    Ok((
        StatusCode::CREATED,
        [(LOCATION, format!("/v1/alerts/{}", alert.id))],
        Json(service.shown(alert, &headers).await?),
    ))
}

/// List the alerts
#[utoipa::path(get, path = "/v1/alerts", tag = "alerts", params(Paging),
    responses((status = 200, description = "The oldest first", body = AlertList)))]
pub async fn list_alerts(service: State, headers: HeaderMap, Query(paging): Query<Paging>) -> Result<Json<AlertList>> {
    let (alerts, total) = service.app.store.alerts(paging.page()).await?;
    let channels = service.app.store.channels().await?;
    let alerts = alerts.into_iter().map(|alert| service.shown_among(&channels, alert, &headers));
    Ok(Json(AlertList { alerts: alerts.collect(), total }))
}

/// Get an alert
#[utoipa::path(get, path = "/v1/alerts/{id}", tag = "alerts", params(("id" = String, Path)),
    responses((status = 200, description = "The alert", body = ShownAlert)))]
pub async fn get_alert(service: State, headers: HeaderMap, Path(id): Path<AlertId>) -> Result<Tagged<ShownAlert>> {
    Ok(Tagged(service.shown(service.alert(&id).await?, &headers).await?))
}

/// Change an alert
#[utoipa::path(patch, path = "/v1/alerts/{id}", tag = "alerts", params(("id" = String, Path)), request_body = AlertFields,
    responses((status = 200, description = "Changed", body = ShownAlert)))]
pub async fn change_alert(
    service: State,
    headers: HeaderMap,
    Path(id): Path<AlertId>,
    condition: IfMatch,
    body: JsonValues,
) -> Result<Tagged<ShownAlert>> {
    let _alone = service.changes.lock().await;
    let before = service.alert(&id).await?;
    condition.check(&service.shown(before.clone(), &headers).await?)?;
    let alert = service.with_fields(before, body.into_object()?).await?;
    service.app.store.change_alert(&alert).await?;
    Ok(Tagged(service.shown(alert, &headers).await?))
}

/// Replace an alert's secret and its feed's token
#[utoipa::path(post, path = "/v1/alerts/{id}/rotate", tag = "alerts", params(("id" = String, Path)),
    responses((status = 200, description = "The old ones no longer work", body = ShownAlert)))]
pub async fn rotate_secrets(service: State, headers: HeaderMap, Path(id): Path<AlertId>) -> Result<Json<ShownAlert>> {
    let _alone = service.changes.lock().await;
    let mut alert = service.alert(&id).await?;
    (alert.secret, alert.token) = new_secrets()?;
    service.app.store.change_alert(&alert).await?;
    Ok(Json(service.shown(alert, &headers).await?))
}

/// Delete an alert with its hits
#[utoipa::path(delete, path = "/v1/alerts/{id}", tag = "alerts", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
pub async fn delete_alert(service: State, Path(id): Path<AlertId>) -> Result<StatusCode> {
    service.app.store.delete_alert(&service.alert(&id).await?.id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List an alert's hits, with the state of their delivery
#[utoipa::path(get, path = "/v1/alerts/{id}/hits", tag = "alerts", params(("id" = String, Path), Paging),
    responses((status = 200, description = "The latest first", body = AlertHits)))]
pub async fn list_hits(
    service: State,
    Path(id): Path<AlertId>,
    Query(paging): Query<Paging>,
) -> Result<Json<AlertHits>> {
    let (hits, total) = service.app.store.alert_hits(&service.alert(&id).await?.id, false, paging.page()).await?;
    Ok(Json(AlertHits { hits, total }))
}
