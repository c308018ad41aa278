//! The segmenter on the sample bulletin, cut up and mixed.

use super::*;
use crate::audio::SAMPLE_RATE;
use crate::audio::testing::{noise, pcm, samples_of};

struct Parts {
    jingle: Vec<f32>,
    woman: Vec<f32>,
    man: Vec<f32>,
    woman_again: Vec<f32>,
}

fn parts() -> Parts {
    let samples = samples_of("samples/bulletin.mp3");
    let part = |start, end| samples[Span::new(start, end).steps(SAMPLE_RATE)].to_vec();
    Parts { jingle: part(0.0, 3.3), woman: part(3.7, 17.7), man: part(21.5, 33.5), woman_again: part(37.4, 50.5) }
}

/// Each segment's speaker or kind, and its start.
fn run(method: SegmentationMethod, samples: &[f32]) -> (Vec<String>, Vec<f64>) {
    let segmenter = Segmenter::new(&SegmenterOptions { method, model: None, sounds: None }).unwrap();
    let pcm = pcm(samples);
    let segments = segmenter.segment(&pcm, &|_| true).unwrap().unwrap().segments;
    assert!(segments.windows(2).all(|pair| pair[0].span.end == pair[1].span.start));
    assert_eq!((segments[0].span.start.0, segments[segments.len() - 1].span.end), (0.0, pcm.duration()));
    segments
        .into_iter()
        .map(|segment| (segment.speaker.unwrap_or(segment.kind.to_string()), segment.span.start.0))
        .unzip()
}

#[test]
fn each_method_finds_the_changes_and_knows_a_voice_again() {
    let Parts { woman, man, woman_again, .. } = parts();
    let samples = [woman, man, woman_again].concat();
    for method in [
        SegmentationMethod::Hybrid,
        SegmentationMethod::Gish,
        SegmentationMethod::KullbackLeibler,
        SegmentationMethod::VqEntropy,
        SegmentationMethod::Silence,
    ] {
        let (labels, starts) = run(method, &samples);
        assert_eq!(labels, ["S1", "S2", "S1"], "{method:?} {starts:?}");
        assert!((starts[1] - 14.0).abs() < 1.0 && (starts[2] - 26.0).abs() < 1.0, "{method:?} {starts:?}");
    }
}

#[test]
fn turns_of_under_three_seconds_are_told_apart() {
    let Parts { woman, man, .. } = parts();
    let length = 14 * SAMPLE_RATE / 5;
    let turns = woman.chunks_exact(length).zip(man.chunks_exact(length)).flat_map(<[_; 2]>::from);
    let (labels, starts) = run(SegmentationMethod::Hybrid, &Vec::from_iter(turns).concat());
    assert_eq!(labels, ["S1", "S2"].repeat(4));
    // The turns are cut within words, and a change moves to the nearest pause.
    assert!(starts.iter().zip(0..).all(|(start, turn)| (start - 2.8 * f64::from(turn)).abs() < 1.0), "{starts:?}");
}

#[test]
fn kinds_of_sound_are_told_apart() {
    let Parts { jingle, woman, .. } = parts();
    let samples = [jingle.repeat(3), woman.clone(), noise(8.0, 0.3), woman, noise(10.0, 0.001)].concat();
    let (labels, starts) = run(SegmentationMethod::Hybrid, &samples);
    assert_eq!(labels, ["music", "S1", "noise", "S1", "silence"]);
    assert!(
        starts.iter().zip([0.0, 9.9, 23.9, 31.9, 45.9]).all(|(found, true_start)| (found - true_start).abs() < 1.0),
        "{starts:?}"
    );
}

#[test]
fn speech_ten_decibels_above_a_music_bed_is_speech() {
    let Parts { jingle, woman, .. } = parts();
    let level =
        |samples: &[f32]| (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32).sqrt();
    let gain = level(&woman) / level(&jingle) / 10.0_f32.sqrt();
    let mixed: Vec<f32> = woman.iter().zip(jingle.iter().cycle()).map(|(voice, bed)| voice + gain * bed).collect();
    let (labels, starts) = run(SegmentationMethod::Hybrid, &mixed);
    // After 13.6 s the bed is alone.
    assert!(labels[0] == "S1" && starts[1..].iter().all(|&start| start > 13.6), "{labels:?} {starts:?}");
}

#[test]
fn speech_three_decibels_above_a_crowd_is_speech() {
    let Parts { woman, man, woman_again, .. } = parts();
    let voices = Vec::from_iter([man, woman_again].concat().into_iter().rev());
    let crowd = |at: usize| (0..16).map(|voice| voices[(at + voice * 24_001) % voices.len()]).sum::<f32>() / 4.0;
    let mixed = Vec::from_iter(woman.iter().enumerate().map(|(at, voice)| voice + 0.7 * crowd(at)));
    let labels = run(SegmentationMethod::Hybrid, &mixed).0;
    assert!(labels.iter().all(|label| label.starts_with('S')), "{labels:?}");
}

#[test]
fn voices_keep_their_labels_from_block_to_block() {
    let Parts { woman, man, .. } = parts();
    let (labels, _) = run(SegmentationMethod::Hybrid, &[woman, man].concat().repeat(30));
    assert_eq!(labels, ["S1", "S2"].repeat(30));
}

#[test]
fn any_length_of_nothing_is_silence() {
    for samples in [1, 159, 161, 1600, 50_000] {
        assert_eq!(run(SegmentationMethod::Hybrid, &vec![0.0; samples]).0, ["silence"]);
    }
}
