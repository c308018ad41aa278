#!/usr/bin/env python3
"""Uploads every sample under media/ and captions/ without its name, and compares lengths with seconds.json."""

import json

from harness import arguments, row, serve


def main() -> None:
    folder = arguments(__doc__).folder
    true_lengths = json.loads((folder / "seconds.json").read_text("utf-8"))
    row("File", "True seconds", "Seconds", "Within 2 % or 0.15 s", "Words", "Warnings or error")
    with serve(defaults__preset="fast") as service:
        for file in sorted([*folder.glob("media/*"), *folder.glob("captions/*")]):
            answer, true = (
                service.http.post(f"{service.url}/v1/broadcasts", file.read_bytes()),
                true_lengths.get(file.name),
            )
            if not answer.ok:
                row(file.name, true, "", "", "", f"{answer.status_code}: {answer.json()['detail']}")
                continue
            service.wait()
            broadcast = service.get(path := f"/v1/broadcasts/{answer.json()['id']}")
            is_near = true and abs(broadcast["duration"] - true) <= max(0.02 * true, 0.15)
            words = len(service.get(f"{path}/transcript")["words"])
            row(file.name, true, broadcast["duration"], is_near, words, " ".join(broadcast["warnings"]))


if __name__ == "__main__":
    main()
