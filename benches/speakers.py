#!/usr/bin/env python3
"""A recording with speaker labels is cut into uploads. Each reader is named once, and the proposals are scored."""

from collections import Counter

from harness import RATE, Json, Service, arguments, recordings_of, row, serve
from sounds import mp3, read

# Whoever names a voice picks one that is clearly that person's.
LEAST_SECONDS, PURITY = 8, 0.9
Voices = dict[tuple[str, str], Counter[str]]


def parts_of(turns: list[Json], seconds: float) -> list[list[Json]]:
    parts: list[list[Json]] = []
    for turn in turns:
        if not parts or parts[-1][-1]["end"] - parts[-1][0]["start"] >= seconds:
            parts.append([])
        parts[-1].append(turn)
    return parts


def true_speakers(service: Service, paths: list[str], parts: list[list[Json]]) -> Voices:
    """For each voice that the service found, the seconds of each reader in it."""
    voices: Voices = {}
    for path, part in zip(paths, parts, strict=True):
        for segment in service.get(f"{path}/segments")["segments"]:
            start, end = (segment[edge] + part[0]["start"] for edge in ("start", "end"))
            for turn in part:
                if turn.get("speaker") and (shared := min(end, turn["end"]) - max(start, turn["start"])) > 0:
                    voices.setdefault((path, segment["speaker"] or ""), Counter())[turn["speaker"]] += shared
    return voices


def score(service: Service, voices: Voices, stranger: str | None) -> Counter[str]:
    """Seconds outside the voices that were named. The `stranger` gets no name, and counts only if given another's."""
    named: dict[str, tuple[str, str]] = {}
    for (path, label), readers in voices.items():
        reader, seconds = readers.most_common(1)[0]
        if label and reader not in (stranger, *named) and seconds >= max(LEAST_SECONDS, PURITY * readers.total()):
            service.send("PATCH", f"{path}/voices", {"label": label, "name": reader})
            named[reader] = (path, label)
    service.wait()
    counts: Counter[str] = Counter()
    for (path, label), readers in voices.items():
        name = next((one["name"] for one in service.get(f"{path}/voices")["voices"] if one["label"] == label), None)
        if (path, label) not in named.values():
            proposed = readers.total() if name else 0
            counts.update(
                speech=readers.total() - readers[stranger or ""], proposed=proposed, right=readers[name or ""]
            )
    for speaker in service.get("/v1/speakers")["speakers"]:
        service.send("DELETE", f"/v1/speakers/{speaker['id']}", None)
    return counts


def figures(counts: Counter[str]) -> list[str]:
    return [f"{100 * counts['right'] / max(counts[whole], 1):.1f} %" for whole in ("proposed", "speech")]


def main() -> None:
    folder = arguments(__doc__).folder
    recording = next(one for one in recordings_of(folder) if one.get("has_speakers"))
    sound, turns = read(folder / recording["file"]), recording["segments"]
    row("Uploads", "Right", "Speech rightly named", "With one reader left unnamed: right", "Named")
    for seconds in (1, 30, 60, 120):
        parts = parts_of([turn for turn in turns if seconds > 1 or turn.get("speaker")], seconds)
        with serve(None, "listening on", search__embedder="", search__cross_encoder="") as service:
            cuts = [sound[int(part[0]["start"] * RATE) : int(part[-1]["end"] * RATE)] for part in parts]
            paths = [service.upload(mp3(cut), recognised=False) for cut in cuts]
            service.wait()
            voices = true_speakers(service, paths, parts)
            readers = sorted({reader for readers in voices.values() for reader in readers})
            with_strangers = sum((score(service, voices, reader) for reader in readers), Counter[str]())
            row(len(parts), *figures(score(service, voices, None)), *figures(with_strangers))


if __name__ == "__main__":
    main()
