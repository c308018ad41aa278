//! Language identification of written text, by whatlang's trigram and alphabet models.

use rustc_hash::FxHashSet;
use whatlang::{Lang, Script};

use super::rules::Languages;
use super::words::{lower_case, word_ranges};
use crate::types::Language;

/// This much of a text is enough to tell its language.
const SAMPLE_BYTES: usize = 8_000;
/// With fewer different words, a list of names or a repeated phrase passes for any language.
const LEAST_LATIN_WORDS: usize = 12;
/// The other scripts each have far fewer languages.
const LEAST_OTHER_WORDS: usize = 3;
/// Each of whatlang's ISO 639-3 codes, with its ISO 639-1 tag.
const TAGS: &str = "afr af,aka ak,amh am,ara ar,aze az,bel be,ben bn,bul bg,cat ca,ces cs,cmn zh,cym cy,dan da,deu de,\
ell el,eng en,epo eo,est et,fin fi,fra fr,guj gu,heb he,hin hi,hrv hr,hun hu,hye hy,ind id,ita it,jav jv,jpn ja,kan kn,\
kat ka,khm km,kor ko,lat la,lav lv,lit lt,mal ml,mar mr,mkd mk,mya my,nep ne,nld nl,nob no,ori or,pan pa,pes fa,pol pl,\
por pt,ron ro,rus ru,sin si,slk sk,slv sl,sna sn,spa es,srp sr,swe sv,tam ta,tel te,tgl tl,tha th,tuk tk,tur tr,ukr uk,\
urd ur,uzb uz,vie vi,yid yi,zul zu";

/// The language of `text`, or the `declared` one if the text leaves a doubt.
///
/// The text comes first, since editors leave a template's language in place. The models take a language that they
/// lack for its neighbour, so they do not overrule one that is declared or whose rules' stop words fit the text.
pub fn identify(text: &str, declared: Option<Language>, languages: &Languages) -> Option<Language> {
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    // Galician has Spanish stop words too, so stop words alone do not overrule a language that the models lack.
    let may_overrule = |guess: &Language| {
        !has_model(guess) || declared.as_ref().is_none_or(has_model) || detect(sample).as_ref() == Some(guess)
    };
    match languages.guess(sample).filter(may_overrule).or(declared) {
        Some(language) if !has_model(&language) => Some(language),
        likely => detect(sample).or(likely),
    }
}

fn detect(text: &str) -> Option<Language> {
    let found = whatlang::detect(text).filter(whatlang::Info::is_reliable)?;
    let words = word_ranges(text).map(|word| &text[word]).filter(|word| word.starts_with(char::is_alphabetic));
    let least = if found.script() == Script::Latin { LEAST_LATIN_WORDS } else { LEAST_OTHER_WORDS };
    tag(found.lang()).filter(|_| FxHashSet::from_iter(words.map(lower_case)).len() >= least)
}

fn tag(language: Lang) -> Option<Language> {
    TAGS.split(',').find_map(|entry| entry.strip_prefix(language.code()))?.parse().ok()
}

fn has_model(language: &Language) -> bool {
    TAGS.split(',').any(|entry| entry.split(' ').nth(1) == Some(language.as_str()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::rules::LanguageOptions;

    fn identified(text: &str, declared: Option<&str>) -> Option<String> {
        let languages = Languages::load(&LanguageOptions::default()).unwrap();
        identify(text, declared.map(|tag| tag.parse().unwrap()), &languages).map(|language| language.to_string())
    }

    #[test]
    fn every_model_has_a_tag() {
        assert!(Lang::all().iter().all(|&language| tag(language).is_some_and(|tag| has_model(&tag))));
    }

    #[test]
    fn the_text_overrules_a_template() {
        for (text, expected) in [
            ("大雪封闭了山区的公路，学校停课一天。", "zh"),
            ("大雪のため、山の道路が通行止めになりました。", "ja"),
            ("폭설로 산간 도로가 통제되고 학교가 문을 닫았습니다.", "ko"),
            ("ตำรวจปิดถนนบนภูเขาเพราะหมอกลงจัด", "th"),
            ("قالت الشرطة إن الثلوج أغلقت الطريق الجبلية وإن المدارس ستبقى مغلقة حتى يوم الاثنين.", "ar"),
            (
                "Сильный снегопад закрыл горные дороги, и школы не будут работать до понедельника, сообщили власти.",
                "ru",
            ),
            ("La neige a fermé les routes de montagne, et les écoles ne rouvriront pas avant lundi prochain.", "fr"),
            ("Der Schnee hat die Straßen in den Bergen gesperrt, und die Schulen bleiben zu.", "de"),
        ] {
            assert_eq!(identified(text, Some("en")).as_deref(), Some(expected), "{text}");
        }
    }

    #[test]
    fn too_little_text_and_a_language_without_a_model_leave_what_is_declared() {
        for text in ["", "12 500", "Good evening.", "Lionel Messi, Buenos Aires", "東京", &"la la land ".repeat(200)]
        {
            assert_eq!((identified(text, None), identified(text, Some("de"))), (None, Some("de".into())), "{text}");
        }
        let galician = "A neve pechou as estradas da montaña e os colexios non abrirán ata o luns, segundo o goberno.";
        assert_eq!(identified(galician, Some("gl")).as_deref(), Some("gl"));
    }
}
