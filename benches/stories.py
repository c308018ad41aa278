#!/usr/bin/env python3
"""Story starts, search, threads and titles on eight series, cut by networks that did not learn from them."""

import itertools
import random
import tempfile
from pathlib import Path
from typing import Any

from archives import SERIES, Archive, load_scorer
from harness import Json, Service, arguments, row

TITLES_TO_JUDGE = 100


def thread_figures(archive: Archive, service: Service, stories: list[Json]) -> str:
    """Two stories are on one event if a question of the kind `topic` asks for both, and on two if two questions do."""
    questions = [question for question in archive.questions("given") if question["kind"] == "topic"]
    relevant = [archive.relevant_seconds(question) for question in questions]
    events = {}
    for story in stories:
        own = archive.seconds_of(story)
        if found := {at for at, seconds in enumerate(relevant) if 2 * len(own & seconds) > len(own)}:
            thread = service.get(story["thread_url"], limit=1000)["stories"]
            events[story["id"]] = (found, {other["id"] for other in thread})
    pairs = [(bool(events[a][0] & events[b][0]), b in events[a][1]) for a, b in itertools.permutations(events, 2)]
    right = pairs.count((True, True))
    return f"{right} of {right + pairs.count((True, False))} | {pairs.count((False, True))}"


def report(archive: Archive, scorer: Any) -> list[Json]:
    with archive.served() as service:
        parts = {
            part: {broadcast: service.get(f"/v1/broadcasts/{broadcast}/{part}") for broadcast in archive.files}
            for part in ("stories", "transcript")
        }
        stories = [story for answer in parts["stories"].values() for story in answer["stories"]]
        words = {broadcast: answer["words"] for broadcast, answer in parts["transcript"].items()}
        search = archive.score_search(service, scorer, archive.questions("given"))
        findable = scorer.score_findable(lambda text: archive.search(service, text), words, archive.spec["language"])
        broken_off = sum(story["title"].endswith("…") for story in stories) / len(stories)
        shares = (archive.score_starts(service, scorer)["f"], search["f"], search["mrr"], findable, broken_off)
        row(archive.folder.name, *(f"{share:.3f}" for share in shares), thread_figures(archive, service, stories))
    return stories


def main() -> None:
    options = arguments(__doc__, scorer="score.py")
    scorer, stories = load_scorer(options.scorer), []
    row("Series", "Starts", "Search F", "MRR", "Findable", "Titles with …", "Pairs threaded", "Wrongly")
    with tempfile.TemporaryDirectory() as scratch:
        for name in SERIES:
            data = Path(scratch, name)
            stories += report(Archive(options.folder / name, data).cut_by_others(data), scorer)
    print("\nDoes each title name its story's subject?")
    for story in random.Random(0).sample(stories, TITLES_TO_JUDGE):
        print(f"- {story['title']}\n  {', '.join(story['keywords'])}: {story['summary']}")


if __name__ == "__main__":
    main()
