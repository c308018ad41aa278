//! Caption files as broadcasters save them.

use super::*;
use crate::types::SoundKind;

pub(super) fn read(text: &str) -> Captions {
    Captions::read(text.as_bytes(), None).unwrap()
}

pub(super) fn said(text: &str) -> String {
    Word::join(&read(text).words)
}

pub(super) fn srt(cues: &[(&str, &str, &str)]) -> String {
    (1..).zip(cues).map(|(number, (start, end, text))| format!("{number}\n{start} --> {end}\n{text}\n\n")).collect()
}

pub(super) fn ttml(attributes: &str, body: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n<tt xmlns='http://www.w3.org/ns/ttml' {attributes}>\n<body><div>\n{body}</div></body></tt>"
    )
}

pub(super) fn speakers(captions: &Captions) -> Vec<&str> {
    captions.segments.iter().filter_map(|segment| segment.speaker.as_deref()).collect()
}

#[test]
fn no_break_spaces_in_a_tag_lose_no_cue() {
    let body = "<p\u{a0}begin='1s'\u{a0}end='2s'>Good\u{a0}evening.</p><p begin='3s' end='4s'>Rain.</p>";
    assert_eq!(said(&ttml("", body)), "Good evening. Rain.");
}

#[test]
fn every_format_encoding_and_line_end_gives_the_same_words() {
    let plain =
        srt(&[("00:00:01,000", "00:00:03,000", "Grüße aus\nKöln."), ("00:00:04,500", "00:00:06,000", "Süß & gut")]);
    let expected = read(&plain).words;
    assert_eq!(Word::join(&expected), "Grüße aus Köln. Süß & gut");
    assert_eq!((expected[0].span.start.0, expected[3].span.start.0, expected[0].confidence), (1.0, 4.5, None));
    let texts = [
        plain.replace("\n\n", "\n"),
        plain.replace('ü', "u\u{308}"),
        plain.replace('\n', "\n\n"),
        plain.replace(" --> ", "–>").replace(',', "."),
        plain.replace(",000", ":00").replace(",500", ":500"),
        "WEBVTT - news\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nNOTE a --> b\n\nintro\n00:01.000 --> 00:03.000 line:0\n\
         <i>Gr&uuml;&#223;e</i> <c>aus</c>&nbsp;{\\an8}Köln.\n\nNOTE\nend\n\n0:04.5 --> 0:06\nSüß &amp; gut"
            .into(),
        ttml("", "<p begin='1s' dur='2000ms'>Grüße <span>aus</span><br/>Köln.</p><p begin='0:00:04.5' end='0.1m'>Süß & gut</p>"),
        ttml(
            "ttp:frameRate='50' ttp:tickRate='10'",
            "<div begin='1s'><tt:p begin='0t' end='20t'>Grüße\n aus Köln.<metadata>x</metadata></tt:p></div>\
             <p><span begin='00:00:04:25' end='300f'><![CDATA[Süß]]> &amp; gut</span></p>",
        ),
    ];
    for text in texts {
        let utf16: Vec<u8> = text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let legacy = encoding_rs::WINDOWS_1252.encode(&text.replace('\n', "\r")).0.into_owned();
        for bytes in [text.clone().into_bytes(), utf16, legacy] {
            let found = Captions::read(&bytes, None).unwrap();
            assert!(looks_like_captions(&bytes));
            assert_eq!((&found.words, found.warnings), (&expected, vec![]), "{text}");
        }
    }
}

