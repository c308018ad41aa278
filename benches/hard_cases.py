#!/usr/bin/env python3
"""Recordings without speech, speech over music, and two languages in turns, with no language given. Needs ffmpeg."""

import argparse
import io
import json
import wave
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
from archives import load_scorer
from harness import RATE, Json, Service, ffmpeg, mono_samples, row, serve
from numpy.typing import NDArray

Sound = NDArray[np.float64]
TEN_MINUTES, EXCERPT, PAUSE = 600 * RATE, 40 * RATE, np.zeros(RATE // 2)
BED_DECIBELS, CLIPS = 10, 40


@dataclass
class Clip:
    sound: Sound
    text: str
    language: str


def samples(raw: bytes) -> Sound:
    return np.frombuffer(raw, np.float32).astype(np.float64)


def clips_of(folder: Path, kind: str) -> list[Clip]:
    spec, clips = json.loads((folder / "set.json").read_text("utf-8")), []
    for recording in spec["recordings"]:
        sound = samples(mono_samples(folder / recording["file"], "f32le"))
        for segment in (segment for segment in recording["segments"] if segment["kind"] == kind):
            part = sound[int(segment["start"] * RATE) : int(segment["end"] * RATE)]
            clips.append(Clip(part, segment.get("text", ""), spec["language"]))
    return clips


def at_level(sound: Sound, level: float = 0.06) -> Sound:
    return np.asarray(sound * level / max(sound.std(), 1e-6))


def joined(clips: list[Clip]) -> Sound:
    return np.concatenate([part for clip in clips for part in (at_level(clip.sound), PAUSE)])


def hear(service: Service, sound: Sound, **fields: str) -> tuple[Json, list[Json]]:
    with wave.open(file := io.BytesIO(), "wb") as writer:
        writer.setparams((1, 2, RATE, 0, "NONE", ""))
        writer.writeframes((32767 * sound.clip(-1, 1)).astype("<i2").tobytes())
    reply = service.http.post(f"{service.url}/v1/broadcasts", params=fields, data=file.getvalue())
    path = "/v1/broadcasts/" + reply.json()["id"]
    service.wait()
    return service.get(path), service.get(f"{path}/transcript")["words"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("first", "second"):
        parser.add_argument(name, type=Path, help="recordings in one language, with a set.json")
    parser.add_argument("music", type=Path, help="a folder of music")
    parser.add_argument("scorer", type=Path, help="score.py")
    options = parser.parse_args()
    scorer = load_scorer(options.scorer)
    tunes = (samples(mono_samples(file, "f32le"))[:EXCERPT] for file in sorted(options.music.iterdir()))
    music = np.resize(np.concatenate([at_level(tune) for tune in tunes]), TEN_MINUTES)
    noises = (f"anoisesrc=c={colour}:r={RATE}:d=200:s=1" for colour in ("white", "pink", "brown"))
    wordless = {
        "silence": np.zeros(TEN_MINUTES),
        "music": music,
        "the set's music": np.resize(joined(clips_of(options.first, "music")), TEN_MINUTES),
        "noise": np.concatenate(
            [at_level(samples(ffmpeg("-f", "lavfi", "-i", n, "-f", "f32le", "-"))) for n in noises]
        ),
    }
    first, second = (clips_of(folder, "speech") for folder in (options.first, options.second))
    first, second = (clips[:: max(1, len(clips) // CLIPS)][:CLIPS] for clips in (first, second))

    def report(name: str, clips: list[Clip], sound: Sound) -> None:
        words, errors = hear(service, sound)[1], []
        ends = np.array([*accumulate(len(clip.sound) + len(PAUSE) for clip in clips)]) - len(PAUSE) / 2
        owners = ends[:-1].searchsorted([RATE * (word["start"] + word["end"]) / 2 for word in words])
        for language in sorted({clip.language for clip in clips}):
            said = scorer.metrics.tokens(" ".join(clip.text for clip in clips if clip.language == language), language)
            own = (word["text"] for word, at in zip(words, owners, strict=True) if clips[at].language == language)
            wrong = scorer.metrics.align(said, scorer.metrics.tokens(" ".join(own), language))[0]
            errors.append(f"{language} {100 * wrong / len(said):.1f} %")
        row(name, f"{len(words)} words", ", ".join(errors))

    with serve() as service:
        for name, sound in wordless.items():
            broadcast, words = hear(service, sound)
            row(name, f"{len(words)} words", broadcast["status"])
        for clips in (first, second):
            report("alone", clips, speech := joined(clips))
            report("over music", clips, speech + np.resize(music, len(speech)) * 10 ** (-BED_DECIBELS / 20))
        for run in (5, 1):
            turns = [clip for at in range(0, CLIPS, run) for side in (first, second) for clip in side[at : at + run]]
            report(f"in turns of {run} clips", turns, joined(turns))


if __name__ == "__main__":
    main()
