#!/usr/bin/env python3
"""Programmes are spliced from the set's music and speech, between margins of other speech and music."""

import statistics
from collections.abc import Iterator

import numpy as np
from harness import RATE, arguments, recordings_of, row, serve
from sounds import Sound, mp3, read, resampled, with_noise

PROGRAMMES, EPISODES = 4, 5
CONDITIONS = {"Clean, 64 kbit/s": (60, 64), "Noise 15 dB below, 24 kbit/s": (15, 24)}


def slices(speech: Sound, random: np.random.Generator) -> Iterator[Sound]:
    """No two share any sound."""
    at = 0
    while True:
        yield speech[at : (at := at + int(random.integers(10 * RATE, 30 * RATE)))]


def main() -> None:
    folder = arguments(__doc__).folder
    sounds = [(read(folder / one["file"]), one["segments"]) for one in recordings_of(folder)]
    speech, music = (
        np.concatenate(
            [
                sound[int(s["start"] * RATE) : int(s["end"] * RATE)]
                for sound, all in sounds
                for s in all
                if s["kind"] == kind
            ]
        )
        for kind in ("speech", "music")
    )
    random = np.random.default_rng(1)

    def piece(stretch: float) -> Sound:
        """Three to ten seconds of music. At another speed, it is another piece."""
        length = random.integers(3 * RATE, 10 * RATE)
        start = random.integers(len(music) - length)
        return resampled(music[start : start + length], int(length * stretch))

    def margin(talk: Iterator[Sound]) -> Sound:
        parts = [next(talk), piece(1.06 ** random.choice([-5, -4, -3, -2, 2, 3, 4, 5]) * random.uniform(0.98, 1.02))]
        return np.concatenate(parts[:: random.choice([1, -1])])

    row("Sound", "Edges within 1 s", "Untrimmed", "Median and largest error of the others, s")
    for name, (noise, kilobits) in CONDITIONS.items():
        with serve(None, "listening on", search__embedder="", search__cross_encoder="") as service:
            truths = {}
            for programme in range(PROGRAMMES):
                opening, talk = piece(1), slices(speech, random)
                closing = opening if programme == 0 else piece(1)
                for _ in range(EPISODES):
                    parts = [margin(talk), opening, *(next(talk) for _ in range(4)), closing, margin(talk)]
                    sound = with_noise(np.concatenate(parts), noise, random) * random.uniform(0.3, 1)
                    path = service.upload(mp3(sound, kilobits), recognised=False, programme=str(programme))
                    truths[path] = {"start": len(parts[0]) / RATE, "end": (len(sound) - len(parts[-1])) / RATE}
            service.wait()
            errors, untrimmed = [], 0
            for path, truth in truths.items():
                broadcast = service.get(path)
                for edge, limit in (("start", 0), ("end", broadcast["duration"])):
                    found = span[edge] if (span := broadcast["programme_span"]) else limit
                    untrimmed += abs(found - limit) < 0.1
                    errors += [abs(found - truth[edge])] * (abs(found - limit) >= 0.1)
        close = sum(error <= 1 for error in errors)
        row(name, f"{close} of {2 * len(truths)}", untrimmed, f"{statistics.median(errors):.2f}, {max(errors):.2f}")


if __name__ == "__main__":
    main()
