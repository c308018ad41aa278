"""Fills a service from the sets of captions and of passages, and asks it their questions."""

import importlib
import json
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness import Json, Service, serve

CAPTION_SETS = ["captions-de", "captions-en"]
PASSAGE_SETS = ["passages-asr", "passages-cross"]
# The order is that in which the built-in story model was fitted, which settles each programme's fold.
SERIES = [*CAPTION_SETS, "us-newscasts", "cnn-rolling", "cnn-student-news"]
SERIES += ["dw-slow-news", "france2-20h", "xinwen-lianbo"]
STORY_WEIGHTS = Path(__file__).parent.parent / "src/stories/weights.json"


def load_scorer(path: Path) -> Any:
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(path.parent))
    return importlib.import_module(path.stem)


@dataclass
class Archive:
    """One set in a data folder of its own, which outlives the service so that it can be asked with other settings."""

    folder: Path
    data: Path
    spec: Json = field(init=False)
    # The file of each broadcast, and the passages' ids.
    files: dict[str, str] = field(default_factory=dict)
    articles: list[str] = field(default_factory=list)
    milliseconds: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.spec = json.loads((self.folder / "set.json").read_text("utf-8"))

    @contextmanager
    def served(self, **settings: Any) -> Iterator[Service]:
        with serve(self.data, **settings) as service:
            service.wait()
            yield service

    def fill(self, recordings: list[Json] | None = None, **settings: Any) -> "Archive":
        with self.served(**settings) as service:
            self.articles = add_articles(service, self.spec.get("articles", []), self.spec["language"])
            for recording in recordings or self.spec.get("recordings", []):
                fields = {"language": self.spec["language"], "aired_at": recording["aired_at"]}
                files = {"captions": (recording["file"], (self.folder / recording["file"]).read_bytes())}
                reply = service.http.post(f"{service.url}/v1/broadcasts", files=files, data=fields)
                self.files[reply.json()["id"]] = recording["file"]
            service.wait()
        return self

    def true_texts(self, service: Service, broadcast: str, recording: Json) -> list[str]:
        words = service.get(f"/v1/broadcasts/{broadcast}/transcript")["words"]
        return [
            " ".join(word["text"] for word in words if story["start"] <= word["start"] + 0.05 < story["end"])
            for story in recording["stories"]
        ]

    def recordings(self) -> list[tuple[str, Json]]:
        by_file = {recording["file"]: recording for recording in self.spec["recordings"]}
        return [(broadcast, by_file[file]) for broadcast, file in self.files.items()]

    def questions(self, group: str) -> list[Json]:
        """The set's own ("given"), the "further" ones, or the half of these that is "held out" of all rule-writing."""
        if group == "given":
            return list(self.spec["queries"])
        further = Path(__file__).parent / "questions" / f"{self.folder.name}.json"
        questions = self.spec["queries"] if self.articles else json.loads(further.read_text("utf-8"))
        return list(questions[1::2] if group == "held out" else questions)

    def search(self, service: Service, question: str, limit: int = 50, offset: int = 0) -> list[Json]:
        started = time.monotonic()
        hits = service.get("/v1/search", q=question, limit=limit, offset=offset)["hits"]
        self.milliseconds.append(1000 * (time.monotonic() - started))
        return list(hits)

    def score_search(self, service: Service, scorer: Any, questions: list[Json], answers: Json | None = None) -> Json:
        """`answers` keeps the hits of each question, so that it is asked once."""
        known = {} if answers is None else answers

        def search(text: str) -> list[Json]:
            if text not in known:
                known[text] = self.search(service, text)
            return list(known[text])

        if self.articles:
            ranks = []
            for question in questions:
                top, wanted = [hit["id"] for hit in search(question["q"])[:10]], question["article"]
                ranks.append(1 / (top.index(self.articles[wanted]) + 1) if self.articles[wanted] in top else 0)
            return {"mrr": statistics.mean(ranks)}
        spec = self.spec | {"queries": questions}
        return dict(scorer.score_story_search(search, spec, self.files))

    def score_starts(self, service: Service, scorer: Any) -> Json:
        pairs = []
        for broadcast, recording in self.recordings():
            found = [story["start"] for story in service.get(f"/v1/broadcasts/{broadcast}/stories")["stories"]]
            pairs.append(([(story["start"], story["start"]) for story in recording["stories"]], found))
        return dict(scorer.score_boundaries(pairs, 5.0))

    def cut_by_others(self, data: Path, **settings: Any) -> "Archive":
        """A second archive, in which each programme is cut by the two built-in networks that did not learn from it."""
        fresh, model = Archive(self.folder, data), json.loads(STORY_WEIGHTS.read_text("utf-8"))
        earlier = (Archive(self.folder.with_name(name), data) for name in SERIES[: SERIES.index(self.folder.name)])
        first, networks = sum(len(archive.spec["recordings"]) for archive in earlier), model["scorer"]["networks"]
        folds = len(networks) // 2
        data.mkdir()
        for at in range(min(folds, len(self.spec["recordings"]))):
            fold = (first + at) % folds
            model["scorer"]["networks"] = networks[2 * fold : 2 * fold + 2]
            (weights := data / "fold.json").write_text(json.dumps(model))
            fresh.fill(self.spec["recordings"][at::folds], stories__weights=weights, **settings)
        return fresh

    def relevant_seconds(self, question: Json) -> set[tuple[str, int]]:
        stories = ((recording["file"], story) for _, recording in self.recordings() for story in recording["stories"])
        relevant = (seconds(file, story) for file, story in stories if story["id"] in question["relevant"])
        return set().union(*relevant)

    def seconds_of(self, hit: Json) -> set[tuple[str, int]]:
        return seconds(self.files[hit["broadcast_id"]], hit)


def seconds(file: str, span: Json) -> set[tuple[str, int]]:
    return {(file, second) for second in range(round(span["start"]), round(span["end"]))}


def add_articles(service: Service, texts: list[str], language: str) -> list[str]:
    ids: list[str] = []
    for start in range(0, len(texts), 500):
        batch = [{"text": text, "language": language} for text in texts[start : start + 500]]
        ids += service.http.post(f"{service.url}/v1/articles", json=batch).json()["ids"]
    return ids
