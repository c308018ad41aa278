#!/usr/bin/env python3
"""Upload to searchable with `hmm`, beside the same model's forward pass alone in PyTorch. Needs ffmpeg.

The two take turns, so that a change in the machine's load hits both. PyTorch gets decoded audio, all cores and a
warm-up, and takes the audio in pieces of 10 s.
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from harness import RATE, arguments, mono_samples, recordings_of, row, run, serve
from numpy.typing import NDArray
from transformers import Wav2Vec2ForCTC

ROUNDS = 2
Piece = NDArray[np.float32]


def pytorch_timer() -> Callable[[list[Piece]], float]:
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    model = Wav2Vec2ForCTC.from_pretrained("facebook/wav2vec2-base-960h").eval()

    def seconds(pieces: list[Piece]) -> float:
        inputs = [
            torch.tensor((piece - piece.mean()) / (piece.std() + 1e-7))[None] for piece in pieces if len(piece) >= 400
        ]
        with torch.inference_mode():
            model(inputs[0])
            started = time.monotonic()
            for values in inputs:
                model(values)
        return time.monotonic() - started

    return seconds


def aircheck_seconds(files: list[Path], arpa: Path) -> tuple[float, float, float]:
    """The whole time, the segmenter's, and the search's summed over threads."""
    with serve(defaults__recogniser="hmm", hmm__arpa=arpa) as service:
        started = time.monotonic()
        for file in files:
            service.post("/v1/broadcasts", file)
        service.wait()
        whole = time.monotonic() - started
        return whole, service.metric('step_seconds_total{step="segment"}'), service.metric("hmm_search_seconds_total")


def main() -> None:
    options = arguments(__doc__, articles="JSON Lines to learn n-grams from")
    files, pieces = [], list[Piece]()
    for recording in recordings_of(options.folder):
        files.append(options.folder / recording["file"])
        audio = np.frombuffer(mono_samples(files[-1], "f32le"), np.float32)
        pieces += [audio[start : start + 10 * RATE] for start in range(0, len(audio), 10 * RATE)]
    duration, pytorch_seconds = sum(map(len, pieces)) / RATE, pytorch_timer()

    row("aircheck, s", "Times real time", "PyTorch, s", "Ratio", "Segmenter, %", "Search, %")
    rounds = []
    with tempfile.TemporaryDirectory() as scratch:
        run("learn", "ngram", options.articles, "--output", arpa := Path(scratch, "text.arpa"))
        for _ in range(ROUNDS):
            theirs = pytorch_seconds(pieces)
            ours, segmenter, search = aircheck_seconds(files, arpa)
            rounds.append([ours, duration / ours, theirs, theirs / ours, 100 * segmenter / ours, 100 * search / ours])
            row(*(f"{value:.2f}" for value in rounds[-1]))
    row(*(f"**{statistics.mean(column):.2f}**" for column in zip(*rounds, strict=True)))


if __name__ == "__main__":
    main()
