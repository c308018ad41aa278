#!/usr/bin/env python3
"""Story search: what each part contributes, and what is lost to the story boundaries. It takes about 15 minutes."""

import re
import statistics
import tempfile
from pathlib import Path
from typing import Any

from archives import CAPTION_SETS, PASSAGE_SETS, Archive, load_scorer
from harness import Json, arguments, row

PARTS: dict[str, Json] = {
    "All": {},
    "No cross-encoder": {"search__cross_encoder": ""},
    "No alignment": {"search__alignment": "false"},
    "No thesaurus": {"search__thesaurus": "false"},
    "No feedback": {"search__feedback": "false"},
    "No mending": {"search__spelling": "false"},
    "No compounds": {"search__compounds": "false"},
    "No models": {"search__embedder": "", "search__cross_encoder": ""},
    "BM25": {"search__ranking": "bm25"},
    "Okapi": {"search__ranking": "okapi"},
}


def figures(score: Json, questions: list[Json]) -> list[str]:
    kinds, unanswerable = score["f_by_kind"], sum(not question["relevant"] for question in questions)
    shares = (score["f"], kinds["broad"], kinds["cross"], score["mrr"])
    return [*(f"{share:.2f}" for share in shares), f"{score['no_answer_right'] * unanswerable:.0f} of {unanswerable}"]


def report_stories(name: str, archive: Archive, scorer: Any) -> None:
    with archive.served() as service:
        starts = "" if archive.places else f"{archive.score_starts(service, scorer)['f']:.2f}"
        for group in ("given", "held out"):
            questions = archive.questions(group)
            score = archive.score_search(service, scorer, questions)
            row(archive.folder.name, name, group, starts, *figures(score, questions))


def mistyped(question: Json) -> Json:
    """With two letters swapped in the middle of its longest word."""
    word = max(re.findall(r"\w+", question["q"]), key=len)
    at = len(word) // 2
    return question | {"q": question["q"].replace(word, word[: at - 1] + word[at] + word[at - 1] + word[at + 1 :])}


def report_part(name: str, archives: list[Archive], scorer: Any, has_slips: bool = False) -> None:
    cells, times = [], []
    for archive in archives:
        archive.milliseconds.clear()
        with archive.served(**PARTS[name]) as service:
            questions = [mistyped(question) if has_slips else question for question in archive.questions("held out")]
            score = archive.score_search(service, scorer, questions)
        cells.append(" / ".join(f"{score[measure]:.3f}" for measure in ("f", "mrr") if measure in score))
        times.append(statistics.median(archive.milliseconds))
    row(name + ", mistyped" * has_slips, *cells, f"{max(times):.0f}")


def report(archives: list[Archive], scorer: Any, scratch: Path) -> None:
    row("Held-out questions", *CAPTION_SETS, *PASSAGE_SETS, "Slowest median, ms")
    for name in PARTS:
        report_part(name, archives, scorer)
    for name in ("All", "No mending"):
        report_part(name, archives, scorer, has_slips=True)
    row("Set", "Stories", "Questions", "Starts", "F", "Broad", "Cross", "MRR", "No answer")
    for archive in archives[:2]:
        name = archive.folder.name
        report_stories("true", archive.with_true_stories(scratch / f"true-{name}"), scorer)
        report_stories("built-in weights", archive, scorer)
        report_stories("left out", archive.cut_by_others(scratch / f"left-out-{name}"), scorer)


def main() -> None:
    options = arguments(__doc__, scorer="score.py")
    with tempfile.TemporaryDirectory() as scratch:
        archives = [Archive(options.folder / name, Path(scratch, name)).fill() for name in CAPTION_SETS + PASSAGE_SETS]
        report(archives, load_scorer(options.scorer), Path(scratch))


if __name__ == "__main__":
    main()
