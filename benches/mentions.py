#!/usr/bin/env python3
"""The time for the count and the first page of mentions, in a generated archive of 3,000 hours."""

import random
import statistics
import time

from generated import generate, invented_name
from harness import Service, arguments, row, serve

STORIES, ROUNDS = 100_000, 20
REAL_NAMES = "Blair,Tony Blair,Gordon Brown,Microsoft,Chelsea,Manchester United,Bank of England,Iraq,Apple,New York"


def report(service: Service, name: str, route: str, questions: list[str]) -> None:
    times, totals = [], []
    for question in questions:
        started = time.monotonic()
        totals.append(service.get(route, q=question, tz="America/Los_Angeles")["total"])
        times.append(1000 * (time.monotonic() - started))
    row(name, max(totals), f"{statistics.median(times):.0f}", f"{statistics.quantiles(times, n=20)[-1]:.0f}")


def main() -> None:
    options = arguments(__doc__, scratch="a folder for the archive, which is kept for the next run")
    data = generate(options.folder / "text/news-en.jsonl", options.scratch, STORIES)
    with serve(data) as service:
        service.wait()
        print(f"Searchable after {time.monotonic() - service.started:.0f} s.")
    print(f"The index has {sum(file.stat().st_size for file in (data / 'index').iterdir()) / 1e6:.0f} MB.")
    chance = random.Random(1)
    names = REAL_NAMES.split(",") * 10 + [invented_name(chance) for _ in range(100)]
    with serve(data) as service:
        row("Question", "Most found", "Median, ms", "95th percentile")
        report(service, "Mentions of a name", "/v1/mentions", names)
        report(service, "Mentions of 'the'", "/v1/mentions", ["the"] * ROUNDS)
        report(service, "Mentions of 'of the'", "/v1/mentions", ["of the"] * ROUNDS)
        report(service, "A quotation", "/v1/search", ['"at the end of the year"'] * ROUNDS)
        report(service, "A misquotation", "/v1/search", ['"at the end of the purple year"'] * ROUNDS)


if __name__ == "__main__":
    main()
