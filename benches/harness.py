"""Starts the release build, on an empty data folder unless one is given, and talks to it."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import requests

PROGRAM = Path(__file__).parent.parent / "target/release/aircheck"
RATE = 16_000
Json = dict[str, Any]


@dataclass
class Service:
    url: str
    pid: int
    http: requests.Session
    started: float
    log: Path

    def get(self, path: str, **parameters: str | int) -> Json:
        reply = self.http.get(self.url + path, params=parameters)
        reply.raise_for_status()
        return dict(reply.json())

    def post(self, path: str, file: Path) -> None:
        with file.open("rb") as body:
            self.http.post(self.url + path, data=body).raise_for_status()

    def send(self, method: str, path: str, body: object) -> Json:
        reply = self.http.request(method, self.url + path, json=body)
        reply.raise_for_status()
        return dict(reply.json()) if reply.content else {}

    def upload(self, file: bytes, recognised: bool = True, **fields: str) -> str:
        """Its path. One that is not `recognised` comes with a caption, which spares that time."""
        captions = {} if recognised else {"captions": b"WEBVTT\n\n00:00.000 --> 00:01.000\nWord"}
        reply = self.http.post(f"{self.url}/v1/broadcasts", files={"file": file} | captions, data=fields)
        reply.raise_for_status()
        return reply.headers["location"]

    def activate(self, *files: Path) -> None:
        """Brings in models, and lets them serve."""
        for file in files:
            reply = self.http.put(f"{self.url}/v1/models", data=file.read_bytes())
            reply.raise_for_status()
            self.send("POST", reply.headers["location"] + "/activate?force=true", None)

    def train(self, request: Json) -> Json:
        """The model, once its training has ended."""
        path = f"/v1/models/{self.send('POST', '/v1/models', request)['id']}"
        while (model := self.get(path))["status"] in ("queued", "training"):
            time.sleep(0.1)
        return model

    def learn(self, request: Json) -> str:
        """Its path, once it serves."""
        if not (model := self.train(request))["active"]:
            sys.exit(f"the model does not serve: {model}")
        return f"/v1/models/{model['id']}"

    def is_busy(self) -> bool:
        status = self.get("/v1/status")
        if status["failed"] or status["model"]["state"] == "failed":
            sys.exit(f"the service has failed: {status}")
        return bool(status["pending"])

    def wait(self) -> None:
        while self.is_busy():
            time.sleep(0.1)

    def wait_for_recogniser(self) -> None:
        while self.get("/v1/status")["model"]["state"] in ("absent", "loading"):
            time.sleep(0.1)

    def metric(self, name: str) -> float:
        lines = self.http.get(self.url + "/metrics").text.splitlines()
        return next(float(line.split()[-1]) for line in lines if line.startswith(f"aircheck_{name} "))

    def peak_megabytes(self) -> float:
        return peak_megabytes(self.pid)

    def score(self, scorer: Path, folder: Path) -> Json:
        command = [sys.executable, "-B", str(scorer), str(folder), "--url", self.url]
        return dict(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


@contextmanager
def serve(data: Path | None = None, wait_for: str = "recogniser ready", /, **settings: object) -> Iterator[Service]:
    """Settings are named as in `hmm__arpa`. The service is handed over once its log has `wait_for`."""
    environment = os.environ | {f"AIRCHECK_{name.upper()}": str(value) for name, value in settings.items()}
    run("models", "pull")
    with tempfile.TemporaryDirectory() as empty, tempfile.NamedTemporaryFile("r") as log:
        command = [str(PROGRAM), "serve", "--listen", "127.0.0.1:0", "--data-dir", str(data or empty)]
        started = time.monotonic()
        with subprocess.Popen(command, env=environment, stderr=log) as process:
            try:
                while wait_for not in (text := Path(log.name).read_text()):
                    if process.poll() is not None or "no model" in text:
                        sys.exit(text)
                    time.sleep(0.05)
                http = requests.Session()
                http.trust_env = False
                yield Service(re.findall(r"listening on (\S+)", text)[0], process.pid, http, started, Path(log.name))
            finally:
                process.terminate()


def peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def run(*arguments: object) -> str:
    return subprocess.run([PROGRAM, *map(str, arguments)], stdout=subprocess.PIPE, check=True, text=True).stdout


def ffmpeg(*arguments: object) -> bytes:
    return subprocess.run(
        ["ffmpeg", "-v", "error", "-y", *map(str, arguments)], stdout=subprocess.PIPE, check=True
    ).stdout


def mono_samples(file: Path, sample_format: str) -> bytes:
    """At `RATE`, in one of ffmpeg's raw formats."""
    return ffmpeg("-i", file, "-ac", 1, "-ar", RATE, "-f", sample_format, "-")


def recordings_of(folder: Path) -> list[Json]:
    return list(json.loads((folder / "set.json").read_text("utf-8"))["recordings"])


def arguments(description: str | None, **paths: str) -> argparse.Namespace:
    """The evaluation set's folder, then one positional argument for each of `paths`."""
    parser = argparse.ArgumentParser(description=description)
    for name, explanation in {"folder": "recordings with a set.json", **paths}.items():
        parser.add_argument(name, type=Path, help=explanation)
    return parser.parse_args()


def clock(seconds: float) -> str:
    """A cue's time in WebVTT."""
    return f"{seconds // 60:02.0f}:{seconds % 60:06.3f}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
