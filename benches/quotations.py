#!/usr/bin/env python3
"""Misquotations, counts of names and alerts on them, checked against a scan of the caption sets' transcripts."""

import random
import re
import time
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from harness import Service, arguments, recordings_of, row, serve

SETS = {"us-newscasts": "en", "cnn-rolling": "en", "captions-de": "de", "france2-20h": "fr"}
NAMES, QUOTATIONS, WORDS = 20, 40, 7
PAIRS = "up down,more less,before after,with without,mehr weniger,vor nach,mit ohne,plus moins,avec sans,avant après"
OPPOSITES = {a: b for pair in PAIRS.split(",") for a, b in (pair.split(), pair.split()[::-1])}
NEGATIONS = {"en": "not", "de": "nicht", "fr": "pas"}


def plain(text: str) -> str:
    """Without case, accents and punctuation, and with a space at each end."""
    letters = "".join(one for one in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(one))
    return " ".join(["", *re.findall(r"[^\W_]+", letters), ""])


def names_in(folder: Path, language: str) -> list[str]:
    """Long words that mostly have a capital, taken from the caption files before they are uploaded."""
    texts = [(folder / recording["file"]).read_text("utf-8") for recording in recordings_of(folder)]
    counts = Counter(word.title() for text in texts for word in re.findall(r"\b[A-Z][A-Za-z]{5,}\b(?!:)", text))
    return random.Random(language).sample(sorted(name for name, count in counts.items() if count >= 5), NAMES)


def misquotations(words: list[str], language: str) -> Iterator[str]:
    """Each has a word added, dropped or swapped for its opposite."""
    runs = (words[at : at + WORDS] for at in range(len(words) - WORDS))
    usable = [run for run in runs if all(word.isalpha() for word in run) and run[3].lower() in OPPOSITES]
    for run in random.Random(1).sample(usable, min(QUOTATIONS, len(usable))):
        for middle in ([NEGATIONS[language], run[3]], [], [OPPOSITES[run[3].lower()]]):
            yield " ".join(run[:3] + middle + run[4:])


def measure(service: Service, folder: Path, language: str) -> None:
    names = names_in(folder, language)
    alerts = [service.send("POST", "/v1/alerts", {"q": name, "mode": "mentions"})["id"] for name in names]
    paths = []
    for recording in recordings_of(folder):
        files = {"captions": (folder / recording["file"]).read_bytes()}
        reply = service.http.post(f"{service.url}/v1/broadcasts", files=files, data={"language": language})
        paths.append(reply.headers["location"])
    service.wait()
    while service.get("/v1/tasks", kind="alert_mentions")["total"]:
        time.sleep(0.1)
    words = [word["text"] for path in paths for word in service.get(f"{path}/transcript")["words"]]
    said = plain(" ".join(words))

    scanned = [said.split().count(name.lower()) for name in names]
    counted = [service.get("/v1/mentions", q=name)["total"] for name in names]
    reported = [service.get(f"/v1/alerts/{alert}")["hits"] for alert in alerts]
    differences = [sum(abs(a - b) for a, b in zip(scanned, found, strict=True)) for found in (counted, reported)]
    wrong = [text for text in misquotations(words, language) if plain(text) not in said]
    answers = [service.get("/v1/search", q=f'"{text}"') for text in wrong]
    strong = sum(bool(answer["strong"]) for answer in answers)
    near = sum(any(hit["nearest_wording"] for hit in answer["hits"]) for answer in answers)
    row(folder.name, sum(scanned), *differences, len(wrong), strong, near)


def main() -> None:
    options = arguments(__doc__)
    row("Set", "Mentions", "Counted wrongly", "Alerted wrongly", "Misquotations", "Strong", "With the nearest wording")
    for name, language in SETS.items():
        with serve(None, "listening on", search__embedder="", search__cross_encoder="") as service:
            measure(service, options.folder / name, language)


if __name__ == "__main__":
    main()
