// The page says only what is true, and offers only what works.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";

import {
  NO_MODELS,
  assertAccessible,
  button,
  fillIn,
  link,
  media,
  projectFile,
  projectPath,
  until,
  withPage,
} from "./harness.js";

const captions = projectFile("samples/evening.srt").toString();
const comet = (more) => `1\n00:00:00,100 --> 00:00:01,900\nA comet passes, and the comet is ${more}.\n`;

test("a search says what it does not cover yet, and a stopped second pass leaves a broadcast ready", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    const body = new FormData();
    body.append("file", new Blob([projectFile("tests/fixtures/tone.mp3")]), "night.mp3");
    const { id } = await service.call("POST", "/v1/broadcasts", body);
    await page.goto("/?q=comet");
    await page.getByText("1 item is still being processed").waitFor();
    assert.equal(await page.getByText("Nothing found").count(), 0);
    await assertAccessible(page);
    await service.add({ captions: comet("bright"), broadcast_id: id });
    await page.getByText("1 strong hit").waitFor();

    await service.call("DELETE", `/v1/broadcasts/${id}/captions`);
    await link(page, "Archive").click();
    await button(page, /^Cancel /).click();
    await page.getByText("A later pass was stopped").waitFor();
    assert.equal(await page.locator(".broadcasts .badge").textContent(), "Ready");
  }));

test("a read key sees no control that it cannot use, and a revoked one no outage", () =>
  withPage({ ...NO_MODELS, AIRCHECK_API_KEY: "secret" }, async ({ service, page, expected }) => {
    const id = await service.add({ captions });
    const reader = await service.call("POST", "/v1/keys", { name: "Reader", role: "read" });
    await page.goto("/archive");
    await page.getByLabel("Key", { exact: true }).fill(reader.key);
    await page.keyboard.press("Enter");
    await button(page, "Sign out").waitFor();
    const writing = /^(Delete|Edit|Details|Add|Train a |Learn|New story|Alert me|Sources|Alerts|Upload)/;
    for (const path of ["/archive", `/broadcasts/${id}`, "/names", "/models", "/?q=rates", "/alerts"]) {
      await page.goto(path);
      await page.locator("main h1").waitFor();
      const controls = button(page, writing).or(link(page, writing)).or(page.locator(".drop-zone"));
      assert.deepEqual(await controls.allTextContents(), [], path);
    }
    expected.push(/40[14]/);
    await page.goto("/broadcasts/gone");
    await page.getByText("This broadcast is not in the archive").waitFor();
    await link(page, "API").click();
    await page.getByText("Change a feed").click();
    await page.getByText("with the role write").waitFor();
    await page.getByText("How often the feed is polled.").waitFor();
    await link(page, "Archive").click();
    await service.call("DELETE", `/v1/keys/${reader.id}`);
    await page.getByRole("heading", { name: "Sign in" }).waitFor();
    assert.equal(await page.getByText("cannot be reached").count(), 0);
  }));

test("sources, alerts and lists show their true state", () =>
  withPage({ ...NO_MODELS, AIRCHECK_OUTGOING__ALLOWED_NETWORKS: "127.0.0.1" }, async ({ service, page }) => {
    const feed = `<rss version="2.0"><channel><title>FM</title><item><title>One</title><enclosure url="/1.mp3" type="audio/mpeg"/></item></channel></rss>`;
    const site = createServer(({ url }, response) =>
      url === "/" ? response.end(feed) : response.writeHead(404).end(),
    );
    await once(site.listen(0, "127.0.0.1").unref(), "listening");
    const url = `http://127.0.0.1:${site.address().port}/`;
    await service.call("POST", "/v1/feeds", { url, channel: "Radio One" });
    await service.call("POST", "/v1/streams", {
      url,
      start: "18:00",
      minutes: 30,
      weekdays: "mon-fri",
      enabled: false,
    });
    await page.goto("/sources");
    for (const text of ["Its items fail", "Radio One", "18:00 UTC for 30 min, mon-fri"])
      await page.getByText(text).waitFor();

    await link(page, "Alerts").click();
    await button(page, "Add an alert").click();
    await page.getByLabel("Channel").selectOption("Radio One");
    await fillIn(page, null, { Question: "floods" });
    await fillIn(page, "Change floods", { Question: "drought" });
    await button(page, "Change drought").waitFor();
    const secret = async () => (await service.call("GET", "/v1/alerts")).alerts[0].secret;
    const first = await secret();
    await button(page, "Subscribe").click();
    await button(page, "Replace both").click();
    await page.getByText("will need the new link").waitFor();
    assert.equal(await secret(), first);
    await button(page, "Replace").click();
    await until(async () => (await secret()) !== first);

    await service.call(
      "POST",
      "/v1/vocabulary",
      Array.from({ length: 51 }, (_, at) => `Name ${at}`),
    );
    await link(page, "Names").click();
    await button(page, "Next").click();
    await button(page, "Delete Name 0").click();
    await button(page, "Delete").click();
    await button(page, "Delete Name 50").waitFor();
  }));

