//! Checks the files of an upload before it is accepted, and reads what they say about themselves.

use super::error::{Code, Problem, Result};
use crate::audio::{self, MediaInfo};
use crate::captions::{Captions, holds_captions};
use crate::pipeline::Pipeline;
use crate::store::Files;
use crate::types::Word;

/// Enough to tell the language.
const SAMPLE_WORDS: usize = 500;

/// Runs a check of unknown bytes off the runtime.
pub async fn probe<T: Send + 'static>(check: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let crashed = |_| Err(audio::AudioError::Damaged("the decoder crashed".into()).into());
    tokio::task::spawn_blocking(check).await.unwrap_or_else(crashed)
}

/// Captions that were sent in the media's place are moved to their own.
pub fn inspect(files: &mut Files, pipeline: &Pipeline) -> Result<MediaInfo> {
    let mut info = MediaInfo::default();
    if let Some(media) = &files.media {
        if files.captions.is_none() && holds_captions(&media.path).map_err(Problem::internal)? {
            check_captions_size(media.bytes, pipeline)?;
            *files = Files { captions: Some(std::fs::read(&media.path).map_err(Problem::internal)?), media: None };
        } else {
            info = audio::probe(&media.path, &pipeline.settings.media)?;
        }
    }
    if let Some(file) = &files.captions {
        let Captions { words, title, language, .. } = Captions::read(file, None)?;
        // The words come first, since editors leave a template's language in place.
        let language =
            pipeline.engine.languages.guess(&Word::join(&words[..words.len().min(SAMPLE_WORDS)])).or(language);
        info.language = language.map(|language| language.to_string()).or(info.language);
        info.title = info.title.or(title);
    }
    Ok(info)
}

pub fn check_captions_size(bytes: u64, pipeline: &Pipeline) -> Result<()> {
    let most = pipeline.settings.server.max_captions_mb;
    if bytes > most * 1_000_000 {
        return Err(Code::TooLarge.with(format!("captions may have at most {most} MB; raise server.max_captions_mb")));
    }
    Ok(())
}
