//! Sidecar pairing: which caption file goes with which recording, by their names. Every way of uploading uses it.

use std::collections::HashMap;
use std::path::Path;

use crate::types::Language;

/// Of two files that differ only in their format, the earlier one is taken.
const EXTENSIONS: [&str; 13] =
    ["vtt", "srt", "ttml", "dfxp", "stl", "scc", "ass", "ssa", "smi", "sami", "sbv", "xml", "json"];
/// What media servers put after a language in a sidecar's name.
const FLAGS: [&str; 5] = ["cc", "sdh", "hi", "default", "forced"];

pub struct NamedFile<'a> {
    pub path: &'a Path,
    pub is_captions: bool,
}

/// One upload. The numbers are places in the list of files.
#[derive(Debug, Default, PartialEq)]
pub struct Pairing {
    pub media: Option<usize>,
    pub captions: Option<usize>,
    /// The recording's other captions, which are in another language or format.
    pub passed_over: Vec<usize>,
}

fn format_rank(path: &Path) -> Option<usize> {
    EXTENSIONS.iter().position(|known| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known)))
}

impl<'a> NamedFile<'a> {
    /// For a file whose content is not at hand.
    pub fn by_extension(path: &'a Path) -> Self {
        Self { path, is_captions: format_rank(path).is_some() }
    }

    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// A cover picture or notes of the same name must not take the captions.
    fn may_be_media(&self) -> bool {
        let kind = mime_guess::from_path(self.path).first_raw().unwrap_or_default();
        !self.is_captions
            && !["image/", "text/", "application/json", "application/pdf"].iter().any(|one| kind.starts_with(one))
    }
}

/// A name that a sidecar's recording may have, with what the rest of the sidecar's name says.
struct SidecarName {
    recording: String,
    language: Option<Language>,
    is_forced: bool,
}

/// For news.en.sdh.srt: news.en.sdh, news.en and news.
fn readings(name: &str) -> impl Iterator<Item = SidecarName> {
    let whole = SidecarName { recording: without_extension(name).into(), language: None, is_forced: false };
    std::iter::successors(Some(whole), |longer| {
        let (rest, tag) = longer.recording.rsplit_once('.')?;
        // "hi" is Hindi, unless a language stands before it.
        let language =
            Language::known(tag).filter(|_| longer.language.as_ref().is_none_or(|later| later.as_str() == "hi"));
        (language.is_some() || FLAGS.contains(&tag)).then(|| SidecarName {
            recording: rest.into(),
            language: language.or(longer.language.clone()),
            is_forced: longer.is_forced || tag == "forced",
        })
    })
}

fn without_extension(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// news.mp3 takes news.srt, news.mp3.srt or news.en.srt from its own folder.
///
/// Captions in a `given` language go first, and those in any other are translations, which are never taken. Without
/// one, captions that name no language go first, and then those in the `usual` language.
pub fn pair(files: &[NamedFile<'_>], given: Option<&Language>, usual: &Language) -> Vec<Pairing> {
    let mut recordings = HashMap::<_, Vec<usize>>::new();
    for (at, file) in files.iter().enumerate().filter(|(_, file)| file.may_be_media()) {
        let name = file.name();
        for key in [without_extension(&name), &name] {
            let own = recordings.entry((file.path.parent(), key.to_owned())).or_default();
            own.extend((!own.contains(&at)).then_some(at));
        }
    }
    let mut sidecars = HashMap::<usize, Vec<_>>::new();
    let mut alone = Vec::new();
    for (at, file) in files.iter().enumerate().filter(|(_, file)| file.is_captions) {
        let fitting = |name: SidecarName| Some((recordings.get(&(file.path.parent(), name.recording.clone()))?, name));
        let Some((own, SidecarName { language, is_forced, .. })) = readings(&file.name()).find_map(fitting) else {
            alone.push(Pairing { captions: Some(at), ..Pairing::default() });
            continue;
        };
        // Forced subtitles have only the lines that are spoken in another language.
        let is_usable = !is_forced && given.zip(language.as_ref()).is_none_or(|(given, own)| given == own);
        let by_language = (language.as_ref() != given, language.as_ref() != Some(usual));
        let rank = (!is_usable, by_language, format_rank(file.path).unwrap_or(EXTENSIONS.len()), at);
        own.iter().for_each(|&recording| sidecars.entry(recording).or_default().push(rank));
    }
    let with_captions = |media: usize| {
        let mut own = sidecars.remove(&media).unwrap_or_default();
        own.sort_unstable();
        let mut own = own.into_iter().peekable();
        let captions = own.next_if(|(is_unusable, ..)| !is_unusable).map(|(.., at)| at);
        Pairing { media: Some(media), captions, passed_over: own.map(|(.., at)| at).collect() }
    };
    (0..files.len()).filter(|&at| !files[at].is_captions).map(with_captions).chain(alone).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn captions_go_with_the_recording_of_their_folder_name_and_language() {
        for (names, language, expected) in [
            ("mon/news.mp3 tue/news.mp3 tue/news.srt", None, "mon/news.mp3, tue/news.mp3+tue/news.srt"),
            ("talk.mp3 talk.de.srt talk.en.srt", Some("en"), "talk.mp3+talk.en.srt-talk.de.srt"),
            ("talk.mp3 talk.de.srt talk.eng.SDH.srt", None, "talk.mp3+talk.eng.SDH.srt-talk.de.srt"),
            ("talk.mp3 talk.srt talk.de-AT.srt", Some("de"), "talk.mp3+talk.de-AT.srt-talk.srt"),
            ("talk.mp3 talk.en.srt talk.srt", None, "talk.mp3+talk.srt-talk.en.srt"),
            ("talk.mp3 talk.de.srt", Some("en"), "talk.mp3-talk.de.srt"),
            ("talk.mp3 talk.de.srt", None, "talk.mp3+talk.de.srt"),
            ("talk.mp3 talk.hi.srt talk.en.hi.srt", Some("hi"), "talk.mp3+talk.hi.srt-talk.en.hi.srt"),
            ("talk.mp3 talk.en.forced.srt", None, "talk.mp3-talk.en.forced.srt"),
            ("news.mp3 news.sport.srt news.old.srt", None, "news.mp3, +news.sport.srt, +news.old.srt"),
            ("news.mp3 news.de.mp3 news.de.srt", None, "news.mp3, news.de.mp3+news.de.srt"),
            ("News.MP3 news.mp3.vtt", None, "News.MP3+news.mp3.vtt"),
            ("side.mp3 side.xml side.srt", None, "side.mp3+side.srt-side.xml"),
            ("1.3.2024.mp4 1.3.2024.jpg 1.3.2024.srt", None, "1.3.2024.mp4+1.3.2024.srt, 1.3.2024.jpg"),
            ("news.jpg news.srt", None, "news.jpg, +news.srt"),
        ] {
            let names = Vec::from_iter(names.split(' '));
            let files = Vec::from_iter(names.iter().map(|name| NamedFile::by_extension(Path::new(name))));
            let given = language.map(|tag| tag.parse().unwrap());
            let written = |Pairing { media, captions, passed_over }| {
                let parts = media.iter().map(|&at| ("", at)).chain(captions.map(|at| ("+", at)));
                let parts = parts.chain(passed_over.iter().map(|&at| ("-", at)));
                parts.map(|(sign, at): (_, usize)| format!("{sign}{}", names[at])).collect::<String>()
            };
            let found = pair(&files, given.as_ref(), &"en".parse().unwrap());
            assert_eq!(Vec::from_iter(found.into_iter().map(written)).join(", "), expected);
        }
    }
}