test("hits play past articles and deleted recordings, and Back finds its place", () =>
  withPage(NO_MODELS, async ({ service, page, expected }) => {
    const article = (_, at) => ({
      title: "Comet",
      text: "The comet, the comet.",
      published_at: `2024-03-01T10:${10 + at}:00Z`,
    });
    await service.call("POST", "/v1/articles", Array.from({ length: 45 }, article));
    const ids = [];
    for (const [day, name] of ["samples/bulletin.mp3", "tests/fixtures/tone.mp3"].entries()) {
      const long = comet(day).replace("00:00:01,900", "00:00:12,000");
      ids.push(await service.add({ file: projectFile(name), captions: long, aired_at: `2023-01-0${day + 1}` }));
    }
    await page.goto("/?q=comet&sort=newest");
    await button(page, "Show more").click();
    const far = page.locator(".hit h3 a").nth(35);
    await far.click();
    await page.locator(".article").waitFor();
    await page.goBack();
    await until(async () => (await far.count()) === 1 && (await far.boundingBox()).y < 720);

    expected.push(/404/);
    await page.route(`**/${ids[1]}/sound`, async (route) => {
      await service.call("DELETE", `/v1/broadcasts/${ids[1]}`).catch(() => {});
      await route.fallback();
    });
    await button(page, "Play all").click();
    await page.getByText("2 of 2").waitFor();
    await until(async () => (await media(page)).time > 1);
    await page.keyboard.press("Space");
    const { paused, time } = await media(page);
    assert.ok(paused && time > 1);
  }));

test("on a phone all tabs show, and the chart is above the hits, is dragged and zooms", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    const days = ["2023-01-05", "2023-01-07", "2023-01-30", "2024-01-01"];
    await service.call(
      "POST",
      "/v1/articles",
      days.map((day) => ({ title: "Comet", text: "The comet.", published_at: day })),
    );
    await page.setViewportSize({ width: 320, height: 700 });
    await page.goto("/?q=comet");
    const [plot, hit, tab] = await Promise.all(
      [page.locator(".bars"), page.locator(".hit").first(), link(page, "API")].map((part) => part.boundingBox()),
    );
    assert.ok(plot.y < hit.y && tab.x + tab.width <= 320);
    const session = await page.context().newCDPSession(page);
    await session.send("Emulation.setTouchEmulationEnabled", { enabled: true });
    for (const [type, share] of [["touchStart", 0.01], ["touchMove", 0.05], ["touchMove", 0.09], ["touchEnd"]]) {
      const touchPoints = share ? [{ x: plot.x + share * plot.width, y: plot.y + 20 }] : [];
      await session.send("Input.dispatchTouchEvent", { type, touchPoints });
    }
    await page.getByText("Strong hits by day").waitFor();
    await button(page, /^7 Jan 2023: 1/).waitFor();
  }));

test("a video whose sound ends before its picture plays with its picture", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    const video = join(service.folder, "short-sound.mp4");
    const ffmpeg = execFileSync(projectPath("tests/install.sh"), ["ffmpeg"]).toString().trim();
    const inputs = ["color=s=64x64:d=4", "sine=d=2.5"].flatMap((source) => ["-f", "lavfi", "-i", source]);
    execFileSync(ffmpeg, ["-v", "error", ...inputs, "-pix_fmt", "yuv420p", video]);
    await page.goto(`/broadcasts/${await service.add({ file: readFileSync(video), captions: comet("faint") })}?t=0.1`);
    const { source } = await until(() => media(page).then((now) => now.time > 1 && now));
    assert.deepEqual([source, await page.locator("video").isVisible()], ["media", true]);
  }));
