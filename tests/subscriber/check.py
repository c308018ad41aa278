"""Reads a webhook with the reference library of Standard Webhooks, and a feed with feedparser."""

import io
import json
import sys
import wave
from urllib.request import urlopen

import feedparser
from standardwebhooks import Webhook

alert, request = map(json.loads, sys.argv[1:])
message = Webhook(alert["secret"]).verify(request["body"], request["headers"])
hit = message["data"]["hit"]
assert (message["type"], message["data"]["alert"]["id"]) == ("alert.hit", alert["id"])

feed = feedparser.parse(alert["feed_url"])
assert not feed.bozo and feed.version == "rss20", feed
assert feed.feed.title == alert["name"]
[entry] = feed.entries
[enclosure] = entry.enclosures
assert (entry.id, entry.title) == (request["headers"]["webhook-id"], hit["title"])
assert entry.published_parsed and enclosure.type == "audio/mpeg"

episode = urlopen(enclosure.href).read()
assert episode.startswith(b"ID3") and 0.9 < int(enclosure.length) / len(episode) < 1.1
with wave.open(io.BytesIO(urlopen(message["data"]["clip_url"]).read())) as clip:
    assert abs(clip.getnframes() / clip.getframerate() - (hit["end"] - hit["start"])) < 0.01
    assert max(memoryview(clip.readframes(clip.getnframes())).cast("h")) > 3000
