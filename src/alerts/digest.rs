//! Writes an alert's hits as a mail, and says when a digest is due. Mails are plain text, so nothing in them is markup.

use jiff::civil::{Time, Weekday};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};

use super::{Clip, Links};
use crate::store::{Alert, AlertHit, AlertMode, DigestPeriod, Mail, Result, Share};
use crate::types::{MailId, one_line};

const LONGEST_SUBJECT: usize = 200;

/// The latest instant at which a digest fell due. A time that the clocks skip counts as an hour later.
pub fn last_due(period: DigestPeriod, time: Time, zone: &TimeZone, now: Timestamp) -> Option<Timestamp> {
    let days = zone.to_datetime(now).date().series((-1).days()).take(9);
    let days = days.filter(|day| period == DigestPeriod::Daily || day.weekday() == Weekday::Monday);
    days.filter_map(|day| zone.to_timestamp(day.to_datetime(time)).ok()).find(|&due| due <= now)
}

/// Gives the mail, and the share links in it.
pub fn compose(
    hits: &[AlertHit],
    links: &Links<'_>,
    zone: &TimeZone,
    expires_at: Timestamp,
) -> Result<(Mail, Vec<Share>)> {
    let Alert { id, name, q, mode, mailing, .. } = links.alert;
    let mut shares = Vec::new();
    let mut body = String::new();
    for found in hits {
        let text = |name: &str| found.hit[name].as_str().and_then(one_line);
        let instant = text("said_at").or(text("aired_at")).and_then(|instant| instant.parse::<Timestamp>().ok());
        let when = instant
            .map(|instant| instant.to_zoned_datetime(zone.clone()).strftime("%a %-d %b %Y, %H:%M %Z").to_string());
        let source =
            Vec::from_iter([text("channel"), text("broadcast_title"), text("speaker"), when].into_iter().flatten());
        let share = Clip::of(found)
            .map(|clip| Share::new(clip.broadcast_id, clip.span, Some(clip.title), expires_at))
            .transpose()?;
        let link = share
            .as_ref()
            .map(|share| share.url(links.base, ""))
            .or(text("url"))
            .unwrap_or_else(|| links.page(&found.hit));
        let lines = [
            text("title"),
            one_line(&source.join(" · ")),
            text("snippet").map(|words| format!("“{words}”")),
            Some(link),
        ];
        body += &(Vec::from_iter(lines.into_iter().flatten()).join("\n") + "\n\n");
        shares.extend(share);
    }
    let until = expires_at.to_zoned_datetime(zone.clone()).strftime("%-d %B %Y").to_string();
    body += &format!(
        "-- \nThe alert “{name}” looks for: {q}\nIts links work until {until}. Change it at {}/alerts\n",
        links.base
    );
    let noun = if *mode == AlertMode::Mentions { "mention" } else { "hit" };
    let about = match (mailing.digest, hits) {
        (None, [only]) => only.hit["title"].as_str().and_then(one_line).unwrap_or_default(),
        (_, [_]) => format!("1 new {noun}"),
        _ => format!("{} new {noun}s", hits.len()),
    };
    let subject = format!("{name}: {about}").chars().take(LONGEST_SUBJECT).collect();
    Ok((Mail { id: MailId::generate(), alert_id: id.clone(), subject, body, attempts: 0 }, shares))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digest_is_due_by_the_users_own_clock() {
        let zone = TimeZone::get("America/Los_Angeles").unwrap();
        let due = |period, now: &str| {
            last_due(period, Time::constant(7, 0, 0, 0), &zone, now.parse().unwrap()).unwrap().to_string()
        };
        // The clocks went forward on Sunday 10 March.
        assert_eq!(due(DigestPeriod::Daily, "2024-03-10T13:59:59Z"), "2024-03-09T15:00:00Z");
        assert_eq!(due(DigestPeriod::Daily, "2024-03-10T14:00:00Z"), "2024-03-10T14:00:00Z");
        assert_eq!(due(DigestPeriod::Weekly, "2024-03-11T13:00:00Z"), "2024-03-04T15:00:00Z");
    }
}
