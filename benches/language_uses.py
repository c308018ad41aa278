#!/usr/bin/env python3
"""What each use of a model of language does to the product. It takes about 30 minutes, after language.py."""

import importlib
import re
import shutil
import statistics
import tempfile
import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any

import spoken_news
from archives import CAPTION_SETS, PASSAGE_SETS, Archive, load_scorer
from harness import Json, arguments, recordings_of, row, run, serve
from vocabulary import BY_WORDS, Bench

import acoustic

USES = tomllib.loads((Path(__file__).parent.parent / "config/default.toml").read_text())["learning"]["uses"]
IN_SEARCH = ["", "translation", "translation translation_choice", "phrase_terms", "related_terms", "question_subject"]
LEXICAL: dict[str, Json] = {"BM25": {"search__ranking": "bm25"}, "No models": BY_WORDS}
LETTERS_OF_A_NAME = 7


def only(uses: str) -> Json:
    return {f"learning__uses__{use}": str(use in uses.split()).lower() for use in USES} | {"learning__growth": 0}


def with_models(data: Path, models: Path, pattern: str = "*") -> Path:
    with serve(data, "listening on", **only(""), **BY_WORDS) as service:
        service.activate(*sorted(models.glob(f"{pattern}.model")))
    return data


def search(archives: list[Archive], scorer: Any) -> None:
    row("Search", "Uses", *(archive.folder.name for archive in archives))
    variants = [(name, settings, uses) for name, settings in LEXICAL.items() for uses in IN_SEARCH[:3]]
    for name, settings, uses in variants + [("All", {}, uses) for uses in IN_SEARCH]:
        cells = []
        for archive in archives:
            with archive.served(**settings, **only(uses)) as service:
                score = archive.score_search(service, scorer, archive.questions("held out"))
            cells.append(" / ".join(f"{score[measure]:.3f}" for measure in ("f", "mrr") if measure in score))
        row(name, uses or "none", *cells)


def search_time(archive: Archive) -> None:
    """Two services answer each question, and take turns at going first, so that changes of pace touch both."""
    variants = {uses: only(uses) for uses in IN_SEARCH[1:]}
    for name, settings in (variants | {"default": {"learning__growth": 0}, "all": only(" ".join(USES))}).items():
        with tempfile.TemporaryDirectory() as copy:
            shutil.copytree(archive.data, copy, dirs_exist_ok=True)
            with archive.served(**only("")) as plain, Archive(archive.folder, Path(copy)).served(**settings) as learnt:
                ratios = []
                for at, question in enumerate(archive.questions("given")[:100]):
                    order = -1 if at % 2 else 1
                    for service in (plain, learnt)[::order]:
                        archive.search(service, question["q"])
                    without, with_uses = archive.milliseconds[-2:][::order]
                    ratios.append(with_uses / without)
        row(archive.folder.name, name, f"{statistics.median(ratios):.2f} times")


def side_by_side(folder: Path, models: Path) -> None:
    """Prints the titles and keywords of four programmes wherever a use changes them."""
    told: dict[str, list[tuple[str, str]]] = {}
    for use in ("", "phrase_keywords", "collocation_keywords", "parsed_titles"):
        with tempfile.TemporaryDirectory() as data:
            archive = Archive(folder, with_models(Path(data), models))
            with archive.fill(archive.spec["recordings"][:4], **only(use)).served(**BY_WORDS) as service:
                stories = [
                    one for own in archive.files for one in service.get(f"/v1/broadcasts/{own}/stories")["stories"]
                ]
        told[use] = [(story["title"], ", ".join(story["keywords"])) for story in stories]
        for plain, learnt in zip(told[""], told[use], strict=True):
            for before, after in zip(plain, learnt, strict=True):
                if before != after:
                    row(use, before, after)


