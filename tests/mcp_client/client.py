"""Lists and calls every tool with the protocol's official Python client."""

import asyncio
import sys

import httpx2
from mcp import Client
from mcp.client.streamable_http import streamable_http_client

url, key = sys.argv[1:]


async def main():
    http = httpx2.AsyncClient(headers={"Authorization": f"Bearer {key}"}, timeout=600)
    async with http, Client(streamable_http_client(url, http_client=http)) as client:
        called = set()

        async def call(name, **arguments):
            called.add(name)
            result = await client.call_tool(name, arguments)
            assert not result.is_error, result
            return result.structured_content or result.content[0].text

        assert "Kigali" in (await call("search", q="Kigali", limit=1))["hits"][0]["snippet"]
        assert "Three" in (await call("answer", q="How many bridges have been swept away?"))["answer"]
        assert [one["total"] for one in (await call("trends", q=["Kigali", "zebras"]))["series"]] == [2, 0]
        [mention] = (await call("mentions", q="north of Kigali"))["mentions"]
        place = {"broadcast_id": mention["broadcast_id"], "start": 17.4, "end": 23.1}
        said = await call("transcript", **place)
        assert "north of Kigali" in said and "bridges" not in said, said
        clip = await http.get((await call("clip_link", **place))["clip_url"])
        assert clip.content.startswith(b"RIFF")

        tools = (await client.list_tools()).tools
        assert {tool.name for tool in tools} == called and all(tool.annotations.read_only_hint for tool in tools)
        refused = await client.call_tool("transcript", {"broadcast_id": "../keys"})
        assert refused.is_error and "no broadcast" in refused.content[0].text, refused


asyncio.run(main())
