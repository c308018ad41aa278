#!/usr/bin/env python3
"""Trains on AN4: every method, learning without transcripts, speed beside pocketsphinx, and the way through the API."""

import json
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import PROGRAM, RATE, Json, Service, arguments, clock, mono_samples, row, serve
from pocketsphinx import Decoder
from rapidfuzz.distance import Levenshtein
from sounds import mp3, read

HELD_OUT_PART, PAUSE = 8, 0.5
UNADAPTED = [f"AIRCHECK_TRAINING__ADAPTATION__{name}=false" for name in ("VTLN", "MLLR", "SPEAKER_ADAPTIVE")]


def manifest(path: Path) -> list[Json]:
    lines = [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    return [line | {"file": str((path.parent / line["file"]).resolve())} for line in lines]


def learn(folder: Path, scratch: Path, lines: list[Json], *options: object, settings: list[str] | None = None) -> str:
    (scratch / "train.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    given = {"dictionary": folder / "lexicon.dict", "arpa": folder / "unigram.arpa", "test": folder / "test.jsonl"}
    flags = [f"--{name}={path}" for name, path in (given | {"held-out": scratch / "held-out.jsonl"}).items()]
    command = ["env", *(settings or []), PROGRAM, "learn", "acoustic", scratch / "train.jsonl", *flags, *options]
    started = time.monotonic()
    report = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True, text=True).stdout
    print(f"{report}{time.monotonic() - started:.0f} s in all\n", flush=True)
    return report


def errors(pairs: list[tuple[str, str]]) -> str:
    wrong = sum(Levenshtein.distance(said.split(), heard.lower().split()) for said, heard in pairs)
    return f"{100 * wrong / sum(len(said.split()) for said, _ in pairs):.2f} %"


def pocketsphinx(folder: Path, scratch: Path) -> tuple[float, str]:
    """With its own English model, on one core. Only decoding is timed."""
    arpa = (folder / "unigram.arpa").read_text()
    (scratch / "plain.arpa").write_text(arpa[arpa.rindex("\\data\\\n") :])
    decoder = Decoder(dict=str(folder / "lexicon.dict"), lm=str(scratch / "plain.arpa"), loglevel="FATAL")
    sounds = [(line["text"], mono_samples(Path(line["file"]), "s16le")) for line in manifest(folder / "test.jsonl")]
    started, pairs = time.monotonic(), []
    for said, sound in sounds:
        decoder.start_utt()
        decoder.process_raw(sound, full_utt=True)
        decoder.end_utt()
        pairs.append((said, decoder.hyp().hypstr if decoder.hyp() else ""))
    return time.monotonic() - started, errors(pairs)


def joined(lines: list[Json]) -> list[tuple[bytes, str, str]]:
    """For each speaker a recording, its captions and its text."""
    recordings = []
    for speaker in sorted({line["speaker"] for line in lines}):
        own = [line for line in lines if line["speaker"] == speaker]
        sounds = [np.pad(read(Path(line["file"])), (0, int(PAUSE * RATE))) for line in own]
        starts = np.cumsum([0, *map(len, sounds)]) / RATE
        cues = [
            f"{clock(starts[at])} --> {clock(starts[at + 1] - PAUSE)}\n{one['text']}\n\n" for at, one in enumerate(own)
        ]
        recordings.append(
            (mp3(np.concatenate(sounds), 128), "WEBVTT\n\n" + "".join(cues), " ".join(one["text"] for one in own))
        )
    return recordings


def teach(service: Service, folder: Path, dictionary: str) -> Json:
    """Trains a recogniser on the training speakers' captioned uploads."""
    for sound, captions, _ in joined(manifest(folder / "train.jsonl")):
        files = {"file": sound, "captions": captions.encode()}
        service.http.post(f"{service.url}/v1/broadcasts?language=en", files=files).raise_for_status()
    service.wait()
    return service.train({"language": "en", "dictionary": dictionary})


def hear(service: Service, folder: Path) -> dict[str, tuple[str, str]]:
    """By the path of each test speaker's upload, what is said and what is heard."""
    tests = joined(manifest(folder / "test.jsonl"))
    said = {service.upload(sound, recogniser="hmm", language="en"): text for sound, _, text in tests}
    service.wait()
    return {
        path: (text, " ".join(word["text"] for word in service.get(f"{path}/transcript")["words"]))
        for path, text in said.items()
    }


def through_the_api(folder: Path) -> None:
    with serve(None, "listening on", search__embedder="", search__cross_encoder="") as service:
        model = teach(service, folder, (folder / "lexicon.dict").read_text())
        print({name: model[name] for name in ("error", "active", "word_errors", "present_word_errors")})
        uploads = hear(service, folder)
        found = {hit["broadcast_id"] for hit in service.get("/v1/search", q='"nineteen"', limit=1000)["hits"]}
        wanted = {path.split("/")[-1] for path, (said, _) in uploads.items() if "nineteen" in said}
        row("New uploads", errors(list(uploads.values())), f'"nineteen" finds {len(found & wanted)} of {len(wanted)}')


def main() -> None:
    folder = arguments(__doc__).folder
    lines = manifest(folder / "train.jsonl")
    held_out = sorted({line["speaker"] for line in lines})[::HELD_OUT_PART]
    train = [line for line in lines if line["speaker"] not in held_out]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "held-out.jsonl").write_text("".join(json.dumps(one) + "\n" for one in lines if one not in train))
        learn(folder, scratch, train, "--ladder", "--encoder")
        tenth = [line if at % 10 == 0 else line | {"text": None} for at, line in enumerate(train)]
        learn(folder, scratch, tenth, "--output", scratch / "model")
        report = learn(
            folder, scratch, train, "--output", scratch / "model", settings=[*UNADAPTED, "AIRCHECK_QUEUE__THREADS=1"]
        )
        ours, (theirs, wrong) = float(re.findall(r"([\d.]+) \|\n", report)[-1]), pocketsphinx(folder, scratch)
        row(
            "One core",
            f"ours {ours:.1f} s",
            f"pocketsphinx {theirs:.1f} s, {wrong}",
            f"{theirs / ours:.1f} times as fast",
        )
    through_the_api(folder)


if __name__ == "__main__":
    main()
