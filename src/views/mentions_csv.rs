//! Mentions as a CSV file that a spreadsheet opens as it is.

use jiff::tz::TimeZone;

use super::clip_url;
use super::mention::excerpt_of;
use crate::search::Mention;

const COLUMNS: [&str; 14] = [
    "broadcast_title",
    "channel",
    "programme",
    "said_at",
    "speaker",
    "before",
    "text",
    "after",
    "sound_alike",
    "start",
    "end",
    "broadcast_id",
    "story_id",
    "clip_url",
];
/// Excel takes a file for UTF-8 only after this mark.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub(super) fn spreadsheet() -> csv::Writer<Vec<u8>> {
    csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::from(BYTE_ORDER_MARK))
}

/// A spreadsheet would run a cell that starts like a formula.
pub(super) fn as_text(cell: Option<&str>) -> String {
    let cell = cell.unwrap_or_default().trim();
    if cell.starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell.into() }
}

/// The clock times are those of `zone`, with their offsets.
pub fn mentions_csv(mentions: &[Mention], zone: &TimeZone) -> csv::Result<Vec<u8>> {
    let mut file = spreadsheet();
    file.write_record(COLUMNS)?;
    for mention in mentions {
        let broadcast = &mention.broadcast;
        let said_at = broadcast.clock_time(mention.span.start);
        file.write_record([
            as_text(Some(&broadcast.title)),
            as_text(broadcast.channel.as_deref()),
            as_text(broadcast.programme.as_deref()),
            said_at.map(|instant| instant.display_with_offset(zone.to_offset(instant)).to_string()).unwrap_or_default(),
            as_text(mention.speaker.as_deref()),
            as_text(Some(&mention.before)),
            as_text(Some(&mention.text)),
            as_text(Some(&mention.after)),
            mention.is_sound_alike.to_string(),
            mention.span.start.0.to_string(),
            mention.span.end.0.to_string(),
            broadcast.id.to_string(),
            mention.story.as_ref().map(ToString::to_string).unwrap_or_default(),
            if broadcast.has_media { clip_url(&excerpt_of(mention).0) } else { String::new() },
        ])?;
    }
    Ok(file.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
