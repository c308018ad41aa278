#!/usr/bin/env python3
"""Story starts from audio alone. Synthetic voices read the stories of the first programmes of an English caption set.

Every sentence is followed by the same pause, and there is no music, so only the words and the voices can tell.
"""

import io
import re
import tempfile
import wave
from functools import cache
from pathlib import Path

import numpy as np
from archives import Archive, load_scorer
from harness import arguments, row, serve
from sounds import voice_named

RATE = 22_050
PROGRAMMES, MOST_SENTENCES, INTRODUCTION = 3, 12, 3
PAUSE = np.zeros(RATE // 2, dtype="<i2").tobytes()


@cache
def speak(sentence: str, name: str) -> bytes:
    return b"".join(chunk.audio_int16_bytes for chunk in voice_named(name).synthesize(sentence)) + PAUSE


def record(stories: list[str], reporter: str) -> tuple[bytes, list[float]]:
    """A WAV file, and where each story starts in it."""
    file, starts = io.BytesIO(), []
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, RATE, 0, "NONE", ""))
        for story in stories:
            starts.append(sound.tell() / RATE)
            for at, sentence in enumerate(re.split(r"(?<=[.?!]) ", story)[:MOST_SENTENCES]):
                sound.writeframes(speak(sentence, "ljspeech" if at < INTRODUCTION else reporter))
    return file.getvalue(), starts


def main() -> None:
    options = arguments(__doc__, scorer="score.py")
    with tempfile.TemporaryDirectory() as scratch:
        archive = Archive(options.folder, Path(scratch))
        with archive.fill(archive.spec["recordings"][:PROGRAMMES]).served() as service:
            programmes = [archive.true_texts(service, *recording) for recording in archive.recordings()]
    row("Voices", "F", "Precision", "Recall", "Stories")
    for name, reporter in [("presenter and reporter", "john"), ("one", "ljspeech")]:
        pairs = []
        with serve() as service:
            for file, starts in (record(stories, reporter) for stories in programmes):
                broadcast = service.http.post(f"{service.url}/v1/broadcasts", data=file).json()["id"]
                service.wait()
                found = [story["start"] for story in service.get(f"/v1/broadcasts/{broadcast}/stories")["stories"]]
                pairs.append(([(start, start) for start in starts], found))
        score = load_scorer(options.scorer).score_boundaries(pairs, 5.0)
        row(name, *(f"{score[measure]:.2f}" for measure in ("f", "precision", "recall")), sum(map(len, programmes)))


if __name__ == "__main__":
    main()
