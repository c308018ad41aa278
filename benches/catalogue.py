#!/usr/bin/env python3
"""Catalogues of 10,000 and 100,000 rows, lists among that many broadcasts, and exports against their schemas."""

import argparse
import json
import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import jsonschema
import xmlschema
from harness import Service, row, serve

SAMPLES = Path(__file__).parent.parent / "samples"
CAPTIONS = b"WEBVTT\n\n00:00.000 --> 00:01.000\nWord"
LISTS = ["channel=Channel+7", "tag=tag+3", "from=1999-01-01&to=1999-12-31&sort=oldest", "identifier=0004711"]
LISTS += ["q=shelf4711", "q=tape", "channel=Channel+7&programme=Show+7&sort=newest"]


def multiply(data: Path, count: int) -> None:
    """Copies the only broadcast and its job, since uploading so many would take most of the time."""
    with closing(sqlite3.connect(data / "aircheck.db")) as database, database:
        own = {
            "broadcasts": {"id": "id || n", "job": "job + n", "file_name": "n || '.mp3'", "captions_hash": "n"},
            "jobs": {"id": "id + n", "broadcast_id": "broadcast_id || n"},
        }
        for table, changed in own.items():
            columns = [column[1] for column in database.execute(f"PRAGMA table_info({table})") if column[1] != "number"]
            database.execute(
                f"WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ?)"
                f"INSERT INTO {table} ({', '.join(columns)}) "
                f"SELECT {', '.join(changed.get(name, name) for name in columns)} FROM {table}, numbers",
                [count],
            )


def table_of(count: int) -> bytes:
    def line(n: int) -> str:
        date = f"{1 + n % 28}.{1 + n % 12}.{1970 + n % 50}"
        return f"{n}.mp3;{n:07};Tape {n};Channel {n % 20};Show {n % 200};{date};tag {n % 30};shelf{n}\n"

    return "".join(["file name;id;title;channel;programme;date;tags;Shelf\n", *map(line, range(1, count + 1))]).encode()


def milliseconds(service: Service, path: str) -> float:
    times = []
    for _ in range(9):
        started = time.monotonic()
        service.get(path)
        times.append(1000 * (time.monotonic() - started))
    return statistics.median(times)


def at_size(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        with serve(Path(folder)) as service:
            service.http.post(f"{service.url}/v1/broadcasts", files={"captions": CAPTIONS}).raise_for_status()
            service.wait()
        multiply(Path(folder), count)
        with serve(Path(folder)) as service:
            started = time.monotonic()
            report = service.http.post(f"{service.url}/v1/catalogue", data=table_of(count)).json()
            row(f"{count} rows", f"{report['updated']} applied", f"{time.monotonic() - started:.1f} s")
            for path in [*(f"/v1/broadcasts?{query}" for query in LISTS), "/v1/browse"]:
                row(path, service.get(path).get("total", ""), f"{milliseconds(service, path):.0f} ms")


def validate(schemas: Path) -> None:
    pbcore = xmlschema.XMLSchema(schemas / "pbcore-2.1.xsd")
    iiif = jsonschema.Draft7Validator(json.loads((schemas / "iiif_3_0.json").read_text("utf-8")))
    captions = {"captions": (SAMPLES / "evening.srt").read_bytes()}
    described = {"title": "<Köln> & 北京", "identifier": "007", "description": "Two\nlines", "rights": "Ours"}
    described |= {"tags": "a, b", "channel": "One", "programme": "Six", "aired_at": "c. 1999"}
    with serve() as service:
        media = {"file": (SAMPLES / "bulletin.mp3").read_bytes()}
        uploads = [(captions, {}), (captions | media, described), ({"captions": CAPTIONS}, {"aired_at": "2024-03-01"})]
        for files, fields in uploads:
            path = service.http.post(f"{service.url}/v1/broadcasts", files=files, data=fields).headers["location"]
            service.send("PATCH", path, {"metadata": {"Shelf": "B 12"}})
            service.wait()
            pbcore.validate(service.http.get(f"{service.url}{path}/export?format=pbcore").text)
            iiif.validate(service.get(f"{path}/export", format="iiif"))
    row("PBCore and IIIF", f"{len(uploads)} broadcasts are valid in each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder with pbcore-2.1.xsd and iiif_3_0.json")
    parser.add_argument("--sizes", type=int, nargs="*", default=[10_000, 100_000])
    options = parser.parse_args()
    validate(options.folder)
    for count in options.sizes:
        at_size(count)


if __name__ == "__main__":
    main()
