#!/usr/bin/env python3
"""Changes of speaker and sound, for each method, on the recordings that have speaker labels. Needs ffmpeg.

The model method must not be scored on what it learnt from: it learns from one half of each recording and is scored
on the other, both ways round.
"""

import json
import tempfile
from pathlib import Path

from harness import Json, arguments, ffmpeg, recordings_of, row, run, serve

METHODS = ["hybrid", "gish", "kullback_leibler", "vq_entropy", "silence"]


def write_set(source: Path, recordings: list[Json], target: Path, half: int | None) -> Path:
    target.mkdir()
    written = []
    for recording in recordings:
        segments, middle = recording["segments"], len(recording["segments"]) // 2
        kept = segments if half is None else (segments[:middle], segments[middle:])[half]
        start, end, name = kept[0]["start"], kept[-1]["end"], recording["file"] + ".wav"
        ffmpeg("-i", source / recording["file"], "-ss", start, "-to", end, target / name)
        moved = [segment | {"start": segment["start"] - start, "end": segment["end"] - start} for segment in kept]
        written.append(recording | {"file": name, "duration": end - start, "segments": moved})
    (target / "set.json").write_text(json.dumps({"language": "en", "recordings": written}))
    return target


def report(name: str, scores: list[Json]) -> None:
    means = [
        f"{sum(score['turns'][key] for score in scores) / len(scores):.2f}" for key in ("f", "precision", "recall")
    ]
    row(name, *means, sum(score["words_outside_speech"] for score in scores))


def main() -> None:
    options = arguments(__doc__, scorer="score.py")
    recordings = [recording for recording in recordings_of(options.folder) if recording.get("has_speakers")]
    row("Method", "F", "Precision", "Recall", "Words outside speech")
    with tempfile.TemporaryDirectory() as scratch:
        whole, *halves = (
            write_set(options.folder, recordings, Path(scratch, str(half)), half) for half in (None, 0, 1)
        )
        for method in METHODS:
            with serve(segmenter__method=method) as service:
                report(method, [service.score(options.scorer, whole)])
        scores = []
        for training, test in (halves, halves[::-1]):
            run("learn", "segmenter", training, "--output", training / "classes.json")
            with serve(segmenter__method="model", segmenter__model=training / "classes.json") as service:
                scores.append(service.score(options.scorer, test))
        report("model", scores)


if __name__ == "__main__":
    main()
