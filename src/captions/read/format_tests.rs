//! The times and the rarer formats of caption files.

use super::tests::{read, said, speakers, srt, ttml};
use super::*;
use crate::captions::{Transcript, TranscriptFormat};

/// The start of the first word that is spelt so, to a hundredth of a second.
fn start(captions: &Captions, word: &str) -> f64 {
    (100.0 * captions.words.iter().find(|one| one.text == word).unwrap().span.start.0).round() / 100.0
}

#[test]
fn words_keep_their_own_times_through_rolling_repeats() {
    let captions = read(
        "WEBVTT\n\n00:00.500 --> 00:02.000\n \nsnow<00:00:01.100><c> fell</c>\n\n00:02.000 --> 00:02.010\nsnow fell\n \n\n\
         00:02.010 --> 00:12.000\nsnow fell\nto<00:00:02.200>day<00:00:10.000><c> elsewhere</c>\n",
    );
    assert_eq!((Word::join(&captions.words).as_str(), &captions.warnings[..]), ("snow fell today elsewhere", &[][..]));
    assert_eq!(["snow", "fell", "today", "elsewhere"].map(|word| start(&captions, word)), [0.5, 1.1, 2.01, 10.0]);
    assert!(captions.words[2].span.end.0 < 3.0);
}

#[test]
fn a_cue_within_another_does_not_crush_it() {
    let captions =
        read(&srt(&[("0:01", "0:09", "The pier will stay shut for all of the summer."), ("0:01.2", "0:03", "Why?")]));
    assert!(start(&captions, "summer.") > 6.0 && start(&captions, "Why?") < 9.0);
}

#[test]
fn joined_segments_follow_their_timestamp_maps_past_a_wrap() {
    let segment =
        |ticks: u64, cues: &str| format!("WEBVTT\nX-TIMESTAMP-MAP=LOCAL:00:00:00.000,MPEGTS:{ticks}\n\n{cues}\n\n");
    let first = segment((1 << 33) - 90_000, "00:01.000 --> 00:02.000\none\n\n00:06.000 --> 00:07.000\ntwo");
    let captions = read(&(first + &segment(450_000, "00:00.000 --> 00:01.000\ntwo\n\n00:02.000 --> 00:03.000\nthree")));
    assert_eq!((Word::join(&captions.words).as_str(), start(&captions, "three")), ("one two three", 8.0));
}

#[test]
fn an_acronym_or_a_dateline_is_spoken_and_a_label_is_not() {
    for (text, words, voices) in [
        ("UEFA: The final moves.", "UEFA: The final moves.", &[][..]),
        ("Oslo: Snow fell.\nOslo: It melted.", "Oslo: Snow fell. Oslo: It melted.", &[]),
        ("Anchor: Hello.\nREPORTER: IT RAINED.", "Hello. IT RAINED.", &["Anchor", "REPORTER"]),
        ("BO: Yes.\nANN LEE: No.\nBO: Why?", "Yes. No. Why?", &["BO", "ANN LEE", "BO"]),
    ] {
        let captions = read(&srt(&[("0:01", "0:09", text)]));
        assert_eq!((Word::join(&captions.words).as_str(), &speakers(&captions)[..]), (words, voices));
    }
}

#[test]
fn a_reading_is_not_said_twice() {
    assert_eq!(said("WEBVTT\n\n00:01.000 --> 00:03.000\n<ruby>台風<rp>(</rp><rt>たいふう</ruby>です。"), "台風です。");
    assert_eq!(
        said(&ttml("", "<p begin='1s' end='3s'>台風<span tts:ruby='text'>たいふう</span>です。</p>")),
        "台風です。"
    );
}

#[test]
fn ttml_has_agents_sequences_and_slow_timecodes() {
    let agent =
        "<metadata><ttm:agent xml:id='a'><ttm:name>Host</ttm:name><ttm:name>H</ttm:name></ttm:agent></metadata>";
    let body = "<div timeContainer='seq'><p dur='4s' ttm:agent='a'><ttm:desc>map</ttm:desc>one</p><p begin='1s' dur='2s'>two</p><p dur='1s'>three</p></div>";
    let captions = read(&ttml("", &format!("{agent}{body}")));
    assert_eq!((Word::join(&captions.words).as_str(), speakers(&captions)[0]), ("one two three", "Host"));
    assert_eq!(["one", "two", "three"].map(|word| start(&captions, word)), [0.0, 5.0, 7.0]);
    for (mode, late) in [("nonDrop", 1001.0), ("dropNTSC", 1000.0)] {
        let base = format!("timeBase='smpte' frameRate='30' frameRateMultiplier='1000 1001' dropMode='{mode}'");
        let captions =
            read(&ttml(&base, "<p begin='10:00:00:00' dur='1s'>one</p><p begin='10:16:40:00' dur='1s'>two</p>"));
        assert_eq!(["one", "two"].map(|word| start(&captions, word)), [0.0, late]);
    }
}

#[test]
fn every_further_format_gives_the_same_words_in_any_encoding() {
    let seeds = crate::audio::testing::project_file(".fuzz/seeds/captions");
    for name in
        ["same.scc", "same.ass", "same.smi", "same.sbv", "same-podcast.json", "same-whisper.json", "same-cpp.json"]
    {
        let text = std::fs::read_to_string(seeds.join(name)).unwrap();
        let utf16: Vec<u8> =
            format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.into_bytes(), utf16] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, &bytes).unwrap();
            let captions = Captions::read(&bytes, None).unwrap();
            assert!(holds_captions(file.path()).unwrap() && captions.warnings.is_empty(), "{name}");
            assert_eq!(Word::join(&captions.words), "Köln, at last. Snow.", "{name}");
            assert!(
                (start(&captions, "Köln,") - 2.0).abs() < 0.1 && (start(&captions, "Snow.") - 5.0).abs() < 0.2,
                "{name}"
            );
        }
    }
}

#[test]
fn what_is_written_reads_back() {
    let words = Word::spread("UNICEF: [sic] no no <no> & more", Span::new(4000.0, 4007.0));
    let transcript = Transcript { words: words.clone(), segments: Vec::new() };
    let spans = |words: &[Word]| Vec::from_iter(words.iter().map(|word| (word.text.clone(), word.span)));
    assert_eq!(spans(&read(&transcript.render(TranscriptFormat::Json, "")).words), spans(&words));
    let captions = read(&srt(&[("0:01", "0:03", "<v A&B>x < y.</v>"), ("0:04", "0:06", "<v Host>Yes.")]));
    let again =
        read(&Transcript { words: captions.words, segments: captions.segments }.render(TranscriptFormat::Ttml, ""));
    assert_eq!(
        (Word::join(&again.words).as_str(), speakers(&again), start(&again, "Yes.")),
        ("x < y. Yes.", vec!["A&B", "Host"], 4.0)
    );
}

#[test]
fn other_json_is_no_transcript() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "{\"text\": \"An article\"}\n").unwrap();
    assert!(!holds_captions(file.path()).unwrap());
    assert!(Captions::read(b"{\"text\": 1}", None).unwrap_err().to_string().contains("no list of \"segments\""));
}
