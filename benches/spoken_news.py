"""The openings of some articles in synthetic voices with noise, and the other articles."""

import json
import random
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import Json
from sounds import VOICES, mp3, speak, with_noise

COUNTS = {"tuning": 30, "test": 60}
LEAST_WORDS, NOISE_BELOW_DB, RUN = 45, 15, 8


@dataclass
class Opening:
    text: str
    names: set[str]
    sound: bytes


def opening_of(text: str) -> str:
    taken: list[str] = []
    for sentence in re.split(r"(?<=[.?!])\s+", text):
        if len(taken) < LEAST_WORDS:
            taken += sentence.split()
    return " ".join(taken)


def runs_of(text: str) -> set[tuple[str, ...]]:
    words = re.findall(r"\w+", text.lower())
    return {tuple(words[at : at + RUN]) for at in range(len(words) - RUN + 1)}


def names_in(text: str, written: Counter[str]) -> set[str]:
    """Words of four letters or more that have a capital within a sentence, and hardly ever lack it."""
    words = re.findall(r"(?<=[a-z,] )[A-Z][a-z]{3,}\b", text)
    return {word for word in words if 10 * written[word.lower()] < written[word]}


def load(file: Path, cache: Path, group: str) -> tuple[list[Opening], list[Json], set[str]]:
    """The group's openings, the articles to store, and the names in those."""
    articles = [json.loads(line) for line in file.read_text("utf-8").splitlines()]
    random.Random(7).shuffle(articles)
    written = Counter(word for article in articles for word in re.findall(r"\w+", article["text"]))
    # How a figure is spoken is anyone's guess, which would count as errors.
    texts = list(dict.fromkeys(t for a in articles if not re.search(r"[\d£$%&]", t := opening_of(a["text"]))))
    first = 0 if group == "tuning" else COUNTS["tuning"]
    openings = []
    cache.mkdir(parents=True, exist_ok=True)
    for number, text in enumerate(texts[first : first + COUNTS[group]], first):
        if not (sound := cache / f"{number}.mp3").exists():
            speech = speak(text, list(VOICES)[number % len(VOICES)])
            sound.write_bytes(mp3(with_noise(speech, NOISE_BELOW_DB, np.random.default_rng(number))))
        openings.append(Opening(text, names_in(text, written), sound.read_bytes()))
    # The set has many articles twice, and later versions of some.
    spoken = set().union(*(runs_of(opening.text) for opening in openings))
    others = [article for article in articles if not runs_of(article["text"]) & spoken]
    return openings, others, set().union(*(names_in(article["text"], written) for article in others))