def story_starts(folder: Path, scorer: Any) -> None:
    """The acts are learnt from the stories that the service has cut in the other half of the programmes."""
    recordings, scores = recordings_of(folder), defaultdict[str, list[float]](list)
    for half in (0, 1):
        with tempfile.TemporaryDirectory() as scratch:
            taught = Archive(folder, Path(scratch, "learnt")).fill(recordings[half::2])
            with taught.served() as service:
                path = service.learn({"kind": "acts", "language": taught.spec["language"]})
                Path(scratch, "acts.model").write_bytes(service.http.get(f"{service.url}{path}/file").content)
            for use in ("", "speech_acts"):
                archive = Archive(folder, with_models(Path(scratch, f"with {use}"), Path(scratch)))
                with archive.fill(recordings[1 - half :: 2], **only(use)).served(**BY_WORDS) as service:
                    scores[use].append(archive.score_starts(service, scorer)["f"])
    row(folder.name, *(f"{use or 'none'}: {statistics.mean(halves):.3f}" for use, halves in scores.items()))


def word_errors(folder: Path, scorer: Path, models: Path) -> None:
    for use in ("", "class_n_grams"):
        with serve(defaults__recogniser="hmm", **only(use), **BY_WORDS) as service:
            service.activate(models / "classes-en.model")
            service.post("/v1/articles", folder / "text/news-en.jsonl")
            score = service.score(scorer, folder / "voices-en")
        row(use or "none", *(f"{100 * rate:.1f}" for rate in (score["wer"], *score["wer_by_file"].values())))


def names(bench: Bench, models: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        data = with_models(Path(folder), models, "syllables-*")
        missed = bench.names("hmm", False, data)
        for use in ("", "sound_alike_pronunciations"):
            bench.search(use or "none", data, missed, **only(use))
    for use in ("", "class_n_grams"):
        with tempfile.TemporaryDirectory() as folder:
            # Those of language.py have seen the articles that are spoken.
            with serve(data := Path(folder), "listening on", **only(use), **BY_WORDS) as service:
                service.send("POST", "/v1/articles", bench.articles)
                service.learn({"kind": "classes", "language": "en"})
            row(use or "none")
            bench.names("hmm", True, data, **only(use))


def name_pronunciations(folder: Path) -> None:
    """AN4's long words stand in for names: they are listed, and neither dictionary has them."""
    an4 = folder / "an4"
    listed = set(re.findall(rf"(?m)^[a-z]{{{LETTERS_OF_A_NAME},}}", (an4 / "lexicon.dict").read_text().lower()))

    def without_names(dictionary: Path) -> str:
        lines = dictionary.read_text("utf-8").splitlines(keepends=True)
        return "".join(line for line in lines if re.split(r"[\s(]", line.lower())[0] not in listed)

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "known.dict").write_text(without_names(folder / "text/cmudict.dict"), "utf-8")
        run("learn", "syllables", scratch / "known.dict", folder / "text/news-en.jsonl", "-o", scratch / "names.model")
        with serve(with_models(scratch / "taught", scratch), "listening on", **only(""), **BY_WORDS) as service:
            model = acoustic.teach(service, an4, without_names(an4 / "lexicon.dict"))
            service.send("POST", f"/v1/models/{model['id']}/activate?force=true", None)
            service.send("POST", "/v1/vocabulary", sorted(listed))
        for use in ("", "name_pronunciations"):
            data = shutil.copytree(scratch / "taught", scratch / f"with {use}")
            with serve(data, "listening on", **only(use), **BY_WORDS) as service:
                pairs = list(acoustic.hear(service, an4).values())
            spoken = sum(word in listed for said, _ in pairs for word in said.split())
            found = sum(min(text.lower().split().count(one) for text in pair) for pair in pairs for one in listed)
            row(use or "none", acoustic.errors(pairs), f"{found} of {spoken} times that {len(listed)} names are said")


def main() -> None:
    options = arguments(__doc__, scorer="score.py", models="language.py's folder", cache="for synthetic speech")
    scorer, folder, models = load_scorer(options.scorer), options.folder, options.models
    with tempfile.TemporaryDirectory() as scratch:
        sets = CAPTION_SETS + PASSAGE_SETS
        archives = [Archive(folder / name, with_models(Path(scratch, name), models)).fill(**only("")) for name in sets]
        search(archives, scorer)
        for archive in archives:
            search_time(archive)
    for name in CAPTION_SETS:
        side_by_side(folder / name, models)
        story_starts(folder / name, scorer)
    word_errors(folder, options.scorer, models)
    news = spoken_news.load(folder / "text/news-en.jsonl", options.cache, "test")
    names(Bench(*news, importlib.import_module("metrics")), models)
    name_pronunciations(folder)


if __name__ == "__main__":
    main()
