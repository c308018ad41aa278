//! Reads a media file's chapters: those of ID3, Matroska and Vorbis comments by Symphonia, and those of MP4 by mp4ameta.

use std::path::Path;

use symphonia::core::meta::{ChapterGroup, ChapterGroupItem, StandardTag};

use super::AudioError;
use super::container::{self, OpenedMedia, surviving_panics};
use crate::types::{Chapter, Seconds};

/// The chapters in order. A file that only ffmpeg can open has none.
pub fn chapters(path: &Path) -> Result<Vec<Chapter>, AudioError> {
    let found = surviving_panics(|| {
        let mut found = Vec::new();
        match container::open(path) {
            Ok(OpenedMedia::Container(reader)) if reader.format_info().short_name == "isomp4" => found = of_mp4(path),
            Ok(OpenedMedia::Container(reader) | OpenedMedia::FrameReader(_, Some(reader))) => {
                reader.chapters().into_iter().for_each(|group| flatten(group, &mut found));
            }
            _ => {}
        }
        Ok(found)
    });
    Chapter::in_order(found?).map_err(AudioError::Damaged)
}

fn flatten(group: &ChapterGroup, found: &mut Vec<Chapter>) {
    for item in &group.items {
        match item {
            ChapterGroupItem::Group(inner) => flatten(inner, found),
            ChapterGroupItem::Chapter(chapter) => {
                let title = chapter.tags.iter().find_map(|tag| match &tag.std {
                    Some(StandardTag::ChapterTitle(title) | StandardTag::TrackTitle(title)) => Some(title.as_str()),
                    _ => None,
                });
                found.push(Chapter::new(Seconds(chapter.start_time.as_secs_f64()), title));
            }
        }
    }
}

/// mp4ameta refuses sound files that have no chapters anyway, such as fragmented ones, so its errors mean none.
fn of_mp4(path: &Path) -> Vec<Chapter> {
    let wanted =
        mp4ameta::ReadConfig { read_chapter_list: true, read_chapter_track: true, ..mp4ameta::ReadConfig::NONE };
    let Ok(tag) = mp4ameta::Tag::read_with_path(path, &wanted) else { return Vec::new() };
    tag.chapters()
        .iter()
        .map(|chapter| Chapter::new(Seconds(chapter.start.as_secs_f64()), Some(&chapter.title)))
        .collect()
}
