//! Finds the recording of captions that are uploaded after it, by the rule that pairs files in a folder.

use std::path::Path;

use super::intake::{CaptionFacts, UploadDetails, probe};
use crate::audio;
use crate::captions::pairing::{NamedFile, pair};
use crate::error::{AppError, Result};
use crate::settings::Settings;
use crate::store::{Broadcast, Store};
use crate::types::{BroadcastId, Seconds};

/// The last cue may stay on the screen after the sound has ended, and live captions lag.
const OVERHANG: Seconds = Seconds(15.0);

/// The inner error says why a recording of the same name was not taken. A wrong one would lose its transcript.
pub async fn find_recording(
    store: &Store,
    settings: &Settings,
    given: &UploadDetails,
    captions: &CaptionFacts,
) -> Result<std::result::Result<Option<BroadcastId>, &'static str>> {
    let Some(name) = &given.file_name else { return Ok(Ok(None)) };
    let mut named = store.uncaptioned_recordings(name.split('.').next().unwrap_or_default()).await?;
    named.retain(|one| {
        let recording = NamedFile { path: Path::new(one.file_name.as_deref().unwrap_or_default()), is_captions: false };
        let files = [recording, NamedFile { path: Path::new(name), is_captions: true }];
        (given.folder.is_empty() || given.folder == one.upload_folder)
            && !contradicts(given, one)
            && pair(&files, spoken_language(one), &settings.defaults.language)[0].captions.is_some()
    });
    let recording = match &named[..] {
        [] => return Ok(Ok(None)),
        [one] => one,
        _ => return Ok(Err("several have their name")),
    };
    let language = given.language.as_ref().or(captions.language.as_ref());
    if language.zip(spoken_language(recording)).is_some_and(|(written, spoken)| written != spoken) {
        return Ok(Err("the one of their name is in another language"));
    }
    let length = match (recording.duration, &recording.media_hash) {
        (None, Some(hash)) => {
            let path = store.media_path(hash);
            probe(move || Ok::<_, AppError>(audio::length(&path))).await?
        }
        (known, _) => known,
    };
    if length.is_some_and(|length| captions.duration > length + OVERHANG) {
        return Ok(Err("the one of their name is shorter than they are"));
    }
    Ok(Ok(Some(recording.id.clone())))
}

fn spoken_language(broadcast: &Broadcast) -> Option<&crate::types::Language> {
    (broadcast.language_given || broadcast.revision > 0).then_some(&broadcast.language)
}

fn contradicts(given: &UploadDetails, known: &Broadcast) -> bool {
    let differ = |a: &Option<String>, b: &Option<String>| {
        a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| a.to_lowercase() != b.to_lowercase())
    };
    differ(&given.channel, &known.channel)
        || differ(&given.programme, &known.programme)
        || given.aired_at.zip(known.aired_at).is_some_and(|(new, old)| new != old.0)
}