#[test]
fn speaker_marks_become_voices_and_descriptions_are_not_words() {
    let cue = |text: &str| read(&srt(&[("0:01", "0:09", text)]));
    for (text, words, voices) in [
        ("<v.loud Ann Lee>Hello.</v> <v Bo>Hi.", "Hello. Hi.", &["Ann Lee", "Bo"][..]),
        (">> Reporter: It rained.\n>> Did it?", "It rained. Did it?", &["Reporter", "S2"]),
        ("MAN:\nWho?\n- Me.", "Who? Me.", &["MAN", "S2"]),
        (
            "News.\n<font color=\"#ffff00\">I agree.</font>\n<c.white>More.</c>",
            "News. I agree. More.",
            &["S1", "S2", "S1"],
        ),
        ("(door\ncloses)\nIt is [sighs] over (for now).", "It is over (for now).", &[]),
        ("Streit in der\nCDU: Wer geht?", "Streit in der CDU: Wer geht?", &[]),
        ("x < y, <script> and R&D;", "x < y, <script> and R&D;", &[]),
        ("die Live-\nSendung zur Ein-\nund Ausreise", "die Live-Sendung zur Ein- und Ausreise", &[]),
        ("It rose to\n42", "It rose to 42", &[]),
    ] {
        assert_eq!((Word::join(&cue(text).words).as_str(), &speakers(&cue(text))[..]), (words, voices));
    }
    for jingle in ["♪ ♪", "[Theme music]", "* Musik *"] {
        assert_eq!((cue(jingle).words.len(), cue(jingle).segments[1].kind), (0, SoundKind::Music));
    }
    let styled = ttml(
        "xml:lang='de-DE'",
        "<style xml:id='y' tts:color='yellow'/><p begin='1s' end='2s'>Sie sagt:<span style='y'>Ja.</span></p>",
    );
    assert_eq!((speakers(&read(&styled)), read(&styled).language.unwrap().as_str()), (vec!["S1", "S2"], "de"));
}

#[test]
fn rolled_up_words_count_once_and_a_real_repeat_twice() {
    let by_lines =
        [("0:01", "0:02", "the river"), ("0:02", "0:03", "the river\nrose all"), ("0:03", "0:04", "rose all\nnight")];
    let by_words = [
        ("0:01", "0:02", "the river"),
        ("0:02", "0:03", "the river rose"),
        ("0:03", "0:04", "the river rose all\nnight"),
    ];
    for cues in [by_lines, by_words] {
        assert_eq!(said(&srt(&cues)), "the river rose all night");
        assert_eq!(read(&srt(&cues)).words[2].span.start.0, 2.0);
    }
    assert_eq!(
        said(&srt(&[("0:01", "0:02", "No."), ("0:02", "0:03", "No."), ("0:03", "0:04", "Never.")])),
        "No. No. Never."
    );
}

#[test]
fn programme_timecodes_count_from_the_start() {
    let first = |times: &[&str], recording: Option<f64>| {
        let cues: Vec<_> = times.iter().zip(["a", "b", "c"]).map(|(&time, text)| (time, time, text)).collect();
        Captions::read(srt(&cues).as_bytes(), recording.map(Seconds)).unwrap().words[0].span.start.0
    };
    assert_eq!(first(&["10:00:07", "10:20:00"], None), 7.0);
    assert_eq!(first(&["10:00:07", "10:20:00"], Some(1500.0)), 7.0);
    assert_eq!(first(&["00:00:00", "10:00:07", "10:00:09"], None), 7.0);
    assert_eq!(first(&["09:59:50", "10:00:07"], None), 7.0);
    assert_eq!(first(&["01:00:07"], None), 7.0);
    assert_eq!(first(&["19:30:07"], None), 7.0);
    assert_eq!(first(&["01:00:07"], Some(7200.0)), 3607.0);
    assert_eq!(first(&["00:00:07", "02:00:00"], None), 7.0);
    let stated = ttml(
        "",
        "<metadata><documentStartOfProgramme>00:30:00:00</documentStartOfProgramme></metadata><p begin='00:30:07:00'>a</p>",
    );
    assert_eq!(read(&stated).words[0].span.start.0, 7.0);
}

