#!/usr/bin/env python3
"""Search among 100,000 and 1,000,000 generated stories: its times, its memory, and what its bounds lose.

The stories are written straight into the database with their vectors, but without transcripts. Each is two
passages of real news with an invented name, and the passages' real vectors with noise.
"""

import random
import shutil
import sqlite3
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import requests
from generated import Piece, add_empty_broadcast, add_story, embedded_pieces, invented_name
from harness import Service, arguments, row, serve
from scale import CLIENTS, milliseconds, questions_in, under_load

SIZES = [100_000, 1_000_000]
PIECES, NOISE = 1_000, 12
# The service commits after a few broadcasts, so such long ones are indexed several times as fast.
STORIES_A_BROADCAST = 2_500
# The exhaustive search takes seconds for each question.
COMPARED_QUESTIONS = 20


def passages_of(pieces: list[Piece]) -> Iterator[tuple[str, bytes]]:
    """A piece's words are dealt evenly to its vectors, which is about how the service cut it."""
    for text, dimensions, vectors in pieces:
        count = len(vectors) // dimensions
        for at, words in enumerate(np.array_split(np.array(text.split()), count)):
            yield " ".join(words), vectors[at * dimensions : (at + 1) * dimensions]


def generate(news: Path, folder: Path, size: int) -> Path:
    """A data folder within `folder`, without an index. One that is there already is kept."""
    data = folder / f"short-{size}"
    if data.exists():
        return data
    passages = list(passages_of(embedded_pieces(news, folder / "article-pieces", PIECES)))
    shutil.copytree(folder / "article-pieces", data, ignore=shutil.ignore_patterns("index"))
    chance, dimensions = random.Random(1), len(passages[0][1])
    noise = np.random.default_rng(1).integers(-NOISE, NOISE + 1, 1 << 20)
    with closing(sqlite3.connect(data / "aircheck.db")) as database, database:
        database.execute("DELETE FROM articles")
        for number in range(size):
            job, place = divmod(number, STORIES_A_BROADCAST)
            if place == 0:
                add_empty_broadcast(database, job + 1)
            (lead, first), (rest, second) = chance.sample(passages, 2)
            at = chance.randrange(len(noise) - 2 * dimensions)
            vectors = np.frombuffer(first + second, np.int8) + noise[at : at + 2 * dimensions]
            text, stored = f"{lead} {invented_name(chance)} {rest}", vectors.clip(-127, 127).astype(np.int8).tobytes()
            add_story(database, f"b{job + 1}", place, [20 * place, 20 * place + 20], text, (dimensions, stored))
    return data


def top_ten(url: str, question: str) -> list[str]:
    with requests.Session() as http:
        http.trust_env = False
        return [hit["id"] for hit in http.get(f"{url}/v1/search", params={"q": question}).json()["hits"][:10]]


def top_tens(service: Service, questions: list[str], clients: int) -> list[list[str]]:
    with ThreadPoolExecutor(clients) as pool:
        return list(pool.map(lambda question: top_ten(service.url, question), questions))


def unmapped_megabytes(service: Service) -> float:
    return int(Path(f"/proc/{service.pid}/status").read_text().split("RssAnon:")[1].split()[0]) * 1024 / 1e6


def measure(data: Path, size: int, questions: list[str]) -> None:
    compared = questions[:COMPARED_QUESTIONS]
    with serve(data, "listening on") as service:
        milliseconds(service.url, questions[:1])
        first = f"{time.monotonic() - service.started:.1f}"
        service.wait_for_recogniser()
        service.wait()
        crowded = under_load(service.url, questions[::2], CLIENTS)
        alone = under_load(service.url, questions[1::2], 1)
        bounded = top_tens(service, compared, 1)
        is_same = bounded == top_tens(service, compared, CLIENTS)
        memory = f"{unmapped_megabytes(service):.0f}"
    with serve(data, search__ranking="bm25") as service:
        plain = under_load(service.url, questions[::2], CLIENTS)
    with serve(data, search__candidates=3 * size) as service:
        exhaustive = top_tens(service, compared, 2)
    shared = sum(len(set(found) & set(best)) for found, best in zip(bounded, exhaustive, strict=True))
    row(size, first, crowded, alone, plain, is_same, f"{shared / sum(map(len, exhaustive)):.3f}", memory)


def main() -> None:
    options = arguments(__doc__, scratch="a folder for the archives, which are kept for the next run")
    archives = [generate(options.folder / "text/news-en.jsonl", options.scratch, size) for size in SIZES]
    row("Stories", "First answer, s", f"{CLIENTS} clients", "1 client", "BM25", "Same hits", "Of the top ten", "MB")
    for size, data in zip(SIZES, archives, strict=True):
        with serve(data) as service:
            service.wait()
        measure(data, size, questions_in(options.folder))


if __name__ == "__main__":
    main()
