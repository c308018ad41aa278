#!/usr/bin/env python3
"""Adaptation, listed names and sound-alike search on synthetic speech. It takes about 25 minutes."""

import importlib
import os
import random
import re
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import spoken_news
from archives import load_scorer
from harness import Json, Service, arguments, row, serve
from spoken_news import Opening

BY_WORDS: Json = {"search__embedder": "", "search__cross_encoder": ""}
SMALL_BACKGROUND, OTHER_NAMES = 200_000, 300


@dataclass
class Bench:
    openings: list[Opening]
    articles: list[Json]
    other_names: set[str]
    metrics: Any

    def words(self, text: str) -> list[str]:
        return list(self.metrics.tokens(text, "en"))

    def hear(self, service: Service, recogniser: str) -> tuple[list[str], list[list[str]], float]:
        """The paths, the transcripts, and the seconds that they took."""
        if not service.get("/v1/articles")["total"]:
            service.send("POST", "/v1/articles", self.articles)
        service.upload(self.openings[0].sound + b"\0", language="en", recogniser=recogniser)
        service.wait()
        service.send("DELETE", "/v1/broadcasts/" + service.get("/v1/broadcasts")["broadcasts"][0]["id"], None)
        started = time.monotonic()
        paths = [service.upload(opening.sound, language="en", recogniser=recogniser) for opening in self.openings]
        service.wait()
        seconds = time.monotonic() - started
        texts = [" ".join(word["text"] for word in service.get(f"{path}/transcript")["words"]) for path in paths]
        return paths, [self.words(text) for text in texts], seconds

    def errors(self, heard: list[list[str]]) -> float:
        said = [self.words(opening.text) for opening in self.openings]
        return (
            100
            * float(sum(self.metrics.align(*pair)[0] for pair in zip(said, heard, strict=True)))
            / sum(map(len, said))
        )

    def missed(self, heard: list[list[str]]) -> list[tuple[int, str]]:
        bare = [{word.removesuffix("'s") for word in words} for words in heard]
        return [
            (at, name)
            for at, one in enumerate(self.openings)
            for name in sorted(one.names)
            if name.lower() not in bare[at]
        ]

    def unknown(self, log: str, background_words: int) -> float:
        """The share of the spoken words that neither the word list nor the articles of the second search have."""
        texts = [f"{article['title']}\n{article['text']}" for article in reversed(self.articles)]
        background, count = set(), 0
        for text in texts:
            if count < background_words:
                background.update(self.words(text))
            count += len(text.split())
        unknown: list[bool] = []
        for opening, lines in zip(self.openings, log.split(" processing ")[2:], strict=True):
            numbers = re.findall(r"\d+", " ".join(re.findall(r"articles=\[(.*?)\]", lines)))
            related = {word for number in set(numbers) for word in self.words(texts[int(number)])}
            unknown += [word not in background and word not in related for word in self.words(opening.text)]
        return 100 * sum(unknown) / len(unknown)

    def adaptation(self, name: str, background: int, **settings: object) -> None:
        with serve(
            defaults__recogniser="hmm", queue__workers=1, hmm__archive_words=background, **BY_WORDS, **settings
        ) as service:
            _, heard, seconds = self.hear(service, "hmm")
            unknown = self.unknown(service.log.read_text(), background)
        row(f"{background:,}", name, f"{unknown:.2f} %", f"{self.errors(heard):.2f} %", f"{seconds:.1f}")

    def names(
        self, recogniser: str, is_listed: bool, data: Path | None = None, **settings: object
    ) -> list[tuple[str, str]]:
        """Each name that was missed, with its broadcast's id."""
        spoken = [name for opening in self.openings for name in opening.names]
        with serve(data, "listening on", **BY_WORDS, **settings) as service:
            others = random.Random(1).sample(sorted(self.other_names), OTHER_NAMES)
            service.send("POST", "/v1/vocabulary", sorted({*spoken, *others}) if is_listed else [])
            paths, heard, _ = self.hear(service, recogniser)
        missed = self.missed(heard)
        row(
            recogniser,
            "listed" if is_listed else "no list",
            f"{len(missed)} of {len(spoken)}",
            f"{self.errors(heard):.2f} %",
        )
        return [(name, paths[at].split("/")[-1]) for at, name in missed]

    def search(self, label: str, data: Path, missed: list[tuple[str, str]], **settings: object) -> None:
        """A name is found if its story is among the first ten, with words marked in it."""
        said = [" ".join(self.words(opening.text)) for opening in self.openings]
        absent = [name for name in sorted(self.other_names) if not any(name.lower() in text for text in said)]
        with serve(data, "listening on", **BY_WORDS, **settings) as service:
            service.wait()
            found = [[hit for hit in marked(service, name) if hit["broadcast_id"] == own] for name, own in missed]
            wrong = [marked(service, name) for name in random.Random(2).sample(absent, OTHER_NAMES)]
        row(label, tally(found), f"for names that were not spoken: {tally(wrong)}")


def marked(service: Service, name: str) -> list[Json]:
    return [hit for hit in service.get("/v1/search", q=name, type="story", limit=10)["hits"] if hit["highlights"]]


def tally(answers: list[list[Json]]) -> str:
    strong = sum(any(hit["match"] == "strong" for hit in hits) for hits in answers)
    return f"{sum(map(bool, answers))} of {len(answers)} ({strong} strong)"


def main() -> None:
    options = arguments(__doc__, scorer="score.py", cache="a folder for the synthetic speech")
    load_scorer(options.scorer)
    news = spoken_news.load(options.folder / "text/news-en.jsonl", options.cache, "test")
    bench = Bench(*news, importlib.import_module("metrics"))
    os.environ["RUST_LOG"] = "aircheck=info,aircheck::recognise::hmm=debug"
    row("Word list from", "Searches", "Unknown words", "Word errors", "Seconds")
    for background in (SMALL_BACKGROUND, 2_000_000):
        bench.adaptation("one", background, hmm__adaptation__articles=0)
        bench.adaptation("two", background)
    for recogniser in ("hmm", "combined"):
        with tempfile.TemporaryDirectory() as data:
            missed = bench.names(recogniser, False, Path(data))
            for is_on in ("false", "true"):
                bench.search(f"sound_alike = {is_on}", Path(data), missed, search__sound_alike=is_on)
        bench.names(recogniser, True)


if __name__ == "__main__":
    main()
