#!/usr/bin/env python3
"""Learns each model of language, prints its held-out figures, and compares the searches for word classes."""

import json
import statistics
import tempfile
import time
from pathlib import Path

from harness import arguments, row, run

LABELS = json.loads((Path(__file__).parent / "collocations.json").read_text("utf-8"))
SEARCHES = [
    *(
        f"--method {method}"
        for method in ("hill-climbing", "annealing", "threshold", "record-to-record", "great-deluge")
    ),
    "--runs 8",
    "--reduce",
    "--criterion leave-one-out",
]
SMALL_TEXT_WORDS, SEEDS = 25_000, 5


def learn(*request: object, is_shown: bool = True) -> tuple[dict[str, float], list[str]]:
    """Its figures, with the seconds that it took, and its examples."""
    started = time.monotonic()
    lines = run("learn", *request).splitlines()
    named = (line.rsplit(": ", 1) for line in lines if ": " in line and not line.startswith(" "))
    figures = {name: float(value) for name, value in named} | {"Seconds": round(time.monotonic() - started, 1)}
    if is_shown:
        row(" ".join(Path(str(part)).name for part in request), *(f"{name}: {one:g}" for name, one in figures.items()))
    return figures, [line.strip() for line in lines if line.startswith(" ")]


def searches(text: Path, classes: int, seeds: int, options: list[str]) -> None:
    row("Search", "Training perplexity", "Below hill climbing, %", "Test perplexity of the mixture", "Seconds")
    climbed = None
    for option in options:
        request = ["classes", text, "--classes", classes, *option.split()]
        runs = [learn(*request, "--seed", seed + 1, is_shown=False)[0] for seed in range(seeds)]
        mixed, _, _, trained, seconds = map(statistics.mean, zip(*(one.values() for one in runs), strict=True))
        climbed = climbed or trained
        row(option, f"{trained:.2f}", f"{100 - 100 * trained / climbed:.2f}", f"{mixed:.1f}", f"{seconds:.1f}")


def small_text(news: Path, folder: Path) -> Path:
    lines, words = [], 0
    for line in news.read_text("utf-8").splitlines():
        if words < SMALL_TEXT_WORDS:
            lines.append(line)
            words += len(json.loads(line)["text"].split())
    (small := folder / "small.jsonl").write_text("\n".join(lines), "utf-8")
    return small


def collocations(news: Path, language: str, models: Path) -> None:
    for ranking in ("classes", "likelihood"):
        _, best = learn("collocations", news, "--ranking", ranking, "-o", models / f"collocations-{language}.model")
        accepted, rejected = (sum(pair in LABELS[language][verdict] for pair in best) for verdict in ("yes", "no"))
        row(ranking, f"{accepted} accepted", f"{rejected} rejected", f"{len(best) - accepted - rejected} not labelled")


def pseudo_disambiguation(news: Path, *options: object) -> None:
    """The text seeds the draw of trials, so leaving out its last articles gives another draw."""
    lines, scores = news.read_bytes().splitlines(keepends=True), []
    with tempfile.TemporaryDirectory() as folder:
        for left_out in range(SEEDS):
            (text := Path(folder, news.name)).write_bytes(b"".join(lines[: len(lines) - left_out]))
            figures, _ = learn("associations", text, *options, is_shown=False)
            scores.append(next(iter(figures.values())))
    row(news.name, *options, f"{statistics.mean(scores):.1f} %", f"{min(scores):.1f} to {max(scores):.1f}")


def main() -> None:
    options = arguments(__doc__, models="a folder for the models")
    text, models = options.folder / "text", options.models
    models.mkdir(exist_ok=True)
    for language in ("de", "en"):
        news = text / f"news-{language}.jsonl"
        learn("classes", news, "-o", models / f"classes-{language}.model")
        row(", ".join(learn("phrases", news, "--levels", 3, "-o", models / f"phrases-{language}.model")[1]))
        learn("acts", options.folder / f"captions-{language}")
        learn("associations", news, "-o", models / f"associations-{language}.model")
        pseudo_disambiguation(news)
        collocations(news, language, models)
    for method in ("co-occurrence", "fields", "alignment"):
        choice = ["--method", method, "--associations", models / "associations-de.model"]
        learn("translations", text / "parallel-en-de.tsv", *choice, "-o", models / "translations-de.model")
    learn("syllables", text / "cmudict.dict", news, "-o", models / "syllables-en.model")
    test = ["--test", text / "treebank-en-test.conllu"]
    learn("grammar", text / "treebank-en-train.conllu", news, *test, "-o", models / "grammar-en.model")
    learn("associations", news, "--grammar", models / "grammar-en.model")
    with tempfile.TemporaryDirectory() as folder:
        searches(small_text(news, Path(folder)), 80, SEEDS, SEARCHES)
    searches(news, 200, 1, ["--method hill-climbing", "--method threshold", "--reduce"])


if __name__ == "__main__":
    main()
