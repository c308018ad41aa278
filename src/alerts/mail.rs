//! Sends the alerts' hits through SMTP: each by itself, or gathered into digests.

use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use lettre::message::header::ContentType;
use lettre::message::{Mailbox, Mailboxes};
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};

use super::Links;
use super::digest::{compose, last_due};
use crate::error::Result;
use crate::outgoing::back_off;
use crate::settings::Settings;
use crate::store::{Alert, Mail, Store};

/// A digest with more hits than this comes in parts.
const MOST_HITS: u32 = 500;
const MOST_ADDRESSES: usize = 50;

/// The addresses in a list, or why it is none.
pub fn recipients(list: &str) -> std::result::Result<Mailboxes, String> {
    let read = list.replace(';', ",").trim_matches([',', ' ']).parse::<Mailboxes>().ok();
    let read = read.filter(|all| (1..=MOST_ADDRESSES).contains(&all.iter().count()));
    read.ok_or(format!("it must be an address such as desk@example.org, or up to {MOST_ADDRESSES} with commas"))
}

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
}

impl Mailer {
    /// There is none without `mail.url`. No error repeats that, since it may hold a password.
    pub fn new(settings: &Settings) -> std::io::Result<Option<Self>> {
        if settings.mail.url.is_empty() {
            return Ok(None);
        }
        let wrong = |cause: &str| std::io::Error::other(cause.to_owned());
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(&settings.mail.url)
            .map_err(|_| wrong("mail.url must be such as smtps://user:password@host or smtp://localhost:25"))?;
        let from =
            settings.mail.from.parse().map_err(|_| wrong("mail.from must be an address such as desk@example.org"))?;
        Ok(Some(Self { transport: transport.build(), from }))
    }

    /// Writes the mails that are due and sends one. It tells whether there was any.
    pub async fn deliver_next(&self, settings: &Settings, store: &Store) -> Result<bool> {
        for id in store.alerts_with_unmailed_hits().await? {
            if let Some(alert) = store.alert(&id).await? {
                write_if_due(settings, store, &alert).await?;
            }
        }
        let Some(mail) = store.due_mail().await? else { return Ok(false) };
        let to = store.alert(&mail.alert_id).await?.and_then(|alert| alert.mailing.email).unwrap_or_default();
        let patience = Duration::from_secs(2 * settings.outgoing.seconds);
        match tokio::time::timeout(patience, self.send(&mail, &to))
            .await
            .unwrap_or(Err("the server took too long".into()))
        {
            Ok(()) => store.note_mail_sent(&mail.id).await?,
            Err(error) => {
                tracing::warn!(alert = %mail.alert_id, error, "a mail was not sent");
                let wait = back_off(Duration::from_secs(settings.alerts.retry_seconds.into()), mail.attempts + 1, None);
                store.postpone_mail(&mail.id, &format!("mail: {error}"), Timestamp::now() + wait).await?;
            }
        }
        Ok(true)
    }

    async fn send(&self, mail: &Mail, to: &str) -> std::result::Result<(), String> {
        let message = recipients(to)?
            .into_iter()
            .fold(Message::builder().from(self.from.clone()), |message, one| message.to(one));
        let message =
            message.message_id(Some(format!("<{}@{}>", mail.id, self.from.email.domain()))).subject(&mail.subject);
        let message =
            message.header(ContentType::TEXT_PLAIN).body(mail.body.clone()).map_err(|error| error.to_string())?;
        self.transport.send(message).await.map(drop).map_err(|error| error.to_string())
    }
}

async fn write_if_due(settings: &Settings, store: &Store, alert: &Alert) -> Result<()> {
    let zone = TimeZone::get(&alert.mailing.time_zone).unwrap_or(TimeZone::UTC);
    let now = Timestamp::now();
    let time = alert.mailing.digest_time.parse().unwrap_or_default();
    let (before, most) = match alert.mailing.digest {
        Some(period) => (last_due(period, time, &zone, now).unwrap_or(now), MOST_HITS),
        None => (now + SignedDuration::from_secs(1), 1),
    };
    let hits = store.unmailed_hits(&alert.id, before, most).await?;
    if !hits.is_empty() {
        let (mail, shares) =
            compose(&hits, &Links::new(settings, &alert.origin, alert), &zone, settings.clips.expiry())?;
        store.post_mail(&mail, &hits, &shares).await?;
    }
    Ok(())
}
