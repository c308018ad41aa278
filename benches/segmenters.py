#!/usr/bin/env python3
"""Changes of speaker and sound, for each method, on the recordings that have speaker labels. Needs ffmpeg.

Each is scored on the recordings as they are, and with their segments in another order. The model method must not be
scored on what it learnt from: it learns from one half of each recording and is scored on the other, both ways round.
"""

import json
import random
import tempfile
import wave
from collections.abc import Callable
from itertools import pairwise, permutations
from pathlib import Path
from statistics import fmean

from harness import RATE, Json, arguments, mono_samples, recordings_of, row, run, serve

METHODS = ["hybrid", "gish", "kullback_leibler", "vq_entropy", "silence"]
Choice = Callable[[list[Json]], list[Json]]


def splice(source: Path, recording: Json, choose: Choice, target: Path) -> Json:
    """Each chosen segment keeps the gap that followed it."""
    samples = mono_samples(source / recording["file"], "s16le")
    starts = [segment["start"] for segment in recording["segments"]]
    following = dict(pairwise([*starts, recording["duration"]]))
    segments, name = [], recording["file"] + ".wav"
    with wave.open(str(target / name), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        for segment in choose(recording["segments"]):
            start, now = segment["start"], file.tell() / RATE
            file.writeframes(samples[2 * int(start * RATE) : 2 * int(following[start] * RATE)])
            segments.append(segment | {"start": now, "end": now + segment["end"] - start})
        return recording | {"file": name, "duration": file.tell() / RATE, "segments": segments}


def write_set(source: Path, choose: Choice, target: Path) -> Path:
    target.mkdir()
    labelled = [recording for recording in recordings_of(source) if recording.get("has_speakers")]
    recordings = [splice(source, recording, choose, target) for recording in labelled]
    (target / "set.json").write_text(json.dumps({"language": "en", "recordings": recordings}))
    return target


def summary(scores: list[Json]) -> list[object]:
    means = (fmean(score["turns"][key] for score in scores) for key in ("f", "precision", "recall"))
    return ["{:.2f} ({:.2f}, {:.2f})".format(*means), sum(score["words_outside_speech"] for score in scores)]


def main() -> None:
    options = arguments(__doc__, scorer="score.py")
    choices: list[Choice] = [
        list,
        lambda segments: random.Random(1).sample(segments, len(segments)),
        lambda segments: segments[: len(segments) // 2],
        lambda segments: segments[len(segments) // 2 :],
    ]

    def score(folder: Path, **settings: object) -> Json:
        with serve(defaults__recogniser="hmm", **settings) as service:
            return service.score(options.scorer, folder)

    row("Method", "F (precision, recall)", "Words outside speech", "The same, shuffled", "Words outside speech")
    with tempfile.TemporaryDirectory() as scratch:
        sets = [write_set(options.folder, choose, Path(scratch, str(number))) for number, choose in enumerate(choices)]
        for method in METHODS:
            row(method, *(cell for folder in sets[:2] for cell in summary([score(folder, segmenter__method=method)])))
        scores, classes = [], Path(scratch, "classes.json")
        for training, test in permutations(sets[2:]):
            run("learn", "segmenter", training, "--output", classes)
            scores.append(score(test, segmenter__method="model", segmenter__model=classes))
        row("model", *summary(scores), "", "")


if __name__ == "__main__":
    main()
