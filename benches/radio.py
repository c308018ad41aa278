#!/usr/bin/env python3
"""What real radio holds: speech in a crowd, quotations in other languages, brief turns, and captions that are late."""

import argparse
import json
import random
import statistics
import tempfile
import unicodedata
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from archives import load_scorer
from faster_whisper import BatchedInferencePipeline, WhisperModel
from hard_cases import PAUSE, Clip, Sound, at_level, clips_of, hear, joined, samples
from harness import RATE, Json, Service, clock, mono_samples, recordings_of, row, serve
from rapidfuzz.distance import LCSseq
from scipy.optimize import linear_sum_assignment
from whisper import convert

CLIPS, BABBLERS, QUOTATIONS = 12, 12, 8
# The Hindi of the case lies between these seconds.
HINDI = (13.3, 33.5)
FRAMES_A_SECOND, COLLAR = 100, 25
Turn = tuple[float, float, str]


def right_words(scorer: Any, said: str, written: str, language: str) -> int:
    """How many of the words that were said are written, in their order."""
    return int(LCSseq.similarity(*(scorer.metrics.tokens(text, language) for text in (said, written))))


def text_of(words: list[Json]) -> str:
    return " ".join(word["text"] for word in words)


def crowds(service: Service, data: Path, scorer: Any) -> None:
    """The crowd is a dozen voices, played backwards so that they say nothing."""
    english = clips_of(data / "voices-en", "speech")
    clips = english[:: len(english) // CLIPS][:CLIPS]
    speech, said = joined(clips), " ".join(clip.text for clip in clips)
    voices = joined(clips_of(data / "voices-de", "speech"))[::-1]
    babble = at_level(np.sum([np.resize(np.roll(voices, 23 * RATE * at), len(speech)) for at in range(BABBLERS)], 0))
    with tempfile.TemporaryDirectory() as scratch:
        convert("small", model := Path(scratch, "small"))
        rival = BatchedInferencePipeline(WhisperModel(str(model), compute_type="int8"))
    for decibels in (0, 5, 10):
        sound = speech + babble * 10 ** (-decibels / 20)
        theirs = " ".join(part.text for part in rival.transcribe(sound.astype(np.float32), "en", beam_size=1)[0])
        kept = (right_words(scorer, said, text, "en") for text in (text_of(hear(service, sound)[1]), theirs))
        row(f"{decibels} dB above a crowd", "{} / {}".format(*kept), f"of {len(scorer.metrics.tokens(said, 'en'))}")


def quotations(service: Service, data: Path, scorer: Any) -> None:
    german = clips_of(data / "voices-de", "speech")
    case = samples(mono_samples(data / "cases/sound/english-with-hindi-quote.mp3", "f32le"))
    hindi = case[int(HINDI[0] * RATE) : int(HINDI[1] * RATE)]
    quoted = [clip for clip in german if len(clip.sound) >= 5 * RATE][:QUOTATIONS]
    quoted += [Clip(hindi[start * RATE : end * RATE], "", "hi") for start, end in ((0, 5), (5, 11), (11, 19), (0, 19))]
    english = clips_of(data / "voices-en", "speech")
    clips = [clip for pair in zip(english[:: len(english) // len(quoted)], quoted, strict=False) for clip in pair]
    ends = list(accumulate((len(clip.sound) + len(PAUSE)) / RATE for clip in clips))
    for fields in ({}, {"language": "en"}):
        words = hear(service, joined(clips) * (1 + len(fields) / 100), **fields)[1]
        own = 0
        for at in range(1, len(clips), 2):
            text = text_of([word for word in words if ends[at - 1] <= word["start"] + 0.25 < ends[at]])
            if clips[at].language == "hi":
                letters = [unicodedata.name(letter) for letter in text if letter.isalpha()]
                own += 2 * sum("LATIN" not in name for name in letters) > len(letters)
            else:
                own += 3 * right_words(scorer, clips[at].text, text, "de") >= len(clips[at].text.split())
        row(f"Quotations, with {fields or 'no language'}", f"{own} of {len(quoted)} in their own language")


def diarization_error(true: list[Turn], found: list[Turn]) -> float:
    """Without overlaps, and without a collar of 0.25 s around each true change."""
    length = int(FRAMES_A_SECOND * max(end for _, end, _ in true + found)) + 1

    def table(turns: list[Turn]) -> Any:
        names = sorted({name for _, _, name in turns})
        active = np.zeros((len(names), length))
        for start, end, name in turns:
            active[names.index(name), int(start * FRAMES_A_SECOND) : int(end * FRAMES_A_SECOND)] = 1
        return active

    speakers, labels = table(true), table(found)
    scored = speakers.sum(0) == 1
    for edge in (int(time * FRAMES_A_SECOND) for turn in true for time in turn[:2]):
        scored[max(0, edge - COLLAR) : edge + COLLAR] = False
    shared = speakers[:, scored] @ labels[:, scored].T
    return float(1 - shared[linear_sum_assignment(-shared)].sum() / scored.sum())


def spliced(parts: list[tuple[Sound, str]]) -> tuple[Sound, list[Turn]]:
    edges = [0, *accumulate(len(sound) / RATE for sound, _ in parts)]
    turns = [(edges[at], edges[at + 1], name) for at, (_, name) in enumerate(parts)]
    return np.concatenate([at_level(sound) for sound, _ in parts]), turns


def in_one_room(data: Path, count: int) -> tuple[Sound, list[Turn]]:
    """Three turns each of some of AN4's test speakers, who share a microphone."""
    lines = [json.loads(line) for line in (data / "an4/test.jsonl").read_text().splitlines()]
    chance = random.Random(count)
    names = chance.sample(sorted({line["speaker"] for line in lines}), count)
    own = [
        chance.sample([one for one in lines if one["speaker"] == name and len(one["text"]) > 12], 3) for name in names
    ]
    turns = [line for turn in zip(*own, strict=True) for line in turn]
    return spliced([(samples(mono_samples(data / "an4" / line["file"], "f32le")), line["speaker"]) for line in turns])


def speakers(service: Service, data: Path) -> None:
    cases: dict[str, tuple[Sound, list[Turn]]] = {}
    for file in sorted((data / "cases/sound").glob("*.rttm")):
        lines = [line.split() for line in file.read_text().splitlines() if line.strip()]
        turns = [(float(line[3]), float(line[3]) + float(line[4]), line[7]) for line in lines]
        cases[file.stem] = samples(mono_samples(file.with_suffix(".flac"), "f32le")), turns
    readers = next(one for one in recordings_of(data / "voices-en") if one["file"] == "readers.mp3")
    sound, chance = samples(mono_samples(data / "voices-en/readers.mp3", "f32le")), random.Random(1)
    spoken = [one for one in readers["segments"] if one["kind"] == "speech" and one["end"] - one["start"] > 3]
    parts = []
    for one in chance.sample(spoken, min(30, len(spoken))):
        end = min(one["start"] + chance.uniform(2, 5), one["end"])
        parts.append((sound[int(one["start"] * RATE) : int(end * RATE)], one["speaker"]))
    cases["turns of 2 to 5 s"] = spliced(parts)
    cases |= {f"{count} in one room": in_one_room(data, count) for count in (2, 3, 4, 5, 6)}
    for name, (sound, turns) in cases.items():
        broadcast = hear(service, sound, preset="fast")[0]
        segments = service.get(f"/v1/broadcasts/{broadcast['id']}/segments")["segments"]
        found = [(one["start"], one["end"], one["speaker"]) for one in segments if one["speaker"]]
        counts = (len({turn[2] for turn in side}) for side in (found, turns))
        row(name, "{} of {} speakers".format(*counts), f"{100 * diarization_error(turns, found):.0f} % in error")


def late_captions(service: Service, data: Path) -> None:
    """The true times are Whisper's own, which owe nothing to the network that aligns. The lag drifts."""
    errors, chance = [], random.Random(1)
    for recording in recordings_of(data / "radio-en"):
        sound = samples(mono_samples(data / "radio-en" / recording["file"], "f32le"))
        broadcast, words = hear(service, sound, preset="fast", language="en")
        cues, lag, free = ["WEBVTT"], chance.uniform(2, 10), 0.0
        for cue in (words[at : at + 7] for at in range(0, len(words), 7)):
            lag = min(10, max(2, lag + chance.uniform(-1, 1)))
            start = max(free, cue[0]["start"] + lag)
            free = max(start + 0.5, cue[-1]["end"] + lag)
            cues.append(f"{clock(start)} --> {clock(free)}\n{text_of(cue)}")
        captions = {"captions": "\n\n".join(cues)}
        url = f"{service.url}/v1/broadcasts"
        service.http.post(url, files=captions, data={"broadcast_id": broadcast["id"]}).raise_for_status()
        service.wait()
        aligned = service.get(f"/v1/broadcasts/{broadcast['id']}/transcript")["words"]
        pairs = LCSseq.opcodes(*([word["text"] for word in side] for side in (words, aligned)))
        for same in (pair for pair in pairs if pair.tag == "equal"):
            both = zip(words[same.src_start : same.src_end], aligned[same.dest_start : same.dest_end], strict=True)
            errors += [abs(true["start"] - found["start"]) for true, found in both]
    worst = statistics.quantiles(errors, n=20)[-1]
    row("Late captions", f"{len(errors)} words", f"{statistics.median(errors):.2f} / {worst:.2f} s")


def main() -> None:
    parts = ["crowds", "quotations", "speakers", "captions"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the evaluation sets")
    parser.add_argument("scorer", type=Path, help="score.py")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    data, scorer = options.folder, load_scorer(options.scorer)
    with serve() as service:
        if "crowds" in options.parts:
            crowds(service, data, scorer)
        if "quotations" in options.parts:
            quotations(service, data, scorer)
        if "speakers" in options.parts:
            speakers(service, data)
        if "captions" in options.parts:
            late_captions(service, data)


if __name__ == "__main__":
    main()
