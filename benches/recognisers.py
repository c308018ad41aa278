#!/usr/bin/env python3
"""Word errors, confidence, speed and memory of each recogniser and preset, from upload to searchable."""

import argparse
import time
from pathlib import Path

from harness import Json, recordings_of, row, serve

VARIANTS: dict[str, Json] = {
    "balanced": {},
    "fast": {"defaults__preset": "fast"},
    "best": {"defaults__preset": "best"},
    "whisper": {"defaults__recogniser": "whisper"},
    "hmm": {"defaults__recogniser": "hmm"},
    "unguided": {"whisper__hmm_weight": 0},
    "gaps-left": {"whisper__fill_gaps": "false"},
    "combined-base": {"whisper__model": "base"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="recordings with a set.json")
    parser.add_argument("scorer", type=Path, help="score.py")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    options = parser.parse_args()
    files = [recording["file"] for recording in recordings_of(options.folder)]
    row("Variant", "Word errors, %", *files, "NCE", "Words outside speech", "Times real time", "Peak MB")
    for name in options.variants:
        with serve(**VARIANTS[name]) as service:
            started = time.monotonic()
            score = service.score(options.scorer, options.folder)
            seconds = time.monotonic() - started
            duration = sum(one["duration"] for one in service.get("/v1/broadcasts", limit=1000)["broadcasts"])
            row(
                *(name, *(f"{100 * rate:.1f}" for rate in (score["wer"], *score["wer_by_file"].values()))),
                *(f"{score['nce']:.3f}", score["words_outside_speech"]),
                *(f"{duration / seconds:.1f}", f"{service.peak_megabytes():.0f}"),
            )


if __name__ == "__main__":
    main()
