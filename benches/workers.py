#!/usr/bin/env python3
"""The set's recordings through NATS, with one and two workers on one core each. It needs nats-server and taskset."""

import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness import PROGRAM, Json, arguments, recordings_of, row, serve

SAMPLE = Path(__file__).parent.parent / "samples/bulletin.mp3"
Process = subprocess.Popen[bytes]


@contextmanager
def running(*command: object, until: str) -> Iterator[tuple[Process, str]]:
    """With its log up to `until`."""
    with tempfile.NamedTemporaryFile("r") as log, subprocess.Popen(list(map(str, command)), stderr=log) as process:
        try:
            while until not in (text := Path(log.name).read_text()):
                assert process.poll() is None, text
                time.sleep(0.05)
            yield process, text
        finally:
            process.kill()


def transcribe(files: list[Path], count: int, kill_after: float | None = None) -> tuple[float, list[Json]]:
    """Seconds from the first upload until all is searchable, and the transcripts."""
    with ExitStack() as stack:
        store = stack.enter_context(tempfile.TemporaryDirectory())
        _, log = stack.enter_context(
            running("nats-server", "-js", "-a", "127.0.0.1", "-p", -1, "-sd", store, until="ready")
        )
        url = "nats://" + re.findall(r"client connections on (\S+)", log)[0]
        workers = [
            stack.enter_context(running("taskset", "-c", core, PROGRAM, "worker", "--nats", url, until="waiting"))[0]
            for core in sorted(os.sched_getaffinity(0))[:count]
        ]
        service = stack.enter_context(serve(None, "listening on", nats__url=url))
        # So that every worker has loaded its models.
        for copies in range(1, count + 1):
            service.http.post(f"{service.url}/v1/broadcasts", SAMPLE.read_bytes() * copies).raise_for_status()
        service.wait()
        started = time.monotonic()
        ids = [service.http.post(f"{service.url}/v1/broadcasts", file.read_bytes()).json()["id"] for file in files]
        if kill_after:
            time.sleep(kill_after)
            workers[0].kill()
        service.wait()
        return time.monotonic() - started, [service.get(f"/v1/broadcasts/{one}/transcript") for one in ids]


def main() -> None:
    folder = arguments(__doc__).folder
    files = [folder / recording["file"] for recording in recordings_of(folder)]
    row("Workers", "Seconds", "Times as fast", "The same transcripts")
    alone, expected = transcribe(files, 1)
    row(1, f"{alone:.0f}", "", f"{sum(len(transcript['words']) for transcript in expected)} words")
    for name, kill_after in [("2", None), ("2, one killed midway", alone / 4)]:
        seconds, transcripts = transcribe(files, 2, kill_after)
        row(name, f"{seconds:.0f}", f"{alone / seconds:.2f}", transcripts == expected)


if __name__ == "__main__":
    main()
