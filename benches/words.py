#!/usr/bin/env python3
"""Word errors and confidence of `hmm`: greedy, the search with no text, and the search with n-grams."""

import tempfile
from pathlib import Path

from harness import Json, arguments, recordings_of, row, run, serve


def report(name: str, score: Json) -> None:
    rates = [f"{100 * rate:.1f}" for rate in (score["wer"], *score["wer_by_file"].values())]
    row(name, *rates, "" if score["nce"] is None else f"{score['nce']:.3f}", score["words_outside_speech"])


def main() -> None:
    options = arguments(__doc__, articles="JSON Lines to learn n-grams from", scorer="score.py")
    row(
        "Decoding",
        "All",
        *(recording["file"] for recording in recordings_of(options.folder)),
        "NCE",
        "Words outside speech",
    )
    with tempfile.TemporaryDirectory() as scratch:
        arpa = Path(scratch, "text.arpa")
        learnt = run("learn", "ngram", options.articles, "--output", arpa)
        variants: dict[str, Json] = {
            "greedy": {"hmm__decoder": "greedy"},
            "search, empty archive": {},
            "search, ARPA file": {"hmm__arpa": arpa},
            "search, ARPA file, f32": {"hmm__arpa": arpa, "hmm__precision": "f32"},
        }
        for name, settings in variants.items():
            with serve(defaults__recogniser="hmm", **settings) as service:
                report(name, service.score(options.scorer, options.folder))
    searches: dict[str, Json] = {"one search": {"hmm__adaptation__articles": 0}, "two searches": {}}
    for name, settings in searches.items():
        with serve(defaults__recogniser="hmm", **settings) as service:
            service.post("/v1/articles", options.articles)
            report(f"the same text as articles, {name}", service.score(options.scorer, options.folder))
    print(learnt)


if __name__ == "__main__":
    main()
