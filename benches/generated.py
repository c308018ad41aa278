"""Writes a large archive straight into a data folder, since computing its vectors would take hours.

Each story is two pieces of real news articles with the pieces' real vectors, and a few invented names, so that the
vocabulary grows with the archive. A broadcast is an hour with 33 stories, and has all its words and segments.
"""

import json
import random
import shutil
import sqlite3
import string
from contextlib import closing
from pathlib import Path

from archives import add_articles
from harness import serve

PIECES, PIECE_WORDS, NAMES_IN_A_STORY = 3_000, 135, 3
STORIES_AN_HOUR, WORD_SECONDS = 33, 0.4
FIRST_DAY, CHANNELS = 1_500_000_000, 12
Piece = tuple[str, int, bytes]


def embedded_pieces(news: Path, data: Path, count: int = PIECES) -> list[Piece]:
    """Text, dimensions and vectors. `data` is left as an archive of the pieces."""
    if not data.exists():
        texts = (json.loads(line)["text"].split() for line in news.read_text("utf-8").split("\n") if line)
        cuts = (words[at : at + PIECE_WORDS] for words in texts for at in range(0, len(words), PIECE_WORDS))
        whole = [" ".join(words) for words in cuts if len(words) == PIECE_WORDS]
        with serve(data) as service:
            add_articles(service, random.Random(1).sample(whole, min(count, len(whole))), "en")
            service.wait()
    with closing(sqlite3.connect(data / "aircheck.db")) as database:
        return database.execute("SELECT text, dimensions, bytes FROM articles JOIN vectors USING (id)").fetchall()


def invented_name(chance: random.Random) -> str:
    """A few are frequent and most are rare."""
    return "".join(random.Random(int(1e6 ** chance.random())).choices(string.ascii_lowercase, k=7)).title()


def add_empty_broadcast(database: sqlite3.Connection, number: int) -> None:
    """Its id is "b" and its number."""
    name, aired = f"b{number}", FIRST_DAY + number * 6 * 3600
    database.execute(
        "INSERT INTO broadcasts (id, title, channel, aired_at, language, recogniser, duration, created_at, "
        "upload_warnings, job, shown_job, revision) "
        "VALUES (?1, ?1, ?2, ?3, 'en', 'combined', 3600, ?3, '[]', ?4, ?4, 1)",
        [name, f"Radio {number % CHANNELS}", aired, number],
    )
    database.execute(
        "INSERT INTO jobs (id, broadcast_id, status, stage, progress) VALUES (?, ?, 'ready', 'done', 1)", [number, name]
    )


def add_story(
    database: sqlite3.Connection, broadcast: str, place: int, span: list[float], text: str, vectors: tuple[int, bytes]
) -> None:
    story = f"{broadcast}s{place}"
    database.execute(
        "INSERT INTO stories (id, broadcast_id, start, end, title, keywords, text) VALUES (?, ?, ?, ?, ?, '[]', ?)",
        [story, broadcast, *span, " ".join(text.split()[:8]), text],
    )
    database.execute("UPDATE vectors SET dimensions = ?, bytes = ? WHERE id = ?", [*vectors, story])


def add_broadcast(database: sqlite3.Connection, number: int, pieces: list[Piece]) -> None:
    add_empty_broadcast(database, number)
    chance = random.Random(number)
    spoken: list[str] = []
    for place in range(STORIES_AN_HOUR):
        (lead, dimensions, vectors), (rest, _, more_vectors) = chance.sample(pieces, 2)
        words = f"{lead} {rest}".split()
        for at in chance.sample(range(len(words)), NAMES_IN_A_STORY):
            words[at] = invented_name(chance)
        span = [len(spoken) * WORD_SECONDS, (len(spoken) + len(words)) * WORD_SECONDS]
        add_story(database, f"b{number}", place, span, " ".join(words), (dimensions, vectors + more_vectors))
        database.execute("INSERT INTO segments VALUES (?, ?, ?, ?, 'speech', 'S1')", [number, place, *span])
        spoken += words
    database.executemany(
        "INSERT INTO words VALUES (?, ?, ?, ?, ?, 0.9)",
        ((number, at, at * WORD_SECONDS, (at + 1) * WORD_SECONDS, word) for at, word in enumerate(spoken)),
    )


def generate(news: Path, folder: Path, stories: int) -> Path:
    """A data folder within `folder`, without an index. One that is there already is kept."""
    data = folder / str(stories)
    if not data.exists():
        pieces = embedded_pieces(news, folder / "pieces")
        shutil.copytree(folder / "pieces", data, ignore=shutil.ignore_patterns("index"))
        with closing(sqlite3.connect(data / "aircheck.db")) as database, database:
            database.execute("DELETE FROM articles")
            for number in range(1, -(-stories // STORIES_AN_HOUR) + 1):
                add_broadcast(database, number, pieces)
    return data
