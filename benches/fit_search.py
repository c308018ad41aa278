#!/usr/bin/env python3
"""Fits the search's weights and writes src/search/weights.json. The "held out" questions take no part.

The ranking is a softmax over each question's hits. The two decisions are logistic regressions on its score.
"""

import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from archives import CAPTION_SETS, PASSAGE_SETS, Archive
from harness import Json, arguments
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
BY_WORDS = ["bm25", "coverage", "early", "close", "adjacent"]
BY_MEANING = ["whole", "best_passage", "first_passage", "implied"]
TOP_LIMIT = 2.2
WEIGHTS = Path(__file__).parent.parent / "src/search/weights.json"


@dataclass
class Asked:
    evidence: list[Json]
    # For each hit, the share of it that is relevant.
    relevance: Numbers
    is_of_stories: bool
    has_answer: bool

    def columns(self, names: list[str]) -> Numbers:
        return np.array([[evidence[name] for name in names] for evidence in self.evidence])

    def scores(self, ranking: dict[str, float]) -> Numbers:
        return np.asarray(self.columns(list(ranking)) @ list(ranking.values()))


def ask(archive: Archive, **settings: Any) -> list[Asked]:
    asked = []
    with archive.served(search__cross_encoder="", search__alignment="false", **settings) as service:
        for question in archive.questions("fit") + ([] if archive.articles else archive.questions("given")):
            hits = archive.search(service, question["q"], limit=100)
            if archive.articles:
                relevance = [float(hit["id"] == archive.articles[question["article"]]) for hit in hits]
            else:
                true = archive.relevant_seconds(question)
                relevance = [len(true & found) / max(len(found), 1) for found in map(archive.seconds_of, hits)]
            if hits:
                evidence, has_answer = [hit["evidence"] for hit in hits], question.get("relevant") != []
                asked.append(Asked(evidence, np.array(relevance), not archive.articles, has_answer))
    return asked


def minimise(derivatives: Callable[[Numbers], tuple[Numbers, Numbers]], count: int, ridge: float) -> Numbers:
    """By Newton's method, from a convex loss's gradient and Hessian."""
    weights = np.zeros(count)
    for _ in range(100):
        gradient, hessian = derivatives(weights)
        weights -= 0.3 * np.linalg.solve(hessian + ridge * np.eye(count), gradient + ridge * weights)
    return weights


def fit_ranking(asked: list[Asked], names: list[str]) -> Numbers:
    """Stories are what the product is for, so their fewer questions count three times."""
    answerable = [question for question in asked if question.relevance.sum() > 0.5]
    lists = [(q.columns(names), q.relevance / q.relevance.sum(), 3 if q.is_of_stories else 1) for q in answerable]

    def derivatives(weights: Numbers) -> tuple[Numbers, Numbers]:
        gradient, hessian = np.zeros(len(names)), np.zeros((len(names), len(names)))
        for columns, wanted, count in lists:
            shares = np.exp(columns @ weights - (columns @ weights).max())
            shares /= shares.sum()
            centred = columns - shares @ columns
            gradient -= count * wanted @ centred
            hessian += count * (centred.T * shares) @ centred
        return gradient, hessian

    weights = minimise(derivatives, len(names), ridge=0.3)
    # Evidence can only speak for a hit.
    if weights.min() < 0:
        worst = int(weights.argmin())
        return np.insert(fit_ranking(asked, names[:worst] + names[worst + 1 :]), worst, 0.0)
    return np.asarray(weights * 4 / weights.sum())


def regress(rows: list[dict[str, float]], truth: Numbers, counts: Numbers) -> dict[str, float]:
    columns = np.array([[*row.values(), 1.0] for row in rows])

    def derivatives(weights: Numbers) -> tuple[Numbers, Numbers]:
        chances = 1 / (1 + np.exp(-columns @ weights))
        return (counts * (chances - truth)) @ columns, (columns.T * counts * chances * (1 - chances)) @ columns

    return by_name([*rows[0], "offset"], minimise(derivatives, columns.shape[1], ridge=0.01))


def fit_about(asked: list[Asked], ranking: dict[str, float]) -> dict[str, float]:
    rows = []
    for question in asked:
        scores = question.scores(ranking)
        for score, hit in zip(scores, question.evidence, strict=True):
            row = {"score": score, "top": min(scores.max(), TOP_LIMIT), "log_needs": np.log1p(hit["needs"])}
            rows.append(row | {name: hit[name] for name in ("early", "complete", "missing_names")})
    return regress(rows, np.concatenate([question.relevance for question in asked]), np.ones(len(rows)))


def fit_covered(asked: list[Asked], ranking: dict[str, float]) -> dict[str, float]:
    """The few questions without an answer count as much as all the others."""
    rows = []
    for question in asked:
        scores = question.scores(ranking)
        rows.append({"top": scores.max(), "missing_subjects": question.evidence[scores.argmax()]["missing_subjects"]})
    truth = np.array([float(question.has_answer) for question in asked])
    return regress(rows, truth, np.where(truth, 1.0, truth.sum() / (1 - truth).sum()))


def by_name(names: list[str], weights: Numbers) -> dict[str, float]:
    return {name: round(float(weight), 2) for name, weight in zip(names, weights, strict=True)}


def fit(archives: list[Archive], names: list[str], **settings: Any) -> Json:
    asked = [question for archive in archives for question in ask(archive, **settings)]
    ranking = by_name(names, fit_ranking(asked, names))
    of_stories = [question for question in asked if question.is_of_stories]
    return {"ranking": ranking, "about": fit_about(of_stories, ranking), "covered": fit_covered(of_stories, ranking)}


def write_weights(archives: list[Archive]) -> None:
    weights = {
        "with_meanings": fit(archives, BY_WORDS + BY_MEANING),
        "words_alone": fit(archives, BY_WORDS, search__embedder=""),
    }
    WEIGHTS.write_text(json.dumps(weights, indent=2) + "\n")


def main() -> None:
    folder = arguments(__doc__).folder
    with tempfile.TemporaryDirectory() as scratch:
        write_weights([Archive(folder / name, Path(scratch, name)).fill() for name in CAPTION_SETS + PASSAGE_SETS])


if __name__ == "__main__":
    main()
