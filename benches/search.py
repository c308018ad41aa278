#!/usr/bin/env python3
"""Search on eight caption series and two sets of passages, each with weights that were fitted without it.

The stories are cut by networks that did not learn from their programme. The archives are kept for the next run.
"""

import argparse
import pickle
import re
import statistics
from pathlib import Path
from typing import Any

from archives import PASSAGE_SETS, SERIES, Archive, load_scorer
from harness import Json, row

VARIANTS: dict[str, Json] = {
    "all": {},
    "e5": {"search__embedder": "intfloat/e5-small-v2"},
    "no-cross-encoder": {"search__cross_encoder": ""},
    "no-late-interaction": {"search__alignment": "false"},
    "no-thesaurus": {"search__thesaurus": "false"},
    "no-feedback": {"search__feedback": "false"},
    "no-spelling": {"search__spelling": "false"},
    "no-compounds": {"search__compounds": "false"},
    "no-models": {"search__embedder": "", "search__cross_encoder": ""},
    "bm25": {"search__ranking": "bm25"},
    "okapi": {"search__ranking": "okapi"},
}


def mistyped(question: Json) -> Json:
    """With two letters swapped in the middle of its longest word."""
    word = max(re.findall(r"\w+", question["q"]), key=len)
    if (at := len(word) // 2) == 0:
        return question
    return question | {"q": question["q"].replace(word, word[: at - 1] + word[at] + word[at - 1] + word[at + 1 :])}


def archive_of(name: str, options: argparse.Namespace) -> Archive:
    """Another embedder cuts other stories, so it has archives of its own."""
    settings = VARIANTS[options.variant] if options.variant == "e5" else {}
    data = options.scratch / (f"{name}-e5" if settings else name)
    kept = data.with_suffix(".pickle")
    if not kept.exists():
        empty = Archive(options.folder / name, data)
        kept.write_bytes(
            pickle.dumps(empty.cut_by_others(data, **settings) if name in SERIES else empty.fill(**settings))
        )
    archive: Archive = pickle.loads(kept.read_bytes())
    return archive


def report(name: str, options: argparse.Namespace, scorer: Any) -> None:
    archive = archive_of(name, options)
    with archive.served(search__weights=options.weights / f"{name}.json", **VARIANTS[options.variant]) as service:
        answers: dict[str, list[Json]] = {}

        def score(questions: list[Json]) -> Json:
            asked = [mistyped(question) if options.mistyped else question for question in questions]
            return archive.score_search(service, scorer, asked, answers)

        if archive.articles:
            cells = ["", "", "", "", f"{score(archive.questions('given'))['mrr']:.3f}", "", ""]
        else:
            every = archive.questions("given") + archive.questions("further")
            near = [question for question in every if question["kind"] == "near_miss"]
            whole, held_out = score(every), score(archive.questions("held out"))
            refused = sum(all(hit["match"] == "weak" for hit in answers[text]) for text in asked_texts(near, options))
            kinds = whole["f_by_kind"]
            shares = [whole["f"], score(archive.questions("given"))["f"], kinds["broad"], kinds["cross"], whole["mrr"]]
            cells = [*(f"{share:.3f}" for share in shares), f"{held_out['f']:.3f} / {held_out['mrr']:.3f}"]
            cells.append(f"{refused} of {len(near)}")
    row(name, *cells, f"{statistics.median(archive.milliseconds):.0f}")


def asked_texts(questions: list[Json], options: argparse.Namespace) -> list[str]:
    return [(mistyped(question) if options.mistyped else question)["q"] for question in questions]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the evaluation sets")
    parser.add_argument("scorer", type=Path, help="score.py")
    parser.add_argument("weights", type=Path, help="the folder that `aircheck learn search --left-out` wrote")
    parser.add_argument("scratch", type=Path, help="a folder for the archives")
    parser.add_argument("--sets", nargs="+", default=SERIES + PASSAGE_SETS)
    parser.add_argument("--variant", choices=VARIANTS, default="all", help="other settings, with the same weights")
    parser.add_argument("--mistyped", action="store_true", help="swap two letters in each question")
    options = parser.parse_args()
    row("Set", "F", "Given", "Broad", "Cross", "MRR", "Held out", "Near misses refused", "ms")
    for name in options.sets:
        report(name, options, load_scorer(options.scorer))


if __name__ == "__main__":
    main()
