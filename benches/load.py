#!/usr/bin/env python3
"""Peak memory for 10 minutes and for an hour, and answer times while the workers are busy. Needs ffmpeg and Linux.

The recordings are the set's, joined and repeated. The archive holds the articles, which also give the n-grams.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from harness import Service, arguments, ffmpeg, recordings_of, row, serve

PATHS = ["/healthz", "/v1/search?q=what+happened+to+interest+rates+and+house+prices"]


def answer_times(service: Service, go_on: Callable[[int], bool]) -> list[list[float]]:
    """Milliseconds, for each path."""
    times: list[list[float]] = [[] for _ in PATHS]
    while go_on(len(times[0])):
        for path, taken in zip(PATHS, times, strict=True):
            time.sleep(0.1)
            started = time.monotonic()
            service.get(path)
            taken.append(1000 * (time.monotonic() - started))
    return times


def summary(times: list[float]) -> str:
    return f"{statistics.median(times):.1f} / {statistics.quantiles(times, n=100)[98]:.1f} / {max(times):.1f}"


def main() -> None:
    options = arguments(__doc__, articles="JSON Lines")
    files = [options.folder / recording["file"] for recording in recordings_of(options.folder)]
    row(
        "Minutes",
        "Peak MB",
        *(f"{path[:10]} {when}, ms median / p99 / max" for when in ("idle", "busy") for path in PATHS),
    )
    with tempfile.TemporaryDirectory() as scratch:
        inputs = [part for file in files for part in ("-i", file)]
        ffmpeg(*inputs, "-filter_complex", f"concat=n={len(files)}:v=0:a=1", joined := Path(scratch, "joined.mp3"))
        with serve(archive := Path(scratch, "archive")) as service:
            service.post("/v1/articles", options.articles)
            service.wait()
        for minutes in (10, 60):
            ffmpeg(
                "-stream_loop",
                -1,
                "-i",
                joined,
                "-t",
                60 * minutes,
                "-c",
                "copy",
                recording := Path(scratch, "long.mp3"),
            )
            with serve(archive) as service:
                idle = answer_times(service, lambda count: count < 100)
                service.post("/v1/broadcasts", recording)
                busy = answer_times(service, lambda _: service.is_busy())
                row(minutes, f"{service.peak_megabytes():.0f}", *map(summary, idle + busy))


if __name__ == "__main__":
    main()