#[test]
fn one_bad_cue_is_a_warning_with_its_line() {
    let around = |bad: &str| format!("1\n0:01 --> 0:02\none\n\n2\n{bad}\nlost\n\n3\n0:05 --> 0:06\nthree\n");
    let paragraphs =
        |bad: &str| ttml("", &format!("<p begin='1s'>one</p>\n\n<p {bad}>lost</p><p begin='5s'>three</p>"));
    for (text, cause) in [
        (around("0:03 --> 0:xx"), "\"0:xx\" is not a time"),
        (around("soon --> later"), "\"soon\" is not a time"),
        (around("0:04 --> 0:03"), "the cue ends at 3.0 s, before"),
        (around("00:00:03 00:00:04"), "expected times"),
        (paragraphs("begin='NaN'"), "\"NaN\" is not a time"),
        (paragraphs(""), "the cue has no begin time"),
        (
            ttml("", "<p begin='1s'>one\n<p begin='5s'>three</p>\n<p begin=").replace("</div></body></tt>", ""),
            "the XML breaks off",
        ),
    ] {
        let found = read(&text);
        assert_eq!((Word::join(&found.words).as_str(), found.warnings.len()), ("one three", 1), "{text}");
        assert!(found.warnings[0].starts_with(&format!("Captions, line 6: {cause}")), "{:?}", found.warnings);
    }
}

#[test]
fn a_file_without_a_good_cue_is_an_error_with_line_and_cause() {
    for (bytes, message) in [
        (&b" \n"[..], "is empty"),
        (b"\n\nJust prose.", "line 3: expected times"),
        (b"WEBVTT\n\n0:01 --> x\nhi", "line 3: \"x\" is not a time"),
        (b"WEBVTT\n\nNOTE none", "line 3: the file ends here without a cue"),
        (b"<?xml version='1.0'?>\n<html><p>hi</p></html>", "line 2: this is XML, but its root is <html>"),
        (b"\x1f\x8b\x08\x00\x10\x20\x30\x40\x02\x03abcdefghijkl", "application/gzip"),
    ] {
        let error = Captions::read(bytes, None).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn any_mixture_of_pieces_gives_ordered_words_and_gapless_segments() {
    let pieces = [
        "\n",
        "\n\n",
        "1\n",
        "0:01 --> 0:09\n",
        "0:03 --> 0:03\n",
        "10:00:02 --> 99:00:00\n",
        "é",
        " word ",
        ">> ",
        "A:",
        "<v X>",
        "[",
        "]",
        "♪",
        "&",
        "-",
        "<p begin='2s'>",
        "<span begin='1s' dur='9s'>",
        "</p>",
        "<br/>",
        "<",
    ];
    let mut random = fastrand::Rng::with_seed(4);
    let mut readable = 0;
    for round in 0..2000 {
        let body: String = (0..random.usize(1..30)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let Ok(found) = Captions::read(if round % 2 == 0 { body } else { ttml("", &body) }.as_bytes(), None) else {
            continue;
        };
        readable += 1;
        assert!(found.words.iter().all(|word| word.span.start < word.span.end && !word.text.contains(' ')));
        assert!(found.words.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start));
        assert!(found.segments.windows(2).all(|pair| pair[0].span.end == pair[1].span.start));
    }
    assert!(readable > 500);
}

#[test]
fn text_without_spaces_runs_on_across_lines_and_cues_until_a_pause() {
    let captions = read(&srt(&[
        ("00:00:01,000", "00:00:03,000", "银行明\n天关门 学"),
        ("00:00:03,000", "00:00:05,000", "校放假"),
        ("00:00:06,000", "00:00:08,000", "注意安全。"),
    ]));
    let texts = Vec::from_iter(captions.words.iter().map(|word| word.text.as_str()));
    assert_eq!(texts, ["银行", "明天", "关门 ", "学校", "放假 ", "注意", "安全。"]);
    assert!(captions.words.iter().flat_map(|word| [word.span.start, word.span.end]).is_sorted());
    assert_eq!((captions.words[4].span.end.0, captions.words[5].span.start.0), (5.0, 6.0));
}

#[test]
fn text_without_spaces_rolls_up() {
    let cues = [
        ("00:00:01,000", "00:00:02,000", "银行明天"),
        ("00:00:02,000", "00:00:03,000", "银行明天关门，"),
        ("00:00:03,000", "00:00:04,000", "银行明天关门，\n学校停课。"),
    ];
    assert_eq!(said(&srt(&cues)), "银行明天关门，学校停课。");
}
