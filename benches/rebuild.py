#!/usr/bin/env python3
"""How long an upload, a deletion and a correction take to reach the search, as usual and during an index rebuild."""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from generated import generate
from harness import Service, arguments, row, serve

DOCUMENTS, ROUNDS = 10_000, 3
CAPTIONS = (Path(__file__).parent.parent / "samples/evening.srt").read_bytes()


def seconds_until(started: float, condition: Callable[[], object]) -> float:
    while not condition():
        time.sleep(0.02)
    return time.monotonic() - started


def one_round(service: Service) -> list[float]:
    """The seconds until an upload is ready, a correction of it is found, and its deletion has left the hits."""

    def is_found() -> bool:
        return bool(service.get("/v1/search", q='"Zyzzyva"')["total"])

    started = time.monotonic()
    path = service.http.post(f"{service.url}/v1/broadcasts", files={"captions": CAPTIONS}).headers["location"]
    upload = seconds_until(started, lambda: service.get(path)["status"] == "ready")

    story = service.get(f"{path}/stories")["stories"][0]
    corrections = [{"start": story["start"], "end": story["start"] + 1, "text": "Zyzzyva"}]
    started = time.monotonic()
    service.send("PATCH", f"{path}/transcript", {"revision": 1, "corrections": corrections})
    correction = seconds_until(started, is_found)

    started = time.monotonic()
    service.send("DELETE", path, None)
    return [upload, correction, seconds_until(started, lambda: not is_found())]


def report(name: str, service: Service) -> None:
    rounds = [one_round(service) for _ in range(ROUNDS)]
    row(name, *(f"{max(seconds):.2f}" for seconds in zip(*rounds, strict=True)))


def main() -> None:
    options = arguments(__doc__, scratch="a folder for the archive, which is kept for the next run")
    archive = generate(options.folder / "text/news-en.jsonl", options.scratch, DOCUMENTS)
    row(f"Slowest of {ROUNDS}, s", "Upload", "Correction", "Deletion")
    with tempfile.TemporaryDirectory() as folder:
        data = shutil.copytree(archive, Path(folder) / "data", ignore=shutil.ignore_patterns("index"))
        with serve(data) as service:
            report("During a rebuild", service)
            if not service.get("/v1/status")["index_backlog"]:
                sys.exit("the rebuild ended before the last round did")
            service.wait()
            rebuilt = time.monotonic() - service.started
            report("As usual", service)
    print(f"The rebuild took {rebuilt:.0f} s.")


if __name__ == "__main__":
    main()
