#!/usr/bin/env python3
"""Short answers to the questions in facts.json: how many are right, verbatim, and refused where there is none."""

import argparse
import json
import re
import statistics
import tempfile
import time
from pathlib import Path

from archives import Archive
from harness import Json, Service, row


def is_verbatim(service: Service, citation: Json) -> bool:
    path = f"/v1/broadcasts/{citation['broadcast_id']}/transcript"
    words = service.get(path, start=citation["start"], end=citation["end"])["words"]
    return bool(citation["quote"] in " ".join(word["text"] for word in words))


def measure(service: Service, questions: Json, is_verbose: bool) -> None:
    while service.get("/v1/answer", q=next(iter(questions["answers"])))["notice"]:
        time.sleep(1)
    seconds, right, wrong, refused, verbatim = [], 0, 0, 0, []
    for question, pattern in (questions["answers"] | dict.fromkeys(questions["unanswerable"])).items():
        started = time.monotonic()
        found = service.get("/v1/answer", q=question)
        seconds.append(time.monotonic() - started)
        answer = found["answer"]
        is_right = answer is None if pattern is None else bool(re.search(pattern, answer or "", re.IGNORECASE))
        right += is_right and pattern is not None
        wrong += not is_right and pattern is not None and answer is not None
        refused += is_right and pattern is None
        verbatim += [is_verbatim(service, citation) for citation in found["citations"]]
        if is_verbose and not is_right:
            row(question, pattern, answer)
    row("Right", "Wrong", "Refused", "Verbatim", "Median")
    counts = f"{right} of {len(questions['answers'])}", wrong, f"{refused} of {len(questions['unanswerable'])}"
    row(*counts, f"{sum(verbatim)} of {len(verbatim)}", f"{statistics.median(seconds):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the evaluation sets")
    parser.add_argument("--part", choices=["tuning", "held_out"], default="held_out")
    parser.add_argument("--data", type=Path, help="a data folder that is kept for the next run")
    parser.add_argument("--verbose", action="store_true", help="list the mistakes")
    options = parser.parse_args()
    questions = json.loads((Path(__file__).parent / "facts.json").read_text("utf-8"))[options.part]
    with tempfile.TemporaryDirectory() as scratch:
        archives = [Archive(options.folder / name, options.data or Path(scratch)).fill() for name in questions["sets"]]
        with archives[0].served() as service:
            measure(service, questions, options.verbose)


if __name__ == "__main__":
    main()
