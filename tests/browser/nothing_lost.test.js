// What people type, choose and drag is never lost without a word.

import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";

import {
  NO_MODELS,
  assertAccessible,
  button,
  file,
  fillIn,
  link,
  longCaptions,
  projectFile,
  until,
  withPage,
} from "./harness.js";

const captions = projectFile("samples/evening.srt").toString();
const cue = (text) => `1\n00:00:00,200 --> 00:00:01,800\n${text}\n`;
const closed = (page) => page.getByRole("dialog").waitFor({ state: "detached" });

/** The next change reaches the service, but its answer does not come back. */
const loseAnswer = (page) =>
  page.route("**/v1/**", async (route) => {
    if (route.request().method() === "GET") return route.fallback();
    await route.fetch();
    await route.abort();
    await page.unrouteAll();
  });

test("forms keep what was typed through other buttons, other tabs, Back and a lost answer", () =>
  withPage(NO_MODELS, async ({ service, page, expected }) => {
    const id = await service.add({ captions, title: "Evening" });
    const path = `/v1/broadcasts/${id}`;
    const stories = async () => (await service.call("GET", `${path}/stories`)).stories;
    const before = await stories();
    expected.push(/412|net::ERR_FAILED/);
    await page.goto("/archive");
    await link(page, "Evening").click();
    await fillIn(page, `Edit ${before[0].title}`, { Title: "Both" }, "Merge with next");
    await closed(page);
    assert.deepEqual([(await stories())[0].title, (await stories()).length], ["Both", before.length - 1]);
    await fillIn(page, "Details", { Title: "Late" }, "Process again");
    await until(async () => (await service.call("GET", path)).revision === 4);
    await page.getByRole("heading", { name: "Late" }).waitFor();

    await button(page, "Details").click();
    await page.getByRole("dialog").waitFor();
    await service.call("PATCH", path, { title: "Theirs", channel: "One" });
    await fillIn(page, null, { Title: "Mine" });
    await page.getByText("Someone else has just changed this to “Theirs”").waitFor();
    await loseAnswer(page);
    await button(page, "Save").click();
    await page.getByRole("alert").getByText("cannot be reached").waitFor();
    await page.goBack();
    await button(page, "Save").click();
    await closed(page);
    const { title, channel } = await service.call("GET", path);
    assert.deepEqual([title, channel], ["Mine", "One"]);

    await page.goForward();
    await page.locator("[data-word]", { hasText: "Heavy" }).first().dblclick();
    await page.keyboard.type("Torrential");
    await loseAnswer(page);
    await button(page, "Save").click();
    await page.getByRole("alert").getByText("cannot be reached").waitFor();
    await button(page, "Save").click();
    await page.getByText("Corrected.").waitFor();
    await button(page, "History").click();
    await page.getByRole("dialog").waitFor();
    await page.goBack();
    await closed(page);
  }));

test("an emptied paragraph comes back, and a drag outlasts another edit", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    const id = await service.add({ captions });
    const stories = async () => (await service.call("GET", `/v1/broadcasts/${id}/stories`)).stories;
    const before = await stories();
    await page.goto(`/broadcasts/${id}`);
    const word = page.locator("[data-word]", { hasText: "Heavy" }).first();
    await word.dblclick();
    await page.getByRole("dialog").getByRole("textbox").fill("");
    await button(page, "Save").click();
    await page.getByText("Corrected.").waitFor();
    await button(page, "History").click();
    await page.locator("del", { hasText: "Heavy" }).waitFor();
    await assertAccessible(page);
    await button(page, /^Undo/).click();
    await page.getByText("Undone").waitFor();
    await button(page, "Close").click();
    assert.equal((await stories())[0].text, before[0].text);

    const edge = await page.locator(".story-lane .start").nth(1).boundingBox();
    await page.mouse.move(edge.x + edge.width / 2, edge.y + 5);
    await page.mouse.down();
    await page.mouse.move(edge.x + 60, edge.y + 5);
    await service.call("PATCH", `/v1/stories/${before[0].id}`, { revision: 3, title: "Meanwhile" });
    await button(page, "Edit Meanwhile").waitFor();
    await page.mouse.up();
    await until(async () => (await stories())[1].start > before[1].start + 3);
  }));

test("a double click low in the transcript opens the word that was clicked", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    await page.goto(`/broadcasts/${await service.add({ captions: longCaptions(0.2) })}`);
    await page.locator("[data-word]").first().waitFor();
    const { x, y, text } = await page.locator(".transcript").evaluate((frame) => {
      const bottom = Math.min(frame.getBoundingClientRect().bottom, innerHeight);
      const low = [...frame.querySelectorAll("[data-word]")].findLast(
        (word) => word.getBoundingClientRect().bottom < bottom,
      );
      return { x: low.getBoundingClientRect().x + 3, y: low.getBoundingClientRect().y + 6, text: low.textContent };
    });
    await page.mouse.dblclick(x, y, { delay: 60 });
    const selected = (input) => input.value.slice(input.selectionStart, input.selectionEnd);
    assert.equal(await page.getByRole("dialog").getByRole("textbox").evaluate(selected), text);
  }));

test("a dropped folder is paired by its folders, and a refused field leaves the files chosen", () =>
  withPage(NO_MODELS, async ({ service, page, expected }) => {
    const folder = join(service.folder, "week");
    for (const [name, content] of [
      ["mon/news.mp3", projectFile("tests/fixtures/tone.mp3")],
      ["tue/news.mp3", projectFile("tests/fixtures/tone-vbr-no-header.mp3")],
      ["tue/news.srt", cue("It is Tuesday.")],
      ["side.wav", projectFile("tests/fixtures/tone.wav")],
      ["side.xml", "<notes/>"],
    ]) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    await page.goto("/archive");
    const { x, y } = await page.locator(".drop-zone").boundingBox();
    const session = await page.context().newCDPSession(page);
    for (const type of ["dragEnter", "dragOver", "drop"])
      await session.send("Input.dispatchDragEvent", {
        type,
        x: x + 9,
        y: y + 9,
        data: { items: [], files: [folder], dragOperationsMask: 1 },
      });
    await page.getByText("week/tue/news.mp3 with news.srt").waitFor();
    expected.push(/400/);
    await page.getByLabel("Names").fill("!!");
    await button(page, "Upload 3 recordings").click();
    await page.getByRole("alert").getByText("a letter or a digit").waitFor();
    await page.getByLabel("Names").fill("");
    await button(page, "Upload 3 recordings").click();
    await page.getByText("Its captions were not used").waitFor();
    await until(async () => (await service.call("GET", "/v1/status")).broadcasts === 3);
    const { broadcasts } = await service.call("GET", "/v1/broadcasts");
    assert.equal(broadcasts.filter((one) => one.has_captions).length, 1);

    await page.locator("[type=file]").setInputFiles([file("side.srt", cue("At last."))]);
    await button(page, "Upload 1 recording").click();
    await page.getByText("The captions join their recording").waitFor();
  }));
