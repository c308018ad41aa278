#!/usr/bin/env python3
"""The recogniser `whisper` beside faster-whisper: the same checkpoints, files, cores and beams, from file to timed
words. Each side has a process of its own, with its model loaded and warmed up before the clock starts. Needs Linux.
"""

import argparse
import json
import multiprocessing
import os
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from archives import load_scorer
from harness import Json, peak_megabytes, row, serve

WARM_UP = Path(__file__).parent.parent / "samples/bulletin.mp3"
# A file and its language.
Task = tuple[Path, str]


@dataclass
class Run:
    seconds: list[float]
    words: list[list[Json]]
    megabytes: float


def timed(transcribe: Callable[[Path, str], list[Json]], tasks: list[Task], pid: int) -> Run:
    transcribe(WARM_UP, "en")
    seconds, words = [], []
    for task in tasks:
        started = time.monotonic()
        words.append(transcribe(*task))
        seconds.append(time.monotonic() - started)
    return Run(seconds, words, peak_megabytes(pid))


def word(text: str, start: float, end: float) -> Json:
    return {"text": text, "start": start, "end": end, "confidence": None}


def convert(size: str, folder: Path) -> None:
    from ctranslate2.converters import TransformersConverter
    from huggingface_hub import snapshot_download

    checkpoint = snapshot_download(f"openai/whisper-{size}", allow_patterns=["*.json", "*.txt", "model.safetensors"])
    converter = TransformersConverter(checkpoint, copy_files=["tokenizer.json", "preprocessor_config.json"])
    converter.convert(str(folder), quantization="int8")


def faster_whisper(folder: Path, beams: int, batch: int, tasks: list[Task]) -> Run:
    # CTranslate2 would import these if it found them, and they would count towards its memory.
    sys.modules.update(dict.fromkeys(["torch", "transformers"]))  # type: ignore[arg-type]
    from faster_whisper import BatchedInferencePipeline, WhisperModel

    model = WhisperModel(str(folder), compute_type="int8", cpu_threads=len(os.sched_getaffinity(0)))

    def transcribe(file: Path, language: str) -> list[Json]:
        segments, _ = BatchedInferencePipeline(model).transcribe(
            str(file), language=language, beam_size=beams, batch_size=batch, vad_filter=True, word_timestamps=True
        )
        return [word(one.word, float(one.start), float(one.end)) for segment in segments for one in segment.words]

    return timed(transcribe, tasks, os.getpid())


def aircheck(size: str, beams: int, tasks: list[Task]) -> Run:
    whisper = {"defaults__recogniser": "whisper", "whisper__model": size, "whisper__beams": beams}
    with serve(search__embedder="", search__cross_encoder="", **whisper) as service:

        def transcribe(file: Path, language: str) -> list[Json]:
            fields = {"language": language, "response_format": "verbose_json", "timestamp_granularities[]": "word"}
            reply = service.http.post(
                f"{service.url}/v1/audio/transcriptions", data=fields, files={"file": file.read_bytes()}
            )
            reply.raise_for_status()
            return [word(one["word"], one["start"], one["end"]) for one in reply.json()["words"]]

        return timed(transcribe, tasks, service.pid)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scorer", type=Path, help="score.py")
    parser.add_argument("folders", type=Path, nargs="+", help="recordings with a set.json")
    parser.add_argument("--sizes", nargs="+", default=["base", "small"])
    parser.add_argument("--beams", type=int, nargs="+", default=[1, 3])
    parser.add_argument("--batches", type=int, nargs="+", default=[4], help="faster-whisper's; the fastest counts")
    options = parser.parse_args()
    sets = {folder: json.loads((folder / "set.json").read_text("utf-8")) for folder in options.folders}
    tasks = [(folder / one["file"], spec["language"]) for folder, spec in sets.items() for one in spec["recordings"]]
    scorer, context = load_scorer(options.scorer), multiprocessing.get_context("spawn")

    def figures(run: Run, folder: Path) -> tuple[float, float]:
        own, spec = [at for at, (file, _) in enumerate(tasks) if file.is_relative_to(folder)], sets[folder]
        score = scorer.score_words(spec["recordings"], [run.words[at] for at in own], spec["language"])
        return sum(run.seconds[at] for at in own), 100 * score["wer"]

    row("Model", "Beams", "Set", "Seconds", "Ratio", "Word errors, %", "Peak MB", "Its batch")
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1, context, max_tasks_per_child=1) as apart:
        for size in options.sizes:
            apart.submit(convert, size, model := Path(scratch, size)).result()
            for beams in options.beams:
                runs = {n: apart.submit(faster_whisper, model, beams, n, tasks).result() for n in options.batches}
                batch, theirs = min(runs.items(), key=lambda item: sum(item[1].seconds))
                ours = aircheck(size, beams, tasks)
                for folder in sets:
                    (our_time, our_errors), (their_time, their_errors) = figures(ours, folder), figures(theirs, folder)
                    row(
                        *(size, beams, folder.name, f"{our_time:.1f} / {their_time:.1f}"),
                        *(f"{their_time / our_time:.2f}", f"{our_errors:.1f} / {their_errors:.1f}"),
                        *(f"{ours.megabytes:.0f} / {theirs.megabytes:.0f}", batch),
                    )


if __name__ == "__main__":
    main()
