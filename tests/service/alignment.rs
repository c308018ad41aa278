//! Forced alignment of captions that come with their media.

use reqwest::Method;
use serde_json::Value;

use crate::harness::*;

/// Six words to a cue, all of them `lag` seconds late.
fn late_captions(words: &[Value], lag: f64) -> String {
    let clock = |time: f64| format!("{:02}:{:06.3}", ((time + lag) / 60.0) as u32, (time + lag) % 60.0);
    let cue = |words: &[Value]| {
        let text = Vec::from_iter(words.iter().map(|word| word["text"].as_str().unwrap())).join(" ");
        format!(
            "{} --> {}\n{text}\n\n",
            clock(seconds(&words[0], "start")),
            clock(seconds(&words[words.len() - 1], "end"))
        )
    };
    format!("WEBVTT\n\n{}", String::from_iter(words.chunks(6).map(cue)))
}

#[test]
fn late_captions_get_the_times_of_the_sound_and_those_of_another_programme_a_warning() {
    let data = tempfile::tempdir().unwrap();
    let service =
        Service::start(data.path(), &[TINY, ("AIRCHECK_SEARCH__EMBEDDER", ""), ("AIRCHECK_SEARCH__CROSS_ENCODER", "")]);
    let broadcast = service.upload_with("news.mp3", bulletin(), &[("recogniser", "whisper"), ("language", "en")]);
    let words = || {
        service.wait_until_idle();
        service.list(&format!("{broadcast}/transcript"), "words")
    };
    let spoken = words();
    let caption = |text: String| {
        let fields = format!("broadcast_id={}", broadcast.rsplit('/').next().unwrap());
        assert_eq!(send(service.captions(text, None, &fields)).0 / 100, 2);
    };
    caption(late_captions(&spoken, 6.0));
    let aligned = words();
    assert!(aligned.len() == spoken.len() && aligned[0]["confidence"].is_null());
    let mut errors =
        Vec::from_iter(spoken.iter().zip(&aligned).map(|(a, b)| (seconds(a, "start") - seconds(b, "start")).abs()));
    errors.sort_by(f64::total_cmp);
    assert!(errors[errors.len() / 2] < 0.2 && errors[errors.len() * 9 / 10] < 0.5, "{errors:?}");
    let warns = || service.get(&broadcast)["warnings"].to_string().contains("do not fit the sound");
    assert!(!warns());

    service.change(
        Method::PATCH,
        &format!("{broadcast}/transcript"),
        service.correction(&broadcast, "bridges", "tunnels"),
    );
    accepted(service.request(Method::POST, &format!("{broadcast}/reprocess")));
    assert!(words().windows(2).any(|pair| pair[0]["text"] == "tunnels" && pair[1]["text"] == "are"));

    let recipe = "Whisk the eggs with sugar, fold in some flour, and bake it gently until golden. ".repeat(4);
    caption(format!("WEBVTT\n\n00:04.000 --> 00:30.000\n{recipe}\n"));
    service.wait_until_idle();
    assert!(warns());
}
