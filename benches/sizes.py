#!/usr/bin/env python3
"""The decision between strong and weak in a small and in a large archive, and the time to take in an hour of captions.

The large archive is a set's stories among 100,000 pieces of newspaper articles. Only 2,500 of those are different:
the others are copied in the database with their vectors, which would take an hour to compute.
"""

import json
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from archives import CAPTION_SETS, Archive, add_articles
from harness import Json, Service, arguments, clock, row, serve

PIECES, WORDS, COPIES = 2_500, 150, 40
PAGE = 1_000


def tally(archive: Archive, service: Service) -> list[int]:
    """Seconds right, found and wanted; then questions without an answer: those refused, and all."""
    sums = [0] * 5
    for question in archive.questions("held out"):
        hits = archive.search(service, question["q"], PAGE)
        while (
            hits and hits[-1]["match"] == "strong" and (page := archive.search(service, question["q"], PAGE, len(hits)))
        ):
            hits += page
        strong = (hit for hit in hits if hit["type"] == "story" and hit["match"] == "strong")
        found, true = set().union(*map(archive.seconds_of, strong)), archive.relevant_seconds(question)
        counts = [len(found & true), len(found), len(true), not found and not true, not true]
        sums = [total + count for total, count in zip(sums, counts, strict=True)]
    return sums


def report(archive: Archive, size: str, sums: list[int]) -> None:
    right, found, wanted, refused, unanswerable = sums
    shares = (2 * right / (found + wanted), right / found, right / wanted)
    row(archive.folder.name, size, *(f"{share:.2f}" for share in shares), f"{refused} of {unanswerable}")


def one_programme_each(whole: Archive, scratch: Path) -> None:
    tallies = []
    for recording in whole.spec["recordings"]:
        archive = Archive(whole.folder, scratch / recording["file"]).fill([recording])
        with archive.served() as service:
            tallies.append(tally(archive, service))
    report(whole, "one programme", [sum(column) for column in zip(*tallies, strict=True)])


def grow(archive: Archive, text: Path) -> None:
    articles = (json.loads(line)["text"].split() for line in text.read_text("utf-8").split("\n") if line)
    pieces = [" ".join(words[at : at + WORDS]) for words in articles for at in range(0, len(words) - 50, WORDS)]
    with archive.served() as service:
        add_articles(service, pieces[:: max(1, len(pieces) // PIECES)][:PIECES], archive.spec["language"])
        service.wait()
    with closing(sqlite3.connect(archive.data / "aircheck.db")) as database, database:
        for copy in range(1, COPIES):
            database.execute(
                "INSERT INTO articles (id, language, created_at, text) "
                "SELECT id || '-' || ?, language, created_at, text FROM articles WHERE id NOT LIKE '%-%'",
                [copy],
            )
        database.execute(
            "UPDATE vectors SET (dimensions, bytes) = (SELECT dimensions, bytes FROM vectors first "
            "WHERE first.id = substr(vectors.id, 1, instr(vectors.id, '-') - 1)) WHERE bytes IS NULL"
        )
    shutil.rmtree(archive.data / "index")


def measure(archive: Archive, size: str) -> None:
    with archive.served() as service:
        report(archive, size, tally(archive, service))


def an_hour_of_captions(archive: Archive) -> None:
    """As one file, into a service that has just started."""
    cues: list[Json] = []
    with archive.served() as service:
        for broadcast, _ in archive.recordings():
            offset, words = cues[-1]["end"] if cues else 0, service.get(f"/v1/broadcasts/{broadcast}/transcript")
            cues += [word | {edge: word[edge] + offset for edge in ("start", "end")} for word in words["words"]]

    lines = (f"{clock(cue['start'])} --> {clock(cue['end'])}\n{cue['text']}" for cue in cues if cue["end"] < 3600)
    file = "\n\n".join(["WEBVTT", *lines])
    with serve() as service:
        started, fields = time.monotonic(), {"language": archive.spec["language"]}
        service.http.post(f"{service.url}/v1/broadcasts", files={"captions": file}, data=fields).raise_for_status()
        service.wait()
        print(f"{archive.folder.name}: an hour of captions is searchable after {time.monotonic() - started:.1f} s")


def main() -> None:
    options = arguments(__doc__)
    row("Set", "Archive", "F", "Precision", "Recall", "No answer")
    for name in CAPTION_SETS:
        with tempfile.TemporaryDirectory() as scratch:
            archive = Archive(options.folder / name, Path(scratch, "whole")).fill()
            an_hour_of_captions(archive)
            one_programme_each(archive, Path(scratch))
            measure(archive, "the set")
            grow(archive, options.folder / "text" / f"news-{archive.spec['language']}.jsonl")
            measure(archive, "among 100,000")


if __name__ == "__main__":
    main()
