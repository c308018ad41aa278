//! The languages of the published Whisper models, so that a wrong one is refused before any model is loaded.

use crate::asr::UnfitRecogniser;
use crate::neural::whisper::Whisper;
use crate::types::Language;

/// Each of Whisper's tags, with the name that OpenAI's API gives for it.
const NAMES: &str = "af afrikaans,am amharic,ar arabic,as assamese,az azerbaijani,ba bashkir,be belarusian,\
bg bulgarian,bn bengali,bo tibetan,br breton,bs bosnian,ca catalan,cs czech,cy welsh,da danish,de german,el greek,\
en english,es spanish,et estonian,eu basque,fa persian,fi finnish,fo faroese,fr french,gl galician,gu gujarati,\
ha hausa,haw hawaiian,he hebrew,hi hindi,hr croatian,ht haitian creole,hu hungarian,hy armenian,id indonesian,\
is icelandic,it italian,ja japanese,jw javanese,ka georgian,kk kazakh,km khmer,kn kannada,ko korean,la latin,\
lb luxembourgish,ln lingala,lo lao,lt lithuanian,lv latvian,mg malagasy,mi maori,mk macedonian,ml malayalam,\
mn mongolian,mr marathi,ms malay,mt maltese,my myanmar,ne nepali,nl dutch,nn nynorsk,no norwegian,oc occitan,\
pa punjabi,pl polish,ps pashto,pt portuguese,ro romanian,ru russian,sa sanskrit,sd sindhi,si sinhala,sk slovak,\
sl slovenian,sn shona,so somali,sq albanian,sr serbian,su sundanese,sv swedish,sw swahili,ta tamil,te telugu,\
tg tajik,th thai,tk turkmen,tl tagalog,tr turkish,tt tatar,uk ukrainian,ur urdu,uz uzbek,vi vietnamese,yi yiddish,\
yo yoruba,yue cantonese,zh chinese";
/// Standard tags for which Whisper has another.
const RENAMED: [(&str, &str); 4] = [("nb", "no"), ("jv", "jw"), ("fil", "tl"), ("iw", "he")];

fn own_tag(language: &Language) -> &str {
    RENAMED.iter().find(|(standard, _)| *standard == language.as_str()).map_or(language.as_str(), |(_, own)| own)
}

pub fn language_name(language: &Language) -> Option<&'static str> {
    NAMES.split(',').find_map(|entry| entry.strip_prefix(own_tag(language))?.strip_prefix(' '))
}

/// The language of a tag, or of the name that OpenAI's API gives.
pub fn language_of_name(name: &str) -> Option<Language> {
    let entry =
        NAMES.split(',').filter_map(|entry| entry.split_once(' ')).find(|(_, own)| own.eq_ignore_ascii_case(name));
    entry.map_or(name, |(tag, _)| tag).parse().ok()
}

/// Distil-Whisper's large models have the tokens of all languages, so only their names tell that they know just one.
pub fn is_english_only(model: &str) -> bool {
    let name = model.trim_end_matches('/').rsplit('/').next().unwrap_or_default().to_lowercase();
    let version = name.strip_prefix("distil-large-v");
    name.ends_with(".en") || version.is_some_and(|version| version.parse::<f32>().is_ok())
}

pub fn check_language(model: &str, language: &Language) -> Result<(), UnfitRecogniser> {
    if is_english_only(model) && language.as_str() != "en" {
        return Err(UnfitRecogniser::EnglishOnly { model: model.into(), asked: language.clone() });
    }
    language_name(language).map(drop).ok_or_else(|| UnfitRecogniser::Whisper(language.clone()))
}

/// The index of a language among the model's own.
pub fn place(model: &Whisper, language: &Language) -> Option<usize> {
    model.vocabulary.languages.iter().position(|(known, _)| known.as_str() == own_tag(language))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_finds_its_own_name_only() {
        let names = ["ha", "haw", "nb-NO", "zu"].map(|tag| language_name(&tag.parse().unwrap()));
        assert_eq!(names, [Some("hausa"), Some("hawaiian"), Some("norwegian"), None]);
    }

    #[test]
    fn a_distilled_model_knows_english_alone_unless_it_is_named_for_another_language() {
        let knows_german = |model| check_language(model, &"de".parse().unwrap()).is_ok();
        assert!(!knows_german("distil-whisper/distil-large-v3.5") && !knows_german("openai/whisper-base.en"));
        assert!(knows_german("someone/distil-large-v3-german") && knows_german("openai/whisper-large-v3"));
    }
}
