#!/usr/bin/env python3
"""Search, memory, start and one more broadcast, in generated archives of 0, 10,000 and 100,000 stories."""

import json
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests
from generated import generate
from harness import Service, arguments, recordings_of, row, serve

SIZES, CLIENTS, UPLOADS = [0, 10_000, 100_000], 4, 5


def questions_in(folder: Path) -> list[str]:
    """Each once, since the service remembers the meanings of words."""
    questions = []
    for name in ("captions-en", "captions-de"):
        questions += json.loads((folder / name / "set.json").read_text("utf-8"))["queries"]
        questions += json.loads((Path(__file__).parent / f"questions/{name}.json").read_text("utf-8"))
    distinct = sorted({question["q"] for question in questions})
    return random.Random(1).sample(distinct, len(distinct))


def milliseconds(url: str, questions: list[str]) -> list[float]:
    with requests.Session() as http:
        http.trust_env, times = False, []
        for question in questions:
            started = time.monotonic()
            http.get(f"{url}/v1/search", params={"q": question}).raise_for_status()
            times.append(1000 * (time.monotonic() - started))
        return times


def under_load(url: str, questions: list[str], clients: int) -> str:
    """Each client asks again as soon as it has its answer."""
    with ThreadPoolExecutor(clients) as pool:
        shares = pool.map(lambda first: milliseconds(url, questions[first::clients]), range(clients))
        times = [time for share in shares for time in share]
    return f"{statistics.median(times):.0f} / {statistics.quantiles(times, n=20)[-1]:.0f}"


def seconds_to_add(service: Service, file: Path) -> float:
    started = time.monotonic()
    broadcast = service.http.post(f"{service.url}/v1/broadcasts", data=file.read_bytes()).json()
    service.wait()
    seconds = time.monotonic() - started
    service.http.delete(f"{service.url}/v1/broadcasts/{broadcast['id']}").raise_for_status()
    return seconds


def main() -> None:
    options = arguments(__doc__, scratch="a folder for the archives, which are kept for the next run")
    questions, english = questions_in(options.folder), options.folder / "captions-en"
    captions = english / recordings_of(english)[0]["file"]
    recording = recordings_of(options.folder / "voices-de")[0]
    row("Stories", "Indexing, s", "First answer, s", "1 client", f"{CLIENTS} clients", "Adding, s", "Peak MB")
    for size in SIZES:
        data = generate(options.folder / "text/news-en.jsonl", options.scratch, size)
        is_indexed, started = (data / "index").exists(), time.monotonic()
        with serve(data) as service:
            service.wait()
        indexing = "" if is_indexed else f"{time.monotonic() - started:.0f}"
        with serve(data, "listening on") as service:
            milliseconds(service.url, questions[:1])
            first = f"{time.monotonic() - service.started:.1f}"
            service.wait_for_recogniser()
            loads = [under_load(service.url, questions, CLIENTS), under_load(service.url, questions, 1)]
            adding = statistics.median(seconds_to_add(service, captions) for _ in range(UPLOADS))
            searching = service.peak_megabytes()
            recognising = seconds_to_add(service, options.folder / "voices-de" / recording["file"])
            peaks = f"{searching:.0f} / {service.peak_megabytes():.0f}"
            row(size, indexing, first, *reversed(loads), f"{adding:.2f} / {recognising:.0f}", peaks)


if __name__ == "__main__":
    main()
