#!/usr/bin/env python3
"""Channels on air from loopback servers at their true pace: the delay of words and webhooks, and their quality."""

import argparse
import json
import statistics
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import cycle
from pathlib import Path
from typing import Any

from archives import load_scorer
from harness import Json, Service, ffmpeg, recordings_of, row, serve

BYTES_A_SECOND, FRAME_BYTES = 8000, 192
SEGMENT_FRAMES, LISTED_SEGMENTS = 250, 5
SEGMENT_BYTES = SEGMENT_FRAMES * FRAME_BYTES
SEGMENT_SECONDS = SEGMENT_BYTES / BYTES_A_SECOND
LOOPBACK = {"outgoing__allowed_networks": "127.0.0.1"}
ALERT_WORD = "in"


@dataclass
class Channel:
    recording: Json
    sound: bytes
    pace: float = 1
    started: float = 0
    broadcast: str = ""
    # When each mention, by its start, was first found.
    found: dict[float, float] = field(default_factory=dict)

    def aired(self) -> int:
        frames = int(self.pace * (time.time() - self.started) * BYTES_A_SECOND / FRAME_BYTES)
        return frames * FRAME_BYTES

    def part(self, start: int, end: int) -> bytes:
        """The sound goes round."""
        return (self.sound[start % len(self.sound) :][: end - start] + self.sound[: end - start])[: end - start]

    def playlist(self) -> bytes:
        end = min(self.aired() // SEGMENT_BYTES, len(self.sound) // SEGMENT_BYTES)
        first = max(0, end - LISTED_SEGMENTS)
        lines = ["#EXTM3U", f"#EXT-X-TARGETDURATION:{SEGMENT_SECONDS:.0f}", f"#EXT-X-MEDIA-SEQUENCE:{first}"]
        for number in range(first, end):
            clock = datetime.fromtimestamp(self.started + number * SEGMENT_SECONDS, UTC).isoformat()
            lines += [f"#EXT-X-PROGRAM-DATE-TIME:{clock}", f"#EXTINF:{SEGMENT_SECONDS},", f"{number}.mp3"]
        return "\n".join([*lines, "#EXT-X-ENDLIST" * (end == len(self.sound) // SEGMENT_BYTES)]).encode()


class Stations(ThreadingHTTPServer):
    def __init__(self, channels: list[Channel], seconds: float | None = None) -> None:
        """Without `seconds`, each sends its sound once."""
        super().__init__(("127.0.0.1", 0), Handler)
        self.channels, self.seconds, self.url = channels, seconds, f"http://127.0.0.1:{self.server_port}"
        self.webhooks: dict[tuple[str, float], list[float]] = {}
        threading.Thread(target=self.serve_forever, daemon=True).start()


class Handler(BaseHTTPRequestHandler):
    server: Stations

    def log_message(self, *_: Any) -> None:
        pass

    def do_POST(self) -> None:
        hit = json.loads(self.rfile.read(int(self.headers["content-length"])))["data"]["hit"]
        self.server.webhooks.setdefault((hit["broadcast_id"], hit["start"]), []).append(time.time())
        self.send_response(204)
        self.end_headers()

    def do_GET(self) -> None:
        _, number, name = self.path.split("/")
        channel = self.server.channels[int(number)]
        channel.started = channel.started or time.time()
        self.send_response(200)
        self.end_headers()
        if name == "index.m3u8":
            self.wfile.write(channel.playlist())
        elif name.endswith(".mp3"):
            self.wfile.write(channel.sound[int(name[:-4]) * SEGMENT_BYTES :][:SEGMENT_BYTES])
        else:
            sent, end = 0, int(self.server.seconds * BYTES_A_SECOND) if self.server.seconds else len(channel.sound)
            with suppress(OSError):
                while sent < end:
                    time.sleep(0.1)
                    sent += self.wfile.write(channel.part(sent, min(channel.aired(), end, sent + len(channel.sound))))
                self.rfile.read(1)


def channels_of(folder: Path, count: int) -> list[Channel]:
    """The longest recordings, cut to whole segments. Each channel has a level of its own, so no two are one file."""
    recordings = sorted(recordings_of(folder), key=lambda one: -(one.get("stories") or one["segments"])[-1]["end"])[:3]
    coding = ["-vn", "-ac", 1, "-ar", 24000, "-b:a", "64k", "-write_xing", 0, "-id3v2_version", 0, "-f", "mp3", "-"]
    channels = []
    for number, one in zip(range(count), cycle(recordings), strict=False):
        sound = ffmpeg("-i", folder / one["file"], "-af", f"volume={1 - number / 50},apad=pad_dur=6", *coding)
        channels.append(Channel(one, sound[: len(sound) // SEGMENT_BYTES * SEGMENT_BYTES]))
    return channels


def listen(service: Service, stations: Stations, most_seconds: float) -> None:
    """Every second channel is HLS. A word counts as on air at its start, and as found when a mention shows it."""
    service.send("POST", "/v1/alerts", {"q": ALERT_WORD, "mode": "mentions", "webhook_url": stations.url})
    sources = {}
    for number in range(len(stations.channels)):
        url = f"{stations.url}/{number}/{'index.m3u8' if number % 2 else 'icecast'}"
        fields = {"url": url, "channel": str(number), "language": "en", "live": True}
        sources[number] = service.send("POST", "/v1/streams", fields)["id"]
    while sources or service.is_busy():
        time.sleep(0.5)
        for mention in service.get("/v1/mentions", q=ALERT_WORD, limit=1000)["mentions"]:
            channel = stations.channels[int(mention["channel"])]
            channel.broadcast = mention["broadcast_id"]
            channel.found.setdefault(mention["start"], time.time())
        for number, channel in enumerate(stations.channels):
            end = min(len(channel.sound), most_seconds * BYTES_A_SECOND) + 3 * BYTES_A_SECOND
            if number in sources and channel.started and channel.aired() > end:
                service.send("DELETE", f"/v1/streams/{sources.pop(number)}", None)
                time.sleep(1)


def percentiles(values: list[float]) -> str:
    return f"{statistics.median(values):.1f} / {statistics.quantiles(values, n=20, method='inclusive')[-1]:.1f} s"


def show_delays(stations: Stations, preset: str) -> None:
    mentions = [(one, start, at) for one in stations.channels for start, at in one.found.items()]
    delays = [at - one.started - start for one, start, at in mentions]
    sent = [(stations.webhooks.get((one.broadcast, start), []), at) for one, start, at in mentions]
    later = [times[0] - at for times, at in sent if times]
    once = f"{sum(len(times) == 1 for times, _ in sent)} of {len(sent)}"
    row("Preset", "Channels", "Found after (median / 95 %)", "Webhook after that", "Sent once")
    row(preset, len(stations.channels), percentiles(delays), percentiles(later), once)


def show_quality(service: Service, channels: list[Channel], scorer: Any) -> None:
    """Word errors where the set has transcripts, and story starts where it has stories."""
    recordings = [one.recording for one in channels]
    ways = {"live": [f"/v1/broadcasts/{one.broadcast}" for one in channels]}
    ways["file"] = [service.upload(one.sound + bytes(1), language="en") for one in channels]
    service.wait()
    for name, paths in ways.items():
        if "stories" in recordings[0]:
            found = [[story["start"] for story in service.get(f"{path}/stories")["stories"]] for path in paths]
            true = [[(story["start"],) * 2 for story in one["stories"]] for one in recordings]
            row(name, "Story starts, F", f"{scorer.score_boundaries(list(zip(true, found, strict=True)), 5)['f']:.2f}")
        else:
            transcripts = [service.get(f"{path}/transcript")["words"] for path in paths]
            row(name, "WER", f"{100 * scorer.score_words(recordings, transcripts, 'en')['wer']:.1f} %")


def long_run(folder: Path, hours: float) -> None:
    """Memory while one channel is recorded at 400 times its pace, and recognised as fast as the machine can."""
    channel = channels_of(folder, 1)[0]
    channel.pace = 400
    stations = Stations([channel], 3600 * hours)
    with serve(defaults__recogniser="hmm", **LOOPBACK) as service:
        service.send("POST", "/v1/streams", {"url": f"{stations.url}/0/icecast", "live": True, "language": "en"})
        row("Hours recorded", "Broadcasts", "Peak memory")
        for share in (0.25, 0.5, 0.75, 0.999):
            recorded, broadcasts = 0.0, []
            while recorded < share * hours:
                time.sleep(1)
                broadcasts = service.get("/v1/broadcasts", limit=1000)["broadcasts"]
                recorded = sum(one["duration"] or 0 for one in broadcasts) / 3600
            row(f"{recorded:.1f}", len(broadcasts), f"{service.peak_megabytes():.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="recordings with their stories or their words in a set.json")
    parser.add_argument("scorer", type=Path, help="score.py")
    parser.add_argument("--channels", type=int, default=3)
    parser.add_argument("--preset", default="balanced")
    parser.add_argument("--seconds", type=float, help="stop after this time, and measure only the delays")
    parser.add_argument("--hours", type=float, help="measure only the memory, over this much sound")
    options = parser.parse_args()
    if options.hours:
        return long_run(options.folder, options.hours)
    stations = Stations(channels_of(options.folder, options.channels))
    with serve(defaults__preset=options.preset, **LOOPBACK) as service:
        listen(service, stations, options.seconds or float("inf"))
        # The last webhooks are still under way.
        time.sleep(5)
        show_delays(stations, options.preset)
        if not options.seconds:
            show_quality(service, stations.channels, load_scorer(options.scorer))


if __name__ == "__main__":
    main()
