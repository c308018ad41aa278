#!/usr/bin/env python3
"""Fits the weights of src/search/weights.rs on the "fit" half of the questions, and prints them.

The ranking is a softmax over each question's hits, and the decision a logistic regression on the ranking's score.
"""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from archives import CAPTION_SETS, PASSAGE_SETS, Archive
from harness import Json, arguments
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
BY_WORDS = ["bm25", "coverage", "early", "close", "adjacent"]
BY_MEANING = ["whole", "best_passage", "first_passage", "implied"]
TOP_LIMIT = 2.2


@dataclass
class Asked:
    evidence: list[Json]
    # For each hit, the share of it that is relevant.
    relevance: Numbers
    is_of_stories: bool

    def columns(self, names: list[str]) -> Numbers:
        return np.array([[evidence[name] for name in names] for evidence in self.evidence])


def ask(archive: Archive, **settings: object) -> list[Asked]:
    asked = []
    with archive.served(search__cross_encoder="", **settings) as service:
        for question in archive.questions("fit"):
            hits = archive.search(service, question["q"], limit=100)
            if archive.articles:
                relevance = [float(hit["id"] == archive.articles[question["article"]]) for hit in hits]
            else:
                true = archive.relevant_seconds(question)
                relevance = [len(true & found) / max(len(found), 1) for found in map(archive.seconds_of, hits)]
            if hits:
                asked.append(Asked([hit["evidence"] for hit in hits], np.array(relevance), not archive.articles))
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

    weights = minimise(derivatives, len(names), ridge=1.0)
    # Evidence can only speak for a hit.
    if weights.min() < 0:
        worst = int(weights.argmin())
        return np.insert(fit_ranking(asked, names[:worst] + names[worst + 1 :]), worst, 0.0)
    return np.asarray(weights * 4 / weights.sum())


def fit_decision(asked: list[Asked], names: list[str], ranking: Numbers) -> dict[str, float]:
    rows, truth = [], []
    for question in (question for question in asked if question.is_of_stories):
        scores = question.columns(names) @ ranking
        for score, (needs, missing) in zip(scores, question.columns(["needs", "missing_names"]), strict=True):
            rows.append([score, min(scores.max(), TOP_LIMIT), np.log1p(needs), missing, 1.0])
        truth += list(question.relevance)
    columns = np.array(rows)

    def derivatives(weights: Numbers) -> tuple[Numbers, Numbers]:
        chances = 1 / (1 + np.exp(-columns @ weights))
        return (chances - truth) @ columns, (columns.T * chances * (1 - chances)) @ columns

    weights = minimise(derivatives, 5, ridge=0.02)
    return dict(zip(["score", "top", "log_needs", "missing_names", "offset"], weights, strict=True))


def report(title: str, asked: list[Asked], names: list[str]) -> None:
    ranking = fit_ranking(asked, names)
    print(title)
    for weights in (dict(zip(names, ranking, strict=True)), fit_decision(asked, names, ranking)):
        print("   ", ", ".join(f"{name}: {weight:.2f}" for name, weight in weights.items()))


def main() -> None:
    options = arguments(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        archives = [Archive(options.folder / name, Path(scratch, name)).fill() for name in CAPTION_SETS + PASSAGE_SETS]
        report("WITH_MEANINGS", [asked for archive in archives for asked in ask(archive)], BY_WORDS + BY_MEANING)
        report("WORDS_ALONE", [asked for archive in archives for asked in ask(archive, search__embedder="")], BY_WORDS)


if __name__ == "__main__":
    main()
